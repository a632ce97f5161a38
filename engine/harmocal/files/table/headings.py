"""The names and the units in a table's header."""

from __future__ import annotations

import re
from typing import NamedTuple

from harmocal.errors import Ambiguous, InputError
from harmocal.uncertainty.units import AMPERE, DEGREE, HERTZ, OHM, SECOND, VOLT, unit_in_any_case

_WITH_UNIT = re.compile(r"(?P<name>.*?)\s*(?:\((?P<round>.*)\)|\[(?P<square>.*)\]|\s/\s*(?P<slash>.+))")
_FULL_WIDTH_BRACKETS = str.maketrans("（）", "()")
_SPACED_PREFIX = re.compile(r"(?i)^([numµμk])\s+(?=(v|a|s|hz|rad|Ω)$)")
_NO_UNIT = ("-", "–")
_COLUMN_UNITS = (SECOND, VOLT, AMPERE, HERTZ, OHM, DEGREE)
"""What a row of units may hold. So 't' and 'u' are headings, and not masses."""


class Heading(NamedTuple):
    name: str
    """In lower case, with _ between its words."""
    symbol: str
    """Of its unit, or empty."""


def split_heading(heading: str) -> Heading:
    """'Time (ms)', 'Time [ms]' and 'Time / ms' are the name 'time' and the unit 'ms'."""
    name = heading.translate(_FULL_WIDTH_BRACKETS).strip()
    symbol = ""
    match = _WITH_UNIT.fullmatch(name)
    if match:
        name = match["name"].strip()
        symbol = match["round"] or match["square"] or match["slash"] or ""
    return Heading(re.sub(r"[\s_-]+", "_", name.lower()), _closed_up(symbol))


def _closed_up(symbol: str) -> str:
    """A space after a prefix is closed, or 'm V' would be metres times volts."""
    return _SPACED_PREFIX.sub(r"\1", symbol.strip())


def _is_column_unit(symbol: str) -> bool:
    try:
        unit = unit_in_any_case(symbol, _COLUMN_UNITS)
    except Ambiguous:
        return True  # it is refused where the column is used
    except InputError:
        return False
    return any(unit.dimension == kind.dimension for kind in _COLUMN_UNITS)


def units_row(cells: list[str], words: re.Pattern[str] | None = None) -> list[str] | None:
    """The symbols, if a row under the header holds nothing but units, dashes and these words."""
    symbols = ["" if cell in _NO_UNIT else _closed_up(cell.strip("()[]")) for cell in cells]
    if any(re.search("[0-9]", symbol) for symbol in symbols):
        return None
    for symbol in symbols:
        is_word = words is not None and words.fullmatch(symbol.lower())
        if symbol and not is_word and not _is_column_unit(symbol):
            return None
    return symbols
