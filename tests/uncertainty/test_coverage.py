"""Convolution, interval arithmetic, the counting phase meter and the posteriors near the noise."""

import itertools
import math

import numpy as np
import pytest
from helpers import budget
from pytest import approx
from scipy import integrate, stats

import harmocal
from harmocal.analysis.error_models.converter import Converter
from harmocal.analysis.error_models.phase_meter import CountingPhaseMeter, limit_factor
from harmocal.uncertainty.distributions import ARCSINE, NORMAL, RECTANGULAR
from harmocal.uncertainty.intervals import Kind, Pair, half_width, reduce_intervals
from harmocal.uncertainty.posteriors import detection_threshold, phase_density, phase_half_width, rice_quantile

LIMIT_FACTORS = {
    0: (3.0000, 2.5758, 1.9600),
    0.658: (2.8433, 2.4776, 1.9304),
    0.868: (2.5036, 2.2412, 1.8339),
    0.957: (2.1707, 2.0031, 1.7306),
    0.98: (2.0166, 1.8939, 1.6867),
    1: (1.7274, 1.7147, 1.6454),
}


@pytest.mark.parametrize("share", LIMIT_FACTORS)
def test_the_limit_factor_of_a_normal_and_a_rectangle(share):
    assert [limit_factor(share, p) for p in (0.9973, 0.99, 0.95)] == approx(LIMIT_FACTORS[share], abs=1e-4)


def test_the_counting_phase_meter():
    meter = CountingPhaseMeter(clock=1e6, time=2, frequency=300)
    assert math.degrees(meter.quantisation) == approx(360 / math.sqrt(6) * math.sqrt(300 / (1e12 * 2)))
    assert math.degrees(meter.start) == approx(90 / (math.sqrt(3) * 600))
    equal = CountingPhaseMeter(1e6, 2, meter.crossover)
    assert equal.quantisation == approx(equal.start)
    low, high = (CountingPhaseMeter(1e6, 2, each) for each in meter.one_term_suffices(0.1))
    assert (low.sigma / low.start, high.sigma / high.quantisation) == approx((1.1, 1.1))
    assert CountingPhaseMeter(1e6, 2, 300, noise=1e-3).quantisation == approx(math.hypot(meter.quantisation, 1e-3))


def test_the_phase_meter_as_an_input_gives_its_limit_error():
    # At 2 kHz: σ1 = 0.006573°, σ2 = 0.025981°, a share of 0.9695; α lies between the table's rows.
    found = budget("model: {y: x}\ninputs: {x: {value: 30°, phase_meter: {clock: 1 MHz, time: 1 s, frequency: 2 kHz}}}")
    result = found["results"]["y"]
    assert sorted(row["contribution"] for row in result["budget"]) == approx([0.006573, 0.025981], abs=1e-6)
    assert 1.6867 < result["k"] < 1.7306
    assert "equal at 5 kHz" in found["notes"][0]


def equal_errors(*shapes):
    """Each with a half-width of 1."""
    groups = itertools.groupby(shapes)
    return [Kind(shape.name, shape, np.full(len(list(same)), 1 / half_width(shape, 0.95))) for shape, same in groups]


@pytest.mark.parametrize(
    ("shapes", "expected"),
    [
        ((NORMAL, NORMAL), 0),
        ((RECTANGULAR, RECTANGULAR), 0.34),
        ((RECTANGULAR, NORMAL), 0.13),
        ((RECTANGULAR, ARCSINE), 0.52),
        ((RECTANGULAR,) * 3, 0.193),
    ],
)
def test_coherence_coefficients(shapes, expected):
    (found,) = reduce_intervals(equal_errors(*shapes)).coherences.values()
    assert found == approx(expected, abs=0.001 if len(shapes) == 3 else 0.005)


def test_half_widths():
    assert half_width(RECTANGULAR, 0.95) / math.sqrt(3) == approx(0.95)
    assert half_width(ARCSINE, 0.95) / math.sqrt(2) == approx(0.997, abs=1e-4)


def test_interval_arithmetic_is_within_5_percent_of_convolution():
    from intervals import departure

    assert max(abs(departure(seed)) for seed in range(60)) < 0.05


