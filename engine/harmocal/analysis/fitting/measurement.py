"""From triggered bursts to a spectrum: the frequency, the fit, the noise, aliasing and the corrections."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from harmocal.analysis.corrections.delay import PhaseCalibration
from harmocal.analysis.corrections.meter import UNCORRECTED, Correction, Meter, attenuation
from harmocal.analysis.corrections.transducer import Transducer
from harmocal.analysis.fitting.basis import Bursts, complex_form
from harmocal.analysis.fitting.diagnostics import Diagnosis, diagnose
from harmocal.analysis.fitting.fit import Fit, FrequencyResponse, frequency_response, non_stationary, stationary
from harmocal.analysis.planning import leakage
from harmocal.analysis.planning.plan import Plan
from harmocal.analysis.quantities.spectrum import Spectrum, spectrum_of, with_second
from harmocal.analysis.waveform import Waveform
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.inputs import bounded, multivariate, uncertain
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity, quantity, with_unit
from harmocal.uncertainty.units import HERTZ, ONE, VOLT

Estimator = Literal["stationary", "non_stationary"]


@dataclass(frozen=True, eq=False)
class Samples:
    """Triggered bursts from one meter, in volts."""

    readings: Array
    plan: Plan
    meter: Meter
    range: float
    resolution: float
    counted: Quantity
    """The frequency in the meter's own time base."""
    clock: Quantity
    """What turns that into hertz."""
    peaks: Array
    """What was known beforehand of the peak amplitude of each order from 0."""
    expected: Waveform | None = None
    through: Transducer | None = None

    @property
    def bursts(self) -> Bursts:
        return Bursts(self.readings, self.plan.delays, self.plan.interval)


@dataclass(frozen=True, eq=False)
class Measurement:
    spectrum: Spectrum
    fits: list[Fit]
    """For each channel."""
    warnings: list[str] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)


def white_noise(fit: Fit, name: str) -> Quantity:
    """The coefficients with the published noise estimate, which takes all of the residual for noise."""
    return multivariate(name, fit.coefficients, fit.root * fit.noise, dof=fit.dof)


def noise_figures(fit: Fit) -> dict[str, float]:
    """The residual, and the posterior of its variance under Jeffreys' prior."""
    mean = fit.residual_sum / (fit.dof - 2)
    return {"residual": fit.noise, "noise_variance": mean, "noise_variance_u": mean * math.sqrt(2 / (fit.dof - 4))}


def repeat_noise(fits: Sequence[Fit], repeats: int, name: str) -> list[Quantity]:
    """Each channel's coefficients with the scatter between bursts taken at the same delay.

    Each difference is carried through the fit as it is. Nothing is assumed of its form, so jitter and
    drift count with the correlations that they really have, between channels too, and orders above m
    do not count at all.
    """
    influences = np.hstack([fit.influences() for fit in fits])
    sweeps = influences.reshape(repeats, -1, influences.shape[1])
    factor = (sweeps - sweeps.mean(axis=0)).reshape(influences.shape).T * math.sqrt(repeats / (repeats - 1))
    if factor.shape[1] > factor.shape[0]:
        factor = np.asarray(np.linalg.qr(factor.T, mode="r")).T  # the same covariance in fewer columns
    values = np.concatenate([fit.coefficients for fit in fits])
    both, size = multivariate(name, values, factor, dof=sweeps.shape[1] * (repeats - 1)), len(fits[0].coefficients)
    return [both[start : start + size] for start in range(0, len(values), size)]


def power_beyond(power: float, frequency: float, harmonics: int, range: float, aperture: float) -> Quantity:
    """The true power of the orders above m, from what the meter saw of it.

    It lies between the case of all in order m + 1 and that of a wave with jumps.
    """
    orders = np.arange(harmonics + 1, 200 * (harmonics + 1))
    seen = attenuation(orders * frequency, range, aperture) ** 2
    least, most = sorted([1 / max(float(seen[0]), 0.1), float(np.sum(orders**-2.0) / np.sum(seen / orders**2))])
    power = max(power, 0)
    return bounded("Power above the fitted orders", power * (least + most) / 2, power * (most - least) / 2, VOLT**2)


