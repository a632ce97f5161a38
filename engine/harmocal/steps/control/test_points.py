"""The step `test_points`, and the table that may hold its points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from pydantic import model_validator

from harmocal.errors import InputError
from harmocal.files.entries import Entry, read_entries
from harmocal.files.library import SourceFile
from harmocal.files.schema import AnyQuantity, Hertz, Schema, Text
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.sources.waveform_file import Harmonic, coefficients_of, harmonic_of
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import AMPERE, DEGREE, HERTZ, VOLT


class TestPoint(Schema):
    name: Text
    frequency: Hertz
    fundamental: AnyQuantity
    """Its rms value. Its unit says whether the point is of voltage or of current."""
    harmonics: list[Harmonic] = []

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.fundamental.unit.dimension not in (VOLT.dimension, AMPERE.dimension) or not float(self.fundamental) > 0:
            raise InputError("The fundamental is a voltage or a current above zero.", "Write it like 230 V or 5 A.")
        coefficients_of(self.harmonics)  # refuses an order that is listed twice
        return self

    @property
    def channel(self) -> Literal["voltage", "current"]:
        """What the point is of."""
        return "voltage" if self.fundamental.unit.dimension == VOLT.dimension else "current"


_POINT_COLUMNS = {"frequency": (HERTZ,), "fundamental": (VOLT, AMPERE)}
"""With the units that each may be in."""
_HARMONIC_COLUMNS = ("order", "ratio", "phase")


@dataclass
class _PointRows:
    """What a table's rows have said of one point so far."""

    name: str | None
    values: dict[str, Quantity]
    place: str
    harmonics: list[Harmonic] = field(default_factory=list)

    def require_agreement(self, row: Entry) -> None:
        """A further row may repeat the point's values, and cannot change them."""
        for column, units in _POINT_COLUMNS.items():
            if column not in row.cells:
                continue
            repeated = row.quantity(column, *units)
            first = self.values[column]
            if float(repeated) != float(first) or repeated.unit.dimension != first.unit.dimension:
                cause = f"This row has another {column} than the point above it."
                raise InputError(cause, "Give it a name of its own.", row.place)

    def point(self) -> TestPoint:
        return TestPoint.read({"name": self.name, **self.values, "harmonics": self.harmonics}, self.place)


def points_in(source: SourceFile) -> list[TestPoint]:
    """A row for each harmonic. Further rows of a point repeat its name, or leave it out."""
    points: list[_PointRows] = []
    for row in read_entries(source, ("point", *_POINT_COLUMNS), _HARMONIC_COLUMNS):
        name = row.cells.get("point")
        if points and name in (None, points[-1].name):
            points[-1].require_agreement(row)
        else:
            values = {column: row.quantity(column, *units) for column, units in _POINT_COLUMNS.items()}
            points.append(_PointRows(name, values, row.place))
        if any(column in row.cells for column in _HARMONIC_COLUMNS):
            points[-1].harmonics.append(harmonic_of(row))
    return [rows.point() for rows in points]


def _for_formulas(point: TestPoint, before: TestPoint | None) -> dict[str, Any]:
    harmonics = [
        {"order": harmonic.order, "ratio": harmonic.ratio, "phase": quantity(harmonic.phase, DEGREE)}
        for harmonic in point.harmonics
    ]
    of_voltage = point.channel == "voltage"
    return {
        "voltage": point.fundamental if of_voltage else None,
        "voltage_harmonics": harmonics if of_voltage else None,
        "current": None if of_voltage else point.fundamental,
        "current_harmonics": None if of_voltage else harmonics,
        "channel": point.channel,
        "name": point.name,
        "pure": not harmonics,
        "frequency": quantity(point.frequency, HERTZ),
        "reconnect": before is None or before.channel != point.channel,
    }


class TestPoints(Step):
    """Test points for a loop, from the procedure or from a spreadsheet.

    Each has `name`, `frequency`, `channel`, `voltage`, `voltage_harmonics`, `current` and `current_harmonics`;
    `pure`, true if it has no harmonics; and `reconnect`, true for the first and wherever the channel changes.
    """

    kind = "test_points"
    title = "Test points"
    gives = list

    points: list[TestPoint] = []
    table: Text | None = None
    """A file that replaces `points`, with the columns point, frequency, fundamental, order, ratio, phase."""

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        points = points_in(context.open(self.table, "table")) if self.table else self.points
        names = [point.name for point in points]
        remedy = "Give each point once, under a name of its own."
        if not points:
            raise InputError("There are no points.", remedy)
        if len(set(names)) < len(names):
            raise InputError(f"Two points are named '{max(names, key=names.count)}'.", remedy)
        points_before = [None, *points[:-1]]
        return Outcome([_for_formulas(point, before) for point, before in zip(points, points_before, strict=True)])
