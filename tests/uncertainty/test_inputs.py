"""Inputs as their sources state them, and the mistakes that a budget file can hold."""

import math
import subprocess
import sys

import numpy as np
import pytest
from helpers import budget, line
from pytest import approx

from harmocal import InputError


def one(stated, method=None, formula="x", **options):
    return budget(f"model: {{y: '{formula}'}}\ninputs:\n  x: {stated}\n", method, **options)["results"]["y"]


@pytest.mark.parametrize(
    ("stated", "value", "u", "dof"),
    [
        ("{readings: [1, 2, 3, 6]}", 3, math.sqrt(14 / 3 / 4), 3),
        ("{readings: [1, 2], pooled: {s: 0.4, dof: 30}}", 1.5, 0.4 / math.sqrt(2), 30),
        ("{value: 5, pooled: {s: 0.4, dof: 9, n: 4}}", 5, 0.2, 9),
        ("{value: 5, U: 0.3, k: 3}", 5, 0.1, None),
        ("{value: 5, U: 2.570582, probability: 0.95, dof: 5}", 5, 1, 5),
        ("{value: 5, t: 0.2, dof: 4}", 5, 0.2, 4),
        ("{value: 0, rectangular: 3}", 0, math.sqrt(3), None),
        ("{value: 0, triangular: 6}", 0, math.sqrt(6), None),
        ("{value: 0, arcsine: 2}", 0, math.sqrt(2), None),
        ("{value: 7, resolution: 0.1}", 7, 0.1 / math.sqrt(12), None),
        (
            "{value: 8 V, specification: {of_reading: 1 %, of_range: 0.2 %, range: 10, plus: 20 mV}}",
            8,
            0.12 / 3**0.5,
            None,
        ),
        ("{value: 10 V, u: 2 µV/V}", 10, 2e-5, None),
        ("{value: 100 mV, u: 3 uV}", 100, 3e-3, None),
        (
            "{value: 1, drift: {per_year: 0.1, limit_per_year: 0.03, since: 2020-01-01, until: 2024-01-01}}",
            1.4,
            0.12 / 3**0.5,
            None,
        ),
        ("{value: 1, u: 3, resolution: 13.856406461}", 1, 5, None),
        ("{limits: [2, 8]}", 5, math.sqrt(3), None),
        ("{positive_mean: 2}", 2, 2, None),
        ("{positive_second_moment: 4}", 2 * math.sqrt(2 / math.pi), 2 * math.sqrt(1 - 2 / math.pi), None),
        ("{value: 0.12, limits: [0.06, 3]}", 0.12, 0.06, None),
        ("{value: 1e-6, u: 1.0e-8}", 1e-6, 1e-8, None),
        ("{value: 10, u: 1e-10}", 10, 1e-10, None),
        ("{value: 20, u: 5, unit: °C}", 20, 5, None),
    ],
)
def test_each_form(stated, value, u, dof):
    found = one(stated)
    assert (found["value"], found["u"], found["dof"]) == (
        approx(value),
        approx(u, rel=1e-6, abs=0),
        dof and approx(dof),
    )


@pytest.mark.parametrize(
    "stated",
    [
        "{value: 0, rectangular: 1}",
        "{value: 0, triangular: 1}",
        "{value: 0, arcsine: 1}",
        "{value: 0, t: 1, dof: 7}",
        "{positive_mean: 2}",
        "{positive_second_moment: 4}",
        "{value: 0.3, limits: [0, 1]}",
        "{value: 0.8, limits: [0, 1]}",
    ],
)
def test_monte_carlo_and_convolution_agree_on_each_shape(stated):
    for formula in ("x", "-x"):
        exact, drawn = one(stated, "convolution", formula), one(stated, "monte-carlo", formula, trials=400_000)
        assert drawn["interval"] == approx(exact["interval"], abs=0.03 * exact["u"])
        assert drawn["value"] == approx(exact["value"], abs=0.01 * exact["u"])


def test_known_limits_and_mean():
    """Published: λ = 16.6667, u = 0.06, and 98.17 % between 0.06 and 0.3."""
    from harmocal.uncertainty.distributions import TruncatedExponential

    assert TruncatedExponential(0.06 / 2.94).rate / 2.94 == approx(16.6667, abs=1e-4)
    text = "model: {y: {formula: x, limits: {lower: 0, upper: 0.3}}}\ninputs: {x: {value: 0.12, limits: [0.06, 3]}}"
    assert budget(text)["results"]["y"]["conformity"] == approx(0.9817, abs=1e-4)


