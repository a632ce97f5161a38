"""The distribution of a sum of independent errors, by numerical convolution."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from harmocal.uncertainty.distributions import NORMAL, Array, Distribution, StudentT

Error = tuple[Distribution, float]
"""A shape and the signed factor that scales it."""

FINE = 1 << 15
COARSE = 1 << 11
"""Grid sizes: quantiles good to about 1e-6 and 1e-4 of the standard deviation, for smooth sums."""

_NEGLIGIBLE_SHARE = 0.02
"""The shape of an error under this fraction of the total's standard deviation does not matter."""
_HEAVY_TAILED_DOF = 5
"""Unless it is t with fewer degrees of freedom than this, which has no fourth moment."""
_NORMAL_DOF = 1e4
"""With more, t is taken as normal."""
_LEAST_REACH = 8.0
"""The grid spans at least this many standard deviations on either side."""
_COARSE_REACH = 30
"""A grid that spans more than this is always fine."""
_TAIL_SHARE = 1 / 8
_TAIL_MARGIN = 4
"""The grid reaches this many times as far as each error's quantile at that share of the uncovered probability."""
_NARROWEST_NORMAL = 4
"""In steps of the grid. A normal part with a smaller standard deviation is left out."""
_NO_WIDTH = 1e-300


@dataclass(frozen=True)
class Tabulated:
    """A distribution function, known at rising points and linear between them."""

    points: Array
    probabilities: Array

    def cdf(self, x: float) -> float:
        """The probability of a value below x."""
        return float(np.interp(x, self.points, self.probabilities, left=0, right=1))

    def quantile(self, probability: float) -> float:
        """The inverse of `cdf`."""
        return float(np.interp(probability, self.probabilities, self.points))

    def half_width(self, probability: float) -> float:
        """The half-width of the interval about zero that holds the probability."""
        widths = np.sort(np.abs(self.points))
        held = np.interp(widths, self.points, self.probabilities) - np.interp(-widths, self.points, self.probabilities)
        return float(np.interp(probability, held, widths))


def _counts_as_normal(shape: Distribution, share: float) -> bool:
    if shape.long_tailed or (isinstance(shape, StudentT) and shape.dof < _HEAVY_TAILED_DOF):
        return False
    if isinstance(shape, StudentT) and shape.dof > _NORMAL_DOF:
        return True
    return shape == NORMAL or abs(share) < _NEGLIGIBLE_SHARE


def _variance(shape: Distribution) -> float:
    return shape.dof / (shape.dof - 2) if isinstance(shape, StudentT) else 1


def _reach(errors: Iterable[Error], probability: float) -> float:
    """The half-width of a grid that holds the tails of these errors."""
    level = 1 - (1 - probability) * _TAIL_SHARE
    reach = _LEAST_REACH
    for shape, share in errors:
        if shape.half_width == math.inf:
            reach = max(reach, _TAIL_MARGIN * abs(share * float(shape.quantile(level))))
    return reach


def _masses(error: Error, edges: Array) -> Array:
    """The probability between each two edges. The end cells take the tails."""
    shape, share = error
    below = shape.cdf(edges / share)
    if share <= 0:
        below = 1 - below
    below[0] = 0
    below[-1] = 1
    return np.asarray(np.diff(below))


def convolve(errors: Iterable[Error], probability: float = 0.95, size: int = FINE) -> Tabulated:
    """The sum's distribution, on a grid of `size` cells that is wide enough for intervals of the given probability.

    The cost is in proportion to the number of errors: equal ones are taken together, and small ones
    join the normal part.
    """
    present = [(shape, factor) for shape, factor in errors if factor]
    if not present:
        return Tabulated(np.array([-_NO_WIDTH, _NO_WIDTH]), np.array([0.0, 1.0]))
    u = math.hypot(*(factor for _, factor in present))
    normal_variance = 0.0
    counts: Counter[Error] = Counter()  # of the errors as shares of u
    for shape, factor in present:
        share = factor / u
        if _counts_as_normal(shape, share):
            normal_variance += share**2 * _variance(shape)
        else:
            counts[shape, share] += 1

    reach = _reach(counts, probability)
    if reach > _COARSE_REACH:
        size = max(size, FINE)
    step = 2 * reach / size
    edges = (np.arange(size + 1) - size // 2 - 0.5) * step
    normal_share = math.sqrt(normal_variance)
    if normal_share >= _NARROWEST_NORMAL * step:
        counts[NORMAL, normal_share] += 1

    spectrum = np.ones(size // 2 + 1, dtype=np.complex128)
    for error, count in counts.items():
        spectrum *= np.fft.rfft(np.fft.ifftshift(_masses(error, edges))) ** count
    masses = np.maximum(np.fft.fftshift(np.fft.irfft(spectrum, size)), 0)
    return Tabulated(edges * u, np.concatenate([[0], np.cumsum(masses) / masses.sum()]))
