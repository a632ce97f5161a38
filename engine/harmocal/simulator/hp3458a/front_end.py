"""The analogue half of a virtual 3458A: input stage, integrator, comparator and crystal, with their hidden errors."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from harmocal.simulator.device import Device
from harmocal.simulator.setup import Declared, about, within
from harmocal.simulator.signals import Array, Signal, Sines


@dataclass(frozen=True, kw_only=True)
class _Specification:
    """Of one range, from the calibration manual and Swerlein's paper. The defaults are those up to 10 V."""

    gain: float
    """The limit of its error within a year."""
    linearity: float
    pole: float = 120e3
    zero: float | None = None
    dissipation: float = 0.0004
    lossy_time_constant: float = 1.35e-6
    """The input's resistance times the capacitance that has that dissipation factor."""
    offset: float = 5e-6
    noise_factor: int = 1


_SPECIFICATIONS = {
    0.1: _Specification(gain=11e-6, linearity=2.5e-6, zero=82e3, noise_factor=7),
    1.0: _Specification(gain=10e-6, linearity=1.5e-6),
    10.0: _Specification(gain=10e-6, linearity=0.5e-6),
    **dict.fromkeys(
        (100.0, 1000.0),
        _Specification(
            gain=12e-6, linearity=2.5e-6, pole=36e3, dissipation=0.0012, lossy_time_constant=5e-6, offset=500e-6
        ),
    ),
}
RANGES = tuple(_SPECIFICATIONS)
OVERRANGE = 1.2
"""A range reads up to this many times its name."""
FULL_SCALE = 1.25
"""The largest count of an integer format, in ranges."""
_MOST_VOLTS = 1050

# The limits of hidden errors. Those without a unit are relative.
_TIME_CONSTANT_SPREAD = 0.3
_DISSIPATION_SPREAD = 0.54
_CRYSTAL_LIMIT = 50e-6
_TIMEBASE_LIMIT = 1e-4
_APERTURE_SCALE_LIMIT = 1e-4
_APERTURE_LIMIT_SECONDS = 50e-9
_EXTERNAL_LAG = within(520e-9, 25e-9)
"""From a pulse at EXT TRIG to the sample."""

_JITTER = 50e-9
"""Of a trigger, rms."""
# In parts of the range.
_LEVEL_LIMIT = 0.02
_HYSTERESIS = 0.02
_NOISE = 0.9e-6
_NOISE_APERTURE = 1e-3
"""The aperture that the noise is stated for."""
_COUNT_SIZE = 6.6294297e-7
_COUNT_APERTURE = 90e-6
"""The aperture that the size of a count is stated for."""
_FAST_INPUT_BELOW = 99.99e-6
"""Apertures under 100 µs use the converter's fast input."""


def range_for(peak: float) -> float:
    """The lowest range that holds this voltage, or else the highest."""
    return next((each for each in RANGES if peak <= OVERRANGE * each), RANGES[-1])


def _short_aperture_limit(aperture: float) -> float:
    """The limit of the gain error that a short aperture adds. Its law changes at 10 µs."""
    if aperture >= 9.99e-6:
        return min(2e-9 / aperture, 30e-6)
    return 10e-6 + 2e-10 / aperture


@dataclass(frozen=True, kw_only=True)
class _TrueRange:
    """The hidden truth of one range."""

    correction: float
    """The factor that would correct a DC reading."""
    pole: float
    """As a time constant, like `zero`."""
    zero: float
    loss: float
    """The dissipation factor times its time constant."""
    bow: float
    """The relative error of a small reading, against one at the end of the range."""
    offset: float
    slow_input_error: float
    """How much of its limit the short aperture's gain error takes, from −1 to 1."""
    fast_input_error: float
    stated_short_aperture: float | None
    """The factor that would correct that error, if the bench file states one."""
    noise: float
    level_error: float

    def aperture_gain(self, aperture: float) -> float:
        if self.stated_short_aperture:
            return 1 / self.stated_short_aperture
        share = self.fast_input_error if aperture < _FAST_INPUT_BELOW else self.slow_input_error
        return 1 + _short_aperture_limit(aperture) * share


