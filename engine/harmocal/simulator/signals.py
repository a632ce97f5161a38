"""Signals in the time domain, and their exact passage through a one-pole stage.

The output y of such a stage obeys τ·y' = x − y, so its integral is that of the input minus τ times its change.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Response = Callable[[Array], Any]
"""A complex gain at each of some frequencies."""


class Signal(ABC):
    frequency: float

    @abstractmethod
    def area(self, start: Array, width: float) -> Array:
        """The integral over each window."""

    @abstractmethod
    def settled(self, times: Array, tau: float) -> Array:
        """The output of a one-pole stage that has long been fed this signal."""

    @abstractmethod
    def period(self) -> tuple[Array, Array]:
        """Phases, in periods from time 0, and the values that start at them."""

    @abstractmethod
    def through(self, response: Response) -> Signal: ...

    def harmonics(self, count: int) -> NDArray[np.complex128]:
        """The peak phasors of its sine terms from order 1, as an instrument that takes means would find them."""
        points = 4096
        means = self.area(np.arange(points) / (points * self.frequency), 1 / (points * self.frequency)) * self.frequency
        orders = np.arange(1, count + 1)
        return np.asarray(
            2j * np.fft.rfft(means)[orders] / np.sinc(orders / points) * np.exp(-1j * math.pi * orders / points)
        )

    def mean_after_pole(self, start: Array, width: float, tau: float) -> Array:
        return (self.area(start, width) - tau * (self.settled(start + width, tau) - self.settled(start, tau))) / width

    def crossings(self, level: float, hysteresis: float) -> Array:
        """The phases at which a comparator fires: on reaching the level after having been well below it."""
        phases, values = self.period()
        decided = np.flatnonzero((values >= level) | (values < level - hysteresis))
        high = values[decided] >= level
        return np.sort(phases[decided[high & ~np.roll(high, 1)]] % 1)


@dataclass(eq=False)
class Staircase(Signal):
    values: Array
    frequency: float
    lead: float = 0.0
    """In periods."""
    _starts: dict[float, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._mean = float(self.values.mean())
        self._sums = np.concatenate([[0], np.cumsum(self.values - self._mean)])

    def _locate(self, times: Array) -> tuple[Any, Array]:
        """The step that each time falls in, and how far through it."""
        position = (times * self.frequency + self.lead) % 1 * len(self.values)
        index = np.minimum(position.astype(np.intp), len(self.values) - 1)
        return index, position - index

    def area(self, start: Array, width: float) -> Array:
        def ripple(times: Array) -> Array:
            index, part = self._locate(times)
            return np.asarray(self._sums[index] + part * (self.values[index] - self._mean))

        return self._mean * width + (ripple(start + width) - ripple(start)) / (self.frequency * len(self.values))

    def settled(self, times: Array, tau: float) -> Array:
        steps = 1 / (self.frequency * len(self.values) * tau)  # time constants in one step
        if tau not in self._starts:
            decay, level, levels = math.exp(-steps), 0.0, []
            for value in self.values.tolist():
                levels.append(level)
                level = value + (level - value) * decay
            # The start that comes round to itself after a period.
            first = level / -math.expm1(-steps * len(levels))
            self._starts[tau] = np.array(levels) + first * np.exp(-np.minimum(steps * np.arange(len(levels)), 700))
        index, part = self._locate(times)
        held = self.values[index]
        return np.asarray(held + (self._starts[tau][index] - held) * np.exp(-np.minimum(part * steps, 700)))

    def period(self) -> tuple[Array, Array]:
        return np.arange(len(self.values)) / len(self.values) - self.lead, self.values

    def through(self, response: Response) -> Signal:
        """Shapes the table's own harmonics; the steps between its values stay sharp."""
        gains = response(np.arange(len(self.values) // 2 + 1) * self.frequency)
        return Staircase(np.fft.irfft(np.fft.rfft(self.values) * gains, len(self.values)), self.frequency, self.lead)


@dataclass(eq=False)
class Sines(Signal):
    """The sum of the imaginary parts of phasor × exp(2πi·order·f·t)."""

    orders: Array
    phasors: NDArray[np.complex128]
    frequency: float

    def _sum(self, times: Array, weights: Any) -> Array:
        return np.asarray((np.exp(2j * math.pi * (np.outer(times * self.frequency, self.orders) % 1)) @ weights).imag)

    def area(self, start: Array, width: float) -> Array:
        speeds = 2j * math.pi * self.frequency * self.orders
        return self._sum(start, self.phasors * np.expm1(speeds * width) / speeds)

    def settled(self, times: Array, tau: float) -> Array:
        return self._sum(times, self.phasors / (1 + 2j * math.pi * self.frequency * self.orders * tau))

    def period(self) -> tuple[Array, Array]:
        phases = np.arange(8192) / 8192
        return phases, self._sum(phases / self.frequency, self.phasors)

    def through(self, response: Response) -> Signal:
        return Sines(self.orders, self.phasors * response(self.orders * self.frequency), self.frequency)


def steady(volts: float) -> Signal:
    return Staircase(np.array([volts, volts]), 1.0)
