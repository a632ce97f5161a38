"""Angles, temperatures, decibels and relative figures: the right value, or a refusal whose remedy gives it."""

import json
import math
import re

import pytest
from helpers import ROOT, budget, procedure
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from pytest import approx

import harmocal
from harmocal import InputError
from harmocal.files.schema import read_quantity
from harmocal.formulas import Formula
from harmocal.formulas.meanings import in_unit
from harmocal.uncertainty.units import DEGREE, parse_unit

INPUTS = {
    "ph": {"value": "1.8°", "u": 0.01},
    "f": "50 Hz",
    "t": {"value": "100 µs", "u": 0.1},
    "w": f"{100 * math.pi} rad/s",
    "n": {"value": "3000 rpm", "u": 1},
    "torque": "2 Nm",
    "full": 360,
    "x": 1.8,
    "slope": "10 mV/°",
    "T": {"value": "23.012 °C", "u": 0.002},
    "S": {"value": "23 °C", "u": 0.001},
    "T1": {"value": "25 °C", "u": 0.1},
    "T0": "293.15 K",
    "ice": {"value": "0 °C", "u": 0.002},
    "fix": {"value": "0.05 °C", "u": 0.01},
    "rise": "10 K",
    "kB": "1.380649e-23 J/K",
    "loss": {"value": "20 dB", "u": 0.1},
    "P": {"value": "-10 dBm", "U": "0.2 dB", "k": 2},
    "ratio": 10,
}
DELAY_IN_RADIANS = math.radians(1.8)


def result(formula, unit=None, inputs=INPUTS, **keys):
    line = {"formula": formula, **({"unit": unit} if unit else {}), **keys}
    return budget(f"model: {json.dumps({'y': line})}\ninputs: {json.dumps(inputs)}", "linear")["results"]["y"]


@pytest.mark.parametrize(
    ("formula", "unit", "value"),
    [
        ("2 * pi * f * t", "°", 1.8),
        ("6.283185307 * f * t", "°", 1.8),
        ("ph / (2 * pi * f)", "µs", 100),
        ("ph / w", "µs", 100),
        ("w * t", "°", 1.8),
        ("pi", "°", 180),
        ("x * 1 V / 100 V", "µrad", 18000),
        ("360 * f * t", None, 1.8),
        ("360 * f * t * 1°", "°", 1.8),
        ("w * t * 180 / pi", None, 1.8),
        ("ph / 1° / (360 * f)", "µs", 100),
        ("x * pi / 180", "°", 1.8),
        ("x / 360 * 360°", "°", 1.8),
        ("sin(360 * f * t * pi / 180)", None, math.sin(DELAY_IN_RADIANS)),
        ("sin(2 * pi * 180 * t / 1 s)", None, math.sin(0.036 * math.pi)),
        ("ph + 2 * pi * f * t", "°", 3.6),
        ("slope * ph", "mV", 18),
        ("n", "Hz", 50),
        ("n", "rad/s", 100 * math.pi),
        ("w", "Hz", 50),
        ("f", "rpm", 3000),
        ("n / (2 * pi)", "Hz", 50),
        ("2 * pi * f", "rpm", 3000),
        ("n * torque", "W", 200 * math.pi),
        ("n * t", "°", 1.8),
        ("T - S", "mK", 12),
        ("T - S", "°C", 0.012),
        ("T + fix - S", "mK", 62),
        ("T - S + fix", "mK", 62),
        ("abs(S - T) / 2", "mK", 6),
        ("fix - ice", "mK", 50),
        ("T + 2 mK", "°C", 23.014),
        ("kelvin(T - fix)", "K", 296.112),
        ("kelvin(T1) - T0", "°C", 5),
        ("(T1 - ice) / (100 °C - ice)", None, 0.25),
        ("(T - S) / T0", None, 0.012 / 293.15),
        ("T1 / 100 °C", None, 0.25),
        ("1 + 0.004 [1/K] * T1", None, 1.1),
        ("2 [µV/K] * 3 °C", "µV", 6),
        ("S + 10 µV * 0.1 [°C/µV] * 5", "°C", 28),
        ("uncertainty(T)", "mK", 2),
        ("loss + 3 dB - loss / 2", "dB", 13),
        ("20 * log10(ratio)", "dB", 20),
        ("loss - 10 * log10(ratio)", "dB", 10),
        ("0.5 [dB/m] * 4 m", "dB", 2),
        ("P - loss", "dBm", -30),
        ("20 * log10(10 V / 1000 mV)", "dBV", 20),
        ("20 * log10(1 mV / 1 µV)", "dBµV", 60),
        ("20 * log10(10 V / 1 mV)", "dB", 80),
        ("60 * ph", "°", 108),
        ("ph / 60", "arcmin", 1.8),
        ("P - -13 dBm", "dB", 3),
        ("mean([P, 0 dBm])", "dBm", -5),
        ("1 mW * 10 ** (P / 1 dBm / 10)", "µW", 100),
    ],
)
def test_what_has_one_meaning_gives_the_right_value(formula, unit, value):
    assert result(formula, unit)["value"] == approx(value, rel=1e-9)


