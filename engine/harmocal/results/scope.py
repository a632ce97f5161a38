"""A laboratory's scope: the capabilities below which no uncertainty is reported."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from harmocal.errors import InputError
from harmocal.files.schema import AnyQuantity, Hertz, Schema, Text, amount
from harmocal.results.result import Result
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import ONE, Unit

STEPS_MEASURANDS = ("voltage", "current", "ratio", "phase", "thd", "frequency", "power", "power_factor")
"""Those that the shipped steps give their results."""
_EDGE_MARGIN = 1e-3
"""A point set to a limit of the scope is measured a little beyond it half of the time."""


def _within(value: float, ends: Sequence[float], margin_at_zero: float = 0.0) -> bool:
    if not ends:
        return True
    low, high = ends
    below, above = (_EDGE_MARGIN * abs(end) or margin_at_zero for end in ends)
    return low - below <= value <= high + above


class Capability(Schema):
    """One line of a laboratory's scope: a calibration and measurement capability (CMC)."""

    measurand: Text
    """`voltage`, `current`, `ratio`, `phase`, `thd`, `frequency`, `power`, `power_factor`, or a procedure's own."""
    range: Annotated[list[AnyQuantity], Field(min_length=2, max_length=2)] | None = None
    frequency: Annotated[list[Hertz], Field(min_length=2, max_length=2)] | None = None
    """For a harmonic, its own frequency."""
    U: AnyQuantity | None = None
    """The fixed part of the CMC."""
    relative: Annotated[float, amount(ONE, least=0, most=1)] = 0
    """The part that is a fraction of the value. The two parts add."""

    def _require_unit(self, unit: Unit) -> None:
        for stated in (*(self.range or ()), self.U):
            if stated is None or not stated.value.any():
                continue
            if (stated.unit.dimension, stated.unit.angle) != (unit.dimension, unit.angle):
                raise InputError(
                    f"The scope gives '{self.measurand}' in {stated.unit}, and the result is in {unit}.",
                    "Correct the unit in the bench file.",
                )

    def floor(self, unit: Unit, level: float, frequency: float, margin_at_zero: float = 0.0) -> float | None:
        """The CMC at a point, or None if the point is outside this line."""
        self._require_unit(unit)
        levels = [float(end) for end in self.range or ()]
        if not (_within(level, levels, margin_at_zero) and _within(frequency, self.frequency or [])):
            return None
        fixed = 0 if self.U is None else float(self.U)
        return fixed + self.relative * abs(level)


def capabilities_at(result: Result, scope: Sequence[Capability], expanded: Array | float = 0.0) -> Array:
    """The least CMC that covers each value of a result; undetermined outside the scope.

    A range that ends at zero also covers what is no further beyond it than the value's U, which is `expanded`.
    """
    count = result.quantity.value.size
    lines = [line for line in scope if line.measurand == result.measurand]
    is_relative = isinstance(result.level, Quantity)
    basis: Quantity = result.level if is_relative else result.quantity
    levels = np.broadcast_to(basis.value if is_relative or result.level is None else result.level, count)
    frequencies = np.broadcast_to(math.nan if result.frequency is None else result.frequency, count)

    margins = np.broadcast_to(0.0 if is_relative else np.nan_to_num(expanded), count)

    def least(level: float, frequency: float, margin: float) -> float:
        floors = (line.floor(basis.unit, level, frequency, margin) for line in lines)
        return min((floor for floor in floors if floor is not None), default=math.nan)

    floors = np.array([least(*point) for point in zip(levels, frequencies, margins, strict=True)])
    return floors / np.abs(levels) if is_relative else floors
