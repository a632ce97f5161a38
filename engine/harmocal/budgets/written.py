"""The numbers in the statement of an input, whose meaning depends on that input's unit and value."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from harmocal import methods
from harmocal.errors import InputError
from harmocal.files.scalars import parse_amount
from harmocal.files.schema import Reads, read_quantity
from harmocal.files.schema.values import bare_number
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.quantity import Quantity, concatenate
from harmocal.uncertainty.roundoff import ComputedNumber
from harmocal.uncertainty.units import ONE, Unit
from harmocal.uncertainty.units.comparing import PERCENT_OF_HUMIDITY, mixes_decibels, require_stated_alike

_NEAR_ONE = 0.01
"""For a factor this near to 1, a relative and an absolute uncertainty are as good as the same."""


@dataclass(frozen=True)
class WrittenNumber:
    """A number as a file gives it: bare, with a unit, or a list of either. Exactly one field is set."""

    bare: float | None = None
    """It is in the input's unit."""
    given: Quantity | None = None
    items: tuple[WrittenNumber, ...] = ()

    @property
    def unit(self) -> Unit | None:
        """The first unit that is written, if any is."""
        if self.given is not None:
            return self.given.unit
        return next((item.unit for item in self.items if item.unit), None)

    def resolve(self, unit: Unit) -> Quantity:
        """As a value of an input in this unit."""
        if self.bare is not None:
            return bare_number(self.bare, unit)
        if self.given is None:
            return concatenate([item.resolve(unit) for item in self.items])
        return read_quantity(self.given, unit).to(unit)

    def width(self, unit: Unit, value: Array) -> Array:
        """As a difference: a plain ratio is relative to the value, and kelvins are as good as degrees Celsius."""
        if self.items:
            return np.array([item.width(unit, value) for item in self.items])
        if self.given is None:
            return self.resolve(unit).value
        own = self.given.unit
        if mixes_decibels(own, unit):
            raise InputError(
                f"A figure in {own} cannot describe a value in {unit}: decibels could be of an amplitude or a power.",
                f"Give it in {unit}. A change of 1 % is 0.0864 dB of an amplitude, and 0.0432 dB of a power.",
            )
        if own.dimension == unit.dimension and own.angle == unit.angle:
            _require_same_kind(own, unit)
            if unit == ONE and own != ONE and _could_be_relative(value):
                raise InputError(
                    f"A figure in {own} of a plain number is ambiguous: it could be relative or absolute.",
                    f"Write it as a bare number, which is absolute; or give the value in {own} too.",
                )
            return self.given.value
        if own.dimensionless and not own.angle:
            if not np.any(value):
                raise InputError(f"A figure in {own} is relative, and the value is zero.", f"Give it in {unit}.")
            return self.given.value * np.abs(value)
        raise InputError(f"A figure in {own} cannot describe a value in {unit}.", "Correct the unit.")

    def change(self, unit: Unit, value: Array) -> Array:
        """As a signed difference. A relative one scales the value, so +2 µV/V makes −10 V more negative."""
        if self.items:
            return np.array([item.change(unit, value) for item in self.items])
        size = self.width(unit, value)
        own = self.unit or unit
        is_ratio = own.dimensionless and not own.angle and own != ONE
        is_relative = is_ratio and (unit == ONE or unit.angle or not unit.dimensionless)
        if is_relative and methods.of_formulas().units > 1:
            return np.where(value < 0, -size, size)
        return size


def _require_same_kind(own: Unit, unit: Unit) -> None:
    """Of a figure and its value, which have one dimension. A change of a level is in dB."""
    if unit.humidity and not own.humidity:
        raise InputError(
            f"A figure in {own} of a value in {unit} is ambiguous: it could be relative or absolute.",
            f"Write it in {unit}, which is absolute.",
        ).since(PERCENT_OF_HUMIDITY)
    if not unit.reference:
        require_stated_alike(own, unit)


def _could_be_relative(value: Array) -> bool:
    """A percentage of a correction of 0, or of a factor near 1, has only one meaning."""
    far_from_one = np.abs(np.abs(value) - 1) > _NEAR_ONE
    return bool(np.any((value != 0) & far_from_one))


def _read_number(value: Any) -> WrittenNumber:
    if isinstance(value, WrittenNumber):
        return value
    if isinstance(value, ComputedNumber):
        return WrittenNumber(bare=value)
    if isinstance(value, list) and value:
        return WrittenNumber(items=tuple(map(_read_number, value)))
    if isinstance(value, str):
        number, unit = parse_amount(value)
        if unit is None:
            return WrittenNumber(bare=number)
    read = read_quantity(value)
    if read.unit != ONE or not read.exact:
        return WrittenNumber(given=read)
    if read.value.ndim:
        return WrittenNumber(items=tuple(WrittenNumber(bare=each) for each in read.value.tolist()))
    return WrittenNumber(bare=float(read))


def _read_width(value: Any) -> WrittenNumber:
    number = _read_number(value)
    if (number.resolve(number.unit or ONE).value < 0).any():
        raise InputError("An uncertainty cannot be negative.", "State it without a sign.")
    return number


_JSON_TYPES = ("number", "string", "array")
Value = Annotated[WrittenNumber, Reads(_read_number, "quantity", _JSON_TYPES)]
Width = Annotated[WrittenNumber, Reads(_read_width, "quantity, or a fraction of the value", _JSON_TYPES)]
