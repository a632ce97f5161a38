"""What a verification finds."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum


class Figure(StrEnum):
    """What can differ between a stored value and the same value derived again."""

    VALUE = "value"
    STANDARD_UNCERTAINTY = "u"
    EXPANDED_UNCERTAINTY = "U"
    COVERAGE_FACTOR = "k"
    UPPER_BOUND = "upper_bound"
    LOWER_LIMIT = "lower_limit"
    UPPER_LIMIT = "upper_limit"
    CONFORMITY = "conformity"
    VERDICT = "verdict"
    IN_SCOPE = "in_scope"
    PRINTED_VALUE = "printed_value"
    RAISED_TO_CMC = "raised_to_cmc"


WHOLE_RUN = ""
"""Stands for a result's id where a change is of the run's own verdict."""
Content = bool | float | str | None
"""Of a figure."""


@dataclass(frozen=True, kw_only=True)
class Change:
    """One figure of one value, as the record holds it and as this version derives it."""

    result: str
    """The result's id."""
    position: int | float | None
    """On its axis, such as the harmonic order."""
    name: str
    """Both, in words."""
    unit: str
    figure: Figure
    stored: Content
    derived: Content
    fraction_of_U: float | None
    """The change over the stored U, for a figure in the result's unit."""

    @property
    def is_of_a_verdict(self) -> bool:
        return self.figure is Figure.VERDICT

    def describe(self, source: str) -> str:
        """`source` ends in a verb, as in "the raw readings give"."""
        size = "" if self.fraction_of_U is None else f", a change of {self.fraction_of_U:+.2g} U"
        stored = self._text(self.stored)
        return f"{self.figure} of {self.name} is {stored}, and {source} {self._text(self.derived)}{size}"

    def _text(self, content: Content) -> str:
        if content is None:
            return "none"
        if isinstance(content, bool | str):
            return f"'{str(content).lower()}'"
        has_unit = self.figure not in (Figure.COVERAGE_FACTOR, Figure.CONFORMITY) and self.unit != "1"
        return f"{content:.15g} {self.unit}" if has_unit else f"{content:.15g}"


@dataclass(frozen=True, kw_only=True)
class CorrectedFigure(Change):
    """A figure that an earlier version got wrong."""

    correction: str
    """The id of the correction that explains it."""
    summary: str
    """What was wrong."""


@dataclass(frozen=True, kw_only=True)
class RefusedInput:
    """Something in a record's files that an earlier version got wrong, and that this one refuses."""

    correction: str
    summary: str
    refusal: str
    """This version's message."""


@dataclass
class Verification:
    """The checks that held, in order; what could not be checked; and the first thing that differs, if any."""

    passed: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    failure: str | None = None
    intact: bool = False
    """Whether the hashes, the chain, the signature and the register's copy hold, as far as there are any."""
    reproduced: bool = False
    """Whether the results were derived again and agree, but for `corrections`. A register or a notice has none."""
    corrections: list[CorrectedFigure | RefusedInput] = field(default_factory=list)

    signer_known: bool | None = None
    """Of a signed document: whether its key is one that is trusted."""

    @property
    def ok(self) -> bool:
        return self.failure is None

    def fail(self, cause: str) -> None:
        self.failure = self.failure or cause


@dataclass
class Reevaluation:
    """What today's method would change in one run or certificate."""

    subject: str
    """The path, or the certificate's number."""
    changes: list[Change] = field(default_factory=list)
    """Each value, u, U and verdict that differs."""
    error: str | None = None
    """Why it could not be evaluated again."""

    @property
    def changed_verdicts(self) -> list[Change]:
        return [each for each in self.changes if each.is_of_a_verdict]

    @property
    def largest_change(self) -> float:
        """As a fraction of the stored U."""
        return max((abs(each.fraction_of_U or 0) for each in self.changes), default=0.0)


class NotIntact(Exception):
    """A record or a document is not as it was written."""
