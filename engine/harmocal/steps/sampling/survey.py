"""A first look at a signal: untriggered readings, which give the range and the waveform's shape."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import count

import numpy as np

from harmocal.analysis.corrections.meter import GREATEST_SIGNAL, LEAST_SIGNAL, RANGES, Meter, attenuation, choose_range
from harmocal.analysis.planning import trigger
from harmocal.analysis.planning.plan import seconds, steps
from harmocal.errors import RunError
from harmocal.instruments.roles import Overload, Sampling, SamplingVoltmeter
from harmocal.records.journal import Observation
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import VOLT, show

SAMPLES = 1999
_APERTURE = 10e-6
_LEAST_INTERVAL = 40e-6
_BLIND_SPAN = SAMPLES * 321.7e-6
"""Over a period at 2 Hz, with an interval in no simple ratio to a usual frequency."""


def volts(survey: Observation) -> Array:
    return np.asarray(survey.values * survey["scale"])


@dataclass
class Surveyor:
    driver: SamplingVoltmeter
    meter: Meter
    samples: int
    fixed_range: float | None
    range: float = max(RANGES)

    def _interval(self, frequency: float | None) -> float:
        """For a known frequency, whole periods that share no factor with the number of samples."""
        if frequency is None:
            return float(seconds(steps(_BLIND_SPAN / self.samples)))
        least = max(3, math.ceil(_LEAST_INTERVAL * self.samples * frequency))
        periods = next(n for n in count(least) if math.gcd(n, self.samples) == 1)
        return float(seconds(steps(periods / (self.samples * frequency))))

    def look(self, frequency: float | None) -> Generator[Observation, None, Observation]:
        """The readings are taken again until they are on the range that suits them."""
        interval, floor = self._interval(frequency), 0.0
        while True:
            details = {"meter": self.meter.name, "range": self.range, "interval": interval}
            details["scale"] = self.driver.configure(Sampling(self.range, _APERTURE, interval, self.samples))
            self.driver.arm(0)
            try:
                survey = Observation("survey", details, self.driver.collect())
            except Overload:
                if self.range in (max(RANGES), self.fixed_range):
                    raise
                floor = self.range = min(each for each in RANGES if each > self.range)
                continue
            yield survey
            wanted = self.fixed_range or max(choose_range(float(np.abs(volts(survey)).max())), floor)
            if wanted == self.range:
                self._check_size(survey)
                return survey
            floor, self.range = wanted if wanted > self.range else floor, wanted

    def _check_size(self, survey: Observation) -> None:
        rms = float(volts(survey).std())
        if rms < max(LEAST_SIGNAL, 3 * self.meter.noise(self.range, _APERTURE)):
            raise RunError(
                f"No signal: '{self.meter.name}' sees {show(rms, VOLT, 2)} rms of AC.",
                "Check that the source is on and connected to the meter's front terminals.",
            )
        if rms > GREATEST_SIGNAL:
            raise RunError(f"Overload: {show(rms, VOLT, 4)} rms is above the meter's 700 V.", "Use a divider.")


def peaks(survey: Observation, frequency: float) -> Array:
    """Roughly, the peak amplitude of each order from 0."""
    phases, values = trigger.one_period(volts(survey), frequency * survey["interval"])
    even = np.interp(np.arange(len(values)) / len(values), phases, values, period=1)
    found = np.abs(np.fft.rfft(even)) * 2 / len(even)
    return np.asarray(
        found / np.maximum(attenuation(np.arange(len(found)) * frequency, survey["range"], _APERTURE), 0.5)
    )
