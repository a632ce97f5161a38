"""The step that takes the bursts of a plan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from harmocal.analysis.fitting.measurement import Estimator, Samples
from harmocal.errors import InputError
from harmocal.files.schema import Text, result_of, whole
from harmocal.instruments.roles import Sampling, SamplingVoltmeter
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Role, Session, Step, named
from harmocal.steps.sampling.count_frequency import Count
from harmocal.steps.sampling.select_parameters import Selection


@dataclass(frozen=True, eq=False)
class Sampled:
    """The readings of a plan."""

    takings: list[Mapping[str, Samples]]
    """For each time that the plan was taken, the channels by name, the leader first."""
    estimator: Estimator

    @property
    def measurements(self) -> list[list[Samples]]:
        """`takings`, without the names."""
        return [list(channels.values()) for channels in self.takings]


def count_of(selection: Selection) -> Count:
    """The count that a plan was made from. A forecast is refused."""
    if selection.count is None:
        raise InputError("This plan is a forecast.", "Sample a plan that select_parameters made from a 'count'.")
    return selection.count


def take_bursts(
    session: Session, selection: Selection, *, first: int, takings: int, task: str
) -> Iterator[Observation]:
    """The bursts from `first` on, until the plan has been taken that many times."""
    plan = selection.plan
    count = count_of(selection)
    channels = list(count.channels.values())
    session.signal(*(channel.connection for channel in channels))
    drivers: list[SamplingVoltmeter] = [session.station.driver(channel.meter.name) for channel in channels]
    leading = Sampling(
        range=count.leader.range,
        aperture=plan.aperture,
        interval=plan.interval,
        samples=plan.samples,
        trigger="external" if count.level is None else "level",
        level=count.level or 0,
    )
    following = [replace(leading, range=channel.range, trigger="follower") for channel in channels[1:]]
    scales = [driver.configure(each) for driver, each in zip(drivers, [leading, *following], strict=True)]
    leader, *followers = drivers
    delays = plan.delays.tolist() * takings
    for index in range(first, len(delays)):
        for follower in followers:  # it must be waiting before the first pulse comes
            follower.arm(0)
        leader.arm(delays[index])
        counts = np.array([driver.collect() for driver in drivers])
        yield Observation("burst", {"index": index, "delay": delays[index], "scales": scales}, counts)
        session.operator.progress(task, index + 1, len(delays))


def samples_of(selection: Selection, bursts: Sequence[Observation]) -> dict[str, Samples]:
    """One taking of the plan, by channel."""
    plan = selection.plan
    count = count_of(selection)
    shape = (len(count.channels), plan.samples)
    if [(each["delay"], each.values.shape) for each in bursts] != [(delay, shape) for delay in plan.delays.tolist()]:
        raise InputError(
            "The recorded bursts are not those of the plan.", "Use the version of harmocal that made the record."
        )
    return {
        name: Samples(
            readings=np.array([each.values[row] * each["scales"][row] for each in bursts]),
            plan=plan,
            meter=channel.meter,
            range=channel.range,
            resolution=bursts[0]["scales"][row],
            counted=count.counted,
            clock=count.clock,
            peaks=selection.peaks if selection.expected else channel.peaks,
            expected=selection.expected,
            through=channel.through,
            methods=selection.methods,
        )
        for row, (name, channel) in enumerate(count.channels.items())
    }


class Sample(Step):
    """Take the bursts of a plan, with every meter that the count named. Each is on disk before the next begins."""

    kind = "sample"
    title = "Sampling"
    gives = Sampled
    continues = True

    meter: Annotated[Text, Role("sampling_voltmeter")]
    """The one that counted the frequency."""
    plan: Annotated[Selection, result_of(Selection, "select_parameters")]
    measurements: Annotated[int, whole(1, 100)] = 1
    """How many times to take the whole plan. The fit gives their mean."""

    def rehearse(self, context: Context) -> None:
        if count_of(self.plan).leader.meter is not context.meter(self.meter):
            raise InputError("The frequency was counted on another meter.", "Count on the meter that samples.")

    def acquire(self, session: Session) -> Iterator[Observation]:
        self.rehearse(session.context)
        done = len(session.recorded)
        yield from take_bursts(session, self.plan, first=done, takings=self.measurements, task=self.title)

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        bursts = named(observations, "burst")
        size = self.plan.bursts
        takings: list[Mapping[str, Samples]] = [
            samples_of(self.plan, bursts[number * size : (number + 1) * size]) for number in range(self.measurements)
        ]
        facts = {"Measurements": str(self.measurements)} if self.measurements > 1 else {}
        return Outcome(Sampled(takings, self.plan.estimator), facts=facts)
