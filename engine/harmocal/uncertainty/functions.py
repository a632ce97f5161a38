"""Mathematical functions of quantities, with their exact derivatives."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harmocal.errors import InputError
from harmocal.uncertainty import roundoff
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.graph import Expression
from harmocal.uncertainty.quantity import Like, Quantity, apply, common_unit, linear, quantity
from harmocal.uncertainty.units import CELSIUS, KELVIN, ONE, RADIAN, Unit

_ZERO_CELSIUS = 273.15
_SINC_SERIES_BELOW = 1e-2
"""Nearer to zero, the closed form of sinc's slope loses its digits."""
_ANGLE_ROUNDING = 1e-12


def _plain(value: Like, name: str) -> Quantity:
    argument = quantity(value)
    if not argument.unit.dimensionless:
        raise InputError(f"{name} takes a plain number or an angle, not {argument.unit}.", "Check the units.")
    return argument


def _function(
    name: str, function: Callable[..., Any], slope: Callable[[Array, Array], Any], unit: Unit = ONE
) -> Callable[[Like], Quantity]:
    """A function of one plain number or angle. `slope` takes the result y and the argument x."""

    def of_quantity(value: Like) -> Quantity:
        return apply(function, [_plain(value, name)], lambda y, x: (slope(y, x),), unit, name=name)

    return of_quantity


def _sinc_slope(y: Array, x: Array) -> Any:
    series = -x / 3 + x**3 / 30 - x**5 / 840
    return np.where(np.abs(x) < _SINC_SERIES_BELOW, series, (np.cos(x) - y) / x)


exp = _function("exp", np.exp, lambda y, x: y)
log = _function("log", np.log, lambda y, x: 1 / x)
log10 = _function("log10", np.log10, lambda y, x: 1 / (x * math.log(10)))
sin = _function("sin", np.sin, lambda y, x: np.cos(x))
cos = _function("cos", np.cos, lambda y, x: -np.sin(x))
tan = _function("tan", np.tan, lambda y, x: 1 + y * y)
asin = _function("asin", np.arcsin, lambda y, x: 1 / np.sqrt(1 - x * x), RADIAN)
acos = _function("acos", np.arccos, lambda y, x: -1 / np.sqrt(1 - x * x), RADIAN)
atan = _function("atan", np.arctan, lambda y, x: 1 / (1 + x * x), RADIAN)
sinh = _function("sinh", np.sinh, lambda y, x: np.cosh(x))
cosh = _function("cosh", np.cosh, lambda y, x: np.sinh(x))
tanh = _function("tanh", np.tanh, lambda y, x: 1 - y * y)
sinc = _function("sinc", lambda x: np.sinc(x / math.pi), _sinc_slope)
"""sin(x)/x."""


def sqrt(value: Like) -> Quantity:
    """The square root, also of the unit."""
    argument = quantity(value)
    return apply(np.sqrt, [argument], lambda y, x: (0.5 / y,), argument.unit**0.5)


def _hypot_slopes(y: Array, a: Array, b: Array) -> tuple[Array, Array]:
    return np.where(y > 0, a / y, 1.0), np.where(y > 0, b / y, 0.0)


def hypot(first: Like, second: Like) -> Quantity:
    """√(a² + b²). At zero it has no slope; that of one axis is taken, so that its uncertainty is kept."""
    a = quantity(first)
    b = quantity(second)
    return apply(np.hypot, [a, b], _hypot_slopes, common_unit(a, b))


def principal(angle: Any) -> Any:
    """Radians brought into (−π, π]. Rounding error does not carry π over to −π."""
    turns = np.ceil((angle - math.pi - _ANGLE_ROUNDING) / (2 * math.pi))
    return np.minimum(angle - 2 * math.pi * turns, math.pi)


def _continuous(angle: Quantity) -> Quantity:
    """Keep the trials of an angle within half a turn of its estimate, so that none jumps at ±180°."""
    if angle.expression is None:
        return angle
    centre = angle.value[..., None]
    unwrapped = Expression(lambda x: centre + principal(x - centre), (angle.expression,), angle.value.size)
    return replace(angle, expression=unwrapped)


def _atan2_slopes(y: Array, sine: Array, cosine: Array) -> tuple[Array, Array]:
    square = sine * sine + cosine * cosine
    return cosine / square, -sine / square


def atan2(sine: Like, cosine: Like) -> Quantity:
    """The angle whose sine and cosine are in this proportion."""
    a = quantity(sine)
    b = quantity(cosine)
    common_unit(a, b)  # refuses units of different kinds
    return _continuous(apply(np.arctan2, [a, b], _atan2_slopes, RADIAN))


