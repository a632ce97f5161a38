"""Intervals from the exact posteriors, for harmonics so near the noise that a normal distribution misleads."""

from __future__ import annotations

import math

import numpy as np

from harmocal.results.result import Result
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.evaluation import Evaluation, coverage_factor
from harmocal.uncertainty.posteriors import phase_half_width, rice_quantile

_NORMAL_PHASE_CLEARANCE = 30
"""From this ratio of amplitude to noise, a phase's posterior is normal."""


def bound_amplitudes(result: Result, found: Evaluation) -> Array:
    """Give each amplitude within the noise its Rice interval. Returns the upper bounds, undetermined for the rest."""
    bounds = np.full(len(found.value), math.nan)
    if result.near_noise is None:
        return bounds
    hidden = np.atleast_1d(result.near_noise.hidden)
    if not hidden.any():
        return bounds
    estimate = np.atleast_1d(result.quantity.value)[hidden]
    sigma = np.atleast_1d(result.near_noise.sigma)[hidden]
    # The Rice posterior takes σ as known; t over normal allows for its being an estimate.
    dof = np.nan_to_num(found.dof[hidden], nan=math.inf, posinf=math.inf)
    widening = coverage_factor(found.probability, dof) / coverage_factor(found.probability)
    bounds[hidden] = rice_quantile(found.probability, estimate, sigma * widening)
    found.value[hidden] = estimate
    found.low[hidden] = 0
    found.high[hidden] = bounds[hidden]
    found.expanded[hidden] = np.maximum(estimate, bounds[hidden] - estimate)
    for index in np.flatnonzero(hidden):
        found.k[index] = found.expanded[index] / found.u[index] if found.u[index] else math.nan
        found.coverage[index] = "rice"
    return bounds


def widen_phases(result: Result, found: Evaluation) -> None:
    """Widen the interval of each phase whose harmonic stands only a little clear of the noise."""
    if result.clearance is None:
        return
    normal_factor = float(coverage_factor(found.probability))
    for index in np.flatnonzero((result.clearance < _NORMAL_PHASE_CLEARANCE) & (found.u > 0)):
        if found.coverage[index] == "monte-carlo":
            continue
        clearance = float(result.clearance[index])
        widening = max(phase_half_width(found.probability, clearance) * clearance / normal_factor, 1)
        found.k[index] *= widening
        found.expanded[index] *= widening
        found.low[index] = found.value[index] - found.expanded[index]
        found.high[index] = found.value[index] + found.expanded[index]
        found.coverage[index] = "phase posterior"
