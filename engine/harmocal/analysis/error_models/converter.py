"""The errors of a sampling converter: an amplifier, an analogue-to-digital converter and a linear algorithm."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations_with_replacement

import numpy as np

from harmocal.analysis.waveform import Complex
from harmocal.errors import InputError
from harmocal.uncertainty.distributions import NORMAL, RECTANGULAR, Array
from harmocal.uncertainty.intervals import Kind, Pair, Reduction, reduce_intervals, sinusoids

_ROUNDING = 1e-9
"""Lets amplitudes add up to exactly the range."""
_MOST_WINDOWS = 400_000
_FEWEST_WINDOWS = 2000
_MOST_SAMPLES = 20_000_000
"""The simulation takes as many windows as make this many samples, within those bounds."""
_SAMPLES_A_CHUNK = 1_000_000


def _positions(count: int) -> Array:
    """Of a window's samples, in sampling intervals from its middle."""
    return np.arange(count) - (count - 1) / 2


def _general_name(kind: Kind) -> str:
    """Without the number of the tone."""
    return kind.name.split()[0]


@dataclass(frozen=True, eq=False, kw_only=True)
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
    """The frequency of the amplifier's one pole."""
    offset: float = 0.0
    """The limit of the amplifier's offset, which is constant within a window."""
    noise: float = 0.0
    """Of each sample, rms."""
    coherences: Mapping[Pair, float] = field(default_factory=dict)
    """Coefficients that replace the computed ones. One for 'dynamic' holds for every tone."""

    @property
    def step(self) -> float:
        """Between two of the converter's levels."""
        return float(2 * self.range / 2**self.bits)

    def _advances(self, frequency: float, count: int) -> Complex:
        return np.asarray(np.exp(2j * math.pi * frequency / self.rate * _positions(count)))

    def dynamic_errors(self, amplitude: float, frequency: float) -> tuple[Complex, complex]:
        """Complex amplitudes at the output: the amplifier's error in each sample, and the algorithm's own."""
        weighted = self.weights * self._advances(frequency, len(self.weights)) * amplitude
        amplifier_gain = 1 / (1 + 1j * frequency / self.corner)
        ideal_gain = 1 if self.ideal is None else self.ideal @ self._advances(frequency, len(self.ideal))
        return weighted * (amplifier_gain - 1), complex(weighted.sum() - amplitude * ideal_gain)

    def kinds(self) -> list[Kind]:
        """Its errors at the output: static, quantisation, noise, and a dynamic one for each tone."""
        peak = sum(amplitude for amplitude, _ in self.tones) + self.offset
        if peak > self.range * (1 + _ROUNDING):
            raise InputError("The signal can exceed the converter's range.", "Lower the amplitude, or raise the range.")
        kinds = [
            Kind("static", RECTANGULAR, np.array([self.offset / RECTANGULAR.half_width * self.weights.sum()])),
            Kind("quantisation", RECTANGULAR, self.weights * self.step / math.sqrt(12)),
            Kind("noise", NORMAL, self.weights * self.noise),
        ]
        for number, (amplitude, frequency) in enumerate(self.tones, 1):
            name = "dynamic" if len(self.tones) == 1 else f"dynamic {number}"
            amplifier, own = self.dynamic_errors(amplitude, frequency)
            kinds.append(sinusoids(name, np.append(amplifier, own)))
        return kinds

    def by_intervals(self, probability: float = 0.95) -> Reduction:
        """The half-width that holds the probability of the errors, by reductive interval arithmetic."""
        kinds = self.kinds()
        given = {}
        for first, second in combinations_with_replacement(kinds, 2):
            general = Pair([_general_name(first), _general_name(second)])
            if general in self.coherences:
                given[Pair([first.name, second.name])] = self.coherences[general]
        return reduce_intervals(kinds, probability, given)

    def _convert(self, random: np.random.Generator, windows: int) -> Array:
        """The errors of so many windows, each with an offset and phases of its own."""
        ideal = np.ones(1) if self.ideal is None else self.ideal
        times = _positions(len(self.weights)) / self.rate
        ideal_times = _positions(len(ideal)) / self.rate
        offsets = random.uniform(-1, 1, (windows, 1)) * self.offset
        amplified = offsets + random.normal(0, self.noise, (windows, len(times)))
        truth = np.zeros(windows)
        for amplitude, frequency in self.tones:
            phase = random.uniform(0, 2 * math.pi, (windows, 1))
            lag = math.atan(frequency / self.corner)
            amplified += amplitude * math.cos(lag) * np.sin(2 * math.pi * frequency * times + phase - lag)
            truth += amplitude * np.sin(2 * math.pi * frequency * ideal_times + phase) @ ideal
        quantised = np.round(amplified / self.step) * self.step
        return np.asarray(quantised @ self.weights - truth)

    def simulated(self, probability: float = 0.95, seed: int = 0) -> float:
        """The half-width that holds the probability of the errors, from converting windows of the signal."""
        random = np.random.default_rng(seed)
        windows = max(min(_MOST_WINDOWS, _MOST_SAMPLES // len(self.weights)), _FEWEST_WINDOWS)
        chunk = max(_SAMPLES_A_CHUNK // len(self.weights), 1)
        errors = [self._convert(random, min(chunk, windows - done)) for done in range(0, windows, chunk)]
        return float(np.quantile(np.abs(np.concatenate(errors)), probability))
