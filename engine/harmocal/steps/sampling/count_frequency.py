"""The step that looks at the signal, names the channels and counts the frequency."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from harmocal.analysis.corrections.delay import ranges_text
from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.fitting.record_fit import measure_record
from harmocal.analysis.fitting.recording import Recording
from harmocal.analysis.planning import trigger
from harmocal.analysis.planning.plan import too_little_memory
from harmocal.analysis.profile.digitiser import FEWEST_READINGS
from harmocal.errors import InputError, RunError
from harmocal.files.document import KeyPath
from harmocal.files.schema import Hertz, Seconds, Text, Truth, Volts
from harmocal.instruments.operator import Connection
from harmocal.methods import MethodRevisions
from harmocal.records.journal import Observation
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Role, Session, Step, named
from harmocal.steps.sampling import survey
from harmocal.steps.sampling.channels import ChannelName, Follower, MeterChannel, channel_names, profiles_used
from harmocal.uncertainty.inputs import bounded, from_input, mean_of, uncertain
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import HERTZ, ONE, VOLT, show

HALF_A_DAY = 12 * 3600
_COUNTS = 3
_STEADY = 1e-3
"""The most that the counts may differ by, as a fraction."""
_TRIAL_HEIGHTS = (0.6, 0.85, 0.15, 0.4, 0.72, 0.28)
"""Levels to try, from the signal's trough at 0 to its crest at 1. At the very middle, many waves linger."""
# The fit of a survey, where there is no count.
_HIGHEST_OF_RATE = 0.45
_SAMPLES_PER_ORDER = 20
_MOST_ORDERS = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class Count:
    """The frequency, and the channels that are to be sampled."""

    frequency: Annotated[Quantity, HERTZ]
    counted: Annotated[Quantity, HERTZ]
    """In the meter's own time base, in which its crystal's error cancels."""
    clock: Annotated[Quantity, ONE]
    """`frequency` over `counted`."""
    channels: Mapping[str, MeterChannel]
    """By name, the leader first."""
    level: int | None
    """The trigger level, in per cent of the range; None for the external trigger."""
    memory: int
    """The readings that a burst may hold."""

    @property
    def leader(self) -> MeterChannel:
        return next(iter(self.channels.values()))

    @property
    def meters(self) -> list[Meter]:
        """The leader first."""
        return [channel.meter for channel in self.channels.values()]

    @property
    def taps(self) -> tuple[MeterChannel, ...]:
        """The first release's form of `channels`."""
        return tuple(self.channels.values())


