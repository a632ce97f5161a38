"""Elementary inputs, made from what their sources state. All numbers are in coherent SI."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from harmocal.errors import InputError
from harmocal.uncertainty import roundoff
from harmocal.uncertainty.distributions import NORMAL, RECTANGULAR, Array, Distribution
from harmocal.uncertainty.functions import principal
from harmocal.uncertainty.graph import Ensemble, Expression, Input
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import ONE, Unit

_EIGENVALUE_ROUNDING = 1e-12
"""Rounding may take the least eigenvalue of a singular correlation matrix this far below zero."""


def from_input(source: Input) -> Quantity:
    """The quantity that is this one input."""
    value = np.asarray(source.estimate, dtype=np.float64)
    carried = None if source.roundoff is None else np.asarray(source.roundoff)
    return Quantity(value, source.unit, {source: np.ones(1)}, source, carried_roundoff=carried)


def uncertain(
    name: str,
    value: ArrayLike,
    u: ArrayLike,
    unit: Unit = ONE,
    distribution: Distribution = NORMAL,
    dof: float = math.inf,
) -> Quantity:
    """A new input with a standard uncertainty, independent of all others.

    Args:
        name: What budgets call it. Two calls make two inputs, even with one name.
        value: The estimate in coherent SI, whatever the unit. The items of a list are independent of each other.
        u: The standard uncertainty in coherent SI: one for all items, or one for each. If it is zero, the
            quantity is exact.
        unit: Its dimension, and how it is shown.
        distribution: Its shape.
        dof: The degrees of freedom of `u`.

    >>> from harmocal.extend import unit
    >>> from harmocal.uncertainty.propagation import standard_uncertainty
    >>> reading = uncertain("Reading", 10, u=0.3, unit=unit("V"), dof=9)
    >>> offset = uncertain("Offset", 0, u=0.4, unit=unit("V"))
    >>> float(standard_uncertainty(reading - offset))
    0.5
    """
    values, spreads = np.broadcast_arrays(np.asarray(value, dtype=np.float64), np.asarray(u, dtype=np.float64))
    if not (spreads >= 0).all():
        raise InputError(f"The uncertainty of {name} is negative.", "State it without a sign.")
    if not spreads.any():
        return quantity(values, unit)
    if not values.ndim:
        return from_input(Input(name, float(values), u=float(spreads), unit=unit, distribution=distribution, dof=dof))
    source = Input(name, estimate=0.0, u=1.0, unit=unit, distribution=distribution, dof=dof, size=len(values))
    expression = Expression(lambda z: values[:, None] + spreads[:, None] * z, (source,), len(values))
    return Quantity(values.copy(), unit, {source: np.diag(spreads)}, expression)


def bounded(
    name: str, value: ArrayLike, half_width: ArrayLike, unit: Unit = ONE, distribution: Distribution = RECTANGULAR
) -> Quantity:
    """A new input that is known to lie within limits, independent of all others.

    Args:
        name: What budgets call it.
        value: The middle of the limits in coherent SI, whatever the unit; or a list of independent items.
        half_width: The distance from there to either limit, in coherent SI.
        unit: Its dimension, and how it is shown.
        distribution: Its shape between the limits: rectangular, triangular or arcsine.

    A display's step of 10 mV gives u = 5 mV/√3:

    >>> from harmocal.extend import unit
    >>> from harmocal.uncertainty.propagation import standard_uncertainty
    >>> rounding = bounded("Resolution", 0, half_width=0.005, unit=unit("mV"))
    >>> round(float(standard_uncertainty(rounding)), 5)
    0.00289
    """
    u = np.asarray(half_width) / distribution.half_width
    return uncertain(name, value, u, unit=unit, distribution=distribution)


def multivariate(name: str, values: Array, factor: Array, unit: Unit = ONE, dof: float = math.inf) -> Quantity:
    """A list whose covariance is factor × factorᵀ, as one input."""
    source = Input(name, estimate=0.0, u=1.0, unit=unit, dof=dof, size=factor.shape[1])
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
    carried = roundoff.of_mean(np.asarray(readings, dtype=np.float64))
    return Input(name, float(series[0] + offsets.mean()), u=u, unit=unit, dof=len(series) - 1, roundoff=carried)


def joint_correlation(readings: Sequence[ArrayLike], units: Sequence[Unit]) -> Array:
    """The correlations of means that were read together (GUM 5.2.3)."""
    rows = np.array([_unwrapped(series, unit) for series, unit in zip(readings, units, strict=True)])
    rows -= rows[:, :1]  # exact when the readings are equal
    rows -= rows.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(rows, axis=1)
    rows /= np.where(lengths > 0, lengths, 1)[:, None]
    correlation = rows @ rows.T
    np.fill_diagonal(correlation, 1)
    return correlation


def correlate(sources: Sequence[Input], correlation: Array) -> list[Input]:
    """The same inputs as members of one ensemble."""
    names = ", ".join(source.name for source in sources)
    if np.linalg.eigvalsh(correlation)[0] < -_EIGENVALUE_ROUNDING:
        raise InputError(
            f"The correlations between {names} are impossible together: they imply a negative variance.",
            "Check their signs and sizes, and give every pair that is correlated.",
        )
    ensemble = Ensemble(names, correlation)
    return [replace(source, ensemble=ensemble, position=position) for position, source in enumerate(sources)]
