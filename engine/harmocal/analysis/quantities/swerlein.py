"""Swerlein's rms (1991): the standard deviation of all the samples, corrected at the fundamental."""

from __future__ import annotations

import math

import numpy as np

from harmocal.analysis.fitting.measurement import Measurement, Samples
from harmocal.errors import InputError, RunError
from harmocal.uncertainty.inputs import bounded, uncertain
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import HERTZ, VOLT

MOST_DISTORTION = 0.01
FEWEST_BURSTS = 6
_GAIN_FROM_DELAYS = 10
"""Swerlein's estimate of how much the bursts' spread delays lower the error of not sampling whole periods."""


def swerlein_rms(samples: Samples, measured: Measurement, gain: Quantity | None = None) -> Quantity:
    """`measured`, the fit of the same samples, says how much noise and distortion they hold."""
    plan = samples.plan
    meter = samples.meter
    spectrum = measured.spectrum
    if samples.through or spectrum.followers:
        raise InputError("Swerlein's rms is for one meter, connected directly.", "Use fit_harmonics.")
    if len(plan.delay_steps) < FEWEST_BURSTS and plan.design != "synchronous":
        raise InputError(f"Swerlein's rms needs six bursts or more, not {plan.bursts}.", "Raise 'bursts'.")
    distortion = math.sqrt(max((float(spectrum.total_rms) / spectrum.amplitude.value[0]) ** 2 - 1, 0))
    if distortion > MOST_DISTORTION:
        raise RunError(
            f"Swerlein's rms holds for distortion under 1 %, and this signal has {distortion:.1%}.",
            "Use fit_harmonics, as generator-verification does.",
        )
    deviation = float(np.std(samples.readings))
    fit = measured.fits[0]
    raw = uncertain(f"Noise ({meter.name})", deviation, fit.noise / math.sqrt(fit.count), VOLT, dof=fit.dof)
    factor = meter.correction(quantity(fit.frequency, HERTZ), samples.range, plan.aperture, deviation, gain).gain
    # One burst misses whole periods by a step of the grid in each interval, or by one sample, whichever is less.
    one_burst = min(plan.grid.step / (4 * plan.interval), 1 / (4 * plan.samples))
    timing = bounded("Timing", 1, one_burst / _GAIN_FROM_DELAYS)
    # The harmonics get the fundamental's correction, and the meter's noise counts as signal.
    neglected = abs(float(spectrum.total_rms) / (deviation * float(factor)) - 1)
    return raw * factor * timing * bounded("Distortion and noise power", 1, neglected)
