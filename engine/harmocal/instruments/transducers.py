"""Dividers and shunts in a bench file."""

from __future__ import annotations

import math
from collections.abc import Callable
from datetime import date
from typing import Annotated, ClassVar, Self

import numpy as np

from harmocal.analysis.corrections.transducer import Transducer
from harmocal.budgets.stated import Stated
from harmocal.errors import InputError
from harmocal.files.entries import read_entries
from harmocal.files.library import Kind, SourceFile
from harmocal.files.schema import Amperes, Angle, AnyQuantity, Positive, Schema, Text, Volts, amount
from harmocal.instruments.config import Figures, Instrument
from harmocal.instruments.roles import Driver
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.quantity import Quantity, concatenate, quantity
from harmocal.uncertainty.units import DEGREE, FARAD, HERTZ, OHM, ONE, RADIAN, Unit


class TablePoint(Schema):
    """One row of a transducer's certificate."""

    frequency: Annotated[float, amount(HERTZ, least=0)]
    ratio: AnyQuantity
    """A divider's input over its output; a shunt's resistance."""
    u_ratio: Annotated[float, amount(ONE, above=0, most=0.1)]
    """Relative, and expanded with the table's `k`."""
    phase: Angle = 0
    """Of the output against the input: negative if it lags."""
    u_phase: Annotated[float, amount(DEGREE, least=0)]


class TransducerConfig(Instrument):
    ratio_unit: ClassVar[Unit]

    points: list[TablePoint] = []
    """In rising frequency. With no point at 0 Hz, the DC component is left undetermined."""
    table: Text | None = None
    """A file with the same columns, in place of `points`."""
    k: Positive
    """The coverage factor of the table's uncertainties."""
    correlation: Annotated[float, amount(ONE, least=0, most=1)]
    """Between the errors at any two frequencies. Ask the calibrating laboratory: at 1 they cancel in ratios."""
    load_capacitance: Stated | None = None
    """Of the meter and its cable, less the load at the calibration. By default 135 pF, with u = 40 pF."""

    def with_files(self, open_file: Callable[[str, Kind], SourceFile]) -> Self:
        if bool(self.points) == bool(self.table):
            raise InputError("A transducer has 'points' or a 'table'.", "Give one of them.")
        if not self.table:
            return self
        kinds = {"frequency": HERTZ, "ratio": self.ratio_unit, "u_ratio": ONE, "u_phase": DEGREE, "phase": DEGREE}
        points = [
            TablePoint.read({name: row.quantity(name, unit) for name, unit in kinds.items()}, row.place)
            for row in read_entries(open_file(self.table, "table"), kinds)
        ]
        return self.model_copy(update={"points": points})

    def _column(self, name: str, values: Array, u: Array, unit: Unit) -> Quantity:
        common = uncertain(f"{name}, common", 0, 1) * quantity(u * math.sqrt(self.correlation), unit)
        own = uncertain(f"{name}, at each frequency", values, u * math.sqrt(1 - self.correlation), unit)
        return own + common if self.correlation else own

    def figures(self, name: str, today: date) -> Figures:
        frequencies = [point.frequency for point in self.points]
        if frequencies != sorted(set(frequencies)):
            raise InputError("The table's frequencies must rise.", "Sort them, and give each once.")
        for point in self.points:
            if point.ratio.unit.dimension != self.ratio_unit.dimension or not float(point.ratio) > 0:
                raise InputError(f"Each ratio must be above zero, and in {self.ratio_unit}.", "Correct the table.")
        values = np.array([float(point.ratio) for point in self.points])
        if self.ratio_unit == ONE and values.min() < 0.99:
            raise InputError("A divider's ratio is its input over its output.", "Write 100, not 0.01.")
        columns = {
            key: np.array([getattr(point, key) for point in self.points]) for key in ("u_ratio", "phase", "u_phase")
        }
        ratio = self._column(f"Ratio ({name})", values, values * columns["u_ratio"] / self.k, self.ratio_unit)
        phase = self._column(f"Phase ({name})", columns["phase"], columns["u_phase"] / self.k, RADIAN)
        label = f"Load capacitance ({name})"
        load = (
            self.load_capacitance.quantity(label, today, FARAD)
            if self.load_capacitance
            else uncertain(label, 135e-12, 40e-12, FARAD)
        )
        tables: Figures = {
            (key, f): each[n] for key, each in (("ratio", ratio), ("phase", phase)) for n, f in enumerate(frequencies)
        }
        return tables | {("load_capacitance", None): load}

    def transducer(self, name: str, figures: Figures) -> Transducer:
        frequencies = [point.frequency for point in self.points]
        ratio, phase = (concatenate([figures[key, f] for f in frequencies]) for key in ("ratio", "phase"))
        factor, resistance = self._factor(ratio)
        return Transducer.of(name, np.array(frequencies), factor, phase, resistance, figures["load_capacitance", None])

    def _factor(self, ratio: Quantity) -> tuple[Quantity, float]:
        """Its input over its output, and its output resistance."""
        raise NotImplementedError


class DividerConfig(TransducerConfig):
    ratio_unit = ONE

    output_resistance: Annotated[float, amount(OHM, least=0)]
    rating: Volts
    """The highest rms input."""

    def _factor(self, ratio: Quantity) -> tuple[Quantity, float]:
        return ratio, self.output_resistance


class ShuntConfig(TransducerConfig):
    ratio_unit = OHM

    rating: Amperes
    """The highest rms input."""

    def _factor(self, ratio: Quantity) -> tuple[Quantity, float]:
        return 1 / ratio, float(ratio[0])


class Passive(Driver):
    role = "transducer"
    traceable = True


class Divider(Passive):
    name = role = "divider"
    title = "Voltage divider"
    Config = DividerConfig


class Shunt(Passive):
    name = role = "shunt"
    title = "Current shunt"
    Config = ShuntConfig
