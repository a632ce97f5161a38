"""Verdicts at their limits, against exact fractions."""

import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest
from helpers import Scripted, budget, procedure, write
from pytest import approx

import harmocal
from harmocal import InputError
from harmocal.files.schema import read_quantity
from harmocal.formulas import Formula
from harmocal.methods import MethodRevisions, formulas_by
from harmocal.results.decision import decide
from harmocal.results.limits import Limits

PREFIXES = {"n": -9, "µ": -6, "m": -3, "": 0, "k": 3}
K_2 = math.erf(math.sqrt(2))
pytestmark = pytest.mark.usefixtures("no_drafts")


def volts(number, rng):
    """An exact decimal, with any prefix."""
    prefix = rng.choice(list(PREFIXES))
    return f"{(Decimal(number.numerator) / number.denominator).scaleb(-PREFIXES[prefix]):e} {prefix}V"


def by_ilac_g8(value, lower, upper, guard, rule):
    inside = min(value - lower, upper - value)
    if inside >= guard:
        return "pass"
    if rule != "non_binary" or inside < -guard:
        return "fail"
    return "conditional pass" if inside >= 0 else "conditional fail"


def case(rng):
    """A reference of up to 14 digits, and a tolerance and a U of a few to very many of its last digits."""
    digit = Fraction(10) ** rng.randint(-15, -2)
    reference = rng.choice((1, -1)) * rng.randrange(10 ** rng.randint(1, 14)) * digit
    tolerance = rng.randint(20, 10 ** rng.randint(2, 7)) * digit
    return digit, reference, tolerance, rng.randint(1, 9) * digit


@pytest.mark.parametrize("rule", ["simple", "guard_band", "non_binary"])
@pytest.mark.parametrize("form", ["error", "nominal", "ends", "one-sided"])
def test_on_each_boundary_and_one_last_digit_to_either_side(rule, form):
    rng = random.Random(f"{rule} {form}")
    for _ in range(40):
        digit, reference, tolerance, expanded = case(rng)
        guard = 0 if rule == "simple" else expanded
        side = rng.choice((1, -1))
        errors = [side * (tolerance + band * guard + step * digit) for band in (-1, 0, 1) for step in (-1, 0, 1)]
        value = read_quantity([volts(reference + error, rng) for error in errors])
        ends = {"lower": volts(reference - tolerance, rng), "upper": volts(reference + tolerance, rng)}
        keys = {
            "error": {"tolerance": volts(tolerance, rng)},
            "nominal": {"tolerance": volts(tolerance, rng), "nominal": volts(reference, rng)},
            "ends": ends,
            "one-sided": {"upper": ends["upper"]} if side > 0 else {"lower": ends["lower"]},
        }[form]
        if form == "error":
            value -= read_quantity(volts(reference, rng))
        limits = Limits.read(keys, "limits").tolerances(value)
        found = [
            decide(float(each), float(expanded), math.erf, limit, rule, roundoff=float(each.roundoff)).verdict
            for each, limit in zip(value, limits, strict=True)
        ]
        assert found == [by_ilac_g8(error, -tolerance, tolerance, guard, rule) for error in errors], keys


@pytest.mark.parametrize("formula", ["a - b", "(a / b - 1) * b", "mean([a, a, a]) - b", "-abs(estimate(a) - b)"])
def test_ties_through_a_whole_budget(formula):
    rng = random.Random(formula)
    lines = []
    inputs = []
    expected = {}
    for n in range(60):
        digit = Fraction(10) ** rng.randint(-12, -3)
        reference = rng.choice((1, -1)) * rng.randrange(10**4, 10 ** rng.randint(5, 12)) * digit
        tolerance = rng.randint(20, 2000) * digit
        beyond = rng.choice((0, 0, 1, -1))
        shown = reference + rng.choice((1, -1)) * (tolerance + beyond * digit)
        text = formula.replace("a,", f"a{n},").replace("a ", f"a{n} ").replace("a]", f"a{n}]").replace("a)", f"a{n})")
        text = text.replace(" b", f" b{n}")
        lines.append(f"y{n}: {{formula: '{text}', limits: {{tolerance: {volts(tolerance, rng)}, rule: simple}}}}")
        inputs.append(f"a{n}: {{value: {volts(shown, rng)}, u: {volts(digit, rng)}}}, b{n}: {volts(reference, rng)}")
        expected[f"y{n}"] = "fail" if beyond > 0 else "pass"
    found = budget(f"model: {{{', '.join(lines)}}}\ninputs: {{{', '.join(inputs)}}}")
    assert {name: each["verdict"] for name, each in found["results"].items()} == expected
    assert found["warnings"] == []


def judged(formula, limits, inputs, unit=""):
    line = f"{{formula: '{formula}', limits: {{{limits}}}, {unit and f'unit: {unit}'}}}"
    return budget(f"model: {{y: {line}}}\ninputs: {{{inputs}}}", probability=K_2)["results"]["y"]


