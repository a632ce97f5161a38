"""The analogue half of a virtual 3458A: input stage, integrator, comparator and crystal, with their hidden errors."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from harmocal.simulator.setup import Declared, about, within
from harmocal.simulator.signals import Array, Signal, Sines
from harmocal.simulator.world import Device

RANGES = (0.1, 1.0, 10.0, 100.0, 1000.0)
JITTER = 50e-9
# From the calibration manual and Swerlein's paper, for the five ranges.
_POLES = (120e3, 120e3, 120e3, 36e3, 36e3)
_LINEARITY = (2.5e-6, 1.5e-6, 0.5e-6, 2.5e-6, 2.5e-6)
_YEAR = (11e-6, 10e-6, 10e-6, 12e-6, 12e-6)


@dataclass(frozen=True)
class _Range:
    correction: float
    pole: float
    zero: float
    """Both are time constants."""
    loss: float
    bow: float
    offset: float
    short_aperture: tuple[float, float]
    """How much of its limit the gain error takes, on the slow input and on the fast one."""
    stated_short_aperture: float | None
    noise: float
    comparator: float


class FrontEnd:
    def __init__(self, device: Device) -> None:
        self.world, self.name, self.random = device.world, device.part.name, device.random
        hidden, declared = device.hidden, device.part.declared

        # Swerlein gives the input stage's figures as limits. The budget takes them as standard uncertainties.
        spread = about if self.world.settings.tails else within

        def truth(figure: str, range: float | None, default: Declared) -> float:
            return declared.get((figure, range), default).draw(hidden)

        def time_constant(figure: str, range: float, hertz: float) -> float:
            if (figure, range) in declared:
                return 1 / (2 * math.pi * declared[figure, range].draw(hidden))
            return spread(1, 0.3).draw(hidden) / (2 * math.pi * hertz)

        self.crystal = within(1, 50e-6).draw(hidden)
        """How fast the meter's clock runs."""
        self.constant = self.crystal / truth("timebase", None, within(1, 1e-4))
        self.aperture_scale = within(1, 1e-4).draw(hidden)
        self.aperture_error = truth("aperture_error", None, within(0, 50e-9))
        self.external_lag = within(520e-9, 25e-9).draw(hidden)
        self.ranges = {}
        for range, pole, linearity, year in zip(RANGES, _POLES, _LINEARITY, _YEAR, strict=True):
            dissipation, rc = (0.0004, 1.35e-6) if range <= 10 else (0.0012, 5e-6)
            stated = declared.get(("short_aperture_gain", range))
            self.ranges[range] = _Range(
                correction=truth("gain", range, within(1, year)) / (1 + self.world.settings.meter_error),
                pole=time_constant("corner", range, pole),
                zero=time_constant("zero", range, 82e3) if range == 0.1 else 0.0,
                loss=rc * truth("dissipation", range, spread(dissipation, 0.54 * dissipation)),
                bow=1 - truth("linearity", range, within(1, linearity)),
                offset=truth("offset", range, within(0, 5e-6 if range <= 10 else 500e-6)),
                short_aperture=(within(0, 1).draw(hidden), within(0, 1).draw(hidden)),
                stated_short_aperture=stated.draw(hidden) if stated else None,
                noise=truth("noise", range, Declared(0.9e-6 * range * (7 if range == 0.1 else 1))),
                comparator=within(0, 0.02).draw(hidden),
            )
        self._lossy = lru_cache(maxsize=8)(self._make_lossy)
        self.crossings = lru_cache(maxsize=8)(self._find_crossings)

    def _make_lossy(self, signal: Signal, range: float) -> Signal:
        # As in the published model, the loss lowers each harmonic and leaves its phase alone.
        return signal.through(lambda hertz: 1 / (1 + 2 * math.pi * hertz * self.ranges[range].loss))

    def _find_crossings(self, signal: Signal, range: float, percent: float, ac: bool, rising: bool) -> Array:
        level = (percent / 100 + self.ranges[range].comparator) * range + (signal.period()[1].mean() if ac else 0)
        if not rising:
            signal, level = signal.through(lambda hertz: -np.ones_like(hertz)), -level
        return signal.crossings(level, 0.02 * range)

    def jitter(self, count: int) -> Array:
        return self.random.normal(0, JITTER, count) if self.world.settings.jitter else np.zeros(count)

    def count_size(self, range: float, aperture: float) -> float:
        """The volts of one count: 0.66 µV on the 1 V range at 90 µs, and less as the aperture grows."""
        finest = 1.25 * range / 2**31
        return max(6.6294297e-7 * range * 90e-6 / aperture, finest) if self.world.settings.noise else finest

    def read(self, starts: Array, range: float, aperture: float) -> Array:
        """The readings of windows that open at these true times. An overload is infinite."""
        signal, from_source = self.world.input_of(self.name)
        stage, settings = self.ranges[range], self.world.settings
        width = aperture * self.aperture_scale / self.crystal + self.aperture_error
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
        limit = min(2e-9 / aperture, 30e-6) if aperture >= 9.99e-6 else 10e-6 + 2e-10 / aperture
        gain = 1 + limit * stage.short_aperture[aperture < 99.99e-6]
        if stage.stated_short_aperture:
            gain = 1 / stage.stated_short_aperture
        volts = volts * (gain / stage.correction) * (1 + stage.bow * (1 - (volts / range) ** 2)) + stage.offset
        if settings.noise:
            volts += self.random.normal(0, stage.noise * math.sqrt(1e-3 / aperture), len(volts))
        return np.asarray(np.where(np.abs(volts) > min(1.2 * range, 1050), np.copysign(np.inf, volts), volts))
