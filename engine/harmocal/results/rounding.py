"""Rounding for a certificate (ILAC-P14 5.3): U to two significant digits, the value to the same place."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal

import numpy as np

_WIDE = Context(prec=700)
_UNCERTAINTY_DIGITS = 2
FAITHFUL_DIGITS = 15
"""The decimal digits that a double always keeps."""
_TOLERANCE_DIGITS = 4
_LIMIT_DIGITS = 9
_LIMIT_FINENESS = 1e-3
"""A limit gets more digits until its rounding is under this fraction of U, and of the span between the limits."""


def _decimal(number: float) -> Decimal:
    """The decimal that a float stands for, without the dust that a change of unit leaves."""
    return Decimal(f"{number:.{FAITHFUL_DIGITS}g}")


def _significant(number: Decimal, digits: int, rounding: str) -> Decimal:
    rounded = Context(prec=digits, rounding=rounding).plus(number)
    return rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - digits + 1))


def _text(number: Decimal) -> str:
    return f"{number if number else abs(number):f}"


def round_result(value: float, expanded: float, floor: float = 0.0) -> tuple[str, str]:
    """The value and its expanded uncertainty as text. The uncertainty never comes out below `floor`."""
    rounded = _significant(_decimal(max(expanded, floor)), _UNCERTAINTY_DIGITS, ROUND_HALF_UP)
    if rounded < _decimal(floor):
        rounded = _significant(_decimal(floor), _UNCERTAINTY_DIGITS, ROUND_CEILING)
    faithful = _decimal(value)
    digits_printed = faithful.adjusted() - rounded.adjusted() + _UNCERTAINTY_DIGITS
    whole = faithful if digits_printed <= FAITHFUL_DIGITS else Decimal(repr(float(value)))
    return _text(whole.quantize(rounded, ROUND_HALF_EVEN, _WIDE)), _text(rounded)


def round_exact(value: float, digits: int, places: int | None = None, roundoff: float = 0.0) -> str:
    """A value that has no uncertainty, without the digits that are only its `roundoff`. It may be all round-off."""
    if places is not None:
        return _text(Decimal(f"{value:.{places}f}"))
    if abs(value) <= roundoff:
        return "0"
    return _text(Decimal(f"{value:.{_digits_needed(value, roundoff, 1, digits)}g}"))


def _digits_needed(number: float, error: float, fewest: int, most: int) -> int:
    """The significant digits that give a number to within an error."""
    enough = (digits for digits in range(fewest, most) if abs(float(f"{number:.{digits}g}") - number) <= error)
    return next(enough, most)


def round_up(bound: float) -> str:
    """An upper bound, to two significant digits."""
    if not bound or not math.isfinite(bound):
        return "0"
    return (
        _text(_significant(_decimal(bound), _UNCERTAINTY_DIGITS, ROUND_CEILING))
        if bound and math.isfinite(bound)
        else "0"
    )


def limits_text(lower: float, upper: float, expanded: float = 0.0) -> str | None:
    """A tolerance as it is printed: `±0.5`, `≤ 3`, `≥ 1` or `1 to 3`. An undetermined one has no text."""
    if math.isnan(lower) or math.isnan(upper):
        return None
    if lower == -upper:
        return f"±{_positional(upper, _TOLERANCE_DIGITS)}"
    error = _LIMIT_FINENESS * min(upper - lower, expanded if expanded > 0 else math.inf)

    def end(limit: float) -> str:
        return _positional(limit, _digits_needed(limit, error, _LIMIT_DIGITS, FAITHFUL_DIGITS))

    if math.isinf(lower):
        return f"≤ {end(upper)}"
    if math.isinf(upper):
        return f"≥ {end(lower)}"
    return f"{end(lower)} to {end(upper)}"


def _positional(number: float, digits: int) -> str:
    return np.format_float_positional(float(f"{number:.{digits}g}"), trim="-")
