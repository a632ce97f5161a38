from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.corrections.transducer import Transducer
from harmocal.analysis.fitting.record_fit import Recording, measure_record
from harmocal.analysis.planning import trigger
from harmocal.analysis.planning.plan import too_little_memory
from harmocal.errors import InputError, RunError
from harmocal.files.schema import Hertz, Seconds, Text, Truth
from harmocal.instruments.config import MeterRange
from harmocal.instruments.operator import Connection
from harmocal.records.journal import Observation
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Role, Session, Step, named
from harmocal.steps.sampling import survey
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.inputs import bounded, from_input, mean_of, uncertain
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import HERTZ, ONE, VOLT, show

_COUNTS = 3
_RESOLUTION = 1e-7
"""Of a count with a gate of 1 s."""


@dataclass(frozen=True, eq=False)
class MeterChannel:
    """One meter, and how it is connected to the signal."""

    meter: Meter
    connection: Connection
    through: Transducer | None
    range: float
    peaks: Array
    """Roughly, the peak amplitude in volts of each order from 0."""


@dataclass(frozen=True, eq=False)
class Count:
    frequency: Annotated[Quantity, HERTZ]
    counted: Annotated[Quantity, HERTZ]
    """In the meter's own time base, in which its crystal's error cancels."""
    clock: Annotated[Quantity, ONE]
    """`frequency` over `counted`."""
    taps: tuple[MeterChannel, ...]
    level: int | None
    """The trigger level, in per cent of the range; None for the external trigger."""
    memory: int
    """The readings that a burst may hold."""


class CountFrequency(Step):
    """Look at the signal, pick the range and a safe trigger level, and count the frequency there.

    It also says how the meters are connected, for the steps that plan and sample from it.
    """

    kind = "count_frequency"
    title = "Frequency count"
    gives = Count

    meter: Annotated[Text, Role("sampling_voltmeter")]
    through: Annotated[Text | None, Role("transducer")] = None
    """A divider or a shunt ahead of the meter. The results are then those of its input."""
    range: MeterRange | None = None
    """By default, the smallest that holds the signal."""
    follower: Annotated[Text | None, Role("sampling_voltmeter")] = None
    """A second meter, which takes a sample on each of the first one's pulses."""
    follower_through: Annotated[Text | None, Role("transducer")] = None
    follower_range: MeterRange | None = None
    parallel: Truth = False
    """Whether both meters are on one signal, as for a phase-delay calibration."""
    trigger: Literal["level", "external", "either"] = "level"
    """`external` is the source's synchronising output, on EXT TRIG. `either` takes that if no level is safe."""
    frequency: Hertz | None = None
    """The nominal frequency, which the external trigger needs. The samples then give the true one."""
    valid_for: Seconds = 12 * 3600
    """A run is not resumed later than this after the count."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.trigger != "level" and self.frequency is None:
            raise InputError("The external trigger needs the nominal 'frequency'.", "Add it.")
        if self.follower == self.meter or (not self.follower and (self.follower_through or self.parallel)):
            raise InputError("These settings are for two meters.", "Name a second one as 'follower'.")
        return self

    def lifetime(self) -> float:
        return self.valid_for

    def _connections(self, context: Context) -> dict[str, Connection]:
        def name(role: str | None) -> str | None:
            return role and context.instruments[role].name

        wanted = ((self.meter, 1, self.through), (self.follower, 1 if self.parallel else 2, self.follower_through))
        return {
            role: Connection(name(role) or "", channel=n, through=name(through)) for role, n, through in wanted if role
        }

    def _level(
        self, leader: survey.Surveyor, seen: Observation, constant: float
    ) -> Generator[Observation, None, tuple[int, float]]:
        """A safe level, and roughly the frequency."""
        # A level that is crossed twice a period counts too high, and the readings then do not line up.
        for height in (0.6, 0.85, 0.15, 0.4, 0.72, 0.28):
            volts = survey.volts(seen)
            level = round(100 * (volts.min() + height * np.ptp(volts)) / leader.range)
            trial = leader.driver.count(leader.range, level, 1)[0] / constant
            yield Observation("trial count", {"level": level, "counted": trial})
            if trial > 0:
                seen = yield from leader.look(trial)
                if trigger.repeats_itself(survey.volts(seen), turns := trial * seen["interval"]):
                    return trigger.choose_level(survey.volts(seen), turns, leader.range), trial
        trigger.require_swing(survey.volts(seen), leader.range)
        raise trigger.no_single_crossing()

    def acquire(self, session: Session) -> Iterator[Observation]:
        connections = self._connections(session.context)
        session.signal(*connections.values())
        memory = min(session.driver(role).memory() for role in connections)
        if memory < 100:
            raise too_little_memory(100, memory)
        leader, *others = (
            survey.Surveyor(session.driver(role), session.context.meter(role), min(survey.SAMPLES, memory), fixed)
            for role, fixed in zip(connections, (self.range, self.follower_range), strict=False)
        )
        constant, level, counts, frequency = leader.driver.clock_constant(), None, [], self.frequency
        seen = yield from leader.look(None)
        try:
            if self.trigger != "external":
                level, frequency = yield from self._level(leader, seen, constant)
                counts = leader.driver.count(leader.range, level, _COUNTS)
        except trigger.NoLevel:
            if self.trigger == "level":
                raise
        for surveyor in others if counts else (leader, *others):
            yield from surveyor.look(frequency)
        yield Observation("count", {"counts": counts, "level": level, "constant": constant, "memory": memory})

    def _counted(self, count: Observation, seen: Observation, name: str) -> Quantity:
        if not count["counts"]:
            assert self.frequency is not None
            orders = min(int(0.45 / (self.frequency * seen["interval"])), seen.values.size // 20, 100)
            found = measure_record(
                Recording(survey.volts(seen), seen["interval"], VOLT), orders, self.frequency
            ).spectrum
            return uncertain(
                f"Frequency from the survey ({name})",
                found.frequency.value,
                standard_uncertainty(found.frequency),
                HERTZ,
            )
        counts: Any = np.array(count["counts"]) / count["constant"]
        if counts.min() <= 0 or np.ptp(counts) > 1e-3 * counts.max():
            raise RunError(
                f"The frequency is not steady: the counts are {', '.join(show(each, HERTZ, 7) for each in counts)}.",
                "Check the source and the connection, then measure again.",
            )
        counted = from_input(mean_of(f"Counter scatter ({name})", counts, HERTZ))
        return counted + bounded(f"Counter resolution ({name})", 0, _RESOLUTION * float(counted), HERTZ)

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        count, leader = named(observations, "count")[-1], context.meter(self.meter)
        last = {each["meter"]: each for each in named(observations, "survey")}
        counted = self._counted(count, last[leader.name], leader.name)
        clock = count["constant"] * leader.timebase()
        taps = tuple(
            MeterChannel(
                context.meter(role),
                wire,
                context.transducer(through),
                last[wire.meter]["range"],
                survey.peaks(last[wire.meter], float(counted)),
            )
            for (role, wire), through in zip(
                self._connections(context).items(), (self.through, self.follower_through), strict=False
            )
        )
        found = Count(counted * clock, counted, clock, taps, count["level"], count["memory"])
        facts = {"Range": " and ".join(show(tap.range, VOLT) for tap in taps)}
        facts["Trigger"] = "external" if found.level is None else show(found.level / 100 * taps[0].range, VOLT)
        return Outcome(found, {"counted_frequency": Result(found.frequency, "Counted frequency")}, facts)
