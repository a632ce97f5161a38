"""The step `read`: single readings of an instrument."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated

from harmocal.errors import InputError
from harmocal.files.schema import Text
from harmocal.instruments.items import Display, Indicator
from harmocal.records.journal import Observation
from harmocal.results.terms import ResultRole
from harmocal.steps.base import Context, Outcome, Role, Session
from harmocal.steps.control.basic import Duration
from harmocal.steps.entry.enter import Enter
from harmocal.steps.entry.resolution import DisplayStep
from harmocal.steps.entry.typing_in import entries


class Read(Enter):
    """As `enter`, from an instrument: over its bus, or through the operator if its driver is `manual`."""

    kind = "read"
    title = "Reading"
    shorthand = None
    result_role = ResultRole.INDICATION

    instrument: Annotated[Text, Role("indicator")]
    reading: Text
    """Its name in the instrument's file of commands."""
    interval: Duration = 1.0
    """The wait before each reading."""

    def rehearse(self, context: Context) -> Outcome:
        instrument = context.instruments.get(self.instrument)
        if instrument and isinstance(instrument.config, Display):
            instrument.config.vet(self.reading, single=True)
        return super().rehearse(context)

    def _stated_step(self, context: Context) -> DisplayStep:
        """The step's own resolution, or else the bench file's."""
        own = super()._stated_step(context)
        instrument = context.instruments.get(self.instrument)
        if own.is_stated or instrument is None or not isinstance(instrument.config, Display):
            return own
        resolution = instrument.config.resolution
        try:
            fixed = self._in_own_unit(resolution.readings.get(self.reading))
        except InputError as error:
            cause = f"The bench file's resolution of '{self.reading}' does not suit this step. {error.cause}"
            raise InputError(cause, error.remedy) from None
        return DisplayStep(fixed=fixed, digits=None if self.unit.angle else resolution.digits)

    def acquire(self, session: Session) -> Iterator[Observation]:
        indicator: Indicator = session.driver(self.instrument)
        if indicator.by_hand:
            yield from super().acquire(session)
            return
        session.station.enable_outputs()
        for index in range(len(entries(session.recorded)), self.count):
            session.operator.wait(self.interval)
            shown = indicator.value(self.reading)
            yield Observation("entry", {"index": index, "typed": shown, "value": self._read(shown), "replaces": None})
