from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

from pydantic import model_validator

from harmocal.errors import InputError
from harmocal.files.entries import read_entries
from harmocal.files.library import SourceFile
from harmocal.files.schema import AnyQuantity, Hertz, Schema, Text
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.sources.waveform_file import Harmonic, coefficients_of, harmonic_of
from harmocal.uncertainty.quantity import quantity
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
    def channel(self) -> str:
        return "voltage" if self.fundamental.unit.dimension == VOLT.dimension else "current"


def points_in(source: SourceFile) -> list[TestPoint]:
    """A row for each harmonic. Further rows of a point repeat its name, or leave it out."""
    points: list[tuple[dict[str, Any], str]] = []
    for row in read_entries(source, ("point", "frequency", "fundamental"), ("order", "ratio", "phase")):
        name = row.cells.get("point")
        starts = not points or name not in (None, points[-1][0]["name"])
        kinds = {"frequency": (HERTZ,), "fundamental": (VOLT, AMPERE)}
        given = {key: row.quantity(key, *units) for key, units in kinds.items() if starts or key in row.cells}
        if starts:
            points.append(({"name": name, **given, "harmonics": []}, row.place))
        for key, value in given.items():
            if (float(value), value.unit.dimension) != (float(points[-1][0][key]), points[-1][0][key].unit.dimension):
                raise InputError(
                    f"This row has another {key} than the point above it.", "Give it a name of its own.", row.place
                )
        if row.cells.keys() & {"order", "ratio", "phase"}:
            points[-1][0]["harmonics"].append(harmonic_of(row))
    return [TestPoint.read(*each) for each in points]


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
        if not points or len(set(names)) < len(names):
            cause = f"Two points are named '{max(names, key=names.count)}'." if points else "There are no points."
            raise InputError(cause, "Give each point once, under a name of its own.")
        rows = []
        for point, before in zip(points, [None, *points], strict=False):
            harmonics = [
                {"order": h.order, "ratio": h.ratio, "phase": quantity(h.phase, DEGREE)} for h in point.harmonics
            ]
            row: dict[str, Any] = dict.fromkeys(("voltage", "voltage_harmonics", "current", "current_harmonics"))
            row |= {point.channel: point.fundamental, f"{point.channel}_harmonics": harmonics, "channel": point.channel}
            row |= {"name": point.name, "pure": not harmonics, "frequency": quantity(point.frequency, HERTZ)}
            rows.append(row | {"reconnect": before is None or before.channel != point.channel})
        return Outcome(rows)
