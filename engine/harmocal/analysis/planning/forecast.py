"""The plan for a request, and the uncertainty that it is predicted to give."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.planning import leakage
from harmocal.analysis.planning.classic import TIME_BUDGET, classic, usual_samples
from harmocal.analysis.planning.interleaved import interleaved
from harmocal.analysis.planning.plan import APERTURE_GOAL, Design, Plan
from harmocal.analysis.planning.synchronous import synchronous
from harmocal.analysis.profile import Profile
from harmocal.errors import InputError
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import HERTZ


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanRequest:
    """A signal, and the meter that is to sample it."""

    frequency: float
    peaks: Array
    """The peak amplitude of each order from 0, in volts, as far as it is known."""
    meter: Meter
    range: float
    profile: Profile
    """The meter's, with only the times that its followers can keep too."""
    memory: int
    design: Design = "interleaved"
    aperture: float | None = None
    each_burst: bool = False
    """Whether the non-stationary estimator is to fit every burst alone."""
    bursts: int | None = None
    aperture_goal: float = APERTURE_GOAL


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """Relative standard uncertainties."""

    ratio: float
    """The largest over the orders."""
    fundamental: float
    floor: float
    """The part of `ratio` that no number of samples removes."""


def _classic_plan(request: PlanRequest, harmonics: int, effort: float) -> Plan:
    # The published plan has no way to shorten a burst below one period.
    plan = classic(
        request.profile,
        request.frequency,
        harmonics,
        memory=request.memory,
        time_budget=TIME_BUDGET * effort,
        bursts=request.bursts,
        aperture_goal=request.aperture_goal,
    )
    if request.each_burst and plan.samples <= 2 * harmonics + 1:
        raise InputError(
            f"The classic plan has {plan.samples} samples a burst here, too few to fit each burst alone.",
            "Use the interleaved design or the stationary estimator.",
        )
    return plan


def make_plan(request: PlanRequest, harmonics: int, effort: float | None = None) -> Plan:
    """`effort` scales the number of samples, 1 being about that of the classic plan."""
    if request.design == "classic":
        return _classic_plan(request, harmonics, effort or 1)
    profile = request.profile
    frequency = request.frequency
    total = None if effort is None else round(effort * usual_samples(profile, frequency, harmonics))
    aperture = None if request.aperture is None else profile.timing.grid.steps(request.aperture)
    if request.design == "synchronous":
        return synchronous(profile, frequency, harmonics, memory=request.memory, total=total, aperture=aperture)
    return interleaved(
        profile,
        frequency,
        harmonics,
        memory=request.memory,
        total=total,
        aperture=aperture,
        each_burst=request.each_burst,
    )


def _coefficient_variance(request: PlanRequest, plan: Plan, power: Array) -> Array:
    """Of each order from 0 to m. `power` holds the squared peak amplitudes from order 0, as the meter sees them."""
    m = plan.harmonics
    count = plan.bursts * plan.samples
    variance = np.full(m + 1, request.meter.noise(request.range, plan.aperture) ** 2 * 2 / count)
    if plan.design == "classic":
        return np.asarray(variance + power[m + 1 :].sum() / count)
    known = len(power) if plan.design == "synchronous" else leakage.measurable(plan)
    variance += leakage.aliasing(request.profile.on_range(request.range), plan, plan.frequency, power[:known]) ** 2
    # A late burst errs by the waveform's slope. Only what folds within the burst changes a ratio.
    overlap = leakage.burst_overlap(plan.interval * plan.frequency, plan.samples, len(power) + m)
    overlap[0] = 0
    slopes = power * (2 * math.pi * plan.frequency * np.arange(len(power)) * request.profile.trigger.jitter) ** 2
    variance += leakage.fold(slopes, overlap, m) / (2 * plan.bursts)
    return variance


def predict(request: PlanRequest, plan: Plan) -> Prediction:
    """The uncertainties that a plan will give, with no DC check."""
    m = plan.harmonics
    fitted = slice(1, m + 1)
    peaks = np.pad(request.peaks, (0, max(m + 1 - len(request.peaks), 0)))
    frequencies = np.arange(len(peaks)) * plan.frequency
    response = request.profile.on_range(request.range).attenuation(frequencies, plan.aperture)
    variance = _coefficient_variance(request, plan, (peaks * response) ** 2)
    random = np.sqrt(variance[fitted]) / response[fitted] / peaks[1]

    level = float(np.linalg.norm(peaks[1:])) / math.sqrt(2)
    gain = request.meter.correction(quantity(frequencies[fitted], HERTZ), request.range, plan.aperture, level).gain
    relative = gain / gain.value
    ratios = peaks[fitted] / peaks[1]
    systematic = standard_uncertainty(relative / relative[0]) * ratios
    total = np.sqrt(systematic**2 + random**2 + (ratios * random[0]) ** 2)
    return Prediction(
        ratio=float(total[1:].max(initial=0)),
        fundamental=math.hypot(float(random[0]), float(standard_uncertainty(relative[0]))),
        floor=float(systematic.max()),
    )
