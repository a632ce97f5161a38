"""The arithmetic of formulas. It gives each result its `History`, and refuses what could mean two things."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from harmocal import methods
from harmocal.errors import InputError
from harmocal.formulas import angles, decibels, temperatures
from harmocal.uncertainty.bare_numbers import require_no_bare_number
from harmocal.uncertainty.quantity import Quantity, quantity, with_unit
from harmocal.uncertainty.units import ONE, RADIAN, SECOND, History, TemperatureKind, Unit, coherent
from harmocal.uncertainty.units.comparing import ANGLE_IN_DOUBT, not_decibels, require_comparable

Function = Callable[[Quantity], Quantity]
_PER_SECOND = (SECOND**-1).dimension


def with_history(value: Quantity, history: History) -> Quantity:
    """The same value in the same unit."""
    return with_unit(value, replace(value.unit, computed=history))


def _as_factor(value: Quantity) -> History:
    return temperatures.as_factor(value, angles.history_of_number(value) or value.unit.history)


def _is_bare_number(value: Quantity) -> bool:
    return value.exact and value.unit == ONE and value.unit.computed is None


def _product(left: Quantity, right: Quantity, power: int) -> Quantity:
    decibels.require_no_level(left, right)
    of_left = _as_factor(left)
    of_right = _as_factor(right)
    if power == -1:
        of_right = temperatures.as_divisor(right, of_right, of_left)
    temperatures.require_no_ratio(of_left, of_right, power)
    history = angles.in_product(left, right, (of_left, of_right), power)
    if power == -1 and (reference := decibels.reference_of_ratio(left, right)):
        history = replace(history, reference=reference)
    result = left * right if power == 1 else left / right
    unit = result.unit
    if history == History() and _is_bare_number(left) and _is_bare_number(right):
        return result  # 90 / 2 is as bare as 45
    has_lost_its_angle = unit.written.angles not in (0, history.angles) and not unit.dimensionless
    if has_lost_its_angle and methods.of_formulas().units > 1:
        result = with_unit(result, coherent(unit.dimension))  # mV/° times an angle is not in mV/°
    angles_cancel = of_left.angles * of_right.angles < 0 and not history.angles
    if unit.angle and angles_cancel and methods.of_formulas().units > 1:
        result = with_unit(result, ONE)  # nor is %/° times an angle in °
    return with_history(result, temperatures.in_product(history, unit))


def multiply(left: Quantity, right: Quantity) -> Quantity:
    """`left * right`."""
    decibels.require_no_gain(left, right)
    return _product(left, right, power=1)


def divide(left: Quantity, right: Quantity) -> Quantity:
    """`left / right`."""
    return _product(left, right, power=-1)


def _raised(result: Quantity, base: Quantity, exponent: float | None) -> Quantity:
    decibels.require_no_level(base)
    history = History() if exponent is None else History().times(_as_factor(base), exponent)
    return with_history(result, temperatures.in_product(history, result.unit))


def power(base: Quantity, exponent: Quantity) -> Quantity:
    """`base ** exponent`."""
    if decibels.is_in_decibels(exponent.unit):
        raise not_decibels(exponent.unit, ONE)
    return _raised(base**exponent, base, angles.single_exact(exponent))


def _history_of_sum(left: Unit, right: Unit) -> History | None:
    """None for like terms that are both as they were stated."""
    if left.history == right.history:
        return left.computed or right.computed
    for history in (left.history, right.history):
        if history.angles or history.net_degrees > 0:
            return history
    return History()


def _sum(left: Quantity, right: Quantity, *, subtracts: bool) -> Quantity:
    require_no_bare_number(left, right)
    if decibels.is_in_decibels(left.unit) or decibels.is_in_decibels(right.unit):
        left, right = decibels.terms(left, right, subtracts=subtracts)
    are_temperatures = temperatures.is_temperature(left.unit) and temperatures.is_temperature(right.unit)
    if are_temperatures:
        left, right = temperatures.on_one_scale(left, right, subtracts=subtracts)
    result = left - right if subtracts else left + right
    if are_temperatures:
        return temperatures.marked(result, result.unit, temperatures.kind_of_sum(left, right, subtracts=subtracts))
    return with_unit(result, replace(result.unit, computed=_history_of_sum(left.unit, right.unit)))


def add(left: Quantity, right: Quantity) -> Quantity:
    """`left + right`."""
    return _sum(left, right, subtracts=False)


def subtract(left: Quantity, right: Quantity) -> Quantity:
    """`left - right`."""
    return _sum(left, right, subtracts=True)


def root(function: Function) -> Function:
    """The square root, with its history."""
    return lambda value: _raised(function(value), value, 0.5)


def of_number(function: Function) -> Function:
    """A function whose result is a new plain number."""
    return lambda value: with_history(function(value), History())


def logarithm(function: Function) -> Function:
    """log10, which remembers what its argument was a ratio to."""
    return lambda value: with_history(function(value), History(logarithms=1, reference=value.unit.history.reference))


def of_angle(function: Function) -> Function:
    """A function whose argument is an angle, or a plain number of radians."""

    def checked(value: Quantity) -> Quantity:
        if value.unit.dimensionless:
            require_comparable(value.unit, RADIAN)
        result = function(value)
        return with_history(result, result.unit.written)

    return checked


def of_terms(function: Function) -> Function:
    """A function that adds the items of a list."""

    def checked(values: Quantity) -> Quantity:
        decibels.require_no_level(values)
        return function(values)

    return checked


def of_like_values(function: Callable[[Quantity, Quantity], Quantity]) -> Callable[[Quantity, Quantity], Quantity]:
    """A function of two values of one kind."""

    def checked(first: Quantity, second: Quantity) -> Quantity:
        require_no_bare_number(first, second)
        return function(first, second)

    return checked


def as_difference(value: Quantity) -> Quantity:
    """For an uncertainty, which is a difference whatever it belongs to."""
    if temperatures.is_temperature(value.unit):
        return temperatures.marked(value, value.unit, TemperatureKind.DIFFERENCE)
    return with_unit(value, coherent(value.unit.dimension)) if value.unit.reference else value


def _turns_factor(value: Quantity, unit: Unit) -> float | None:
    """2π or its inverse, between a stated speed of rotation and a frequency. A formula may hide its own 60 or 2π."""
    source = value.unit
    are_rates = source.dimension == unit.dimension == _PER_SECOND
    if not are_rates or source.computed or not source.written.lacks_two_pi_for(unit.written):
        return None
    return math.pow(2 * math.pi, unit.written.angles - source.written.angles)


def _history_in(unit: Unit, source: Unit) -> History | None:
    """What is still known of a value once it is given in a unit."""
    history = source.history
    if unit.written.angles or not source.computed:
        return None
    if unit.written.cycles:
        return replace(unit.written, pi=max(history.pi, 0))
    return history if unit.dimensionless else replace(history, angles=0, revolutions=0)


def _require_fitting_symbol(unit: Unit) -> None:
    """Of a result that is shown in the unit that its arithmetic left it in."""
    require_comparable(unit, replace(unit, computed=None))
    if unit.dimension == _PER_SECOND and unit.written.angles and unit.history.pi < 0:
        raise InputError(
            f"A value in {unit} was divided by π, so the result could be a frequency.",
            f"Give the result a unit: Hz or {unit}.",
        ).since(ANGLE_IN_DOUBT)


def in_unit(value: Quantity, unit: Unit | None) -> Quantity:
    """A formula's value as a result: in this unit, or else in its own."""
    if unit is None:
        _require_fitting_symbol(value.unit)
        return value
    if temperatures.is_temperature(unit) and temperatures.is_temperature(value.unit):
        converted = value if temperatures.may_be_difference(value) else value.to(unit)
        kind = value.unit.history.temperature
        changes_scale = unit.celsius != value.unit.celsius
        return temperatures.marked(converted, unit, TemperatureKind.DIFFERENCE if changes_scale else kind)
    if decibels.is_in_decibels(unit) and decibels.is_logarithm(value):
        return decibels.from_logarithm(value, unit)
    if factor := _turns_factor(value, unit):
        return with_unit(value * factor if methods.of_formulas().units > 1 else value, unit)
    if not angles.history_of_number(value):
        require_no_bare_number(value, quantity(0.0, unit))
    if value.unit.dimension == unit.dimension:
        require_comparable(value.unit, unit)
    return value.to(replace(unit, computed=_history_in(unit, value.unit)))
