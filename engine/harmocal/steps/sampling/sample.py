from __future__ import annotations

from collections.abc import Iterator, Sequence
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
    measurements: list[list[Samples]]
    """For each time that the plan was taken, each meter's samples."""
    estimator: Estimator


def count_of(selection: Selection) -> Count:
    if selection.count is None:
        raise InputError("This plan is a forecast.", "Sample a plan that select_parameters made from a 'count'.")
    return selection.count


def take_bursts(
    session: Session, selection: Selection, first: int, measurements: int, task: str
) -> Iterator[Observation]:
    """The bursts from `first` on, until the plan has been taken that many times."""
    plan, count = selection.plan, count_of(selection)
    session.signal(*(tap.connection for tap in count.taps))
    meters: list[SamplingVoltmeter] = [session.station.driver(tap.meter.name) for tap in count.taps]
    leading = Sampling(
        count.taps[0].range,
        plan.aperture,
        plan.interval,
        plan.samples,
        "external" if count.level is None else "level",
        count.level or 0,
    )
    settings = [leading, *(replace(leading, range=tap.range, trigger="follower") for tap in count.taps[1:])]
    scales = [meter.configure(each) for meter, each in zip(meters, settings, strict=True)]
    delays = plan.delays.tolist() * measurements
    for index in range(first, len(delays)):
        for follower in meters[1:]:  # it must be waiting before the first pulse comes
            follower.arm(0)
        meters[0].arm(delays[index])
        counts = np.array([meter.collect() for meter in meters])
        yield Observation("burst", {"index": index, "delay": delays[index], "scales": scales}, counts)
        session.operator.progress(task, index + 1, len(delays))


def samples_of(selection: Selection, bursts: Sequence[Observation]) -> list[Samples]:
    """One taking of the plan, for each meter."""
    plan, count = selection.plan, count_of(selection)
    expected = [(delay, (len(count.taps), plan.samples)) for delay in plan.delays.tolist()]
    if [(each["delay"], each.values.shape) for each in bursts] != expected:
        raise InputError(
            "The recorded bursts are not those of the plan.", "Use the version of harmocal that made the record."
        )
    return [
        Samples(
            np.array([each.values[n] * each["scales"][n] for each in bursts]),
            plan,
            tap.meter,
            tap.range,
            bursts[0]["scales"][n],
            count.counted,
            count.clock,
            selection.peaks if selection.expected else tap.peaks,
            selection.expected,
            tap.through,
        )
        for n, tap in enumerate(count.taps)
    ]


class Sample(Step):
    """Take the bursts of a plan, with both meters if the count named two. Each is on disk before the next begins."""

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
        if count_of(self.plan).taps[0].meter is not context.meter(self.meter):
            raise InputError("The frequency was counted on another meter.", "Count on the meter that samples.")

    def acquire(self, session: Session) -> Iterator[Observation]:
        self.rehearse(session.context)
        yield from take_bursts(session, self.plan, len(session.recorded), self.measurements, self.title)

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        bursts, size = named(observations, "burst"), self.plan.bursts
        measurements = [samples_of(self.plan, bursts[n * size : (n + 1) * size]) for n in range(self.measurements)]
        facts = {"Measurements": str(self.measurements)} if self.measurements > 1 else {}
        return Outcome(Sampled(measurements, self.plan.estimator), facts=facts)
