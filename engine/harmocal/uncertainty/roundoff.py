"""Bounds on what binary arithmetic has done to a number.

10.00004 − 10 is 4.0000000000151e-05 in binary, and must still count as 40 µV; 10 MHz + 15 µHz must not count as
10 MHz + 10 µHz. No fixed fraction of the value serves both. So a quantity carries a running bound on its rounding error
(Higham, Accuracy and Stability of Numerical Algorithms, 3.3), and numbers are equal if their bounds overlap.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import History

EPSILON = float(np.finfo(np.float64).eps)
"""Twice the largest relative error of one rounding."""
_CORRECTLY_ROUNDED = (np.add, np.subtract, np.multiply, np.divide)
_UNROUNDED = (np.abs, np.minimum)


def as_written(value: Any) -> Array:
    """Of a number from a file: it was rounded to binary, and again for its prefix. A whole number is exact."""
    return np.where(value != np.rint(value), EPSILON * np.abs(value), 0.0)


def of_operation(function: Any, result: Array, slopes: Sequence[Any], operands: Sequence[Array]) -> Array:
    """What the operands' round-off does to a result, and the result's own rounding.

    An operand at a point of infinite slope, as 0 is for a root, is taken to be exactly there.
    """
    if function in _UNROUNDED:
        bound = np.zeros_like(result)
    else:
        bound = np.spacing(np.abs(result)) * (0.5 if function in _CORRECTLY_ROUNDED else 2.0)
    for slope, roundoff in zip(slopes, operands, strict=True):
        carried = np.abs(slope) * roundoff
        bound = bound + np.where(np.isfinite(carried), carried, 0.0)
    return np.asarray(bound)


def of_sum(terms: Array) -> Array:
    """What adding up a list rounds away. No partial sum is larger than the sum of the sizes."""
    return np.asarray(EPSILON / 2 * max(len(terms) - 1, 0) * np.abs(terms).sum())


def of_mean(readings: Array) -> float:
    """Of a mean that is taken as the first reading plus the mean offset from it."""
    offsets = readings - readings[0]
    last_addition = EPSILON / 2 * np.abs(readings).max()
    return float(as_written(readings).mean() + EPSILON * np.abs(offsets).sum() + last_addition)


class ComputedNumber(float):
    """A plain number that a formula gave, with its round-off and with what went into it."""

    roundoff: float
    history: History | None

    @classmethod
    def of(cls, number: float, roundoff: float, history: History | None = None) -> ComputedNumber:
        """The number, marked with its bound."""
        marked = cls(number)
        marked.roundoff = roundoff
        marked.history = history
        return marked

    def __neg__(self) -> ComputedNumber:
        return ComputedNumber.of(-float(self), self.roundoff, self.history)
