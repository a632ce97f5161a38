"""A file of the limits that an analyser's errors must keep."""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np

from harmocal.errors import InputError
from harmocal.files.schema import Format, Schema, Text, amount
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import DEGREE, ONE

Share = Annotated[float, amount(ONE, least=0, most=1)]


class AmplitudeLimit(Schema):
    of_reading: Share = 0
    """Taken of the reference's value."""
    of_nominal: Share = 0
    combine: Literal["larger", "sum"] = "larger"

    def tolerance(self, amplitudes: Array, nominal: float | None) -> Array:
        """For each of the reference's amplitudes."""
        if self.of_nominal and nominal is None:
            raise InputError(
                "The limits are taken of a nominal value.", "Give 'nominal_voltage' and 'nominal_current'."
            )
        of_reading = self.of_reading * amplitudes
        of_nominal = self.of_nominal * (nominal or 0)
        if self.combine == "larger":
            return np.asarray(np.maximum(of_reading, of_nominal))
        return of_reading + of_nominal


class PhaseLimit(Schema):
    fixed: Annotated[float, amount(DEGREE, least=0)] = 0
    per_order: Annotated[float, amount(DEGREE, least=0)] = 0
    """Times the order, and added."""

    def tolerance(self, orders: Array) -> Array:
        """For each order, in radians."""
        return self.fixed + self.per_order * orders


class ThdLimit(Schema):
    of_reading: Share = 0
    fixed: Share = 0
    """Added."""

    def tolerance(self, thd: float) -> float:
        """At the reference's THD."""
        return self.fixed + self.of_reading * thd


class LimitsFile(Schema):
    """The limits of an analyser's errors. What has none is reported with no verdict."""

    format: Format
    name: Text
    note: Text = ""
    """Printed with the name."""
    voltage: AmplitudeLimit | None = None
    current: AmplitudeLimit | None = None
    phase: PhaseLimit | None = None
    thd: ThdLimit | None = None
