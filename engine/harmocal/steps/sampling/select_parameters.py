from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from harmocal.analysis.corrections.meter import GRID, choose_range
from harmocal.analysis.fitting.measurement import Estimator
from harmocal.analysis.planning.forecast import PlanRequest, make_plan, plan_to_goal, predict, uncertainty_curves
from harmocal.analysis.planning.leakage import REACH
from harmocal.analysis.planning.plan import APERTURE_GOAL, STANDARD_MEMORY, TIME_BUDGET, Design, Plan
from harmocal.analysis.waveform import Waveform
from harmocal.errors import InputError
from harmocal.files.schema import Fraction, Hertz, Seconds, Text, Volts, amount, result_of, whole
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Role, Session, Step
from harmocal.steps.sampling.count_frequency import Count
from harmocal.steps.sources.apply_waveform import Applied
from harmocal.steps.sources.waveform_file import load_waveform
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import SECOND, show

Aperture = Annotated[float, amount(SECOND, least=11 * GRID, most=1)]


@dataclass(frozen=True, eq=False)
class Selection:
    plan: Plan
    harmonics: int
    bursts: int
    samples: int
    """In each burst."""
    interval: Annotated[Quantity, SECOND]
    aperture: Annotated[Quantity, SECOND]
    estimator: Estimator
    count: Count | None
    peaks: Array
    expected: Waveform | None


class SelectParameters(Step):
    """Choose the bursts, samples, interval and aperture.

    From a `count`, the plan can be sampled. From a nominal `frequency` it is a forecast, which refuses what
    cannot be done before any connection is made, and gives the aperture for a DC check.
    """

    kind = "select_parameters"
    title = "Sampling plan"
    gives = Selection

    count: Annotated[Count, result_of(Count, "count_frequency")] | None = None
    harmonics: Annotated[int | str, whole(1, 1_000_000, ("auto",))]
    """`auto` takes the number at which the classic method gives the least uncertainty of the fundamental."""
    design: Design = "interleaved"
    applied: Annotated[Applied, result_of(Applied, "apply_waveform")] | None = None
    """The signal, if it is known."""
    frequency: Hertz | None = None
    """For a forecast."""
    waveform: Text = "sine"
    """For a forecast."""
    amplitude: Volts = 6.0
    """For a forecast, peak to peak."""
    meter: Annotated[Text | None, Role("sampling_voltmeter")] = None
    """For a forecast: whose figures to use."""
    aperture: Aperture | None = None
    """Keep this aperture, such as that of a DC check. The classic design has its own."""
    target: Fraction | None = None
    """Take the shortest plan that is predicted to give every ratio this standard uncertainty or less."""
    time_limit: Seconds | None = None
    """Alone: take the best plan within this bench time."""
    estimator: Estimator = "stationary"
    """`non_stationary` gives each burst its own coefficients, and needs longer bursts."""
    bursts: Annotated[int, whole(1, 10_000)] | None = None
    """Classic design only. By default four times the harmonics."""
    time_budget: Annotated[float, amount(SECOND, above=0, most=36_000)] = TIME_BUDGET
    """Classic design only."""
    aperture_goal: Aperture = APERTURE_GOAL
    """Classic design only."""

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        if (self.count is None) == (self.frequency is None):
            raise InputError("A plan is made from a 'count', or as a forecast from a 'frequency'.", "Give one of them.")
        if self.design != "classic" and (own := {"bursts", "time_budget", "aperture_goal"} & self.model_fields_set):
            raise InputError(
                f"'{min(own)}' belongs to the classic design.", "Add 'design: classic', or use 'time_limit'."
            )
        return self

    def _request(self, context: Context) -> tuple[PlanRequest, Waveform | None]:
        expected, span = (
            (self.applied.waveform, float(self.applied.amplitude)) if self.applied else (None, self.amplitude)
        )
        options: dict[str, Any] = {"design": self.design, "aperture": self.aperture, "bursts": self.bursts}
        options |= {"each_burst": self.estimator == "non_stationary", "aperture_goal": self.aperture_goal}
        if count := self.count:
            tap = count.taps[0]
            peaks = tap.peaks
            if expected:
                peaks = np.abs(expected.coefficients(REACH - 1))
                peaks *= tap.peaks[1] / peaks[1]
            return PlanRequest(float(count.counted), peaks, tap.range, tap.meter, count.memory, **options), expected
        assert self.frequency is not None
        expected = expected or load_waveform(self.waveform, context.open)[0]
        peaks, meter_range = (
            np.abs(expected.coefficients(REACH - 1)) * span,
            choose_range(np.abs(expected.table).max() * span / 2),
        )
        if peaks[1] <= 1e-9 * peaks.max():
            raise InputError("The waveform has no fundamental.", "Describe exactly one period of it.")
        return PlanRequest(
            self.frequency, peaks, meter_range, context.meter(self.meter), STANDARD_MEMORY, **options
        ), expected

    def _choose(self, context: Context) -> Observation:
        request, curves = self._request(context)[0], None
        if isinstance(harmonics := self.harmonics, str):
            found = uncertainty_curves(request)
            harmonics = min(found, key=lambda m: found[m].fundamental)
            series = {name: [getattr(each, name) for each in found.values()] for name in ("fundamental", "ratio")}
            curves = {"kind": "curves", "harmonics": list(found), "chosen": harmonics, **series}
        if self.target or self.time_limit:
            plan = plan_to_goal(request, harmonics, self.target, self.time_limit)
        else:
            plan = make_plan(request, harmonics, self.time_budget / TIME_BUDGET if self.design == "classic" else None)
        return Observation(
            "plan", {"plan": asdict(plan), "curves": curves, "predicted": asdict(predict(request, plan))}
        )

    def rehearse(self, context: Context) -> Outcome:
        return self.evaluate([self._choose(context)], context)

    def acquire(self, session: Session) -> Iterator[Observation]:
        """The choice is recorded as a fact, so that a later version with a better search replays the same plan."""
        yield self._choose(session.context)

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        (request, expected), (choice,) = self._request(context), observations
        plan = Plan(**choice["plan"] | {"delay_steps": tuple(choice["plan"]["delay_steps"])})
        harmonics, plots, predicted = plan.harmonics, list(filter(None, [choice["curves"]])), choice["predicted"]
        notes = [f"{harmonics} harmonics give the classic method its least uncertainty of the fundamental."] * len(
            plots
        )
        for tap in self.count.taps if self.count else ():
            if tap.through:
                tap.through.require(plan.frequency, plan.frequency * harmonics)
        summary = plan.summary() | {
            "predicted": {"u_ratio": predicted["ratio"], "u_fundamental": predicted["fundamental"]}
        }
        interval, aperture = quantity(plan.interval, SECOND), quantity(plan.aperture, SECOND)
        chosen = Selection(
            plan,
            harmonics,
            plan.bursts,
            plan.samples,
            interval,
            aperture,
            self.estimator,
            self.count,
            request.peaks,
            expected,
        )
        facts = {
            "Design": plan.design,
            "Harmonics": str(harmonics),
            "Bursts × samples": f"{plan.bursts} × {plan.samples}",
        }
        facts |= {"Interval": show(plan.interval, SECOND), "Aperture": show(plan.aperture, SECOND)}
        figures = {"plan" if self.count else "forecast": summary}
        return Outcome(chosen, facts=facts if self.count else {}, figures=figures, plots=plots, notes=notes)
