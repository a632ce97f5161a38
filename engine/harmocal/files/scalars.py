"""Numbers, amounts with units and dates, as people type them. What could mean two things is refused."""

from __future__ import annotations

import math
import re
from datetime import date
from decimal import Decimal
from typing import Literal

from harmocal.errors import Ambiguous, InputError
from harmocal.uncertainty.units import Unit, parse_unit

DecimalSign = Literal[".", ","]
QUOTED_LENGTH = 40
"""How much of a wrong value a message repeats."""
LARGEST_READING = 9e36
"""Instruments send 9.9E37 and the like for an overload or for no data."""

_GROUPING = "'’_ \u00a0\u202f\u2009"
"""What may stand between groups of three digits, beside a point or a comma."""
_NUMBER = re.compile(
    rf"""
    [-+−–]?
    (?: [0-9] | [.,][0-9] )
    (?: [0-9.,] | [{_GROUPING}] (?=[0-9]{{3}}(?![0-9])) )*
    (?: [eE] [-+−]? [0-9]+ )?
    """,
    re.VERBOSE,
)
_IN_DOUBT = re.compile(r"[-+]?[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}")
"""Like 1,234: its one mark could be a decimal sign or a thousands separator."""
_MARK = re.compile("[.,]")
_ALL_BUT_THE_LAST_MARK = re.compile(r"[.,](?=.*[.,])")
_CLEAN = str.maketrans({"−": "-", "–": "-", **dict.fromkeys(_GROUPING)})
_DATE = re.compile(
    r"(?P<first>\d{1,4})(?P<mark>[-/.])\s?(?P<second>\d{1,2})(?P=mark)\s?(?P<third>\d{1,4})(?:[ T]00:00(?::00)?)?"
)
_ROUNDING = 1e-9
_YEAR_DIGITS = 4
_MONTHS = 12


def is_number(text: str) -> bool:
    """Whether it is written like a number with no unit. It may still be ambiguous."""
    return _NUMBER.fullmatch(text.strip()) is not None


def _leading_digits(text: str) -> str:
    """The number that the text starts with, with a plain minus sign and no spaces."""
    match = _NUMBER.match(text.strip())
    return match[0].translate(_CLEAN) if match else ""


def decimal_sign_of(text: str) -> DecimalSign | None:
    """The decimal sign that a number proves its file to use, if it proves one."""
    digits = _leading_digits(text)
    marks = _MARK.findall(digits)
    if not marks or _IN_DOUBT.fullmatch(digits) or marks.count(marks[-1]) > 1:
        return None
    return "," if marks[-1] == "," else "."


def _not_a_number(text: str, examples: str = "1.5 or 2e-6") -> InputError:
    return InputError(f"'{text[:QUOTED_LENGTH]}' is not a number.", f"Write it like {examples}.")


def _ambiguous_number(text: str, digits: str) -> Ambiguous:
    as_fraction = digits.replace(",", ".")
    as_thousands = as_fraction.replace(".", "")
    # The remedy is not an added zero, which would claim a digit that was not shown.
    with_other_sign = digits.translate(str.maketrans(",.", ".,"))
    return Ambiguous(
        f"'{text.strip()}' is ambiguous: it could be {as_fraction} or {as_thousands}.",
        f"Leave out the thousands separator, or write the fraction as {with_other_sign}.",
    )


def _is_grouped(digits: str, separator: str) -> bool:
    """Like 1,234,567.8 or 1.234,5."""
    groups = rf"[-+]?[0-9]{{1,3}}([{separator}][0-9]{{3}})+"
    fraction = rf"(?![{separator}])[.,][0-9]*"
    return re.fullmatch(f"{groups}({fraction})?", digits) is not None


def parse_number(text: str, decimal: DecimalSign | None = None) -> float:
    """`decimal` is the sign that the rest of the file is known to use."""
    if not is_number(text):
        raise _not_a_number(text)
    digits = text.strip().translate(_CLEAN)
    doubt = _IN_DOUBT.fullmatch(digits)
    if doubt and doubt["mark"] != (decimal or "."):
        raise _ambiguous_number(text, digits)
    marks = _MARK.findall(digits)
    if len(marks) > 1:
        separator = marks[0]
        if not _is_grouped(digits, separator):
            raise _not_a_number(text)
        digits = digits.replace(separator, "")
    number = float(digits.replace(",", "."))
    if not math.isfinite(number):
        raise InputError(f"'{text[:QUOTED_LENGTH]}' is too large.", "Check its exponent.")
    return number


def _could_be_a_unit(rest: str) -> bool:
    """Not so for what follows the first number of a time, a date or a range."""
    if rest[:1].isdigit():
        return rest.startswith("1/")
    return not rest.startswith((":", "-", "+", ";"))


def parse_amount(text: str, decimal: DecimalSign | None = None) -> tuple[float, Unit | None]:
    """The number as written, and its unit if it has one."""
    match = _NUMBER.match(text.strip())
    rest = text.strip()[match.end() :].strip() if match else ""
    if not match or not _could_be_a_unit(rest):
        raise _not_a_number(text, examples="1.5, 2e-6 or 60 Hz")
    number = parse_number(match[0], decimal)
    return number, parse_unit(rest) if rest else None


def as_shown(text: str, unit: Unit, decimal: DecimalSign | None = None, written_in: Unit | None = None) -> str:
    """A displayed value in `unit`, as text that keeps the place of its last digit."""
    number, own_unit = parse_amount(text, decimal)
    own_unit = own_unit or written_in or unit
    power = math.log10(own_unit.scale / unit.scale)
    same_kind = own_unit.dimension == unit.dimension and own_unit.angle == unit.angle
    differs_by_a_prefix = abs(power - round(power)) <= _ROUNDING
    if not (same_kind and differs_by_a_prefix) or abs(number) > LARGEST_READING:
        raise InputError(f"'{text}' is not a reading in {unit}.", "Give the value as it is displayed.")
    digits = _ALL_BUT_THE_LAST_MARK.sub("", _leading_digits(text)).replace(",", ".")
    last_mark_is_decimal = float(digits) == number
    shown = Decimal(digits) if last_mark_is_decimal else Decimal(int(number))
    return str(shown.scaleb(round(power)))


def to_si(number: float, unit: Unit) -> float:
    """Dividing by a power of ten rounds once, so that 100 mV is exactly what 0.1 V is."""
    inverse = round(1 / unit.scale)
    if inverse > 1 and 1 / inverse == unit.scale:
        return number / inverse
    return number * unit.scale


def parse_date(text: str) -> date:
    """A date in figures, with the year first or last. With points between them, the day comes before the month."""
    wrong = InputError(f"'{text}' is not a date.", "Write it as year-month-day, like 2026-04-03.")
    match = _DATE.fullmatch(text.strip())
    if not match or _YEAR_DIGITS not in (len(match["first"]), len(match["third"])):
        raise wrong
    first, second, third = map(int, match.group("first", "second", "third"))
    if len(match["first"]) == _YEAR_DIGITS:
        year, month, day = first, second, third
    elif match["mark"] == "." or first > _MONTHS or first == second:
        day, month, year = first, second, third
    elif second > _MONTHS:
        month, day, year = first, second, third
    else:
        raise Ambiguous(
            f"'{text}' is ambiguous: the day or the month could come first.",
            f"Write {third}-{second:02}-{first:02} or {third}-{first:02}-{second:02}.",
        )
    try:
        return date(year, month, day)
    except ValueError:
        raise wrong from None
