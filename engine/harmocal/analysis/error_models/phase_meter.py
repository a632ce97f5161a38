"""The random errors of a counting phase meter (Kuznetsky 1964).

Such a meter counts clock pulses between the zero crossings of two signals for a fixed time.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from harmocal.uncertainty.convolution import convolve
from harmocal.uncertainty.distributions import NORMAL, RECTANGULAR


def limit_factor(rectangular_share: float, probability: float) -> float:
    """α: the limit error over σ, for a normal error and a rectangular one that has this share of σ."""
    errors = [(NORMAL, math.sqrt(max(1 - rectangular_share**2, 0))), (RECTANGULAR, rectangular_share)]
    return convolve(errors, probability).half_width(probability)


@dataclass(frozen=True)
class CountingPhaseMeter:
    """Frequencies are in hertz, the time in seconds and errors in radians."""

    clock: float
    time: float
    """The counting time."""
    frequency: float
    """The signal's."""
    noise: float = 0.0
    """The hardware's own normal noise."""

    @property
    def quantisation(self) -> float:
        """σ₁, near normal, with the hardware's noise."""
        return math.hypot(2 * math.pi / self.clock * math.sqrt(self.frequency / (6 * self.time)), self.noise)

    @property
    def start(self) -> float:
        """σ₂, from the arbitrary starting moment, taken as rectangular."""
        return math.pi / 2 / (math.sqrt(3) * self.frequency * self.time)

    @property
    def sigma(self) -> float:
        """σ, of both errors together."""
        return math.hypot(self.quantisation, self.start)

    @property
    def crossover(self) -> float:
        """The frequency at which the two errors of the method are equal."""
        return self.clock / 2 / math.cbrt(self.clock * self.time)

    def one_term_suffices(self, error: float = 0.05) -> tuple[float, float]:
        """Below the first frequency and above the second, the smaller term changes σ by less than `error`."""
        factor = math.cbrt(error * (error + 2))
        return self.crossover * factor, self.crossover / factor

    def limit_error(self, probability: float) -> float:
        """The half-width that holds the probability of both errors together."""
        return limit_factor(self.start / self.sigma, probability) * self.sigma
