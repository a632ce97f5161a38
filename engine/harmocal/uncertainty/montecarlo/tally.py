"""What is kept of the trials: a histogram for each value, and a few statistics of each batch."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from harmocal.errors import InputError
from harmocal.uncertainty.convolution import Tabulated
from harmocal.uncertainty.distributions import Array

FEW_VALUES = 32
"""With more values than this, memory and time are saved at some cost in resolution."""
_FINE_BINS = 8192
_COARSE_BINS = 2048
_ALMOST_ONE = 1 - 1e-12
"""Keeps the farthest trial inside the last bin, and that bin's edge finite."""

_SHORTEST_STEPS = 500
"""The shortest interval is sought among starting points that divide the uncovered probability so many times."""
_PARABOLA_STEPS = 150
"""Its width is fitted over three quarters of this many steps on either side, or of as many as there are."""
_FEWEST_PARABOLA_STEPS = 11

Counts = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class BatchStatistics:
    """Of one batch's trials less the tally's centre, for each value."""

    count: int
    mean: Array
    deviation: Array
    least: Array
    greatest: Array
    ends: list[Array]
    """The lower and the upper end of the interval in an adaptive run; otherwise empty."""


class Tally:
    """Histograms of x/(1 + |x|), which is finest near the centre and leaves no tail out.

    A pilot batch gives each value's centre and scale. Only the rows marked `live` are tallied.
    """

    def __init__(self, pilot: Array, live: NDArray[np.bool_], probability: float, *, adaptive: bool) -> None:
        self._live = live
        self._adaptive = adaptive
        self._tails = [(1 - probability) / 2, (1 + probability) / 2]
        low, median, high = np.quantile(self._live_rows(pilot), [self._tails[0], 0.5, self._tails[1]], axis=1)
        self._centre = median
        self._scale = np.where(high > low, (high - low) / 2, 1.0)
        self._bins = _FINE_BINS if len(median) <= FEW_VALUES else _COARSE_BINS
        self._histogram = np.zeros((len(median), self._bins))
        self.batches: list[BatchStatistics] = []

    def _live_rows(self, trials: Array) -> Array:
        if not self._live.all():
            trials = trials[self._live]
        if not np.isfinite(trials.sum()):
            share = float(np.mean(~np.isfinite(trials).all(axis=0)))
            raise InputError(
                f"The model has no finite value in {share:.2%} of a batch of trials.",
                "An input reaches outside the model's domain: give it a bounded distribution.",
            )
        return trials

    def _statistics(self, centred: Array) -> BatchStatistics:
        count = centred.shape[1]
        mean = centred.mean(axis=1)
        mean_square = np.einsum("ij,ij->i", centred, centred) / count
        return BatchStatistics(
            count=count,
            mean=mean,
            deviation=np.sqrt(np.maximum(mean_square - mean**2, 0)),
            least=centred.min(axis=1),
            greatest=centred.max(axis=1),
            ends=list(np.quantile(centred, self._tails, axis=1)) if self._adaptive else [],
        )

    def _counts(self, x: Array) -> Counts:
        """The histograms of centred trials, which it overwrites with their bins' numbers."""
        denominators = np.abs(x)
        denominators += self._scale[:, None]
        x /= denominators
        x *= self._bins / 2 * _ALMOST_ONE
        x += (np.arange(len(x))[:, None] + 0.5) * self._bins  # each row has a run of bins of its own
        counts = np.bincount(x.astype(np.intp).ravel(), minlength=self._histogram.size)
        return counts.reshape(self._histogram.shape)

    def summarise(self, trials: Array) -> tuple[BatchStatistics, Counts]:
        """What `add` takes. It overwrites the trials and leaves the tally alone, so any thread may call it."""
        centred = self._live_rows(trials)
        centred -= self._centre[:, None]
        statistics = self._statistics(centred)
        return statistics, self._counts(centred)

    def add(self, statistics: BatchStatistics, counts: Counts) -> None:
        """Count a batch in."""
        self._histogram += counts
        self.batches.append(statistics)

    def moments(self) -> tuple[Array, Array]:
        """The mean and the standard deviation of all trials so far."""
        weights = np.array([batch.count for batch in self.batches], dtype=float)
        means = np.array([batch.mean for batch in self.batches])
        deviations = np.array([batch.deviation for batch in self.batches])
        mean = np.average(means, axis=0, weights=weights)
        variance = np.average(deviations**2 + (means - mean) ** 2, axis=0, weights=weights)
        return self._centre + mean, np.sqrt(variance)

    def sampling_error(self, *, of_moments: bool) -> Array:
        """Twice the standard deviation of the batches' average (JCGM 101, 7.9.4), in an adaptive run.

        It is the largest for the interval's two ends and, with `of_moments`, the mean and the standard deviation.
        """
        if of_moments:
            statistics = np.array([[batch.mean, batch.deviation, *batch.ends] for batch in self.batches])
        else:
            statistics = np.array([batch.ends for batch in self.batches])
        return np.asarray(2 * statistics.std(axis=0, ddof=1).max(axis=0) / math.sqrt(len(self.batches)))

    def tables(self) -> Iterator[Tabulated]:
        """The distribution of each live value."""
        edges = np.linspace(-1, 1, self._bins + 1) * _ALMOST_ONE
        edges /= 1 - np.abs(edges)
        least = np.min([batch.least for batch in self.batches], axis=0)
        greatest = np.max([batch.greatest for batch in self.batches], axis=0)
        for row, counts in enumerate(self._histogram):
            points = np.clip(edges * self._scale[row], least[row], greatest[row])
            probabilities = np.concatenate([[0], np.cumsum(counts) / counts.sum()])
            yield Tabulated(points + self._centre[row], probabilities)


def _flat_minimum(widths: Array) -> int:
    """Near its minimum the width is flat, and the trials' noise would decide: a parabola finds it better."""
    best = int(np.argmin(widths))
    reach = min(best, _SHORTEST_STEPS - best, _PARABOLA_STEPS) * 3 // 4
    if reach < _FEWEST_PARABOLA_STEPS or widths[best] <= 0:
        return best
    offsets = np.arange(-reach, reach + 1)
    curvature, slope, _ = np.polyfit(offsets, widths[best + offsets] / widths[best], 2)
    if curvature <= 0:
        return best
    return best + int(np.clip(round(-slope / (2 * curvature)), -reach, reach))


def shortest_interval(table: Tabulated, probability: float) -> tuple[float, float]:
    """The ends of the shortest interval that holds the probability (JCGM 101, 7.7.2)."""
    filled_bins = np.flatnonzero(np.diff(table.probabilities) > 0)
    edges = np.append(filled_bins[:1], filled_bins + 1)
    starts = np.linspace(0, 1 - probability, _SHORTEST_STEPS + 1)
    lows = np.interp(starts, table.probabilities[edges], table.points[edges])
    highs = np.interp(starts + probability, table.probabilities[edges], table.points[edges])
    best = _flat_minimum(highs - lows)
    return float(lows[best]), float(highs[best])
