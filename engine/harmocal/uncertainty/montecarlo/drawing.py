"""Trials of the inputs. Correlated ones are drawn as normal variables, and then given their shapes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from harmocal.errors import InputError
from harmocal.uncertainty.distributions import NORMAL, Array, Distribution, StudentT
from harmocal.uncertainty.graph import Ensemble, Input

_SMALLEST_TAIL = 1e-15
"""Keeps the quantiles of an unbounded shape finite."""
_QUADRATURE_NODES = 64
_QUADRATURE_ERROR = 1e-3
"""A correlation this near to the greatest that two shapes can have is taken as that."""
_EIGENVALUE_ERROR = 1e-6
"""What solving for each coefficient may leave of a negative eigenvalue in a singular matrix."""


def _shaped(shape: Distribution, normal: Array) -> Array:
    """Values of this shape, at the quantiles of the normal ones."""
    return np.asarray(shape.quantile(np.clip(special.ndtr(normal), _SMALLEST_TAIL, 1 - _SMALLEST_TAIL)))


@lru_cache(maxsize=256)
def _underlying_correlation(first: Distribution, second: Distribution, wanted: float) -> float:
    """The correlation of two normal variables that, given these shapes, have the wanted one."""
    if wanted == 0 or first == second == NORMAL:
        return wanted
    from scipy.optimize import brentq

    nodes, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_NODES)
    weights = np.outer(weights, weights) / weights.sum() ** 2

    def excess(r: float) -> float:
        other = r * nodes[:, None] + math.sqrt(1 - r * r) * nodes
        return float(np.sum(weights * _shaped(first, nodes)[:, None] * _shaped(second, other))) - wanted

    least = excess(-1)
    greatest = excess(1)
    if least < 0 < greatest:
        return float(brentq(excess, -1, 1))
    if min(abs(least), abs(greatest)) < _QUADRATURE_ERROR:
        return math.copysign(1, wanted)
    raise InputError(
        f"A {first.name} and a {second.name} input cannot have a correlation of {wanted:g}.",
        "Lower it, or change a shape.",
    )


def _mixing_matrix(ensemble: Ensemble, members: Sequence[Input]) -> Array:
    """Turns independent normal variables into those that underlie the members."""
    lower_triangle = np.eye(len(members))
    for row, one in enumerate(members):
        for column, other in enumerate(members[:row]):
            wanted = float(ensemble.correlation[one.position, other.position])
            lower_triangle[row, column] = _underlying_correlation(one.distribution, other.distribution, wanted)
    values, vectors = np.linalg.eigh(lower_triangle)
    if values[0] < -_EIGENVALUE_ERROR:
        raise InputError(
            f"The correlations between {ensemble.name} cannot be drawn with these shapes.", "Lower them slightly."
        )
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))


def _t_scale(random: np.random.Generator, dof: float, count: int) -> Array:
    """Normal variables that share this factor are a multivariate t."""
    return np.sqrt(dof / random.chisquare(dof, count))


class InputSampler:
    """Draws the given inputs, always in the same order."""

    def __init__(self, inputs: Sequence[Input]) -> None:
        self._inputs = inputs
        self._members: dict[Ensemble, list[Input]] = defaultdict(list)
        for source in inputs:
            if source.ensemble:
                self._members[source.ensemble].append(source)
        self._mixing = {ensemble: _mixing_matrix(ensemble, members) for ensemble, members in self._members.items()}

    def _draw_ensemble(self, ensemble: Ensemble, random: np.random.Generator, count: int) -> dict[Input, Array]:
        members = self._members[ensemble]
        normals = self._mixing[ensemble] @ random.standard_normal((len(members), count))
        # Members with equal degrees of freedom share one estimate of scale: the last that is drawn for them.
        scales = {member.dof: _t_scale(random, member.dof, count) for member in members if member.dof < math.inf}
        drawn = {}
        for member, normal in zip(members, normals, strict=True):
            if member.distribution == NORMAL:
                drawn[member] = normal * scales.get(member.dof, 1.0)
            else:
                drawn[member] = _shaped(member.distribution, normal)
        return drawn

    def draw(self, random: np.random.Generator, count: int) -> dict[Input, Array]:
        """Trials of each input, along the last axis. Those of an input with a `size` stay standardised."""
        drawn: dict[Input, Array] = {}
        for ensemble in self._members:
            drawn |= self._draw_ensemble(ensemble, random, count)
        for source in self._inputs:
            if not source.size:
                if not source.ensemble:
                    drawn[source] = source.shape.draw(random, (count,))
                drawn[source] *= source.u
                drawn[source] += source.estimate
            elif isinstance(source.shape, StudentT):
                scale = _t_scale(random, source.dof, count)
                drawn[source] = random.standard_normal((source.size, count)) * scale
            else:
                drawn[source] = source.shape.draw(random, (source.size, count))
        return drawn
