"""The power of the orders above the fitted ones, which the total rms needs.

The aperture weakens those orders and hides some, so the residual's power is no measure of theirs. They are measured one
by one, each with its own correction, as far as that pays. Only what lies beyond is extrapolated.

A recording's aperture is no longer than its interval and hides less, so one factor corrects its whole residual.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from harmocal.analysis.fitting.basis import Basis, complex_form
from harmocal.analysis.fitting.diagnostics import stray_part
from harmocal.analysis.fitting.fit import Fit
from harmocal.analysis.fitting.jumps import Jumps
from harmocal.analysis.fitting.noise import LEAST_SEEN, POWER_BEYOND
from harmocal.analysis.fitting.recording import GLANCE, Recording
from harmocal.analysis.planning import leakage
from harmocal.analysis.planning.plan import Plan
from harmocal.analysis.profile import RangeProfile
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.inputs import bounded, uncertain
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import HERTZ, VOLT

Orders = NDArray[np.int_]
_MOST_ORDERS = 1024
"""They leave 0.04 % of a square wave's power to be extrapolated."""
_MOST_PHASORS = 6_000_000
"""They take 100 MB. Only bursts longer than a standard memory's get fewer orders for it."""
_PHASES_PER_ORDER = 6
"""With fewer, the orders that fold onto a jump's are over 4 % of them."""
_HIGHEST_OF_POLE = 0.5
"""Beyond it, the input stage's correction is too uncertain for the linear law."""
_PASSES = 3
"""Each takes out what the one before let leak from order to order."""
_NEAR_NULL = 0.05
"""An order is hidden if the meter passes less than this share of what it passes between the aperture's nulls."""
_ORDERS_SUMMED = 32
"""Times the last order measured. What the meter sees of a jump's power falls as 1/l⁴, so the rest is nothing."""
_NOISE_POWER_U = 0.4
"""The relative standard uncertainty of a variance with 12 degrees of freedom, the fewest that a plan gives."""
_EXTRAPOLATED_U = 0.6
"""Relative. Two of these reach from no power, as above a smooth wave's orders, to twice that of plain jumps."""
_CHANCE = 5
"""Over the root of the number of samples: how far two estimates of one noise's variance may differ."""
_RECORDED_ORDERS_SUMMED = 100_000
"""A recording may pass every order, and these hold all but a few millionths of a square wave's power."""


@dataclass(frozen=True, eq=False, kw_only=True)
class _Estimate:
    """With the orders up to one of them measured. Powers are in volts squared."""

    orders: Orders
    """Those that were measured."""
    seen: Array
    """The power of each, as the meter saw it."""
    extrapolated: float
    """The true power of all the others."""
    u: float


