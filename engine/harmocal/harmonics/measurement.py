"""From triggered bursts to a spectrum: the frequency, the fit, the noise, aliasing and the corrections."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from harmocal.harmonics import leakage
from harmocal.harmonics.basis import Bursts, complex_form
from harmocal.harmonics.diagnostics import diagnose
from harmocal.harmonics.fit import Fit, FrequencyResponse, frequency_response, non_stationary, stationary
from harmocal.harmonics.meter import Meter, attenuation
from harmocal.harmonics.plan import Plan
from harmocal.harmonics.spectrum import Spectrum, spectrum_of
from harmocal.harmonics.waveform import Waveform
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

    @property
    def bursts(self) -> Bursts:
        return Bursts(self.readings, self.plan.delays, self.plan.interval)


@dataclass(frozen=True, eq=False)
class Measurement:
    spectrum: Spectrum
    fit: Fit
    warnings: list[str] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)


def white_noise(fit: Fit, name: str) -> Quantity:
    """The coefficients with the published noise estimate, which takes all of the residual for noise."""
    return multivariate(name, fit.coefficients, fit.root * fit.noise, dof=fit.dof)


def noise_figures(fit: Fit) -> dict[str, float]:
    """The residual, and the posterior of its variance under Jeffreys' prior."""
    mean = fit.residual_sum / (fit.dof - 2)
    return {"residual": fit.noise, "noise_variance": mean, "noise_variance_u": mean * math.sqrt(2 / (fit.dof - 4))}


def repeat_noise(fit: Fit, repeats: int, name: str) -> Quantity:
    """The coefficients with the scatter between bursts taken at the same delay.

    Each difference is carried through the fit as it is. Nothing is assumed of its form, so jitter and
    drift count with the correlations that they really have, and orders above m do not count at all.
    """
    influences = fit.influences().reshape(repeats, -1, len(fit.coefficients))
    deviations = (influences - influences.mean(axis=0)).reshape(-1, len(fit.coefficients))
    factor = deviations.T * math.sqrt(repeats / (repeats - 1))
    if factor.shape[1] > factor.shape[0]:
        factor = np.asarray(np.linalg.qr(factor.T, mode="r")).T  # the same covariance in fewer columns
    return multivariate(name, fit.coefficients, factor, dof=influences.shape[1] * (repeats - 1))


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


def measure(
    samples: Samples, gain: Quantity | None = None, estimator: Estimator = "stationary", refine: bool | None = None
) -> Measurement:
    """The classic design is evaluated as published; the others with everything known to improve on it."""
    plan, meter, bursts, m = samples.plan, samples.meter, samples.bursts, samples.plan.harmonics
    locked = plan.design == "synchronous"
    frequency = quantity(plan.frequency, HERTZ) if locked else samples.counted
    fit = stationary([bursts], float(frequency), m)
    response = frequency_response(fit)
    warnings: list[str] = []
    if refine or (refine is None and plan.design != "classic"):
        fit, frequency, warnings = _refine(samples, fit, response)
    diagnosis = diagnose(fit, plan.repeats, samples.resolution, samples.expected)
    residual_power = fit.residual_sum / fit.count
    scatter = diagnosis.figures.get("scatter", meter.noise(samples.range, plan.aperture))
    steady = fit
    if estimator == "non_stationary":
        fit = non_stationary(bursts, fit.frequency, m)

    if plan.repeats > 1:
        coefficients = repeat_noise(fit, plan.repeats, f"Noise and jitter ({meter.name})")
        if scatter < samples.resolution:  # too quiet for the rounding of readings to show between repeats
            factor = fit.root * (samples.resolution * math.sqrt(plan.repeats / 12))
            coefficients += multivariate(f"Resolution ({meter.name})", 0 * fit.coefficients, factor)
    else:
        coefficients = white_noise(fit, f"Noise ({meter.name})")
    if plan.design != "classic":
        power = leakage.measured_power(bursts, steady.residuals[0], fit.frequency, leakage.measurable(plan))
        power[: m + 1] = np.abs(complex_form(fit.coefficients)) ** 2
        if plan.design == "synchronous":  # its few phases cannot show what folds onto them
            orders = np.arange(len(samples.peaks))
            seen = (samples.peaks * attenuation(orders * fit.frequency, samples.range, plan.aperture)) ** 2
            power = seen * (power[1] / seen[1])
        u = leakage.aliasing(plan, fit.frequency, power, samples.range)
        coefficients += uncertain("Aliasing", 0, np.concatenate([u, u[1:]]))
    if not frequency.exact:
        coefficients += response.slope * with_unit(frequency - quantity(float(frequency), HERTZ), ONE)

    level = float(np.linalg.norm(fit.coefficients[1:])) / math.sqrt(2)
    frequencies = quantity(np.arange(1, m + 1) * fit.frequency, HERTZ)
    correction = meter.correction(frequencies, samples.range, plan.aperture, level, gain)
    if diagnosis.drift and plan.design != "classic":
        # A steady drift spans twice the change between the halves.
        correction = replace(
            correction, gain=correction.gain * bounded("Drift during sampling", 1, abs(diagnosis.drift))
        )
    beyond = power_beyond(residual_power - scatter**2, fit.frequency, m, samples.range, plan.aperture)
    spectrum = spectrum_of(with_unit(coefficients, VOLT), correction, frequency * samples.clock, beyond)
    return Measurement(spectrum, steady, warnings + diagnosis.warnings, noise_figures(fit) | diagnosis.figures)


def scaled_to(spectrum: Spectrum, true_rms: Quantity) -> Spectrum:
    """The spectrum with its AC rms made equal to a thermal converter's, which sees the orders above m too."""
    factor = true_rms / spectrum.total_rms
    return replace(spectrum, amplitude=spectrum.amplitude * factor, rms=spectrum.rms * factor, total_rms=true_rms)
