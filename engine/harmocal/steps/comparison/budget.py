"""An uncertainty budget as a step of a procedure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

from harmocal.budgets.model import Model
from harmocal.budgets.solving import solve
from harmocal.files.schema import Probability, whole
from harmocal.formulas import normalise
from harmocal.pending import Pending
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.comparison.standards import note_standards, repeated_standards
from harmocal.uncertainty.evaluation import Method
from harmocal.uncertainty.montecarlo import FEWEST_TRIALS, MOST_TRIALS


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
    trials: Annotated[int, whole(FEWEST_TRIALS, MOST_TRIALS)] | None = None

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        settings = {"method": self.method, "probability": self.probability, "trials": self.trials}
        given = {key: value for key, value in settings.items() if value is not None}
        policy = context.policy.model_copy(update=given)
        solution = solve(self, policy, today=context.today, place=context.place, outer=context.scope)
        values = {name: result.quantity for name, result in solution.results.items()}
        lines = {
            normalise(name): values.get(name, Pending(has_no_limits=not line.limits))
            for name, line in self.model.items()
        }
        note_standards(self, solution.inputs, context)
        warnings = repeated_standards(solution.results, context)
        return Outcome(lines, solution.results, notes=solution.notes, warnings=warnings)
