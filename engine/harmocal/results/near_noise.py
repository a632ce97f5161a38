"""Intervals from the exact posteriors, for harmonics so near the noise that a normal distribution misleads."""

from __future__ import annotations

import math

import numpy as np

from harmocal.methods import MethodRevisions
from harmocal.results.result import Result
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.evaluation import Evaluation, coverage_factor
from harmocal.uncertainty.posteriors import phase_half_width, rice_quantile

_NORMAL_PHASE_CLEARANCE = 30
"""From this ratio of amplitude to noise, a phase's posterior is all but normal."""
_UNWIDENED_CLEARANCE = 1000
"""From this one, the widening is a few parts in a million."""


def _effective_noise(found: Evaluation, sigma: Array, methods: MethodRevisions) -> Array:
    """What the Rice posterior takes for σ. That takes σ as known; t over normal allows for its being an estimate."""
    normal_factor = coverage_factor(found.probability)
    if methods.coverage == 1 or found.details:
        dof = np.nan_to_num(found.dof, nan=math.inf, posinf=math.inf)
        return np.asarray(sigma * (coverage_factor(found.probability, dof) / normal_factor))
    # The effective degrees of freedom rise as another input grows, which would lower the bound. The noise's own do not.
    variance = sigma**2
    for row in found.rows:
        if row.source and row.source.size:
            widening = coverage_factor(found.probability, row.source.dof) / normal_factor
            variance = variance + (widening**2 - 1) * row.variance
    return np.asarray(np.fmax(np.sqrt(variance), found.expanded / normal_factor))


def bound_amplitudes(result: Result, found: Evaluation, methods: MethodRevisions) -> Array:
    """Give each amplitude within the noise its Rice interval. Returns the upper bounds, undetermined for the rest."""
    bounds = np.full(len(found.value), math.nan)
    if result.near_noise is None:
        return bounds
    hidden = np.atleast_1d(result.near_noise.hidden)
    if not hidden.any():
        return bounds
    estimate = np.atleast_1d(result.quantity.value)[hidden]
    sigma = _effective_noise(found, np.atleast_1d(result.near_noise.sigma), methods)[hidden]
    bounds[hidden] = rice_quantile(found.probability, estimate, sigma)
    found.value[hidden] = estimate
    found.low[hidden] = 0
    found.high[hidden] = bounds[hidden]
    found.expanded[hidden] = np.maximum(estimate, bounds[hidden] - estimate)
    for index in np.flatnonzero(hidden):
        found.k[index] = found.expanded[index] / found.u[index] if found.u[index] else math.nan
        found.coverage[index] = "rice"
    return bounds


def _phase_widening(probability: float, clearance: float) -> float:
    normal_width = float(coverage_factor(probability)) / clearance
    if clearance < _NORMAL_PHASE_CLEARANCE:
        return max(phase_half_width(probability, clearance) / normal_width, 1)
    return math.asin(normal_width) / normal_width  # what the posterior tends to, so that U has no step


def widen_phases(result: Result, found: Evaluation, methods: MethodRevisions) -> None:
    """Widen the interval of each phase whose harmonic stands only a little clear of the noise."""
    if result.clearance is None or found.details:
        return
    highest = _NORMAL_PHASE_CLEARANCE if methods.coverage == 1 else _UNWIDENED_CLEARANCE
    for index in np.flatnonzero((result.clearance < highest) & (found.u > 0)).tolist():
        clearance = float(result.clearance[index])
        widening = _phase_widening(found.probability, clearance)
        if methods.coverage == 1:
            found.expand_to(index, found.expanded[index] * widening)
        else:
            found.stretch(index, widening)
        if clearance < _NORMAL_PHASE_CLEARANCE:
            found.coverage[index] = "phase posterior"
