"""Whether the rounded text that a record holds says what its unrounded numbers do.

Certificates print that text. It need not be the text that this version would write: another processor may round a
tie the other way, and a later version may choose another prefix.
"""

from __future__ import annotations

import math
import re
from decimal import Decimal

from harmocal.errors import InputError
from harmocal.results.model import Point
from harmocal.uncertainty.units import parse_unit
from harmocal.verification.comparison import ResultPair

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_BOUND = "< "
_SLACK = 1e-12
"""Of the number, for the arithmetic that scales it."""
_PRINTED_AS_ZERO = 1e-12
"""Release 0.1.0 printed an exact value under this as 0. Where that hid a real value, `comparison` finds it."""
_FEWEST_DIGITS = 4
"""Of a tolerance, and of a whole number that has no uncertainty."""


def numbers_in(text: str) -> list[float]:
    return [float(each) for each in _NUMBER.findall(text)]


def _second_digit(text: str) -> float:
    """One step of the second significant digit."""
    return 10.0 ** (Decimal(text).adjusted() - 1)


def _ends_at(text: str, step: float) -> bool:
    """Whether a number has no digit beyond this step."""
    return not (Decimal(text) / Decimal(f"{step:.0e}")) % 1


def _within(text: str, number: float, step: float) -> bool:
    return abs(float(text) - number) <= step * (1 + _SLACK) + _SLACK * abs(number)


def _says_exact_value(text: str, value: float) -> bool:
    decimals = len(text.partition(".")[2])
    step = 10.0**-decimals if decimals else 10.0 ** (1 - _FEWEST_DIGITS) * abs(value)
    return _within(text, value, _PRINTED_AS_ZERO if text == "0" else step / 2)


def _says_value(point: Point, factor: float, uncertainty_printed: bool) -> bool:
    text = point.value_text
    if text is None or point.value is None:
        return text is None and point.value is None
    if not _NUMBER.fullmatch(text.removeprefix(_BOUND)) or text.startswith(_BOUND) != (point.upper_bound is not None):
        return False
    if point.upper_bound is not None:
        bound = text.removeprefix(_BOUND)
        half_step = _second_digit(bound) / 2  # it is rounded up
        return _ends_at(bound, 2 * half_step) and _within(bound, point.upper_bound * factor + half_step, half_step)
    value = point.value * factor
    expanded = (point.U or 0) * factor
    if not uncertainty_printed:
        return point.U_text is None and _says_exact_value(text, value)
    if point.U_text is None or not _NUMBER.fullmatch(point.U_text):
        return False
    if not point.states_uncertainty:
        return expanded <= _SLACK * abs(value) and _says_exact_value(text, value)
    step = _second_digit(point.U_text)
    if not all(_ends_at(each, step) for each in (text, point.U_text)):
        return False
    says_nearest = _within(point.U_text, expanded, step / 2)
    # U is rounded up where the nearest would fall below the CMC.
    says_ceiling = point.cmc is not None and _within(point.U_text, point.cmc * factor + step / 2, step / 2)
    return (says_nearest or (says_ceiling and float(point.U_text) >= expanded)) and _within(text, value, step / 2)


def _says_tolerance(point: Point, factor: float) -> bool:
    lower, upper = point.tolerance or (None, None)
    ends = [end * factor for end in (lower, upper) if end is not None]
    text = point.tolerance_text
    if text is None or not ends:
        return text is None and len(ends) < 2
    stated = numbers_in(text)
    if text.startswith("±"):
        stated = [-stated[0], *stated] if stated else []
    elif text.startswith("≤") != (lower is None) or text.startswith("≥") != (upper is None):
        return False
    close = 0.5 * 10.0 ** (1 - _FEWEST_DIGITS)
    return len(stated) == len(ends) and all(
        math.isclose(one, other, rel_tol=close) for one, other in zip(stated, ends, strict=True)
    )


def _converts(pair: ResultPair) -> bool:
    """Whether the stored factor is the one from the result's unit to the printed unit."""
    stored = pair.stored.reported
    if stored.unit == pair.derived.reported.unit:
        return math.isclose(stored.factor, pair.derived.reported.factor)
    try:
        own = parse_unit(pair.stored.unit)
        printed = parse_unit(stored.unit)
    except InputError:
        return False
    return own.dimension == printed.dimension and math.isclose(stored.factor, own.scale / printed.scale)


def misprint(pair: ResultPair) -> str | None:
    """The first text of a stored result that does not say what its number does."""
    stored = pair.stored
    if not _converts(pair):
        return f"{stored.id} is reported in {stored.reported.unit} with the wrong factor"
    same_unit = stored.reported.unit == pair.derived.reported.unit
    for old, new in zip(stored.points, pair.derived.points, strict=True):
        same_value = same_unit and (old.value_text, old.U_text) == (new.value_text, new.U_text)
        if not (same_value or _says_value(old, stored.reported.factor, stored.uncertainty_printed)):
            return f"the rounded value or U of {stored.name_of(old)} does not follow from the unrounded one"
        same_tolerance = same_unit and old.tolerance_text == new.tolerance_text
        if not (same_tolerance or _says_tolerance(old, stored.reported.factor)):
            return f"the rounded tolerance of {stored.name_of(old)} does not follow from the unrounded one"
    return None
