"""Sums of independent, symmetric errors for a whole list of values at once, from their characteristic functions.

The probability within ±x is a sine series in the sum's characteristic function (R. B. Davies, Biometrika 60, 1973).
A sum with a smooth part needs a few dozen terms of it, where convolving on a grid needs thousands of cells.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy import special

from harmocal.uncertainty.distributions import ARCSINE, NORMAL, RECTANGULAR, TRIANGULAR, Array, Distribution, StudentT

Errors = tuple[Distribution, Array]
"""A shape, and the factor that scales it in each value of a list."""

_LENGTHS = (32, 128, 512, 3072)
"""The numbers of terms that are tried."""
_ALIASING = 2.5e-4
_TRUNCATION = 2e-3
"""Of the probability outside the interval: what the series' period may fold into it, and the size of its last terms.
Either moves a half-width by about 1e-4 of itself at most."""
_LEAST_REACH = 8.0
"""In standard uncertainties."""
_NEGLIGIBLE_SHARE = 0.01
"""A bounded error under this fraction of the sum's standard uncertainty is as good as normal."""
_MOST_ITERATIONS = 50
_CONVERGED = 1e-10
_LOG_ARGUMENTS = np.linspace(math.log(1e-7), math.log(1e2), 2000)
"""Where the characteristic function of Student's t is tabulated."""
_SCALE_NODES = 200
_NEARLY_ONE = 1 - 1e-15

_OF_BOUNDED_SHAPES: dict[Distribution, Callable[[Array], Array]] = {
    RECTANGULAR: lambda t: np.sinc(t * (RECTANGULAR.half_width / math.pi)),
    TRIANGULAR: lambda t: np.sinc(t * (TRIANGULAR.half_width / (2 * math.pi))) ** 2,
    ARCSINE: lambda t: special.j0(t * ARCSINE.half_width),
}


@lru_cache(maxsize=64)
def _t_table(dof: float) -> Array:
    """log(−log φ), which is nearly straight against the logarithm of the argument.

    Student's t is a normal variable over √(χ²/ν), so φ is an average of Gaussians. Its closed form overflows.
    """
    spread = math.sqrt(2 / dof)  # of log(χ²/ν), whose lower tail is long when ν is small
    logs = np.linspace(-8 * spread - 50 / dof, 8 * spread, _SCALE_NODES)
    weights = np.exp(dof / 2 * (logs - np.expm1(logs)))
    exponents = -0.5 * np.exp(2 * _LOG_ARGUMENTS[:, None] - logs)
    shortfall = -np.expm1(exponents) @ (weights / weights.sum())
    return np.asarray(np.log(-np.log1p(-np.minimum(shortfall, _NEARLY_ONE))))


def _of_t(dof: float, t: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.exp(-np.exp(np.interp(np.log(t), _LOG_ARGUMENTS, _t_table(dof))))


def _characteristic(errors: Sequence[Errors], t: Array) -> Array:
    """Of the sum, whose factors are shares of its standard uncertainty. `t` has a row for each value."""
    product = np.ones_like(t)
    normal_variance = np.zeros(len(t))
    for shape, shares in errors:
        if isinstance(shape, StudentT):
            product *= _of_t(shape.dof, shares[:, None] * t)
        elif shape == NORMAL or shares.max() < _NEGLIGIBLE_SHARE:
            normal_variance += shares**2
        else:
            product *= _OF_BOUNDED_SHAPES[shape](shares[:, None] * t)
    return np.asarray(product * np.exp(-0.5 * normal_variance[:, None] * t**2))


def _rough_half_widths(errors: Sequence[Errors], outside: float) -> Array:
    squares = sum((shares * float(shape.quantile(1 - outside / 2))) ** 2 for shape, shares in errors)
    return np.asarray(np.sqrt(squares))


def _reach(errors: Sequence[Errors], outside: float, half_widths: Array) -> Array:
    """Half the series' period. What folds back is the tails' density there, times the interval's width."""
    reach = np.maximum(_rough_half_widths(errors, _ALIASING**0.5 * outside), _LEAST_REACH)
    for shape, shares in errors:
        if isinstance(shape, StudentT):
            own_widths = shares * float(shape.quantile(1 - outside / 2))
            power = 1 / (shape.dof + 1)  # its density falls as the distance to the power of −(ν + 1)
            reach = np.maximum(reach, own_widths ** (1 - power) * (half_widths / _ALIASING) ** power)
    return reach


def _solve(t: Array, coefficients: Array, probability: float, *, start: Array, reach: Array) -> Array:
    """The half-widths that hold the probability: Newton's method, kept within a bracket."""
    low = np.zeros_like(reach)
    high = reach
    widths = start
    for _ in range(_MOST_ITERATIONS):
        angles = t * widths[:, None]
        excess = (coefficients * np.sin(angles)).sum(axis=1) - probability
        density = (coefficients * t * np.cos(angles)).sum(axis=1)
        low = np.where(excess < 0, widths, low)
        high = np.where(excess < 0, high, widths)
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = excess / density
        settled = np.abs(steps) < _CONVERGED
        better = widths - steps
        widths = np.where(settled | ((low < better) & (better < high)), better, (low + high) / 2)
        if settled.all():
            break
    return widths


def _cdf(t: Array, coefficients: Array, reach: float, x: float) -> float:
    if abs(x) >= reach:
        return float(x > 0)
    return min(max(0.5 + 0.5 * float(coefficients @ np.sin(t * x)), 0.0), 1.0)


@dataclass(frozen=True)
class Summed:
    """The sum of one value's errors."""

    index: int
    half_width: float
    cdf: Callable[[float], float]


def sum_by_series(errors: Sequence[Errors], wanted: Sequence[int], probability: float) -> Iterator[Summed]:
    """For those of the wanted values whose errors are symmetric, and whose series converges."""
    known = [each for each in errors if isinstance(each[0], StudentT) or each[0] in (NORMAL, *_OF_BOUNDED_SHAPES)]
    u = np.sqrt(sum(factors**2 for _, factors in errors))
    known_u = np.sqrt(sum((factors**2 for _, factors in known), np.zeros_like(u)))
    pending = np.array([index for index in wanted if known_u[index] == u[index]], dtype=int)
    outside = 1 - probability
    for length in _LENGTHS:
        if not len(pending):
            return
        shares = [(shape, np.abs(factors[pending]) / u[pending]) for shape, factors in known]
        start = _rough_half_widths(shares, outside)
        reach = _reach(shares, outside, start)
        halves = np.arange(length) + 0.5
        t = halves * (math.pi / reach[:, None])
        characteristic = _characteristic(shares, t)
        converged = np.abs(characteristic[:, -length // 8 :]).max(axis=1) < _TRUNCATION * outside
        start = start[converged]
        reach = reach[converged]
        t = t[converged]
        coefficients = characteristic[converged] * (2 / math.pi / halves)
        widths = _solve(t, coefficients, probability, start=start, reach=reach)
        for row, index in enumerate(pending[converged].tolist()):
            scale = float(u[index])
            cdf = partial(_cdf, t[row] / scale, coefficients[row], reach[row] * scale)
            yield Summed(index, half_width=widths[row] * scale, cdf=cdf)
        pending = pending[~converged]
