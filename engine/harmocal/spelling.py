"""Telling a slip of the keyboard from another word."""

from __future__ import annotations

_SHORTEST = 4
"""Of shorter words, too many real ones are one letter apart."""


def _shared_start(one: str, other: str) -> int:
    differing = (index for index, (left, right) in enumerate(zip(one, other, strict=False)) if left != right)
    return next(differing, min(len(one), len(other)))


def is_slip_for(one: str, other: str) -> bool:
    """Whether two words differ only in case, or by one letter that is added, changed or swapped with the next.

    >>> is_slip_for("votlage", "voltage"), is_slip_for("line1", "line2"), is_slip_for("phase", "phase")
    (True, False, False)
    """
    if one == other:
        return False
    one = one.casefold()
    other = other.casefold()
    if one == other:
        return True
    if min(len(one), len(other)) < _SHORTEST:
        return False
    start = _shared_start(one, other)
    end = _shared_start(one[start:][::-1], other[start:][::-1])
    in_one = one[start : len(one) - end]
    in_other = other[start : len(other) - end]
    if any(character.isdecimal() for character in in_one + in_other):
        return False
    return max(len(in_one), len(in_other)) == 1 or (len(in_one) == 2 and in_one == in_other[::-1])
