"""Rounding, decision rules and the laboratory's capability."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from helpers import bench, budget, cli, figures, pages, procedure, verify_generator
from pytest import approx
from scipy import stats

import harmocal
from harmocal import InputError
from harmocal.results.decision import method_6_multiplier
from harmocal.results.rounding import round_result


@pytest.mark.parametrize(
    ("value", "expanded", "floor", "texts"),
    [
        (12.3456, 0.996, 0, ("12.3", "1.0")),
        (12.3456, 0.0995, 0, ("12.35", "0.10")),
        (1.2449, 0.12, 0, ("1.24", "0.12")),  # not 1.245 and then 1.25
        (2.675, 0.11, 0, ("2.68", "0.11")),  # in binary it is below 2.675
        (123456, 2345, 0, ("123500", "2300")),
        (-0.00001, 0.02, 0, ("0.000", "0.020")),
        (5, 0.124, 0.123, ("5.00", "0.13")),  # 0.12 would be below the floor
        (5, 0.01, 0.12, ("5.00", "0.12")),
        (1e20, 1.5e-9, 0, ("100000000000000000000.0000000000", "0.0000000015")),
    ],
)
def test_rounding(value, expanded, floor, texts):
    assert round_result(value, expanded, floor) == texts


def judge(value, limits, u=0.125):
    text = f"model: {{y: {{formula: x, limits: {limits}}}}}\ninputs: {{x: {{value: {value}, u: {u}}}}}"
    return budget(text, probability=math.erf(math.sqrt(2)))["results"]["y"]  # k = 2


@pytest.mark.parametrize(
    ("rule", "verdicts"),
    [
        ("simple", ["pass", "pass", "pass", "pass", "fail", "fail", "fail"]),
        ("guard_band", ["pass", "pass", "fail", "fail", "fail", "fail", "fail"]),
        ("non_binary", ["pass", "pass", *["conditional pass"] * 2, *["conditional fail"] * 2, "fail"]),
    ],
)
def test_the_rules_of_ilac_g8_with_ties_to_the_better_side(rule, verdicts):
    for sign in (1, -1):
        values = [sign * each for each in (0.5, 0.75, 0.76, 1.0, 1.01, 1.25, 1.26)]
        assert judge(values, f"{{tolerance: 1, rule: {rule}}}")["verdict"] == verdicts


def test_a_guard_band_wider_than_the_tolerance_passes_nothing():
    assert judge(0, "{tolerance: 0.2}")["verdict"] == "fail"


def test_probability_of_conformity():
    found = judge(0.8, "{tolerance: 1}")
    assert (found["conformity"], found["test_uncertainty_ratio"]) == approx((0.94520, 4), abs=1e-5)


def test_a_one_sided_limit_has_a_one_sided_risk():
    found = judge(0.75, "{upper: 1}")
    assert (1 - found["conformity"], found["test_uncertainty_ratio"]) == (approx(0.02275, abs=1e-5), None)
    assert judge(-1e6, "{upper: 1}")["verdict"] == judge(1e6, "{lower: 1}")["verdict"] == "pass"
    assert judge(0.75, "{upper: 1, nominal: 0.5, rule: z540_method_6}")["test_uncertainty_ratio"] == approx(2)
    with pytest.raises(InputError, match="Give 'nominal'"):
        judge(0.75, "{upper: 1, rule: z540_method_6}")


@pytest.mark.parametrize(
    ("ratio", "multiplier", "acceptance", "risk"),
    [(1.5, 0.3602, 0.7599, 1.91), (2, 0.2816, 0.8592, 1.92), (3, 0.1553, 0.9482, 1.94), (4, 0.0531, 0.9867, 1.96)],
)
def test_method_6(ratio, multiplier, acceptance, risk):
    assert method_6_multiplier(ratio) == approx(multiplier, abs=1e-4)
    limit = judge(0, "{tolerance: 1, rule: z540_method_6}", u=0.5 / ratio)["acceptance"][1]
    assert limit == approx(acceptance, abs=1e-4)
    errors = np.linspace(1, 5, 8001)
    accepted = stats.norm.cdf(limit, errors, 0.5 / ratio) - stats.norm.cdf(-limit, errors, 0.5 / ratio)
    risks = [
        2 * np.trapezoid(accepted * stats.norm.pdf(errors, 0, spread), errors) for spread in np.linspace(0.5, 2, 60)
    ]
    assert 100 * max(risks) == approx(risk, abs=0.01)


def test_method_6_never_widens_the_tolerance():
    assert judge(0, "{tolerance: 1, rule: z540_method_6}", u=0.05)["acceptance"] == [-1, 1]


def test_nothing_is_reported_below_the_capability_and_points_beyond_the_scope_are_marked():
    scope = "  country: BR\n  scope: [{measurand: ratio, frequency: [40 Hz, 200 Hz], U: 123e-6}]\n"
    run = verify_generator(bench("{}", ("  country: BR\n", scope)), harmonics=5, waveform="parabolic")
    deviation = run.results["deviation"]
    assert deviation["in_scope"] == [True, True, True, False, False]
    assert deviation["reported"]["U"][1:3] == ["130", "130"]
    assert deviation["test_uncertainty_ratio"][1] == approx(200 / 123)
    assert figures(deviation, "U")[3:].max() < 5e-6
    text = " ".join(pages(run.certificate))
    assert "outside the laboratory's accredited scope" in text
    assert "calibration and measurement capability" in text


def test_a_budget_in_the_terminal_as_csv_and_as_pdf():
    shown = cli("budget", "gum-h1", "--csv", "b.csv", "--pdf", "b.pdf").stdout
    for text in (shown, " ".join(pages("b.pdf"))):
        assert all(each in text for each in ("50000838", "delta_theta", "cycle", "62.3 %", "k = 2.92 (t)"))
    with Path("b.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["result"] == "l"]
    assert len(rows) == 9
    assert math.hypot(*(float(row["contribution"]) for row in rows)) == approx(31.6639, abs=1e-4)


def test_a_failed_limit_is_exit_status_1():
    budget("model: {y: {formula: x, limits: {tolerance: 1}}}\ninputs: {x: {value: 2, u: 0.1}}")
    assert cli("budget", "budget.yaml").exit_code == 1


@pytest.mark.parametrize(
    ("name", "keys", "role"),
    [
        ("reference", "", "reference"),
        ("indicated", "", "indication"),
        ("error", "label: Erro", "error"),
        ("Error", "", "measured"),
        ("gain_error", "", "measured"),
        ("spread", "label: Error", "measured"),
        ("shift", "level: x", "error"),
        ("reference", "level: x", "error"),
        ("error", "level: x, role: measured", "measured"),
        ("shown", "role: indication", "indication"),
    ],
)
def test_the_role_of_a_line(name, keys, role):
    found = budget(f"model: {{{name}: {{formula: x, {keys}}}}}\ninputs: {{x: {{value: 1 V, u: 1 mV}}}}")
    assert found["results"][name]["role"] == role


def test_a_misspelt_role_is_refused():
    with pytest.raises(InputError, match="Did you mean 'indication'"):
        budget("model: {y: {formula: x, role: indicated}}\ninputs: {x: 1 V}")


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        ("1000 * 1.6e-19 [C]", "0.00000000000000016"),
        ("1.23456789e-9", "0.00000000123456789"),
        ("0.1 + 0.2 - 0.3", "0"),
        ("(0.1 V + 0.2 V - 0.3 V) * 1e9", "0"),
        ("sin(180°)", "0"),
        ("10000000.00001 Hz - 10 MHz", "0.00001"),
        ("1 / 3", "0.333333333333"),
    ],
)
def test_an_exact_value_keeps_its_digits_and_loses_its_dust(formula, text):
    assert budget(f"model: {{y: '{formula}'}}")["results"]["y"]["reported"]["value"] == text


@pytest.mark.parametrize(
    ("limits", "text"),
    [
        ("{nominal: 1e7, tolerance: 1e-5}", "9999999.99999 to 10000000.00001"),
        ("{upper: 10000000.00001}", "≤ 10000000.00001"),
    ],
)
def test_narrow_limits_and_fine_values_are_printed_with_the_digits_that_decide(limits, text):
    reported = judge("10000000.00001502", limits, u=1e-7)["reported"]
    assert (reported["value"], reported["tolerance"]) == ("10000000.00001502", text)


def with_a_cmc(stated, cmc, line="limits: {tolerance: 115 mV}", policy="probability: 0.9545", reach=""):
    scope = f"  country: BR\n  scope: [{{measurand: error, U: {cmc}, {reach}}}]\n"
    step = f"budget: {{model: {{error: {{formula: x, unit: mV, {line}}}}}, inputs: {{x: {{{stated}}}}}}}"
    text = f"uncertainty: {{{policy}}}\nsteps:\n  - {step}"
    return harmocal.run(procedure(text), bench("{}", ("  country: BR\n", scope)))


def test_a_result_that_is_raised_to_the_cmc_agrees_with_itself_everywhere():
    run = with_a_cmc("value: 92 mV, rectangular: 10 mV", "60 mV")
    error = run.results["error"]
    assert (error["u"], error["k"], error["U"]) == approx((30, 2, 60), rel=1e-5)
    assert (error["verdict"], error["conformity"]) == ("fail", approx(stats.norm.cdf(23 / 30), abs=1e-5))  # 78 %
    assert [row["contribution"] for row in error["budget"]] == approx([10 / 3**0.5, (900 - 100 / 3) ** 0.5], rel=1e-5)
    text = " ".join(pages(run.certificate))
    assert all(each in text for each in ("u = 30 mV; ν = ∞; k = 2.00 (normal); U = 60 mV", "77.8", "up to the CMC"))
    with Path(run.folder, "results.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert [float(row[key]) for key in ("u", "k", "U")] == approx([30, 2, 60], rel=1e-5)


@pytest.mark.parametrize(
    ("stated", "cmc", "policy", "u", "k", "conformity"),
    [
        ("value: 92 mV, u: 2 mV, dof: 2", "60 mV", "probability: 0.95", 60 / 1.959964, 1.959964, 0.77377),
        ("value: 92 mV, u: 2 mV", "60 mV", "probability: 0.95, method: monte-carlo", 60 / 1.959964, 1.959964, 0.77377),
        ("value: 92 mV, u: 2 mV", "60 mV", "coverage_factor: 3", 20, 3, 0.87493),
        # Only just raised: a rectangle of ±10 mV is stretched to ±10.5 mV, and u stays.
        ("value: 110 mV, rectangular: 10 mV", "9.975 mV", "probability: 0.95", 5.773503, 1.727721, 15.5 / 21),
    ],
)
@pytest.mark.usefixtures("no_drafts")
def test_u_and_k_beside_a_cmc(stated, cmc, policy, u, k, conformity):
    error = with_a_cmc(stated, cmc, policy=policy).results["error"]
    assert (error["u"], error["k"], error["conformity"]) == approx((u, k, conformity), rel=2e-4)


@pytest.mark.parametrize(
    ("value", "inside"), [("-1.9 mV", True), ("-2.1 mV", False), ("10.009 V", True), ("10.011 V", False)]
)
@pytest.mark.usefixtures("no_drafts")
def test_the_edges_of_a_scope(value, inside):
    error = with_a_cmc(f"value: {value}, u: 1 mV", "60 mV", line="", reach="range: [0 V, 10 V]").results["error"]
    assert (error["in_scope"], error["raised_to_cmc"]) == (inside, inside)


@pytest.mark.parametrize(("angle", "warned"), [("-179.9°", True), ("179.9°", False), ("-170°", False)])
def test_an_angle_that_is_outside_its_limits_only_by_a_turn(angle, warned):
    model = "model: {y: {formula: a, limits: {nominal: 180°, tolerance: 0.5°}}}"
    warnings = budget(f"{model}\ninputs: {{a: {{value: {angle}, u: 0.01°}}}}")["warnings"]
    assert any("only by a whole turn" in each for each in warnings) == warned
