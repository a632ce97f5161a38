"""What a sampling voltmeter does to a signal, and how well that is known.

The model is Swerlein's (1991), as extended by Kyriazis (2005): a reading is the mean, over the
aperture, of the input after a low-pass stage. The figures are those of the 3458A.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harmocal.errors import RunError
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.inputs import bounded, uncertain
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import OHM, SECOND, VOLT, show

GRID = 100e-9
"""The step of the meter's intervals, delays and apertures."""
FULL_SCALE = 1.2
FAST_INPUT = 100e-6
"""Under this aperture the meter changes to a less accurate input."""
LEAST_SIGNAL = 70e-6
GREATEST_SIGNAL = 700.0
TRIGGER_JITTER = 50e-9


@dataclass(frozen=True)
class RangeProfile:
    corner: float
    zero: float | None
    loss_time: float
    """Resistance times capacitance of the input stage."""
    dissipation: float
    linearity: tuple[float, float]
    """The 24 h figure: of the reading, and of the range."""
    one_year: float
    """The data sheet's gain limit, with the maker's traceability; used where no certificate is given."""
    offset: float
    noise: float = 0.9e-6
    """Of the range, for one sample of 1 ms."""


RANGES = {
    0.1: RangeProfile(120e3, 82e3, 10e3 * 135e-12, 0.0004, (2.5e-6, 3e-6), 11e-6, 5e-6, noise=6.3e-6),
    1.0: RangeProfile(120e3, None, 10e3 * 135e-12, 0.0004, (1.5e-6, 0.3e-6), 10e-6, 5e-6),
    10.0: RangeProfile(120e3, None, 10e3 * 135e-12, 0.0004, (0.5e-6, 0.05e-6), 10e-6, 5e-6),
    100.0: RangeProfile(36e3, None, 100e3 * 50e-12, 0.0012, (2.5e-6, 0.3e-6), 12e-6, 500e-6),
    1000.0: RangeProfile(36e3, None, 100e3 * 50e-12, 0.0012, (2.5e-6, 0.1e-6), 12e-6, 500e-6),
}


def full_scale(range: float) -> float:
    return min(FULL_SCALE * range, 1050.0)


def choose_range(peak: float) -> float:
    """The smallest range whose full scale holds the peak with 10 % to spare."""
    for candidate in RANGES:
        if 1.1 * peak <= full_scale(candidate):
            return candidate
    raise RunError(
        f"Overload: a peak of {show(peak, VOLT, 4)} leaves no margin on the meter's top range.",
        "Lower the signal, or measure it through a divider.",
    )


def short_aperture_limit(aperture: float) -> float:
    """How far the gain at this aperture may be from the gain at a long one."""
    return 1e-6 * (min(0.002 / aperture, 30) if aperture >= 10e-6 * (1 - 1e-9) else 10 + 0.0002 / aperture)


def attenuation(frequencies: Any, range: float, aperture: float) -> Any:
    """The nominal response of the meter, for planning."""
    profile = RANGES[range]
    lift = np.hypot(1, frequencies / profile.zero) if profile.zero else 1
    return np.abs(np.sinc(frequencies * aperture)) * lift / np.hypot(1, frequencies / profile.corner)


def same_aperture(one: float, other: float) -> bool:
    """Within 1 %, and on the same one of the meter's two inputs."""
    same_input = (one < FAST_INPUT * (1 - 1e-9)) == (other < FAST_INPUT * (1 - 1e-9))
    return same_input and math.isclose(one, other, rel_tol=0.01)


@dataclass(frozen=True, eq=False, repr=False)
class CheckedGain(Quantity):
    """The factor that corrects a meter's readings, with the conditions for which it was measured."""

    meter: str = ""
    range: float = math.nan
    aperture: float = math.nan

    def holds_at(self, aperture: float) -> bool:
        return same_aperture(aperture, self.aperture)


def checked_gain(factor: Quantity, meter: str, range: float, aperture: float) -> CheckedGain:
    return CheckedGain(factor.value, factor.unit, factor.sensitivities, factor.expression, meter, range, aperture)


@dataclass(frozen=True)
class Correction:
    """What turns fitted coefficients into those of the signal: a factor and an angle for each order."""

    gain: Quantity
    phase: Quantity
    dc_gain: Quantity
    offset: Quantity


UNCORRECTED = Correction(quantity(1.0), quantity(0.0), quantity(1.0), quantity(0.0))


