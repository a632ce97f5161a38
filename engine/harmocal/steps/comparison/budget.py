from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

from harmocal.budgets.model import Model, solve
from harmocal.files.schema import Probability, whole
from harmocal.formulas import normalise
from harmocal.pending import Pending
from harmocal.records.journal import Observation
from harmocal.results.policy import Policy
from harmocal.steps.base import Context, Outcome, Step
from harmocal.uncertainty.evaluation import Method


class Budget(Step, Model):
    """Report results from a model of your own. Its formulas may use its inputs and any earlier name.

    Each line is a part of the step's result.
    """

    kind = "budget"
    title = "Results"
    gives = dict
    verbatim = ("model",)

    method: Method | None = None
    """By default, the procedure's. So are `probability` and `trials`."""
    probability: Probability | None = None
    trials: Annotated[int, whole(10_000, 100_000_000)] | None = None

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        own = {key: value for key in Policy.model_fields if (value := getattr(self, key, None)) is not None}
        solution = solve(self, context.policy.model_copy(update=own), context.today, context.place, context.scope)
        values = {name: result.quantity for name, result in solution.results.items()}
        lines = {normalise(name): values.get(name, Pending()) for name in self.model}
        return Outcome(lines, solution.results, notes=solution.notes)
