"""The verdicts that a result can get."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from enum import StrEnum


class Verdict(StrEnum):
    """From best to worst."""

    PASS = "pass"
    CONDITIONAL_PASS = "conditional pass"
    CONDITIONAL_FAIL = "conditional fail"
    FAIL = "fail"

    @property
    def failed(self) -> bool:
        """Conditionally or outright."""
        return self in (Verdict.CONDITIONAL_FAIL, Verdict.FAIL)

    @staticmethod
    def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
        given = set(verdicts)
        return next((verdict for verdict in reversed(Verdict) if verdict in given), None)


Judgement = Callable[[], Sequence[Verdict | None] | None]
"""Gives the reported verdict of each value of a result; or None, in a check that cannot know them."""
