"""Finding the column that orders a table's samples."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from harmocal.files.scalars import is_number
from harmocal.files.table import Row, Table
from harmocal.recordings.delimited.clock import is_clock_time
from harmocal.recordings.delimited.preamble import Column
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import AMPERE, SECOND, VOLT

_MOST_UNEVENNESS = 30
"""In usual steps: how far the steps of a column with no heading may differ, for it to pass for times."""


class Holds(Enum):
    TIMES = auto()
    SAMPLE_NUMBERS = auto()


class AxisColumn(NamedTuple):
    position: int
    holds: Holds


def find_axis(table: Table, columns: list[Column], rows: list[Row]) -> AxisColumn | None:
    """From the first rows that have all their cells. A unit of time decides; then a name; then the values alone."""
    if len(columns) == 1:
        return None
    for position, column in enumerate(columns):
        if _is_in_seconds(column) or is_clock_time(rows[0].cells[position]):
            return AxisColumn(position, Holds.TIMES)
    names_of_time_first = sorted(range(len(columns)), key=lambda position: not columns[position].named_like_time)
    for position in names_of_time_first:
        holds = _judge(columns[position], _steps(table, rows, position), is_first=position == 0)
        if holds is not None:
            return AxisColumn(position, holds)
    return None


def _is_in_seconds(column: Column) -> bool:
    if not column.named_like_time and not column.symbol.lower().endswith(("s", "second")):
        return False
    unit = column.unit(SECOND, VOLT, AMPERE)
    return unit is not None and unit.dimension == SECOND.dimension


def _steps(table: Table, rows: list[Row], position: int) -> Array:
    return np.diff([table.number(row.cells[position], row.line) for row in rows if is_number(row.cells[position])])


def _counts_in_ones(steps: Array) -> bool:
    return len(steps) > 0 and np.median(steps) == 1 and not (steps % 1).any()


def _rises_about_evenly(steps: Array) -> bool:
    return len(steps) > 0 and bool((steps > 0).all() and np.ptp(steps) < _MOST_UNEVENNESS * np.median(steps))


def _judge(column: Column, steps: Array, *, is_first: bool) -> Holds | None:
    counts = _counts_in_ones(steps)
    is_signal_x = column.name == "x" and (steps < 0).any()
    if column.named_like_time and not is_signal_x:
        return Holds.SAMPLE_NUMBERS if counts and column.name in ("x", "x_axis") else Holds.TIMES
    if counts and (is_first or column.named_like_counter):
        return Holds.SAMPLE_NUMBERS
    if is_first and not column.name and _rises_about_evenly(steps):
        return Holds.TIMES
    return None
