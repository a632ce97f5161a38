"""Choosing among plans: for a target or a time limit, and the number of harmonics."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from harmocal.analysis.planning.classic import usual_samples
from harmocal.analysis.planning.forecast import PlanRequest, Prediction, make_plan, predict
from harmocal.analysis.planning.plan import MOST_SAMPLES, Plan, check_request, most_harmonics
from harmocal.errors import InputError
from harmocal.uncertainty.units import SECOND, show

_LEAST_EFFORT = 1 / 128
_FINER_EFFORTS = (0.58, 0.67, 0.77, 0.88)
"""They divide the last doubling into five nearly equal ratios."""
_EVERY_ORDER_TO = 16
_SPACED_ORDERS = 40
_HIGHEST_ORDER = 300
"""The curves against m have every order at first, and then orders in equal ratios up to this."""


@dataclass(kw_only=True)
class _Trials:
    """Plans of different efforts. Leakage does not fall smoothly with effort, so every one stays a candidate."""

    request: PlanRequest
    harmonics: int
    target: float | None
    time_limit: float | None
    predicted: dict[Plan, float] = field(default_factory=dict)
    """For the plans within the time limit."""
    quickest: float = math.inf

    def attempt(self, effort: float) -> bool:
        """Try one plan, and say whether a greater effort is pointless."""
        plan = make_plan(self.request, self.harmonics, effort)
        self.quickest = min(self.quickest, plan.bench_time)
        if self.time_limit is not None and plan.bench_time > self.time_limit:
            return True
        prediction = predict(self.request, plan)
        self.predicted[plan] = prediction.ratio if self.harmonics > 1 else prediction.fundamental
        return self.target is not None and self.predicted[plan] <= self.target

    def search(self) -> None:
        """Doubling, then finer steps below the first effort that is enough or too long."""
        most = MOST_SAMPLES / usual_samples(self.request.profile, self.request.frequency, self.harmonics)
        effort = _LEAST_EFFORT
        while effort <= most:
            try:
                if self.attempt(effort):
                    break
            except InputError:
                if effort > 1:  # a longer plan has outgrown the meter's memory
                    break
            effort *= 2
        for fraction in _FINER_EFFORTS:
            with suppress(InputError):
                self.attempt(min(effort * fraction, most))


def plan_to_goal(request: PlanRequest, harmonics: int, *, target: float | None, time_limit: float | None) -> Plan:
    """The shortest plan whose every u(ratio) is predicted within `target`; or the best within `time_limit`."""
    usual = make_plan(request, harmonics)  # refuses what the meter cannot do
    if target is not None:
        floor = predict(request, usual).floor
        if floor >= target:
            raise InputError(
                f"No plan reaches {target:.2g}: the meter's own corrections leave u(ratio) = {floor:.2g}.",
                "Relax the target, ask for fewer harmonics, "
                "or give the meter's measured input corner in the bench file.",
            )
    trials = _Trials(request=request, harmonics=harmonics, target=target, time_limit=time_limit)
    trials.search()
    predicted = trials.predicted
    if not predicted:
        raise InputError(
            f"No plan for {harmonics} harmonics fits in {show(time_limit or 0, SECOND)}.",
            f"Allow {math.ceil(trials.quickest)} s, or ask for fewer harmonics.",
        )
    if target is None:
        return min(predicted, key=lambda plan: predicted[plan])
    meeting = [plan for plan, u in predicted.items() if u <= target]
    if meeting:
        return min(meeting, key=lambda plan: plan.bench_time)
    within = f" within {show(time_limit, SECOND)}" if time_limit else ""
    raise InputError(
        f"No plan reaches {target:.2g}{within}; the best gives u(ratio) = {min(predicted.values()):.2g}.",
        "Relax the target, or allow more time." if time_limit else "Relax the target.",
    )


def _uncapped(request: PlanRequest, plan: Plan) -> Prediction:
    """The prediction with the error of gain at short aperture let grow as 1/aperture.

    With the profile's cap, the curve of a steep wave falls all the way to the aperture at which the cap ends,
    far from the published optima.
    """
    prediction = predict(request, plan)
    rule = request.profile.short_aperture_gain
    if rule is None:
        return prediction
    # The variance of a rectangular distribution is a third of its limit squared.
    added = (rule.uncapped_limit(plan.aperture) ** 2 - rule.limit(plan.aperture) ** 2) / 3
    return replace(prediction, fundamental=math.sqrt(prediction.fundamental**2 + added))


def uncertainty_curves(request: PlanRequest) -> dict[int, Prediction]:
    """What the classic method is predicted to give against m. The published rule takes the least u(V₁)."""
    check_request(request.profile, request.frequency, 1)
    top = max(min(most_harmonics(request.profile.timing, request.frequency), _HIGHEST_ORDER), 1)
    dense_to = min(top, _EVERY_ORDER_TO)
    spaced = np.geomspace(dense_to, top, _SPACED_ORDERS).round().astype(int).tolist()
    published = replace(request, design="classic", aperture=None, each_burst=False, bursts=None)
    curves = {}
    for m in sorted({*range(2, dense_to + 1), *spaced}):
        try:
            plan = make_plan(published, m)
        except InputError:  # the memory or the grid rules this m out
            continue
        curves[m] = _uncapped(published, plan)
    if not curves:
        make_plan(published, 2)  # raises the reason
    return curves
