"""The lines that a meter's samples add to a budget, from made-up samples whose flaws are known."""

import math
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest
from budget_lines import assert_budget, assert_line, lines_of, normal, rectangular
from pytest import approx

from harmocal.analysis.corrections.digitiser import Digitiser
from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.corrections.signal_path import UNCORRECTED
from harmocal.analysis.fitting.measurement import Samples, measure
from harmocal.analysis.fitting.record_fit import measure_record
from harmocal.analysis.fitting.recording import Recording
from harmocal.analysis.fitting.repeated import mean_of_repeats
from harmocal.analysis.planning.plan import Plan
from harmocal.analysis.quantities.power import power_of
from harmocal.analysis.quantities.spectrum import spectrum_of
from harmocal.analysis.quantities.swerlein import swerlein_rms
from harmocal.instruments.profiles import first_profile
from harmocal.instruments.transducers import DividerConfig
from harmocal.methods import MethodRevisions
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import AMPERE, HERTZ, VOLT

FREQUENCY = 1000.0
SAMPLES = 25
DELAYS = 16
HARMONICS = 5
APERTURE = 10e-6
profile = cache(first_profile)


def plan(design="interleaved", repeats=2):
    """Its samples fall on 400 phases, evenly spaced, so that the fit is the discrete Fourier transform."""
    return Plan(
        design=design,
        frequency=FREQUENCY,
        harmonics=HARMONICS,
        samples=SAMPLES,
        interval_steps=400,
        aperture_steps=100,
        delay_steps=tuple(range(0, 10_000, 10_000 // DELAYS)),
        repeats=repeats,
        grid=profile().timing.grid,
        bus=profile().bus,
    )


def times(of):
    return of.delays[:, None] + 40e-6 * np.arange(SAMPLES)


def sine(of, order=1, phase=0):
    return np.sin(2 * math.pi * order * FREQUENCY * times(of) + phase)


def wave(of):
    return 5 * sine(of) + sine(of, 5)


def noise(of, rms=1e-4):
    return np.random.default_rng(1).normal(0, rms, times(of).shape)


def samples(of, readings, **changes):
    keys = {"resolution": 1e-8, "counted": quantity(FREQUENCY, HERTZ), "clock": quantity(1), "peaks": np.ones(2)}
    return Samples(readings=readings, plan=of, meter=Meter("M", profile()), range=10, **keys | changes)


def spectrum(of, readings, *, refine=False, estimator="stationary", **changes):
    """Without the meter's correction."""
    channels = {"U1": samples(of, readings, **changes)}
    return measure(channels, refine=refine, estimator=estimator, corrected=False).spectrum


def least_squares(at, readings, frequency=FREQUENCY):
    """The constant, the cosines and the sines; and the sum of the residuals' squares."""
    angles = 2 * math.pi * frequency * np.outer(at.ravel(), np.arange(1, HARMONICS + 1))
    matrix = np.column_stack([np.ones(at.size), np.cos(angles), np.sin(angles)])
    coefficients, (residual_sum,), *_ = np.linalg.lstsq(matrix, readings.ravel())
    return coefficients, residual_sum


def test_the_published_noise_is_the_residual_with_its_degrees_of_freedom():
    """One coefficient has the variance 2s²/nN, and an rms amplitude half of that."""
    classic = plan("classic", repeats=1)
    readings = wave(classic) + noise(classic)
    dof = DELAYS * SAMPLES - 2 * HARMONICS - 1
    u = math.sqrt(least_squares(times(classic), readings)[1] / dof / readings.size)
    found = spectrum(classic, readings)
    assert_line(found.amplitude, "Noise (M)", normal(u, dof))
    assert_line(found.dc, "Noise (M)", normal(u, dof))
    assert_line(found.angle[4], "Noise (M)", normal(u * math.sqrt(2), dof), rel=1e-4)
    assert set(lines_of(found.amplitude)) == {"Noise (M)"}


def test_bursts_that_are_fitted_alone_each_lose_their_own_degrees_of_freedom():
    classic = plan("classic", repeats=1)
    readings = wave(classic) + noise(classic)
    dof = DELAYS * (SAMPLES - 2 * HARMONICS - 1)
    residual_sum = sum(least_squares(at, burst)[1] for at, burst in zip(times(classic), readings, strict=True))
    found = spectrum(classic, readings, estimator="non_stationary")
    assert_line(found.amplitude, "Noise (M)", normal(math.sqrt(residual_sum / dof / readings.size), dof))


@pytest.mark.parametrize("repeats", [2, 3])
def test_the_noise_of_repeated_bursts_is_their_pooled_scatter(repeats):
    """Each burst gives an amplitude, and those at one delay scatter about their own mean. Order 7 is no noise."""
    repeated = plan(repeats=repeats)
    readings = wave(repeated) + 0.01 * sine(repeated, 7) + noise(repeated)
    each = (math.sqrt(2) * readings * sine(repeated, 5)).mean(axis=1).reshape(repeats, DELAYS)
    u = math.sqrt(each.var(axis=0, ddof=1).mean() / each.size)
    found = spectrum(repeated, readings).amplitude[4]
    assert_line(found, "Noise and jitter (M)", normal(u, dof=DELAYS * (repeats - 1)), rel=1e-4)


def test_rounding_that_the_repeats_share_counts_once_for_each_phase():
    repeated = plan()
    found = spectrum(repeated, np.round(wave(repeated) + 1e-7, 3), resolution=1e-3).amplitude[[0, 4]]
    assert_line(found, "Resolution (M)", normal(1e-3 / math.sqrt(12 * DELAYS * SAMPLES)))
    dithered = spectrum(repeated, wave(repeated) + noise(repeated, 2e-3), resolution=1e-3)
    assert "Resolution (M)" not in lines_of(dithered.amplitude)


def test_a_steady_drift_is_a_rectangle_from_its_start_to_its_end():
    repeated = plan()
    gain = 1 + 40e-6 * (np.arange(repeated.bursts)[:, None] + 0.5 - DELAYS) / DELAYS
    found = spectrum(repeated, wave(repeated) * gain + noise(repeated, 1e-8))
    assert_line(found.amplitude, "Drift during sampling (M)", rectangular(40e-6 * found.amplitude.value), rel=1e-3)
    assert abs(lines_of(found.ratio[4]).get("Drift during sampling (M)", normal(0)).contribution) < 1e-18


def test_known_orders_that_fold_onto_a_result_count_whole_and_in_quadrature():
    """Orders 395 and 405 fall on order 5. The meter sees peaks of 30 µV and 40 µV of them."""
    locked = plan("synchronous")
    orders = np.array([1, 5, 395, 405])
    passed = np.abs(np.sinc(orders * FREQUENCY * APERTURE) / (1 + 1j * orders * FREQUENCY / 120e3))
    peaks = np.zeros(1 << 14)
    peaks[orders] = [5, 1, 30e-6, 40e-6] / passed
    found = spectrum(locked, wave(locked), peaks=peaks).amplitude
    assert_line(found[4], "Aliasing (M)", normal(50e-6 / math.sqrt(2)))
    assert lines_of(found[0])["Aliasing (M)"].contribution < 1e-8


def test_orders_that_the_samples_cannot_show_are_taken_as_those_of_a_sawtooth():
    """Orders 400k ± 5 fall on order 5. Each is 5 V/l, through the pole and the crests of the aperture's response."""
    repeated = plan()
    orders = 400 * np.arange(1, 1000)[:, None] + [-5, 5]
    hertz = orders * FREQUENCY
    seen = 5 / orders / np.hypot(1, hertz / 120e3) / (math.pi * hertz * APERTURE)
    found = spectrum(repeated, wave(repeated)).amplitude[4]
    assert_line(found, "Aliasing (M)", normal(np.linalg.norm(seen) / math.sqrt(2)), rel=2e-3)


def test_a_frequency_that_is_wrong_moves_the_results_as_a_fit_at_it_would():
    """With one burst, since evenly spread delays would cancel the change of an amplitude."""
    classic = replace(plan("classic", repeats=1), delay_steps=(0,))
    readings = 5 * sine(classic) + sine(classic, 5, phase=1) + noise(classic, 1e-9)

    def fifth(frequency):
        coefficients, _ = least_squares(times(classic), readings, frequency)
        return (coefficients[10] + 1j * coefficients[5]) / math.sqrt(2)

    higher = fifth(FREQUENCY + 1e-3)
    lower = fifth(FREQUENCY - 1e-3)
    counted = uncertain("Count", FREQUENCY, 1e-3, HERTZ, dof=2)
    found = spectrum(classic, readings, counted=counted, clock=uncertain("Clock", 1.0001, 1e-5))
    assert_line(found.amplitude[4], "Count", normal((abs(higher) - abs(lower)) / 2, dof=2), rel=1e-3)
    assert_line(found.angle[4], "Count", normal(np.angle(higher / lower) / 2, dof=2), rel=1e-3)
    assert float(found.frequency) == approx(1000.1, rel=1e-12)
    assert_line(found.frequency, "Clock", normal(0.01))
    assert "Clock" not in lines_of(found.amplitude)


def test_the_frequency_from_the_samples_is_as_uncertain_as_their_noise_allows():
    """The Cramér-Rao bound for a sine of peak A is √2·σ/(2πA) over the root of Σ(t − t̄)²."""
    repeated = plan()
    bound = math.sqrt(2) * 1e-4 / (2 * math.pi * 5 * math.sqrt(times(repeated).size) * times(repeated).std())
    readings = 5 * sine(repeated) + noise(repeated)
    settings = {"refine": True, "counted": uncertain("Count", FREQUENCY, 1, HERTZ)}
    found = spectrum(repeated, readings, methods=MethodRevisions(higher_orders=1), **settings)
    assert_line(found.frequency, "Frequency from the samples", normal(bound, dof=DELAYS - 1), rel=0.15)


def test_the_frequency_from_neighbours_in_phase_scatters_by_no_more_than_it_states():
    repeated = plan()
    counted = uncertain("Count", FREQUENCY, 1, HERTZ)
    noises = np.random.default_rng(2).normal(0, 1e-4, (30, *times(repeated).shape))
    readings = 5 * sine(repeated) + 0.01 * sine(repeated, 6)
    found = [spectrum(repeated, readings + each, refine=True, counted=counted).frequency for each in noises]
    scatter = math.sqrt(np.mean([(float(each) - FREQUENCY) ** 2 for each in found]))
    assert scatter < np.mean([standard_uncertainty(each) for each in found]) < 2.5 * scatter


def test_the_power_above_the_fit_is_measured_where_revision_1_bounded_it():
    repeated = plan()
    orders = np.arange(6, 100_000)
    passed = np.sinc(orders * FREQUENCY * APERTURE) ** 2 / (1 + (orders * FREQUENCY / 120e3) ** 2)
    least = 0.02 / passed[0]
    most = 0.02 * np.sum(orders**-2.0) / np.sum(passed / orders**2)
    readings = wave(repeated) + 0.2 * sine(repeated, 6) + noise(repeated, 1e-8)
    today = spectrum(repeated, readings)
    assert float(today.total_rms**2 - today.rms**2) == approx(least, rel=1e-4)
    found = spectrum(repeated, readings, methods=MethodRevisions(higher_orders=1))
    beyond = found.total_rms**2 - found.rms**2
    assert float(beyond) == approx((least + most) / 2, rel=0.005)
    assert_line(beyond, "Power above the fitted orders", rectangular((most - least) / 2), rel=0.05)


def test_scatter_between_measurements_that_their_noise_does_not_explain():
    """The mean of 1, 2 and 6 has the variance 7/3, of which the noise explains 1/3."""
    found = mean_of_repeats([uncertain(f"Noise {volts}", volts, 1, VOLT) for volts in (1, 2, 6)])
    assert float(found) == approx(3)
    assert_line(found, "Repeatability", normal(math.sqrt(2), dof=2))
    assert_line(found, "Noise 6", normal(1 / 3))


def test_the_lines_of_swerleins_rms():
    """His timing term is the less of 10 ns/(4·ts) and 1/(40N). Order 5 gets the correction of order 1."""
    classic = plan("classic", repeats=1)
    readings = 5 * sine(classic) + 0.04 * sine(classic, 5) + noise(classic, 1e-6)
    hertz = np.array([1, 5]) * FREQUENCY
    undone = np.hypot(1, hertz / 120e3) / np.sinc(hertz * APERTURE) * (1 + 2 * math.pi * hertz * 1.35e-6 * 0.0004)
    true = math.hypot(*undone * [5, 0.04]) / math.sqrt(2)
    rms = undone[0] * math.hypot(5, 0.04) / math.sqrt(2)
    dof = readings.size - 2 * HARMONICS - 1
    u = math.sqrt(least_squares(times(classic), readings)[1] / dof / readings.size)
    channel = samples(classic, readings)
    found = swerlein_rms(channel, measure({"U1": channel}))
    assert float(found) == approx(rms, rel=1e-7)
    assert_line(found, "Noise (M)", normal(u * undone[0], dof))
    assert_line(found, "Timing", rectangular(rms * 10e-9 / (4 * 40e-6)))
    assert_line(found, "Distortion and noise power", rectangular(true - rms), rel=1e-2)


def test_the_lines_of_the_meter_and_of_a_divider_reach_the_ratio_and_the_phase():
    """The samples went through the circuit. Its poles are the meter's, and 10 kΩ with the usual load of 135 pF."""
    hertz = np.array([1, 5]) * FREQUENCY
    s = 2j * math.pi * hertz
    poles = {"Input time constant (M)": (1 / (2 * math.pi * 120e3), 0.3), "Load capacitance (D)": (1.35e-6, 40 / 135)}
    passed = np.expm1(s * APERTURE) / (s * APERTURE) / (1 + abs(s) * 1.35e-6 * 0.0004) / 100
    passed /= np.prod([1 + s * tau for tau, _ in poles.values()], axis=0)
    seen = passed * math.sqrt(2) * np.array([200, 40 * np.exp(0.5j)])
    classic = plan("classic", repeats=1)
    readings = sum(abs(each) * sine(classic, order, np.angle(each)) for order, each in zip((1, 5), seen, strict=True))
    points = [{"frequency": each, "ratio": 100, "u_ratio": 1e-5, "u_phase": "0°"} for each in (0, 5000)]
    keys = {"driver": "x", "points": points, "rating": 300, "k": 2, "correlation": 1, "output_resistance": 10e3}
    config = DividerConfig.read(keys, "bench")
    divider = config.transducer("D", config.calibration_data("D", date.today()))
    found = measure({"U1": samples(classic, readings + noise(classic, 1e-9), through=divider)}).spectrum
    assert found.amplitude.value[[0, 4]] == approx(np.array([200, 40]) * (1 + 10e3 / 20e9), rel=1e-8)
    assert found.phase.value[4] == approx(0.5, abs=1e-8)
    for name, (tau, relative_u) in poles.items():
        first, fifth = relative_u * s * tau / (1 + s * tau)  # the change of the logarithm of 1 + sτ
        assert_line(found.ratio[4], name, normal(0.2 * (fifth - first).real), rel=1e-5)
        assert_line(found.phase[4], name, normal((fifth - 5 * first).imag), rel=1e-5)
    assert_line(found.amplitude[0], "Ratio (D), common", normal(200 * 5e-6))


def test_the_lines_of_a_recording_of_whole_periods():
    """The frequency's is the Cramér-Rao bound, √24·σ/(2πA·T·√N). Any part of the residual may be signal."""
    count = 20_000
    at = np.arange(count) * 40e-6
    values = 5 * np.sin(2 * math.pi * FREQUENCY * at) + np.random.default_rng(1).normal(0, 0.01, count)
    dof = count - 2 * HARMONICS - 1
    sigma = math.sqrt(least_squares(at, values)[1] / dof)
    found = measure_record(Recording(values, 40e-6, VOLT), HARMONICS, FREQUENCY).spectrum
    assert_line(found.amplitude[0], "Noise", normal(sigma / math.sqrt(count), dof), rel=1e-3)
    bound = math.sqrt(24 / count) * sigma / (2 * math.pi * 5 * count * 40e-6)
    assert_line(found.frequency, "Noise, through the frequency", normal(bound, dof - 1), rel=1e-3)
    beyond = found.total_rms**2 - found.rms**2
    assert float(beyond) == approx(sigma**2 / 2, rel=1e-3)
    assert_line(beyond, "Power above the fitted orders", rectangular(sigma**2 / 2), rel=1e-3)


def together(quantity, *names):
    """The uncertainty that these lines give, in quadrature."""
    lines = lines_of(quantity)
    return np.sqrt(sum(lines[name].contribution ** 2 for name in names))


def test_aliasing_that_is_common_to_the_orders_adds_linearly_in_the_rms_and_the_thd():
    repeated = plan()
    found = spectrum(repeated, wave(repeated))
    first, *_, fifth = lines_of(found.amplitude)["Aliasing (M)"].contribution
    of_rms = (5 * first + fifth) / math.sqrt(26)
    assert together(found.rms, "Aliasing (M)", "Aliasing, common to the orders") == approx([of_rms], rel=1e-6)
    of_thd = (0.2 * first + fifth) / (5 / math.sqrt(2))
    assert together(found.thd, "Aliasing (M)", "Aliasing, common to the ratios") == approx([of_thd], rel=1e-6)


def test_the_classic_budget_of_a_rough_wave_is_raised_to_root_3_over_2_of_its_aliasing():
    """The meter sees 50 mV of order 21, which falls on order 4 of one burst's 25 phases. Order 8 makes it rough."""
    classic = replace(plan("classic", repeats=1), delay_steps=(0,))
    orders = np.array([1, 21])
    passed = np.abs(np.sinc(orders * FREQUENCY * APERTURE) / (1 + 1j * orders * FREQUENCY / 120e3))
    peaks = np.zeros(1 << 14)
    peaks[orders] = [5, 0.05] / passed
    found = spectrum(classic, 5 * sine(classic) + 0.02 * sine(classic, 8), peaks=peaks).amplitude[3]
    assert together(found, "Noise (M)", "Aliasing (M)") == approx([math.sqrt(3) / 2 * 0.05 / math.sqrt(2)], rel=1e-4)


def test_the_power_of_a_square_wave_is_measured_to_half_the_pole_and_known_to_60_per_cent_beyond():
    """Its odd orders have the power 8/(πl)² V², which above order 60 adds up to 4/(60π²)."""
    repeated = plan()
    orders = np.arange(1, 2000, 2)
    s = 2j * math.pi * FREQUENCY * orders
    seen = 4 / (math.pi * orders) * np.expm1(s * APERTURE) / (s * APERTURE) / (1 + s / (2 * math.pi * 120e3))
    readings = (np.exp(times(repeated)[..., None] * s) @ seen).imag
    found = measure({"U1": samples(repeated, readings)}, refine=False).spectrum.total_rms ** 2
    assert float(found) == approx(1, abs=1e-3)
    assert_line(found, "Power above the fitted orders", normal(0.6 * 4 / (60 * math.pi**2)), rel=0.1)


def test_each_jump_of_a_recording_may_lie_anywhere_between_two_samples():
    """A pulse of 1 V for a quarter period, locked to 100 samples. A jump's place has u = 1/(100·√12) of the period.

    Moving it by x changes the mean by x V, a coefficient by up to 2x V, and the variance by (¾² − ¼²)·x V².
    """
    values = np.tile(np.roll(np.arange(100) < 25, 10), 200).astype(float)
    both_jumps = math.sqrt(2) / (100 * math.sqrt(12))
    found = measure_record(Recording(values, 1e-5, VOLT), 3, FREQUENCY).spectrum
    own = ("Noise", "Place of the jumps")
    assert together(found.dc, *own) == approx([both_jumps], rel=1e-3)
    assert together(found.amplitude, *own) == approx([math.sqrt(2) * both_jumps] * 3, rel=1e-3)
    shares = found.amplitude.value / float(found.rms)
    common = "Place of the jumps, common to the orders"
    assert together(found.rms, *own, common) == approx([shares.sum() * math.sqrt(2) * both_jumps], rel=1e-3)
    assert_line(found.total_rms**2, "Place of the jumps, in the power", normal(0.5 * both_jumps), rel=0.01)
    drift_over_the_record = 0.75 / 100
    assert_line(found.frequency, "Place of the jumps, in the frequency", normal(drift_over_the_record / 0.2))


def test_a_recordings_response_above_the_fit_is_known_to_60_per_cent_of_what_jumps_would_change():
    """Through a pole at order 10, with 0.5 V² seen of order 6. The sum of 1/l² over l > 5 is π²/6 − 5269/3600."""
    at = np.arange(20_000) * 1e-5
    values = 5 * np.sin(2 * math.pi * FREQUENCY * at) + np.sin(2 * math.pi * 6 * FREQUENCY * at)
    orders = np.arange(6, 10**6)
    with_jumps = (math.pi**2 / 6 - 5269 / 3600) / np.sum(1 / (orders**2 * (1 + (orders / 10) ** 2)))
    recording = Recording(values, 1e-5, VOLT, digitiser=Digitiser(corner=quantity(10 * FREQUENCY, HERTZ)))
    found = measure_record(recording, HARMONICS, FREQUENCY).spectrum
    beyond = found.total_rms**2 - found.rms**2
    assert float(beyond) == approx(0.5 * 1.36, rel=2e-3)
    assert_line(beyond, "Response above the fitted orders", normal(0.5 * 0.6 * (with_jumps - 1.36)), rel=2e-3)


def test_what_an_unfitted_order_leaks_into_a_short_recording_is_a_line_of_its_own_size():
    at = np.arange(330) * 1e-5
    values = 5 * np.sin(2 * math.pi * FREQUENCY * at) + 0.05 * np.sin(2 * math.pi * 6 * FREQUENCY * at)
    found = measure_record(Recording(values, 1e-5, VOLT), HARMONICS, FREQUENCY).spectrum
    for result, truth in ((found.amplitude[0], 5 / math.sqrt(2)), (found.frequency, FREQUENCY)):
        assert_line(result, "Orders above the fitted ones", normal(abs(float(result) - truth)), rel=0.02)


def test_the_power_of_an_order_within_the_noise_is_the_product_of_two_noises():
    """It is the sum of two products, each of independent parts with u = 1 mV and u = 2 mA."""

    def channel(u, unit):
        coefficients = uncertain("Noise", [0, 0, 0, 1, 0], math.sqrt(2) * u, unit)
        return spectrum_of(coefficients, UNCORRECTED, quantity(FREQUENCY, HERTZ))

    found = power_of(channel(1e-3, VOLT), channel(2e-3, AMPERE))
    assert_budget(found.active_by_order[1], {"Product of the noises, active": normal(math.sqrt(2) * 2e-6)})
    assert_budget(found.reactive_by_order[1], {"Product of the noises, reactive": normal(math.sqrt(2) * 2e-6)})
