"""The lines that the DC check, the counter and the phase-delay calibration add to a budget, from made-up readings."""

import math
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from budget_lines import assert_budget, normal, rectangular
from pytest import approx

from harmocal.analysis.corrections.meter import Meter, checked_gain
from harmocal.instruments.profiles import first_profile
from harmocal.methods import MethodRevisions
from harmocal.records.journal import Observation
from harmocal.steps.sampling.count_frequency import _from_counts, _from_survey
from harmocal.steps.sampling.dc_reference_check import DcCheck, DcReferenceCheck
from harmocal.steps.sampling.phase_delay import PhaseDelayCalibration
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import DEGREE, VOLT

profile = cache(first_profile)
SCATTER = np.array([-3, -1, 1, 3] * 2) * 1e-6
"""Of eight bursts' means, in volts. Their variance is 40/7 µV²."""


def dc_check(*sides, scale=1e-8, **settings):
    """Against 10 V, from each side's eight readings in volts."""
    meter = Meter("M", profile())
    standard = {("value", None): uncertain("Standard", 10, 5e-6, VOLT, dof=20)}
    context = SimpleNamespace(step="dc", meter=lambda _: meter, calibration_data=lambda _: standard)
    bursts = [
        Observation("burst", {"range": 10, "scale": scale}, np.round([volts / scale]))
        for volts in np.concatenate(sides)
    ]
    return DcReferenceCheck.model_construct(meter="M", standard="S", **settings).evaluate(bursts, context).value


def test_a_dc_check_in_both_polarities_loses_the_offset_and_two_degrees_of_freedom():
    """The meter reads 4 µV/V high, with an offset of 30 µV."""
    found = dc_check(10.00007 + SCATTER, -10.00001 + SCATTER)
    assert float(found.correction) == approx(1 / 1.000004, rel=1e-12)
    assert float(found.error) == approx(4e-6)
    scatter = math.sqrt(40 / 7 / 16) * 1e-7
    assert_budget(found.correction, {"Standard": normal(5e-7, 20), "Scatter (dc)": normal(-scatter, 14)}, rel=1e-4)
    assert_budget(found.error, {"Standard": normal(-5e-7, 20), "Scatter (dc)": normal(scatter, 14)}, rel=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dc_check_in_one_polarity_has_the_meters_offset(sign):
    """A positive offset makes a positive reading seem too large, and a negative one too small."""
    lines = {
        "Standard": normal(5e-7, 20),
        "Scatter (dc)": normal(-math.sqrt(40 / 7 / 8) * 1e-7, 7),
        "Offset (M)": rectangular(sign * 5e-7),
    }
    assert_budget(dc_check(sign * 10.00004 + SCATTER, polarities="one").correction, lines, rel=1e-4)


def test_readings_that_do_not_dither_are_good_to_half_a_count():
    found = dc_check(np.full(8, 10.0), np.full(8, -10.0), scale=1e-5)
    assert_budget(found.correction, {"Standard": normal(5e-7, 20), "Resolution (dc)": rectangular(-5e-7)})


@pytest.mark.parametrize("earlier", [1 + 2e-6, 1 - 10e-6])
def test_between_two_dc_checks_the_gain_is_anywhere_from_one_to_the_other(earlier):
    before = DcCheck(checked_gain(uncertain("Earlier", earlier, 2e-7), meter="M", range=10, aperture=0.2), quantity(0))
    found = dc_check(10.00004 + SCATTER, -10.00004 + SCATTER, before=before).correction
    assert float(found) == approx((earlier + 1 / 1.000004) / 2, rel=1e-12)
    lines = {
        "Earlier": normal(1e-7),
        "Standard": normal(2.5e-7, 20),
        "Scatter (dc)": normal(-math.sqrt(40 / 7 / 16) * 0.5e-7, 14),
        "DC drift (M)": rectangular(3e-6),
    }
    assert_budget(found, lines, rel=1e-4)


def test_a_count_is_freed_of_the_counters_constant_and_has_its_scatter_and_resolution():
    counts = Observation("count", {"counts": [1000.099, 1000.1, 1000.101], "constant": 1.0001})
    found = _from_counts(counts, Meter("M", profile()))
    assert float(found) == approx(1000, rel=1e-12)
    lines = {
        "Counter scatter (M)": normal(1e-3 / 1.0001 / math.sqrt(3), 2),
        "Counter resolution (M)": rectangular(1e-4),
    }
    assert_budget(found, lines)


def test_a_frequency_from_the_survey_is_as_uncertain_as_the_noise_makes_it():
    """The Cramér-Rao bound for a sine in white noise: u(ω) = √(24 / N³) × noise / (peak × interval)."""
    samples, interval, peak, noise = 4000, 1e-4, 2, 1e-3
    sine = peak * np.sin(2 * np.pi * 50.02 * interval * np.arange(samples))
    volts = sine + np.random.default_rng(1).normal(0, noise, samples)
    seen = Observation("survey", {"interval": interval, "scale": 1}, volts)
    found = _from_survey(seen, 50, Meter("M", profile()), MethodRevisions())
    bound = math.sqrt(24 / samples**3) * noise / (peak * interval) / (2 * math.pi)
    assert float(found) == approx(50.02, abs=3 * bound)
    # The noise is estimated from the residual, to about 1.2 %.
    assert_budget(found, {"Frequency from the survey (M)": normal(bound)}, rel=0.04)


def taking(name, delay, gain_ratio):
    """Of a sine of 1 kHz, with a noise of 1 ns in the delay."""
    angular = 2 * math.pi * 1000
    shared = {"present": np.array([True])}
    follower = SimpleNamespace(
        angle=uncertain(name, [angular * delay], angular * 1e-9, DEGREE), amplitude=quantity([1 / gain_ratio]), **shared
    )
    leader = SimpleNamespace(angle=quantity([0], DEGREE), amplitude=quantity([1]), followers={"U2": follower}, **shared)
    return SimpleNamespace(spectrum=leader, fits=[SimpleNamespace(frequency=1000)])


@pytest.mark.parametrize(("later", "limit"), [(500.2e-9, 0.5e-9), (496e-9, 2e-9)])
def test_a_delay_is_the_mean_of_two_takings_and_is_stable_to_half_their_difference_at_best(later, limit):
    plan = SimpleNamespace(count=SimpleNamespace(channels={"U2": SimpleNamespace(range=10)}))
    step = PhaseDelayCalibration.model_construct(plan=plan)
    found = step._follower_trial("U2", 2, taking("First", 500e-9, 1.000003), taking("Again", later, 1.000001))
    assert float(found.calibration.delay) == approx((500e-9 + later) / 2, rel=1e-9, abs=0)
    lines = {"First": normal(0.5e-9), "Again": normal(0.5e-9), "Stability of the delay": rectangular(limit)}
    assert_budget(found.calibration.delay, lines)
    assert float(found.calibration.gain_ratio) == approx(1.000002, rel=1e-12)
    assert_budget(found.calibration.gain_ratio, {"Stability of the gain ratio": rectangular(1e-6)}, rel=1e-4)
