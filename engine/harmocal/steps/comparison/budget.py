"""An uncertainty budget as a step of a procedure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import model_validator

from harmocal.budgets.model import Model
from harmocal.budgets.solving import solve
from harmocal.files.schema import Probability, whole
from harmocal.formulas import normalise
from harmocal.pending import Pending
from harmocal.records.journal import Observation
from harmocal.results.policy import CoverageFactor, Policy, require_one_coverage
from harmocal.results.terms import Stage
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
    """By default, the procedure's. So are `probability` or `coverage_factor`, and `trials`."""
    probability: Probability | None = None
    coverage_factor: CoverageFactor | None = None
    trials: Annotated[int, whole(FEWEST_TRIALS, MOST_TRIALS)] | None = None
    stage: Literal["as found", "as left"] | None = None
    """Before or after an adjustment. The run's verdict is then of the item as left, and the certificate says so."""

    @model_validator(mode="after")
    def _one_coverage(self) -> Self:
        require_one_coverage(self.probability, self.coverage_factor)
        return self

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        settings = {key: getattr(self, key) for key in ("method", "probability", "coverage_factor", "trials")}
        given = {key: value for key, value in settings.items() if value is not None}
        policy = Policy.read(context.policy.overlaid(given), context.place)
        solution = solve(self, policy, today=context.today, place=context.place, outer=context.scope)
        values = {name: result.quantity for name, result in solution.results.items()}
        lines = {
            normalise(name): values.get(name, Pending(has_no_limits=not line.limits))
            for name, line in self.model.items()
        }
        note_standards(self, solution.inputs, context)
        warnings = repeated_standards(solution.results, context)
        stage = Stage(self.stage) if self.stage else None
        return Outcome(lines, solution.results, notes=solution.notes, warnings=warnings, stage=stage)
