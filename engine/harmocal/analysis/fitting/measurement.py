"""From the triggered bursts of named channels to their spectra: the fit, the noise, aliasing and the corrections."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from harmocal.analysis.corrections.delay import PhaseCalibration
from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.corrections.signal_path import UNCORRECTED, Correction
from harmocal.analysis.corrections.transducer import Transducer
from harmocal.analysis.fitting.basis import Bursts, complex_form
from harmocal.analysis.fitting.diagnostics import Diagnosis, diagnose
from harmocal.analysis.fitting.fit import Fit, frequency_response, non_stationary, stationary
from harmocal.analysis.fitting.frequency import refine_frequency
from harmocal.analysis.fitting.higher_orders import power_above
from harmocal.analysis.fitting.noise import (
    beyond_white_noise,
    noise_diagnostics,
    power_beyond,
    repeat_noise,
    white_noise,
)
from harmocal.analysis.planning import leakage
from harmocal.analysis.planning.plan import Plan
from harmocal.analysis.profile import RangeProfile
from harmocal.analysis.quantities.spectrum import Spectrum, spectrum_of, with_common_errors, with_followers
from harmocal.analysis.waveform import Waveform
from harmocal.methods import TODAY, MethodRevisions
from harmocal.remarks import Remark, Sentence
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.inputs import bounded, multivariate, uncertain
from harmocal.uncertainty.quantity import Quantity, quantity, with_unit
from harmocal.uncertainty.units import HERTZ, ONE, VOLT

Estimator = Literal["stationary", "non_stationary"]
OF_FOLLOWER = Sentence("of_follower", "Channel {number}: {remark}")
RANGE_CAUTION = Sentence("range_caution", "{caution}")
_SMOOTH_RESIDUAL = 1e-3
"""Of the signal. A square wave leaves over 1e-2, with any number of harmonics."""
_CLASSIC_ALIASING = math.sqrt(3) / 2
"""A jump's aliasing is at most √3 times its rms. The published budget is raised only until twice its u holds that."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Samples:
    """Triggered bursts from one meter, in volts."""

    readings: Array
    plan: Plan
    meter: Meter
    range: float
    resolution: float
    counted: Quantity
    """The frequency in the leading meter's own time base."""
    clock: Quantity
    """What turns that into hertz."""
    peaks: Array
    """What was known beforehand of the peak amplitude of each order from 0."""
    expected: Waveform | None = None
    through: Transducer | None = None
    methods: MethodRevisions = TODAY
    """Those of the run that took them."""

    @property
    def bursts(self) -> Bursts:
        return Bursts(self.readings, self.plan.delays, self.plan.interval)

    @property
    def range_profile(self) -> RangeProfile:
        return self.meter.profile.on_range(self.range)

    @property
    def usual_noise(self) -> float:
        """Of one sample, by the meter's profile or its calibration data."""
        return self.meter.noise(self.range, self.plan.aperture)


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurement:
    """The spectra of channels that were sampled together."""

    spectrum: Spectrum
    """The leading channel's. Its `channels` has them all."""
    fits: list[Fit]
    """For each channel."""
    warnings: list[Remark]
    diagnostics: dict[str, float]
    """Of the leading channel."""


