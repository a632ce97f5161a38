"""The structured fits against dense least squares, and the fit of continuous records."""

import numpy as np
import pytest
from pytest import approx

from harmocal import InputError, RunError
from harmocal.analysis.fitting.basis import Bursts, evenly_spaced
from harmocal.analysis.fitting.fit import frequency_response, non_stationary, stationary
from harmocal.analysis.fitting.record_fit import measure_record
from harmocal.analysis.fitting.recording import Recording
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.units import VOLT


def dense(times, frequency, m):
    angles = 2 * np.pi * frequency * np.outer(times, np.arange(1, m + 1))
    return np.column_stack([np.ones(len(angles)), np.cos(angles), np.sin(angles)])


@pytest.fixture
def bursts():
    """Far from orthogonal, so that a shortcut would show."""
    random = np.random.default_rng(0)
    return Bursts(random.normal(size=(9, 47)), random.uniform(0, 0.02, 9), 0.00051)


def test_the_stationary_fit(bursts):
    matrix = dense(bursts.times.ravel(), 50.3, 7)
    expected, (residual_sum,), *_ = np.linalg.lstsq(matrix, bursts.readings.ravel())
    fit = stationary([bursts], 50.3, 7)
    assert fit.coefficients == approx(expected, abs=1e-12)
    assert (fit.residual_sum, fit.dof) == (approx(residual_sum), 9 * 47 - 15)
    assert fit.root @ fit.root.T == approx(np.linalg.inv(matrix.T @ matrix), abs=1e-14)


def test_the_non_stationary_fit(bursts):
    matrices = [dense(times, 50.3, 7) for times in bursts.times]
    solved = [np.linalg.lstsq(matrix, row) for matrix, row in zip(matrices, bursts.readings, strict=True)]
    fit = non_stationary(bursts, 50.3, 7)
    assert fit.coefficients == approx(np.mean([each[0] for each in solved], axis=0), abs=1e-12)
    assert (fit.residual_sum, fit.dof) == (approx(sum(each[1][0] for each in solved)), 9 * (47 - 15))
    assert fit.root @ fit.root.T == approx(np.mean([np.linalg.inv(x.T @ x) for x in matrices], axis=0) / 9, abs=1e-14)
    with pytest.raises(RunError, match="more than 47 samples"):
        non_stationary(bursts, 50.3, 23)


def test_synchronous_samples_give_the_discrete_fourier_transform():
    samples = np.random.default_rng(1).normal(size=200)
    fit, transform = stationary(evenly_spaced(samples, 1e-4), 50, 20), np.fft.rfft(np.roll(samples, 100))[1:21] / 100
    assert fit.coefficients[1:] == approx(np.concatenate([transform.real, -transform.imag]), abs=1e-13)
    assert fit.departure < 1e-13


def test_a_tiny_residual_survives_a_large_signal(bursts):
    signal = 10 * np.sin(2 * np.pi * 50.3 * bursts.times)
    fit = stationary([Bursts(signal + 1e-10 * bursts.readings, bursts.starts, bursts.interval)], 50.3, 7)
    assert fit.noise == approx(1e-10 * stationary([bursts], 50.3, 7).noise, rel=1e-3)


def test_the_sensitivity_to_frequency_is_the_derivative(bursts):
    angles = 2 * np.pi * 50.3 * bursts.times
    block = [Bursts(np.sin(angles) + 0.2 * np.cos(3 * angles), bursts.starts, bursts.interval)]
    above, below = (stationary(block, 50.3 + step, 4) for step in (1e-5, -1e-5))
    slope = frequency_response(stationary(block, 50.3, 4)).slope
    assert slope == approx((above.coefficients - below.coefficients) / 2e-5, abs=1e-8)
    assert frequency_response(above).step == approx(-1e-5, rel=1e-4)


def test_harmonics_that_fold_onto_each_other_are_refused():
    with pytest.raises(RunError, match="fold"):
        stationary(evenly_spaced(np.ones(400), 1e-3), 100, 7)


AMPLITUDES, PHASES = np.array([1, 0.3, 0.2, 0, 0.05]), np.radians([0, 40, -100, 0, 180])


def record(periods, start=0.0, noise=1e-7, count=4000, seed=0, amplitudes=AMPLITUDES):
    turns = start + np.arange(count) * periods / count
    signal = 0.1 + np.sqrt(2) * amplitudes @ np.sin(2 * np.pi * np.outer(np.arange(1, 6), turns) + PHASES[:, None])
    return Recording(signal + np.random.default_rng(seed).normal(0, noise, count), periods / count / 50.3, VOLT)


@pytest.mark.parametrize(("periods", "start"), [(4, 0), (3.5, 0), (3.5, 0.37), (1.8, 0.9), (123.45, 0.5)])
def test_any_stretch_gives_the_same_spectrum(periods, start):
    spectrum = measure_record(record(periods, start), 5).spectrum
    assert (float(spectrum.frequency), float(spectrum.dc)) == approx((50.3, 0.1), abs=1e-6)
    assert spectrum.amplitude.value == approx(AMPLITUDES, abs=1e-7)
    assert np.exp(1j * spectrum.phase.value[[1, 2, 4]]) == approx(np.exp(1j * PHASES[[1, 2, 4]]), abs=1e-5)
    assert np.isnan(spectrum.phase.value[3])


def test_exact_samples_with_a_harmonic_of_exactly_zero():
    spectrum = measure_record(record(4, noise=0), 5).spectrum
    assert spectrum.present.tolist() == [True, True, True, False, True]


def test_a_fundamental_weaker_than_a_harmonic_is_found():
    weak = record(20.3, amplitudes=np.array([0.2, 0, 1, 0, 0.3]))
    assert float(measure_record(weak, 5).spectrum.frequency) == approx(50.3)


def test_the_stated_uncertainties_are_the_real_scatter():
    spectra = [measure_record(record(2.6, noise=1e-3, count=600, seed=seed), 5).spectrum for seed in range(200)]
    for pick in (lambda s: s.frequency, lambda s: s.amplitude[0], lambda s: s.phase[2]):
        stated = np.mean([standard_uncertainty(pick(each)) for each in spectra])
        assert np.std([float(pick(each)) for each in spectra]) == approx(stated, rel=0.15)


def test_orders_that_are_not_fitted_leak_and_the_budget_holds_that():
    spectrum = measure_record(record(2.4, count=40_000), 2).spectrum
    errors = np.abs(spectrum.amplitude.value - AMPLITUDES[:2])
    assert (errors > 1e-3).all()
    assert (errors < 2 * standard_uncertainty(spectrum.amplitude)).all()


@pytest.mark.parametrize(
    ("recording", "harmonics", "error", "words"),
    [
        (record(400), 5, InputError, "at most 4"),
        (record(0.7), 2, RunError, "one period or less"),
        (Recording(np.ones(100), 1e-3, VOLT), 2, RunError, "No signal"),
        (record(30, amplitudes=0 * AMPLITUDES), 2, RunError, "No signal"),
    ],
)
def test_refusals(recording, harmonics, error, words):
    with pytest.raises(error, match=words):
        measure_record(recording, harmonics)
