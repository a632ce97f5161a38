"""A user's own waveform: a table of values, a formula, corners of straight lines, or a list of harmonics."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import PurePath
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from harmocal.analysis.waveform import SHIPPED, TABLE_POINTS, Complex, Waveform, piecewise_linear, table_of
from harmocal.errors import InputError, suggest
from harmocal.files.document import load_yaml
from harmocal.files.entries import Entry, read_entries
from harmocal.files.library import Kind, SourceFile, shipped_files
from harmocal.files.scalars import is_number
from harmocal.files.schema import Angle, Format, Number, Schema, Text, Truth, amount, validate, whole
from harmocal.files.table import Table, split_heading, usual_width
from harmocal.formulas import Formula
from harmocal.formulas.vocabulary import exact
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import DEGREE, ONE

MOST_POINTS = 65_536
_FORMS = ("table", "formula", "corners", "harmonics")
_ROUNDING = 1e-9
"""A table may pass ±1 by this much, and is then scaled to it."""
_HEADER_ROWS = 20
"""So many rows of a table are searched for the heading 'order'."""
_UNEVENNESS = 0.5
"""Times that were rounded leave uneven steps. They may differ by this fraction of the shortest."""


class Harmonic(Schema):
    order: Annotated[int, whole(1, 1000)]
    ratio: Annotated[float, amount(ONE, least=0)]
    """Its amplitude over the fundamental's."""
    phase: Angle = 0
    """In the sine basis."""


def harmonic_of(row: Entry) -> Harmonic:
    """From the columns order, ratio and phase of a table."""
    given = {"order": row.quantity("order", ONE), "ratio": row.quantity("ratio", ONE)}
    if given["ratio"].unit == ONE and float(given["ratio"]) > 1:
        raise InputError(
            f"A ratio of {float(given['ratio']):g} looks like a percentage.",
            "Add % to it or to its heading.",
            row.place,
        )
    if "phase" in row.cells:
        given["phase"] = row.quantity("phase", DEGREE)
    return Harmonic.read(given, row.place)


def coefficients_of(harmonics: list[Harmonic]) -> Complex:
    """Complex coefficients from order 0. A fundamental of 1 is understood if none is listed."""
    orders = [each.order for each in harmonics]
    if len(set(orders)) < len(orders):
        raise InputError(f"Order {max(orders, key=orders.count)} is listed twice.", "Keep one.")
    coefficients = np.zeros(max(orders, default=1) + 1, np.complex128)
    coefficients[1] = 0.5 / 1j
    for each in harmonics:
        coefficients[each.order] = each.ratio * np.exp(1j * each.phase) / 2j
    return coefficients


