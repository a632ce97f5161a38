"""A reported result: what results.json holds of it, and what every reader of a run works from.

The fields are the keys of the JSON, where a list keeps each figure as a column. Readers take `points`,
which is the same for a single value and for a list.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, model_validator

from harmocal.results.terms import AxisKind, ResultRole, Verdict

Number = float | None
"""None where it is undetermined or infinite."""
Span = tuple[Number, Number]
"""A lower and an upper end."""
Numbers = Number | list[Number]
Spans = Span | list[Span]
Texts = str | None | list[str | None]
Truths = bool | list[bool]


class Stored(BaseModel):
    """A part of results.json. A key that was not given is left out again, and an unknown one is passed over."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True, by_alias=True)


class Axis(Stored):
    """What the values of a list run over."""

    kind: AxisKind
    values: list[int | float]
    """Harmonic orders, frequencies in hertz, or the numbers of test points from 1."""


class Rounded(Stored):
    """The figures as they are printed."""

    unit: str
    factor: float
    """Converts from the result's unit to this one."""
    value: Texts
    """An upper bound starts with '< '."""
    U: Texts
    """'0' for a value that has no uncertainty, and null for an upper bound or a U that is not printed."""
    tolerance: Texts = None


class DecisionRule(Stored):
    """How the verdicts were reached."""

    rule: str
    guard_factor: float
    specification: str


class MonteCarloRun(Stored):
    """How the distributions were propagated."""

    trials: int
    seed: int
    stable: bool | None
    finite_variance: bool
    tolerance: Numbers
    linear_valid: bool | list[bool | None] | None


class BudgetRow(Stored):
    """One input's part in each value of a result."""

    input: str
    value: Number = None
    u: Number = None
    unit: str | None = None
    distribution: str | None = None
    dof: Number = None
    sensitivity: Numbers = None
    contribution: Numbers
    share: Numbers
    """Of the variance."""


@dataclass(frozen=True, kw_only=True)
class BudgetEntry:
    """One input's part in one value. `value` and `u` are the input's, in `unit`."""

    input: str
    value: Number
    u: Number
    unit: str | None
    distribution: str | None
    dof: Number
    sensitivity: Number
    contribution: Number
    share: Number


@dataclass(frozen=True, kw_only=True)
class Point:
    """One value of a result. Numbers are in the result's unit, and texts in the unit that it is reported in."""

    index: int
    position: int | float | None
    """On the result's axis. A single value has none."""
    value: Number
    u: Number
    U: Number
    k: Number
    dof: Number
    probability: float
    """That U covers."""
    interval: Span
    shortest_interval: Span | None
    coverage: str
    upper_bound: Number
    value_text: str | None
    U_text: str | None
    tolerance_text: str | None
    verdict: Verdict | None
    conformity: Number
    test_uncertainty_ratio: Number
    tolerance: Span | None
    acceptance: Span | None
    cmc: Number
    raised_to_cmc: bool
    outside_scope: bool

    @property
    def states_uncertainty(self) -> bool:
        """Not so for an exact value, an undetermined one or an upper bound."""
        return self.U_text not in (None, "0")


def at_index(figure: Any, index: int) -> Any:
    """One value's figure, from a column or from a single value."""
    return figure[index] if isinstance(figure, list) else figure


