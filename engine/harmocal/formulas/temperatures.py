"""Temperatures in formulas. 3 °C is 276.15 K as a temperature and 3 K as a difference, so which it is gets followed."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from harmocal.errors import InputError
from harmocal.formulas.angles import single_exact
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.quantity import Quantity, with_unit
from harmocal.uncertainty.units import CELSIUS, KELVIN, History, TemperatureKind, Unit

TEMPERATURE_IN_DOUBT = "temperature-in-doubt"
"""The correction that these refusals belong to."""
_LARGEST_CORRECTION = 4
"""In K. A term up to this size may be a correction. As a temperature it would be below that of liquid helium."""
_SPANS_IN_POLYNOMIALS = (100, 1000)
"""In °C. Callendar's equation and its like are written in t / 100 °C."""
_THERMODYNAMIC_CONSTANTS = (1.380649e-23, 8.617333e-5, 8.314463, 5.670374e-8)
"""In SI: Boltzmann's, the same over the elementary charge, the gas constant, and Stefan and Boltzmann's."""
_AS_PEOPLE_ROUND = 1e-3
_KELVIN_PLACE = KELVIN.dimension.index(1)


def is_temperature(unit: Unit) -> bool:
    """Or a difference of temperatures."""
    return unit.dimension == KELVIN.dimension


def _kind(value: Quantity) -> TemperatureKind:
    return value.unit.history.temperature


def may_be_difference(value: Quantity) -> bool:
    """Whether it can go from °C to K, or back, with no offset."""
    return _kind(value) >= TemperatureKind.EITHER


def marked(value: Quantity, unit: Unit, kind: TemperatureKind) -> Quantity:
    """The same numbers in a unit of temperature, known to be of this kind."""
    return with_unit(value, replace(unit, computed=History(temperature=kind)))


def difference(value: Quantity) -> Quantity:
    """A value in °C or K, declared to be a difference of temperatures."""
    if not is_temperature(value.unit):
        raise InputError(f"difference takes a value in °C or K, not {value.unit}.", "Check the units.")
    return marked(value, KELVIN if value.unit.celsius else value.unit, TemperatureKind.DIFFERENCE)


def _require_no_difference(value: Quantity, function: str) -> None:
    if is_temperature(value.unit) and _kind(value) is TemperatureKind.DIFFERENCE:
        raise InputError(
            f"{function} converts a temperature, and this is a difference of two, which is the same in °C and in K.",
            f"Leave out {function}(...), and give the result its unit. "
            f"If the second term is a correction, write {function}(T - difference(correction)).",
        ).since(TEMPERATURE_IN_DOUBT)


def kelvin(value: Quantity) -> Quantity:
    """The thermodynamic temperature of a Celsius temperature."""
    _require_no_difference(value, "kelvin")
    return fn.kelvin(value)


def celsius(value: Quantity) -> Quantity:
    """The Celsius temperature of a thermodynamic temperature."""
    _require_no_difference(value, "celsius")
    return fn.celsius(value)


def _is_small(value: Quantity) -> bool:
    """A pending value passes."""
    return not (np.abs(value.value) > _LARGEST_CORRECTION).any()


def on_one_scale(left: Quantity, right: Quantity, *, subtracts: bool) -> tuple[Quantity, Quantity]:
    """The terms of a sum, both in °C or both in K, where that leaves no doubt."""
    if left.unit.celsius == right.unit.celsius:
        return left, right
    in_celsius = left if left.unit.celsius else right
    in_kelvin = right if left.unit.celsius else left
    is_exactly_zero = not in_kelvin.value.any()
    taken_from_kelvins = subtracts and right.unit.celsius
    if _kind(in_celsius) is TemperatureKind.DIFFERENCE and not is_exactly_zero:
        in_celsius = difference(in_celsius)
    elif (may_be_difference(in_kelvin) or _is_small(in_kelvin)) and not taken_from_kelvins:
        in_kelvin = marked(in_kelvin, CELSIUS, TemperatureKind.DIFFERENCE)
    return (in_celsius, in_kelvin) if left.unit.celsius else (in_kelvin, in_celsius)


