"""Two units of one dimension may still not be of one kind. Sums, comparisons, limits and conversions all ask here."""

from __future__ import annotations

import math

from harmocal.errors import InputError
from harmocal.uncertainty.units.history import History
from harmocal.uncertainty.units.unit import DECIBEL, JOULE, ONE, WATT, Unit, dimension_of

ANGLE_IN_DOUBT = "angle-in-doubt"
PERCENT_OF_HUMIDITY = "percent-of-humidity"
"""The corrections that these refusals belong to."""
_WITH_ANGULAR_VELOCITY = (WATT.dimension, JOULE.dimension)
"""Power is torque times angular velocity, so in these a speed in rpm has one meaning."""
_OF_TRAVEL = (dimension_of(m=1), dimension_of(m=1, s=-1), dimension_of(m=1, s=-2))
_MINUTES_IN_A_DEGREE = 60


def converted_twice() -> InputError:
    return InputError(
        "Angles convert by themselves, so a bare 360, 180 or 57.3 would convert this one a second time.",
        "Give the number its unit, as in phase / (360° * f) and 360° * f * t; and leave out any 180 / pi or pi / 180.",
    ).since(ANGLE_IN_DOUBT)


def cycles_or_radians() -> InputError:
    return InputError(
        "Cycles or revolutions meet radians here, so the value is in doubt by a factor of 2π.",
        "Multiply cycles by 1 rev, as in f * t * 1 rev, and a number of radians by 1 rad. Or divide an angle "
        "or a speed by 1 rev to count its turns, as in n / 1 rev, or by 1 rad. Leave out any 60 that converts minutes.",
    ).since(ANGLE_IN_DOUBT)


def _radius_or_circumference() -> InputError:
    return InputError(
        "Revolutions meet a length that could be a radius or a circumference, "
        "so the value is in doubt by a factor of 2π.",
        "For a radius, divide the rotation by 1 rad, as in n / 1 rad * radius. For a circumference, or any other "
        "travel in one turn, write n / 1 rev * circumference. Leave out any 60 that converts minutes.",
    ).since(ANGLE_IN_DOUBT)


def _require_no_sixty(source: Unit, target: Unit) -> None:
    """Refuse an angle that has been multiplied by just the number that converts its unit to the other."""
    sixties = source.history.sixties
    if sixties and target.angle and math.isclose(source.scale / target.scale, _MINUTES_IN_A_DEGREE**sixties):
        raise InputError(
            f"Angles convert by themselves, so a bare 60 or 3600 would convert this one to {target} a second time.",
            f"Leave the number out. If it is no conversion, give the product a line of its own, in {source}.",
        ).since(ANGLE_IN_DOUBT)


def not_decibels(first: Unit, second: Unit) -> InputError:
    return InputError(
        f"There is no conversion between {first} and {second}: decibels could be of an amplitude or of a power.",
        "For an amplitude write 10 ** (x / 20 dB) or 20 dB * log10(ratio); for a power, the same with 10 dB.",
    )


def mixes_decibels(first: Unit, second: Unit) -> bool:
    """Whether one is in decibels, and the other is not."""
    return (first.dimension == DECIBEL.dimension) != (second.dimension == DECIBEL.dimension)


def _counts_revolutions(history: History, other: History) -> bool:
    """Whether a value made from rpm stands for one that holds no angle."""
    has_two_pi = history.pi or history.revolutions * other.pi > 0
    return bool(history.revolutions and not other.angles and not has_two_pi)


def require_comparable(first: Unit, second: Unit) -> None:
    """Refuse two units of one dimension whose values cannot stand for each other."""
    if first.reference != second.reference:
        raise InputError(
            f"A value in {first} cannot stand for one in {second}.",
            "A level is stated against its reference, and a change of level in dB. Use the same unit for both.",
        )
    both_ways = ((first.history, second.history), (second.history, first.history))
    if any(one.net_degrees > 0 and other.angles > 0 for one, other in both_ways):
        raise converted_twice()
    _require_no_sixty(first, second)
    _require_no_sixty(second, first)
    for one, other in both_ways:
        if one.revolutions * one.pi > 0:
            raise InputError(
                "A value in rpm or rev holds its 2π already.", "Leave out the 2 * pi, and any 60 that converts minutes."
            ).since(ANGLE_IN_DOUBT)
        has_one_meaning = first.dimension in _WITH_ANGULAR_VELOCITY
        if one.lacks_two_pi_for(other) or (_counts_revolutions(one, other) and not has_one_meaning):
            is_travel = one.revolutions > 0 and first.dimension in _OF_TRAVEL
            raise _radius_or_circumference() if is_travel else cycles_or_radians()


def require_stated_alike(stated: Unit, needed: Unit) -> None:
    """As `require_comparable`, for a figure in a file, where no formula can mend it."""
    if stated.computed is None and stated.written.lacks_two_pi_for(needed.written):
        raise InputError(
            f"This is in {stated}, where {needed} is needed, and the two differ by a factor of 2π.",
            f"State it in {needed}. 1 Hz is 60 rpm, or 2π rad/s.",
        ).since(ANGLE_IN_DOUBT)
    require_comparable(stated, needed)


def require_suitable_limit(limit: Unit, result: Unit, *, is_difference: bool) -> None:
    """Refuse a limit of the result's dimension that could be meant in two ways. A tolerance is a difference."""
    is_ratio = limit.dimensionless and not limit.angle and limit != ONE
    if is_ratio and (result.angle or (result.humidity and not limit.humidity and is_difference)):
        raise InputError(
            f"A limit in {limit} on a result in {result} is ambiguous: it could be relative or absolute.",
            f"Give it in {result}. For a fraction of the nominal value, write of_reading in place of tolerance.",
        ).since(ANGLE_IN_DOUBT if result.angle else PERCENT_OF_HUMIDITY)
    if limit.angle and not result.angle and result != ONE:
        raise InputError(
            f"The limit is an angle, and the result is in {result}.", "State both in the same unit."
        ).since(ANGLE_IN_DOUBT)
    if not (is_difference and result.reference):
        require_stated_alike(limit, result)
