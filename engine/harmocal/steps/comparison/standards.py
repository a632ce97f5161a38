"""A standard that serves several rounds or steps is one input. Stated anew in each, its error would average away."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from harmocal.budgets.model import MOST_INPUTS, Coefficient, Model
from harmocal.budgets.solving import solve
from harmocal.budgets.stated import Stated
from harmocal.files.schema import Text
from harmocal.formulas import normalise
from harmocal.records.journal import Observation
from harmocal.remarks import Remark, Sentence
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Step
from harmocal.uncertainty.graph import Input
from harmocal.uncertainty.quantity import Quantity

_STATED_IN_EACH_ROUND = Sentence(
    "standard_stated_in_each_round",
    "{result} takes the input '{input}' as independent in each of {count} rounds or calls. If one standard served "
    "them all, U is wrong: state it once with 'state_inputs', above the loop or the calls.",
)


class StateInputs(Step):
    """State inputs that several rounds or steps share, such as a calibrator's gain. Nothing is reported.

    Each input is a part of the step's result, and stays one input wherever it is used.
    """

    kind = "state_inputs"
    title = "Shared inputs"
    gives = dict

    inputs: Annotated[dict[str, Stated], Field(min_length=1, max_length=MOST_INPUTS)]
    joint: list[list[Text]] = []
    """Groups of inputs whose readings were taken together, in the same order."""
    correlations: list[Coefficient] = []

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        model = Model.model_construct(model={}, inputs=self.inputs, joint=self.joint, correlations=self.correlations)
        solution = solve(model, context.policy, today=context.today, place=context.place)
        return Outcome({normalise(name): value for name, value in solution.inputs.items()})


@dataclass(frozen=True)
class _Statement:
    """Where a procedure states an input."""

    place: str
    name: str


@dataclass(frozen=True)
class _Origin:
    statement: _Statement
    step: str
    """The id of the step that made an input of it."""


def _origins(context: Context) -> dict[Input, _Origin]:
    return context.once("origins of standards", dict)


def note_standards(model: Model, inputs: Mapping[str, Quantity], context: Context) -> None:
    """Remember which inputs come from a certificate, a data sheet or a drift: errors that do not change by round."""
    for name, stated in model.inputs.items():
        rows = {f"{name}, specification", f"{name}, drift"}
        if stated.U:
            rows.add(name)
        origin = _Origin(_Statement(context.place(("inputs", name)), name), context.step)
        for source in inputs[name].sensitivities:
            if source.name in rows:
                _origins(context).setdefault(source, origin)


def _rounds_combined(measurand: Quantity, origins: Mapping[Input, _Origin]) -> dict[_Statement, int]:
    """The most rounds that meet in one value. A list that only gathers the rounds' results combines none."""
    steps: dict[tuple[_Statement, int], set[str]] = defaultdict(set)
    for source, slope in measurand.sensitivities.items():
        if origin := origins.get(source):
            depends_on_it = slope.reshape(measurand.value.size, -1).any(axis=1)
            for index in np.flatnonzero(depends_on_it):
                steps[origin.statement, int(index)].add(origin.step)
    most: dict[_Statement, int] = {}
    for (statement, _), made_by in steps.items():
        most[statement] = max(most.get(statement, 0), len(made_by))
    return most


def repeated_standards(results: Mapping[str, Result], context: Context) -> list[Remark]:
    """A warning for each result that combines several inputs which one statement of a standard made."""
    return [
        _STATED_IN_EACH_ROUND.fill(result=name, input=statement.name, count=count)
        for name, result in results.items()
        for statement, count in _rounds_combined(result.quantity, _origins(context)).items()
        if count > 1
    ]
