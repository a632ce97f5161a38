"""With the default method, U has no jump, does not fall as an input grows, and is what the distributions give."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import budget
from pytest import approx
from scipy import integrate, optimize, stats

from harmocal.methods import MethodRevisions
from harmocal.results.limits import Limits
from harmocal.results.policy import Policy
from harmocal.results.reporting import report
from harmocal.results.result import NearNoise, Result
from harmocal.uncertainty.distributions import ARCSINE, NORMAL, RECTANGULAR, TRIANGULAR, Exponential
from harmocal.uncertainty.evaluation import evaluate
from harmocal.uncertainty.graph import Input
from harmocal.uncertainty.inputs import correlate, from_input, multivariate, uncertain
from harmocal.uncertainty.montecarlo import simulate
from harmocal.uncertainty.quantity import quantity

KINDS = [
    *((NORMAL, dof) for dof in (1, 2, 3, 4.5, 9, 60, math.inf)),
    *((shape, math.inf) for shape in (RECTANGULAR, RECTANGULAR, TRIANGULAR, ARCSINE, ARCSINE, Exponential())),
]
INEXACT_WIDTHS = [(RECTANGULAR, 2), (TRIANGULAR, 20)]


def mixture(seed, correlated, kinds=KINDS):
    """Inputs of random shapes and sizes, of which the first two may be correlated; and a probability."""
    random = np.random.default_rng(seed)
    picked = [kinds[each] for each in random.integers(len(kinds), size=random.integers(2, 6))]
    sources = [
        Input(f"x{number}", 0.0, u=10 ** random.uniform(-1, 0), distribution=shape, dof=dof)
        for number, (shape, dof) in enumerate(picked)
    ]
    if correlated:
        r = random.uniform(0, 0.75)
        sources[:2] = correlate(sources[:2], np.array([[1, r], [r, 1]]))
    return [from_input(each) for each in sources], random.choice([0.95, 0.9545, 0.99])


@pytest.mark.parametrize(("seed", "correlated"), [(seed, seed % 4 == 0) for seed in range(24)])
def test_u_grows_with_an_input_and_never_faster(seed, correlated):
    (growing, *others), probability = mixture(seed, correlated, KINDS + INEXACT_WIDTHS)
    sizes = np.geomspace(0.03, 30, 24 if correlated else 60)
    expanded = evaluate(growing * sizes + sum(others), probability).expanded
    rises = expanded[1:] / expanded[:-1]
    assert rises.min() > 1 - 2e-4  # the accuracy of the numerical methods
    # Scaling all the inputs scales U, so scaling one of them can do no more: this bounds any jump.
    assert rises.max() < sizes[1] / sizes[0] * 1.002


@pytest.mark.parametrize("seed", range(12))
def test_a_small_change_of_an_input_is_a_small_change_of_u(seed):
    """In steps of 0.6 %, through the sizes at which the input comes to dominate."""
    (growing, *others), probability = mixture(
        seed, False, [each for each in KINDS if each[1] > 2 and each != KINDS[-1]]
    )
    expanded = evaluate(growing * np.geomspace(0.2, 20, 800) + sum(others), probability).expanded
    rises = expanded[1:] / expanded[:-1] - 1
    assert rises.min() > -2e-4
    assert rises.max() < 0.0065


@pytest.mark.parametrize(("seed", "correlated"), [(seed, seed % 2 == 0) for seed in range(100, 120)])
def test_u_agrees_with_monte_carlo_and_with_the_probability_of_conformity(seed, correlated):
    inputs, probability = mixture(seed, correlated)
    found = evaluate(sum(inputs), probability)
    (drawn,) = simulate([sum(inputs)], probability, trials=400_000)
    (expanded,) = found.expanded
    assert (
        drawn.cdfs[0](expanded * 1.03 - drawn.value[0]) - drawn.cdfs[0](-expanded * 1.03 - drawn.value[0]) > probability
    )
    assert (
        drawn.cdfs[0](expanded * 0.97 - drawn.value[0]) - drawn.cdfs[0](-expanded * 0.97 - drawn.value[0]) < probability
    )
    assert found.cdfs[0](expanded) - found.cdfs[0](-expanded) == approx(probability, abs=2e-4)


def half_width_of_t_and_rectangles(scale, dof, first, second):
    """At 95 %, by integrating over the trapezoid that two rectangles of these half-widths make."""

    def trapezoid(x):
        return min(first + second - abs(x), 2 * min(first, second)) / (4 * first * second)

    def above(width):
        reach = first + second
        corners = [first - second, second - first]
        return integrate.quad(
            lambda x: trapezoid(x) * stats.t.sf((width - x) / scale, dof), -reach, reach, points=corners
        )[0]

    return optimize.brentq(lambda width: above(width) - 0.025, 0, 30 * (scale + first + second), rtol=1e-7)


@pytest.mark.parametrize(
    ("second_reading", "half_width"),
    [(10.01, 0.0070), (10.01, 0.0072), (10.01, 0.01), (10.02, 0.01)],
    ids=["below the old threshold", "above it", "less scatter", "more scatter"],
)
def test_two_readings_and_a_rectangle(second_reading, half_width):
    found = budget(f"""
        model: {{y: a + b}}
        inputs:
          a: {{readings: [10.00, {second_reading}], resolution: 0.01, unit: V}}
          b: {{value: 0 V, rectangular: {half_width}}}
    """)["results"]["y"]
    assert found["U"] == approx(
        half_width_of_t_and_rectangles((second_reading - 10) / 2, 1, 0.005, half_width), rel=2e-4
    )


@pytest.mark.parametrize("dof", [2, 3.5, 12, 500])
def test_the_series_against_quadrature(dof):
    errors = uncertain("t", 0, 1, dof=dof) + sum(
        uncertain("r", 0, each / 3**0.5, distribution=RECTANGULAR) for each in (1, 3)
    )
    assert evaluate(errors).expanded[0] == approx(half_width_of_t_and_rectangles(1, dof, 1, 3), rel=1e-4)


def test_degrees_of_freedom_are_truncated_only_by_the_linear_method():
    text = "model: {y: x}\ninputs: {x: {value: 0, u: 1, dof: 2.9}}"
    assert budget(text)["results"]["y"]["k"] == approx(stats.t.ppf(0.975, 2.9))
    assert budget(text, "linear")["results"]["y"]["k"] == approx(4.303, abs=5e-4)


def test_a_half_width_with_degrees_of_freedom_is_a_curvilinear_trapezoid():
    """JCGM 101, 6.4.3. For half-widths from 0.5 to 1.5, the probability beyond ±x is 1.5 − x − x ln(1.5/x)."""
    expected = optimize.brentq(lambda x: 1.5 - x - x * math.log(1.5 / x) - 0.05, 0.5, 1.5)
    found = budget("model: {y: x}\ninputs: {x: {value: 0, rectangular: 1, dof: 2}}")["results"]["y"]
    assert found["U"] == approx(expected, rel=3e-3)


def test_a_coefficient_of_zero_is_no_correlation():
    text = "model: {y: a + b}\ninputs: {a: {value: 0, rectangular: 1}, b: {value: 0, u: 0.05, dof: 2}}\n"
    apart = budget(text)["results"]["y"]["U"]
    assert budget(text + "correlations: [[a, b, 0]]")["results"]["y"]["U"] == approx(apart, rel=3e-3)


def test_the_items_of_a_list_keep_their_shape_in_a_sum():
    found = budget("model: {y: 'x[0] + x[1]'}\ninputs: {x: {value: [0, 0], rectangular: 1}}")["results"]["y"]
    assert found["U"] == approx(2 * (1 - math.sqrt(0.05)), rel=1e-4)  # a triangle


def test_a_little_noise_does_not_narrow_an_arcsine():
    expanded = evaluate(
        uncertain("a", 0, 1, distribution=ARCSINE) + uncertain("n", 0, 1) * [0, 0.002, 0.005], 0.9
    ).expanded
    assert expanded == approx(math.sqrt(2) * math.sin(0.9 * math.pi / 2), rel=1e-5)


def test_revision_1_is_kept_for_old_records():
    """Welch-Satterthwaite gives 1.96 degrees of freedom here, which were truncated to 1."""
    measurand = uncertain("a", 0, 1, dof=1) + uncertain("b", 0, math.sqrt(0.4))
    old = report({"y": Result(measurand, "y")}, Policy(), methods=MethodRevisions(coverage=1))["y"]
    assert old.k == approx(12.706, abs=5e-4)


def test_an_upper_bound_grows_with_every_input():
    sizes = np.geomspace(0.01, 10, 40)
    noisy = multivariate("Noise", np.ones(len(sizes)), np.ones((len(sizes), 1)), dof=4)
    near_noise = NearNoise(hidden=np.ones(len(sizes), bool), sigma=np.ones(len(sizes)))
    result = Result(noisy + uncertain("Other", 0, 1) * sizes, "Amplitude", near_noise=near_noise)
    bounds = np.array(report({"y": result}, Policy())["y"].upper_bound)
    sigma = stats.t.ppf(0.975, 4) / stats.norm.ppf(0.975)
    assert bounds[0] == approx(stats.rice.ppf(0.95, 1 / sigma, scale=sigma), rel=1e-4)
    assert (np.diff(bounds) >= 0).all()
    assert bounds[-1] > 1.96 * sizes[-1]


def test_a_phase_has_no_step_as_it_clears_the_noise():
    clearances = np.array([6, 29.999, 30.001])
    result = Result(uncertain("Noise", 0, 1) * quantity(1 / clearances), "Phase", clearance=clearances)
    found = report({"y": result}, Policy())["y"]
    assert found.k[1] == approx(found.k[2], rel=3e-5)
    assert found.U[0] == approx(math.asin(1.96 / 6), rel=1e-3)
    # Limits at ±U must have the coverage probability as their probability of conformity.
    limits = Limits.read({"tolerance": found.U[0]}, "")
    assert report({"y": replace(result, limits=limits)}, Policy())["y"].conformity[0] == approx(0.95, abs=1e-6)
