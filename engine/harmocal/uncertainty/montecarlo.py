"""Propagation of distributions by Monte Carlo (JCGM 101): seeded, adaptive and in bounded memory.

Trials are run in batches and kept only as histograms. Each batch has a random stream of its own, so the
result does not depend on how many threads share the work.
"""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from harmocal.errors import InputError
from harmocal.uncertainty.convolution import Tabulated
from harmocal.uncertainty.distributions import NORMAL, Array, Distribution, StudentT
from harmocal.uncertainty.evaluation import Evaluation, propagate
from harmocal.uncertainty.propagation import terms
from harmocal.uncertainty.quantity import Ensemble, Expression, Input, Quantity

FEWEST_TRIALS = 10_000
MOST_TRIALS = 100_000_000
_ADAPTIVE_WORK = 4e8
"""An adaptive run stops after this many values have been computed, or five million trials."""
_ROUND = 4
"""Batches between two looks at whether the results are stable."""


@lru_cache(maxsize=256)
def _underlying_correlation(first: Distribution, second: Distribution, wanted: float) -> float:
    """The correlation of two normal variables that, given these shapes, have the wanted one."""
    if wanted == 0 or first == second == NORMAL:
        return wanted
    from scipy.optimize import brentq

    nodes, weights = np.polynomial.hermite_e.hermegauss(64)
    weights = np.outer(weights, weights) / weights.sum() ** 2

    def shaped(shape: Distribution, z: Array) -> Any:
        return shape.quantile(np.clip(special.ndtr(z), 1e-15, 1 - 1e-15))

    def gap(r: float) -> float:
        other = r * nodes[:, None] + math.sqrt(1 - r * r) * nodes
        return float(np.sum(weights * shaped(first, nodes)[:, None] * shaped(second, other))) - wanted

    if gap(-1) < 0 < gap(1):
        return float(brentq(gap, -1, 1))
    if min(abs(gap(-1)), abs(gap(1))) < 1e-3:
        return math.copysign(1, wanted)
    raise InputError(
        f"A {first.name} and a {second.name} input cannot have a correlation of {wanted:g}.",
        "Lower it, or change a shape.",
    )


