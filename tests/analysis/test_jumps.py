"""Square waves, pulses and sawtooths, against their Fourier series."""

import math

import numpy as np
import pytest
from common import staircase_truth
from helpers import INSTRUMENTS, bench, figures, line, procedure, verify_generator
from honesty import WITH_JUMPS, holds_truth, study
from pytest import approx

import harmocal
from harmocal.analysis.corrections.digitiser import Digitiser
from harmocal.analysis.fitting.record_fit import measure_record
from harmocal.analysis.fitting.recording import Recording
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import VOLT

pytestmark = pytest.mark.usefixtures("no_drafts")


def outside(run, waveform, frequency):
    """The results that do not hold the truth."""
    table = WITH_JUMPS[waveform]
    amplitudes, phases = staircase_truth(table, 6, len(run.results["ratio"]["value"]))
    truths = {
        "frequency": frequency,
        "dc": 3 * table.mean(),
        "rms": np.linalg.norm(amplitudes),
        "total_rms": 3 * table.std(),
        "thd": np.linalg.norm(amplitudes[1:]) / amplitudes[0],
        "amplitude": amplitudes,
        "ratio": amplitudes / amplitudes[0],
        "phase": phases,
    }
    errors = dict.fromkeys(("deviation", "phase_deviation", "amplitude_error", "frequency_error"), 0)
    expected = {name: truth for name, truth in (truths | errors).items() if name in run.results}
    return [name for name, truth in expected.items() if not all(holds_truth(run.results[name], truth))]


@pytest.mark.parametrize("harmonics", [7, 15])
@pytest.mark.parametrize("waveform", WITH_JUMPS)
def test_a_perfect_generator_passes_with_small_uncertainties(waveform, harmonics):
    run = verify_generator("simulated-ideal", waveform=waveform, harmonics=harmonics, frequency=50)
    assert outside(run, waveform, 50) == []
    assert (run.data["verdict"], run.data["warnings"]) == ("pass", [])
    assert run.results["frequency"]["value"] == approx(50, abs=5e-6)
    assert run.results["frequency"]["U"] < 0.00011  # the time base's 2e-6
    assert run.results["total_rms"]["value"] == approx(3 * WITH_JUMPS[waveform].std(), abs=0.001)
    assert run.results["total_rms"]["U"] < 0.004


@pytest.mark.parametrize(
    ("waveform", "settings"),
    [
        ("square", {"design": "classic", "harmonics": 64}),
        ("pulse", {"design": "classic", "harmonics": 64}),
        ("square", {"design": "synchronous", "harmonics": 3}),
        ("pulse", {"design": "synchronous", "harmonics": 15}),
        ("sawtooth", {"design": "synchronous", "harmonics": 64}),
        ("sawtooth", {"design": "synchronous", "harmonics": 4, "frequency": 1000}),
        ("square", {"design": "synchronous", "harmonics": 5, "frequency": 10}),
        ("pulse", {"harmonics": 14, "frequency": 1000}),
    ],
    ids=str,
)
def test_where_the_uncertainty_is_large_it_holds_the_truth_and_the_run_says_so(waveform, settings):
    settings = {"frequency": 50} | settings
    run = verify_generator("simulated-ideal", waveform=waveform, **settings)
    assert outside(run, waveform, settings["frequency"]) == []
    (warning,) = run.data["warnings"]
    assert "could not show even a perfect generator to conform" in warning


UNKNOWN = """
steps:
  - apply_waveform: {source: generator, waveform: %s, frequency: 50 Hz, amplitude: 6 V}
  - count_frequency: {meter: meter, %s}
    as: count
  - select_parameters: {count: =count, harmonics: %d, design: %s}
    as: plan
  - sample: {meter: meter, plan: =plan}
    as: bursts
  - fit_harmonics: {samples: =bursts}
"""


@pytest.mark.parametrize(
    ("waveform", "trigger", "harmonics", "design"),
    [
        ("square", "trigger: level", 15, "interleaved"),
        ("sawtooth", "trigger: external, frequency: 50 Hz", 15, "interleaved"),
        ("pulse", "trigger: level", 64, "classic"),
        ("pulse", "trigger: level", 7, "synchronous"),
    ],
)
def test_a_waveform_that_the_plan_is_not_told_of(waveform, trigger, harmonics, design):
    run = harmocal.run(procedure(INSTRUMENTS + UNKNOWN % (waveform, trigger, harmonics, design)), "simulated-ideal")
    assert outside(run, waveform, 50) == []
    assert not run.data["warnings"]


def test_the_orders_above_three_of_a_parabolic_wave_do_not_move_its_frequency():
    run = verify_generator(seed=3, waveform="parabolic", harmonics=3, design="synchronous", frequency=50, time_limit=3)
    assert (run.data["verdict"], run.data["warnings"]) == ("pass", [])
    assert all(holds_truth(run.results["deviation"], 0))


@pytest.mark.parametrize("waveform", ["square", "sawtooth"])
def test_a_frequency_that_did_move_is_still_found(waveform, monkeypatch):
    from harmocal.instruments.drivers.hp3458a import Hp3458a

    count = Hp3458a.count
    monkeypatch.setattr(Hp3458a, "count", lambda *arguments: [each * 1.00005 for each in count(*arguments)])
    run = verify_generator("simulated-ideal", waveform=waveform, harmonics=15, frequency=50)
    assert outside(run, waveform, 50) == []
    assert run.results["frequency"]["U"] < 0.0002
    assert "-50 µHz/Hz between the count and the sampling" in run.data["warnings"][0]


