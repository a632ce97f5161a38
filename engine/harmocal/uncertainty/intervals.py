"""Reductive interval arithmetic (Jakubiec 2001).

Each error is described by the half-width Δ that holds the probability, and the result's by Δ² = vᵀRv, v
being the weighted half-widths and R their coherence coefficients. Errors of one kind share a
coefficient, so the quadratic form needs only sums over each kind, and R is never built.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from harmocal.errors import InputError
from harmocal.uncertainty.convolution import Error, convolve
from harmocal.uncertainty.distributions import ARCSINE, Array, Distribution
from harmocal.uncertainty.evaluation import Evaluation, evaluate, require_independent_shapes
from harmocal.uncertainty.propagation import terms
from harmocal.uncertainty.quantity import Quantity

Pair = frozenset[str]
"""Two kinds of error, or one for the coefficient between its own members."""


@lru_cache(maxsize=256)
def half_width(shape: Distribution, probability: float) -> float:
    """Δ of an error of unit scale: 0.95 of a rectangle's half-width, 0.997 of a sinusoid's amplitude."""
    upper, lower = float(shape.quantile((1 + probability) / 2)), float(shape.quantile((1 - probability) / 2))
    return upper if math.isclose(upper, -lower) else convolve([(shape, 1.0)], probability).half_width(probability)


@dataclass(frozen=True, eq=False)
class Kind:
    """Errors of one shape. Their scales are standard deviations times the algorithm's weights."""

    name: str
    shape: Distribution
    scales: Array
    locked: float | None = None
    """For sinusoids of one frequency, the scale of their sum: their coherences are their phases' cosines."""

    @property
    def errors(self) -> list[Error]:
        return [(self.shape, scale) for scale in (self.scales.tolist() if self.locked is None else [self.locked])]


def sinusoids(name: str, phasors: Sequence[complex] | np.ndarray) -> Kind:
    """Errors of one frequency, from their weighted complex amplitudes."""
    scales = np.asarray(phasors) / ARCSINE.half_width
    return Kind(name, ARCSINE, np.abs(scales), float(abs(scales.sum())))


@dataclass(frozen=True)
class Reduction:
    half_width: float
    kinds: dict[str, float]
    """The half-width of each kind alone."""
    coherences: dict[Pair, float]


def reduce_intervals(
    kinds: Sequence[Kind], probability: float = 0.95, given: Mapping[Pair, float] | None = None
) -> Reduction:
    """Coefficients that are not given are computed from shapes, sizes and number.

    Within a kind, the coefficient makes the formula agree with the convolution of its members. Between
    two kinds it does so for that pair, and is then scaled by the pair's share of the whole, since among
    more errors shapes matter less.
    """
    given = given or {}
    kinds = [kind for kind in kinds if kind.scales.any()]
    coherences: dict[Pair, float] = {}
    sums, squares = {}, {}

    def exact(*chosen: Kind) -> float:
        return convolve([error for kind in chosen for error in kind.errors], probability).half_width(probability) ** 2

    for kind in kinds:
        each = half_width(kind.shape, probability)
        widths, own = np.abs(kind.scales) * each, Pair([kind.name])
        sums[kind.name], diagonal = float(widths.sum()), float(widths @ widths)
        off_diagonal = sums[kind.name] ** 2 - diagonal
        if kind.locked is not None:
            squares[kind.name] = (kind.locked * each) ** 2
        elif off_diagonal <= 1e-12 * diagonal:
            squares[kind.name] = diagonal
        else:
            coherences[own] = given[own] if own in given else (exact(kind) - diagonal) / off_diagonal
            squares[kind.name] = diagonal + coherences[own] * off_diagonal
    total = whole = sum(squares.values())
    for first, second in combinations(kinds, 2):
        pair, both = Pair([first.name, second.name]), squares[first.name] + squares[second.name]
        products = 2 * sums[first.name] * sums[second.name]
        if pair in given:
            coherences[pair] = given[pair]
        elif both:
            alone = [exact(kind) if Pair([kind.name]) in given else squares[kind.name] for kind in (first, second)]
            coherences[pair] = (exact(first, second) - sum(alone)) * (both / whole) / products
        total += coherences.get(pair, 0) * products
    if total < 0 or min(squares.values(), default=0) < 0:
        raise InputError("These coherence coefficients give a negative square.", "Check their signs and sizes.")
    return Reduction(math.sqrt(total), {name: math.sqrt(square) for name, square in squares.items()}, coherences)


def by_intervals(
    measurand: Quantity, probability: float = 0.95, given: Mapping[Pair, float] | None = None
) -> Evaluation:
    """A linearised model by interval arithmetic. `given` holds coefficients between inputs, by their names."""
    result = evaluate(measurand, probability, "linear")
    parts = terms(measurand)
    require_independent_shapes(parts, "interval")
    named = {name for pair in given or () for name in pair}
    for index in np.flatnonzero(result.u > 0):
        grouped: dict[tuple[str, Distribution], list[float]] = defaultdict(list)
        for part in parts:
            name = part.inputs[0].name
            grouped[name if name in named else f"all {part.shape!r}", part.shape].append(part.contribution[index])
        kinds = [Kind(name, shape, np.array(scales)) for (name, shape), scales in grouped.items()]
        width = reduce_intervals(kinds, probability, given).half_width
        result.expanded[index], result.k[index], result.coverage[index] = width, width / result.u[index], "interval"
        result.low[index], result.high[index] = result.value[index] - width, result.value[index] + width
        result.cdfs[index] = convolve([error for kind in kinds for error in kind.errors], probability).cdf
    return result