@dataclass(frozen=True, eq=False, kw_only=True)
class _Residual:
    """A fit's residual, resolved into orders. The arrays start at order 0, and hold powers in volts squared."""

    fit: Fit
    figures: RangeProfile
    aperture: float
    seen: Array
    """As the meter saw it, without the noise's."""
    u_seen: Array
    rest: float
    """What these orders leave of the residual's power, without the noise's."""
    u_rest: float
    foreseen: Array
    """The true power, as far as it was known beforehand."""

    def _passed(self, orders: Orders) -> Array:
        return np.asarray(self.figures.attenuation(orders * self.fit.frequency, self.aperture) ** 2)

    def _near_null(self, orders: Orders) -> NDArray[np.bool_]:
        turns = orders * self.fit.frequency * self.aperture
        return np.asarray((np.round(turns) > 0) & (np.abs(np.sin(math.pi * turns)) < _NEAR_NULL))

    def _hidden_power(self, hidden: Orders, measured: Orders) -> float:
        """Of the orders at the nulls. A jump's power falls as 1/l², and is scaled to the octave on either side.

        Odd orders are scaled to odd ones and even to even, since a wave with equal halves has no even orders.
        """
        scaled = self.seen[measured] / self._passed(measured) * measured**2
        around = (measured > hidden[:, None] / 2) & (measured < 2 * hidden[:, None])
        around &= measured % 2 == hidden[:, None] % 2
        levels = around @ scaled / np.maximum(around.sum(axis=1), 1)
        return float(np.maximum(levels, 0) @ hidden**-2.0)

    def _tail_factor(self, last: int) -> float:
        """For a wave with jumps: the true power above an order, over what the meter sees of it."""
        orders = np.arange(last + 1, _ORDERS_SUMMED * (last + 1))
        return float(1 / (last + 0.5) / np.sum(self._passed(orders) / orders**2))

    def estimate(self, last: int) -> _Estimate:
        """With the orders up to `last` measured."""
        orders = np.arange(self.fit.harmonics + 1, last + 1)
        at_null = self._near_null(orders)
        measured = orders[~at_null]
        hidden = orders[at_null]
        factor = self._tail_factor(last)
        seen_above = max(self.rest + float(self.seen[last + 1 :].sum()), 0)
        extrapolated = seen_above * factor + self._hidden_power(hidden, measured)
        # A narrow pulse's orders do not fall as a jump's do, and a table's steps lie far above the rest.
        foreseen = float(self.foreseen[last + 1 :].sum() + self.foreseen[hidden[hidden < len(self.foreseen)]].sum())
        u_extrapolated = max(_EXTRAPOLATED_U * extrapolated, foreseen - extrapolated)
        # What folds onto a jump's orders errs alike in all of them, so their uncertainties add.
        u_measured = float(np.sum(self.u_seen[measured] / self._passed(measured)))
        return _Estimate(
            orders=measured,
            seen=self.seen[measured],
            extrapolated=extrapolated,
            u=math.hypot(u_extrapolated, u_measured, self.u_rest * factor),
        )


