"""The events of a run. Questions are events too, and have a module of their own."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from harmocal.results.model import ReportedResult
from harmocal.results.run import ProcedureDetails, StepRecord
from harmocal.results.terms import RunStatus


@dataclass(frozen=True, kw_only=True)
class RunEvent:
    """Something that happened in a run. Later versions add kinds, so a listener passes over those it does not know."""


@dataclass(frozen=True, kw_only=True)
class RunBegan(RunEvent):
    """The run has its record. A resumed run begins again."""

    folder: Path
    id: str
    procedure: ProcedureDetails
    resumed: bool


@dataclass(frozen=True, kw_only=True)
class StepBegan(RunEvent):
    """A step was reached. `StepFinished` follows, whether it is done or fails."""

    id: str
    kind: str
    title: str
    own_title: bool
    """Whether the procedure gave the title. Otherwise it is that of the step's kind."""
    group: str
    """The title of the loop's point or of the call that it belongs to."""
    acquires: bool
    """Whether it now goes to the instruments or the operator. Otherwise it only computes."""
    replayed: bool
    """Whether it was done before the run was resumed."""

    @property
    def heading(self) -> str:
        """The title, after that of its group."""
        return f"{self.group}: {self.title}" if self.group else self.title


@dataclass(frozen=True, kw_only=True)
class ProgressMade(RunEvent):
    """How far a long task has come."""

    task: str
    done: int
    total: int
    """0 for a task of unknown length, which has just begun."""


@dataclass(frozen=True, kw_only=True)
class WaitBegan(RunEvent):
    """The run lets time pass, as for a source to settle. On a simulated bench that takes no time."""

    seconds: float


@dataclass(frozen=True, kw_only=True)
class ResultReported(RunEvent):
    """One result of a step, as results.json will hold it."""

    step: str
    result: ReportedResult
    replayed: bool


@dataclass(frozen=True, kw_only=True)
class StepFinished(RunEvent):
    """A step is done, and is in the record; or it has failed."""

    record: StepRecord
    replayed: bool


@dataclass(frozen=True, kw_only=True)
class MessageGiven(RunEvent):
    """Something to know, which needs no answer."""

    text: str


@dataclass(frozen=True, kw_only=True)
class WarningGiven(RunEvent):
    """Something that the operator should not miss."""

    text: str


@dataclass(frozen=True, kw_only=True)
class RetryBegan(RunEvent):
    """A fault that may pass has interrupted a step, which is now tried again."""

    step: str
    place: str
    """The instrument and its address."""
    cause: str
    faults: int
    """How many there have been in a row."""

    @property
    def text(self) -> str:
        """As a sentence for the operator."""
        return f"{self.place}: {self.cause} Trying again."


@dataclass(frozen=True, kw_only=True)
class OutputsChanged(RunEvent):
    """A source is about to go on, or has gone off."""

    live: tuple[str, ...]
    """The bench file's names of all the sources that are on, or that could not be switched off."""


@dataclass(frozen=True, kw_only=True)
class RunEnded(RunEvent):
    """The last event. The record is written, and its folder and the instruments are free again."""

    status: RunStatus
    error: str | None
    """Why it stopped."""
    resumable: bool
    """Whether resuming it could get further."""
