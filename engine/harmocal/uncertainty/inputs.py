"""Elementary inputs, made from what their sources state. All numbers are in coherent SI."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from harmocal.errors import InputError
from harmocal.uncertainty.distributions import NORMAL, RECTANGULAR, Array, Distribution
from harmocal.uncertainty.functions import principal
from harmocal.uncertainty.quantity import Ensemble, Expression, Input, Quantity, quantity
from harmocal.uncertainty.units import ONE, Unit


def from_input(source: Input) -> Quantity:
    return Quantity(np.asarray(source.estimate, dtype=np.float64), source.unit, {source: np.ones(1)}, source)


def uncertain(
    name: str,
    value: ArrayLike,
    u: ArrayLike,
    unit: Unit = ONE,
    distribution: Distribution = NORMAL,
    dof: float = math.inf,
) -> Quantity:
    """An input with a standard uncertainty. Lists make one independent input for each item."""
    values, spreads = np.broadcast_arrays(np.asarray(value, dtype=np.float64), np.asarray(u, dtype=np.float64))
    if not (spreads >= 0).all():
        raise InputError(f"The uncertainty of {name} is negative.", "State it without a sign.")
    if not spreads.any():
        return quantity(values, unit)
    if not values.ndim:
        return from_input(Input(name, float(values), float(spreads), unit, distribution, dof))
    source = Input(name, 0.0, 1.0, unit, distribution, dof, size=len(values))
    expression = Expression(lambda z: values[:, None] + spreads[:, None] * z, (source,), len(values))
    return Quantity(values.copy(), unit, {source: np.diag(spreads)}, expression)


def bounded(
    name: str, value: ArrayLike, half_width: ArrayLike, unit: Unit = ONE, distribution: Distribution = RECTANGULAR
) -> Quantity:
    return uncertain(name, value, np.asarray(half_width) / distribution.half_width, unit, distribution)


def multivariate(name: str, values: Array, factor: Array, unit: Unit = ONE, dof: float = math.inf) -> Quantity:
    """A list whose covariance is factor × factorᵀ, as one input."""
    source = Input(name, 0.0, 1.0, unit, NORMAL, dof, size=factor.shape[1])
    expression = Expression(lambda z: values[:, None] + factor @ z, (source,), len(values))
    return Quantity(values, unit, {source: factor}, expression)


def _unwrapped(values: ArrayLike, unit: Unit) -> Array:
    series = np.asarray(values, dtype=np.float64)
    return series[0] + principal(series - series[0]) if unit.angle else series


def mean_of(name: str, readings: ArrayLike, unit: Unit = ONE) -> Input:
    """The mean of repeated readings (GUM 4.2). Angles are averaged across the ±180° seam."""
    if np.size(readings) < 2:
        raise InputError(
            f"One reading of {name} shows no scatter.", "Give two or more, or a pooled standard deviation."
        )
    series = _unwrapped(readings, unit)
    offsets = series - series[0]  # exact when the readings are equal
    u = float(offsets.std(ddof=1)) / math.sqrt(len(series))
    return Input(name, float(series[0] + offsets.mean()), u, unit, NORMAL, len(series) - 1)


def joint_correlation(readings: Sequence[ArrayLike], units: Sequence[Unit]) -> Array:
    """The correlations of means that were read together (GUM 5.2.3)."""
    rows = np.array([_unwrapped(series, unit) for series, unit in zip(readings, units, strict=True)])
    rows -= rows[:, :1]
    rows -= rows.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(rows, axis=1)
    rows /= np.where(lengths > 0, lengths, 1)[:, None]
    correlation = rows @ rows.T
    np.fill_diagonal(correlation, 1)
    return correlation


def correlate(sources: Sequence[Input], correlation: Array) -> list[Input]:
    """The same inputs as members of one ensemble."""
    names = ", ".join(source.name for source in sources)
    if np.linalg.eigvalsh(correlation)[0] < -1e-12:
        raise InputError(
            f"The correlations between {names} are impossible together: they imply a negative variance.",
            "Check their signs and sizes, and give every pair that is correlated.",
        )
    ensemble = Ensemble(names, correlation)
    return [replace(source, ensemble=ensemble, position=position) for position, source in enumerate(sources)]
