"""Dividers and shunts in a bench file."""

from __future__ import annotations

import math
from abc import abstractmethod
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
from harmocal.instruments.config import CalibrationData, Instrument
from harmocal.instruments.roles import Driver
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.quantity import Quantity, concatenate, quantity
from harmocal.uncertainty.units import DEGREE, FARAD, HERTZ, OHM, ONE, RADIAN, Unit

# In farads: a usual load, which the simulator draws from. A measurement takes that of its meter's profile instead.
_USUAL_LOAD = 135e-12
_USUAL_LOAD_UNCERTAINTY = 40e-12
_LEAST_DIVIDER_RATIO = 0.99
"""A buffer's ratio may lie just below 1. A lower one was written upside down."""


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
    """What the bench file says of a divider or a shunt."""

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
    """Of the meter and its cable, less the load at the calibration. By default that of the meter's profile."""

    def with_files(self, open_file: Callable[[str, Kind], SourceFile]) -> Self:
        if bool(self.points) == bool(self.table):
            raise InputError("A transducer has 'points' or a 'table'.", "Give one of them.")
        if not self.table:
            return self
        units = {"frequency": HERTZ, "ratio": self.ratio_unit, "u_ratio": ONE, "u_phase": DEGREE, "phase": DEGREE}
        points = [
            TablePoint.read({column: row.quantity(column, unit) for column, unit in units.items()}, row.place)
            for row in read_entries(open_file(self.table, "table"), required=units)
        ]
        return self.model_copy(update={"points": points})

    @property
    def _frequencies(self) -> list[float]:
        return [point.frequency for point in self.points]

    def _check_points(self) -> None:
        if self._frequencies != sorted(set(self._frequencies)):
            raise InputError("The table's frequencies must rise.", "Sort them, and give each once.")
        for point in self.points:
            if point.ratio.unit.dimension != self.ratio_unit.dimension or not float(point.ratio) > 0:
                raise InputError(f"Each ratio must be above zero, and in {self.ratio_unit}.", "Correct the table.")
        if self.ratio_unit == ONE and min(float(point.ratio) for point in self.points) < _LEAST_DIVIDER_RATIO:
            raise InputError("A divider's ratio is its input over its output.", "Write 100, not 0.01.")

    def _column(self, label: str, values: Array, expanded: Array, unit: Unit) -> Quantity:
        """Its values share one part of their errors, which gives any two of them the stated correlation."""
        u = expanded / self.k
        common = uncertain(f"{label}, common", 0, 1) * quantity(u * math.sqrt(self.correlation), unit)
        own = uncertain(f"{label}, at each frequency", values, u * math.sqrt(1 - self.correlation), unit)
        return own + common if self.correlation else own

    def _load(self, label: str, today: date) -> Quantity:
        if self.load_capacitance:
            return self.load_capacitance.quantity(label, today, FARAD)
        return uncertain(label, _USUAL_LOAD, _USUAL_LOAD_UNCERTAINTY, FARAD)

    def calibration_data(self, name: str, today: date) -> CalibrationData:
        self._check_points()
        ratios = np.array([float(point.ratio) for point in self.points])
        u_ratios = ratios * np.array([point.u_ratio for point in self.points])
        phases = np.array([point.phase for point in self.points])
        u_phases = np.array([point.u_phase for point in self.points])
        columns = {
            "ratio": self._column(f"Ratio ({name})", ratios, u_ratios, self.ratio_unit),
            "phase": self._column(f"Phase ({name})", phases, u_phases, RADIAN),
        }
        data: CalibrationData = {}
        for key, column in columns.items():
            for row, frequency in enumerate(self._frequencies):
                data[key, frequency] = column[row]
        data["load_capacitance", None] = self._load(f"Load capacitance ({name})", today)
        return data

    def transducer(self, name: str, data: CalibrationData) -> Transducer:
        """Its correction, from what `calibration_data` gave."""
        ratio = concatenate([data["ratio", frequency] for frequency in self._frequencies])
        phase = concatenate([data["phase", frequency] for frequency in self._frequencies])
        return Transducer.of(
            name=name,
            frequencies=np.array(self._frequencies),
            factor=self._factor(ratio),
            phase=phase,
            resistance=self._output_resistance(ratio),
            load=data["load_capacitance", None],
        )

    @abstractmethod
    def _factor(self, ratio: Quantity) -> Quantity:
        """Its input over its output."""

    @abstractmethod
    def _output_resistance(self, ratio: Quantity) -> float: ...


class DividerConfig(TransducerConfig):
    ratio_unit = ONE

    output_resistance: Annotated[float, amount(OHM, least=0)]
    rating: Volts
    """The highest rms input."""

    def _factor(self, ratio: Quantity) -> Quantity:
        return ratio

    def _output_resistance(self, ratio: Quantity) -> float:
        return self.output_resistance


class ShuntConfig(TransducerConfig):
    ratio_unit = OHM

    rating: Amperes
    """The highest rms input."""

    def _factor(self, ratio: Quantity) -> Quantity:
        return 1 / ratio

    def _output_resistance(self, ratio: Quantity) -> float:
        return float(ratio[0])


class Passive(Driver):
    """A divider or a shunt. It has no bus: the bench file is all that is known of it."""

    role = "transducer"
    traceable = True


class Divider(Passive):
    name = "divider"
    role = "divider"
    title = "Voltage divider"
    Config = DividerConfig


class Shunt(Passive):
    name = "shunt"
    role = "shunt"
    title = "Current shunt"
    Config = ShuntConfig
