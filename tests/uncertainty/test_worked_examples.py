"""The examples of JCGM 100, JCGM 101 and EA-4/02. Figures with more digits are those that GTC and suncal give."""

import numpy as np
import pytest
from helpers import line
from pytest import approx

import harmocal
from harmocal.files.library import shipped_files


def results(name, *arguments, **options):
    return harmocal.budget(name, *arguments, **options)["results"]


def test_end_gauge():
    found = results("gum-h1")
    length = found["l"]
    assert (length["unit"], length["value"]) == ("nm", approx(50_000_838, abs=1e-6))
    assert (length["u"], length["dof"]) == approx((31.6639, 16.7519), abs=1e-4)
    assert (length["k"], length["U"]) == approx((2.92078, 92.483), rel=1e-5)
    assert (length["reported"]["value"], length["reported"]["U"]) == ("50000838", "92")
    expected = {"ls": 25, "d0": 5.8, "d1": 3.9, "d2": 6.7, "delta_alpha": 2.8868, "delta_theta": 16.599}
    contributions = {row["input"]: row["contribution"] for row in length["budget"]}
    assert contributions == approx(expected | {"alpha": 0, "theta": 0, "cycle": 0}, abs=1e-3)
    assert (found["d"]["u"], found["d"]["dof"]) == approx((9.68194, 25.4473), rel=1e-5)


def test_end_gauge_by_monte_carlo_has_the_second_order_terms():
    # 33.8065 with second-order terms; the four t inputs add u²·2/(ν − 2) each.
    extra = sum(u**2 * 2 / (dof - 2) for u, dof in ((25, 18), (5.8, 24), (3.9, 5), (6.7, 8)))
    assert results("gum-h1", "monte-carlo", trials=1_000_000)["l"]["u"] == approx((33.8065**2 + extra) ** 0.5, rel=4e-3)


@pytest.mark.parametrize(
    ("name", "u", "correlations", "dof"),
    [
        ("gum-h2", (0.071071, 0.295582, 0.236336), (-0.58843, -0.48526, 0.99251), 4),
        ("gum-h2-rounded", (0.069979, 0.295717, 0.236603), (-0.59148, -0.49062, 0.99280), None),
    ],
)
def test_resistance_and_reactance(name, u, correlations, dof):
    data = harmocal.budget(name)
    found = [data["results"][each] for each in "RXZ"]
    assert [each["value"] for each in found] == approx((127.73217, 219.84651, 254.25970), abs=1e-5)
    assert [each["u"] for each in found] == approx(u, abs=1e-6)
    assert np.array(data["correlation"]["matrix"])[np.triu_indices(3, 1)] == approx(correlations, abs=1e-5)
    assert [(each["unit"], each["dof"]) for each in found] == [("Ω", dof and approx(dof))] * 3


def test_resistance_and_reactance_with_the_correlation_ignored(tmp_path):
    text = shipped_files("budget")["gum-h2"].read_text(encoding="utf-8").replace("joint: [[V, I, phi]]", "")
    (tmp_path / "apart.yaml").write_text(text, encoding="utf-8")
    data = harmocal.budget("apart.yaml")
    assert [data["results"][each]["u"] for each in "RXZ"] == approx((0.194544, 0.200909, 0.204076), abs=1e-6)
    assert np.array(data["correlation"]["matrix"])[np.triu_indices(3, 1)] == approx(
        (0.05648, 0.52698, 0.87828), abs=1e-5
    )


def test_joint_readings_by_monte_carlo_are_a_multivariate_t():
    assert results("gum-h2", "monte-carlo", trials=1_000_000)["R"]["U"] == approx(2.7764 * 0.071071, rel=0.01)


@pytest.mark.parametrize(("name", "end"), [("jcgm101-normal", 3.9199), ("jcgm101-rectangular", 3.879407)])
def test_additive_models(name, end):
    assert results(name, "linear")["y"]["interval"] == approx((-3.92, 3.92), abs=1e-3)
    assert results(name, "convolution")["y"]["interval"] == approx((-end, end), abs=1e-4)
    simulated = results(name, "monte-carlo", trials=1_000_000)["y"]
    assert simulated["u"] == approx(2, abs=0.005)
    assert simulated["interval"] == approx((-end, end), abs=0.02)


def test_the_linear_result_is_validated_for_normal_inputs():
    trials = results("jcgm101-normal", "monte-carlo")["y"]["monte_carlo"]
    assert (trials["linear_valid"], trials["stable"], trials["tolerance"]) == (True, True, approx(0.05))


def test_mass_calibration():
    assert results("jcgm101-mass", "linear")["delta_m"]["u"] == approx(0.053852, abs=1e-6)
    assert "does not depend on rho_a, rho_w, rho_r" in harmocal.budget("jcgm101-mass", "linear")["notes"][0]
    mass = results("jcgm101-mass", trials=1_000_000)["delta_m"]
    assert (mass["value"], mass["u"]) == approx((1.2340, 0.07548), abs=3e-4)
    assert mass["interval"] == approx((1.08454, 1.38325), abs=1e-3)
    assert mass["shortest_interval"] == approx((1.0834, 1.3825), abs=2e-3)
    assert (mass["unit"], mass["monte_carlo"]["linear_valid"]) == ("mg", False)


def test_hand_held_multimeter_gets_its_k_by_convolution():
    error = results("ea-s9")["error"]
    assert (error["value"], error["u"]) == approx((0.1, 0.0295748), abs=1e-7)
    assert line(error, "resolution")["contribution"] == approx(0.028868, abs=1e-6)
    assert error["coverage"] == "convolution"
    assert error["interval"] == approx((0.04942, 0.15053), abs=1e-4)
    assert results("ea-s9", "linear")["error"]["k"] == approx(1.96, abs=1e-3)


@pytest.mark.parametrize("method", ["linear", "convolution", "interval", "monte-carlo"])
@pytest.mark.parametrize("name", shipped_files("budget"))
def test_every_shipped_budget_by_every_method(name, method):
    reference = results(name, "linear")
    for key, found in results(name, method, trials=50_000).items():
        assert np.abs(np.subtract(found["value"], reference[key]["value"])).max() < 0.05 * np.max(found["u"])
        assert np.all(
            (np.divide(found["U"], reference[key]["U"]) > 0.8) & (np.divide(found["U"], reference[key]["U"]) < 1.6)
        )


@pytest.mark.parametrize(
    ("name", "result", "printed"),
    [
        ("ea-s4", "lx", ("49.999926", "0.000069")),
        ("ea-s5", "tx", ("1000.5", "1.3")),
        ("ea-s5", "vx", ("36229", "50")),
        ("ea-s6", "kx", ("0.933", "0.032")),
        ("ea-s7", "lx", ("30.043", "0.045")),
    ],
)
def test_the_examples_of_ea_4_02_print_as_published(name, result, printed):
    found = harmocal.budget(name)
    reported = found["results"][result]["reported"]
    assert ((reported["value"], reported["U"]), found["warnings"]) == (printed, [])
