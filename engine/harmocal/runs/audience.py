"""Who follows a run, and telling them of its beginning and its end."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from harmocal.errors import HarmocalError, InputError, RunError
from harmocal.events.control import RunControl
from harmocal.events.kinds import RunBegan, RunEnded
from harmocal.events.listener import Listener, answers_questions
from harmocal.events.publisher import Publisher
from harmocal.instruments.operator import Operator, OperatorListener
from harmocal.records.run import RunRecord
from harmocal.results.run import ProcedureDetails
from harmocal.results.terms import RunStatus


def as_stop(error: BaseException) -> BaseException:
    """Ctrl-C is a stop like any other."""
    return RunError("The run was interrupted.") if isinstance(error, KeyboardInterrupt) else error


def reason_for(stop: BaseException) -> str:
    """What the record says of a stop."""
    return str(stop) or repr(stop)


class Audience:
    """The operator, the listeners and the control that a caller gave."""

    def __init__(self, operator: Operator | None, listeners: Iterable[Listener], control: RunControl | None) -> None:
        everyone = _checked(listeners)
        self.operator = operator or Operator()
        # The default operator confirms every prompt, so it must not answer ahead of a listener that is asking a person.
        if operator is not None or not any(map(answers_questions, everyone)):
            everyone.append(OperatorListener(self.operator))
        self.publisher = Publisher(everyone, control)
        self.folder: Path | None = None
        """The run's folder, once it holds a record. An error then says where that is."""
        self._began = False

    def begin(self, record: RunRecord, procedure: ProcedureDetails, *, resumed: bool) -> None:
        """Publish that the run has begun."""
        self._began = True
        self.publisher.publish(
            RunBegan(folder=record.folder, id=record.header["id"], procedure=procedure, resumed=resumed)
        )

    @contextmanager
    def until_the_end(self) -> Iterator[None]:
        """Publish how the run ends, if it begins. Enter this before any lock, so that it ends after them."""
        try:
            yield
        except BaseException as error:
            if self.folder is None:
                raise
            stop = as_stop(error)
            if isinstance(stop, HarmocalError):
                stop.record = self.folder
            resumable = stop.resumable if isinstance(stop, HarmocalError) else True
            self._end(RunEnded(status=RunStatus.STOPPED, error=reason_for(stop), resumable=resumable))
            if stop is error:
                raise
            raise stop from None
        self._end(RunEnded(status=RunStatus.COMPLETE, error=None, resumable=False))

    def _end(self, event: RunEnded) -> None:
        if self._began:
            with self.publisher.ending():
                self.publisher.publish(event)


def _checked(listeners: Iterable[Listener]) -> list[Listener]:
    found = list(listeners) if isinstance(listeners, Iterable) else None
    if found is None or not all(isinstance(each, Listener) for each in found):
        raise InputError(
            "This must be a list of instances of harmocal.Listener.", "Give an Operator as 'operator'.", "listeners"
        )
    return found
