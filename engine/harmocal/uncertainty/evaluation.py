"""From a quantity to its uncertainty, coverage factor and coverage interval."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from harmocal.errors import InputError
from harmocal.uncertainty.components import independent_errors
from harmocal.uncertainty.convolution import COARSE, FINE, convolve
from harmocal.uncertainty.distributions import ARCSINE, NORMAL, Array, StudentT
from harmocal.uncertainty.propagation import Row, Term, budget_rows, combine, terms
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.series import Errors, sum_by_series

Method = Literal["auto", "linear", "convolution", "monte-carlo", "interval"]
Coverage = Literal["normal", "t", "convolution", "monte-carlo", "interval", "rice", "phase posterior", "fixed"]

_MOST_DOF = 1e12
"""Stands in for more, where Student's t needs a finite number."""
_DOF_ROUNDING = 1e-9
"""So that 8.999999999999 degrees of freedom are not truncated to 8."""
_NORMAL_DOF = 1000
"""From this many degrees of freedom, a coverage factor is said to be normal."""
_DOMINANT_SHARE = 0.5
_DOUBTFUL_SHARE = 0.1
"""Of the variance: see `_dominated`."""
_SAME_FACTOR = 0.005
"""A convolved k this near to Student's t prints as that does, and is given its name."""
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

    def expand_to(self, index: int, expanded: float) -> None:
        """Give one value, whose u is not zero, this U and the interval ±U."""
        self.expanded[index] = expanded
        self.k[index] = expanded / self.u[index]
        self.low[index] = self.value[index] - expanded
        self.high[index] = self.value[index] + expanded

    def stretch(self, index: int, factor: float) -> None:
        """Widen one value's distribution, and U with it, so that probabilities stay consistent with U."""
        cdf = self.cdfs[index]
        self.cdfs[index] = lambda x: cdf(x / factor)
        self.expand_to(index, self.expanded[index] * factor)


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

    Revision 1 of `auto` convolved only there, so U jumped at that threshold. It is kept to replay records.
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


def _convolve_on_a_grid(result: Evaluation, errors: Sequence[Errors], chosen: Sequence[int]) -> None:
    probability = result.probability
    grid = FINE if len(chosen) <= _MOST_FINE_CONVOLUTIONS else COARSE
    for index in chosen:
        table = convolve([(shape, float(factors[index])) for shape, factors in errors], probability, grid)
        result.expand_to(index, table.half_width(probability))
        result.low[index] = result.value[index] + table.quantile((1 - probability) / 2)
        result.high[index] = result.value[index] + table.quantile((1 + probability) / 2)
        result.coverage[index] = "convolution"
        result.cdfs[index] = table.cdf


def _cover_each_arcsine(result: Evaluation, errors: Sequence[Errors]) -> None:
    """A little blur narrows an arcsine's interval, since it is likeliest at its ends. U does not take that gain."""
    unit_width = float(ARCSINE.quantile((1 + result.probability) / 2))
    for shape, factors in errors:
        if shape == ARCSINE:
            alone = np.abs(factors) * unit_width
            for index in np.flatnonzero(alone > result.expanded).tolist():
                result.stretch(index, alone[index] / result.expanded[index])


def _convolve_all(result: Evaluation, errors: Sequence[Errors]) -> None:
    """Take every U from the distribution of the sum of the errors: one rule, with no threshold to jump at."""
    classical_k = result.k.copy()
    classical_names = list(result.coverage)
    counts = np.count_nonzero([factors for _, factors in errors], axis=0)
    pending = set(np.flatnonzero(result.u > 0).tolist())
    for shape, factors in errors:
        if shape == NORMAL or isinstance(shape, StudentT):
            dof = shape.dof if isinstance(shape, StudentT) else math.inf
            k = float(shape.quantile((1 + result.probability) / 2))
            alone = pending.intersection(np.flatnonzero((counts == 1) & (factors != 0)).tolist())
            for index in alone:
                result.expand_to(index, k * result.u[index])
                result.cdfs[index] = partial(_t_cdf, result.u[index], dof)
            pending -= alone
    for summed in sum_by_series(errors, sorted(pending), result.probability):
        result.expand_to(summed.index, summed.half_width)
        result.cdfs[summed.index] = summed.cdf
        result.coverage[summed.index] = "convolution"
        pending.remove(summed.index)
    _convolve_on_a_grid(result, errors, sorted(pending))
    _cover_each_arcsine(result, errors)
    for index in np.flatnonzero(np.abs(result.k - classical_k) < _SAME_FACTOR).tolist():
        result.coverage[index] = classical_names[index]


def evaluate(measurand: Quantity, probability: float = 0.95, method: Method = "auto", revision: int = 2) -> Evaluation:
    """Propagate linearly, and take k from Student's t or from the convolution of the terms.

    `revision` is that of `auto`, as `MethodRevisions.coverage` gives it.
    """
    parts = terms(measurand)
    result = propagate(measurand, probability, parts)
    if (np.isnan(result.u) & ~np.isnan(result.value)).any():
        raise InputError(
            "The model has no finite slope at these estimates, so linear propagation does not apply.",
            "Use the monte-carlo method.",
        )
    if method == "linear":
        return result
    if method == "auto" and revision > 1:
        _convolve_all(result, independent_errors(measurand, parts))
        return result
    if method == "convolution":
        require_independent_shapes(parts, method)
        chosen = result.u > 0
    else:
        chosen = _dominated(parts, result.u)
    errors = [(part.shape, part.contribution) for part in parts]
    _convolve_on_a_grid(result, errors, np.flatnonzero(chosen).tolist())
    return result
