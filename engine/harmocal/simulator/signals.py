"""Signals in the time domain, and their exact passage through a one-pole stage.

The output y of such a stage obeys τ·y' = x − y, so its integral is that of the input minus τ times its change.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Phasors = NDArray[np.complex128]
Response = Callable[[Array], Any]
"""A complex gain at each of some frequencies."""

_ANALYSER_POINTS = 4096
"""The means that an analyser takes in a period."""
_PERIOD_POINTS = 8192
"""The points of a period at which a sum of sines is searched for its peak and its crossings."""
_MOST_TIME_CONSTANTS = 700
"""Beyond these, a decay would underflow."""


def _fraction(periods: Array) -> Array:
    """The same as `periods % 1` to the last bit, and several times as fast."""
    return periods - np.floor(periods)


def _decay(time_constants: Array) -> Array:
    return np.exp(-np.minimum(time_constants, _MOST_TIME_CONSTANTS))


class Period(NamedTuple):
    """One period of a signal."""

    phases: Array
    """In periods from time 0."""
    values: Array
    """The value that starts at each phase."""


class Signal(ABC):
    """A periodic voltage or current."""

    frequency: float

    @abstractmethod
    def area(self, start: Array, width: float) -> Array:
        """The integral over each window."""

    @abstractmethod
    def mean_after_pole(self, start: Array, width: float, tau: float) -> Array:
        """The mean over each window, at the output of a one-pole stage that has long been fed this signal."""

    @abstractmethod
    def period(self) -> Period:
        """Its shape."""

    @abstractmethod
    def through(self, response: Response) -> Signal:
        """The signal after a linear network."""

    def peak(self) -> float:
        """Its largest magnitude."""
        return float(np.abs(self.period().values).max())

    def harmonics(self, count: int) -> Phasors:
        """The peak phasors of its sine terms from order 1, as an instrument that takes means would find them."""
        rate = _ANALYSER_POINTS * self.frequency
        shares = self.area(np.arange(_ANALYSER_POINTS) / rate, 1 / rate) * self.frequency
        orders = np.arange(1, count + 1)
        window_gain = np.sinc(orders / _ANALYSER_POINTS)
        half_window_back = np.exp(-1j * math.pi * orders / _ANALYSER_POINTS)
        return np.asarray(2j * np.fft.rfft(shares)[orders] / window_gain * half_window_back)

    def crossings(self, level: float, hysteresis: float) -> Array:
        """The phases at which a comparator fires: on reaching the level after having been well below it."""
        phases, values = self.period()
        decided = np.flatnonzero((values >= level) | (values < level - hysteresis))
        high = values[decided] >= level
        newly_high = high & ~np.roll(high, 1)
        return np.sort(phases[decided[newly_high]] % 1)


class _Places(NamedTuple):
    """Where some times fall on a staircase."""

    step: NDArray[np.intp]
    part: Array
    """How far through the step, from 0 to 1."""
    value: Array


@dataclass(eq=False)
class Staircase(Signal):
    """A table whose values are each held for an equal part of the period."""

    values: Array
    frequency: float
    lead: float = 0.0
    """In periods."""

    def __post_init__(self) -> None:
        self._mean = float(self.values.mean())
        self._step_rate = self.frequency * len(self.values)
        self._sums = np.concatenate([[0], np.cumsum(self.values - self._mean)])
        self._outputs_by_tau: dict[float, Array] = {}

    def _locate(self, times: Array) -> _Places:
        position = _fraction(times * self.frequency + self.lead) * len(self.values)
        step = np.minimum(position.astype(np.intp), len(self.values) - 1)
        return _Places(step, position - step, self.values[step])

    def _ripple(self, at: _Places) -> Array:
        """The integral of the signal less its mean since the table's start, with time counted in steps."""
        return np.asarray(self._sums[at.step] + at.part * (at.value - self._mean))

    def _area(self, opens: _Places, closes: _Places, width: float) -> Array:
        return self._mean * width + (self._ripple(closes) - self._ripple(opens)) / self._step_rate

    def area(self, start: Array, width: float) -> Array:
        return self._area(self._locate(start), self._locate(start + width), width)

    def _outputs_at_steps(self, step_length: float) -> Array:
        """A one-pole stage's output as each step begins. A step is `step_length` time constants long."""
        decay = math.exp(-step_length)
        output = 0.0
        from_rest = []
        for value in self.values.tolist():
            from_rest.append(output)
            output = value + (output - value) * decay
        # The start that comes round to itself after a period.
        first = output / -math.expm1(-step_length * len(from_rest))
        return np.asarray(np.array(from_rest) + first * _decay(step_length * np.arange(len(from_rest))))

    def _output(self, at: _Places, tau: float) -> Array:
        step_length = 1 / (self._step_rate * tau)
        if tau not in self._outputs_by_tau:
            self._outputs_by_tau[tau] = self._outputs_at_steps(step_length)
        at_step = self._outputs_by_tau[tau][at.step]
        return np.asarray(at.value + (at_step - at.value) * _decay(at.part * step_length))

    def mean_after_pole(self, start: Array, width: float, tau: float) -> Array:
        opens = self._locate(start)
        closes = self._locate(start + width)
        change = self._output(closes, tau) - self._output(opens, tau)
        return (self._area(opens, closes, width) - tau * change) / width

    def period(self) -> Period:
        return Period(np.arange(len(self.values)) / len(self.values) - self.lead, self.values)

    def through(self, response: Response) -> Signal:
        """Shapes the table's own harmonics; the steps between its values stay sharp."""
        gains = response(np.arange(len(self.values) // 2 + 1) * self.frequency)
        shaped = np.fft.irfft(np.fft.rfft(self.values) * gains, len(self.values))
        return Staircase(shaped, self.frequency, self.lead)


@dataclass(eq=False)
class Sines(Signal):
    """The sum of the imaginary parts of phasor × exp(2πi·order·f·t)."""

    orders: Array
    phasors: Phasors
    frequency: float

    def __post_init__(self) -> None:
        self._j_omega = 2j * math.pi * self.frequency * self.orders

    def _rotations(self, times: Array) -> Phasors:
        """exp(2πi·order·f·t), with a row for each time."""
        periods = np.outer(times * self.frequency, self.orders)
        return np.asarray(np.exp(2j * math.pi * _fraction(periods)))

    def _area(self, opens: Phasors, width: float) -> Array:
        integrated = self.phasors * np.expm1(self._j_omega * width) / self._j_omega
        return np.asarray((opens @ integrated).imag)

    def area(self, start: Array, width: float) -> Array:
        return self._area(self._rotations(start), width)

    def mean_after_pole(self, start: Array, width: float, tau: float) -> Array:
        opens = self._rotations(start)
        closes = self._rotations(start + width)
        filtered = self.phasors / (1 + self._j_omega * tau)
        change = (closes @ filtered).imag - (opens @ filtered).imag
        return np.asarray((self._area(opens, width) - tau * change) / width)

    def period(self) -> Period:
        phases = np.arange(_PERIOD_POINTS) / _PERIOD_POINTS
        return Period(phases, (self._rotations(phases / self.frequency) @ self.phasors).imag)

    def through(self, response: Response) -> Signal:
        return Sines(self.orders, self.phasors * response(self.orders * self.frequency), self.frequency)


def steady(volts: float) -> Signal:
    """A DC voltage."""
    return Staircase(np.array([volts, volts]), 1.0)