PUBLISHED = {"tones": ((1.0, 100.0),), "rate": 1e4, "bits": 10, "range": 1.0, "corner": 1e5}


def test_the_published_converter_with_the_published_coefficients():
    given = {Pair(["quantisation"]): 0.192, Pair(["quantisation", "dynamic"]): 0.198}
    converter = Converter(**PUBLISHED, weights=np.array([0.25, 0.5, 0.25]), coherences=given)
    amplifier, own = converter.dynamic_errors(1, 100)
    assert np.cos(np.angle(amplifier[1:] / amplifier[0])) == approx([0.998, 0.992], abs=3e-4)
    assert abs(own) == approx(0.987e-3, abs=0.5e-6)
    assert np.cos(np.angle(own / amplifier[1])) == approx(0, abs=2e-3)
    assert converter.by_intervals().half_width == approx(1.764e-3, abs=1e-6)


def test_the_shipped_procedure_computes_and_simulates_it(no_drafts):
    run = harmocal.run("sampling-converter")
    assert run.results["half_width"]["value"] == approx(1.76e-3, rel=0.01)
    assert run.results["simulated_half_width"]["value"] == approx(1.750e-3, abs=5e-6)
    assert not run.data["warnings"]


def test_a_static_error_passes_with_the_sum_of_the_weights_and_noise_with_their_root():
    weights = np.full(4, 0.5)
    converter = Converter(
        tones=((1e-9, 1.0),), rate=1e4, bits=30, range=1.0, weights=weights, ideal=weights, offset=1e-3, noise=1e-3
    )
    reduction = converter.by_intervals()
    assert (reduction.kinds["static"], reduction.kinds["noise"]) == approx((0.95 * 2e-3, 1.96e-3), rel=1e-3)
    assert converter.simulated() == approx(reduction.half_width, rel=0.01)


def test_a_hundred_thousand_weights_need_no_matrix():
    weights = np.hanning(100_000) / 50_000
    reduction = Converter(**PUBLISHED, weights=weights).by_intervals()
    assert reduction.kinds["quantisation"] == approx(1.96 * np.linalg.norm(weights) / 512 / math.sqrt(12), rel=1e-3)


def test_dependent_quantisation_errors_are_noticed(no_drafts):
    weights = [1 / 64] * 64
    run = harmocal.run("sampling-converter", parameters={"frequency": "0.01 Hz", "weights": weights, "corner": "none"})
    assert "not independent" in run.data["warnings"][0]


def test_given_coherences_in_a_budget_file():
    text = "model: {y: a + b}\ninputs: {a: &x {value: 0, rectangular: 1}, b: *x}\ncoherences: [[a, b, 1]]"
    assert budget(text, "interval")["results"]["y"]["U"] == approx(1.9)


def test_simultaneous_coverage_of_a_list():
    text = "simultaneous: true\nmodel: {y: x}\ninputs: {x: {value: [1, 2, 3, 4, 5], u: 1}}"
    assert budget(text)["results"]["y"]["k"] == approx([stats.norm.ppf(1 - 0.05 / 10)] * 5)


@pytest.mark.parametrize("ratio", [0, 1.5, 5])
def test_the_posteriors(ratio):
    assert rice_quantile(0.95, np.array([2.0 * ratio]), np.array([2.0])) == approx(stats.rice.ppf(0.95, ratio, scale=2))
    assert integrate.quad(phase_density, -math.pi, math.pi, (ratio,))[0] == approx(1)
    drawn = np.angle(ratio + np.random.default_rng(1).normal(size=(400_000, 2)) @ [1, 1j])
    assert phase_half_width(0.95, ratio) == approx(np.quantile(np.abs(drawn), 0.95), rel=0.01)


def test_far_above_the_noise_the_phase_is_normal():
    assert phase_half_width(0.95, 200) == approx(1.96 / 200, rel=1e-3)


def test_noise_passes_for_a_harmonic_once_in_a_million():
    assert stats.f.sf(detection_threshold(12) ** 2 / 2, 2, 12) == approx(1e-6)
    assert stats.rayleigh.sf(detection_threshold(math.inf)) == approx(1e-6)
