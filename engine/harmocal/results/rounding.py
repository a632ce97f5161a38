"""Rounding for a certificate (ILAC-P14 5.3): U to two significant digits, the value to the same place."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal

import numpy as np

_WIDE = Context(prec=700)
_UNCERTAINTY_DIGITS = 2
_EXACT_PLACES = 12
_TOLERANCE_DIGITS = 4
_LIMIT_DIGITS = 9


def _decimal(number: float) -> Decimal:
    """The decimal that a float stands for, without the dust that a change of unit leaves."""
    return Decimal(f"{number:.15g}")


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
    return _text(_decimal(value).quantize(rounded, ROUND_HALF_EVEN, _WIDE)), _text(rounded)


def round_exact(value: float, digits: int, places: int | None = None) -> str:
    """A value that has no uncertainty. Dust from arithmetic, under 1e-12, is zero."""
    if places is not None:
        return _text(Decimal(f"{value:.{places}f}"))
    return _text(Decimal(f"{round(value, _EXACT_PLACES):.{digits}g}"))


def round_up(bound: float) -> str:
    """An upper bound, to two significant digits."""
    if not bound or not math.isfinite(bound):
        return "0"
    return (
        _text(_significant(_decimal(bound), _UNCERTAINTY_DIGITS, ROUND_CEILING))
        if bound and math.isfinite(bound)
        else "0"
    )


def limits_text(lower: float, upper: float) -> str | None:
    """A tolerance as it is printed: `±0.5`, `≤ 3`, `≥ 1` or `1 to 3`. An undetermined one has no text."""
    if math.isnan(lower) or math.isnan(upper):
        return None
    if lower == -upper:
        return f"±{_positional(upper, _TOLERANCE_DIGITS)}"
    if math.isinf(lower):
        return f"≤ {_positional(upper, _LIMIT_DIGITS)}"
    if math.isinf(upper):
        return f"≥ {_positional(lower, _LIMIT_DIGITS)}"
    return f"{_positional(lower, _LIMIT_DIGITS)} to {_positional(upper, _LIMIT_DIGITS)}"


def _positional(number: float, digits: int) -> str:
    return np.format_float_positional(float(f"{number:.{digits}g}"), trim="-")
