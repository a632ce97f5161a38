"""What the law of propagation misses of a curved model: the second-order terms of GUM 5.1.2.

They are found by computing the model again a little way from the estimates (Stirling's interpolation). That is exact
for a quadratic model, and it also sees a corner, which derivatives do not.
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from harmocal.uncertainty.distributions import ARCSINE, NORMAL, RECTANGULAR, TRIANGULAR, Array
from harmocal.uncertainty.graph import Ensemble, Input
from harmocal.uncertainty.montecarlo.program import Program
from harmocal.uncertainty.propagation import correlation_root, scaled_sensitivity, standard_uncertainty
from harmocal.uncertainty.quantity import Quantity

_KURTOSES = {NORMAL: 3.0, RECTANGULAR: 1.8, TRIANGULAR: 2.4, ARCSINE: 1.5}
"""A step of the root of these, in standard uncertainties, stays within each shape's limits."""
_SKEWED_KURTOSIS = 9.0
"""The exponential's, which is the greatest."""
_SHORT_STEP = 0.9
"""Stays within the limits of every shape, the skewed ones too."""
_MOST_ITEMS = 300
"""So many items of lists are moved one by one. A longer list is moved as a whole."""
_PROBES = 32
"""Trials in which all inputs move at once."""
_MOST_PAIRED = 64
_MANY_PROBES = 1024
"""With more directions than the first, so many probes estimate what trying every pair would give, to about 5 %."""
_BATCHES = 4
_ROUNDING_MARGIN = 10
_STRAIGHT = 1e-5
"""Of the variance. Where no probe departs from the tangent by more, pairs of inputs are not tried."""
_ONSET = 1e-3
"""Of the variance. Smaller terms are left out, and from twice as much they count in full, so that u has no jump."""
_MOST_SHIFT = 0.15
"""Of u. Curvature that moves the mean further makes the result too skewed for a value ± U."""
_MOST_CURVED_SHARE = 1 / 3
"""Of the variance. With more, the shape of the second-order part matters, and that is not normal."""


@dataclass(frozen=True, kw_only=True)
class Curvature:
    """Of each value of a quantity."""

    u: Array
    """What the second-order terms add to the standard uncertainty, in quadrature."""
    first_order_u: Array
    severe: NDArray[np.bool_]
    """Where even those terms do not describe the result, and only Monte Carlo does."""


@dataclass(frozen=True)
class _Direction:
    """An independent way for the inputs to err by one standard uncertainty."""

    moves: dict[Input, Array]
    """Of each input's items, in their standard uncertainties."""
    kurtosis: float
    step: float

    @staticmethod
    def of(moves: dict[Input, Array]) -> _Direction:
        kurtoses = [_KURTOSES.get(source.distribution) for source in moves]
        known = [each for each in kurtoses if each]
        if len(known) < len(kurtoses):
            return _Direction(moves, kurtosis=_SKEWED_KURTOSIS, step=_SHORT_STEP)
        return _Direction(moves, kurtosis=max(known), step=min(known) ** 0.5)


def _probes(directions: int, count: int) -> Array:
    """Displacements with scrambled signs. They come from a hash, which no version of NumPy can change."""
    octets = np.frombuffer(hashlib.shake_128(b"probes").digest(directions * count), dtype=np.uint8)
    return np.where(octets.reshape(directions, count) % 2, _SHORT_STEP, -_SHORT_STEP)


def _as_a_whole(measurand: Quantity, source: Input) -> Array:
    """The move of a long list that shifts each value by about its own uncertainty."""
    slopes = np.nan_to_num(scaled_sensitivity(measurand, source))
    lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
    slopes = np.divide(slopes, lengths, out=np.zeros_like(slopes), where=lengths > 0)
    move = slopes.sum(axis=0)
    move /= max(np.abs(slopes @ move).max(), 1)
    item_by_item = source.size == measurand.value.size or not slopes.any()
    return np.where(slopes.any(axis=0), move, float(item_by_item))


def _directions(measurand: Quantity, inputs: list[Input]) -> Iterator[_Direction]:
    ensembles: dict[Ensemble, list[Input]] = defaultdict(list)
    items = 0
    for source in sorted(inputs, key=lambda each: each.size or 0):
        items += source.size or 0
        if source.ensemble:
            ensembles[source.ensemble].append(source)
        elif items > _MOST_ITEMS:
            yield _Direction.of({source: _as_a_whole(measurand, source)})
        else:
            yield from (_Direction.of({source: move}) for move in np.eye(source.size or 1))
    for members in ensembles.values():
        for column in correlation_root(members).T:
            yield _Direction.of(dict(zip(members, column[:, None], strict=True)))