def test_a_strong_order_above_the_fitted_ones_is_in_the_total_rms_with_its_own_correction():
    run = verify_generator("simulated-ideal", waveform="distorted-mains", harmonics=2)
    total = run.results["total_rms"]
    assert total["value"] / run.results["rms"]["value"] == approx(math.hypot(1, 0.05, 0.06, 0.05), abs=1e-6)
    assert total["U"] < 10e-6 * total["value"]


def test_the_budget_holds_the_aliasing_of_the_poorest_plan():
    """It lets more of a square wave alias than the 20e-6 of test_plans.py."""
    small = bench("{memory: 1200, noise: false, jitter: false, errors: false}")  # in bytes
    run = verify_generator(small, waveform="square", harmonics=14, frequency=1000, estimator="non_stationary")
    assert run.data["plan"]["samples"] <= 300
    assert outside(run, "square", 1000) == []
    # This bench has no other error.
    assert (
        np.abs(figures(run.results["deviation"])) <= 2 * figures(line(run.results["ratio"], "Aliasing"), "contribution")
    ).all()


@pytest.mark.parametrize(
    "settings",
    [
        {"waveform": "pulse", "harmonics": 39, "design": "classic", "frequency": 72.7, "seed": 4},
        {"waveform": "sawtooth", "harmonics": 15, "design": "classic", "frequency": 20.4, "time_limit": 8},
        {"waveform": "pulse", "harmonics": 2, "design": "synchronous", "frequency": 1000},
    ],
    ids=["drift", "slipped trigger", "tone"],
)
def test_jumps_are_not_taken_for_faults(settings):
    warnings = verify_generator(**settings).data["warnings"]
    assert ["even a perfect generator" in each for each in warnings] == [True]


def test_a_small_study_of_jumps_finds_the_intervals_honest():
    shares, warnings = study("pulse", range(8))
    # Of 8 intervals at 95 %, more than 2 miss once in 200 studies.
    assert min(shares.values()) >= 0.75
    assert (shares["total_rms"], shares["passed"], warnings) == (1, 1, [])


def recorded_pulse(*, frequency, rate, periods, aperture=0.0):
    """From 0 to 1 for a tenth of the period. The mean over an aperture is the difference of its integral."""
    turns = 0.3071 + np.arange(round(periods * rate / frequency)) * frequency / rate
    values = (turns % 1 < 0.1).astype(float)
    if aperture:
        opens, closes = (0.1 * np.floor(at) + np.minimum(at % 1, 0.1) for at in (turns, turns + aperture * frequency))
        values = (closes - opens) / (aperture * frequency)
    noisy = values + np.random.default_rng(1).normal(0, 1e-5, len(values))
    return Recording(noisy, 1 / rate, VOLT, digitiser=Digitiser(aperture=aperture))


@pytest.mark.parametrize("harmonics", [3, 15])
@pytest.mark.parametrize(
    ("settings", "total_rms_within"),
    [
        ({"frequency": 50.3, "rate": 1e4, "periods": 200}, 0.001),
        ({"frequency": 50.3, "rate": 1e5, "periods": 4.3}, 0.003),
        ({"frequency": 50.3, "rate": 1e4, "periods": 200, "aperture": 9e-5}, 0.001),
        ({"frequency": 1000, "rate": 48e3, "periods": 1000}, 0.03),
        ({"frequency": 50.0004, "rate": 1e4, "periods": 300}, 0.003),
    ],
    ids=["out of step", "short", "aperture", "in step", "nearly in step"],
)
def test_a_recorded_pulse(settings, total_rms_within, harmonics):
    found = measure_record(recorded_pulse(**settings), harmonics)
    orders = np.arange(1, harmonics + 1)
    amplitudes = math.sqrt(2) * np.abs(np.sin(0.1 * math.pi * orders)) / (math.pi * orders)
    truths = {
        "frequency": settings["frequency"],
        "dc": 0.1,
        "amplitude": amplitudes,
        "ratio": amplitudes / amplitudes[0],
        "rms": np.linalg.norm(amplitudes),
        "thd": np.linalg.norm(amplitudes[1:]) / amplitudes[0],
        "total_rms": math.sqrt(0.1 * 0.9),
    }
    for name, truth in truths.items():
        result = getattr(found.spectrum, name)
        assert (np.abs(result.value - truth) <= 2 * standard_uncertainty(result) + 1e-15).all(), name
    assert float(found.spectrum.total_rms) == approx(0.3, abs=total_rms_within)
    assert not found.warnings


def test_a_recordings_gain_corrects_the_higher_orders_too():
    recording = recorded_pulse(frequency=50.3, rate=1e4, periods=200)
    assert float(measure_record(recording, 1, gain=quantity(1.1)).spectrum.total_rms) == approx(0.33, abs=0.001)


TWO_METERS = """
instruments: {meter: sampling_voltmeter, follower: sampling_voltmeter, generator: arbitrary_source}
steps:
  - apply_waveform: {source: generator, waveform: sine, frequency: 50 Hz, amplitude: 6 V}
  - count_frequency: {meter: meter, follower: follower, parallel: true}
    as: count
  - select_parameters: {count: =count, harmonics: 2}
    as: plan
  - phase_delay_calibration: {plan: =plan}
    as: calibration
  - sample: {meter: meter, plan: =plan}
    as: bursts
  - fit_harmonics: {samples: =bursts, calibration: =calibration, true_rms: {value: 2.122 V, u: 1 µV/V}}
"""


def test_a_thermal_converter_scales_both_meters_readings_of_one_signal():
    results = harmocal.run(procedure(TWO_METERS), "simulated", seed=1).results
    for name in ("rms", "rms_2", "total_rms_2"):
        assert results[name]["value"] == approx(2.122, abs=results[name]["U"])
        assert results[name]["U"] < 20e-6
    assert results["amplitude_2"]["value"][0] == approx(results["amplitude"]["value"][0], rel=2e-6)