@pytest.mark.parametrize(
    ("formula", "limits", "inputs", "verdict"),
    [
        ("a", "nominal: 10 MHz, tolerance: 10 µHz", "a: {value: 10000000.000015 Hz, u: 1 µHz}", "fail"),
        ("a", "nominal: 10 MHz, tolerance: 10 µHz", "a: {value: 10000000.000008 Hz, u: 1 µHz}", "pass"),
        ("a", "nominal: 10 MHz, tolerance: 10 µHz", "a: {value: 10000000.00000801 Hz, u: 1 µHz}", "fail"),
        ("a - b", "tolerance: 40 µV, rule: simple", "a: {value: 10.00004 V, u: 1 µV}, b: 10 V", "pass"),
        ("a - b", "tolerance: 42 µV", "a: {value: 10.00004 V, u: 1 µV}, b: 10 V", "pass"),
        ("a - b", "tolerance: 41 µV, guard_factor: 0.5", "a: {value: 10.00004 V, u: 1 µV}, b: 10 V", "pass"),
        ("a - b", "tolerance: 4e-5", "a: 10.00004, b: 10", "pass"),
        ("a - b", "tolerance: 40 µV, rule: z540_method_6", "a: {value: 10.00004 V, u: 1 µV}, b: 10 V", "pass"),
        ("a - b", "tolerance: 40 µV, rule: z540_method_6", "a: {value: 10.00004000001 V, u: 1 µV}, b: 10 V", "fail"),
        ("a", "upper: 0.1 V, rule: simple", "a: {readings: [-1000.1 V, 1000.3 V]}", "pass"),
        ("a", "lower: 0.1 V, rule: simple", "a: {readings: [-1000.1 V, 1000.3 V]}", "pass"),
        ("a", "lower: 0.1 V, upper: 0.1 V, rule: simple", "a: {limits: [-1000.1 V, 1000.3 V]}", "pass"),
        ("wrap(a - b)", "tolerance: 0.02°, rule: simple", "a: {value: 359.99°, u: 0.001°}, b: 0.01°", "pass"),
        ("celsius(a)", "lower: 0.01 °C, upper: 0.01 °C, rule: simple", "a: {value: 273.16 K, u: 1 mK}", "pass"),
        ("a", "lower: 1e-9 V, upper: 1e9 V, rule: simple", "a: {value: 0.99e-9 V, u: 1e-12 V}", "fail"),
    ],
)
def test_known_cases(formula, limits, inputs, verdict):
    assert judged(formula, limits, inputs)["verdict"] == verdict


def test_a_verdict_that_needs_more_digits_than_a_float_has_is_doubted():
    text = "model: {y: {formula: a - b, limits: {tolerance: 0.1 Hz, rule: simple}}}\ninputs: {a: %s, b: %s}"
    found = budget(text % ("429228004229873.25 Hz", "429228004229873.1 Hz"))
    assert found["verdict"] == "fail"
    assert "offsets from the nominal value" in found["warnings"][0]
    assert budget(text % ("429228004229883.25 Hz", "429228004229873.1 Hz"))["warnings"] == []


def test_of_reading_plus_a_floor_for_negative_points_and_lists():
    inputs = "point: [-10 V, 0 V, 1 V], shown: {value: [-10.0007 V, -0.2 mV, 1.000251 V], u: 1 µV}"
    specification = "of_reading: 50 µV/V, plus: 0.2 mV, rule: simple"
    error = judged("shown - point", f"{specification}, reading: point", inputs, unit="mV")
    assert [upper for _, upper in error["tolerance"]] == approx([0.7, 0.2, 0.25])
    assert error["verdict"] == ["pass", "pass", "fail"]
    value = judged("shown", f"{specification}, nominal: [-10 V, 0 V, 1 V]", inputs)
    assert value["tolerance"][0] == approx([-10.0007, -9.9993], abs=1e-12)
    assert value["verdict"] == ["pass", "pass", "fail"]


