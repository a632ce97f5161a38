"""Recordings in tables: CSV, TSV, xlsx and the exports of oscilloscopes."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from harmocal.errors import InputError
from harmocal.files.scalars import is_number
from harmocal.files.table import Row, Table, split_heading, units_row, usual_width
from harmocal.recordings.channel import ChannelRequest, Trace
from harmocal.uncertainty.units import AMPERE, ONE, SECOND, VOLT, Unit, unit_in_any_case

_TIME = re.compile(r"(t|x|x_axis|time|times|timestamp|time_stamp|datetime|seconds?|zeit|tempo|temps|tiempo)(_\w+)?")
_COUNTER = re.compile(r"i|n|k|no\.?|#|idx|index|sample|samples|sample_(no\.?|number|index)|sequence|points?")
_STAMP = re.compile(r"(\d{4}-\d\d-\d\d[ T])?(\d\d?):(\d\d):(\d\d)([.,]\d+)?(Z|[-+]\d\d:?\d\d)?")
_UNIT_SUFFIX = re.compile(r"(?i)(?:[_/]|,\s*|\s)([munµμ]?[sva]|kv|ka)$")
_CURRENT = re.compile(r"i|cur|corr|strom")
_INTERVAL = re.compile(r"increment|(sampl(e|ing)_)(interval|period)|x_?increment|dt|delta_x")
_RATE = re.compile(r"sampl(e|ing)_?(rate|frequency)|fs")


@dataclass(frozen=True)
class _Column:
    title: str
    name: str
    symbol: str

    def unit(self, *kinds: Unit) -> Unit | None:
        """None for a column that states no unit, or a word that is none, like 'raw'."""
        try:
            return unit_in_any_case(self.symbol, kinds) if self.symbol else None
        except InputError as error:
            if "ambiguous" in error.cause:
                raise
            return None


def _is_data(cells: list[str]) -> bool:
    return bool(cells[-1]) and all(not cell or is_number(cell) or _STAMP.fullmatch(cell) for cell in cells)


def _split(table: Table) -> tuple[list[Row], list[Row]]:
    """The rows above the samples, and the first samples."""
    rows = table.sample
    width = usual_width(rows[len(rows) // 2 :])
    for index, (_, cells) in enumerate(rows):
        # A lone number above the header, such as a year, is no sample.
        followed = len(cells) == width or all(_is_data(row) for _, row in rows[index : index + 4])
        if _is_data(cells) and followed:
            table.refuse_damaged_start(rows[:index], width)
            return rows[:index], rows[index:]
    raise InputError(
        "The table holds no rows of numbers.",
        "Save the samples one to a row, as numbers alone, with units in the header and text only under 'Remarks'.",
    )


def _columns(above: list[Row], width: int) -> list[_Column]:
    headers = [cells for _, cells in above[-2:] if len(cells) >= width and not is_number(cells[width - 1])]
    names, units = headers[-1] if headers else [], [""] * width
    if len(above) > 1 and headers[:1] == [above[-2][1]] and (symbols := units_row(above[-1][1][:width], _COUNTER)):
        names, units = headers[0], symbols + units
    columns = []
    for index in range(width):
        title = names[index] if names else ""
        name, symbol = split_heading(title)
        suffix = _UNIT_SUFFIX.search(title)
        if suffix and not symbol and (suffix[1].lower() != "a" or _CURRENT.match(name)):  # 'Channel A' has no unit
            symbol = suffix[1]
        symbol = units[index] or symbol
        columns.append(_Column(re.sub(r"\s*[(（\[].*", "", title) or str(index + 1), name, symbol))
    return columns


def _stated_interval(table: Table, above: list[Row]) -> float | None:
    """An interval or a rate in the header: under its name, as Rigol writes it, or beside it."""
    for index, (line, cells) in enumerate(above):
        below = above[index + 1][1] if index + 1 < len(above) else []
        for column, cell in enumerate(cells):
            name, symbol = split_heading(cell.rstrip(":="))
            is_rate = bool(_RATE.fullmatch(name))
            candidates = [*cells[column + 1 : column + 2], *below[column : column + 1]]
            value = next((each for each in candidates if is_number(each)), None)
            plain_unit = symbol.lower() in ("", "s", "hz", "sa/s")
            if (
                (is_rate or _INTERVAL.fullmatch(name))
                and value
                and plain_unit
                and (number := table.number(value, line)) > 0
            ):
                return 1 / number if is_rate else number
    return None


def _clock_reader() -> Callable[[str], float]:
    """Seconds since the first time stamp, with every digit of their fractions."""
    origin: list[datetime] = []

    def read(cell: str) -> float:
        match = _STAMP.fullmatch(cell)
        try:
            if match is None:
                raise ValueError
            moment = datetime.fromisoformat(
                f"{match[1] or '2000-01-01T'}{int(match[2]):02}:{match[3]}:{match[4]}{match[6] or 'Z'}"
            )
        except ValueError:
            raise InputError(f"'{cell}' is not a time stamp.", "Write it like 2026-04-03T12:00:00.001.") from None
        origin[:] = origin or [moment]
        return (moment - origin[0]).total_seconds() + float("0" + (match[5] or "").replace(",", "."))

    return read


def _axis(table: Table, columns: list[_Column], data: list[Row]) -> tuple[int | None, bool]:
    """The column that orders the samples, and whether it counts them rather than times them."""
    if len(columns) == 1:
        return None, False
    for index, column in enumerate(columns):
        unit = (
            column.unit(SECOND, VOLT, AMPERE)
            if _TIME.fullmatch(column.name) or column.symbol.lower().endswith(("s", "second"))
            else None
        )
        if _STAMP.fullmatch(data[0][1][index]) or (unit and unit.dimension == SECOND.dimension):
            return index, False
    for index, column in sorted(enumerate(columns), key=lambda each: not _TIME.fullmatch(each[1].name)):
        cells = [(line, row[index]) for line, row in data if index < len(row) and is_number(row[index])]
        steps = np.diff([table.number(cell, line) for line, cell in cells])
        counts = len(steps) > 0 and np.median(steps) == 1 and not (steps % 1).any()
        if _TIME.fullmatch(column.name) and (column.name != "x" or (steps >= 0).all()):
            return index, bool(counts) and column.name in ("x", "x_axis")
        if counts and (index == 0 or _COUNTER.fullmatch(column.name)):
            return index, True
        if (
            index == 0
            and not column.name
            and len(steps)
            and (steps > 0).all()
            and np.ptp(steps) < 30 * np.median(steps)
        ):
            return index, False
    return None, False


def read_delimited(path: Path, request: ChannelRequest) -> Trace:
    table = Table.open(path)
    above, data = _split(table)
    try:
        return _trace(table, above, data, path, request)
    except InputError as error:  # a doubtful unit is in the header
        raise error.at(f"{path}:{above[-1][0]}" if above and "ambiguous" in error.cause else str(path)) from None


def _trace(table: Table, above: list[Row], data: list[Row], path: Path, request: ChannelRequest) -> Trace:
    width = usual_width(data)
    columns = _columns(above, width)
    axis, counts = _axis(table, columns, [row for row in data if len(row[1]) == width])
    signals = [
        index
        for index, column in enumerate(columns)
        if index != axis
        and any(index < len(row) and row[index] for _, row in data)
        and not (
            axis is not None and index < axis and (_COUNTER.fullmatch(column.name) or _TIME.fullmatch(column.name))
        )
    ]
    if not signals:
        raise InputError("The table has no column of samples.", "Put the samples beside the time.")
    notes: list[str] = []
    names = [columns[index].title if columns[index].name else str(n) for n, index in enumerate(signals, 1)]
    position = request.pick(names, notes)
    chosen = signals[position]
    stamped = axis is not None and bool(_STAMP.fullmatch(data[0][1][axis]))
    wanted = [chosen] if axis is None else [chosen, axis]
    block, empty = table.numbers(
        data[0][0], wanted, width, {axis: _clock_reader()} if stamped and axis is not None else None
    )
    # Rows that each have an empty one after them come from doubled line ends, not from lost samples.
    if empty and axis is None and len(empty) != len(block) - 1:
        raise InputError(
            "An empty row lies between the samples, and with no time column it could be a lost sample.",
            "Delete the row if it is not, or add a time column.",
            f"{table.name}:{empty[0]}",
        )
    unit = columns[chosen].unit(VOLT, AMPERE)
    if unit is None and columns[chosen].symbol:
        notes.append(f"The channel's unit, '{columns[chosen].symbol}', is not one that can be read.")
    values = block[:, 0] * (unit or ONE).scale
    interval, times = _stated_interval(table, above), None
    if axis is not None and counts:
        interval = interval or (request.rate and 1 / request.rate)
        if (np.diff(block[:, 1]) != 1).any() and interval:
            times = block[:, 1] * interval
    elif axis is not None:
        time_unit = None if stamped else columns[axis].unit(SECOND)
        if time_unit is not None and time_unit.dimension != SECOND.dimension:
            raise InputError(f"The time column is in {time_unit}.", "Give it in s, ms or µs.")
        if time_unit is None and not stamped and columns[axis].symbol:
            cause = f"The time column's unit, '{columns[axis].symbol}', is not one that can be read."
            raise InputError(cause, "Give it in s, ms or µs.", f"{path}:{above[-1][0]}")
        if time_unit is None and not stamped:
            notes.append("The time column states no unit, and is taken to be in seconds.")
        times = block[:, 1] * (time_unit or SECOND).scale
    return Trace(names[position], values, unit, [path], interval, times, notes, table.doubts(names[position]))