def _kind_of_difference(left: Quantity, right: Quantity) -> TemperatureKind:
    """Of two values of which nothing is known: is the second a temperature, or a correction?"""
    first = np.abs(left.value)
    second = np.abs(right.value)
    if not right.unit.celsius:
        is_temperature_too = ~(np.abs(left.value - right.value) >= second)
        if not is_temperature_too.all():
            return TemperatureKind.UNKNOWN
        return TemperatureKind.EITHER if np.isnan(first + second).any() else TemperatureKind.DIFFERENCE
    if (second > _LARGEST_CORRECTION).all():
        return TemperatureKind.DIFFERENCE
    if ((second <= _LARGEST_CORRECTION) & (first > _LARGEST_CORRECTION)).any():
        return TemperatureKind.CORRECTED
    return TemperatureKind.EITHER


def kind_of_sum(left: Quantity, right: Quantity, *, subtracts: bool) -> TemperatureKind:
    """What the sum or the difference of two terms on one scale is."""
    if _kind(right) is TemperatureKind.DIFFERENCE:
        return _kind(left)
    if subtracts:
        return _kind(left) if _kind(left) is TemperatureKind.DIFFERENCE else _kind_of_difference(left, right)
    for one, other in ((left, right), (right, left)):
        if may_be_difference(one) and (may_be_difference(other) or _is_small(other)):
            return TemperatureKind.EITHER if other.value.any() else _kind(one)
    return TemperatureKind.UNKNOWN


def as_factor(value: Quantity, history: History) -> History:
    """Its history, with the value itself counted if it may be a temperature or a constant that needs one in K."""
    if is_temperature(value.unit):
        is_counted = not may_be_difference(value) and single_exact(value) != 1
        count = 1 if is_counted else 0
        if value.unit.celsius:
            return replace(history, celsius=count, kelvins=0)
        return history if history.celsius else replace(history, kelvins=count)
    if value.unit.dimension[_KELVIN_PLACE] < 0 and not value.value.ndim:
        number = float(value)
        if any(math.isclose(number, each, rel_tol=_AS_PEOPLE_ROUND) for each in _THERMODYNAMIC_CONSTANTS):
            return replace(history, kelvins=-1)
    return history


def as_divisor(value: Quantity, history: History, of_dividend: History) -> History:
    """The history of a factor that divides. A span such as 100 °C is no temperature."""
    if value.unit.celsius and single_exact(value) in _SPANS_IN_POLYNOMIALS and not of_dividend.kelvins:
        return replace(history, celsius=0)
    return history


def require_no_ratio(of_left: History, of_right: History, power: int) -> None:
    """A ratio of temperatures has a meaning only in K."""
    against_kelvins = min(of_left.celsius * of_right.kelvins * power, of_left.kelvins * of_right.celsius * power) < 0
    has_subtraction = TemperatureKind.CORRECTED in (of_left.temperature, of_right.temperature)
    against_celsius = of_left.celsius * of_right.celsius * power < 0 and not has_subtraction
    if against_kelvins or against_celsius:
        raise InputError(
            "A value in °C stands in a ratio of temperatures, where it could count from 0 °C or from absolute zero.",
            "Write kelvin(T) for a temperature in °C, or difference(T) for a difference.",
        ).since(TEMPERATURE_IN_DOUBT)


def in_product(history: History, unit: Unit) -> History:
    """What still holds of a product's history, given its unit."""
    if not unit.dimension[_KELVIN_PLACE]:
        return replace(history, celsius=0, kelvins=0, temperature=TemperatureKind.UNKNOWN)
    if history.celsius or history.kelvins:
        return replace(history, temperature=min(history.temperature, TemperatureKind.CORRECTED))
    return history
