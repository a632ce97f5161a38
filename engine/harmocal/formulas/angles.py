"""Angles in formulas. They convert by themselves, so a conversion by hand must be noticed, wherever it stands."""

from __future__ import annotations

import math
from dataclasses import replace

from harmocal.errors import InputError
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import DEGREE, ONE, History
from harmocal.uncertainty.units.comparing import ANGLE_IN_DOUBT, converted_twice, cycles_or_radians

_AS_PEOPLE_ROUND = 1e-3
"""3.14 is π, and 57.3 the degrees in a radian, to within this fraction."""
_DEGREES_IN_A_RADIAN = 180 / math.pi
_WHOLE_CONVERSIONS = (180, 360, 360 * 60)
"""Half a turn and a turn in degrees, and a turn in minutes of arc."""
_SECONDS_IN_A_MINUTE = 60
_POWERS_OF_SIXTY = {60: 1, 3600: 2, 1 / 60: -1, 1 / 3600: -2}
_ROUNDED_CONVERSIONS = {
    math.pi: History(pi=1),
    2 * math.pi: History(pi=1),
    _DEGREES_IN_A_RADIAN: History(degrees=1, pi=-1),
    _DEGREES_IN_A_RADIAN * 60: History(degrees=1, pi=-1),
    _DEGREES_IN_A_RADIAN * 3600: History(degrees=1, pi=-1),
}


def single_exact(value: Quantity) -> float | None:
    """Its number in SI, if it is one exact value."""
    return float(value) if value.exact and not value.value.ndim else None


def history_of_number(value: Quantity) -> History | None:
    """If it is a bare number that converts angles, however it was written or named."""
    number = abs(single_exact(value) or 0)
    if value.unit != ONE or value.unit.computed or not number:
        return None
    if number in _WHOLE_CONVERSIONS:
        return History(degrees=1)
    if any(math.isclose(1 / number, whole, rel_tol=_AS_PEOPLE_ROUND) for whole in _WHOLE_CONVERSIONS):
        return History(degrees=-1)
    for power, size in ((1, number), (-1, 1 / number)):
        for conversion, history in _ROUNDED_CONVERSIONS.items():
            if math.isclose(size, conversion, rel_tol=_AS_PEOPLE_ROUND):
                return History().times(history, power)
    return None


def _is_angle_of(value: Quantity, *radians: float) -> bool:
    number = single_exact(value)
    return value.unit.angle and number is not None and any(math.isclose(number, each) for each in radians)


def _gives_the_unit(angle: Quantity, number: History) -> bool:
    """As in 360 * f * t * 1°, x * pi / 180 * 1 rad and k / 360 * 360°, which are right."""
    if number.net_degrees > 0:
        return _is_angle_of(angle, DEGREE.scale)
    if number.net_degrees < 0:
        return _is_angle_of(angle, 1) if number.pi else _is_angle_of(angle, math.pi, 2 * math.pi)
    return False


def _sixties(angle: Quantity, factor: Quantity) -> int:
    """The power of 60 that a bare factor on an angle is, or else 0."""
    if not angle.unit.angle or factor.unit != ONE:
        return 0
    return _POWERS_OF_SIXTY.get(single_exact(factor) or 0, 0)


def _require_no_second_turn(factor: Quantity, of_other: History) -> None:
    """1 rev makes an angle of cycles, and must not multiply what is an angle already."""
    if factor.unit.written.revolutions and _is_angle_of(factor, 2 * math.pi) and of_other.angles > 0:
        raise InputError(
            "This holds an angle already, so 1 rev would multiply it by 2π.",
            "Leave out the 1 rev; or divide by it, to count turns.",
        ).since(ANGLE_IN_DOUBT)


def in_product(left: Quantity, right: Quantity, histories: tuple[History, History], power: int) -> History:
    """That of `left * right ** power`, from theirs."""
    of_left, of_right = histories
    product = of_left.times(of_right, power)
    product = replace(product, sixties=product.sixties + power * _sixties(left, right) + _sixties(right, left))
    converts_minutes = power == -1 and right.unit == ONE and single_exact(right) == _SECONDS_IN_A_MINUTE
    if of_left.revolutions and converts_minutes and of_left.pi <= 0:  # with 2π, the result is refused for that
        raise cycles_or_radians()
    if power == 1 and (_gives_the_unit(left, of_right) or _gives_the_unit(right, of_left)):
        return replace(product, degrees=0, pi=0)
    if power == 1:
        _require_no_second_turn(left, of_right)
        _require_no_second_turn(right, of_left)
    if power == -1 and left.unit.angle and _is_angle_of(right, DEGREE.scale):
        return replace(product, degrees=product.degrees + 1)  # the number of degrees in it
    if product.angles and product.degrees and (of_left.net_degrees or of_right.net_degrees):
        bearer = left if of_left.angles else right
        if bearer.unit == ONE and product.degrees > 0:
            return replace(product, angles=0, revolutions=0)  # as in omega * t * 180 / pi, a number of degrees
        raise converted_twice()
    return product
