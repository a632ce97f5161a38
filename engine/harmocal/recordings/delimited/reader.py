"""Reading one channel of a table of samples."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from harmocal.errors import Ambiguous, InputError
from harmocal.files.table import Row, Table, usual_width
from harmocal.recordings.channel import ChannelRequest, Trace, unreadable_unit
from harmocal.recordings.delimited.axis import AxisColumn, Holds, find_axis
from harmocal.recordings.delimited.clock import ClockReader, is_clock_time
from harmocal.recordings.delimited.preamble import Column, find_sections, read_columns, stated_interval
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import AMPERE, ONE, SECOND, VOLT, Unit


def read_delimited(path: Path, request: ChannelRequest) -> Trace:
    """Any table with a sample of each channel in each row."""
    table = Table.open(path)
    preamble, first_samples = find_sections(table)
    header_place = table.place(preamble[-1].line) if preamble else table.name
    try:
        return _Recording(table, preamble, first_samples, header_place).trace(path, request)
    except Ambiguous as error:  # a doubtful unit is in the header, and a doubtful number has its place already
        raise error.at(header_place) from None


class _Recording:
    """A table whose columns are known from its first rows."""

    def __init__(self, table: Table, preamble: list[Row], first_samples: list[Row], header_place: str) -> None:
        self._table = table
        self._preamble = preamble
        self._first_samples = first_samples
        self._header_place = header_place
        self._width = usual_width(first_samples)
        self._columns = read_columns(preamble, self._width)
        full_rows = [row for row in first_samples if len(row.cells) == self._width]
        self._axis = find_axis(table, self._columns, full_rows)
        self._notes: list[str] = []

    def trace(self, path: Path, request: ChannelRequest) -> Trace:
        name, position = self._choose_channel(request)
        values, axis_values = self._read(position)
        unit = self._unit_of(self._columns[position])
        interval = stated_interval(self._table, self._preamble)
        times = None
        if self._axis and self._axis.holds is Holds.TIMES:
            times = axis_values * self._time_unit(self._axis).scale
        elif self._axis:
            if not interval and request.rate:
                interval = 1 / request.rate
            skips_numbers = (np.diff(axis_values) != 1).any()
            if interval and skips_numbers:
                times = axis_values * interval
        return Trace(
            name=name,
            values=values * (unit or ONE).scale,
            unit=unit,
            files=[path],
            interval=interval,
            times=times,
            notes=self._notes,
            warnings=self._table.doubts(name),
        )

    def _is_channel(self, position: int) -> bool:
        column = self._columns[position]
        if self._axis and position == self._axis.position:
            return False
        if self._axis and position < self._axis.position and (column.named_like_counter or column.named_like_time):
            return False
        return any(position < len(row.cells) and row.cells[position] for row in self._first_samples)

    def _choose_channel(self, request: ChannelRequest) -> tuple[str, int]:
        """Its name and its column."""
        positions = [position for position in range(self._width) if self._is_channel(position)]
        if not positions:
            raise InputError("The table has no column of samples.", "Put the samples beside the time.")
        columns = [self._columns[position] for position in positions]
        names = [column.title if column.name else str(number) for number, column in enumerate(columns, 1)]
        chosen = request.pick(names, self._notes)
        return names[chosen], positions[chosen]

    def _has_clock_times(self, axis: AxisColumn) -> bool:
        return any(map(is_clock_time, self._first_samples[0].cells[axis.position : axis.position + 1]))

    def _read(self, position: int) -> tuple[Array, Array]:
        """A channel's samples, and the numbers of the axis, which are none if there is no axis."""
        first_line = self._first_samples[0].line
        if self._axis:
            read = {self._axis.position: ClockReader()} if self._has_clock_times(self._axis) else None
            block, _ = self._table.numbers(first_line, [position, self._axis.position], self._width, read)
            return block[:, 0], block[:, 1]
        block, empty_lines = self._table.numbers(first_line, [position], self._width)
        # Rows that each have an empty one after them come from doubled line ends, not from lost samples.
        if empty_lines and len(empty_lines) != len(block) - 1:
            raise InputError(
                "An empty row lies between the samples, and with no time column it could be a lost sample.",
                "Delete the row if it is not, or add a time column.",
                self._table.place(empty_lines[0]),
            )
        return block[:, 0], np.empty(0)

    def _unit_of(self, column: Column) -> Unit | None:
        unit = column.unit(VOLT, AMPERE)
        if unit is None and column.symbol:
            self._notes.append(unreadable_unit(column.symbol))
        return unit

    def _time_unit(self, axis: AxisColumn) -> Unit:
        if self._has_clock_times(axis):
            return SECOND
        column = self._columns[axis.position]
        if not column.symbol:
            self._notes.append("The time column states no unit, and is taken to be in seconds.")
            return SECOND
        unit = column.unit(SECOND)
        remedy = "Give it in s, ms or µs."
        if unit is None:
            cause = f"The time column's unit, '{column.symbol}', is not one that can be read."
            raise InputError(cause, remedy, self._header_place)
        if unit.dimension != SECOND.dimension:
            raise InputError(f"The time column is in {unit}.", remedy)
        return unit