def _highest_order(fit: Fit, plan: Plan, figures: RangeProfile) -> int:
    highest = min(_MOST_ORDERS, leakage.distinct_phases(plan) // _PHASES_PER_ORDER)
    highest = min(highest, _MOST_PHASORS // (plan.samples + plan.bursts))
    if figures.input_pole:
        highest = min(highest, math.floor(_HIGHEST_OF_POLE * figures.input_pole.frequency / fit.frequency))
    return max(highest, fit.harmonics)


def _wider_fit(fit: Fit, highest: int) -> tuple[Array, Array]:
    """The squared peak amplitude of each order from 0 in the residual, and the residual that they leave.

    The plan is nearly orthogonal, so projections converge on least squares without its large normal matrix.
    """
    (bursts,) = fit.blocks
    (residual,) = fit.residuals
    basis = Basis(bursts, fit.frequency, highest)
    coefficients = np.zeros(2 * highest + 1)
    left = residual
    for _ in range(_PASSES):
        step = basis.project_all(left) * (2 / residual.size)
        step[0] /= 2
        coefficients += step
        left = residual - basis.synthesise(coefficients)
    return np.abs(complex_form(coefficients)) ** 2, left


def _borne_out(foreseen: Array, most_seen: Array) -> float:
    """The share of the foreseen power of some orders that the samples allow. A generator may filter its table."""
    allowed = float(most_seen.sum())
    expected = float(foreseen.sum())
    return allowed / expected if expected > allowed else 1.0


def _resolve(fit: Fit, plan: Plan, figures: RangeProfile, noise: float, peaks: Array) -> _Residual:
    highest = _highest_order(fit, plan, figures)
    squares, left = _wider_fit(fit, highest)
    squares[: fit.harmonics + 1] = np.abs(complex_form(fit.coefficients)) ** 2
    folded = leakage.aliasing(figures, replace(plan, harmonics=highest), fit.frequency, squares)
    noise_power = 2 * noise**2 / fit.count  # of one order; also the variance of one coefficient
    u_seen = np.sqrt(squares * (noise_power + folded**2))
    passed = figures.attenuation(np.arange(len(peaks)) * fit.frequency, plan.aperture) ** 2
    foreseen = (peaks / peaks[1]) ** 2 * squares[1] / passed[1] / 2
    measured = slice(fit.harmonics + 1, highest + 1)
    share = _borne_out((foreseen * passed)[measured], (squares / 2 + 2 * u_seen)[measured])
    return _Residual(
        fit=fit,
        figures=figures,
        aperture=plan.aperture,
        seen=squares / 2 - noise_power,
        u_seen=u_seen,
        rest=float(np.mean(left**2)) - (noise**2 - highest * noise_power),
        u_rest=_NOISE_POWER_U * noise**2,
        foreseen=share * foreseen,
    )


def power_above(
    fit: Fit, plan: Plan, figures: RangeProfile, *, noise: float, peaks: Array, gain: Callable[[Quantity], Quantity]
) -> Quantity:
    """The true power of the orders above those of a stationary fit of triggered bursts.

    `noise` is that of one sample, and `gain` gives the meter's correction at some frequencies. `peaks` are the
    amplitudes from order 0 that were known beforehand: they can widen the uncertainty, and add nothing to a sum.
    """
    residual = _resolve(fit, plan, figures, noise, peaks)
    # Measuring an order magnifies its noise, so a smooth wave is best served by few and one with jumps by many.
    highest = len(residual.seen) - 1
    halvings = [highest >> times for times in range(highest.bit_length())]
    lasts = sorted({max(last, fit.harmonics) for last in halvings})
    best = min((residual.estimate(last) for last in lasts), key=lambda estimate: estimate.u)
    power = uncertain(POWER_BEYOND, best.extrapolated, best.u, VOLT**2)
    if not len(best.orders):
        return power
    gains = gain(quantity(best.orders * fit.frequency, HERTZ))
    return power + fn.total(gains**2 * quantity(best.seen, VOLT**2))


def _seen_in_record(recording: Recording, fit: Fit) -> Quantity:
    """The signal's part of the residual's power."""
    count = len(recording.values)
    residual = np.concatenate([each.ravel() for each in fit.residuals])
    # Whole periods only, so that no jump counts more often than another.
    turns = fit.frequency * recording.interval
    whole = residual[: round(max(math.floor(count * turns), 1) / turns)]
    power = float(whole @ whole) / len(whole) * count / fit.dof
    digitiser = recording.digitiser
    if digitiser.meter:
        return quantity(max(power - digitiser.meter.noise(digitiser.range, digitiser.aperture) ** 2, 0))
    # What repeats in every period is signal. Nothing tells whether the rest is the signal's noise or the digitiser's.
    stride = max(count // GLANCE, 1)
    index = np.arange(0, count, stride)
    times = index * recording.interval if recording.times is None else recording.times[index]
    variance = float(stray_part(times * fit.frequency % 1, residual[index]).var())
    stray = min(variance * (1 + _CHANCE / math.sqrt(len(index))), power)
    return power - stray + bounded(POWER_BEYOND, stray / 2, stray / 2)


def power_above_in_record(recording: Recording, fit: Fit, jumps: Jumps | None) -> Quantity:
    """The power of the orders above the fitted ones, before the digitiser's DC gain is corrected. It has no unit."""
    orders = fit.harmonics + np.arange(1, _RECORDED_ORDERS_SUMMED, dtype=float)
    passed = recording.digitiser.attenuation(orders * fit.frequency) ** 2
    all_in_next = 1 / max(float(passed[0]), LEAST_SEEN)
    with_jumps = float(np.sum(orders**-2) / np.sum(passed / orders**2))
    u = _EXTRAPOLATED_U * abs(with_jumps - all_in_next)
    response = uncertain("Response above the fitted orders", with_jumps if jumps else all_in_next, u)
    power = _seen_in_record(recording, fit) * response
    if jumps is None:
        return power
    return power + uncertain("Place of the jumps, in the power", 0, jumps.u_power)
