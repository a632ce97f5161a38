"""Running batches of trials until there are enough, and what they say of each value."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from harmocal.errors import InputError
from harmocal.uncertainty.convolution import Tabulated
from harmocal.uncertainty.distributions import Array, StudentT
from harmocal.uncertainty.evaluation import Evaluation, MonteCarloDetails, propagate
from harmocal.uncertainty.montecarlo.program import Program
from harmocal.uncertainty.montecarlo.tally import FEW_VALUES, BatchStatistics, Counts, Tally, shortest_interval
from harmocal.uncertainty.propagation import terms
from harmocal.uncertainty.quantity import Quantity

FEWEST_TRIALS = 10_000
_FEWEST_TRIALS_OUTSIDE = 100
"""A batch has at least those trials, and at least these outside the interval (JCGM 101, 7.9.4)."""
MOST_TRIALS = 100_000_000
_MOST_ADAPTIVE_TRIALS = 5e6
_MOST_ADAPTIVE_WORK = 4e8
"""An adaptive run stops after those trials, or when this many values have been computed."""
_MOST_VALUES_IN_MEMORY = 5e7
_PILOT_TRIALS = 2000

_LARGEST_BATCH = 40_000
_SMALLEST_BATCH = 1000
_VALUES_A_BATCH = 4_000_000
"""These three size the batches of a run with a fixed number of trials."""
_ROUND = 4
"""Batches between two looks at whether the results are stable."""
_LONG_ROUND = 64
"""Batches that are handed to the threads at once, where there is nothing to look at and memory allows."""
_THREADS = 4
_THREADS_FOR_MANY_VALUES = 2

_VALIDATION_MARGIN = 5
"""The test of the linear result needs trials that are good to a fifth of the tolerance (JCGM 101, 8.2)."""
_ROUNDING = 1e-15
"""Of a value: what arithmetic alone may do to it."""
_HEAP_RESERVE = 3_000_000
"""Values, making 24 MB: glibc raises its threshold for mapping memory to the size of a freed block, up to 32 MB."""


def numerical_tolerance(u: Array, digits: int = 2) -> Array:
    """Half a unit in the last of u's significant digits (JCGM 101, 7.9.2)."""
    rounded = np.array([float(f"{each:.{digits - 1}e}") for each in u])
    # The small terms keep the logarithm of zero finite, and that of a power of ten in its own decade.
    leading_place = np.floor(np.log10(np.maximum(rounded, 1e-300)) + 1e-9)
    return np.where(rounded > 0, 0.5 * 10 ** (leading_place - digits + 1), 0)


@dataclass(frozen=True)
class _Schedule:
    batch_size: int
    most_trials: int
    batches_a_round: int
    threads: int

    def rounds(self) -> Iterator[range]:
        """The numbers of the batches in each round."""
        count = math.ceil(self.most_trials / self.batch_size)
        for first in range(0, count, self.batches_a_round):
            yield range(first, min(first + self.batches_a_round, count))

    def trials_in(self, batch: int) -> int:
        return min(self.batch_size, self.most_trials - batch * self.batch_size)