def test_the_shortest_interval_of_an_exponential_starts_at_zero():
    found = one("{positive_mean: 1}", "monte-carlo", trials=400_000)
    assert found["shortest_interval"] == approx((0, math.log(20)), abs=0.02)
    assert found["interval"] == approx((-math.log(0.975), math.log(40)), abs=0.03)


def test_an_input_has_an_identity():
    twice, doubled = (one("{value: 3, u: 0.1, dof: 4}", formula=each) for each in ("x + x", "2*x"))
    assert (twice["u"], twice["dof"]) == (doubled["u"], doubled["dof"]) == approx((0.2, 4))


def test_an_integer_is_a_number_like_any_other():
    assert one("{value: 3, u: 1}", "linear", formula="2**x")["u"] == approx(8 * math.log(2))


def test_an_unused_correlated_input_has_no_effect():
    text = "model: {y: a}\ninputs: {a: {value: 1, u: 1e-6}, b: {value: 1, u: 1e6}}\ncorrelations: [[a, b, 0.9]]"
    assert budget(text)["results"]["y"]["u"] == approx(1e-6, rel=1e-12)
    assert budget(text, "monte-carlo", trials=100_000)["results"]["y"]["u"] == approx(1e-6, rel=0.01)


@pytest.mark.parametrize("shape", ["u: 1", "rectangular: 1.7320508"])
def test_correlated_inputs_add_as_the_rule_says_and_the_rows_add_up(shape):
    text = f"model: {{y: a - b}}\ninputs: {{a: &x {{value: 1, {shape}}}, b: *x}}\ncorrelations: [[a, b, 0.5]]"
    found = budget(text)["results"]["y"]
    assert found["u"] == approx(1)
    assert [row["share"] for row in found["budget"]] == approx([1, 1, -1])
    assert budget(text, "monte-carlo", trials=400_000)["results"]["y"]["u"] == approx(1, rel=0.005)


def test_a_specification_is_evaluated_at_each_point():
    found = one("{value: [1, 10, 100], unit: A, specification: {of_reading: 1 %}}")
    assert found["u"] == approx(np.array([0.01, 0.1, 1]) / math.sqrt(3))
    assert found["k"] == approx([0.95 * math.sqrt(3)] * 3, abs=1e-3)


def test_a_celsius_uncertainty_is_scaled_and_never_offset():
    found = one("{value: 20, u: 5, unit: °C}", formula="kelvin(x)")
    assert (found["value"], found["u"], found["unit"]) == (approx(293.15), 5, "K")
    assert one("{value: 20 °C, u: 500 mK}")["u"] == approx(0.5)


@pytest.mark.parametrize("method", ["linear", "monte-carlo"])
def test_a_phase_at_180_degrees(method):
    text = "model: {y: 'atan2(s, c)'}\ninputs: {s: {value: 0, u: 0.001}, c: -1}"
    found = budget(text, method, trials=100_000)["results"]["y"]
    assert (found["value"], found["u"]) == approx((math.pi, 0.001), rel=0.01)


def test_angles_across_the_seam():
    found = one("{readings: [179.9, -179.9], unit: °}")
    assert (found["value"], found["u"]) == approx((180, 0.1))
    assert one("{value: -179.9°, u: 0.01}", formula="wrap(x - 179.9°)")["value"] == approx(0.2)


def test_a_model_with_no_slope_is_left_to_monte_carlo():
    text = "model: {r: sqrt(a**2 + b**2)}\ninputs: {a: &x {value: 0, u: 1}, b: *x}"
    with pytest.raises(InputError, match="monte-carlo"):
        budget(text)
    rayleigh = budget(text, "monte-carlo", trials=200_000)["results"]["r"]
    assert (rayleigh["value"], rayleigh["u"]) == approx((math.sqrt(math.pi / 2), math.sqrt(2 - math.pi / 2)), rel=0.01)


def test_three_readings_have_an_interval_but_no_variance():
    data = budget("model: {y: x}\ninputs: {x: {readings: [1, 2, 3]}}", "monte-carlo", trials=1_000_000)
    assert data["results"]["y"]["U"] == approx(4.30265 / math.sqrt(3), rel=0.015)
    assert "does not settle" in data["warnings"][0]


