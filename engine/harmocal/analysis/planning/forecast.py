"""Choosing a plan: the uncertainty that one is predicted to give, plans for a goal, and the choice of m."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from harmocal.analysis.corrections.meter import TRIGGER_JITTER, Meter, attenuation, short_aperture_limit
from harmocal.analysis.planning import leakage
from harmocal.analysis.planning.interleaved import interleaved
from harmocal.analysis.planning.plan import (
    APERTURE_GOAL,
    MOST_SAMPLES,
    STANDARD_MEMORY,
    TIME_BUDGET,
    Design,
    Plan,
    check_request,
    classic,
    most_harmonics,
    steps,
    synchronous,
    usual_samples,
)
from harmocal.errors import InputError
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import HERTZ, SECOND, show


@dataclass(frozen=True, eq=False)
class PlanRequest:
    """A signal, and the meter that is to sample it."""

    frequency: float
    peaks: Array
    """The peak amplitude of each order from 0, in volts, as far as it is known."""
    range: float
    meter: Meter = field(default_factory=lambda: Meter("meter"))
    memory: int = STANDARD_MEMORY
    design: Design = "interleaved"
    aperture: float | None = None
    each_burst: bool = False
    """Whether the non-stationary estimator is to fit every burst alone."""
    gain: Quantity | None = None
    bursts: int | None = None
    aperture_goal: float = APERTURE_GOAL


@dataclass(frozen=True)
class Prediction:
    """Relative standard uncertainties."""

    ratio: float
    """The largest over the orders."""
    fundamental: float
    floor: float
    """The part of `ratio` that no number of samples removes."""


def make_plan(request: PlanRequest, harmonics: int, effort: float | None = None) -> Plan:
    """`effort` scales the number of samples, 1 being about that of the classic plan."""
    frequency, memory = request.frequency, request.memory
    if request.design == "classic":
        # The published plan has no way to shorten a burst below one period.
        budget = TIME_BUDGET * (effort or 1)
        plan = classic(frequency, harmonics, memory, budget, request.bursts, request.aperture_goal)
        if request.each_burst and plan.samples <= 2 * harmonics + 1:
            raise InputError(
                f"The classic plan has {plan.samples} samples a burst here, too few to fit each burst alone.",
                "Use the interleaved design or the stationary estimator.",
            )
        return plan
    total = None if effort is None else round(effort * usual_samples(frequency, harmonics))
    aperture = None if request.aperture is None else steps(request.aperture)
    if request.design == "synchronous":
        return synchronous(frequency, harmonics, memory, total, aperture)
    return interleaved(frequency, harmonics, memory, total, aperture, request.each_burst)


def predict(request: PlanRequest, plan: Plan) -> Prediction:
    m, frequency, count = plan.harmonics, plan.frequency, plan.bursts * plan.samples
    peaks = np.pad(request.peaks, (0, max(m + 1 - len(request.peaks), 0)))
    orders = np.arange(len(peaks))
    response = attenuation(orders * frequency, request.range, plan.aperture)
    power = (peaks * response) ** 2
    variance = np.full(m + 1, request.meter.noise(request.range, plan.aperture) ** 2 * 2 / count)
    if plan.design == "classic":
        variance += power[m + 1 :].sum() / count
    else:
        known = len(power) if plan.design == "synchronous" else leakage.measurable(plan)
        variance += leakage.aliasing(plan, frequency, power[:known], request.range) ** 2
        # A late burst errs by the waveform's slope. Only what folds within the burst changes a ratio.
        overlap = leakage.burst_overlap(plan.interval * frequency, plan.samples, len(power) + m)
        overlap[0] = 0
        slopes = power * (2 * math.pi * frequency * orders * TRIGGER_JITTER) ** 2
        variance += leakage.fold(slopes, overlap, m) / (2 * plan.bursts)
    random = np.sqrt(variance[1:]) / response[1 : m + 1] / peaks[1]
    level = float(np.linalg.norm(peaks[1:])) / math.sqrt(2)
    frequencies = quantity(orders[1 : m + 1] * frequency, HERTZ)
    gain = request.meter.correction(frequencies, request.range, plan.aperture, level, request.gain).gain
    relative = gain / gain.value
    ratios = peaks[1 : m + 1] / peaks[1]
    systematic = standard_uncertainty(relative / relative[0]) * ratios
    total = np.sqrt(systematic**2 + random**2 + (ratios * random[0]) ** 2)
    fundamental = math.hypot(float(random[0]), float(standard_uncertainty(relative[0])))
    return Prediction(float(total[1:].max(initial=0)), fundamental, float(systematic.max()))


def plan_to_goal(request: PlanRequest, harmonics: int, target: float | None, time_limit: float | None) -> Plan:
    """The shortest plan whose every u(ratio) is predicted within `target`; or the best within `time_limit`."""
    usual = make_plan(request, harmonics)
    if target is not None and (floor := predict(request, usual).floor) >= target:
        raise InputError(
            f"No plan reaches {target:.2g}: the meter's own corrections leave u(ratio) = {floor:.2g}.",
            "Relax the target, ask for fewer harmonics, or give the meter's measured input corner in the bench file.",
        )
    tried: dict[Plan, float] = {}
    quickest = math.inf
    most = MOST_SAMPLES / usual_samples(request.frequency, harmonics)

    def attempt(effort: float) -> Plan | None:
        nonlocal quickest
        plan = make_plan(request, harmonics, effort)
        quickest = min(quickest, plan.bench_time)
        if time_limit is not None and plan.bench_time > time_limit:
            return None
        prediction = predict(request, plan)
        tried[plan] = prediction.ratio if harmonics > 1 else prediction.fundamental
        return plan

    def enough(plan: Plan | None) -> bool:
        return plan is None or (target is not None and tried[plan] <= target)

    # Doubling, then finer steps below the first effort that is enough or too long. Leakage does not
    # fall smoothly with effort, so every plan tried stays a candidate.
    effort = 1 / 128
    while effort <= most:
        try:
            if enough(attempt(effort)):
                break
        except InputError:
            if effort > 1:  # a longer plan has outgrown the meter's memory
                break
        effort *= 2
    for fraction in (0.58, 0.67, 0.77, 0.88):
        try:
            attempt(min(effort * fraction, most))
        except InputError:
            continue
    if not tried:
        raise InputError(
            f"No plan for {harmonics} harmonics fits in {show(time_limit or 0, SECOND)}.",
            f"Allow {math.ceil(quickest)} s, or ask for fewer harmonics.",
        )
    if target is None:
        return min(tried, key=lambda plan: tried[plan])
    if met := [plan for plan, u in tried.items() if u <= target]:
        return min(met, key=lambda plan: plan.bench_time)
    within = f" within {show(time_limit, SECOND)}" if time_limit else ""
    raise InputError(
        f"No plan reaches {target:.2g}{within}; the best gives u(ratio) = {min(tried.values()):.2g}.",
        "Relax the target, or allow more time." if time_limit else "Relax the target.",
    )


def uncertainty_curves(request: PlanRequest) -> dict[int, Prediction]:
    """What the classic method is predicted to give against m. The published rule takes the least u(V₁).

    The gain error at short aperture is let grow as 1/aperture. With the profile's cap of 30 µV/V, the curve
    of a steep wave falls all the way to the 10 µs at which the cap ends, far from the published optima.
    """
    check_request(request.frequency, 1)
    top = min(most_harmonics(request.frequency), 300)
    published = replace(request, design="classic", aperture=None, each_burst=False, gain=None, bursts=None)
    curves = {}
    for m in sorted({*range(2, min(top, 16) + 1), *np.geomspace(min(top, 16), top, 40).round().astype(int).tolist()}):
        try:
            plan = make_plan(published, m)
        except InputError:  # the memory or the grid rules this m out
            continue
        capped, growth = (
            predict(published, plan),
            max(2e-9 / plan.aperture, limit := short_aperture_limit(plan.aperture)),
        )
        curves[m] = replace(capped, fundamental=math.sqrt(capped.fundamental**2 + (growth**2 - limit**2) / 3))
    if not curves:
        make_plan(published, 2)  # raises the reason
    return curves
