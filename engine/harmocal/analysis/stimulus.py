"""A signal given as harmonics, for the sources that take one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from harmocal.analysis.waveform import Complex
from harmocal.uncertainty.units import DEGREE, HERTZ, Unit, show


@dataclass(frozen=True)
class HarmonicSignal:
    """A voltage or a current."""

    unit: Unit
    components: tuple[tuple[int, float, float], ...]
    """Order, rms value and phase in radians, from the fundamental up. A harmonic's phase is in the sine basis,
    against its own fundamental; the fundamental's is against the voltage's."""

    @property
    def rms(self) -> float:
        return math.hypot(*(rms for _, rms, _ in self.components))

    def coefficients(self) -> Complex:
        """From order 0, with the fundamental at phase 0."""
        found = np.zeros(self.components[-1][0] + 1, np.complex128)
        for order, rms, phase in self.components:
            found[order] = rms / math.sqrt(2) * np.exp(1j * phase * (order > 1)) / 1j
        return found

    @property
    def peak(self) -> float:
        points = 256 * max(self.components[-1][0], 16)
        return float(np.abs(np.fft.irfft(self.coefficients() * points, points)).max())

    def __str__(self) -> str:
        (_, fundamental, shift), *harmonics = self.components
        parts = [show(fundamental, self.unit, 7) + (f" at {show(shift, DEGREE)}" if shift else "")]
        parts += [f"order {n}: {100 * rms / fundamental:.6g} % at {show(phase, DEGREE)}" for n, rms, phase in harmonics]
        return "; ".join(parts)


@dataclass(frozen=True)
class Stimulus:
    frequency: float
    voltage: HarmonicSignal | None = None
    current: HarmonicSignal | None = None

    @property
    def mixtures(self) -> list[HarmonicSignal]:
        return [each for each in (self.voltage, self.current) if each]

    def __str__(self) -> str:
        return f"{show(self.frequency, HERTZ, 9)}, {' and '.join(map(str, self.mixtures))}"