def _refine(samples: Samples, fit: Fit, response: FrequencyResponse) -> tuple[Fit, Quantity, list[str]]:
    """The weighted mean of the counted frequency and the one that fits the samples best."""
    counted, u_counted = float(samples.counted), float(standard_uncertainty(samples.counted))
    delays = len(samples.plan.delay_steps)

    def uncertainty() -> tuple[float, float]:
        # From the bursts' disagreement, which takes in jitter and the orders above m.
        pulls = response.pulls.reshape(-1, delays).sum(axis=0) if delays > 1 else response.pulls
        scatter = float(pulls.std(ddof=1)) * math.sqrt(len(pulls)) if len(pulls) > 1 else math.inf
        return max(scatter, fit.noise / math.sqrt(response.information), 1e-13 * counted), max(len(pulls) - 1, 1)

    for _ in range(8):
        if abs(response.step) < max(1e-6 * counted, uncertainty()[0]):
            break
        fit = stationary(fit.blocks, fit.frequency + response.step, fit.harmonics)
        response = frequency_response(fit)
    u, dof = uncertainty()
    own = uncertain("Frequency from the samples", fit.frequency + response.step, u, HERTZ, dof=dof)
    warnings = []
    if abs(float(own) - counted) > 6 * math.hypot(u, u_counted):
        best = own
        if abs(float(own) / counted - 1) > 1e-5:
            warnings.append(
                f"The frequency moved by {1e6 * (float(own) / counted - 1):+.0f} µHz/Hz between the count and the "
                "sampling. The samples' own is used."
            )
    else:
        weight = u_counted**2 / (u_counted**2 + u**2)
        best = samples.counted * (1 - weight) + own * weight if weight > 1e-4 else samples.counted
    if abs(float(best) - fit.frequency) > 1e-12 * counted:
        fit = stationary(fit.blocks, float(best), fit.harmonics)
    return fit, best, warnings


@dataclass(frozen=True, eq=False)
class _Channel:
    samples: Samples
    steady: Fit
    """The stationary fit, which the diagnostics use whatever the estimator."""
    fit: Fit
    slope: Array
    diagnosis: Diagnosis

    @property
    def scatter(self) -> float:
        samples = self.samples
        return self.diagnosis.figures.get("scatter", samples.meter.noise(samples.range, samples.plan.aperture))

    def aliasing(self) -> Quantity:
        samples, plan, fit = self.samples, self.samples.plan, self.fit
        if plan.design == "synchronous":  # its few phases cannot show what folds onto them
            orders = np.arange(len(samples.peaks))
            power = (samples.peaks * attenuation(orders * fit.frequency, samples.range, plan.aperture)) ** 2
            power *= abs(complex_form(fit.coefficients)[1]) ** 2 / power[1]
        else:
            residual = self.steady.residuals[0]
            power = leakage.measured_power(samples.bursts, residual, fit.frequency, leakage.measurable(plan))
            power[: plan.harmonics + 1] = np.abs(complex_form(fit.coefficients)) ** 2
        u = leakage.aliasing(plan, fit.frequency, power, samples.range)
        return uncertain(f"Aliasing ({samples.meter.name})", 0, np.concatenate([u, u[1:]]))

    def coefficients(self, noisy: Quantity, frequency: Quantity) -> Quantity:
        samples, plan, fit = self.samples, self.samples.plan, self.fit
        if plan.repeats > 1 and self.scatter < samples.resolution:  # too quiet for rounding to show between repeats
            factor = fit.root * (samples.resolution * math.sqrt(plan.repeats / 12))
            noisy += multivariate(f"Resolution ({samples.meter.name})", 0 * fit.coefficients, factor)
        if plan.design != "classic":
            noisy += self.aliasing()
        return with_unit(noisy + self.slope * with_unit(frequency - quantity(float(frequency), HERTZ), ONE), VOLT)

    def spectrum(self, coefficients: Quantity, correction: Correction, frequency: Quantity) -> Spectrum:
        samples, plan, fit = self.samples, self.samples.plan, self.steady
        if self.diagnosis.drift and plan.design != "classic":
            # A steady drift spans twice the change between the halves.
            drift = bounded(f"Drift during sampling ({samples.meter.name})", 1, abs(self.diagnosis.drift))
            correction = replace(correction, gain=correction.gain * drift)
        seen = fit.residual_sum / fit.count - self.scatter**2
        beyond = power_beyond(seen, fit.frequency, plan.harmonics, samples.range, plan.aperture)
        if through := samples.through:
            correction = through.ahead_of(
                correction, self.frequencies * float(samples.clock), samples.meter.input_resistance(samples.range)
            )
            beyond = beyond * quantity(through.factor.value[-1], through.factor.unit) ** 2
        return spectrum_of(coefficients, correction, frequency * samples.clock, beyond)

    @property
    def frequencies(self) -> Quantity:
        """In the meter's own time base, like the aperture: the crystal's error cancels in their product."""
        return quantity(np.arange(1, self.fit.harmonics + 1) * self.fit.frequency, HERTZ)

    def correction(self, gain: Quantity | None) -> Correction:
        samples = self.samples
        level = float(np.linalg.norm(self.fit.coefficients[1:])) / math.sqrt(2)
        return samples.meter.correction(self.frequencies, samples.range, samples.plan.aperture, level, gain)


