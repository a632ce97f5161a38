"""The step that plans the sampling."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal, Self, TypedDict

import numpy as np
from pydantic import model_validator

from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.fitting.measurement import Estimator
from harmocal.analysis.planning.classic import TIME_BUDGET
from harmocal.analysis.planning.forecast import PlanRequest, Prediction, make_plan, predict
from harmocal.analysis.planning.goals import plan_to_goal, uncertainty_curves
from harmocal.analysis.planning.leakage import REACH
from harmocal.analysis.planning.plan import APERTURE_GOAL, Design, Plan
from harmocal.analysis.profile import Timing
from harmocal.analysis.waveform import Waveform
from harmocal.errors import InputError
from harmocal.files.schema import Fraction, Hertz, Seconds, Text, Volts, amount, result_of, whole
from harmocal.instruments.profiles import first_profile
from harmocal.methods import MethodRevisions
from harmocal.pending import Undecided
from harmocal.records.journal import Observation
from harmocal.remarks import Sentence
from harmocal.steps.base import Context, Outcome, Role, Session, Step
from harmocal.steps.sampling.channels import profiles_used
from harmocal.steps.sampling.count_frequency import Count
from harmocal.steps.sources.apply_waveform import Applied
from harmocal.steps.sources.waveform_file import load_waveform
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import SECOND, show

HARMONICS_CHOSEN = Sentence(
    "harmonics_chosen", "{harmonics} harmonics give the classic method its least uncertainty of the fundamental."
)
_APERTURE_KEYS = ("aperture", "aperture_goal")
_CLASSIC_KEYS = {"bursts", "time_budget", "aperture_goal"}
_NO_FUNDAMENTAL = 1e-9
"""Of the largest order. Less is rounding."""


class Curves(TypedDict):
    """The plot of predicted uncertainties against the number of harmonics."""

    kind: Literal["curves"]
    harmonics: list[int]
    chosen: int
    fundamental: list[float]
    ratio: list[float]


@dataclass(frozen=True, eq=False, kw_only=True)
class Selection:
    """A plan, and what it was made for."""

    plan: Plan
    harmonics: int
    bursts: int
    samples: int
    """In each burst."""
    interval: Annotated[Quantity, SECOND]
    aperture: Annotated[Quantity, SECOND]
    estimator: Estimator
    count: Count | None
    """None in a forecast."""
    peaks: Array
    expected: Waveform | None
    methods: MethodRevisions
    """Those of the run, by which its samples are fitted."""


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
    """For a forecast: whose profile and calibration data to use. Without it, the default profile is used."""
    aperture: Seconds | None = None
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
    aperture_goal: Seconds = APERTURE_GOAL
    """Classic design only."""

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        if (self.count is None) == (self.frequency is None):
            raise InputError("A plan is made from a 'count', or as a forecast from a 'frequency'.", "Give one of them.")
        classic_only = _CLASSIC_KEYS & self.model_fields_set
        if classic_only and self.design != "classic":
            raise InputError(
                f"'{min(classic_only)}' belongs to the classic design.", "Add 'design: classic', or use 'time_limit'."
            )
        return self

    @classmethod
    def read_in_context(cls, settings: Mapping[str, Any], context: Context) -> Self:
        try:
            return super().read_in_context(settings, context)
        except Undecided:
            # Before the run there is no count, and so no meter. An aperture must suit one of them at least.
            timings = [meter.profile.timing for meter in context.meters()]
            for key in _APERTURE_KEYS:
                if timings and key in settings:
                    with suppress(Undecided), context.at(key):
                        _require_any(timings, amount(SECOND).read(settings[key]))
            raise

    def _request(self, context: Context) -> tuple[PlanRequest, Waveform | None]:
        """With the waveform, if it is known."""
        expected = self.applied.waveform if self.applied else None
        if self.count:
            leader, *followers = self.count.channels.values()
            meter = leader.meter
            profile = meter.profile.leading([each.meter.profile for each in followers])
            frequency = float(self.count.counted)
            meter_range = leader.range
            memory = self.count.memory
            peaks = leader.peaks
            if expected:
                peaks = np.abs(expected.coefficients(REACH - 1))
                peaks *= leader.peaks[1] / peaks[1]
        else:
            assert self.frequency is not None
            meter = context.meter(self.meter)
            profile = meter.profile
            frequency = self.frequency
            expected = expected or load_waveform(self.waveform, context.open)[0]
            span = float(self.applied.amplitude) if self.applied else self.amplitude
            meter_range = profile.choose_range(np.abs(expected.table).max() * span / 2)
            memory = profile.memory.readings
            peaks = np.abs(expected.coefficients(REACH - 1)) * span
            if peaks[1] <= _NO_FUNDAMENTAL * peaks.max():
                raise InputError("The waveform has no fundamental.", "Describe exactly one period of it.")
        request = PlanRequest(
            frequency=frequency,
            peaks=peaks,
            meter=meter,
            range=meter_range,
            profile=profile,
            memory=memory,
            design=self.design,
            aperture=self.aperture,
            each_burst=self.estimator == "non_stationary",
            bursts=self.bursts,
            aperture_goal=self.aperture_goal,
        )
        return request, expected

    def _choose(self, context: Context) -> Observation:
        request, _ = self._request(context)
        for key in _APERTURE_KEYS:
            if key in self.model_fields_set and getattr(self, key) is not None:
                with context.at(key):
                    request.profile.timing.require_aperture(getattr(self, key), in_plan=True)
        curves = None
        if isinstance(self.harmonics, int):
            harmonics = self.harmonics
        else:
            curves = _curves(uncertainty_curves(request))
            harmonics = curves["chosen"]
        if self.target or self.time_limit:
            plan = plan_to_goal(request, harmonics, target=self.target, time_limit=self.time_limit)
        else:
            effort = self.time_budget / TIME_BUDGET if self.design == "classic" else None
            plan = make_plan(request, harmonics, effort)
        predicted = asdict(predict(request, plan))
        return Observation("plan", {"plan": plan.recorded(), "curves": curves, "predicted": predicted})

    def rehearse(self, context: Context) -> Outcome:
        return self.evaluate([self._choose(context)], context)

    def acquire(self, session: Session) -> Iterator[Observation]:
        """The choice is recorded as a fact, so that a later version with a better search replays the same plan."""
        yield self._choose(session.context)

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        (choice,) = observations
        request, expected = self._request(context)
        plan = Plan.from_record(choice["plan"], bus=request.profile.bus, unrecorded_step=first_profile().timing.step)
        selection = Selection(
            plan=plan,
            harmonics=plan.harmonics,
            bursts=plan.bursts,
            samples=plan.samples,
            interval=quantity(plan.interval, SECOND),
            aperture=quantity(plan.aperture, SECOND),
            estimator=self.estimator,
            count=self.count,
            peaks=request.peaks,
            expected=expected,
            methods=context.methods,
        )
        predicted = {"u_ratio": choice["predicted"]["ratio"], "u_fundamental": choice["predicted"]["fundamental"]}
        summary = {**plan.summary(), "predicted": predicted}
        meters: list[Meter] = [request.meter]
        if self.count:
            meters = self.count.meters
            for channel in self.count.channels.values():
                if channel.through:
                    channel.through.require(plan.frequency, plan.frequency * plan.harmonics)
        curves = choice["curves"]
        return Outcome(
            selection,
            facts=_facts(plan) if self.count else {},
            figures={"plan" if self.count else "forecast": summary, **profiles_used(meters)},
            plots=[curves] if curves else [],
            notes=[HARMONICS_CHOSEN.fill(harmonics=plan.harmonics)] if curves else [],
        )


def _require_any(timings: Sequence[Timing], aperture: float) -> None:
    *others, last = timings
    for timing in others:
        with suppress(InputError):
            timing.require_aperture(aperture, in_plan=True)
            return
    last.require_aperture(aperture, in_plan=True)


def _curves(predictions: Mapping[int, Prediction]) -> Curves:
    return Curves(
        kind="curves",
        harmonics=list(predictions),
        chosen=min(predictions, key=lambda m: predictions[m].fundamental),
        fundamental=[each.fundamental for each in predictions.values()],
        ratio=[each.ratio for each in predictions.values()],
    )


def _facts(plan: Plan) -> dict[str, str]:
    return {
        "Design": plan.design,
        "Harmonics": str(plan.harmonics),
        "Bursts × samples": f"{plan.bursts} × {plan.samples}",
        "Interval": show(plan.interval, SECOND),
        "Aperture": show(plan.aperture, SECOND),
    }
