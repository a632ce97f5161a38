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


@dataclass(frozen=True)
class Tabulated:
    """A distribution function, known at rising points and linear between them."""

    points: Array
    probabilities: Array

    def cdf(self, x: float) -> float:
        return float(np.interp(x, self.points, self.probabilities, left=0, right=1))

    def quantile(self, probability: float) -> float:
        return float(np.interp(probability, self.probabilities, self.points))

    def half_width(self, probability: float) -> float:
        """The half-width of the interval about zero that holds the probability."""
        widths = np.sort(np.abs(self.points))
        held = np.interp(widths, self.points, self.probabilities) - np.interp(-widths, self.points, self.probabilities)
        return float(np.interp(probability, held, widths))


def convolve(errors: Iterable[Error], probability: float = 0.95, size: int = FINE) -> Tabulated:
    """The sum's distribution, on a grid wide enough for intervals of the given probability.

    The cost is in proportion to the number of errors: equal ones are taken together, and those under
    2 % of the total's standard deviation join the normal part, their shapes no longer mattering.
    """
    present = [(shape, factor) for shape, factor in errors if factor]
    if not present:
        return Tabulated(np.array([-1e-300, 1e-300]), np.array([0.0, 1.0]))
    u = math.hypot(*(factor for _, factor in present))
    normal = 0.0
    shaped: Counter[Error] = Counter()
    reach = 8.0
    for shape, factor in present:
        share = factor / u
        heavy = isinstance(shape, StudentT) and shape.dof < 5
        if shape == NORMAL or (isinstance(shape, StudentT) and shape.dof > 1e4) or (abs(share) < 0.02 and not heavy):
            normal += share**2 * (shape.dof / (shape.dof - 2) if isinstance(shape, StudentT) else 1)
        else:
            shaped[shape, share] += 1
            if shape.half_width == math.inf:
                reach = max(reach, 4 * abs(share * float(shape.quantile(1 - (1 - probability) / 8))))
    if normal:
        shaped[NORMAL, math.sqrt(normal)] += 1
    if reach > 30:
        size = max(size, FINE)
    edges = (np.arange(size + 1) - size // 2 - 0.5) * (2 * reach / size)
    spectrum = np.ones(size // 2 + 1, dtype=np.complex128)
    for (shape, share), count in shaped.items():
        below = shape.cdf(edges / share) if share > 0 else 1 - shape.cdf(edges / share)
        below[0], below[-1] = 0, 1
        masses = np.diff(below)
        if abs(share) * size < 8 * reach and shape == NORMAL:
            continue  # narrower than the grid: of no effect
        spectrum *= np.fft.rfft(np.fft.ifftshift(masses)) ** count
    masses = np.maximum(np.fft.fftshift(np.fft.irfft(spectrum, size)), 0)
    return Tabulated(edges * u, np.concatenate([[0], np.cumsum(masses) / masses.sum()]))
