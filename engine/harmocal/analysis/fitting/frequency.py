"""Refining a counted frequency from the bursts themselves."""

from __future__ import annotations

import math
from dataclasses import dataclass

from harmocal.analysis.fitting.fit import Fit, FrequencyResponse, frequency_response, stationary
from harmocal.remarks import Remark, Sentence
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


def _uncertainty(fit: Fit, response: FrequencyResponse, delays: int, counted: float) -> tuple[float, int]:
    """With its degrees of freedom. It is from the bursts' disagreement, which takes in jitter and higher orders."""
    pulls = response.pulls.reshape(-1, delays).sum(axis=0) if delays > 1 else response.pulls
    scatter = float(pulls.std(ddof=1)) * math.sqrt(len(pulls)) if len(pulls) > 1 else math.inf
    from_noise = fit.noise / math.sqrt(response.information)
    return max(scatter, from_noise, _ROUNDING * counted), max(len(pulls) - 1, 1)


def refine_frequency(count: Quantity, fit: Fit, response: FrequencyResponse, delays: int) -> Refined:
    """The weighted mean of the counted frequency and the one that fits the samples best."""
    counted = float(count)
    u, dof = _uncertainty(fit, response, delays, counted)
    for _ in range(_MOST_STEPS):
        if abs(response.step) < max(_LINEAR_STEP * counted, u):
            break
        fit = stationary(fit.blocks, fit.frequency + response.step, fit.harmonics)
        response = frequency_response(fit)
        u, dof = _uncertainty(fit, response, delays, counted)
    own = uncertain("Frequency from the samples", fit.frequency + response.step, u, HERTZ, dof=dof)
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
