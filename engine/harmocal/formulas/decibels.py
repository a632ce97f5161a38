"""Decibels in formulas. They add and scale as numbers do, and never turn into a ratio by themselves."""

from __future__ import annotations

import math

from harmocal.errors import InputError
from harmocal.formulas.angles import single_exact
from harmocal.uncertainty.quantity import Quantity, with_unit
from harmocal.uncertainty.units import AMPERE, DECIBEL, ONE, VOLT, WATT, Unit, coherent, show
from harmocal.uncertainty.units.comparing import not_decibels

_SIGNALS = (VOLT.dimension, AMPERE.dimension, WATT.dimension)


def is_in_decibels(unit: Unit) -> bool:
    """A change of level in dB, or a level such as dBm."""
    return unit.dimension == DECIBEL.dimension


def is_logarithm(value: Quantity) -> bool:
    """Whether it is a multiple of a result of log10, as a number of decibels is."""
    return value.unit == ONE and value.unit.history.logarithms == 1


def reference_of_ratio(dividend: Quantity, divisor: Quantity) -> str:
    """The divisor as a level names its reference, if it is one exact signal of the dividend's kind."""
    size = single_exact(divisor)
    dimension = divisor.unit.dimension
    if size is None or math.isnan(size) or dimension not in _SIGNALS or dimension != dividend.unit.dimension:
        return ""
    return show(size, coherent(dimension))


def from_logarithm(value: Quantity, unit: Unit) -> Quantity:
    """A multiple of a logarithm as decibels. A level must not be against another reference than its unit's."""
    against = value.unit.history.reference
    if unit.reference and against and against != unit.reference:
        raise InputError(
            f"The logarithm is of a ratio to {against}, and a level in {unit} is against {unit.reference}.",
            f"Divide by {unit.reference} in the logarithm, or give the result in dB. "
            f"If the formula allows for the difference already, multiply it by 1 {unit}.",
        )
    return with_unit(value, unit)


def _only_differences(level: Unit) -> InputError:
    return InputError(
        f"Levels in {level} can only be subtracted from each other, averaged with mean([a, b]) and changed by dB.",
        f"For the number of decibels above {level.reference}, write x / 1 {level}.",
    )


def require_no_level(*factors: Quantity) -> None:
    """Of a product or a total. A factor such as 1 dBm only gives a number its unit, or takes that away."""
    levels = [factor for factor in factors if factor.unit.reference]
    references = {level.unit.reference for level in levels}
    if len(references) > 1 or (levels and single_exact(levels[-1]) != 1):
        raise _only_differences(levels[0].unit)


def require_no_gain(left: Quantity, right: Quantity) -> None:
    """Of a product. Decibels do not multiply a signal."""
    for gain, signal in ((left, right), (right, left)):
        if is_in_decibels(gain.unit) and signal.unit.dimension in _SIGNALS:
            raise not_decibels(gain.unit, ONE)


def terms(left: Quantity, right: Quantity, *, subtracts: bool) -> tuple[Quantity, Quantity]:
    """Those of a sum, each in the unit that the sum will have."""
    if is_logarithm(left):
        left = with_unit(left, DECIBEL)
    if is_logarithm(right):
        right = with_unit(right, DECIBEL)
    if not (is_in_decibels(left.unit) and is_in_decibels(right.unit)):
        return left, right
    if not right.unit.reference:
        return left, with_unit(right, left.unit)
    if not left.unit.reference and not subtracts:
        return with_unit(left, right.unit), right
    if left.unit.reference == right.unit.reference and subtracts:
        return with_unit(left, DECIBEL), with_unit(right, DECIBEL)
    raise _only_differences(right.unit)
