"""A user's own waveform: a table of values, a formula, corners of straight lines, or a list of harmonics."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import PurePath
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from harmocal.analysis.waveform import SHIPPED, TABLE_POINTS, Waveform, piecewise_linear, table_of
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
    return Harmonic.read(given | ({"phase": row.quantity("phase", DEGREE)} if "phase" in row.cells else {}), row.place)


def coefficients_of(harmonics: list[Harmonic]) -> Any:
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

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if sum(form is not None for form in (self.table, self.formula, self.corners, self.harmonics)) != 1:
            raise InputError(
                "A waveform has one of 'table', 'formula', 'corners' and 'harmonics'.", "Give exactly one."
            )
        return self

    def _corners(self) -> tuple[Array, Array]:
        times, values = np.array(self.corners).T
        if (np.diff(times) < 0).any() or times[0] < 0 or times[-1] > 1:
            raise InputError("The corners' times must rise from 0 to 1.", "Sort them, as fractions of the period.")
        return times, values

    def values(self) -> Array:
        index = np.arange(self.points)
        if self.harmonics is not None:
            return table_of(coefficients_of(self.harmonics), self.points)
        if self.corners is not None:
            times, values = self._corners()
            around = np.concatenate([times[-1:] - 1, times, times[:1] + 1])
            levels = np.concatenate([values[-1:], values, values[:1]])
            return np.asarray(np.interp((index + 0.5) / self.points, around, levels))
        if self.formula is not None:
            turns = index / self.points
            scope = {"i": quantity(index), "t": quantity(turns), "x": quantity(2 * math.pi * turns)}
            return np.array(
                np.broadcast_to(exact(Formula.parse(self.formula).evaluate(scope), "A waveform"), self.points)
            )
        return np.array(self.table)

    def ideal(self, harmonics: int) -> Any:
        """The coefficients of the straight lines themselves, for a waveform given by corners."""
        return None if self.corners is None else piecewise_linear(*self._corners(), harmonics)


def _finished(name: str, values: Array, normalise: bool) -> Waveform:
    peak = float(np.abs(values).max())
    if not np.ptp(values):
        raise InputError("The waveform is flat.", "Give one period of a signal.")
    if peak > 1 + 1e-9 and not normalise:
        raise InputError(
            f"The waveform reaches {peak:g}, and a generator's table ends at ±1.",
            "Scale it, or add 'normalise: true' in a YAML waveform.",
        )
    return Waveform(name, values / peak if normalise or peak > 1 else values)


def _from_table(source: SourceFile, name: str) -> Waveform:
    table = Table.open(source)
    if any(split_heading(cell)[0] == "order" for _, cells in table.sample[:20] for cell in cells):
        listed = [harmonic_of(row) for row in read_entries(source, ("order", "ratio"), ("phase",))]
        return _finished(name, table_of(coefficients_of(listed)), normalise=True)
    width = usual_width(table.sample[len(table.sample) // 2 :])
    first = next((row for row in table.sample if len(row[1]) == width and all(map(is_number, row[1]))), None)
    if first is None or width > 2:
        raise InputError(
            "This is no table of one period.", "Give one value a row, or the columns order, ratio and phase."
        )
    above = table.sample[: table.sample.index(first)]
    table.refuse_damaged_start(above, width, strict=True)
    block, empty = table.numbers(first[0], range(width), width)
    steps = np.diff(block[:, 0])
    if empty == list(range(first[0] + 1, first[0] + 2 * len(block) - 1, 2)):
        empty = []  # doubled line ends
    elif above and above[-1][0] < first[0] - 1:
        empty.insert(0, first[0] - 1)  # under the header, it could be the first value
    if empty and width == 1:
        raise InputError("An empty row could be a lost value.", "Delete it, or fill it in.", f"{table.name}:{empty[0]}")
    if not 2 <= len(block) <= MOST_POINTS or (
        width == 2 and not (steps.min() > 0 and np.ptp(steps) < 0.5 * steps.min())
    ):
        raise InputError(
            f"A table is 2 to {MOST_POINTS} evenly spaced values.", "Resample it, or give 'corners' in YAML."
        )
    return _finished(name, block[:, -1].copy(), normalise=False)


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
        return _finished(described.name or path.stem, described.values(), normalise), described
    except InputError as error:
        form = next(key for key in ("table", "formula", "corners", "harmonics") if document.data.get(key) is not None)
        raise error.at(document.place((form,))) from None