@pytest.mark.parametrize(
    ("formula", "limits", "unit", "upper"),
    [
        ("a + 2 V", "of_reading: 0.1 %, reading: -2 V, of_range: 0.05 %, range: 10 V, plus: 1 mV", "mV", 2 + 5 + 1),
        ("a / -2 V - 1", "of_reading: 0.1 %, reading: -2 V, plus: 1 mV", "'%'", 0.1 + 0.05),
        ("a / -2 V - 1", "of_reading: 0.1 %, reading: a, plus: 0.02 %", "'%'", 0.1 + 0.02),
        ("a", "of_reading: 1 %, reading: 10 V, nominal: -2 V", "V", -1.9),
    ],
)
def test_the_parts_of_a_specification(formula, limits, unit, upper):
    assert judged(formula, limits, "a: {value: -2.001 V, u: 1 µV}", unit)["tolerance"][1] == approx(upper)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ("of_reading: 1 %", "Add 'reading' or 'nominal'"),
        ("of_reading: 1 %, reading: 1 V, tolerance: 1 V", "Give one form"),
        ("tolerance: 1 V, plus: 1 V", "'plus' goes with 'of_reading'"),
        ("of_reading: 1 %, reading: 1 V, of_range: 1 %", "go together"),
        ("of_reading: 1 %, reading: 1 V, plus: -1 V", "cannot be negative"),
        ("of_reading: 1 %, reading: 1 A", "units do not match"),
        ("of_reading: 1 %, reading: 1 V, plus: 1 %", "units do not match"),
        ("of_reading: 1 %, reading: [1 V, 2 V]", "2 limits are given for 1"),
        ("of_reading: 1 %, reading: b", "'b' is unknown"),
        ("lower: -0.99 V, upper: -1.01 V", "use 'nominal' and 'of_reading'"),
    ],
)
def test_mistakes_in_limits(limits, words):
    with pytest.raises(InputError, match=words):
        judged("a", limits, "a: {value: 1 V, u: 1 mV}")


def test_comparisons_in_formulas():
    rng = random.Random(1)
    for _ in range(150):
        digit, reference, tolerance, _ = case(rng)
        beyond = rng.choice((0, 0, 1, -1))
        left = f"{volts(reference + tolerance + beyond * digit, rng)} - ({volts(reference, rng)})"
        signs = ("<", "<=", "==", "!=", ">=", ">")
        found = [Formula.parse(f"{left} {sign} {volts(tolerance, rng)}").evaluate({}) for sign in signs]
        assert found == [beyond < 0, beyond <= 0, beyond == 0, beyond != 0, beyond >= 0, beyond > 0], left


@pytest.mark.parametrize(
    ("text", "exact", "in_revision_1"),
    [
        ("floor(0.3 / 0.1)", 3, 2),
        ("ceil(1.1 * 100)", 110, 111),
        ("round(1.015 * 100)", 102, 101),
        ("floor(2.99999999999999)", 2, 2),
        ("0.3 // 0.1", 3, 2),
        ("0.3 % 0.1", 0, approx(0.1)),
        ("-7 % 4", 1, 1),
        ("sign(0.1 + 0.2 - 0.3)", 0, 1),
        ("sign(1e-300)", 1, 1),
        ("10.00004 V - 10 V <= 40 µV", True, False),
    ],
)
def test_functions_that_jump(text, exact, in_revision_1):
    assert Formula.parse(text).evaluate({}) == exact
    with formulas_by(MethodRevisions(ties=1)):
        assert Formula.parse(text).evaluate({}) == in_revision_1


def test_entries_parameters_and_conditions_on_their_limits():
    text = """
        parameters: {level: {default: 1.1 kV, max: 1100 V}, least: {default: =0.3 V - 0.1 V, min: 0.2 V}}
        conditions: {pressure: [1.1 kPa, 1100 Pa]}
        steps:
          - let: {difference: =10.00004 - 10}
          - require: {that: =difference <= 4e-5 and -difference >= -4e-5, otherwise: Too far.}
          - enter: {text: Reading, unit: V, min: =10.3 V - 10.1 V, max: =10.1 V - 9.9 V, resolution: 1 mV}
            as: shown
        """
    job = write("job.yaml", "format: 1\nconditions: {pressure: 1100 Pa}")
    run = harmocal.run(procedure(text), job=job, operator=Scripted("200 mV"))
    assert run.results["shown"]["value"] == 0.2
    assert run.data["warnings"] == []
    with pytest.raises(InputError, match="200.000001 mV is not plausible. It must be at most 200 mV"):
        harmocal.run(procedure(text), job=job, operator=Scripted("200.000001 mV"))


def test_ties_with_a_guard_band_that_comes_from_the_scatter_of_large_readings():
    """Of two readings, the mean plus 2u is the higher reading plus half their difference."""
    rng = random.Random(2)
    digit = Fraction(1, 10**6)
    lines = []
    inputs = []
    for n in range(100):
        low = rng.randrange(10**6, 10**9) * digit
        half = rng.randint(1, 20) * digit
        upper = volts(low + 3 * half - n % 2 * digit / 1000, rng)
        lines.append(f"y{n}: {{formula: a{n}, limits: {{upper: {upper}}}}}")
        inputs.append(f"a{n}: {{readings: [{volts(low, rng)}, {volts(low + 2 * half, rng)}]}}")
    found = budget(f"coverage_factor: 2\nmodel: {{{', '.join(lines)}}}\ninputs: {{{', '.join(inputs)}}}")
    assert [each["verdict"] for each in found["results"].values()] == ["pass", "fail"] * 50