class CountFrequency(Step):
    """Look at the signal, pick the range and a safe trigger level, and count the frequency there.

    It also names the channels and says how their meters are connected, for the steps that plan and sample from it.
    """

    kind = "count_frequency"
    title = "Frequency count"
    gives = Count

    meter: Annotated[Text, Role("sampling_voltmeter")]
    """The leading meter, which counts, and times any others."""
    through: Annotated[Text | None, Role("transducer")] = None
    """A divider or a shunt ahead of the meter. The results are then those of its input."""
    range: Volts | None = None
    """One of the meter's ranges. By default, the smallest that holds the signal."""
    channel: ChannelName | None = None
    """The name of its channel. By default U1 or, through a shunt, I1."""
    followers: list[Follower] = []
    """Any number of further meters."""
    follower: Annotated[Text | None, Role("sampling_voltmeter")] = None
    """With the next two keys, a short form for one entry of `followers`."""
    follower_through: Annotated[Text | None, Role("transducer")] = None
    follower_range: Volts | None = None
    parallel: Truth = False
    """Whether all the meters are on one signal, as for a phase-delay calibration."""
    trigger: Literal["level", "external", "either"] = "level"
    """`external` is the source's synchronising output, on the meter's trigger input. `either` takes that if no level
    is safe."""
    frequency: Hertz | None = None
    """The nominal frequency, which the external trigger needs. The samples then give the true one."""
    valid_for: Seconds = HALF_A_DAY
    """A run is not resumed later than this after the count."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.trigger != "level" and self.frequency is None:
            raise InputError("The external trigger needs the nominal 'frequency'.", "Add it.")
        if self.followers and (self.follower or self.follower_through or self.follower_range):
            raise InputError("Both 'followers' and its short form are given.", "List every follower under 'followers'.")
        alone = not self.follower and not self.followers
        if self.follower == self.meter or (alone and (self.follower_through or self.parallel)):
            raise InputError("These settings are for two meters.", "Name a second one as 'follower'.")
        if self.parallel and any(each.output for each in self.followers):
            raise InputError("Meters in parallel are all on one output.", "Leave out 'output' or 'parallel'.")
        _require_distinct("meter", [each.meter for each in self.wiring])
        _require_distinct("name", [each.channel for each in self.wiring if each.channel])
        if self.followers:  # the correction for loading is that of one meter
            _require_distinct("transducer", [each.through for each in self.wiring if each.through])
        return self

    @property
    def wiring(self) -> list[Follower]:
        """The settings of every meter in one form, the leader's first."""
        leader = Follower(meter=self.meter, through=self.through, range=self.range, channel=self.channel)
        if self.follower:
            return [leader, Follower(meter=self.follower, through=self.follower_through, range=self.follower_range)]
        return [leader, *self.followers]

    def _range_key(self, number: int) -> KeyPath:
        if number == 1:
            return ("range",)
        return ("follower_range",) if self.follower else ("followers", number - 2, "range")

    def lifetime(self) -> float:
        return self.valid_for

    def rehearse(self, context: Context) -> None:
        if self.meter not in context.instruments:
            return
        profiles = [context.meter(each.meter).profile for each in self.wiring]
        for number, (each, profile) in enumerate(zip(self.wiring, profiles, strict=True), 1):
            if each.range is not None:
                with context.at(*self._range_key(number)):
                    profile.on_range(each.range)
        profiles[0].leading(profiles[1:])  # refuses meters whose time grids do not fit together

    def _connections(self, context: Context) -> list[Connection]:
        return [
            Connection(
                meter=context.instruments[each.meter].name,
                channel=1 if self.parallel else each.output or number,
                through=context.instruments[each.through].name if each.through else None,
            )
            for number, each in enumerate(self.wiring, 1)
        ]

    def acquire(self, session: Session) -> Iterator[Observation]:
        context = session.context
        self.rehearse(context)
        session.signal(*self._connections(context))
        memories = {each.meter: session.driver(each.meter).memory() for each in self.wiring}
        smallest = min(memories, key=lambda role: memories[role])
        memory = memories[smallest]
        if memory < FEWEST_READINGS:
            raise too_little_memory(context.meter(smallest).profile, FEWEST_READINGS, memory)
        leader, *followers = (
            survey.Surveyor(
                driver=session.driver(each.meter),
                meter=context.meter(each.meter),
                memory=memory,
                fixed_range=each.range,
            )
            for each in self.wiring
        )
        constant = leader.driver.clock_constant()
        seen = yield from leader.look(None)
        level = None
        counts = []
        frequency = self.frequency
        try:
            if self.trigger != "external":
                level, frequency = yield from _safe_level(leader, seen, constant)
                counts = leader.driver.count(leader.range, level, _COUNTS)
        except trigger.NoLevel:
            if self.trigger == "level":
                raise
        if not counts:
            yield from leader.look(frequency)
        for follower in followers:
            yield from follower.look(frequency)
        yield Observation("count", {"counts": counts, "level": level, "constant": constant, "memory": memory})

    def _channels(
        self, context: Context, surveys: Mapping[str, Observation], counted: float
    ) -> dict[str, MeterChannel]:
        channels = []
        for each, connection in zip(self.wiring, self._connections(context), strict=True):
            meter = context.meter(each.meter)
            seen = surveys[meter.name]
            channels.append(
                MeterChannel(
                    meter=meter,
                    connection=connection,
                    through=context.transducer(each.through, loaded_by=meter),
                    range=seen["range"],
                    peaks=survey.peaks(meter.profile, seen, counted),
                )
            )
        names = channel_names([each.channel for each in self.wiring], [channel.through for channel in channels])
        return dict(zip(names, channels, strict=True))

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        count = named(observations, "count")[-1]
        last_surveys = {each["meter"]: each for each in named(observations, "survey")}
        leader = context.meter(self.meter)
        if count["counts"]:
            counted = _from_counts(count, leader)
        else:
            assert self.frequency is not None
            counted = _from_survey(last_surveys[leader.name], self.frequency, leader, context.methods)
        clock = count["constant"] * leader.timebase()
        found = Count(
            frequency=counted * clock,
            counted=counted,
            clock=clock,
            channels=self._channels(context, last_surveys, float(counted)),
            level=count["level"],
            memory=count["memory"],
        )
        facts = {
            "Range": ranges_text([channel.range for channel in found.channels.values()]),
            "Trigger": "external" if found.level is None else show(found.level / 100 * found.leader.range, VOLT),
        }
        result = Result(found.frequency, "Counted frequency", channel=next(iter(found.channels)))
        return Outcome(found, {"counted_frequency": result}, facts=facts, figures=profiles_used(found.meters))