@dataclass(frozen=True, eq=False, kw_only=True)
class _ChannelFit:
    name: str
    samples: Samples
    steady: Fit
    """The stationary fit, which the diagnostics use whatever the estimator."""
    fit: Fit
    slope: Array
    """The change of the coefficients for one hertz more in the frequency used."""
    diagnosis: Diagnosis

    @property
    def first_revision(self) -> bool:
        """Of the allowance for the orders above m."""
        return self.samples.methods.higher_orders == 1

    @property
    def budgets_aliasing(self) -> bool:
        """The classic design is left as published for a smooth wave."""
        if self.samples.plan.design != "classic":
            return True
        signal = float(np.linalg.norm(self.fit.coefficients[1:])) / math.sqrt(2)
        return not self.first_revision and self.steady.noise > _SMOOTH_RESIDUAL * signal

    @property
    def scatter(self) -> float:
        measured = self.diagnosis.scatter
        return self.samples.usual_noise if measured is None else measured

    @property
    def frequencies(self) -> Quantity:
        """In the meter's own time base, like the aperture: the crystal's error cancels in their product."""
        return quantity(np.arange(1, self.fit.harmonics + 1) * self.fit.frequency, HERTZ)

    @cached_property
    def aliasing(self) -> Array:
        """The standard uncertainty that it gives a coefficient of each order from 0."""
        samples = self.samples
        plan = samples.plan
        fit = self.fit
        orders = np.arange(len(samples.peaks))
        foreseen = (samples.peaks * samples.range_profile.attenuation(orders * fit.frequency, plan.aperture)) ** 2
        foreseen *= abs(complex_form(fit.coefficients)[1]) ** 2 / foreseen[1]
        power = foreseen  # the few phases of the other designs cannot show what folds onto them
        if plan.design == "interleaved":
            residual = self.steady.residuals[0]
            power = leakage.measured_power(samples.bursts, residual, fit.frequency, leakage.measurable(plan))
            power[: plan.harmonics + 1] = np.abs(complex_form(fit.coefficients)) ** 2
        return leakage.aliasing(
            samples.range_profile, plan, fit.frequency, power, None if self.first_revision else foreseen
        )

    def _aliasing_input(self) -> Quantity:
        u = np.concatenate([self.aliasing, self.aliasing[1:]])
        if self.samples.plan.design == "classic":
            u = beyond_white_noise(u * _CLASSIC_ALIASING, self.fit)
        return uncertain(f"Aliasing ({self.samples.meter.name})", 0, u)

    def coefficients(self, noisy: Quantity, frequency: Quantity) -> Quantity:
        """The noisy coefficients, with what resolution, aliasing and the frequency add."""
        samples = self.samples
        plan = samples.plan
        if plan.repeats > 1 and self.scatter < samples.resolution:
            # Too quiet for rounding to show between repeats. Its variance is a twelfth of a count squared.
            factor = self.fit.root * (samples.resolution * math.sqrt(plan.repeats / 12))
            noisy += multivariate(f"Resolution ({samples.meter.name})", 0 * self.fit.coefficients, factor)
        if self.budgets_aliasing:
            noisy += self._aliasing_input()
        frequency_error = with_unit(frequency - quantity(float(frequency), HERTZ), ONE)
        return with_unit(noisy + self.slope * frequency_error, VOLT)

    def correction(self, gain: Quantity | None, frequencies: Quantity) -> Correction:
        """The meter's own."""
        samples = self.samples
        level = float(np.linalg.norm(self.fit.coefficients[1:])) / math.sqrt(2)
        return samples.meter.correction(frequencies, samples.range, samples.plan.aperture, level, gain)

    def power_above(self, gain: Quantity | None) -> Quantity:
        """Of the orders above the fitted ones, at the meter's input."""
        samples = self.samples
        if self.first_revision:
            seen = self.steady.residual_sum / self.steady.count - self.scatter**2
            return power_beyond(seen, self.steady, samples.range_profile, samples.plan.aperture)
        return power_above(
            self.steady,
            samples.plan,
            samples.range_profile,
            noise=self.scatter,
            peaks=samples.peaks,
            gain=lambda frequencies: self.correction(gain, frequencies).gain,
        )

    def spectrum(
        self, coefficients: Quantity, correction: Correction, frequency: Quantity, beyond: Quantity
    ) -> Spectrum:
        """At the transducer's input, if there is one."""
        samples = self.samples
        if self.diagnosis.drift and samples.plan.design != "classic":
            # A steady drift spans twice the change between the halves.
            drift = bounded(f"Drift during sampling ({samples.meter.name})", 1, abs(self.diagnosis.drift))
            correction = replace(correction, gain=correction.gain * drift)
        through = samples.through
        if through:
            true_frequencies = self.frequencies * float(samples.clock)
            correction = through.ahead_of(correction, true_frequencies, samples.meter.input_resistance(samples.range))
            beyond = beyond * quantity(through.factor.value[-1], through.factor.unit) ** 2
        spectrum = spectrum_of(coefficients, correction, frequency * samples.clock, beyond=beyond, channel=self.name)
        if self.first_revision or not self.budgets_aliasing:
            return spectrum
        return with_common_errors(spectrum, self.aliasing[1:] * correction.gain.value / math.sqrt(2), "Aliasing")