def test_the_same_seed_in_a_new_process_gives_the_same_numbers():
    command = [
        sys.executable,
        "-m",
        "harmocal",
        "budget",
        "gum-h2",
        "--method",
        "monte-carlo",
        "--trials",
        "90000",
        "--json",
    ]
    first, again, other = (subprocess.check_output([*command, "--seed", seed]) for seed in "112")
    assert first == again != other


def test_the_resolution_of_a_reading_is_its_own_row():
    assert line(one("{readings: [1, 2], resolution: 1}"), "x, resolution")["distribution"] == "rectangular"


MISTAKES = [
    ("y: a + b", "a: 1 V\n  b: 1 A", 3, "units do not match: V against A"),
    ("y: a + 1", "a: 1 V", 3, "units do not match"),
    ("y: sin(a)", "a: 1 V", 3, "sin takes a plain number or an angle"),
    ("y: {formula: a, unit: A}", "a: 1 V", 3, "cannot be given in A"),
    ("y: a - b", "a: 300 K\n  b: 20 °C", 3, "could be a temperature or a difference"),
    ("y: sin(a * pi / 180)", "a: 30°", 3, "Angles convert by themselves"),
    ("y: a + 90", "a: 30°", 3, "bare number 90"),
    ("y: a", "a: {value: 1, u: -0.1}", 5, "cannot be negative"),
    ("y: gian", "gain: 1", 3, "'gian' is unknown. Did you mean 'gain'?"),
    ("y: a^2", "a: 1", 3, "Write ** instead"),
    ("y: z\n  z: a", "a: 1", 3, "not defined above"),
    ("y: 1 / a", "a: 0", 3, "no finite value"),
    ("y: a", "a: {value: 1, U: 1}", 5, "'U' goes with 'k'"),
    ("y: a", "a: {value: 1, u: 1, rectangular: 1}", 5, "cannot both be given"),
    ("y: a", "a: {readings: [1]}", 5, "shows no scatter"),
    ("y: a", "a: {value: 1 V, u: 1 A}", 5, "cannot describe a value in V"),
    ("y: a", "a: {value: 0 V, u: 1 %}", 5, "relative, and the value is zero"),
    ("y: a", "a: {value: 1, rectangualr: 1}", 5, "Did you mean 'rectangular'?"),
    ("y: a", "a: {value: 1, u: 1, unit: Vv}", 5, "not a unit"),
    ("y: a", "a: {readings: [100,1, 100,2]}", 5, "ambiguous"),
    ("y: a", "a: {value: 1,5}", 5, "splits a value in two"),
    ("y: a + b", "a: &x {value: 1, u: 1}\n  b: *x\ncorrelations: [[a, b, 1.2]]", 7, "out of range"),
    (
        "y: a + b + c",
        "a: &x {value: 1, u: 1}\n  b: *x\n  c: *x\ncorrelations: [[a, b, 0.9], [a, c, 0.9], [b, c, -0.9]]",
        8,
        "impossible together",
    ),
]


@pytest.mark.parametrize(("model", "inputs", "number", "words"), MISTAKES)
def test_a_mistake_gets_a_message_with_its_line(model, inputs, number, words):
    with pytest.raises(InputError) as caught:
        budget(f"model:\n  {model}\ninputs:\n  {inputs}\n")
    assert str(caught.value).startswith(f"budget.yaml:{number}: ")
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("result", "given", "words"),
    [
        ("limits: {upper: 300 K}", "{value: 40 °C, u: 1}", "The limit is in K, and the result in °C"),
        ("limits: {lower: 18 °C}", "{value: 273 K, u: 1}", "The limit is in °C, and the result in K"),
        ("limits: {tolerance: 50}", "{value: 900 µV/V, u: 1}", "The limit has no unit"),
        ("unit: °C", "{value: 296.15 K, u: 1}", "write celsius"),
        ("label: y", "{value: 1000, U: 0.1 %, k: 2}", "relative or absolute"),
    ],
)
def test_what_could_be_read_in_two_ways_is_refused(result, given, words):
    with pytest.raises(InputError, match=words):
        budget(f"model: {{y: {{formula: x, {result}}}}}\ninputs: {{x: {given}}}")


def test_celsius_takes_the_offset_from_the_value_alone():
    found = one("{value: 296.15 K, u: 2}", formula="celsius(x)")
    assert (found["value"], found["u"], found["unit"]) == (pytest.approx(23), 2, "°C")


def test_equal_readings_with_no_resolution_are_remarked_on():
    assert "all equal" in budget("model: {y: x}\ninputs: {x: {readings: [1, 1, 1]}}")["notes"][0]