TWICE = "convert this one a second time"
TWO_PI = "in doubt by a factor of 2π"
RATIO = "ratio of temperatures"
REFUSALS = [
    # the formula, its unit, words of the cause, words of the remedy, the formula with that remedy, its value
    ("ph / (360 * f)", "µs", TWICE, "phase / (360° * f)", "ph / (360° * f)", 100),
    ("ph / f / 360", "µs", TWICE, "its unit", "ph / f / 360°", 100),
    ("ph / (full * f)", "µs", TWICE, "its unit", "ph / (full * 1° * f)", 100),
    ("360 * f * t", "°", TWICE, "360° * f * t", "360° * f * t", 1.8),
    ("ph + 360 * f * t", "°", TWICE, "360° * f * t", "ph + 360° * f * t", 3.6),
    ("cos(360 * f * t)", None, TWICE, "360° * f * t", "cos(360° * f * t)", math.cos(DELAY_IN_RADIANS)),
    ("sin(pi / 180 * ph)", None, TWICE, "pi / 180", "sin(ph)", math.sin(DELAY_IN_RADIANS)),
    ("atan(1) * (180 / pi)", "°", TWICE, "180 / pi", "atan(1)", 45),
    ("ph * 57.3", "°", TWICE, "leave out", "ph", 1.8),
    ("ph * 0.01745", "rad", TWICE, "leave out", "ph", DELAY_IN_RADIANS),
    ("f * t", "°", TWO_PI, "f * t * 1 rev", "f * t * 1 rev", 1.8),
    ("ph / f", "µs", TWO_PI, "divide an angle", "ph / 1 rev / f", 100),
    ("ph / t", None, TWO_PI, "divide an angle", "ph / 1 rev / t", 50),
    ("n / 60", "Hz", TWO_PI, "n / 1 rev", "n / 1 rev", 50),
    ("60 * f / 2", "rpm", TWO_PI, "Leave out any 60", "f * 1 rev / 2", 1500),
    ("1 / n", "ms", TWO_PI, "n / 1 rev", "1 / (n / 1 rev)", 20),
    ("n * 1 s", None, TWO_PI, "n / 1 rev", "n / 1 rev * 1 s", 50),
    ("n * 1 m", "m/s", TWO_PI, "by 1 rad", "n / 1 rad * 1 m", 100 * math.pi),
    ("n * 0.1 m", "m/s", "a radius or", "n / 1 rad * radius", "n / 1 rad * 0.1 m", 10 * math.pi),
    ("0.1 m * n", "m/s", "a radius or", "n / 1 rev * circumference", "n / 1 rev * 0.1 m", 5),
    ("1 rev * ph", "°", "an angle already", "Leave out the 1 rev", "ph", 1.8),
    ("ph * 60", "arcmin", "a bare 60", "Leave the number out", "ph", 108),
    ("3600 * ph", "arcsec", "a bare 60", "Leave the number out", "ph", 6480),
    ("ph * 60 * 60", "arcsec", "a bare 60", "Leave the number out", "ph", 6480),
    ("ph + 30 arcmin / 60", "°", "a bare 60", "Leave the number out", "ph + 30 arcmin", 2.3),
    ("10 * log10(1 mW / 1 W)", "dBm", "ratio to 1 W", "Divide by 1 mW", "10 * log10(1 mW / 1 mW)", 0),
    ("log10(10 V / 1 mV) * 20", "dBV", "ratio to 1 mV", "Divide by 1 V", "log10(10 V / 1 V) * 20", 20),
    ("10 * log10(1e3 * 1 W / 1 W)", "dBm", "ratio to 1 W", "by 1 dBm", "10 * log10(1e3 * 1 W / 1 W) * 1 dBm", 30),
    ("n", "1/min", TWO_PI, "n / 1 rev", "n / 1 rev", 3000),
    ("f - n", "Hz", TWO_PI, "n / 1 rev", "f - n / 1 rev", 0),
    ("2 * pi * n / 60 * torque", "W", "its 2π already", "Leave out", "n * torque", 200 * math.pi),
    ("ph + x", "°", "the bare number 1.8", "by 1°", "ph + x * 1°", 3.6),
    ("ph + 90 / 2", "°", "the bare number 45", "180°", "ph + 90° / 2", 46.8),
    ("x", "°", "the bare number 1.8", "by 1°", "x * 1°", 1.8),
    ("n / 60", None, TWO_PI, "n / 1 rev", "n / 1 rev", 50),
    ("loss * 1 V", None, "amplitude or of a power", "10 ** (x / 20 dB)", "10 ** (loss / 20 dB) * 1 V", 10),
    ("max(ph, 5)", "°", "the bare number 5", "180°", "max(ph, 5°)", 5),
    ("mean([ph, 5])", "°", "the bare number 5", "180°", "mean([ph, 5°])", 3.4),
    ("2 [m/s] / 1 m", "rpm", TWO_PI, "radians by 1 rad", "2 [m/s] / 1 m * 1 rad", 60 / math.pi),
    ("T1 / T0", None, RATIO, "kelvin(T)", "kelvin(T1) / T0", 298.15 / 293.15),
    ("T0 / T1", None, RATIO, "kelvin(T)", "T0 / kelvin(T1)", 293.15 / 298.15),
    ("T1 / S", None, RATIO, "kelvin(T)", "kelvin(T1) / kelvin(S)", 298.15 / 296.15),
    ("1 kPa * T1 / T0", "kPa", RATIO, "kelvin(T)", "1 kPa * kelvin(T1) / T0", 298.15 / 293.15),
    ("(T1 - fix) / T0", None, RATIO, "kelvin(T)", "kelvin(T1 - fix) / T0", 298.1 / 293.15),
    ("fix / T0", None, RATIO, "difference(T)", "difference(fix) / T0", 0.05 / 293.15),
    ("kB * T1", "zJ", RATIO, "kelvin(T)", "kB * kelvin(T1)", 1.380649e-2 * 298.15),
    ("kelvin(T - S)", "mK", "a difference of two", "Leave out kelvin", "T - S", 12),
    ("kelvin(T1 - 5 °C)", "K", "a difference of two", "difference(", "kelvin(T1 - difference(5 °C))", 293.15),
    ("celsius(kelvin(T1) - T0)", "°C", "a difference of two", "Leave out celsius", "kelvin(T1) - T0", 5),
    ("T1 - fix", "K", "temperature or a difference", "kelvin(", "kelvin(T1 - fix)", 298.1),
    ("T1 - ice", "mK", "temperature or a difference", "difference(", "difference(T1 - ice)", 25000),
    ("T0", "°C", "temperature or a difference", "celsius(", "celsius(T0)", 20),
    ("rise", "°C", "temperature or a difference", "difference(", "difference(rise)", 10),
    ("T1 - T0", "K", "temperature or a difference", "celsius(x)", "T1 - celsius(T0)", 5),
    ("T1 + rise", "°C", "temperature or a difference", "difference(x)", "T1 + difference(rise)", 35),
    ("loss", "%", "amplitude or of a power", "10 ** (x / 20 dB)", "10 ** (loss / 20 dB)", 1000),
    ("10 ** (loss / 10)", None, "amplitude or of a power", "with 10 dB", "10 ** (loss / 10 dB)", 100),
    ("ratio", "dB", "amplitude or of a power", "20 dB * log10(ratio)", "20 dB * log10(ratio)", 20),
    ("(P + 0 dBm) / 2", "dBm", "Levels in dBm", "x / 1 dBm", "(P / 1 dBm + 0) / 2 * 1 dBm", -5),
    ("P - 3 dBW", "dB", "Levels in dBW", "x / 1 dBW", "(P / 1 dBm - 30 - 3 dBW / 1 dBW) * 1 dB", -43),
    ("P", "dB", "cannot stand for", "change of level", "P - 0 dBm", -10),
]