def _fit_channels(
    channels: Mapping[str, Samples], leading: Fit, leading_slope: Array, estimator: Estimator
) -> list[_ChannelFit]:
    """All at the frequency of the leading channel's fit."""
    leader = next(iter(channels.values()))
    fits = []
    for name, samples in channels.items():
        steady = leading
        slope = leading_slope
        if samples is not leader:
            steady = stationary([samples.bursts], leading.frequency, leading.harmonics)
            slope = frequency_response(steady).slope
        diagnosis = diagnose(
            steady,
            repeats=samples.plan.repeats,
            resolution=samples.resolution,
            usual_jitter=max(each.meter.profile.trigger.jitter for each in (leader, samples)),
            expected=samples.expected,
            phases=leakage.distinct_phases(samples.plan),
        )
        fit = steady
        if estimator == "non_stationary":
            fit = non_stationary(samples.bursts, steady.frequency, steady.harmonics)
        fits.append(_ChannelFit(name=name, samples=samples, steady=steady, fit=fit, slope=slope, diagnosis=diagnosis))
    return fits


def _warnings(fits: Sequence[_ChannelFit]) -> list[Remark]:
    leader, *followers = fits
    warnings = list(leader.diagnosis.warnings)
    for number, follower in enumerate(followers, 2):
        for remark in follower.diagnosis.warnings:
            warnings.append(OF_FOLLOWER.fill(number=number, channel=follower.name, remark=remark, remark_id=remark.id))
    cautions = dict.fromkeys(each.samples.range_profile.caution for each in fits)
    return warnings + [RANGE_CAUTION.fill(caution=caution) for caution in cautions if caution]


def _noisy_coefficients(fits: Sequence[_ChannelFit], repeats: int) -> list[Quantity]:
    if repeats == 1:
        return [white_noise(each.fit, f"Noise ({each.samples.meter.name})") for each in fits]
    names = ", ".join(each.samples.meter.name for each in fits)
    return repeat_noise([each.fit for each in fits], repeats, f"Noise and jitter ({names})")


def measure(
    channels: Mapping[str, Samples],
    *,
    gain: Quantity | None = None,
    estimator: Estimator = "stationary",
    refine: bool | None = None,
    calibration: PhaseCalibration | None = None,
    corrected: bool = True,
) -> Measurement:
    """Channels that were sampled together, by name. The first leads: it gives the frequency, and `gain` is its meter's.

    The classic design is evaluated as published, with the aliasing that its noise does not cover; the others with
    everything known to improve on it.
    """
    leader = next(iter(channels.values()))
    plan = leader.plan
    frequency = quantity(plan.frequency, HERTZ) if plan.design == "synchronous" else leader.counted
    leading = stationary([leader.bursts], float(frequency), plan.harmonics)
    response = frequency_response(leading)
    warnings: list[Remark] = []
    if refine or (refine is None and plan.design != "classic"):
        refined = refine_frequency(leader.counted, leading, plan, leader.methods)
        leading = refined.fit
        frequency = refined.frequency
        warnings += refined.warnings
    fits = _fit_channels(channels, leading, response.slope, estimator)
    spectra = []
    for channel, noisy in zip(fits, _noisy_coefficients(fits, plan.repeats), strict=True):
        leads = channel.samples is leader
        own_gain = gain if leads else None
        correction = UNCORRECTED
        if corrected:
            correction = channel.correction(own_gain, channel.frequencies)
        if calibration and not leads:
            correction = calibration.apply(
                correction,
                leader=leader.meter,
                follower=channel.samples.meter,
                frequencies=channel.frequencies,
                gain=gain,
            )
        coefficients = channel.coefficients(noisy, frequency)
        spectra.append(channel.spectrum(coefficients, correction, frequency, channel.power_above(own_gain)))
    return Measurement(
        spectrum=with_followers(spectra[0], spectra[1:]),
        fits=[each.steady for each in fits],
        warnings=warnings + _warnings(fits),
        diagnostics=noise_diagnostics(fits[0].fit) | fits[0].diagnosis.numbers(),
    )
