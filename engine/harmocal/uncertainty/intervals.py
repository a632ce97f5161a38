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
from harmocal.uncertainty.propagation import Term, terms
from harmocal.uncertainty.quantity import Quantity

Pair = frozenset[str]
"""Two kinds of error, or one for the coefficient between its own members."""
_ROUNDING = 1e-12
"""A kind whose cross products are under this fraction of its squares has, in effect, one member."""


@lru_cache(maxsize=256)
def half_width(shape: Distribution, probability: float) -> float:
    """Δ of an error of unit scale: 0.95 of a rectangle's half-width, 0.997 of a sinusoid's amplitude."""
    upper = float(shape.quantile((1 + probability) / 2))
    lower = float(shape.quantile((1 - probability) / 2))
    if math.isclose(upper, -lower):
        return upper
    return convolve([(shape, 1.0)], probability).half_width(probability)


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
        """Its independent errors, for convolution."""
        if self.locked is not None:
            return [(self.shape, self.locked)]
        return [(self.shape, scale) for scale in self.scales.tolist()]


def sinusoids(name: str, phasors: Sequence[complex] | np.ndarray) -> Kind:
    """Errors of one frequency, from their weighted complex amplitudes."""
    scales = np.asarray(phasors) / ARCSINE.half_width
    return Kind(name, ARCSINE, np.abs(scales), locked=float(abs(scales.sum())))


@dataclass(frozen=True)
class Reduction:
    half_width: float
    kinds: dict[str, float]
    """The half-width of each kind alone."""
    coherences: dict[Pair, float]


@dataclass(frozen=True)
class _Alone:
    """One kind of error without the others."""

    sum_of_widths: float
    square: float
    """Of its half-width."""
    coherence: float | None = None
    """Between its members, if it has several that are independent."""


def _convolved_square(kinds: Sequence[Kind], probability: float) -> float:
    """The square of the exact half-width of these kinds together."""
    errors = [error for kind in kinds for error in kind.errors]
    return convolve(errors, probability).half_width(probability) ** 2


def _alone(kind: Kind, probability: float, coherence: float | None) -> _Alone:
    unit_width = half_width(kind.shape, probability)
    widths = np.abs(kind.scales) * unit_width
    sum_of_widths = float(widths.sum())
    if kind.locked is not None:
        return _Alone(sum_of_widths, square=(kind.locked * unit_width) ** 2)
    diagonal = float(widths @ widths)
    off_diagonal = sum_of_widths**2 - diagonal
    if off_diagonal <= _ROUNDING * diagonal:
        return _Alone(sum_of_widths, square=diagonal)
    if coherence is None:
        coherence = (_convolved_square([kind], probability) - diagonal) / off_diagonal
    return _Alone(sum_of_widths, square=diagonal + coherence * off_diagonal, coherence=coherence)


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
    alone = {kind.name: _alone(kind, probability, given.get(Pair([kind.name]))) for kind in kinds}
    coherences = {Pair([name]): each.coherence for name, each in alone.items() if each.coherence is not None}
    squares = {name: each.square for name, each in alone.items()}
    sum_of_squares = sum(squares.values())

    def computed_square(kind: Kind) -> float:
        """As it would be if no coefficient were given for the kind."""
        return _convolved_square([kind], probability) if Pair([kind.name]) in given else squares[kind.name]

    total = sum_of_squares
    for first, second in combinations(kinds, 2):
        pair = Pair([first.name, second.name])
        both = squares[first.name] + squares[second.name]
        products = 2 * alone[first.name].sum_of_widths * alone[second.name].sum_of_widths
        if pair in given:
            coherences[pair] = given[pair]
        elif both:
            apart = computed_square(first) + computed_square(second)
            excess = _convolved_square([first, second], probability) - apart
            coherences[pair] = excess * (both / sum_of_squares) / products
        total += coherences.get(pair, 0) * products
    if total < 0 or min(squares.values(), default=0) < 0:
        raise InputError("These coherence coefficients give a negative square.", "Check their signs and sizes.")
    widths = {name: math.sqrt(square) for name, square in squares.items()}
    return Reduction(half_width=math.sqrt(total), kinds=widths, coherences=coherences)


def _kinds_of_value(parts: Sequence[Term], index: int, named: set[str]) -> list[Kind]:
    """Each input that a coefficient names is a kind of its own. The rest are grouped by shape."""
    grouped: dict[tuple[str, Distribution], list[float]] = defaultdict(list)
    for part in parts:
        name = part.inputs[0].name
        if name not in named:
            name = f"all {part.shape!r}"
        grouped[name, part.shape].append(part.contribution[index])
    return [Kind(name, shape, np.array(scales)) for (name, shape), scales in grouped.items()]


def by_intervals(
    measurand: Quantity, probability: float = 0.95, given: Mapping[Pair, float] | None = None
) -> Evaluation:
    """A linearised model by interval arithmetic. `given` holds coefficients between inputs, by their names."""
    result = evaluate(measurand, probability, "linear")
    parts = terms(measurand)
    require_independent_shapes(parts, "interval")
    named = {name for pair in given or () for name in pair}
    for index in np.flatnonzero(result.u > 0).tolist():
        kinds = _kinds_of_value(parts, index, named)
        width = reduce_intervals(kinds, probability, given).half_width
        result.expanded[index] = width
        result.k[index] = width / result.u[index]
        result.low[index] = result.value[index] - width
        result.high[index] = result.value[index] + width
        result.coverage[index] = "interval"
        result.cdfs[index] = convolve([error for kind in kinds for error in kind.errors], probability).cdf
    return result