@pytest.mark.parametrize(
    ("formula", "unit", "cause", "remedy", "mended", "value"), REFUSALS, ids=[row[0] for row in REFUSALS]
)
def test_a_refusal_and_its_remedy(formula, unit, cause, remedy, mended, value):
    with pytest.raises(InputError) as refusal:
        result(formula, unit)
    assert cause in str(refusal.value)
    assert remedy in str(refusal.value)
    assert result(mended, unit)["value"] == approx(value, rel=1e-9, abs=1e-12)


def test_a_conversion_is_followed_through_earlier_lines():
    lines = "model:\n  turn: 360 * f\n  y: {formula: turn * t, unit: °}\ninputs: {f: 50 Hz, t: 100 µs}"
    with pytest.raises(InputError, match=TWICE):
        budget(lines)
    lines = (
        "model:\n  w: {formula: 2 * pi * f, unit: Hz}\n  y: {formula: ph / w, unit: µs}\ninputs: {f: 50 Hz, ph: 1.8°}"
    )
    assert budget(lines)["results"]["y"]["value"] == approx(100)


def test_a_true_factor_of_sixty_has_a_line_of_its_own():
    lines = "model:\n  all: {formula: 60 * a, unit: °}\n  y: {formula: all, unit: arcmin}\ninputs: {a: 1°}"
    assert budget(lines)["results"]["y"]["value"] == approx(3600)


