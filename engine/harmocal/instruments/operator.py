"""The person at the bench: as a program supplies them, and as steps and drivers see them."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Protocol

from harmocal.analysis.stimulus import Stimulus
from harmocal.errors import RunError
from harmocal.events.control import Entered, RunControl
from harmocal.events.dialogue import answer_by_dialogue
from harmocal.events.kinds import MessageGiven, ProgressMade, RetryBegan, RunEvent, StepBegan, WaitBegan, WarningGiven
from harmocal.events.listener import Listener
from harmocal.events.publisher import Publisher
from harmocal.events.questions import ConfirmationQuestion, Question, TextQuestion

_PROGRESS_INTERVAL = 0.5
"""The seconds between two reports on a wait, so that a count of whole seconds misses none."""
_waiting_run: ContextVar[RunOperator | None] = ContextVar("waiting_run", default=None)
"""The run on whose behalf `Operator.wait` is being called.

A subclass may replace `wait` and call the inherited one, which has no other way to learn of a request to stop.
"""


@dataclass(frozen=True)
class Connection:
    """What a meter's input is taken to be connected to. Names are the bench file's."""

    meter: str
    standard: str | None = None
    """None for the source that is in use."""
    reversed: bool = False
    channel: int = 1
    through: str | None = None
    """A divider or a shunt."""
    locked: bool = False
    """Whether the source runs from this meter's clock."""


def _count_down(seconds: float, progress: Callable[[str, int, int], None], sleep: Callable[[float], None]) -> None:
    deadline = time.monotonic() + seconds
    while (left := deadline - time.monotonic()) > 0:
        progress("Waiting", round(seconds - left), round(seconds))
        sleep(min(left, _PROGRESS_INTERVAL))
    progress("Waiting", round(seconds), round(seconds))


class Operator:
    """An operator who confirms whatever needs only confirmation, and never invents a reading."""

    interactive = False
    """Whether someone can be asked to look over their entries, and to type one again."""

    def confirm(self, text: str) -> None:
        """Return once the instruction is carried out."""

    def ask(self, text: str) -> str:
        """Return what the operator types."""
        raise RunError(
            f"The run needs an answer, and nobody is there to give it: {text}",
            "Run or resume it in a terminal, or supply the answers on standard input.",
        )

    def tell(self, text: str) -> None:
        """Something to know, which needs no answer."""

    def warn(self, text: str) -> None:
        """Something that the operator should not miss."""
        self.tell(f"Warning: {text}")

    def progress(self, task: str, done: int, total: int) -> None:
        """How far a long task has come."""

    def connected(self, connections: Sequence[Connection]) -> None:
        """The connections that the next readings rely on. A person has already been asked to make them."""

    def set_by_hand(self, source: str, stimulus: Stimulus | None) -> None:
        """What a source with no bus now gives. A person has already been asked to set it."""

    def wait(self, seconds: float) -> None:
        """Let time pass, and report its progress. In a run, a request to stop ends the wait."""
        run = _waiting_run.get()
        if run is None:
            _count_down(seconds, self.progress, time.sleep)
        else:
            _count_down(seconds, run.progress, run.publisher.sleep)


class OperatorListener(Listener):
    """Turns a run's events and questions into calls of an `Operator`.

    `Operator` is not itself a subclass, since its `ask` takes text, and programs have added methods of any name.
    """

    def __init__(self, operator: Operator) -> None:
        self._operator = operator

    @property
    def interactive(self) -> bool:  # type: ignore[override]
        return self._operator.interactive

    def notify(self, event: RunEvent) -> None:
        match event:
            case StepBegan(acquires=True):
                self._operator.progress(event.heading, 0, 0)
            case ProgressMade():
                self._operator.progress(event.task, event.done, event.total)
            case MessageGiven() | RetryBegan():
                self._operator.tell(event.text)
            case WarningGiven():
                self._operator.warn(event.text)

    def ask(self, question: Question, control: RunControl) -> None:
        answer_by_dialogue(question, control, self._operator)


class Surroundings(Protocol):
    """Where connections are made and time passes: with the `Operator` of a real bench, or in the simulator."""

    def connected(self, connections: Sequence[Connection]) -> None: ...

    def set_by_hand(self, source: str, stimulus: Stimulus | None) -> None: ...

    def wait(self, seconds: float) -> None: ...


class RunOperator(Operator):
    """The operator that steps and drivers are given. Its methods publish events and questions."""

    def __init__(self, publisher: Publisher, surroundings: Surroundings) -> None:
        self.publisher = publisher
        self._surroundings = surroundings
        self.wait_observers: list[Callable[[float], None]] = []
        """Each is given the seconds of every wait that has passed."""

    @property
    def interactive(self) -> bool:  # type: ignore[override]
        return self.publisher.interactive

    def confirm(self, text: str) -> None:
        self.publisher.ask(ConfirmationQuestion(text=text))

    def ask(self, text: str) -> str:
        answer = self.publisher.ask(TextQuestion(text=text))
        assert isinstance(answer, Entered)
        return answer.text

    def tell(self, text: str) -> None:
        self.publisher.publish(MessageGiven(text=text))

    def warn(self, text: str) -> None:
        self.publisher.publish(WarningGiven(text=text))

    def progress(self, task: str, done: int, total: int) -> None:
        """A long loop that reports its progress can also be stopped there."""
        self.publisher.publish(ProgressMade(task=task, done=done, total=total))
        self.publisher.check_stop()

    def connected(self, connections: Sequence[Connection]) -> None:
        self._surroundings.connected(connections)

    def set_by_hand(self, source: str, stimulus: Stimulus | None) -> None:
        self._surroundings.set_by_hand(source, stimulus)

    def wait(self, seconds: float) -> None:
        self.publisher.publish(WaitBegan(seconds=seconds))
        self.publisher.check_stop()
        token = _waiting_run.set(self)
        try:
            self._surroundings.wait(seconds)
        finally:
            _waiting_run.reset(token)
        for observer in self.wait_observers:
            observer(seconds)
        self.publisher.check_stop()
