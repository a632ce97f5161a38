"""How orders that the fit does not hold leak onto those that it does.

Order l leaks onto order j by g(l − j) and g(l + j), g(p) being the mean of exp(−2πi·pft) over the samples.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from harmocal.analysis.fitting.basis import Bursts, phasor_sums
from harmocal.analysis.planning.plan import Plan
from harmocal.analysis.profile import RangeProfile
from harmocal.uncertainty.distributions import Array

REACH = 1 << 14
"""The orders that are followed one by one. Higher ones are taken together."""
_BINS_PER_PERIOD = 8 * REACH
"""Samples are sorted into these by phase, which loses about a per cent of the power at the highest order."""
_SCALING_ORDERS = 20
"""The envelope is scaled to the orders up to 2m and so many more."""


def burst_overlap(turns: float, samples: int, count: int) -> Array:
    """|g(p)|² of one burst whose samples are `turns` of a period apart, for p below `count`."""
    angle = np.arange(count) * turns
    angle -= np.round(angle)
    return np.asarray((np.sinc(samples * angle) / np.sinc(angle)) ** 2)


def delay_overlap(frequency: float, delays: Array, count: int) -> Array:
    """|g(p)|² of the distinct delays, as the meter's grid leaves them."""
    return np.abs(phasor_sums(delays * frequency, count) / len(delays)) ** 2


def envelope(figures: RangeProfile, orders: Any, frequency: float, aperture: float) -> Any:
    """The squared size of each order, as the meter sees it, of a wave with jumps and a fundamental of 1."""
    hertz = np.maximum(orders, 1) * frequency
    past_aperture = np.maximum(math.pi * hertz * aperture, 1)  # the crests of the sinc, without its nulls
    return (figures.attenuation(hertz, 0) / past_aperture * frequency / hertz) ** 2


def fold(power: Array, overlap: Array, harmonics: int) -> Array:
    """For j from 0 to m, the sum over l of power[l]·(overlap[|l − j|] + overlap[l + j])."""
    mirrored = np.concatenate([overlap[harmonics:0:-1], overlap[: len(power) + harmonics]])
    sums = np.correlate(mirrored, power, "valid")  # for lags from −m to m
    return np.asarray(sums[harmonics::-1] + sums[harmonics:])


def measured_power(bursts: Bursts, residual: Array, frequency: float, count: int) -> Array:
    """The squared peak amplitude of each order below `count` in the residual, good to a per cent."""
    cells = np.round(bursts.times * (frequency * _BINS_PER_PERIOD)).astype(np.int64) % _BINS_PER_PERIOD
    folded = np.bincount(cells.ravel(), residual.ravel(), _BINS_PER_PERIOD)
    return np.asarray(np.abs(np.fft.rfft(folded)[:count] * (2 / residual.size)) ** 2)


def distinct_phases(plan: Plan) -> int:
    """On how many phases of the period a plan's samples fall."""
    periods = max(round(plan.samples * plan.interval * plan.frequency), 1)
    return math.lcm(plan.samples // math.gcd(plan.samples, periods), len(plan.delay_steps))


def measurable(plan: Plan) -> int:
    """The number of orders that a plan's own samples can show."""
    return max(min(distinct_phases(plan) // 2, REACH), plan.harmonics + 1)


def aliasing(figures: RangeProfile, plan: Plan, frequency: float, power: Array, foreseen: Array | None = None) -> Array:
    """The standard uncertainty that aliasing gives a coefficient of each order from 0 to m.

    `power` holds the squared peak amplitudes from order 0, as the meter sees them, as far as they are
    known. An envelope of 1/l, scaled to the low orders, stands in beyond that. It also caps them,
    since a high order that was measured has itself had the low ones leak onto it. The envelope also reaches
    every order of `foreseen`, in the same form: a narrow pulse's low orders do not show the size of its jumps.
    """
    m = plan.harmonics
    shape = envelope(figures, np.arange(REACH), frequency, plan.aperture)
    low = slice(1, min(len(power), 2 * m + _SCALING_ORDERS))
    scale = float(np.max(power[low] / shape[low]))
    if foreseen is not None:
        scale = max(scale, float(np.max(foreseen[1:REACH] / shape[1 : len(foreseen)])))
    higher = scale * shape
    higher[: len(power)] = np.minimum(power[:REACH], higher[: len(power)])
    higher[: m + 1] = 0
    overlap = burst_overlap(plan.interval * frequency, plan.samples, REACH + m)
    overlap *= delay_overlap(frequency, plan.delays[: len(plan.delay_steps)], REACH + m)
    # Over all lags |g|² averages one over the number of phases, and the envelope falls as 1/l⁴ or faster.
    far = 2 * scale * shape[-1] * min(REACH / (3 * distinct_phases(plan)), 1)
    return np.asarray(np.sqrt(fold(higher, overlap, m) + far))