def _require_distinct(what: str, names: Sequence[str]) -> None:
    repeated = [name for name in names if names.count(name) > 1]
    if repeated:
        raise InputError(f"Two channels have the {what} '{repeated[0]}'.", "Give each its own.")


def _safe_level(
    leader: survey.Surveyor, seen: Observation, constant: float
) -> Generator[Observation, None, tuple[int, float]]:
    """A safe level, and roughly the frequency."""
    limits = leader.meter.profile.trigger
    # A level that is crossed twice a period counts too high, and the readings then do not line up.
    for height in _TRIAL_HEIGHTS:
        volts = survey.volts(seen)
        level = trigger.nearest_level(limits, volts.min() + height * np.ptp(volts), leader.range)
        trial = leader.driver.count(leader.range, level, 1)[0] / constant
        yield Observation("trial count", {"level": level, "counted": trial})
        if trial > 0:
            seen = yield from leader.look(trial)
            turns = trial * seen["interval"]
            if trigger.repeats_itself(survey.volts(seen), turns):
                return trigger.choose_level(limits, survey.volts(seen), turns, leader.range), trial
    trigger.require_swing(limits, survey.volts(seen), leader.range)
    raise trigger.no_single_crossing()


def _from_counts(count: Observation, meter: Meter) -> Quantity:
    counts = np.array(count["counts"]) / count["constant"]
    if counts.min() <= 0 or np.ptp(counts) > _STEADY * counts.max():
        raise RunError(
            f"The frequency is not steady: the counts are {', '.join(show(each, HERTZ, 7) for each in counts)}.",
            "Check the source and the connection, then measure again.",
        )
    counted = from_input(mean_of(f"Counter scatter ({meter.name})", counts, HERTZ))
    resolution = meter.profile.counter.resolution * float(counted)
    return counted + bounded(f"Counter resolution ({meter.name})", 0, resolution, HERTZ)


def _from_survey(seen: Observation, nominal: float, meter: Meter, methods: MethodRevisions) -> Quantity:
    interval = seen["interval"]
    orders = min(int(_HIGHEST_OF_RATE / (nominal * interval)), seen.values.size // _SAMPLES_PER_ORDER, _MOST_ORDERS)
    recording = Recording(survey.volts(seen), interval, VOLT)
    found = measure_record(recording, orders, nominal, methods=methods).spectrum.frequency
    return uncertain(f"Frequency from the survey ({meter.name})", found.value, standard_uncertainty(found), HERTZ)
