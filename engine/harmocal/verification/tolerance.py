"""How closely a value that is derived again must agree with the stored one."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import NormalDist

from harmocal.results.model import Point, ReportedResult
from harmocal.results.run import RunResults

FRACTION_OF_U = 5e-4
"""Far above what another processor changes, and at most a twentieth of the last digit that is printed."""
_FITTED_ROUNDING = 1e-12
"""What another processor's sums change in a fit, over the signal. It counts only for samples that have no noise."""
_LEAST_REAL_NOISE = 1e-10
"""A U of a ratio at which that rounding is still far below `FRACTION_OF_U`."""
_LEFT_BY_A_CANCELLATION = 1e-19
"""A U under this fraction of the signal is the rounding of contributions that cancel."""
_PLAIN_ROUNDING = 1e-15
"""What another processor changes in plain arithmetic, over the value."""
_EXACT_ROUNDING = 1e-9
"""A value that is stated with no uncertainty may still come from a fit."""
_LEAST_FITTED_SCALE = {"1": 1.0, "°": 1e4}
"""Rounding follows the fundamental: a ratio of 1; and for the phase of a harmonic of 0.5 %, 1 rad over 0.005."""
_SAME_DRAWS = 1e-9
"""Two runs of Monte Carlo agree to this fraction of U in a figure only if they drew the same numbers."""
_STANDARD_ERRORS = 5
"""That two honest runs of Monte Carlo may differ by."""
_PROBABILITY_FOR_U = 0.95
"""With a fixed k, U rests on u, which is known at least as well as the ends of such an interval."""
_SKEWED_TAIL = 2
"""The end of an interval is known less well in a long tail than in a normal one, by up to about this factor."""


def _has_noise(results: RunResults) -> bool:
    """Whether the uncertainties of the harmonics' ratios show every signal of the run to have real noise."""
    uncertainties = [
        point.U
        for result in results.results.values()
        if result.unit == "1" and result.orders and not result.exact
        for point in result.points
        if point.position != 1 and point.U is not None
    ]
    return min(uncertainties, default=0) > _LEAST_REAL_NOISE


@dataclass(frozen=True)
class Rounding:
    """How far arithmetic alone may move the results of one run."""

    scales: dict[str, float] | None = None
    """In a run with sampled readings, the size of its largest result in each unit."""
    has_noise: bool = False
    """Then rounding is a tiny part of every uncertainty, even of the power in a harmonic that is absent."""

    @staticmethod
    def of(results: RunResults, sampled: bool) -> Rounding:
        if not sampled:
            return Rounding()
        scales: dict[str, float] = defaultdict(float, _LEAST_FITTED_SCALE)
        for result in results.results.values():
            sizes = [abs(point.value or 0) for point in result.points]
            scales[result.unit] = max(scales[result.unit], *sizes, 0)
        return Rounding(scales, _has_noise(results))

    def allowance(self, result: ReportedResult, point: Point) -> float:
        """What a figure of this value may differ by, in the result's unit."""
        size = abs(point.value or 0)
        expanded = point.U or 0
        scale = size if self.scales is None else self.scales[result.unit]
        if result.exact:
            return _EXACT_ROUNDING * scale
        cancels = expanded < _LEFT_BY_A_CANCELLATION * scale
        if self.scales is not None and (cancels or not self.has_noise):
            return max(FRACTION_OF_U * expanded, _FITTED_ROUNDING * scale)
        return max(FRACTION_OF_U * expanded, _PLAIN_ROUNDING * size)


def _drawn_figures(point: Point) -> list[float | None]:
    return [point.value, point.u, point.U, *point.interval, *(point.shortest_interval or (None, None))]


def drawn_otherwise(stored: ReportedResult, derived: ReportedResult) -> bool:
    """Whether a Monte Carlo result came from other random numbers, as another NumPy or processor can give.

    The same draws give every figure to its last digits, and other draws give none. So one figure that agrees
    shows the draws to be the same, and holds all the others to the usual tolerance.
    """
    if stored.monte_carlo is None or derived.monte_carlo is None:
        return False
    for old, new in zip(stored.points, derived.points, strict=True):
        if not new.states_uncertainty or new.raised_to_cmc:
            continue
        for one, other in zip(_drawn_figures(old), _drawn_figures(new), strict=True):
            if one and other and math.isclose(one, other, rel_tol=0, abs_tol=_SAME_DRAWS * (new.U or 0)):
                return False
    return any(point.states_uncertainty for point in derived.points)


def sampling_noise(stored: ReportedResult, derived: ReportedResult) -> float:
    """What two runs of Monte Carlo with other draws may differ by, over U.

    The ends of the interval are the least certain figures. A quantile's standard error is √(p(1 − p)/M) over the
    density there.
    """
    assert stored.monte_carlo and derived.monte_carlo
    # A record cannot win itself more room by claiming few trials. An adaptive run may well stop at half as many.
    trials = derived.monte_carlo.trials
    stored_trials = max(stored.monte_carlo.trials, trials / 2)
    tail = (1 - (_PROBABILITY_FOR_U if derived.coverage_factor else derived.probability)) / 2
    factor = NormalDist().inv_cdf(1 - tail)
    one_trial = math.sqrt(tail * (1 - tail)) / NormalDist().pdf(factor) / factor
    half_width = one_trial / math.sqrt(2)  # U is half the difference of two ends
    return _STANDARD_ERRORS * _SKEWED_TAIL * half_width * math.sqrt(1 / trials + 1 / stored_trials)
