"""Interval arithmetic against convolution over random mixtures, and its cost against the number of weights."""

import numpy as np
from common import best_time, finish, target

from harmocal.analysis.error_models.converter import Converter
from harmocal.uncertainty.convolution import convolve
from harmocal.uncertainty.distributions import ARCSINE, NORMAL, RECTANGULAR, TRIANGULAR
from harmocal.uncertainty.intervals import Kind, reduce_intervals


def departure(seed):
    """Interval arithmetic's relative error for a random mixture.

    It has two to four shapes and one to four errors of each, of like sizes or spread over two decades.
    """
    random = np.random.default_rng(seed)
    shapes = random.choice([NORMAL, RECTANGULAR, TRIANGULAR, ARCSINE], random.integers(2, 5), replace=False)
    decades = random.choice([0.1, 1])
    kinds = []
    for shape in shapes:
        count = random.integers(1, 5)
        kinds.append(Kind(shape.name, shape, 10 ** random.uniform(-decades, decades, count)))
    exact = convolve([error for kind in kinds for error in kind.errors]).half_width(0.95)
    return reduce_intervals(kinds).half_width / exact - 1


def cost(count):
    """The seconds that interval arithmetic takes for an algorithm of so many weights."""
    converter = Converter(tones=((1.0, 100.0),), rate=1e4, bits=10, range=1.0, weights=np.hanning(count) / count * 2)
    return best_time(converter.by_intervals, repeats=3)


if __name__ == "__main__":
    found = np.array([departure(seed) for seed in range(2000)])
    target(
        f"2000 mixtures: from {found.min():+.1%} to {found.max():+.1%} of convolution (5 %)", np.abs(found).max() < 0.05
    )
    ratio = cost(100_000) / cost(10_000)
    target(f"Ten times the weights cost {ratio:.1f} times the time (the square would be 100)", ratio < 15)
    finish()
