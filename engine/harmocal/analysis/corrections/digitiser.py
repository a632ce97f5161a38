"""What is known of the instrument that made a recording."""

from __future__ import annotations

import math
from dataclasses import dataclass

from harmocal.analysis.corrections.meter import Correction, Meter
from harmocal.analysis.fitting.measurement import power_beyond
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.inputs import bounded
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import SECOND


@dataclass(frozen=True, eq=False)
class Digitiser:
    """Any digitiser. What is None is neither corrected for nor in the budget."""

    gain: Quantity | None = None
    clock: Quantity | None = None
    offset: Quantity | None = None
    corner: Quantity | None = None
    aperture: float = 0.0

    @property
    def left_out(self) -> list[str]:
        parts = {"gain": self.gain, "offset": self.offset, "frequency response": self.corner, "time base": self.clock}
        return [*(name for name, given in parts.items() if given is None), "own distortion"]

    def timebase(self) -> Quantity:
        return quantity(1.0) if self.clock is None else self.clock

    def correction(self, frequencies: Quantity, level: float, checked: Quantity | None) -> Correction:
        gain = next(each for each in (checked, self.gain, quantity(1.0)) if each is not None)
        pole = quantity(0.0) if self.corner is None else frequencies / self.corner
        half_aperture = math.pi * frequencies * quantity(self.aperture, SECOND)
        response = fn.hypot(1, pole) / fn.sinc(half_aperture)
        offset = quantity(0.0) if self.offset is None else self.offset
        return Correction(gain * response, fn.atan(pole) - half_aperture, gain, offset)

    def power_beyond(self, residual: float, frequency: float, harmonics: int) -> Quantity:
        """Nothing tells the digitiser's noise from the signal's: any part of the residual may be either."""
        return bounded("Power above the fitted orders", residual / 2, residual / 2)


@dataclass(frozen=True, eq=False, kw_only=True)
class MeterDigitiser(Digitiser):
    """A 3458A, with its whole profile."""

    meter: Meter
    range: float

    @property
    def left_out(self) -> list[str]:
        return []

    def timebase(self) -> Quantity:
        return self.meter.timebase()

    def correction(self, frequencies: Quantity, level: float, checked: Quantity | None) -> Correction:
        return self.meter.correction(frequencies, self.range, self.aperture, level, checked)

    def power_beyond(self, residual: float, frequency: float, harmonics: int) -> Quantity:
        power = residual - self.meter.noise(self.range, self.aperture) ** 2
        return power_beyond(power, frequency, harmonics, self.range, self.aperture)
