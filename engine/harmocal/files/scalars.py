"""Numbers, amounts with units and dates, as people type them. What could mean two things is refused."""

from __future__ import annotations

import math
import re
from datetime import date
from decimal import Decimal
from typing import Literal

from harmocal.errors import InputError
from harmocal.uncertainty.units import Unit, parse_unit

DecimalSign = Literal[".", ","]
_SPACES = " \u00a0\u202f\u2009"
_NUMBER = re.compile(
    rf"[-+−–]?(?:[0-9]|[.,][0-9])(?:[0-9.,]|['’_{_SPACES}](?=[0-9]{{3}}(?![0-9])))*(?:[eE][-+−]?[0-9]+)?"
)
_IN_DOUBT = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_CLEAN = str.maketrans({"−": "-", "–": "-", **dict.fromkeys(f"'’_{_SPACES}")})


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text.strip()) is not None


def decimal_sign_of(text: str) -> DecimalSign | None:
    """The decimal sign that a number proves its file to use, if it proves one."""
    match = _NUMBER.match(text.strip())
    digits = match[0].translate(_CLEAN) if match else ""
    marks = re.findall("[.,]", digits)
    if not marks or _IN_DOUBT.fullmatch(digits) or marks.count(marks[-1]) > 1:
        return None
    return "," if marks[-1] == "," else "."


def parse_number(text: str, decimal: DecimalSign | None = None) -> float:
    """`decimal` is the sign that the rest of the file is known to use."""
    not_one = InputError(f"'{text[:40]}' is not a number.", "Write it like 1.5 or 2e-6.")
    if not is_number(text):
        raise not_one
    digits = text.strip().translate(_CLEAN)
    if (doubt := _IN_DOUBT.fullmatch(digits)) and doubt[1] != (decimal or "."):
        as_point = digits.replace(",", ".")
        other = digits.translate(str.maketrans(",.", ".,"))  # an added zero would claim a digit that was not shown
        raise InputError(
            f"'{text.strip()}' is ambiguous: it could be {as_point} or {as_point.replace('.', '')}.",
            f"Leave out the thousands separator, or write the fraction as {other}.",
        )
    marks = re.findall("[.,]", digits)
    if len(marks) > 1:
        group = marks[0]
        if not re.fullmatch(rf"[-+]?[0-9]{{1,3}}([{group}][0-9]{{3}})+((?![{group}])[.,][0-9]*)?", digits):
            raise not_one
        digits = digits.replace(group, "")
    number = float(digits.replace(",", "."))
    if not math.isfinite(number):
        raise InputError(f"'{text[:40]}' is too large.", "Check its exponent.")
    return number


def parse_amount(text: str, decimal: DecimalSign | None = None) -> tuple[float, Unit | None]:
    """The number as written, and its unit if it has one."""
    match = _NUMBER.match(text.strip())
    rest = text.strip()[match.end() :].strip() if match else ""
    if not match or rest[:1] in tuple(":-+;") or (rest[:1].isdigit() and not rest.startswith("1/")):
        raise InputError(f"'{text[:40]}' is not a number.", "Write it like 1.5, 2e-6 or 60 Hz.")
    return parse_number(match[0], decimal), parse_unit(rest) if rest else None


def as_shown(text: str, unit: Unit, decimal: DecimalSign | None = None, written_in: Unit | None = None) -> str:
    """A displayed value in `unit`, as text that keeps the place of its last digit."""
    number, own = parse_amount(text, decimal)
    own = own or written_in or unit
    power = math.log10(own.scale / unit.scale)
    if (
        (own.dimension, own.angle) != (unit.dimension, unit.angle)
        or abs(power - round(power)) > 1e-9
        or abs(number) > 9e36
    ):
        raise InputError(f"'{text}' is not a reading in {unit}.", "Give the value as it is displayed.")
    match = _NUMBER.match(text.strip())
    digits = re.sub(r"[.,](?=.*[.,])", "", match[0].translate(_CLEAN) if match else "").replace(",", ".")
    return str((Decimal(digits) if float(digits) == number else Decimal(int(number))).scaleb(round(power)))


def to_si(number: float, unit: Unit) -> float:
    """Dividing by a power of ten rounds once, so that 100 mV is exactly what 0.1 V is."""
    inverse = round(1 / unit.scale)
    return number / inverse if inverse > 1 and 1 / inverse == unit.scale else number * unit.scale


def parse_date(text: str) -> date:
    wrong = InputError(f"'{text}' is not a date.", "Write it as year-month-day, like 2026-04-03.")
    match = re.fullmatch(r"(\d{1,4})([-/.])\s?(\d{1,2})\2\s?(\d{1,4})(?:[ T]00:00(?::00)?)?", text.strip())
    if not match or 4 not in (len(match[1]), len(match[4])):
        raise wrong
    first, second, third = int(match[1]), int(match[3]), int(match[4])
    if len(match[1]) == 4:
        parts = first, second, third
    elif match[2] == "." or first > 12 or first == second:
        parts = third, second, first
    elif second > 12:
        parts = third, first, second
    else:
        raise InputError(
            f"'{text}' is ambiguous: the day or the month could come first.",
            f"Write {third}-{second:02}-{first:02} or {third}-{first:02}-{second:02}.",
        )
    try:
        return date(*parts)
    except ValueError:
        raise wrong from None
