"""The law of propagation of uncertainty (GUM 5), with Welch-Satterthwaite degrees of freedom (GUM G.4)."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harmocal.uncertainty.distributions import NORMAL, Array, Distribution, StudentT
from harmocal.uncertainty.graph import Ensemble, Input
from harmocal.uncertainty.quantity import Quantity

_SMALLEST_DIVISOR = 1e-300


@dataclass(frozen=True)
class Term:
    """One independent part of a quantity's variance: an input, or a whole ensemble."""

    inputs: tuple[Input, ...]
    contribution: Array
    """The standard uncertainty that it gives each value; signed for a single input."""
    dof: float
    shape: Distribution


@dataclass(frozen=True)
class Row:
    """A line of a budget. The variances of all rows add up to the square of the combined uncertainty."""

    name: str
    variance: Array
    source: Input | None = None
    """None on the line that holds an ensemble's covariances, which may be negative."""
    sensitivity: Array | None = None


def scaled_sensitivity(measurand: Quantity, source: Input) -> Array:
    """Sensitivity times uncertainty, a row for each value. An undetermined value has none."""
    if source not in measurand.sensitivities:
        return np.zeros((measurand.value.size, source.size or 1))
    return measurand.sensitivities[source].reshape(measurand.value.size, source.size or 1) * source.u


def _groups(sources: Sequence[Input]) -> list[tuple[Input, ...]]:
    """The members of each ensemble together, and every other input alone."""
    groups: dict[Input | Ensemble, list[Input]] = defaultdict(list)
    for source in sources:
        groups[source.ensemble or source].append(source)
    return [tuple(members) for members in groups.values()]


def _correlation(members: Sequence[Input]) -> Array:
    assert members[0].ensemble is not None
    positions = [member.position for member in members]
    return members[0].ensemble.correlation[np.ix_(positions, positions)]


def correlation_root(members: Sequence[Input]) -> Array:
    """The symmetric root of an ensemble's correlations. Unlike other roots, it is unique and continuous in them."""
    values, vectors = np.linalg.eigh(_correlation(members))
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)


def _row_norms(matrix: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", matrix, matrix)))


def _term(measurand: Quantity, members: tuple[Input, ...]) -> Term:
    first = members[0]
    scaled = np.hstack([scaled_sensitivity(measurand, member) for member in members])
    # Welch-Satterthwaite has no rule for correlated inputs; the least of their figures is the safe one.
    dof = min(member.dof for member in members)
    shape_of_a_sum = NORMAL if dof == math.inf else StudentT(dof)
    if len(members) > 1:
        variance = np.einsum("ij,ij->i", scaled @ _correlation(members), scaled)
        return Term(members, np.sqrt(np.maximum(variance, 0)), dof=dof, shape=shape_of_a_sum)
    if first.size is None:
        return Term(members, scaled[:, 0], dof=dof, shape=first.shape)
    # A list of deviations keeps its shape where no value depends on more than one of them.
    if first.distribution != NORMAL and (np.count_nonzero(scaled, axis=1) <= 1).all():
        return Term(members, scaled.sum(axis=1), dof=dof, shape=first.shape)
    return Term(members, _row_norms(scaled), dof=dof, shape=shape_of_a_sum)


def terms(measurand: Quantity) -> list[Term]:
    """The independent parts of a quantity's variance, in the order of its inputs."""
    return [_term(measurand, members) for members in _groups(list(measurand.sensitivities))]


def combine(parts: Sequence[Term], count: int) -> tuple[Array, Array]:
    """The combined standard uncertainty and its effective degrees of freedom."""
    variances = np.array([part.contribution**2 for part in parts]).reshape(len(parts), count)
    variance = variances.sum(axis=0)
    shares = np.divide(variances, variance, out=np.zeros_like(variances), where=np.isfinite(variance) & (variance > 0))
    inverse_dof = np.array([1 / part.dof for part in parts]) @ shares**2
    dof = np.divide(1, inverse_dof, out=np.full(count, math.inf), where=inverse_dof > _SMALLEST_DIVISOR)
    return np.sqrt(variance), dof


def standard_uncertainty(measurand: Quantity) -> Array:
    """By the law of propagation, in SI and in the shape of the value."""
    u, _ = combine(terms(measurand), measurand.value.size)
    return u.reshape(measurand.value.shape)


def _row(measurand: Quantity, source: Input, contribution: Array) -> Row:
    sensitivity = None if source.size else measurand.sensitivities[source].reshape(-1)
    return Row(source.name, contribution**2, source=source, sensitivity=sensitivity)


def budget_rows(measurand: Quantity, parts: Sequence[Term]) -> list[Row]:
    """A row for each input, and after those of an ensemble one for their covariances."""
    rows = []
    for part in parts:
        if len(part.inputs) == 1:
            rows.append(_row(measurand, part.inputs[0], part.contribution))
            continue
        members = [_row(measurand, source, scaled_sensitivity(measurand, source)[:, 0]) for source in part.inputs]
        names = ", ".join(row.name for row in members)
        covariances = part.contribution**2 - sum(row.variance for row in members)
        rows += members
        rows.append(Row(f"Correlation of {names}", covariances))
    return rows


def covariance(measurands: Sequence[Quantity]) -> Array:
    """The covariance matrix of all the values, in order."""
    sources = list(dict.fromkeys(source for each in measurands for source in each.sensitivities))
    size = sum(each.value.size for each in measurands)
    matrix = np.zeros((size, size))
    independent = [np.zeros((size, 0))]
    for members in _groups(sources):
        scaled = np.block([[scaled_sensitivity(each, member) for member in members] for each in measurands])
        if len(members) > 1:
            matrix += scaled @ _correlation(members) @ scaled.T
        else:
            independent.append(scaled)
    factor = np.hstack(independent)
    return np.asarray(matrix + factor @ factor.T)


def correlation(measurands: Sequence[Quantity]) -> Array:
    """The correlation matrix of all the values; undetermined for a value with no uncertainty."""
    matrix = covariance(measurands)
    u = np.sqrt(np.maximum(np.diag(matrix), 0))
    scale = np.divide(1, u, out=np.full_like(u, math.nan), where=u > 0)
    return np.asarray(np.clip(matrix * scale * scale[:, None], -1, 1))