class FrontEnd:
    """The order of the draws of hidden errors is fixed: it decides the meter that a seed gives."""

    def __init__(self, device: Device) -> None:
        self._world = device.world
        self._name = device.part.name
        self._declared = device.part.declared
        self._hidden = device.hidden
        self._random = device.random
        # Swerlein gives the input stage's figures as limits. The budget takes them as standard uncertainties.
        self._spread = about if self._world.settings.tails else within

        self.crystal = within(1, _CRYSTAL_LIMIT).draw(self._hidden)
        """How fast the meter's clock runs."""
        self.constant = self.crystal / self._truth("timebase", None, within(1, _TIMEBASE_LIMIT))
        """The calibration constant that corrects its counter for the crystal."""
        self.aperture_scale = within(1, _APERTURE_SCALE_LIMIT).draw(self._hidden)
        self.aperture_error = self._truth("aperture_error", None, within(0, _APERTURE_LIMIT_SECONDS))
        self.external_lag = _EXTERNAL_LAG.draw(self._hidden)
        self.ranges = {range: self._true_range(range) for range in RANGES}
        self._lossy = lru_cache(maxsize=8)(self._make_lossy)
        self.crossings = lru_cache(maxsize=8)(self._find_crossings)

    def _truth(self, name: str, range: float | None, default: Declared) -> float:
        return self._declared.get((name, range), default).draw(self._hidden)

    def _time_constant(self, name: str, range: float, hertz: float) -> float:
        if (name, range) in self._declared:
            return 1 / (2 * math.pi * self._declared[name, range].draw(self._hidden))
        return self._spread(1, _TIME_CONSTANT_SPREAD).draw(self._hidden) / (2 * math.pi * hertz)

    def _true_range(self, range: float) -> _TrueRange:
        spec = _SPECIFICATIONS[range]
        dissipation = self._spread(spec.dissipation, _DISSIPATION_SPREAD * spec.dissipation)
        stated_short_aperture = self._declared.get(("short_aperture_gain", range))
        return _TrueRange(
            correction=self._truth("gain", range, within(1, spec.gain)) / (1 + self._world.settings.meter_error),
            pole=self._time_constant("corner", range, spec.pole),
            zero=self._time_constant("zero", range, spec.zero) if spec.zero else 0.0,
            loss=spec.lossy_time_constant * self._truth("dissipation", range, dissipation),
            bow=1 - self._truth("linearity", range, within(1, spec.linearity)),
            offset=self._truth("offset", range, within(0, spec.offset)),
            slow_input_error=within(0, 1).draw(self._hidden),
            fast_input_error=within(0, 1).draw(self._hidden),
            stated_short_aperture=stated_short_aperture.draw(self._hidden) if stated_short_aperture else None,
            noise=self._truth("noise", range, Declared(_NOISE * range * spec.noise_factor)),
            level_error=within(0, _LEVEL_LIMIT).draw(self._hidden),
        )

    def _make_lossy(self, signal: Signal, range: float) -> Signal:
        # As in the published model, the loss lowers each harmonic and leaves its phase alone.
        return signal.through(lambda hertz: 1 / (1 + 2 * math.pi * hertz * self.ranges[range].loss))

    def _find_crossings(self, signal: Signal, *, range: float, percent: float, ac_coupled: bool, rising: bool) -> Array:
        """The phases at which the level trigger fires."""
        level = (percent / 100 + self.ranges[range].level_error) * range
        if ac_coupled:
            level += signal.period().values.mean()
        if rising:
            return signal.crossings(level, _HYSTERESIS * range)
        inverted = signal.through(lambda hertz: -np.ones_like(hertz))
        return inverted.crossings(-level, _HYSTERESIS * range)

    def jitter(self, count: int) -> Array:
        """The errors in time of so many triggers."""
        return self._random.normal(0, _JITTER, count) if self._world.settings.jitter else np.zeros(count)

    def count_size(self, range: float, aperture: float) -> float:
        """The volts of one count, which fall as the aperture grows."""
        finest = FULL_SCALE * range / 2**31
        if not self._world.settings.noise:
            return finest
        return max(_COUNT_SIZE * range * _COUNT_APERTURE / aperture, finest)

    def _means(self, starts: Array, range: float, width: float) -> Array:
        """The mean of the voltage after the input stage, in each window."""
        signal, from_source = self._world.input_of(self._name)
        stage = self.ranges[range]
        settings = self._world.settings
        lossy = self._lossy(signal, range)
        # Whole periods are dropped first, so that a late hour costs no precision.
        times = starts - math.floor(starts[0] * signal.frequency) / signal.frequency
        volts = lossy.mean_after_pole(times, width, stage.pole)
        if stage.zero:  # a pole and a zero are part straight through, part pole
            direct = stage.zero / stage.pole
            volts = direct * lossy.area(times, width) / width + (1 - direct) * volts
        if from_source and settings.drift:
            volts *= 1 + settings.drift * starts / 60
        if from_source and settings.tone:
            tone = Sines(np.ones(1), np.array([settings.tone.rms * math.sqrt(2) + 0j]), settings.tone.frequency)
            volts += tone.mean_after_pole(starts, width, stage.pole)
        return volts

    def read(self, starts: Array, range: float, aperture: float) -> Array:
        """The readings of windows that open at these true times. An overload is infinite."""
        stage = self.ranges[range]
        width = aperture * self.aperture_scale / self.crystal + self.aperture_error
        means = self._means(starts, range, width)
        gain = stage.aperture_gain(aperture) / stage.correction
        bowing = 1 + stage.bow * (1 - (means / range) ** 2)
        volts: Array = means * gain * bowing + stage.offset
        if self._world.settings.noise:
            volts += self._random.normal(0, stage.noise * math.sqrt(_NOISE_APERTURE / aperture), len(volts))
        overloaded = np.abs(volts) > min(OVERRANGE * range, _MOST_VOLTS)
        volts[overloaded] *= math.inf
        return volts