def measure(
    channels: Sequence[Samples],
    gain: Quantity | None = None,
    estimator: Estimator = "stationary",
    refine: bool | None = None,
    calibration: PhaseCalibration | None = None,
    corrected: bool = True,
) -> Measurement:
    """One channel, or two that were sampled together. The first gives the frequency, and `gain` is its meter's.

    The classic design is evaluated as published; the others with everything known to improve on it.
    """
    first, plan = channels[0], channels[0].plan
    frequency = quantity(plan.frequency, HERTZ) if plan.design == "synchronous" else first.counted
    leading = stationary([first.bursts], float(frequency), plan.harmonics)
    response = frequency_response(leading)
    warnings: list[str] = []
    if refine or (refine is None and plan.design != "classic"):
        leading, frequency, warnings = _refine(first, leading, response)
    fitted = []
    for samples in channels:
        steady = leading if samples is first else stationary([samples.bursts], leading.frequency, plan.harmonics)
        slope = (response if samples is first else frequency_response(steady)).slope
        diagnosis = diagnose(steady, plan.repeats, samples.resolution, samples.expected)
        fit = steady if estimator == "stationary" else non_stationary(samples.bursts, steady.frequency, plan.harmonics)
        fitted.append(_Channel(samples, steady, fit, slope, diagnosis))
        warnings += [f"Channel 2: {text}" if samples is not first else text for text in diagnosis.warnings]

    if any(samples.range > 10 for samples in channels):
        warnings.append(
            "On the 100 V and 1000 V ranges, real meters' input stages have been found outside the profile's limits."
        )
    meters = [samples.meter for samples in channels]
    if plan.repeats > 1:
        names = ", ".join(meter.name for meter in meters)
        noisy = repeat_noise([each.fit for each in fitted], plan.repeats, f"Noise and jitter ({names})")
    else:
        noisy = [white_noise(each.fit, f"Noise ({each.samples.meter.name})") for each in fitted]
    spectra = []
    for each, coefficients in zip(fitted, noisy, strict=True):
        correction = each.correction(gain if each is fitted[0] else None) if corrected else UNCORRECTED
        if calibration and each is not fitted[0]:
            correction = calibration.apply(correction, meters, each.frequencies, gain)
        spectra.append(each.spectrum(each.coefficients(coefficients, frequency), correction, frequency))
    spectrum = with_second(*spectra) if len(spectra) == 2 else spectra[0]
    figures = noise_figures(fitted[0].fit) | fitted[0].diagnosis.figures
    return Measurement(spectrum, [each.steady for each in fitted], warnings, figures)


def scaled_to(spectrum: Spectrum, true_rms: Quantity) -> Spectrum:
    """The spectrum with its AC rms made equal to a thermal converter's, which sees the orders above m too."""
    factor = true_rms / spectrum.total_rms
    scaled = {name: getattr(spectrum, name) * factor for name in ("amplitude", "rms", "in_phase", "quadrature")}
    return replace(spectrum, total_rms=true_rms, **scaled)