def wrap(value: Like) -> Quantity:
    """An angle brought into (−180°, 180°]."""
    angle = _plain(value, "wrap")
    unit = angle.unit if angle.unit.angle else RADIAN
    wrapped = apply(principal, [angle], lambda y, x: (1.0,), unit)
    turns_taken_off = np.abs(angle.value - wrapped.value)
    return _continuous(replace(wrapped, carried_roundoff=wrapped.roundoff + roundoff.EPSILON * turns_taken_off))


def total(values: Quantity) -> Quantity:
    """The sum of a list."""
    if not values.value.ndim:
        return values
    summed = linear(lambda x: x.sum(axis=0), values)
    return replace(summed, carried_roundoff=summed.roundoff + roundoff.of_sum(values.value))


def mean(values: Quantity) -> Quantity:
    """The mean of a list. Angles are averaged across the ±180° seam."""
    if not values.value.ndim:
        return values
    if values.unit.angle:
        return wrap(values[0] + total(wrap(values - values[0])) / len(values))
    return total(values) / len(values)


def norm(values: Quantity) -> Quantity:
    """The root of the sum of squares. As for `hypot`, its uncertainty is kept at zero."""
    if len(values) and not values.value.any():
        return abs(values[0])
    return sqrt(total(values**2)).to(values.unit)


def choose(condition: NDArray[np.bool_], chosen: Like, otherwise: Like) -> Quantity:
    """Item by item, one list where the condition holds and another where it does not."""
    a = quantity(chosen)
    b = quantity(otherwise)
    unit = common_unit(a, b)
    mask = np.asarray(condition)
    sensitivities = {
        source: np.where(mask[..., None], a.sensitivities.get(source, 0.0), b.sensitivities.get(source, 0.0))
        for source in {**a.sensitivities, **b.sensitivities}
    }
    value = np.where(mask, a.value, b.value)
    expression = Expression(lambda p, q: np.where(mask[..., None], p, q), (a.operand, b.operand), value.size)
    return Quantity(
        value,
        unit,
        sensitivities,
        expression if sensitivities else None,
        carried_roundoff=np.where(mask, a.roundoff, b.roundoff),
        from_reading=a.from_reading or b.from_reading,
    )


def only_where(condition: NDArray[np.bool_], values: Quantity) -> Quantity:
    """The values where the condition holds; undetermined elsewhere."""
    return choose(condition, values, quantity(math.nan, values.unit))


def minimum(first: Like, second: Like) -> Quantity:
    """Item by item, the lesser. Where they are equal, it has the uncertainty of the first."""
    a = quantity(first)
    b = quantity(second)
    return apply(np.minimum, [a, b], lambda y, p, q: (1.0 * (p <= q), 1.0 * (p > q)), common_unit(a, b))


def maximum(first: Like, second: Like) -> Quantity:
    """Item by item, the greater. Where they are equal, it has the uncertainty of the first."""
    return -minimum(-quantity(first), -quantity(second))


def excess(first: Like, second: Like) -> Array:
    """By how much the first estimate is above the second: 0 where binary arithmetic alone could part them.

    >>> float(excess(quantity(1.1) - 1, 0.1))
    0.0
    """
    a = quantity(first)
    b = quantity(second)
    difference = a.value - b.value
    return np.where(np.abs(difference) <= a.roundoff + b.roundoff, 0.0, difference)


def estimate(value: Quantity) -> Quantity:
    """The value alone, as if it were exact."""
    return replace(value.plain(), sensitivities={}, expression=None)


def kelvin(value: Like) -> Quantity:
    """The thermodynamic temperature of a Celsius temperature."""
    temperature = quantity(value)
    if not temperature.unit.celsius:
        raise InputError(f"kelvin takes a temperature in °C, not {temperature.unit}.", "Check the units.")
    return apply(np.add, [temperature, quantity(_ZERO_CELSIUS)], lambda y, a, b: (1.0, 1.0), KELVIN)


def celsius(value: Like) -> Quantity:
    """The Celsius temperature of a thermodynamic temperature."""
    temperature = quantity(value)
    if temperature.unit.celsius or temperature.unit.dimension != KELVIN.dimension:
        raise InputError(f"celsius takes a temperature in K, not {temperature.unit}.", "Check the units.")
    return apply(np.subtract, [temperature, quantity(_ZERO_CELSIUS)], lambda y, a, b: (1.0, -1.0), CELSIUS)
