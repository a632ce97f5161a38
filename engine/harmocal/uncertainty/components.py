"""A quantity's error as a sum of independent errors, each with a shape."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from harmocal.uncertainty.distributions import NORMAL, Array, Distribution, StudentT
from harmocal.uncertainty.graph import Input
from harmocal.uncertainty.propagation import Term, correlation_root, scaled_sensitivity
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.series import Errors

_NORMAL_DOF = 1e7
"""With more, Student's t is normal to seven digits."""
_MOST_SHAPED_ITEMS = 12
"""Of a list's independent items in one value. The sum of the smaller ones is taken as normal."""
_WIDTH_NODES = 16
_MOST_POINTS_LOG2 = 17
_MOST_NUMBERS = 4_000_000
"""A correlated group is tabulated at 2¹⁷ points, or at fewer if it has very many members."""


@dataclass(frozen=True)
class _InexactWidth(Distribution):
    """A shape whose width is known only to a fraction 1/√(2ν) of itself (GUM G.4.2; JCGM 101, 6.4.3)."""

    name = "inexact width"
    shape: Distribution
    dof: float

    @property
    def _doubt(self) -> float:
        return 1 / math.sqrt(2 * self.dof)

    def cdf(self, x: Array) -> Any:
        nodes, weights = np.polynomial.legendre.leggauss(_WIDTH_NODES)
        widths = 1 + self._doubt * nodes
        return sum(weight / 2 * self.shape.cdf(x / width) for width, weight in zip(widths, weights, strict=True))

    def quantile(self, probability: Any) -> Any:
        """That of the greatest width, which is enough to size a grid."""
        return self.shape.quantile(probability) * (1 + self._doubt)


@dataclass(frozen=True, eq=False)
class _Sampled(Distribution):
    """The shape of equally likely values, which are in rising order."""

    name = "sampled"
    long_tailed = True
    values: Array

    @property
    def _levels(self) -> Array:
        return (np.arange(len(self.values)) + 0.5) / len(self.values)

    def cdf(self, x: Array) -> Any:
        return np.interp(x, self.values, self._levels, left=0, right=1)

    def quantile(self, probability: Any) -> Any:
        return np.interp(probability, self._levels, self.values)


def _shape(distribution: Distribution, dof: float) -> Distribution:
    if dof > _NORMAL_DOF:
        return distribution
    return StudentT(dof) if distribution == NORMAL else _InexactWidth(distribution, dof)


def _of_items(measurand: Quantity, source: Input) -> Iterator[Errors]:
    """An input's items, from each value's largest to its smallest."""
    scaled = np.nan_to_num(scaled_sensitivity(measurand, source))
    ranked = np.take_along_axis(scaled, np.argsort(-np.abs(scaled), axis=1), axis=1)
    for column in ranked.T[:_MOST_SHAPED_ITEMS]:
        yield _shape(source.distribution, source.dof), column
    yield NORMAL, np.linalg.norm(ranked[:, _MOST_SHAPED_ITEMS:], axis=1)


def _joint_points(members: Sequence[Input]) -> tuple[Array, Array]:
    """Standardised values of correlated inputs, and the factors by which their degrees of freedom scale them.

    They are joined as Monte Carlo joins them, but at Sobol's points, which need no seed and far fewer trials.
    """
    from scipy.stats import qmc  # slow to import, and few models need it

    dofs = sorted({member.dof for member in members if member.dof < math.inf})
    dimensions = len(dofs) + len(members)
    power = min(_MOST_POINTS_LOG2, int(math.log2(_MOST_NUMBERS / dimensions)))
    levels = qmc.Sobol(dimensions, scramble=False).random_base2(power).T + 0.5 / 2**power
    normals = correlation_root(members) @ special.ndtri(levels[len(dofs) :])
    values = normals.copy()
    scales = np.ones_like(normals)
    # χ² is slow to invert, so it is interpolated against the normal quantile, where it is smooth.
    scores = np.linspace(-5, 5, 201)
    for row, member in enumerate(members):
        if member.distribution != NORMAL:
            values[row] = member.distribution.quantile(special.ndtr(normals[row].clip(-7, 7)))
        if member.dof == math.inf:
            continue
        level = levels[dofs.index(member.dof)]
        if member.distribution == NORMAL:
            logs = np.log(member.dof / special.chdtri(member.dof, special.ndtr(scores))) / 2
            scales[row] = np.exp(np.interp(special.ndtri(level), scores, logs))
        else:
            scales[row] = 1 + (2 * level - 1) / math.sqrt(2 * member.dof)
    return values, scales


def _of_unlike_members(measurand: Quantity, part: Term) -> Iterator[Errors]:
    """A correlated group whose sum is neither normal nor t has a shape of its own in each value."""
    values, scales = _joint_points(part.inputs)
    scaled = np.hstack([scaled_sensitivity(measurand, member) for member in part.inputs])
    for index in np.flatnonzero(part.contribution > 0):
        deviation = np.std(scaled[index] @ values)
        if deviation:
            only_here = np.where(np.arange(len(scaled)) == index, part.contribution, 0)
            yield _Sampled(np.sort(scaled[index] @ (values * scales)) / deviation), only_here


def _of_term(measurand: Quantity, part: Term) -> Iterator[Errors]:
    if all(source.distribution == NORMAL and source.dof == part.dof for source in part.inputs):
        yield _shape(NORMAL, part.dof), np.nan_to_num(part.contribution)
    elif len(part.inputs) == 1:
        yield from _of_items(measurand, part.inputs[0])
    else:
        yield from _of_unlike_members(measurand, part)


def independent_errors(measurand: Quantity, parts: Sequence[Term]) -> list[Errors]:
    """The errors that `parts`, the quantity's terms, stand for. All the normal ones are taken together."""
    errors = [each for part in parts for each in _of_term(measurand, part)]
    normal = [factors**2 for shape, factors in errors if shape == NORMAL]
    others = [(shape, factors) for shape, factors in errors if shape != NORMAL and factors.any()]
    return [(NORMAL, np.sqrt(sum(normal, np.zeros(measurand.value.size)))), *others]