def fitted(x_unit, y_unit, formula, unit):
    """By hand, these points have a slope of 0.003598 and a mean of 9 at x = 2500."""
    fit = {"x": [1000, 2000, 3000, 4000], "x_unit": x_unit, "y": [3.6, 7.21, 10.79, 14.4], "y_unit": y_unit}
    model = {"y": {"formula": formula, "unit": unit}}
    return budget(f"model: {json.dumps(model)}\nfits: {json.dumps({'l': fit})}\ninputs: {{a: 2500 {x_unit}}}")


@pytest.mark.parametrize("x_unit", ["Hz", "s", "rpm", "rad/s", "°", "V", "°C", "%", "dBm"])
@pytest.mark.parametrize("y_unit", ["°", "mV", "°C", "Hz", "rpm", "%", "dBm"])
def test_a_fitted_line_in_any_units(x_unit, y_unit):
    found = fitted(x_unit, y_unit, "l.intercept + l.slope * (a - l.origin)", y_unit)
    assert found["results"]["y"]["value"] == approx(9)


@pytest.mark.parametrize(
    ("x_unit", "y_unit", "formula", "unit", "value"),
    [
        ("Hz", "°", "l.slope", "°/Hz", 0.003598),
        ("Hz", "°", "l.slope / 1 rev", "µs", 3598 / 360),
        ("s", "°", "l.slope / 360°", "Hz", 0.003598 / 360),
        ("V", "°C", "l.slope * 1 V", "mK", 3.598),
        ("V", "°C", "l.scatter", "mK", math.sqrt((9 + 81 + 81 + 9) / 2)),  # the residuals are ±3 and ±9 mK
        ("°C", "K", "l.intercept + l.slope * difference(a - l.origin)", "K", 9),
    ],
)
def test_the_parts_of_a_fit(x_unit, y_unit, formula, unit, value):
    assert fitted(x_unit, y_unit, formula, unit)["results"]["y"]["value"] == approx(value)


@pytest.mark.parametrize(
    ("x_unit", "y_unit", "formula", "unit", "cause"),
    [
        ("Hz", "°", "l.slope / 360", "µs", TWICE),
        ("Hz", "°", "l.slope", "µs", TWO_PI),
        ("s", "°", "l.slope", "Hz", TWO_PI),
        ("Hz", "°", "l.intercept + l.slope * a * 1 rev", "°", "an angle already"),
        ("V", "°C", "l.intercept + celsius(l.slope * a)", "°C", "a difference of two"),
    ],
)
def test_a_slope_is_guarded_as_any_quotient(x_unit, y_unit, formula, unit, cause):
    with pytest.raises(InputError, match=cause):
        fitted(x_unit, y_unit, formula, unit)


def test_an_angular_velocity_over_two_pi_needs_its_unit():
    with pytest.raises(InputError, match="Give the result a unit: Hz or rad/s"):
        result("w / (2 * pi)")
    assert result("w / (2 * pi)", "Hz")["value"] == approx(50)


def test_a_setting_in_hertz_takes_no_rpm():
    with pytest.raises(InputError, match="State it in Hz. 1 Hz is 60 rpm"):
        read_quantity("3000 rpm", parse_unit("Hz"))


