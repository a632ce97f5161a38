"""Refining a counted frequency from the bursts themselves."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from harmocal.analysis.fitting.basis import derivative
from harmocal.analysis.fitting.diagnostics import stray_part
from harmocal.analysis.fitting.fit import Fit, frequency_response, stationary
from harmocal.analysis.planning.plan import Plan
from harmocal.methods import MethodRevisions
from harmocal.remarks import Remark, Sentence
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import HERTZ

FREQUENCY_MOVED = Sentence(
    "frequency_moved",
    "The frequency moved by {change} µHz/Hz between the count and the sampling. The samples' own is used.",
)
_MOST_STEPS = 8
_DISAGREEMENT = 6
"""In standard uncertainties. Beyond it, the count and the samples are not of one frequency."""
_LEAST_WEIGHT = 1e-4
"""With less, the samples add nothing to the count."""
_SHARED_NOISE = math.sqrt(8 / 3)
"""Neighbours in phase share their noise once each is set against the others. A sum's u grows by at most this."""
# These are fractions of the frequency.
_LINEAR_STEP = 1e-6
_NOTABLE_MOVE = 1e-5
_REFIT_BEYOND = 1e-12
_ROUNDING = 1e-13


@dataclass(frozen=True, kw_only=True)
class Refined:
    """The best frequency, and the fit at it."""

    fit: Fit
    frequency: Quantity
    warnings: list[Remark]


@dataclass(frozen=True, kw_only=True)
class _Step:
    """What to add to a fit's frequency, in hertz."""

    size: float
    u: float
    dof: int


def _step_from_pulls(pulls: Array, plan: Plan, least_u: float) -> _Step:
    """From what each burst adds to it. Their disagreement is its uncertainty, which so takes in jitter."""
    delays = len(plan.delay_steps)
    groups = pulls.reshape(-1, delays).sum(axis=0) if delays > 1 else pulls
    scatter = float(groups.std(ddof=1)) * math.sqrt(len(groups)) if len(groups) > 1 else math.inf
    return _Step(
        size=float(pulls.sum()), u=max(scatter, least_u, _ROUNDING * plan.frequency), dof=max(len(groups) - 1, 1)
    )


def _step_by_least_squares(fit: Fit, plan: Plan) -> _Step:
    """Revision 1. The orders above m pull it, and alike in every burst."""
    response = frequency_response(fit)
    return _step_from_pulls(response.pulls, plan, fit.noise / math.sqrt(response.information))


def _step_between_periods(fit: Fit, plan: Plan) -> _Step:
    """The step that best puts the samples of different periods on one curve, whatever its shape.

    Each sample is set against its neighbours in phase. That removes the orders above m, except at the curve's corners.
    """
    (bursts,) = fit.blocks
    (residual,) = fit.residuals
    (basis,) = fit.bases()
    delays = len(plan.delay_steps)
    times = bursts.times[:delays]
    phases = times * fit.frequency % 1
    change = stray_part(phases, basis.synthesise(derivative(fit.coefficients))[:delays] * times)
    sweeps = np.array([stray_part(phases, sweep) for sweep in residual.reshape(plan.repeats, delays, -1)])
    pulls = sweeps * change / (plan.repeats * float(np.vdot(change, change)))
    # What the corners leave is the same in every sweep, and so only the scatter between instants shows it.
    from_instants = float(np.linalg.norm(pulls.sum(axis=0)))
    step = _step_from_pulls(pulls.sum(axis=2).ravel(), plan, from_instants)
    return replace(step, u=_SHARED_NOISE * step.u)


def refine_frequency(count: Quantity, fit: Fit, plan: Plan, methods: MethodRevisions) -> Refined:
    """The weighted mean of the counted frequency and the one that fits the samples best."""
    counted = float(count)
    next_step = _step_by_least_squares if methods.higher_orders == 1 else _step_between_periods
    step = next_step(fit, plan)
    for _ in range(_MOST_STEPS):
        if abs(step.size) < max(_LINEAR_STEP * counted, step.u):
            break
        fit = stationary(fit.blocks, fit.frequency + step.size, fit.harmonics)
        step = next_step(fit, plan)
    u = step.u
    own = uncertain("Frequency from the samples", fit.frequency + step.size, u, HERTZ, dof=step.dof)
    u_counted = float(standard_uncertainty(count))
    warnings = []
    if abs(float(own) - counted) > _DISAGREEMENT * math.hypot(u, u_counted):
        best = own
        move = float(own) / counted - 1
        if abs(move) > _NOTABLE_MOVE:
            warnings.append(FREQUENCY_MOVED.fill(change=f"{1e6 * move:+.0f}"))
    else:
        weight = u_counted**2 / (u_counted**2 + u**2)
        best = count * (1 - weight) + own * weight if weight > _LEAST_WEIGHT else count
    if abs(float(best) - fit.frequency) > _REFIT_BEYOND * counted:
        fit = stationary(fit.blocks, float(best), fit.harmonics)
    return Refined(fit=fit, frequency=best, warnings=warnings)
