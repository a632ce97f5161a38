"""One meter in one run: its profile and its calibration data, as the inputs of a budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from harmocal.analysis.corrections.signal_path import Correction, SignalPath, time_constant
from harmocal.analysis.profile import Profile
from harmocal.analysis.profile.ranges import Corner
from harmocal.uncertainty.inputs import bounded, uncertain
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import OHM, ONE, SECOND, VOLT, Unit

NOISE_APERTURE = 1e-3
"""Profiles and bench files give the noise of a sample with this aperture."""
FigureKey = tuple[str, float | None]
"""A figure's name in the bench file, and the range where it holds."""


@dataclass(frozen=True, eq=False, repr=False)
class CheckedGain(Quantity):
    """The factor that corrects a meter's readings, with the conditions for which it was measured."""

    meter: str = ""
    range: float = math.nan
    aperture: float = math.nan


def checked_gain(factor: Quantity, *, meter: str, range: float, aperture: float) -> CheckedGain:
    """Mark a factor with the conditions of its DC check."""
    return CheckedGain(
        value=factor.value,
        unit=factor.unit,
        sensitivities=factor.sensitivities,
        expression=factor.expression,
        meter=meter,
        range=range,
        aperture=aperture,
    )


@dataclass(frozen=True, eq=False)
class Meter:
    """Each of its inputs is made once, so that it cancels wherever it should."""

    name: str
    profile: Profile
    stated: Mapping[FigureKey, Quantity] = field(default_factory=dict)
    """Measured values that replace the profile's."""
    _made: dict[FigureKey, Quantity] = field(default_factory=dict)

    def _input(self, key: FigureKey, make: Callable[[], Quantity]) -> Quantity:
        if key in self.stated:
            return self.stated[key]
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def _bounded(self, key: FigureKey, label: str, *, value: float, limit: float, unit: Unit = ONE) -> Quantity:
        """A limit of 0 is a figure that the meter lacks, and gives no input."""
        if not limit:
            return self.stated.get(key, quantity(value, unit))
        return self._input(key, lambda: bounded(f"{label} ({self.name})", value, limit, unit))

    def _normal(self, key: FigureKey, label: str, *, value: float, relative_u: float, unit: Unit = ONE) -> Quantity:
        return self._input(key, lambda: uncertain(f"{label} ({self.name})", value, relative_u * value, unit))

    def timebase(self) -> Quantity:
        """The factor that corrects a counted frequency."""
        return self._bounded(("timebase", None), "Time base", value=1, limit=self.profile.time_base.limit)

    def noise(self, range: float, aperture: float) -> float:
        """Of one sample, in volts rms."""
        usual = self.profile.on_range(range).noise * range
        return float(self.stated.get(("noise", range), usual)) * math.sqrt(NOISE_APERTURE / aperture)

    def aperture(self, nominal: float) -> Quantity:
        """The true aperture, when the meter is set to this one."""
        limits = self.profile.aperture_error
        fixed = limits.fixed if limits else 0
        relative = limits.relative if limits else 0
        error = self._bounded(("aperture_error", None), "Aperture, grid", value=0, limit=fixed, unit=SECOND)
        scale = self._bounded(("aperture_scale", None), "Aperture, clock", value=1, limit=relative)
        return quantity(nominal, SECOND) * scale + error

    def calibration(self, range: float) -> Quantity:
        """The factor that corrects a DC reading with a long aperture."""
        limit = self.profile.on_range(range).gain_limit
        return self._bounded(("gain", range), "DC gain, data sheet", value=1, limit=limit)

    def offset(self, range: float) -> Quantity:
        """What the meter reads with no input."""
        limit = self.profile.on_range(range).offset_limit
        return self._bounded(("offset", range), "Offset", value=0, limit=limit, unit=VOLT)

    def input_resistance(self, range: float) -> Quantity:
        """The input is its conductance, which has limits where the resistance has only a least value."""
        middle, half_width = self.profile.on_range(range).input_resistance.conductance()
        return 1 / self._bounded(("leak", range), "Input conductance", value=middle, limit=half_width, unit=OHM**-1)

    def _time_constant(self, key: FigureKey, label: str, corner: Corner | None) -> Quantity | None:
        """The input is the time constant, since a corner frequency with so wide a normal spread would reach zero."""
        if key in self.stated:
            return time_constant(self.stated[key])
        if corner is None:
            return None
        nominal = 1 / (2 * math.pi * corner.frequency)
        return self._normal(key, label, value=nominal, relative_u=corner.u, unit=SECOND)

    def _short_aperture(self, range: float, aperture: float) -> Quantity:
        if ("short_aperture_gain", range) in self.stated:
            return self.stated["short_aperture_gain", range]
        key = (f"gain at {self.profile.timing.grid.steps(aperture)}", range)
        return self._bounded(key, "Gain at short aperture", value=1, limit=self.profile.short_aperture_limit(aperture))

    def _linearity(self, range: float, level: float) -> Quantity:
        if ("linearity", range) in self.stated:
            return self.stated["linearity", range]
        # Signals that agree to two digits share one input, whichever came first.
        size = f"{level:.1e}"
        limits = self.profile.on_range(range).linearity
        limit = limits.of_reading + limits.of_range * range / float(size)
        return self._bounded((f"linearity at {size}", range), "Linearity", value=1, limit=limit)

    def _dc_gain(self, range: float, aperture: float, checked: Quantity | None) -> Quantity:
        if isinstance(checked, CheckedGain) and self.profile.timing.same_aperture(aperture, checked.aperture):
            return checked
        factor = self.calibration(range) if checked is None else checked
        factor = factor * self._short_aperture(range, aperture)
        if isinstance(checked, CheckedGain) and self.profile.is_short(checked.aperture):
            # A check at another short aperture carries that aperture's error.
            factor = factor / self._short_aperture(range, checked.aperture)
        return factor

    def gain(self, range: float, aperture: float, level: float, checked: Quantity | None = None) -> Quantity:
        """The factor that does not depend on frequency, for a signal of `level` rms. `checked` is a DC check's."""
        return self._dc_gain(range, aperture, checked) * self._linearity(range, level)

    def correction(
        self, frequencies: Quantity, range: float, aperture: float, level: float, checked: Quantity | None = None
    ) -> Correction:
        """What undoes the meter's effect at these frequencies. The other arguments are those of `gain`."""
        figures = self.profile.on_range(range)
        zero = None
        if figures.input_zero:
            zero = self._time_constant(("zero", range), "Input zero's time constant", figures.input_zero)
        dissipation = None
        loss = figures.dielectric_loss
        if loss:
            key = ("dissipation", range)
            dissipation = self._normal(key, "Dielectric loss", value=loss.dissipation, relative_u=loss.u)
        path = SignalPath(
            gain=self.gain(range, aperture, level, checked),
            offset=self.offset(range),
            aperture=self.aperture(aperture),
            pole=self._time_constant(("corner", range), "Input time constant", figures.input_pole),
            zero=zero,
            dissipation=dissipation,
            loss_time=loss.resistance * loss.capacitance if loss else 0.0,
        )
        return path.correction(frequencies)