def test_uncertainties_convert_with_their_values():
    assert result("n", "Hz")["u"] == approx(1 / 60)
    assert result("T - S", "mK")["u"] == approx(math.sqrt(5))
    assert result("P - loss")["u"] == approx(math.hypot(0.1, 0.1))
    assert result("10 ** (loss / 20 dB)")["u"] == approx(10 * math.log(10) / 20 * 0.1)
    assert (result("slope * ph")["value"], result("slope * ph")["unit"]) == (approx(0.018), "V")


def test_a_torque_in_newton_metres():
    found = result("F * L", "Nm", {"F": {"value": "50 N", "u": 0.5}, "L": "1 m"})
    assert (found["value"], found["u"], found["unit"]) == (50, 0.5, "Nm")


def test_a_tolerance_in_percent_of_an_angle():
    angle = {"a": {"value": "10.4°", "u": "0.01°"}}
    with pytest.raises(InputError, match=r"relative or absolute. Give it in °.*of_reading"):
        result("a", "°", angle, limits={"nominal": "10°", "tolerance": "1 %"})
    for remedy in ({"tolerance": "0.1°"}, {"of_reading": "1 %"}):
        found = result("a", "°", angle, limits={"nominal": "10°", **remedy})
        assert (found["verdict"], found["tolerance"]) == ("fail", approx([9.9, 10.1]))


@pytest.mark.parametrize(
    ("value", "limits"),
    [
        ("10°", {"upper": "20 %"}),
        ("10 %", {"upper": "20°"}),
        ("3000 rpm", {"upper": "60 Hz"}),
        ("-10 dBm", {"upper": "3 dB"}),
        ("-10 dBm", {"upper": "3 dBW"}),
        ("0.1 dB", {"tolerance": "1 %"}),
        ("50 %RH", {"nominal": "50 %RH", "tolerance": "2 %"}),
    ],
)
def test_a_limit_of_another_kind_is_refused(value, limits):
    with pytest.raises(InputError):
        result("a", inputs={"a": {"value": value, "u": 0.01}}, limits=limits)


def test_a_level_has_a_tolerance_in_decibels():
    assert result("P", limits={"nominal": "-10.1 dBm", "tolerance": "0.5 dB"})["tolerance"] == approx([-10.6, -9.6])


@pytest.mark.parametrize(
    ("value", "doubtful", "plain", "u"),
    [("50 %RH", "1.5 %", "1.5 %RH", 0.75), ("30 dB", "1 %", "0.0864 dB", 0.0432), ("3000 rpm", "1 Hz", "60 rpm", 30)],
)
def test_an_uncertainty_with_two_meanings(value, doubtful, plain, u):
    with pytest.raises(InputError):
        result("a", inputs={"a": {"value": value, "U": doubtful, "k": 2}})
    assert result("a", inputs={"a": {"value": value, "U": plain, "k": 2}})["u"] == approx(u)


FOUR_YEARS = {"since": "2020-01-01", "until": "2024-01-01"}


@pytest.mark.parametrize(
    ("value", "per_year", "drifted"),
    [
        ("-10 V", "2 µV/V", -10.00008),
        ("10 V", "2 µV/V", 10.00008),
        ("-10 V", "-2 ppm", -9.99992),
        ("-10 V", "20 µV", -9.99992),
        ("-10 V", 20e-6, -9.99992),
        (["-10 V", "1 V"], "2 µV/V", [-10.00008, 1.000008]),
        ("-90°", "1 %", -93.6),
        (-1, "2 ppm", -1.000008),
        ("-5 ppm", "2 ppm", 3),
    ],
)
def test_a_relative_drift_scales_the_value(value, per_year, drifted):
    found = result("a", inputs={"a": {"value": value, "drift": {"per_year": per_year, **FOUR_YEARS}}})
    assert found["value"] == approx(drifted, rel=1e-12)


@pytest.mark.parametrize(
    "figures",
    [
        {"u": "1 %"},
        {"U": "1 %", "k": 2},
        {"rectangular": "1 %"},
        {"resolution": "1 %"},
        {"pooled": {"s": "1 %"}},
        {"specification": {"of_reading": "1 %", "plus": "0.5 %"}},
        {"specification": {"of_reading": "1 %", "of_range": "1 %", "range": "20 V"}},
        {"drift": {"per_year": "1 %", "limit_per_year": "1 %", **FOUR_YEARS}},
    ],
)
def test_every_relative_figure_mirrors_on_a_negative_value(figures):
    above = result("a", inputs={"a": {"value": "10 V", **figures}})
    below = result("a", inputs={"a": {"value": "-10 V", **figures}})
    assert above["u"] > 0
    assert (below["value"], below["u"], below["U"]) == approx((-above["value"], above["u"], above["U"]))