class _Neighbourhood:
    """The model near its estimates. A displacement has a row for each direction, and a column for each trial."""

    def __init__(self, measurand: Quantity) -> None:
        self._program = Program([measurand])
        self.directions = list(_directions(measurand, self._program.inputs))
        count = len(self.directions)
        self._moves = {source: np.zeros((source.size or 1, count)) for source in self._program.inputs}
        for column, direction in enumerate(self.directions):
            for source, move in direction.moves.items():
                self._moves[source][:, column] = move
        self.slopes = sum(scaled_sensitivity(measurand, source) @ moves for source, moves in self._moves.items())
        self._centre = self._at(np.zeros((count, 1)))
        jittered = self._at(np.zeros((count, _PROBES)), jitter=np.random.default_rng(0))
        self._rounding = _ROUNDING_MARGIN * np.abs(jittered - self._centre).max(axis=1, keepdims=True)

    def _at(self, displacements: Array, jitter: np.random.Generator | None = None) -> Array:
        values = {}
        for source, moves in self._moves.items():
            moved = source.estimate + source.u * (moves @ displacements)
            values[source] = moved if source.size else moved[0]
        return self._program.compute(values, displacements.shape[1], jitter)

    def departures(self, displacements: Array) -> Array:
        """The model less its tangent, for each value and trial. What rounding may have caused is taken off."""
        found = self._at(displacements) - self._centre - self.slopes @ displacements
        return np.asarray(found - np.clip(found, -self._rounding, self._rounding))

    def variance_of_products(self) -> Array:
        """The sum of the squared mixed derivatives, over all pairs of directions."""
        if len(self.directions) > _MOST_PAIRED:
            # Between probes the squares stay the same, and only the products change their signs.
            batches = np.split(_probes(len(self.directions), _MANY_PROBES), _BATCHES, axis=1)
            even = np.hstack([self.departures(each) + self.departures(-each) for each in batches]) / 2
            return np.asarray(even.var(axis=1) / _SHORT_STEP**4)
        steps = np.eye(len(self.directions)) * _SHORT_STEP
        total = np.zeros(len(self._centre))
        for first in range(len(steps) - 1):
            own = steps[:, first, None]
            others = steps[:, first + 1 :]
            corners = np.hstack([own + others, -own - others, own - others, others - own])
            up, down, across, back = np.split(self.departures(corners), 4, axis=1)
            total += (((up + down - across - back) / (4 * _SHORT_STEP**2)) ** 2).sum(axis=1)
        return total


def curvature_of(measurand: Quantity) -> Curvature:
    """For a quantity that is not exact. An undetermined value has none."""
    first_order_u = np.atleast_1d(standard_uncertainty(measurand))
    first_order = first_order_u**2
    determined = np.isfinite(first_order + measurand.value)
    with np.errstate(all="ignore"):  # a step may leave the model's domain
        near = _Neighbourhood(measurand)
        steps = np.array([each.step for each in near.directions])
        kurtoses = np.array([each.kurtosis for each in near.directions])
        above = near.departures(np.diag(steps))
        below = near.departures(np.diag(-steps))
        probed = (near.departures(_probes(len(steps), _PROBES)) ** 2).mean(axis=1)
        departure = probed + (above**2 + below**2).sum(axis=1)
        if (departure <= _STRAIGHT * first_order)[determined].all():
            nothing = np.zeros_like(first_order)
            return Curvature(u=nothing, first_order_u=first_order_u, severe=nothing > 0)

        half_bends = (above + below) / (2 * steps**2)
        second_order = np.nansum(half_bends**2 * (kurtoses - 1), axis=1) + np.nan_to_num(near.variance_of_products())
        chords = near.slopes + (above - below) / (2 * steps)
        steepening = np.nansum(chords**2 - near.slopes**2, axis=1)
        added = np.where(determined, np.maximum(second_order + steepening, 0), 0)
        added = np.where(np.isfinite(added), added, 0)
        variance = first_order + added
        curved = np.maximum(second_order + np.abs(steepening), probed)
        mild = (curved <= _MOST_CURVED_SHARE * variance) & (half_bends.sum(axis=1) ** 2 <= _MOST_SHIFT**2 * variance)
        weight = np.clip(np.nan_to_num(added / (_ONSET * variance)) - 1, 0, 1)
    return Curvature(u=np.sqrt(weight * added), first_order_u=first_order_u, severe=determined & ~mild)