def _schedule(program: Program, *, values: int, probability: float, trials: int | None) -> _Schedule:
    fewest = max(math.ceil(_FEWEST_TRIALS_OUTSIDE / (1 - probability)), FEWEST_TRIALS)
    if trials is not None and trials < fewest:
        raise InputError(
            f"{trials} trials are too few for a probability of {probability:g}.", f"Ask for {fewest} or more."
        )
    if fewest * values > _MOST_VALUES_IN_MEMORY:
        raise InputError(
            f"Monte Carlo cannot hold {values} values at a probability of {probability:.6g} each in memory.",
            "Use the linear method, or drop simultaneous coverage.",
        )
    many_values = values > FEW_VALUES
    threads = min(os.cpu_count() or 1, _THREADS_FOR_MANY_VALUES if many_values else _THREADS)
    if trials is None:
        affordable = min(_MOST_ADAPTIVE_TRIALS, _MOST_ADAPTIVE_WORK / program.work)
        batches = max(int(affordable / fewest), 2 * _ROUND)
        return _Schedule(batch_size=fewest, most_trials=fewest * batches, batches_a_round=_ROUND, threads=threads)
    return _Schedule(
        batch_size=max(min(_LARGEST_BATCH, _VALUES_A_BATCH // values), _SMALLEST_BATCH),
        most_trials=trials,
        batches_a_round=_ROUND if many_values else _LONG_ROUND,
        threads=threads,
    )


@dataclass(frozen=True)
class _Estimate:
    """What the trials say of one value."""

    value: float
    u: float
    tolerance: float
    table: Tabulated


class _Simulation:
    """Of the values that are marked `live`. `linear_u` holds their uncertainties by the law of propagation."""

    def __init__(
        self,
        program: Program,
        *,
        live: NDArray[np.bool_],
        linear_u: Array,
        probability: float,
        seed: int,
        trials: int | None,
    ) -> None:
        self._program = program
        self._linear_u = linear_u
        self._seed = seed
        self._adaptive = trials is None
        self._stable: bool | None = None
        self._schedule = _schedule(program, values=len(live), probability=probability, trials=trials)
        # t with two degrees of freedom or fewer has no variance to settle on.
        self._finite_variance = not any(isinstance(each.shape, StudentT) and each.dof <= 2 for each in program.inputs)
        # Freeing one large block makes glibc keep the batches' memory, which it would otherwise hand back to
        # the system and fault in again for every batch, at more cost than the arithmetic.
        np.empty(_HEAP_RESERVE)
        pilot = program.run(self._stream(0), _PILOT_TRIALS)
        self._tally = Tally(pilot, live, probability, adaptive=self._adaptive)

    def _stream(self, number: int) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64([self._seed, number]))

    def _batch(self, number: int) -> tuple[BatchStatistics, Counts]:
        random = self._stream(number + 1)  # the pilot had the first
        return self._tally.summarise(self._program.run(random, self._schedule.trials_in(number)))

    def _tolerance(self, u: Array) -> Array:
        return numerical_tolerance(u if self._finite_variance else np.fmin(u, self._linear_u))

    def _is_stable(self, margin: float = 1) -> bool:
        mean, u = self._tally.moments()
        error = self._tally.sampling_error(of_moments=self._finite_variance)
        return bool((error <= self._tolerance(u) / margin + _ROUNDING * np.abs(mean)).all())

    def run(self) -> None:
        """All the trials; or, in an adaptive run, two rounds and then as many as make it stable."""
        with ThreadPoolExecutor(self._schedule.threads) as pool:
            for rounds_done, batches in enumerate(self._schedule.rounds(), 1):
                for statistics, counts in pool.map(self._batch, batches):
                    self._tally.add(statistics, counts)
                if self._adaptive and rounds_done > 1 and self._is_stable(_VALIDATION_MARGIN):
                    break
        if self._adaptive:
            self._stable = self._is_stable()

    def estimates(self) -> Iterator[_Estimate]:
        """For each live value. With no variance there is no mean either, and the median stands in."""
        means, deviations = self._tally.moments()
        tolerances = self._tolerance(deviations)
        for mean, u, tolerance, table in zip(means, deviations, tolerances, self._tally.tables(), strict=True):
            value = mean if self._finite_variance else table.quantile(0.5)
            yield _Estimate(value=value, u=u, tolerance=tolerance, table=table)

    def blank_details(self, size: int) -> MonteCarloDetails:
        """For a quantity of this many values, all still undetermined."""
        return MonteCarloDetails(
            trials=sum(batch.count for batch in self._tally.batches),
            seed=self._seed,
            stable=self._stable,
            finite_variance=self._finite_variance,
            shortest_low=np.full(size, math.nan),
            shortest_high=np.full(size, math.nan),
            tolerance=np.full(size, math.nan),
            linear_valid=[None] * size,
        )


def _replace_linear(result: Evaluation, details: MonteCarloDetails, index: int, estimate: _Estimate) -> None:
    """Put the trials' result in the place of one value's linear one, and say whether that was valid."""
    probability = result.probability
    table = estimate.table
    low = table.quantile((1 - probability) / 2)
    high = table.quantile((1 + probability) / 2)
    gaps = np.abs([low - result.low[index], high - result.high[index]])
    details.linear_valid[index] = bool((gaps <= estimate.tolerance + _ROUNDING * abs(estimate.value)).all())
    details.tolerance[index] = estimate.tolerance
    details.shortest_low[index], details.shortest_high[index] = shortest_interval(table, probability)

    centred = Tabulated(table.points - estimate.value, table.probabilities)
    result.value[index] = estimate.value
    result.u[index] = estimate.u
    result.dof[index] = math.nan
    result.low[index] = low
    result.high[index] = high
    result.expanded[index] = centred.half_width(probability) if estimate.u else 0
    result.k[index] = result.expanded[index] / estimate.u if estimate.u else math.nan
    result.coverage[index] = "monte-carlo"
    result.cdfs[index] = centred.cdf


def _live_values(measurand: Quantity) -> NDArray[np.bool_]:
    """Those that are neither exact nor undetermined."""
    if measurand.exact:
        return np.zeros(measurand.value.size, dtype=bool)
    return ~np.isnan(np.atleast_1d(measurand.value))


def simulate(
    measurands: Sequence[Quantity], probability: float = 0.95, seed: int = 0, trials: int | None = None
) -> list[Evaluation]:
    """All the quantities from the same trials. Without `trials`, as many as make the results stable."""
    results = [propagate(each, probability, terms(each)) for each in measurands]
    live_by_result = [_live_values(each) for each in measurands]
    live = np.concatenate(live_by_result)
    if not live.any():
        return results
    linear_u = np.concatenate([result.u for result in results])[live]
    simulation = _Simulation(
        Program(measurands), live=live, linear_u=linear_u, probability=probability, seed=seed, trials=trials
    )
    simulation.run()
    estimates = simulation.estimates()
    for result, its_live in zip(results, live_by_result, strict=True):
        result.details = simulation.blank_details(len(result.value))
        for index in np.flatnonzero(its_live).tolist():
            _replace_linear(result, result.details, index, next(estimates))
    return results
