"""A straight line fitted by least squares, whose intercept and slope are correlated (GUM H.3)."""

from __future__ import annotations

import math

import numpy as np

from harmocal import methods
from harmocal.budgets.written import Value, WrittenNumber
from harmocal.errors import InputError
from harmocal.files.schema import Schema, Text, UnitName
from harmocal.formulas import meanings, temperatures
from harmocal.uncertainty.functions import total
from harmocal.uncertainty.graph import Input
from harmocal.uncertainty.inputs import correlate, from_input
from harmocal.uncertainty.quantity import Quantity, quantity, with_unit
from harmocal.uncertainty.units import ONE, Unit, parse_unit

_PARAMETERS = 2
_ROUNDING = 1e-15
"""Of the largest y. Points that are this near to the line lie on it."""


def _resolved(numbers: WrittenNumber, unit: Unit | None) -> Quantity:
    return numbers.resolve(unit or numbers.unit or ONE)


def _slope_unit(x: Unit, y: Unit) -> Unit:
    """What a formula gives for a difference of y over a difference of x."""
    rise = meanings.as_difference(quantity(math.nan, y))
    run = meanings.as_difference(quantity(math.nan, x))
    return meanings.divide(rise, run).unit


def _bracketed(unit: Unit) -> str:
    is_compound = any(sign in unit.symbol for sign in "/·* ")
    return f"({unit.symbol})" if is_compound else unit.symbol


def _row_unit(x: Unit, y: Unit) -> Unit:
    """Of the slope's row in a budget. In coherent SI a slope in °/Hz would look like a time."""
    has_angle = x.written.angles or y.written.angles
    if has_angle and ONE not in (x, y) and not (x.reference or y.reference) and methods.of_formulas().units > 1:
        return parse_unit(f"{_bracketed(y)}/{_bracketed(x)}")
    return y / x


class LineFit(Schema):
    """The line y = intercept + slope × (x − origin). Formulas read its `intercept`, `slope`, `origin` and `scatter`."""

    description: Text = ""
    x: Value
    y: Value
    """Three points or more. Their scatter about the line gives the uncertainties, with n − 2 degrees of freedom."""
    x_unit: UnitName | None = None
    y_unit: UnitName | None = None
    """The units of the figures that have none of their own."""
    origin: Value | None = None
    """The x at which the intercept is given. By default, zero."""

    def _points(self) -> tuple[Quantity, Quantity]:
        x = _resolved(self.x, self.x_unit)
        y = _resolved(self.y, self.y_unit)
        if x.value.size != y.value.size:
            raise InputError(f"'x' has {x.value.size} values, and 'y' has {y.value.size}.", "Give one y for each x.")
        if x.value.size <= _PARAMETERS:
            raise InputError("A line through fewer than three points shows no scatter.", "Give three or more.")
        if not np.isfinite(x.value + y.value).all():
            raise InputError("One of the points is undetermined.", "Leave it out of both 'x' and 'y'.")
        if not np.ptp(x.value):
            raise InputError("All the points have the same x, so the line has no slope.", "Use 'readings' for a mean.")
        return x, y

    def parts(self, name: str) -> dict[str, Quantity]:
        """What formulas may read. Any uncertainty that the points carry passes into them, beside their scatter's."""
        stated_x, stated_y = self._points()
        origin = self.origin.resolve(stated_x.unit) if self.origin else quantity(0.0, stated_x.unit)
        if origin.value.ndim:
            raise InputError("'origin' is a list.", "Give one value of x.")
        x = with_unit(stated_x, ONE)
        y = with_unit(stated_y, ONE)
        count = len(x)
        centre = total(x) / count
        height = total(y) / count
        offsets = x - centre
        spread = total(offsets * offsets)
        slope = total(offsets * (y - height)) / spread

        dof = count - _PARAMETERS
        residuals = (y - height - slope * offsets).value
        scatter = math.sqrt(residuals @ residuals / dof)
        if scatter <= _ROUNDING * np.abs(y.value).max():
            scatter = 0.0
        # The mean and the slope are uncorrelated, so nothing cancels however far the origin lies from the points.
        # They are an ensemble all the same, since both uncertainties rest on the one scatter.
        row_unit = _row_unit(stated_x.unit, stated_y.unit)
        of_mean = Input(f"{name}, mean", float(height), u=scatter / math.sqrt(count), unit=stated_y.unit, dof=dof)
        of_slope = Input(f"{name}, slope", float(slope), u=scatter / math.sqrt(float(spread)), unit=row_unit, dof=dof)
        of_mean, of_slope = correlate([of_mean, of_slope], np.eye(_PARAMETERS))
        height += with_unit(from_input(of_mean), ONE) - of_mean.estimate
        slope += with_unit(from_input(of_slope), ONE) - of_slope.estimate
        deviation = quantity(scatter, stated_y.unit)
        if temperatures.is_temperature(deviation.unit):
            deviation = meanings.as_difference(deviation)
        return {
            "intercept": with_unit(height + slope * (with_unit(origin, ONE) - centre), stated_y.unit),
            "slope": with_unit(slope, _slope_unit(stated_x.unit, stated_y.unit)),
            "origin": origin,
            "scatter": deviation,
        }