@dataclass(frozen=True, eq=False)
class Meter:
    """One meter in one run. Each of its inputs is made once, so that it cancels wherever it should."""

    name: str
    stated: Mapping[tuple[str, float | None], Quantity] = field(default_factory=dict)
    """Measured values that replace the profile's, by figure and range."""
    _made: dict[tuple[str, float | None], Quantity] = field(default_factory=dict)

    def _input(self, figure: str, range: float | None, make: Callable[[str], Quantity], label: str) -> Quantity:
        if (figure, range) in self.stated:
            return self.stated[figure, range]
        if (figure, range) not in self._made:
            self._made[figure, range] = make(f"{label} ({self.name})")
        return self._made[figure, range]

    def timebase(self) -> Quantity:
        """The factor that corrects a counted frequency."""
        return self._input("timebase", None, lambda name: bounded(name, 1, 1e-4), "Time base")

    def noise(self, range: float, aperture: float) -> float:
        at_1_ms = float(self.stated.get(("noise", range), RANGES[range].noise * range))
        return at_1_ms * math.sqrt(1e-3 / aperture)

    def aperture(self, nominal: float) -> Quantity:
        grid = self._input("aperture_error", None, lambda name: bounded(name, 0, GRID / 2, SECOND), "Aperture, grid")
        clock = self._input("aperture_scale", None, lambda name: bounded(name, 1, 1e-4), "Aperture, clock")
        return quantity(nominal, SECOND) * clock + grid

    def _time_constant(self, figure: str, range: float, corner: float) -> Quantity:
        """The 30 % is that of the time constant: a normal corner frequency would reach zero."""
        if (figure, range) in self.stated:
            return 1 / (2 * math.pi * self.stated[figure, range])
        nominal = 1 / (2 * math.pi * corner)
        label = "Input time constant" if figure == "corner" else "Input zero's time constant"
        return self._input(figure, range, lambda name: uncertain(name, nominal, 0.3 * nominal, SECOND), label)

    def _short_aperture(self, range: float, aperture: float) -> Quantity:
        if ("short_aperture_gain", range) in self.stated:
            return self.stated["short_aperture_gain", range]
        limit = short_aperture_limit(aperture)
        figure = f"gain at {round(aperture / GRID)}"
        return self._input(figure, range, lambda name: bounded(name, 1, limit), "Gain at short aperture")

    def calibration(self, range: float) -> Quantity:
        limit = RANGES[range].one_year
        return self._input("gain", range, lambda name: bounded(name, 1, limit), "DC gain, data sheet")

    def input_resistance(self, range: float) -> Quantity:
        """10 MΩ to 1 % on the two top ranges. Below, anything from 10 GΩ up: half of that conductance, give or take."""
        nominal, limit = (1e-7, 1e-9) if range > 10 else (0.5e-10, 0.5e-10)
        return 1 / self._input("leak", range, lambda name: bounded(name, nominal, limit, OHM**-1), "Input conductance")

    def offset(self, range: float) -> Quantity:
        return self._input("offset", range, lambda name: bounded(name, 0, RANGES[range].offset, VOLT), "Offset")

    def gain(self, range: float, aperture: float, level: float, checked: Quantity | None = None) -> Quantity:
        """The factor that does not depend on frequency, for a signal of `level` rms."""
        if isinstance(checked, CheckedGain) and checked.holds_at(aperture):
            factor: Quantity = checked
        else:
            factor = self.calibration(range) if checked is None else checked
            factor = factor * self._short_aperture(range, aperture)
            if isinstance(checked, CheckedGain) and checked.aperture < 0.1:
                # A check at another short aperture carries that aperture's error.
                factor = factor / self._short_aperture(range, checked.aperture)
        of_reading, of_range = RANGES[range].linearity
        level = float(f"{level:.1e}")  # signals of about one size share one input, whichever came first
        limit = of_reading + of_range * range / level
        if ("linearity", range) in self.stated:
            return factor * self.stated["linearity", range]
        figure = f"linearity at {level:.1e}"
        return factor * self._input(figure, range, lambda name: bounded(name, 1, limit), "Linearity")

    def correction(
        self, frequencies: Quantity, range: float, aperture: float, level: float, checked: Quantity | None = None
    ) -> Correction:
        profile = RANGES[range]
        turns = 2 * math.pi * frequencies
        half_aperture = turns * self.aperture(aperture) / 2
        pole = turns * self._time_constant("corner", range, profile.corner)
        nominal = profile.dissipation
        loss = self._input(
            "dissipation", range, lambda name: uncertain(name, nominal, 0.54 * nominal), "Dielectric loss"
        )
        response = fn.hypot(1, pole) / fn.sinc(half_aperture) * (1 + turns * quantity(profile.loss_time, SECOND) * loss)
        # Time stamps mark the start of the aperture, so a component appears half an aperture early.
        phase = fn.atan(pole) - half_aperture
        if profile.zero:
            zero = turns * self._time_constant("zero", range, profile.zero)
            response, phase = response / fn.hypot(1, zero), phase - fn.atan(zero)
        gain = self.gain(range, aperture, level, checked)
        return Correction(gain * response, phase, gain, self.offset(range))
