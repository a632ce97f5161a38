"""What stands above a table's samples: the names and units of its columns, and perhaps its sampling interval."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from harmocal.errors import Ambiguous, InputError
from harmocal.files.scalars import is_number
from harmocal.files.table import Row, Table, split_heading, units_row
from harmocal.recordings.delimited.clock import is_clock_time
from harmocal.uncertainty.units import Unit, unit_in_any_case

_TIME = re.compile(r"(t|x|x_axis|time|times|timestamp|time_stamp|datetime|seconds?|zeit|tempo|temps|tiempo)(_\w+)?")
_COUNTER = re.compile(r"i|n|k|no\.?|#|idx|index|sample|samples|sample_(no\.?|number|index)|sequence|points?")
_CURRENT = re.compile(r"i|cur|corr|strom")
_INTERVAL = re.compile(r"increment|(sampl(e|ing)_)(interval|period)|x_?increment|dt|delta_x")
_RATE = re.compile(r"sampl(e|ing)_?(rate|frequency)|fs")
_UNIT_SUFFIX = re.compile(r"(?i)(?:[_/]|,\s*|\s)([munµμ]?[sva]|kv|ka)$")
_FROM_A_BRACKET_ON = re.compile(r"\s*[(（\[].*")
_UNITS_WITHOUT_PREFIX = ("", "s", "hz", "sa/s")
_ROWS_THAT_PROVE_A_START = 4


@dataclass(frozen=True, kw_only=True)
class Column:
    """What the header says of one column."""

    title: str
    """As a user would name the channel."""
    name: str
    """The heading in lower case; empty if there is none."""
    symbol: str

    @property
    def named_like_time(self) -> bool:
        return _TIME.fullmatch(self.name) is not None

    @property
    def named_like_counter(self) -> bool:
        return _COUNTER.fullmatch(self.name) is not None

    def unit(self, *kinds: Unit) -> Unit | None:
        """None for a column that states no unit, or a word that is none, like 'raw'."""
        if not self.symbol:
            return None
        try:
            return unit_in_any_case(self.symbol, kinds)
        except Ambiguous:
            raise
        except InputError:
            return None


class Sections(NamedTuple):
    preamble: list[Row]
    """With the header as its last rows."""
    first_samples: list[Row]


def _holds_samples(row: Row) -> bool:
    return all(not cell or is_number(cell) or is_clock_time(cell) for cell in row.cells)


def find_sections(table: Table) -> Sections:
    """Tell the rows above the samples from the samples."""
    rows = table.sample
    width = table.data_width
    for index, row in enumerate(rows):
        if not _holds_samples(row):
            continue
        # A lone number above the header, such as a year, is no sample.
        if len(row.cells) == width or all(map(_holds_samples, rows[index : index + _ROWS_THAT_PROVE_A_START])):
            table.refuse_damaged_start(rows[:index], width)
            return Sections(rows[:index], rows[index:])
    raise InputError(
        "The table holds no rows of numbers.",
        "Save the samples one to a row, as numbers alone, with units in the header and text only under 'Remarks'.",
    )


def _could_be_header(row: Row, width: int) -> bool:
    return len(row.cells) >= width and not is_number(row.cells[width - 1])


def _headings_and_units(preamble: list[Row], width: int) -> tuple[list[str], list[str]]:
    """The header is the last row above the samples, or the one before it, perhaps with a row of units between."""
    if len(preamble) > 1 and _could_be_header(preamble[-2], width):
        symbols = units_row(preamble[-1].cells[:width], _COUNTER)
        if symbols:
            return preamble[-2].cells[:width], symbols
    for row in reversed(preamble[-2:]):
        if _could_be_header(row, width):
            return row.cells[:width], []
    return [""] * width, []


def _unit_at_end(heading: str, name: str) -> str:
    """As in 'time_ms' or 'Current A'. 'Channel A' has no unit."""
    suffix = _UNIT_SUFFIX.search(heading)
    if suffix is None or (suffix[1].lower() == "a" and not _CURRENT.match(name)):
        return ""
    return suffix[1]


def read_columns(preamble: list[Row], width: int) -> list[Column]:
    """One for each cell of a row of samples."""
    headings, symbols = _headings_and_units(preamble, width)
    columns = []
    for number, (heading, symbol_below) in enumerate(zip_longest(headings, symbols, fillvalue=""), 1):
        name, symbol = split_heading(heading)
        columns.append(
            Column(
                title=_FROM_A_BRACKET_ON.sub("", heading) or str(number),
                name=name,
                symbol=symbol_below or symbol or _unit_at_end(heading, name),
            )
        )
    return columns


def stated_interval(table: Table, preamble: list[Row]) -> float | None:
    """From an interval or a rate in the preamble: beside its name, or under it as Rigol writes it."""
    for index, row in enumerate(preamble):
        below = preamble[index + 1].cells if index + 1 < len(preamble) else []
        for column, cell in enumerate(row.cells):
            name, symbol = split_heading(cell.rstrip(":="))
            is_rate = _RATE.fullmatch(name) is not None
            if not (is_rate or _INTERVAL.fullmatch(name)) or symbol.lower() not in _UNITS_WITHOUT_PREFIX:
                continue
            beside = row.cells[column + 1 : column + 2]
            under = below[column : column + 1]
            value = next(filter(is_number, beside + under), None)
            number = table.number(value, row.line) if value else 0
            if number > 0:
                return 1 / number if is_rate else number
    return None
