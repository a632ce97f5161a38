"""A first look at a signal: untriggered readings, which give the range and the waveform's shape."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.planning import trigger
from harmocal.analysis.profile import Profile
from harmocal.errors import RunError
from harmocal.instruments.roles import Overload, Sampling, SamplingVoltmeter
from harmocal.records.journal import Observation
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import VOLT, show

_FEWEST_PERIODS = 3
"""So that a signal which does not repeat itself shows."""
_SIGNAL_OVER_NOISE = 3
_LEAST_RESPONSE = 0.5
"""Orders that the meter weakens by more are mostly noise, and are not corrected in full."""


def volts(survey: Observation) -> Array:
    """A survey's readings."""
    return np.asarray(survey.values * survey["scale"])


@dataclass(kw_only=True)
class Surveyor:
    """Surveys with one meter. It starts on the top range, and stays on the one that it has found."""

    driver: SamplingVoltmeter
    meter: Meter
    memory: int
    fixed_range: float | None
    range: float = field(init=False)

    def __post_init__(self) -> None:
        self.range = self.meter.profile.top_range

    @property
    def _samples(self) -> int:
        return min(self.meter.profile.survey.samples, self.memory)

    def _interval(self, frequency: float | None) -> float:
        """For a known frequency, whole periods that share no factor with the number of samples."""
        settings = self.meter.profile.survey
        grid = self.meter.profile.timing.grid
        samples = self._samples
        if frequency is None:
            span = settings.samples * settings.blind_interval
            return grid.nearest(span / samples)
        least = max(_FEWEST_PERIODS, math.ceil(settings.least_interval * samples * frequency))
        periods = next(each for each in count(least) if math.gcd(each, samples) == 1)
        return grid.nearest(periods / (samples * frequency))

    def _take(self, interval: float) -> Observation:
        aperture = self.meter.profile.survey.aperture
        sampling = Sampling(range=self.range, aperture=aperture, interval=interval, samples=self._samples)
        scale = self.driver.configure(sampling)
        self.driver.arm(0)
        details = {"meter": self.meter.name, "range": self.range, "interval": interval, "scale": scale}
        return Observation("survey", details, self.driver.collect())

    def look(self, frequency: float | None) -> Generator[Observation, None, Observation]:
        """The readings are taken again until they are on the range that suits them."""
        profile = self.meter.profile
        interval = self._interval(frequency)
        lowest = 0.0  # once the range has had to go up, it never goes below that again
        while True:
            try:
                survey = self._take(interval)
            except Overload:
                if self.range in (profile.top_range, self.fixed_range):
                    raise
                self.range = min(each for each in profile.ranges if each > self.range)
                lowest = self.range
                continue
            yield survey
            wanted = self.fixed_range or max(profile.choose_range(float(np.abs(volts(survey)).max())), lowest)
            if wanted == self.range:
                self._check_size(survey)
                return survey
            if wanted > self.range:
                lowest = wanted
            self.range = wanted

    def _check_size(self, survey: Observation) -> None:
        profile = self.meter.profile
        rms = float(volts(survey).std())
        noise = self.meter.noise(self.range, profile.survey.aperture)
        if rms < max(profile.signal.least, _SIGNAL_OVER_NOISE * noise):
            raise RunError(
                f"No signal: '{self.meter.name}' sees {show(rms, VOLT, 2)} rms of AC.",
                "Check that the source is on and connected to the meter's front terminals.",
            )
        if rms > profile.signal.greatest:
            raise RunError(
                f"Overload: {show(rms, VOLT, 4)} rms is above the meter's {show(profile.signal.greatest, VOLT)}.",
                "Use a divider.",
            )


def peaks(profile: Profile, survey: Observation, frequency: float) -> Array:
    """Roughly, the peak amplitude of each order from 0."""
    phases, values = trigger.one_period(volts(survey), frequency * survey["interval"])
    even = np.interp(np.arange(len(values)) / len(values), phases, values, period=1)
    found = np.abs(np.fft.rfft(even)) * 2 / len(even)
    response = profile.on_range(survey["range"]).attenuation(np.arange(len(found)) * frequency, profile.survey.aperture)
    return np.asarray(found / np.maximum(response, _LEAST_RESPONSE))
