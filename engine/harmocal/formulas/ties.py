"""Where a formula's outcome jumps, the round-off of binary arithmetic must not decide the side."""

from __future__ import annotations

import numpy as np

from harmocal import methods
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.quantity import Quantity, quantity

_LAST_BITS = 4e-16
"""Values this near to each other, relatively, are always equal: 0.1 V is 100 mV, whatever the last bit says."""


def _follows_roundoff() -> bool:
    return methods.of_formulas().ties > 1


def difference(left: Quantity, right: Quantity) -> Array:
    """Of two estimates that are compared. It is 0 at a tie."""
    found = (quantity(left.value) - quantity(right.value)).value  # refuses lists of unequal length
    if _follows_roundoff():
        found = fn.excess(left, right)
    return np.where(np.abs(found) <= _LAST_BITS * np.abs(left.value), 0, found)


def settled(number: Quantity) -> Array:
    """The estimate, or the whole or half number that it stands for: 0.3 / 0.1 is 3, and not just under it."""
    if not _follows_roundoff():
        return number.value
    nearest = np.rint(2 * number.value) / 2
    return np.where(np.abs(number.value - nearest) <= number.roundoff, nearest, number.value)


def divided(left: Quantity, right: Quantity) -> tuple[Array, Array]:
    """The whole quotient and the remainder."""
    exact_quotient = settled(left / right)  # refuses a zero divisor and lists of unequal length
    quotient, remainder = np.divmod(left.value, right.value)
    goes_evenly = (exact_quotient == np.rint(exact_quotient)) & _follows_roundoff()
    return np.where(goes_evenly, exact_quotient, quotient), np.where(goes_evenly, 0.0, remainder)