class WaveformFile(Schema):
    """One period of a waveform, in exactly one of four forms."""

    format: Format
    name: Text = ""
    table: Annotated[list[Number], Field(min_length=2, max_length=MOST_POINTS)] | None = None
    """Values from −1 to 1, each held for an equal time."""
    formula: Text | None = None
    """Of `t`, which runs from 0 to 1 over the period; `x`, which is 2πt; or `i`, the point's number."""
    corners: Annotated[list[tuple[Number, Number]], Field(min_length=2, max_length=4096)] | None = None
    """Pairs of a time from 0 to 1 and a value, joined by straight lines. A time given twice is a jump."""
    harmonics: list[Harmonic] | None = None
    """The table is scaled to a peak of 1, and made so that its staircase has exactly these harmonics."""
    points: Annotated[int, whole(8, MOST_POINTS)] = TABLE_POINTS
    """The length of the table that the last three forms give."""
    normalise: Truth = False
    """Scale the values to a peak of 1."""

    def given_forms(self) -> list[str]:
        """The keys of the forms that the file gives."""
        return [key for key in _FORMS if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if len(self.given_forms()) != 1:
            raise InputError(
                "A waveform has one of 'table', 'formula', 'corners' and 'harmonics'.", "Give exactly one."
            )
        return self

    def _corners(self) -> tuple[Array, Array]:
        times, values = np.array(self.corners).T
        if (np.diff(times) < 0).any() or times[0] < 0 or times[-1] > 1:
            raise InputError("The corners' times must rise from 0 to 1.", "Sort them, as fractions of the period.")
        return times, values

    def _table_of_corners(self) -> Array:
        """The lines' values in the middle of each step."""
        times, values = self._corners()
        periodic_times = np.concatenate([times[-1:] - 1, times, times[:1] + 1])
        periodic_values = np.concatenate([values[-1:], values, values[:1]])
        middles = (np.arange(self.points) + 0.5) / self.points
        return np.asarray(np.interp(middles, periodic_times, periodic_values))

    def _table_of_formula(self, formula: str) -> Array:
        index = np.arange(self.points)
        turns = index / self.points
        scope = {"i": quantity(index), "t": quantity(turns), "x": quantity(2 * math.pi * turns)}
        values = exact(Formula.parse(formula).evaluate(scope), "A waveform")
        return np.broadcast_to(values, self.points).copy()

    def values(self) -> Array:
        """The table, before any scaling."""
        if self.harmonics is not None:
            return table_of(coefficients_of(self.harmonics), self.points)
        if self.corners is not None:
            return self._table_of_corners()
        if self.formula is not None:
            return self._table_of_formula(self.formula)
        return np.array(self.table)

    def ideal(self, harmonics: int) -> Complex | None:
        """The coefficients of the straight lines themselves, for a waveform given by corners."""
        if self.corners is None:
            return None
        times, values = self._corners()
        return piecewise_linear(times, values, harmonics)


def _finished(name: str, values: Array, *, normalise: bool) -> Waveform:
    peak = float(np.abs(values).max())
    if not np.ptp(values):
        raise InputError("The waveform is flat.", "Give one period of a signal.")
    if peak > 1 + _ROUNDING and not normalise:
        raise InputError(
            f"The waveform reaches {peak:g}, and a generator's table ends at ±1.",
            "Scale it, or add 'normalise: true' in a YAML waveform.",
        )
    return Waveform(name, values / peak if normalise or peak > 1 else values)


def _evenly_spaced(times: Array) -> bool:
    steps = np.diff(times)
    return bool(steps.min() > 0 and np.ptp(steps) < _UNEVENNESS * steps.min())


def _suspect_line(empty_lines: list[int], *, header_end: int | None, first_line: int, count: int) -> int | None:
    """The first empty line that could have held one of the `count` values, which start on `first_line`."""
    every_other_line = list(range(first_line + 1, first_line + 2 * count - 1, 2))
    if empty_lines == every_other_line:
        return None  # doubled line ends
    if header_end is not None and header_end < first_line - 1:
        return first_line - 1  # under the header, it could be the first value
    return empty_lines[0] if empty_lines else None


def _column_of_values(table: Table) -> Array:
    """From one value a row, with or without its time before it."""
    width = usual_width(table.sample[len(table.sample) // 2 :])
    first = next((row for row in table.sample if len(row[1]) == width and all(map(is_number, row[1]))), None)
    if first is None or width > 2:
        raise InputError(
            "This is no table of one period.", "Give one value a row, or the columns order, ratio and phase."
        )
    first_line = first[0]
    header = table.sample[: table.sample.index(first)]
    table.refuse_damaged_start(header, width, strict=True)
    block, empty_lines = table.numbers(first_line, range(width), width)
    has_times = width == 2
    if not has_times:
        header_end = header[-1][0] if header else None
        line = _suspect_line(empty_lines, header_end=header_end, first_line=first_line, count=len(block))
        if line is not None:
            raise InputError("An empty row could be a lost value.", "Delete it, or fill it in.", f"{table.name}:{line}")
    if not 2 <= len(block) <= MOST_POINTS or (has_times and not _evenly_spaced(block[:, 0])):
        raise InputError(
            f"A table is 2 to {MOST_POINTS} evenly spaced values.", "Resample it, or give 'corners' in YAML."
        )
    return np.array(block[:, -1])


def _from_table(source: SourceFile, name: str) -> Waveform:
    table = Table.open(source)
    headings = [split_heading(cell)[0] for _, cells in table.sample[:_HEADER_ROWS] for cell in cells]
    if "order" not in headings:
        return _finished(name, _column_of_values(table), normalise=False)
    listed = [harmonic_of(row) for row in read_entries(source, ("order", "ratio"), ("phase",))]
    return _finished(name, table_of(coefficients_of(listed)), normalise=True)


def load_waveform(reference: str, open_file: Callable[[str, Kind], SourceFile]) -> tuple[Waveform, WaveformFile | None]:
    """A shipped waveform, or one from a file with that file's description."""
    if reference in SHIPPED:
        return SHIPPED[reference], None
    path = PurePath(reference)
    if not path.suffix and reference not in shipped_files("waveform"):
        raise InputError(f"'{reference}' is no shipped waveform and no file.", suggest(reference, SHIPPED))
    source = open_file(reference, "waveform")
    if PurePath(source.name).suffix.lower() not in (".yaml", ".yml"):
        try:
            return _from_table(source, path.stem), None
        except InputError as error:
            raise error.at(source.name) from None
    document = load_yaml(source)
    described = validate(WaveformFile, document)
    try:
        normalise = described.normalise or described.harmonics is not None
        return _finished(described.name or path.stem, described.values(), normalise=normalise), described
    except InputError as error:
        (form,) = described.given_forms()
        raise error.at(document.place((form,))) from None
