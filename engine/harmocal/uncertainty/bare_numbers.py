"""Beside an angle in degrees, a value that was stated with no unit could be in degrees or in radians."""

from __future__ import annotations

import math

from harmocal.errors import InputError
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import Unit, show
from harmocal.uncertainty.units.comparing import ANGLE_IN_DOUBT

_ROUNDING = 1e-9


def _is_in_radians(unit: Unit) -> bool:
    """Or in a multiple of them by a prefix."""
    decades = math.log10(unit.scale)
    return abs(decades - round(decades)) < _ROUNDING


def _is_stated_number(value: Quantity) -> bool:
    """An exact zero goes with any unit."""
    is_zero = value.exact and not value.value.any()
    return value.unit.dimensionless and not value.unit.angle and value.unit.computed is None and not is_zero


def require_no_bare_number(*values: Quantity) -> None:
    """Of values that are added, compared or listed together."""
    angle = next((each.unit for each in values if each.unit.angle and not _is_in_radians(each.unit)), None)
    number = next(filter(_is_stated_number, values), None) if angle else None
    if number is None:
        return
    is_known = number.value.size == 1 and not math.isnan(number.value.item())
    what = f"the bare number {show(number.value.item(), number.unit)}" if is_known else "a bare number"
    raise InputError(
        f"An angle in {angle} meets {what}, which could be in {angle} or in radians.",
        "Give that value a unit, as in 180° or 0.1 rad; or multiply it by 1° or by 1 rad.",
    ).since(ANGLE_IN_DOUBT)
