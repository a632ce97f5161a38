from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from harmocal.errors import InputError
from harmocal.files.schema import Text, result_of, whole
from harmocal.harmonics.measurement import Estimator, Samples
from harmocal.instruments.operator import Connection
from harmocal.instruments.roles import Sampling, SamplingVoltmeter
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Role, Session, Step, named
from harmocal.steps.count_frequency import Count
from harmocal.steps.select_parameters import Selection


@dataclass(frozen=True, eq=False)
class Sampled:
    measurements: tuple[Samples, ...]
    estimator: Estimator


class Sample(Step):
    """Take the bursts of a plan. Each is on disk before the next begins."""

    kind = "sample"
    title = "Sampling"
    gives = Sampled
    continues = True

    meter: Annotated[Text, Role("sampling_voltmeter")]
    plan: Annotated[Selection, result_of(Selection, "select_parameters")]
    measurements: Annotated[int, whole(1, 100)] = 1
    """How many times to take the whole plan. The fit gives their mean."""

    def _count(self, context: Context) -> Count:
        if self.plan.count is None:
            raise InputError("This plan is a forecast.", "Sample a plan that select_parameters made from a 'count'.")
        if self.plan.count.meter is not context.meter(self.meter):
            raise InputError("The frequency was counted on another meter.", "Count on the meter that samples.")
        return self.plan.count

    def rehearse(self, context: Context) -> None:
        self._count(context)

    def acquire(self, session: Session) -> Iterator[Observation]:
        plan, count = self.plan.plan, self._count(session.context)
        meter: SamplingVoltmeter = session.driver(self.meter)
        session.signal(Connection(session.name(self.meter)))
        scale = meter.configure(
            Sampling(count.range, plan.aperture, plan.interval, plan.samples, count.trigger, count.level)
        )
        delays = plan.delays.tolist() * self.measurements
        for index in range(len(session.recorded), len(delays)):
            meter.arm(delays[index])
            yield Observation("burst", {"index": index, "delay": delays[index], "scale": scale}, meter.collect())
            session.operator.progress(self.title, index + 1, len(delays))

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        plan, count, bursts = self.plan.plan, self._count(context), named(observations, "burst")
        taken = [(each["delay"], each.values.size) for each in bursts]
        if taken != [(delay, plan.samples) for delay in plan.delays.tolist() * self.measurements]:
            raise InputError(
                "The recorded bursts are not those of the plan.", "Use the version of harmocal that made the record."
            )
        readings = np.array([each.values * each["scale"] for each in bursts]).reshape(
            self.measurements, plan.bursts, -1
        )
        measurements = tuple(
            Samples(
                each,
                plan,
                count.meter,
                count.range,
                bursts[0]["scale"],
                count.counted,
                count.clock,
                self.plan.peaks,
                self.plan.expected,
            )
            for each in readings
        )
        facts = {"Measurements": str(self.measurements)} if self.measurements > 1 else {}
        return Outcome(Sampled(measurements, self.plan.estimator), facts=facts)
