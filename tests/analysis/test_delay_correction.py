"""The phase-delay calibration, from made-up spectra of meters whose delays and gains are known."""

import math
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from budget_lines import assert_budget, lines_of, normal
from pytest import approx

from harmocal.analysis.corrections.delay import FollowerCalibration, PhaseCalibration, compare
from harmocal.analysis.corrections.meter import Meter
from harmocal.errors import InputError
from harmocal.instruments.profiles import first_profile
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import DEGREE, HERTZ, SECOND, VOLT

APERTURE = 20e-6
ANGULAR = 2 * math.pi * 400 * np.arange(1, 5)
profile = cache(first_profile)


def spectrum(angles, u=0, volts=1, present=(True,) * 4):
    """The parts of one that the calibration reads."""
    return SimpleNamespace(
        angle=uncertain("Noise", angles, u, DEGREE),
        amplitude=quantity(volts * np.array([1, 0.5]) ** volts, VOLT),
        present=np.array(present),
    )


def test_the_delay_is_the_slope_of_the_weighted_line_through_the_origin():
    u = np.array([1e-5, 2e-5, 4e-5, 1e-4])
    differences = ANGULAR * 500e-9 + np.array([1, -2, 1, 3]) * u
    (slope,), *_ = np.linalg.lstsq((ANGULAR / u)[:, None], differences / u)
    leading = np.full(4, math.pi - 1e-4)  # the follower's angles are across the seam
    following = spectrum(leading + differences - 2 * math.pi, u, volts=1.25)
    found = compare(spectrum(leading, volts=2), following, frequency=400, range=10)
    assert float(found.delay) == approx(slope, rel=1e-9, abs=0)
    assert found.delay.unit == SECOND
    assert_budget(found.delay, {"Noise": normal(1 / np.linalg.norm(ANGULAR / u))})
    assert float(found.gain_ratio) == approx(1.6)
    assert found.range == 10
    assert found.frequencies == approx([400, 800, 1200, 1600])
    assert found.weights @ differences == approx(slope, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("leader", "follower"),
    [
        ({"present": [True, False, True, True]}, {}),
        ({}, {"present": [True, False, True, True]}),
        ({}, {"u": [1e-5, 0.01, 0.0099, 1e-5]}),
    ],
)
def test_an_order_that_is_absent_or_too_noisy_does_not_count(leader, follower):
    angles = ANGULAR * 500e-9 + [0, 1, 0, 0]
    found = compare(spectrum(np.zeros(4), **leader), spectrum(angles, **follower), frequency=400, range=10)
    assert found.frequencies == approx([400, 1200, 1600])
    assert float(found.delay) == approx(500e-9, rel=1e-9, abs=0)


def follower_calibration(**changes):
    keys = {
        "delay": quantity(500e-9, SECOND),
        "gain_ratio": quantity(1.25),
        "range": 1,
        "frequencies": np.array([399.9, 1199.6]),
        "weights": np.array([1e-4, 2e-4]),
    }
    return FollowerCalibration(**keys | changes)


def test_a_second_taking_uses_the_orders_and_the_weights_of_the_first():
    angles = [0.01, 0.02, 0.04, 0.08]
    found = compare(spectrum(np.zeros(4)), spectrum(angles), frequency=400, range=1, like=follower_calibration())
    assert float(found.delay) == approx(1e-4 * 0.01 + 2e-4 * 0.04)
    assert found.frequencies == approx([400, 1200])


def calibration(**followers):
    return PhaseCalibration(leader="A", range=10, followers=followers, aperture=APERTURE, level=0.5)


def response(hertz, corner):
    """What a meter shows of exp(st), with the dielectric loss that Kyriazis gives."""
    s = 2j * math.pi * hertz
    return np.expm1(s * APERTURE) / (s * APERTURE) / (1 + 1j * hertz / corner) / (1 + abs(s) * 10e3 * 135e-12 * 0.0004)


