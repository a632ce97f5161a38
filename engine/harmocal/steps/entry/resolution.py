"""The step of a display: as the bench file states it, or as the digits of its readings show it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from harmocal.instruments.items import last_digit

_DIGITS_OF_A_FIXED_FORMAT = 7
"""As in +2.30100000E+02 or 230.100000. Few displays have as many."""
_PADDING = (0, 0)
"""Real last digits would be these in one reading of a hundred."""
_MOST_DIGITS_SHOWN = 12
"""More are the tail of a binary number, as in 230.100006103516."""


@dataclass(frozen=True, kw_only=True)
class DisplayStep:
    """What is stated of one quantity's resolution, in the unit that its readings are written in."""

    fixed: float | None = None
    digits: int | None = None
    """Significant ones."""

    @property
    def is_stated(self) -> bool:
        """If it is not, the readings' own digits give it."""
        return bool(self.fixed or self.digits)

    def of(self, readings: Sequence[str]) -> float:
        """For repeated readings of one value."""
        shown = min(map(last_digit, readings))
        largest = max(abs(Decimal(text)) for text in readings)
        floating = 10.0 ** (largest.adjusted() - self.digits + 1) if self.digits and largest else 0.0
        return max(self.fixed or 0.0, floating) or shown


def _digit_count(number: Decimal) -> int:
    _, digits, exponent = number.as_tuple()
    return len(digits) if number else 1 - int(exponent)


def looks_padded(readings: Sequence[str]) -> bool:
    """Whether the readings of one quantity seem to have more digits than a display gave them."""
    numbers = [Decimal(text) for text in readings]
    longest = max(map(_digit_count, numbers), default=0)
    if longest > _MOST_DIGITS_SHOWN:
        return True
    all_end_in_zeros = all(number.as_tuple().digits[-len(_PADDING) :] == _PADDING for number in numbers if number)
    return all_end_in_zeros and longest >= _DIGITS_OF_A_FIXED_FORMAT
