"""From a quantity to its uncertainty, coverage factor and coverage interval."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy import special

from harmocal.errors import InputError
from harmocal.uncertainty.convolution import COARSE, FINE, convolve
from harmocal.uncertainty.distributions import NORMAL, Array, StudentT
from harmocal.uncertainty.propagation import Row, Term, budget_rows, combine, terms
from harmocal.uncertainty.quantity import Quantity

Method = Literal["auto", "linear", "convolution", "monte-carlo", "interval"]


@dataclass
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
    coverage: list[str]
    """For each value, the method that gave k."""
    cdfs: list[Callable[[float], float]]
    """For each value, the distribution of the true value minus the estimate."""
    rows: list[Row]
    details: dict[str, Any] = field(default_factory=dict)
    """What only this method gives. Arrays in it are in the unit of the value."""


def coverage_factor(probability: float, dof: Any = math.inf) -> Any:
    """Student's t for the degrees of freedom, truncated as GUM G.4.1 asks."""
    whole = np.maximum(np.floor(np.minimum(dof, 1e12) + 1e-9), np.minimum(dof, 1))
    level = (1 + probability) / 2
    return np.where(np.isinf(dof), special.ndtri(level), special.stdtrit(whole, level))


def simultaneous(probability: float, count: int) -> float:
    """The probability for each of `count` intervals such that all hold together (Bonferroni).

    It is valid whatever their shapes and correlations.
    """
    return 1 - (1 - probability) / max(count, 1)


def _t_cdf(u: float, dof: float, x: float) -> float:
    return float(special.stdtr(min(dof, 1e12), x / u)) if u else float(x >= 0)


def propagate(measurand: Quantity, probability: float, parts: list[Term]) -> Evaluation:
    """The GUM's own result. Where the model has no finite slope, u is NaN."""
    value = np.atleast_1d(measurand.value).copy()
    u, dof = combine(parts, len(value))
    u[np.isnan(value) | np.isinf(u)] = math.nan
    dof[np.isnan(u)] = math.nan
    k = coverage_factor(probability, dof)
    expanded = k * u
    coverage = ["t" if each < 1000 else "normal" for each in dof]
    cdfs: list[Callable[[float], float]] = [partial(_t_cdf, *pair) for pair in zip(u, dof, strict=True)]
    rows = budget_rows(measurand, parts)
    return Evaluation(value, u, dof, k, expanded, value - expanded, value + expanded, probability, coverage, cdfs, rows)


def _dominated(parts: list[Term], u: Array) -> Any:
    """Where terms of a known shape other than normal hold more than half of the variance.

    Convolution cannot use the degrees of freedom of such a term, so where those matter t is kept.
    """
    known, doubtful = np.zeros_like(u), np.zeros_like(u)
    for part in parts:
        if part.shape != NORMAL and not isinstance(part.shape, StudentT):
            (known if part.dof == math.inf else doubtful)[:] += part.contribution**2
    return (known > 0.5 * u**2) & (doubtful < 0.1 * u**2)


def require_independent_shapes(parts: list[Term], method: str) -> None:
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
    chosen = np.flatnonzero(result.u > 0 if method == "convolution" else _dominated(parts, result.u))
    for index in chosen:
        errors = [(part.shape, float(part.contribution[index])) for part in parts]
        table = convolve(errors, probability, FINE if len(chosen) <= 8 else COARSE)
        result.expanded[index] = table.half_width(probability)
        result.k[index] = result.expanded[index] / result.u[index]
        result.low[index] = result.value[index] + table.quantile((1 - probability) / 2)
        result.high[index] = result.value[index] + table.quantile((1 + probability) / 2)
        result.coverage[index] = "convolution"
        result.cdfs[index] = table.cdf
    return result