class ReportedResult(Stored):
    """A value or a list of values, with its uncertainty, its budget and any verdict."""

    id: str
    """Its name among the run's results."""
    role: ResultRole
    channel: str | None
    """The name of the channel that it belongs to, if any."""
    axis: Axis | None
    """A single value has none."""
    label: str
    """Its name in print."""
    unit: str
    value: Numbers
    u: Numbers
    U: Numbers
    k: Numbers
    dof: Numbers
    interval: Spans
    probability: float
    """The coverage probability. With a `coverage_factor`, it is the least that this gives any of the values."""
    simultaneous: bool
    method: str
    coverage: str | list[str]
    """What gave k."""
    exact: bool
    """Whether it depends on no uncertain input."""
    from_reading: bool = False
    """Whether it rests on a reading of a display. It is then a measured value, even if it is `exact`."""
    uncertainty_printed: bool = True
    """False if another result's budget holds it. Only the JSON and the CSV files then give it."""
    reported: Rounded
    budget: list[BudgetRow]
    orders: list[int] | None = None
    coverage_factor: float | None = None
    """Given if k was fixed."""
    attained_probability: Numbers = None
    """The coverage probability that a fixed k gives each value."""
    too_curved: Truths = False
    """Whether the model is too curved for the method, so that U and the verdict cannot be relied on."""
    upper_bound: Numbers = None
    cmc: Numbers = None
    raised_to_cmc: Truths = False
    in_scope: Truths = True
    verdict: Verdict | list[Verdict | None] | None = None
    verdict_in_doubt: Truths = False
    """Whether the verdict rests on digits that binary arithmetic has not kept."""
    conformity: Numbers = None
    test_uncertainty_ratio: Numbers = None
    tolerance: Spans | None = None
    acceptance: Spans | None = None
    decision: DecisionRule | None = None
    """Given if the result has limits."""
    shortest_interval: Spans | None = None
    monte_carlo: MonteCarloRun | None = None

    @model_validator(mode="after")
    def _columns_match_the_axis(self) -> Self:
        size = len(self.axis.values) if self.axis else None
        if isinstance(self.value, list) != (self.axis is not None):
            raise ValueError("a list has an axis, and a single value has none")
        parts: Sequence[Stored] = (self, self.reported, *self.budget)
        for part in parts:
            for key in type(part).model_fields:
                column = getattr(part, key)
                if isinstance(column, list) and key not in ("budget", "orders") and len(column) != size:
                    raise ValueError(f"'{key}' does not have one entry for each value")
        return self

    @cached_property
    def points(self) -> list[Point]:
        positions: Sequence[int | float | None] = self.axis.values if self.axis else [None]
        return [self._point(index, position) for index, position in enumerate(positions)]

    def _point(self, index: int, position: int | float | None) -> Point:
        return Point(
            index=index,
            position=position,
            value=at_index(self.value, index),
            u=at_index(self.u, index),
            U=at_index(self.U, index),
            k=at_index(self.k, index),
            dof=at_index(self.dof, index),
            probability=at_index(self.attained_probability, index) or self.probability,
            interval=at_index(self.interval, index),
            shortest_interval=at_index(self.shortest_interval, index),
            coverage=at_index(self.coverage, index),
            upper_bound=at_index(self.upper_bound, index),
            value_text=at_index(self.reported.value, index),
            U_text=at_index(self.reported.U, index),
            tolerance_text=at_index(self.reported.tolerance, index),
            verdict=at_index(self.verdict, index),
            conformity=at_index(self.conformity, index),
            test_uncertainty_ratio=at_index(self.test_uncertainty_ratio, index),
            tolerance=at_index(self.tolerance, index),
            acceptance=at_index(self.acceptance, index),
            cmc=at_index(self.cmc, index),
            raised_to_cmc=at_index(self.raised_to_cmc, index),
            outside_scope=not at_index(self.in_scope, index),
        )

    def budget_of(self, point: Point) -> list[BudgetEntry]:
        return [
            BudgetEntry(
                input=row.input,
                value=row.value,
                u=row.u,
                unit=row.unit,
                distribution=row.distribution,
                dof=row.dof,
                sensitivity=at_index(row.sensitivity, point.index),
                contribution=at_index(row.contribution, point.index),
                share=at_index(row.share, point.index),
            )
            for row in self.budget
        ]

    @property
    def prints_uncertainty(self) -> bool:
        """Whether a certificate gives U and k with its values."""
        return self.uncertainty_printed and not self.exact

    @property
    def worst_verdict(self) -> Verdict | None:
        return Verdict.worst(self.verdict if isinstance(self.verdict, list) else [self.verdict])

    def name_of(self, point: Point) -> str:
        """As a message names one of its values: `ratio, order 3`."""
        if self.axis is None:
            return self.id
        places = {AxisKind.ORDERS: "order {}", AxisKind.FREQUENCIES: "{} Hz", AxisKind.TEST_POINTS: "point {}"}
        return f"{self.id}, {places[self.axis.kind].format(point.position)}"