def test_a_calibrated_follower_reads_as_the_leader_does_at_every_frequency():
    """The leader reads 1 % high, and knows it. The follower reads 3 % low and 500 ns late, and knows neither."""
    leader = Meter("A", profile(), {("corner", 10): quantity(120e3, HERTZ)})
    follower = Meter("B", profile(), {("corner", 1): quantity(40e3, HERTZ)})

    def followers_reading(hertz):
        return 0.97 * response(hertz, 40e3) * np.exp(2j * math.pi * hertz * 500e-9)

    at = np.array([1000.0, 3000])
    relative = followers_reading(at) / (1.01 * response(at, 120e3))
    weights = np.array([0.25, 0.75]) / (2 * math.pi * at)
    found = follower_calibration(
        delay=uncertain("Delay", weights @ np.angle(relative), 1e-9, SECOND),
        gain_ratio=uncertain("Gain ratio", 1 / abs(relative[0]), 1e-6 / abs(relative[0])),
        frequencies=at,
        weights=weights,
    )
    hertz = np.array([50.0, 1000, 20_000])
    frequencies = quantity(hertz, HERTZ)
    own = follower.correction(frequencies, 1, APERTURE, 0.5)
    tied = calibration(B=found).apply(
        own, leader=leader, follower=follower, frequencies=frequencies, gain=quantity(1 / 1.01)
    )
    assert followers_reading(hertz) * tied.gain.value * np.exp(1j * tied.phase.value) == approx(1, rel=1e-12)
    assert float(tied.dc_gain) == approx(1 / 0.97, rel=1e-12)
    assert lines_of(tied.phase)["Delay"].contribution == approx(-2 * math.pi * hertz * 1e-9)
    assert lines_of(tied.gain)["Gain ratio"].contribution == approx(1e-6 * tied.gain.value)


def test_at_the_calibrations_frequency_the_follower_has_the_leaders_budget():
    leader = Meter("A", profile())
    follower = Meter("B", profile())
    at = quantity([5000.0], HERTZ)
    found = follower_calibration(frequencies=at.value, weights=1 / (2 * math.pi * at.value))
    own = follower.correction(at, 1, APERTURE, 0.5)
    tied = calibration(B=found).apply(own, leader=leader, follower=follower, frequencies=at, gain=None)
    leading = leader.correction(at, 10, APERTURE, 0.5)
    for left in (tied.gain / leading.gain, tied.phase - leading.phase):
        assert all(abs(line.contribution) < 1e-15 for line in lines_of(left).values())


def two_followers():
    return calibration(B=follower_calibration(), C=replace(follower_calibration(), range=100, weights=np.ones(2)))


def test_the_calibration_stands_for_its_first_follower():
    found = two_followers()
    assert (float(found.delay), float(found.gain_ratio)) == (500e-9, 1.25)
    assert (list(found.frequencies), list(found.weights)) == ([399.9, 1199.6], [1e-4, 2e-4])
    assert found.meters == ("A", "B", "C")
    assert found.ranges == (10, 1, 100)


@pytest.mark.parametrize(("names", "ranges"), [("ABC", [10, 1, 100]), ("ACB", [10, 100, 1]), ("AC", [10, 100])])
def test_it_holds_for_any_of_its_followers_in_any_order(names, ranges):
    meters = [Meter(name, profile()) for name in names]
    assert two_followers().require(meters, ranges, APERTURE * 1.005) is None


@pytest.mark.parametrize(
    ("names", "ranges", "aperture", "words"),
    [
        ("BC", [10, 100], APERTURE, r"for the meters \('A', 'B', 'C'\), and this measurement uses \('B', 'C'\)"),
        ("AD", [10, 1], APERTURE, r"uses \('A', 'D'\)"),
        ("AB", [10, 10], APERTURE, "for the ranges 10 V and 1 V, and this measurement uses 10 V and 10 V"),
        ("AB", [10, 1], 21e-6, "for an aperture of 20 µs, and this measurement uses 21 µs"),
    ],
)
def test_it_holds_for_no_other_meter_range_or_aperture(names, ranges, aperture, words):
    with pytest.raises(InputError, match=words):
        two_followers().require([Meter(name, profile()) for name in names], ranges, aperture)
