from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from harmocal.budgets.result import Result
from harmocal.errors import RunError
from harmocal.files.schema import Seconds, Text
from harmocal.harmonics import trigger
from harmocal.harmonics.meter import GREATEST_SIGNAL, LEAST_SIGNAL, RANGES, Meter, attenuation, choose_range
from harmocal.harmonics.plan import seconds, steps, too_little_memory
from harmocal.instruments.operator import Connection
from harmocal.instruments.roles import Overload, Sampling, SamplingVoltmeter
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Role, Session, Step, named
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.inputs import bounded, from_input, mean_of
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import HERTZ, ONE, VOLT, show

_SURVEY_SAMPLES = 1999
_SURVEY_APERTURE = 10e-6
_BLIND_INTERVAL = 321.7e-6
"""Spans a period at 2 Hz, and is in no simple ratio to a usual frequency."""
_COUNTS = 3
_RESOLUTION = 1e-7
"""Of a count with a gate of 1 s."""


@dataclass(frozen=True, eq=False)
class Count:
    frequency: Annotated[Quantity, HERTZ]
    counted: Annotated[Quantity, HERTZ]
    """In the meter's own time base, in which its crystal's error cancels."""
    clock: Annotated[Quantity, ONE]
    """`frequency` over `counted`."""
    meter: Meter
    range: float
    """In volts."""
    trigger: Literal["level", "external"]
    level: int
    """The trigger level, in per cent of the range."""
    memory: int
    """The readings that a burst may hold."""
    peaks: Array
    """Roughly, the peak amplitude in volts of each order from 0."""


def _volts(survey: Observation) -> Array:
    return np.asarray(survey.values * survey["scale"])


class CountFrequency(Step):
    """Look at the signal, pick the range and a safe trigger level, and count the frequency there."""

    kind = "count_frequency"
    title = "Frequency count"
    gives = Count

    meter: Annotated[Text, Role("sampling_voltmeter")]
    valid_for: Seconds = 12 * 3600
    """A run is not resumed later than this after the count."""

    def lifetime(self) -> float:
        return self.valid_for

    def _survey(
        self, meter: SamplingVoltmeter, meter_range: float, interval: float, samples: int
    ) -> Generator[Observation, None, Observation]:
        """Untriggered readings, taken again until they are on the range that suits them."""
        floor = 0.0
        while True:
            scale = meter.configure(Sampling(meter_range, _SURVEY_APERTURE, interval, samples))
            meter.arm(0)
            try:
                survey = Observation(
                    "survey", {"range": meter_range, "interval": interval, "scale": scale}, meter.collect()
                )
            except Overload:
                if meter_range == max(RANGES):
                    raise
                floor = meter_range = min(each for each in RANGES if each > meter_range)
                continue
            yield survey
            wanted = max(choose_range(float(np.abs(_volts(survey)).max())), floor)
            if wanted == meter_range:
                return survey
            floor, meter_range = wanted if wanted > meter_range else floor, wanted

    def _check_size(self, survey: Observation, profile: Meter) -> None:
        rms = float(_volts(survey).std())
        if rms < max(LEAST_SIGNAL, 3 * profile.noise(survey["range"], _SURVEY_APERTURE)):
            raise RunError(
                f"No signal: the meter sees {show(rms, VOLT, 2)} rms of AC.",
                "Check that the source is on and connected to the meter's front terminals.",
            )
        if rms > GREATEST_SIGNAL:
            raise RunError(f"Overload: {show(rms, VOLT, 4)} rms is above the meter's 700 V.", "Use a divider.")

    def acquire(self, session: Session) -> Iterator[Observation]:
        meter: SamplingVoltmeter = session.driver(self.meter)
        session.signal(Connection(session.name(self.meter)))
        memory, constant = meter.memory(), meter.clock_constant()
        if memory < 100:
            raise too_little_memory(100, memory)
        samples = min(_SURVEY_SAMPLES, memory)
        session.operator.progress(self.title, 0, 3)
        blind = seconds(steps(_BLIND_INTERVAL * _SURVEY_SAMPLES / samples))
        survey = yield from self._survey(meter, max(RANGES), blind, samples)
        self._check_size(survey, session.context.meter(self.meter))
        session.operator.progress(self.title, 1, 3)
        # A level that is crossed twice a period counts too high, and the readings then do not line up.
        for height in (0.6, 0.85, 0.15, 0.4, 0.72, 0.28):
            volts, meter_range = _volts(survey), survey["range"]
            level = round(100 * (volts.min() + height * np.ptp(volts)) / meter_range)
            trial = meter.count(meter_range, level, 1)[0] / constant
            yield Observation("trial count", {"level": level, "counted": trial})
            if trial > 0:
                periods = next(
                    n for n in range(max(3, round(40e-6 * samples * trial)), 10**9) if np.gcd(n, samples) == 1
                )
                survey = yield from self._survey(
                    meter, meter_range, seconds(steps(periods / (samples * trial))), samples
                )
                if trigger.repeats_itself(_volts(survey), trial * survey["interval"]):
                    break
        else:
            trigger.require_swing(_volts(survey), survey["range"])
            raise trigger.no_single_crossing()
        session.operator.progress(self.title, 2, 3)
        level = trigger.choose_level(_volts(survey), trial * survey["interval"], survey["range"])
        counts = meter.count(survey["range"], level, _COUNTS)
        yield Observation("count", {"counts": counts, "level": level, "constant": constant, "memory": memory})
        session.operator.progress(self.title, 3, 3)

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        survey, count = named(observations, "survey")[-1], named(observations, "count")[-1]
        profile, meter_range = context.meter(self.meter), survey["range"]
        counts: Any = np.array(count["counts"]) / count["constant"]
        if counts.min() <= 0 or np.ptp(counts) > 1e-3 * counts.max():
            raise RunError(
                f"The frequency is not steady: the counts are {', '.join(show(each, HERTZ, 7) for each in counts)}.",
                "Check the source and the connection, then measure again.",
            )
        counted = from_input(mean_of(f"Counter scatter ({profile.name})", counts, HERTZ))
        counted += bounded(f"Counter resolution ({profile.name})", 0, _RESOLUTION * float(counted), HERTZ)
        clock = count["constant"] * profile.timebase()
        phases, values = trigger.one_period(_volts(survey), float(counted) * survey["interval"])
        even = np.interp(np.arange(len(values)) / len(values), phases, values, period=1)
        peaks = np.abs(np.fft.rfft(even)) * 2 / len(even)
        peaks /= np.maximum(attenuation(np.arange(len(peaks)) * float(counted), meter_range, _SURVEY_APERTURE), 0.5)
        found = Count(
            counted * clock, counted, clock, profile, meter_range, "level", count["level"], count["memory"], peaks
        )
        facts = {"Range": show(meter_range, VOLT), "Trigger level": show(count["level"] / 100 * meter_range, VOLT)}
        return Outcome(found, {"counted_frequency": Result(found.frequency, "Counted frequency")}, facts)