def test_a_computed_setting_of_an_angle():
    def degrees(formula):
        return math.degrees(float(read_quantity(Formula.parse(formula).evaluate({}), DEGREE)))

    for formula in ("360 * 50 Hz * 5 ms", "360° * 50 Hz * 5 ms", "180 / 2", "45 * 2", "pi / 2 * 1 rad"):
        assert degrees(formula) == approx(90)
    for formula in ("pi / 2", "2 * pi * 50 Hz * 5 ms", "50 Hz * 5 ms"):
        with pytest.raises(InputError, match="by 1 °, by 1 rad or by 1 rev"):
            degrees(formula)
    assert [degrees("pi / 2 * 1 °"), degrees("50 Hz * 5 ms * 1 rev")] == approx([math.pi / 2, 90])


@pytest.mark.usefixtures("no_drafts")
def test_a_procedure_is_refused_before_it_measures():
    steps = """
        steps:
          - let: {turn: =360 * 50 Hz * 1 s}
          - enter: {text: Phase, unit: °, resolution: 0.1}
            as: phase
          - budget: {model: {delay: {formula: phase / turn * 1 s, unit: µs}}}
    """
    with pytest.raises(InputError, match=TWICE):
        harmocal.run(procedure(steps))


def computed(formula, unit, **amounts):
    scope = {name: read_quantity(text) for name, text in amounts.items()}
    return float(in_unit(Formula.parse(formula).quantity(scope), parse_unit(unit))) / parse_unit(unit).scale


ANGLES = {"°": 360, "rad": 2 * math.pi, "mrad": 2000 * math.pi, "arcmin": 21600, "gon": 400, "rev": 1}
"""A turn in each."""
SIZES = st.floats(0.01, 100).map(lambda x: float(f"{x:.5g}"))


@seed(11)
@settings(max_examples=150)
@given(
    SIZES,
    SIZES,
    st.sampled_from(list(ANGLES)),
    st.permutations(["* ph", "/ f", "/ TURN"]),
    st.sampled_from(["360", "180 / 2", "360°", "1 rev", "(2 * pi)", "1"]),
)
def test_a_delay_is_right_or_refused_in_any_order_and_unit(angle, frequency, unit, factors, turn):
    formula = " ".join(["1", *factors]).replace("TURN", turn)
    amounts = {"ph": f"{angle} {unit}", "f": f"{frequency} kHz"}
    if turn in ("360°", "1 rev", "(2 * pi)"):
        assert computed(formula, "ms", **amounts) == approx(angle / ANGLES[unit] / frequency)
    elif angle / ANGLES[unit] not in (1, 0.5, 1 / 360) and (angle, unit) != (1, "rad"):
        with pytest.raises(InputError):
            computed(formula, "ms", **amounts)


TEMPERATURES = st.integers(-20000, 100000).map(lambda x: x / 100)


@seed(11)
@settings(max_examples=150)
@given(TEMPERATURES, TEMPERATURES, st.sampled_from(["°C", "K"]), st.sampled_from(["°C", "K"]))
def test_temperatures_give_the_same_on_either_scale_or_are_refused(first, second, first_unit, second_unit):
    offsets = {"°C": 0, "K": 273.15}
    amounts = {
        "a": f"{first + offsets[first_unit]} {first_unit}",
        "b": f"{second + offsets[second_unit]} {second_unit}",
    }
    truths = {("a - b", "mK"): 1000 * (first - second), ("a / b", "1"): (first + 273.15) / (second + 273.15)}
    for (formula, unit), truth in truths.items():
        try:
            found = computed(formula, unit, **amounts)
        except InputError:
            assert "°C" in (first_unit, second_unit)
        else:
            is_a_span = formula == "a / b" and second_unit == "°C" and second in (1, 100, 1000)
            assert is_a_span or found == approx(truth, abs=1e-6)


def test_the_tables_of_the_manual():
    page = (ROOT / "docs" / "units.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([^`]+)` \| `([^`]+)` \| ([-\d.]+) \| `([^`]+)` \|$", page, re.M)
    amounts = {"f": "50 Hz", "t": "100 µs", "phase": "1.8°", "n": "3000 rpm"}
    assert len(rows) == 24
    for formula, unit, value, refused in rows:
        assert computed(formula, unit, **amounts) == approx(float(value), rel=2e-4), formula
        with pytest.raises(InputError):
            computed(refused, unit, **amounts)
