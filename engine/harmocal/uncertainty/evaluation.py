"""From a quantity to its uncertainty, coverage factor and coverage interval."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from harmocal.errors import InputError
from harmocal.uncertainty.convolution import COARSE, FINE, convolve
from harmocal.uncertainty.distributions import NORMAL, Array, StudentT
from harmocal.uncertainty.propagation import Row, Term, budget_rows, combine, terms
from harmocal.uncertainty.quantity import Quantity

Method = Literal["auto", "linear", "convolution", "monte-carlo", "interval"]
Coverage = Literal["normal", "t", "convolution", "monte-carlo", "interval", "rice", "phase posterior"]

_MOST_DOF = 1e12
"""Stands in for more, where Student's t needs a finite number."""
_DOF_ROUNDING = 1e-9
"""So that 8.999999999999 degrees of freedom are not truncated to 8."""
_NORMAL_DOF = 1000
"""From this many degrees of freedom, a coverage factor is said to be normal."""
_DOMINANT_SHARE = 0.5
_DOUBTFUL_SHARE = 0.1
"""Of the variance: see `_dominated`."""
_MOST_FINE_CONVOLUTIONS = 8
"""A quantity with more values to convolve gets the coarse grid."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MonteCarloDetails:
    """What only Monte Carlo gives. Arrays are in SI, and are NaN for a value that is exact or undetermined."""

    trials: int
    seed: int
    stable: bool | None
    """Whether an adaptive run settled; None with a fixed number of trials."""
    finite_variance: bool
    shortest_low: Array
    shortest_high: Array
    tolerance: Array
    """The numerical tolerance of each value (JCGM 101, 7.9.2)."""
    linear_valid: list[bool | None]
    """Whether the linear interval agrees with the trials' to that tolerance (JCGM 101, 8)."""


@dataclass(kw_only=True)
class Evaluation:
    """What a method says of each value of a quantity, in SI. Undetermined figures are NaN."""

    value: Array
    u: Array
    dof: Array
    k: Array
    expanded: Array
    """The half-width of the interval about the value that holds the probability."""
    low: Array
    high: Array
    """The ends of the probabilistically symmetric interval."""
    probability: float
    coverage: list[Coverage]
    """For each value, the method that gave k."""
    cdfs: list[Callable[[float], float]]
    """For each value, the distribution of the true value minus the estimate."""
    rows: list[Row]
    details: MonteCarloDetails | None = None


def coverage_factor(probability: float, dof: Any = math.inf) -> Any:
    """Student's t for the degrees of freedom, truncated as GUM G.4.1 asks."""
    whole = np.floor(np.minimum(dof, _MOST_DOF) + _DOF_ROUNDING)
    whole = np.maximum(whole, np.minimum(dof, 1))  # fewer than one are kept as they are
    level = (1 + probability) / 2
    return np.where(np.isinf(dof), special.ndtri(level), special.stdtrit(whole, level))


def simultaneous(probability: float, count: int) -> float:
    """The probability for each of `count` intervals such that all hold together (Bonferroni).

    It is valid whatever their shapes and correlations.
    """
    return 1 - (1 - probability) / max(count, 1)


def _t_cdf(u: float, dof: float, x: float) -> float:
    if not u:
        return float(x >= 0)
    return float(special.stdtr(min(dof, _MOST_DOF), x / u))


def propagate(measurand: Quantity, probability: float, parts: list[Term]) -> Evaluation:
    """The GUM's own result. Where the model has no finite slope, u is NaN."""
    value = np.atleast_1d(measurand.value).copy()
    u, dof = combine(parts, len(value))
    u[np.isnan(value) | np.isinf(u)] = math.nan
    dof[np.isnan(u)] = math.nan
    k = coverage_factor(probability, dof)
    expanded = k * u
    return Evaluation(
        value=value,
        u=u,
        dof=dof,
        k=k,
        expanded=expanded,
        low=value - expanded,
        high=value + expanded,
        probability=probability,
        coverage=["t" if each < _NORMAL_DOF else "normal" for each in dof],
        cdfs=[partial(_t_cdf, its_u, its_dof) for its_u, its_dof in zip(u, dof, strict=True)],
        rows=budget_rows(measurand, parts),
    )


def _dominated(parts: list[Term], u: Array) -> NDArray[np.bool_]:
    """Where terms of a known shape other than normal hold more than half of the variance.

    Convolution cannot use the degrees of freedom of such a term, so where those matter t is kept.
    """
    known = np.zeros_like(u)
    doubtful = np.zeros_like(u)
    for part in parts:
        if part.shape == NORMAL or isinstance(part.shape, StudentT):
            continue
        if part.dof == math.inf:
            known += part.contribution**2
        else:
            doubtful += part.contribution**2
    return (known > _DOMINANT_SHARE * u**2) & (doubtful < _DOUBTFUL_SHARE * u**2)


def require_independent_shapes(parts: list[Term], method: Method) -> None:
    """Refuse correlated inputs that are not normal, which this method would have to treat as one."""
    for part in parts:
        if len(part.inputs) > 1 and any(source.distribution != NORMAL for source in part.inputs):
            raise InputError(
                f"The {method} method cannot combine correlated inputs that are not normal "
                f"({', '.join(source.name for source in part.inputs)}).",
                "Use the monte-carlo method.",
            )


def evaluate(measurand: Quantity, probability: float = 0.95, method: Method = "auto") -> Evaluation:
    """Propagate linearly, and take k from Student's t or from the convolution of the terms."""
    parts = terms(measurand)
    result = propagate(measurand, probability, parts)
    if (np.isnan(result.u) & ~np.isnan(result.value)).any():
        raise InputError(
            "The model has no finite slope at these estimates, so linear propagation does not apply.",
            "Use the monte-carlo method.",
        )
    if method == "linear":
        return result
    if method == "convolution":
        require_independent_shapes(parts, method)
        chosen = np.flatnonzero(result.u > 0)
    else:
        chosen = np.flatnonzero(_dominated(parts, result.u))
    grid = FINE if len(chosen) <= _MOST_FINE_CONVOLUTIONS else COARSE
    for index in chosen:
        errors = [(part.shape, float(part.contribution[index])) for part in parts]
        table = convolve(errors, probability, grid)
        result.expanded[index] = table.half_width(probability)
        result.k[index] = result.expanded[index] / result.u[index]
        result.low[index] = result.value[index] + table.quantile((1 - probability) / 2)
        result.high[index] = result.value[index] + table.quantile((1 + probability) / 2)
        result.coverage[index] = "convolution"
        result.cdfs[index] = table.cdf
    return result