class _Program:
    """The expressions behind some quantities, in an order in which they can be evaluated."""

    def __init__(self, measurands: Sequence[Quantity]) -> None:
        self.outputs = [each.operand for each in measurands]
        self.sizes = [each.value.size for each in measurands]
        self.steps: list[Expression] = []
        self.inputs: list[Input] = []
        seen: set[int] = set()
        pending = [(node, False) for node in reversed(self.outputs)]
        while pending:
            node, ready = pending.pop()
            if ready and isinstance(node, Expression):
                self.steps.append(node)
            elif id(node) not in seen:
                seen.add(id(node))
                if isinstance(node, Input):
                    self.inputs.append(node)
                elif isinstance(node, Expression):
                    pending += [(node, True), *((operand, False) for operand in reversed(node.operands))]
        self.uses = Counter(id(node) for nodes in (self.outputs, *(s.operands for s in self.steps)) for node in nodes)
        widths = [1, *(step.width for step in self.steps), *(source.size or 1 for source in self.inputs)]
        self.work, self.widest = sum(widths), max(*widths, sum(self.sizes))
        self.ensembles: dict[Ensemble, list[Input]] = {}
        for source in self.inputs:
            if source.ensemble:
                self.ensembles.setdefault(source.ensemble, []).append(source)
        self.roots = {ensemble: self._root(ensemble, members) for ensemble, members in self.ensembles.items()}

    @staticmethod
    def _root(ensemble: Ensemble, members: list[Input]) -> Array:
        matrix = np.eye(len(members))
        for row, one in enumerate(members):
            for column, other in enumerate(members[:row]):
                wanted = float(ensemble.correlation[one.position, other.position])
                matrix[row, column] = _underlying_correlation(one.distribution, other.distribution, wanted)
        values, vectors = np.linalg.eigh(matrix)
        if values[0] < -1e-6:
            raise InputError(
                f"The correlations between {ensemble.name} cannot be drawn with these shapes.", "Lower them slightly."
            )
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))

    def _draw(self, random: np.random.Generator, count: int) -> dict[int, Array]:
        drawn: dict[int, Array] = {}
        for ensemble, members in self.ensembles.items():
            normals = self.roots[ensemble] @ random.standard_normal((len(members), count))
            # Members with equal degrees of freedom share one estimate of scale: a multivariate t.
            scales = {m.dof: np.sqrt(m.dof / random.chisquare(m.dof, count)) for m in members if m.dof < math.inf}
            for member, z in zip(members, normals, strict=True):
                if member.distribution != NORMAL:
                    drawn[id(member)] = member.distribution.quantile(np.clip(special.ndtr(z), 1e-15, 1 - 1e-15))
                else:
                    drawn[id(member)] = z * scales.get(member.dof, 1.0)
        for source in self.inputs:
            if source.size and isinstance(source.shape, StudentT):
                scale = np.sqrt(source.dof / random.chisquare(source.dof, count))
                drawn[id(source)] = random.standard_normal((source.size, count)) * scale
            elif not source.ensemble:
                drawn[id(source)] = source.shape.draw(random, (source.size, count) if source.size else (count,))
            if not source.size:
                drawn[id(source)] *= source.u
                drawn[id(source)] += source.estimate
        return drawn

    def run(self, random: np.random.Generator, count: int) -> Array:
        """A row of trials for each value."""
        result = np.empty((sum(self.sizes), count))
        chunk = max(min(count, 500_000 // self.widest), 64)
        for start in range(0, count, chunk):
            values: dict[int, Any] = self._draw(random, min(chunk, count - start))
            uses = self.uses.copy()
            with np.errstate(all="ignore"):  # trials outside the model's domain are counted by the caller
                for step in self.steps:
                    values[id(step)] = step.function(*(values.get(id(each), each) for each in step.operands))
                    for each in step.operands:
                        uses[id(each)] -= 1
                        if not uses[id(each)]:
                            values.pop(id(each), None)
            row = 0
            for output, size in zip(self.outputs, self.sizes, strict=True):
                result[row : row + size, start : start + chunk] = values.get(id(output), output)
                row += size
        return result


@dataclass
class _Batch:
    count: int
    figures: Array
    """For each value: the mean, the standard deviation, and in an adaptive run the interval's ends."""
    extremes: Array
    histogram: Any


class _Tally:
    """Histograms of x/(1 + |x|), which is finest near the centre and leaves no tail out."""

    def __init__(self, pilot: Array, live: Any, probability: float, adaptive: bool) -> None:
        self.live, self.adaptive = live, adaptive
        self.tails = [(1 - probability) / 2, (1 + probability) / 2]
        low, self.centre, high = np.quantile(self._finite(pilot), [self.tails[0], 0.5, self.tails[1]], axis=1)
        self.scale = np.where(high > low, (high - low) / 2, 1.0)
        self.bins = 1 << 13 if len(self.centre) <= 32 else 1 << 11
        self.histogram = np.zeros((len(self.centre), self.bins))
        self.batches: list[_Batch] = []

    def _finite(self, trials: Array) -> Array:
        trials = trials if self.live.all() else trials[self.live]
        if not np.isfinite(trials.sum()):
            share = float(np.mean(~np.isfinite(trials).all(axis=0)))
            raise InputError(
                f"The model has no finite value in {share:.2%} of a batch of trials.",
                "An input reaches outside the model's domain: give it a bounded distribution.",
            )
        return trials

    def summarise(self, trials: Array) -> _Batch:
        x = self._finite(trials)
        x -= self.centre[:, None]
        count, mean = x.shape[1], x.mean(axis=1)
        figures = [mean, np.sqrt(np.maximum(np.einsum("ij,ij->i", x, x) / count - mean**2, 0))]
        if self.adaptive:
            figures += list(np.quantile(x, self.tails, axis=1))
        extremes = np.array([x.min(axis=1), x.max(axis=1)])
        sizes = np.abs(x)
        sizes += self.scale[:, None]
        x /= sizes
        x *= self.bins / 2 * (1 - 1e-12)
        x += (np.arange(len(x))[:, None] + 0.5) * self.bins
        histogram = np.bincount(x.astype(np.intp).ravel(), minlength=self.histogram.size)
        return _Batch(count, np.array(figures), extremes, histogram)

    def add(self, batch: _Batch) -> None:
        self.histogram += batch.histogram.reshape(self.histogram.shape)
        batch.histogram = None
        self.batches.append(batch)

    def moments(self) -> tuple[Array, Array]:
        weights = np.array([batch.count for batch in self.batches], dtype=float)
        means, deviations = (np.array([batch.figures[row] for batch in self.batches]) for row in (0, 1))
        mean = np.average(means, axis=0, weights=weights)
        return self.centre + mean, np.sqrt(np.average(deviations**2 + (means - mean) ** 2, axis=0, weights=weights))

    def wander(self, rows: slice) -> Array:
        """Twice the standard deviation of the batches' average figures (JCGM 101, 7.9.4)."""
        figures = np.array([batch.figures[rows] for batch in self.batches])
        return np.asarray(2 * figures.std(axis=0, ddof=1).max(axis=0) / math.sqrt(len(figures)))

    def tables(self) -> Iterator[Tabulated]:
        edges = np.linspace(-1, 1, self.bins + 1) * (1 - 1e-12)
        edges /= 1 - np.abs(edges)
        extremes = np.array([batch.extremes for batch in self.batches])
        for row, counts in enumerate(self.histogram):
            points = np.clip(edges * self.scale[row], extremes[:, 0, row].min(), extremes[:, 1, row].max())
            yield Tabulated(points + self.centre[row], np.concatenate([[0], np.cumsum(counts) / counts.sum()]))


def numerical_tolerance(u: Array, digits: int = 2) -> Array:
    """Half a unit in the last of u's significant digits (JCGM 101, 7.9.2)."""
    rounded = np.array([float(f"{each:.{digits - 1}e}") for each in u])
    return np.where(rounded > 0, 0.5 * 10 ** (np.floor(np.log10(np.maximum(rounded, 1e-300)) + 1e-9) - digits + 1), 0)


def _shortest(table: Tabulated, probability: float) -> tuple[float, float]:
    starts = np.linspace(0, 1 - probability, 501)
    filled = np.flatnonzero(np.diff(table.probabilities) > 0)
    known = np.append(filled[:1], filled + 1)
    low, high = (np.interp(starts + p, table.probabilities[known], table.points[known]) for p in (0, probability))
    best = int(np.argmin(high - low))
    # Near its minimum the width is flat, and the trials' noise would decide: a parabola finds it better.
    if (reach := min(best, 500 - best, 150) * 3 // 4) > 10:
        offsets = np.arange(-reach, reach + 1)
        curve, slope, _ = np.polyfit(
            offsets, (high - low)[best + offsets] / (high - low)[best] if high[best] > low[best] else 0.0 * offsets, 2
        )
        best += int(np.clip(round(-slope / (2 * curve)), -reach, reach)) if curve > 0 else 0
    return float(low[best]), float(high[best])


def simulate(
    measurands: Sequence[Quantity], probability: float = 0.95, seed: int = 0, trials: int | None = None
) -> list[Evaluation]:
    """All the quantities from the same trials. Without `trials`, as many as make the results stable."""
    results = [propagate(each, probability, terms(each)) for each in measurands]
    linear_u = np.concatenate([result.u for result in results])
    live = np.concatenate([~np.isnan(r.value) & (not each.exact) for r, each in zip(results, measurands, strict=True)])
    if not live.any():
        return results
    program = _Program(measurands)
    least = max(math.ceil(100 / (1 - probability)), 10_000)
    if trials is not None and trials < least:
        raise InputError(
            f"{trials} trials are too few for a probability of {probability:g}.", f"Ask for {least} or more."
        )
    if least * len(live) > 5e7:
        raise InputError(
            f"Monte Carlo cannot hold {len(live)} values at a probability of {probability:.6g} each in memory.",
            "Use the linear method, or drop simultaneous coverage.",
        )
    size = least if trials is None else max(min(40_000, 4_000_000 // len(live)), 1000)
    limit = trials or size * max(int(min(5e6, _ADAPTIVE_WORK / program.work) / size), 2 * _ROUND)
    # t with two degrees of freedom or fewer has no variance to settle on.
    wild = any(isinstance(source.shape, StudentT) and source.dof <= 2 for source in program.inputs)

    # Freeing one large block makes glibc keep the batches' memory, which it would otherwise hand back to
    # the system and fault in again for every batch, at more cost than the arithmetic.
    np.empty(3_000_000)

    def stream(number: int) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64([seed, number]))

    tally = _Tally(program.run(stream(0), 2000), live, probability, adaptive=trials is None)

    def batch(number: int) -> _Batch:
        return tally.summarise(program.run(stream(number + 1), min(size, limit - number * size)))

    count = math.ceil(limit / size)
    per_round = _ROUND if trials is None or len(live) > 32 else 64
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 2 if len(live) > 32 else _ROUND)) as pool:
        for first in range(0, count, per_round):
            for done in pool.map(batch, range(first, min(first + per_round, count))):
                tally.add(done)
            mean, u = tally.moments()
            tolerance = numerical_tolerance(np.fmin(u, linear_u[live]) if wild else u)
            wander = tally.wander(slice(2 * wild, 4)) if trials is None else None
            # A fifth of the tolerance, as the test of the linear result needs (JCGM 101, 8.2).
            if wander is not None and first and (wander <= tolerance / 5 + 1e-15 * np.abs(mean)).all():
                break

    rows = iter(zip(mean, u, tolerance, tally.tables(), strict=True))
    alive = iter(live)
    for result in results:
        details = {
            name: np.full(len(result.value), math.nan) for name in ("shortest_low", "shortest_high", "tolerance")
        }
        valid: list[bool | None] = [None] * len(result.value)
        for index in [index for index in range(len(result.value)) if next(alive)]:
            value, deviation, delta, table = next(rows)
            value = table.quantile(0.5) if wild else value
            ends = [table.quantile(tail) for tail in tally.tails]
            gaps = np.abs([ends[0] - result.low[index], ends[1] - result.high[index]])
            valid[index] = bool((gaps <= delta + 1e-15 * abs(value)).all())
            centred = Tabulated(table.points - value, table.probabilities)
            result.value[index], result.u[index], result.dof[index] = value, deviation, math.nan
            result.low[index], result.high[index] = ends
            result.expanded[index] = centred.half_width(probability) if deviation else 0
            result.k[index] = result.expanded[index] / deviation if deviation else math.nan
            result.coverage[index], result.cdfs[index] = "monte-carlo", centred.cdf
            details["shortest_low"][index], details["shortest_high"][index] = _shortest(table, probability)
            details["tolerance"][index] = delta
        result.details = {
            **details,
            "linear_valid": valid,
            "trials": sum(each.count for each in tally.batches),
            "seed": seed,
            "stable": None if wander is None else bool((wander <= tolerance + 1e-15 * np.abs(mean)).all()),
            "finite_variance": not wild,
        }
    return results
