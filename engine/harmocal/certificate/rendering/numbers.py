"""The figures beside a result, as text. The results themselves come rounded from the record."""

from __future__ import annotations

import math

_PLAIN_POWERS = range(-4, 7)
"""The powers of ten that are written without an exponent."""
_AS_GOOD_AS_INFINITE = 1e4
"""Degrees of freedom. From here, k is within 0.0003 of the normal distribution's."""
_DOF_DUST = 1e-9
"""Keeps 8.999999999999 degrees of freedom from being cut to 8."""
_DIGITS_OF_A_FLOAT = 15
_LARGE_RATIO = 100


def format_number(number: float, digits: int = 2) -> str:
    """To so many significant digits: in decimals where they are short, else with an exponent."""
    if number == 0:
        return "0"
    with_exponent = f"{number:.{digits - 1}e}"
    rounded = float(with_exponent)
    power = math.floor(math.log10(abs(rounded)))
    if power not in _PLAIN_POWERS:
        return with_exponent.replace("e-0", "e-")
    places = max(digits - 1 - power, 0)
    return f"{rounded:.{places}f}"


def format_estimate(value: float, u: float | None) -> str:
    """An input's value, to the second digit of its uncertainty."""
    if not value or not u:
        return f"{value:.12g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(u)) + 2
    return format_number(value, min(max(digits, 2), _DIGITS_OF_A_FLOAT))


def format_dof(dof: float | None) -> str:
    """Cut to a whole number, as in JCGM 100 G.4.1."""
    if dof is None or dof >= _AS_GOOD_AS_INFINITE:
        return "∞"
    return str(math.floor(dof + _DOF_DUST))


def format_conformity(probability: float) -> str:
    """In percent, and never as a certainty."""
    if probability > 0.999:
        return ">99.9"
    if probability < 0.001:
        return "<0.1"
    return f"{100 * probability:.1f}"


def format_ratio(ratio: float) -> str:
    """A test uncertainty ratio."""
    return f"{ratio:.1f}" if ratio < _LARGE_RATIO else f"{ratio:.0f}"


def format_position(position: float) -> str:
    """An order, a frequency in hertz or the number of a test point."""
    return f"{position:.12g}"
