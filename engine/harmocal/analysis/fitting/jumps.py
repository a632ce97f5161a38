"""The jumps in a continuous record, and what it leaves unknown of them.

A jump may lie anywhere between two samples. That averages out if each period is sampled at other phases, and never if
the signal keeps step with the sampling, however long the record.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from harmocal.analysis.fitting.fit import Fit
from harmocal.analysis.fitting.recording import GLANCE, Recording
from harmocal.uncertainty.distributions import Array

_LEAST_JUMP = 0.1
"""Of the signal's span."""
_JUMP_OVER_NEARBY = 3
_NEARBY = 2
"""A jump is set against the steps so many samples before and after it, since one sample may fall on its flank."""
_JUMP_OVER_USUAL = 8
"""Times the median step. Noise does not reach it."""
_UNSEEN_DRIFT = 2
"""In gaps between sampled phases. A jump that drifts by less over the record may pass just one of them."""
_DRIFT_U = 0.75
"""In the same gaps. The fit takes a jump that passes one sampled phase to drift by 1.5, and it may hardly move."""


@dataclass(frozen=True, kw_only=True)
class Jumps:
    """Each u is a standard uncertainty, from a rectangular distribution of each jump's place within its gap."""

    squares: float
    """The sum of the squared heights of one period's jumps."""
    u_mean: float
    u_power: float
    """Of the mean square."""
    u_frequency: float

    @property
    def u_coefficient(self) -> float:
        """Of any order's."""
        return 2 * self.u_mean


def _phase_gap(turns: float, count: int) -> float:
    """The share of the period that separates the phases of `count` samples, which are `turns` of it apart.

    If p samples nearly make whole periods, they fall on p phases; and the further those drift, the less that matters.
    """
    phases = np.arange(round(0.5 / turns) + 1, min(count, round(1 / turns) + GLANCE) + 1)
    drifts = np.abs(phases * turns - np.round(phases * turns)) * count
    return float(np.max(_UNSEEN_DRIFT / np.maximum(drifts, _UNSEEN_DRIFT) / phases))


def _is_jump(steps: Array, span: float) -> Array:
    padded = np.pad(steps, _NEARBY)
    nearby = np.maximum(padded[: -2 * _NEARBY], padded[2 * _NEARBY :])
    least = max(_LEAST_JUMP * span, _JUMP_OVER_USUAL * float(np.median(steps)))
    return np.asarray(steps > np.maximum(_JUMP_OVER_NEARBY * nearby, least))


def find_jumps(recording: Recording, fit: Fit) -> Jumps | None:
    """None if the signal has no jump in most of its periods."""
    values = recording.values[:GLANCE] - fit.coefficients[0]
    turns = fit.frequency * recording.interval
    periods = len(values) * turns
    steps = np.abs(np.diff(values))
    found = _is_jump(steps, float(np.ptp(values)))
    if np.count_nonzero(found) < periods / 2:
        return None
    squares = float(np.sum(steps[found] ** 2)) / periods
    power_squares = float(np.sum(np.diff(values**2)[found] ** 2)) / periods
    count = len(recording.values)
    gap = _phase_gap(turns, count)
    u_place = gap / math.sqrt(12)
    return Jumps(
        squares=squares,
        u_mean=u_place * math.sqrt(squares),
        u_power=u_place * math.sqrt(power_squares),
        u_frequency=_DRIFT_U * gap / (count * recording.interval),
    )
