"""What is known of the instrument that made a recording."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.corrections.signal_path import Correction, SignalPath, time_constant
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import SECOND


@dataclass(frozen=True, eq=False, kw_only=True)
class Digitiser:
    """The figures come from `meter` if a profile is known, and else from the other fields, as far as they are given."""

    aperture: float = 0.0
    meter: Meter | None = None
    range: float = 0.0
    """Of `meter`."""
    gain: Quantity | None = None
    clock: Quantity | None = None
    offset: Quantity | None = None
    corner: Quantity | None = None

    @property
    def described(self) -> bool:
        """Without the gain and the time base, the uncertainties are little more than the noise."""
        return self.meter is not None or (self.gain is not None and self.clock is not None)

    @property
    def left_out(self) -> list[str]:
        """What the budgets lack, in words."""
        if self.meter:
            return []
        parts = {"gain": self.gain, "offset": self.offset, "frequency response": self.corner, "time base": self.clock}
        return [*(name for name, given in parts.items() if given is None), "own distortion"]

    def timebase(self) -> Quantity:
        """The factor that corrects a frequency."""
        if self.meter:
            return self.meter.timebase()
        return quantity(1.0) if self.clock is None else self.clock

    def attenuation(self, frequencies: Array) -> Array:
        """The nominal response."""
        if self.meter:
            return np.asarray(self.meter.profile.on_range(self.range).attenuation(frequencies, self.aperture))
        fall = 1 if self.corner is None else np.hypot(1, frequencies / float(self.corner))
        return np.asarray(np.abs(np.sinc(frequencies * self.aperture)) / fall)

    def correction(self, frequencies: Quantity, level: float, checked: Quantity | None) -> Correction:
        """For a signal of `level` rms. `checked` replaces the DC gain."""
        if self.meter:
            return self.meter.correction(frequencies, self.range, self.aperture, level, checked)
        path = SignalPath(
            gain=next(each for each in (checked, self.gain, quantity(1.0)) if each is not None),
            offset=quantity(0.0) if self.offset is None else self.offset,
            aperture=quantity(self.aperture, SECOND),
            pole=None if self.corner is None else time_constant(self.corner),
        )
        return path.correction(frequencies)
