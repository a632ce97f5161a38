"""The errors of a sampling converter: an amplifier, an analogue-to-digital converter and a linear algorithm."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harmocal.errors import InputError
from harmocal.uncertainty.distributions import NORMAL, RECTANGULAR, Array
from harmocal.uncertainty.intervals import Kind, Pair, Reduction, reduce_intervals, sinusoids


@dataclass(frozen=True, eq=False)
class Converter:
    """In volts and hertz."""

    tones: tuple[tuple[float, float], ...]
    """The signal: peak amplitudes and frequencies, with unknown phases."""
    rate: float
    bits: int
    range: float
    """The converter spans minus to plus this."""
    weights: Array
    ideal: Array | None = None
    """The weights of an algorithm with no error. By default, the signal in the middle of the window."""
    corner: float = math.inf
    offset: float = 0.0
    """The limit of the amplifier's offset, which is constant within a window."""
    noise: float = 0.0
    coherences: Mapping[Pair, float] = field(default_factory=dict)

    @property
    def step(self) -> float:
        return float(2 * self.range / 2**self.bits)

    def _advances(self, frequency: float, count: int) -> Any:
        return np.exp(2j * math.pi * frequency / self.rate * (np.arange(count) - (count - 1) / 2))

    def dynamic_errors(self, amplitude: float, frequency: float) -> tuple[Any, complex]:
        """Complex amplitudes at the output: the amplifier's error in each sample, and the algorithm's own."""
        through = self.weights * self._advances(frequency, len(self.weights)) * amplitude
        wanted = 1 if self.ideal is None else self.ideal @ self._advances(frequency, len(self.ideal))
        return through * (1 / (1 + 1j * frequency / self.corner) - 1), complex(through.sum() - amplitude * wanted)

    def kinds(self) -> list[Kind]:
        if sum(amplitude for amplitude, _ in self.tones) + self.offset > self.range * (1 + 1e-9):
            raise InputError("The signal can exceed the converter's range.", "Lower the amplitude, or raise the range.")
        kinds = [
            Kind("static", RECTANGULAR, np.array([self.offset / RECTANGULAR.half_width * self.weights.sum()])),
            Kind("quantisation", RECTANGULAR, self.weights * self.step / math.sqrt(12)),
            Kind("noise", NORMAL, self.weights * self.noise),
        ]
        for number, tone in enumerate(self.tones, 1):
            amplifier, own = self.dynamic_errors(*tone)
            kinds.append(
                sinusoids("dynamic" if len(self.tones) == 1 else f"dynamic {number}", np.append(amplifier, own))
            )
        return kinds

    def by_intervals(self, probability: float = 0.95) -> Reduction:
        kinds = self.kinds()
        # A coefficient given for 'dynamic' holds for every tone.
        given = {
            Pair([first.name, second.name]): self.coherences[general]
            for first in kinds
            for second in kinds
            if (general := Pair([first.name.split()[0], second.name.split()[0]])) in self.coherences
        }
        return reduce_intervals(kinds, probability, given)

    def simulated(self, probability: float = 0.95, seed: int = 0, windows: int = 400_000) -> float:
        """The half-width that holds the probability of the errors, from converting windows of the signal."""
        random = np.random.default_rng(seed)
        count = len(self.weights)
        windows = max(min(windows, 20_000_000 // count), 2000)
        times = (np.arange(count) - (count - 1) / 2) / self.rate
        ideal = np.ones(1) if self.ideal is None else self.ideal
        ideal_times = (np.arange(len(ideal)) - (len(ideal) - 1) / 2) / self.rate
        errors = []
        for done in range(0, windows, chunk := max(1_000_000 // count, 1)):
            size = min(chunk, windows - done)
            amplified = random.uniform(-1, 1, (size, 1)) * self.offset + random.normal(0, self.noise, (size, count))
            truth = np.zeros(size)
            for amplitude, frequency in self.tones:
                phase = random.uniform(0, 2 * math.pi, (size, 1))
                lag = math.atan(frequency / self.corner)
                amplified += amplitude * math.cos(lag) * np.sin(2 * math.pi * frequency * times + phase - lag)
                truth += amplitude * np.sin(2 * math.pi * frequency * ideal_times + phase) @ ideal
            errors.append(np.round(amplified / self.step) * self.step @ self.weights - truth)
        return float(np.quantile(np.abs(np.concatenate(errors)), probability))
