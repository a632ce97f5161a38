"""The way into a run from outside, and from any thread: answers, and a request to stop."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from harmocal.errors import InputError, RunError
from harmocal.events.questions import ConfirmationQuestion, Question, ReadingQuestion, ReviewQuestion, TextQuestion

_LONGEST_SLEEP = 0.2
"""In seconds. On Windows, Ctrl-C does not reach a thread while it waits for a lock."""


class Stopped(RunError):
    """The run was asked to stop."""


class Declined(RunError):
    """The operator answered a question by stopping the run."""


@dataclass(frozen=True)
class StopRequest:
    reason: str
    unattended: bool

    def error(self) -> Stopped:
        """What ends the run, and what its record says."""
        return Stopped(f"The run was stopped on request. {self.reason}".strip())


@dataclass(frozen=True)
class Confirmed:
    pass


@dataclass(frozen=True)
class Entered:
    text: str


@dataclass(frozen=True)
class WentBack:
    pass


@dataclass(frozen=True)
class Correction:
    index: int


Answer = Confirmed | Entered | WentBack | Correction


class Exchange:
    """What a run's thread shares with all others: the open questions, their answers, and the request to stop."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._open: dict[str, Question] = {}
        self._answers: dict[str, Answer] = {}
        self.stop_request: StopRequest | None = None

    def request_stop(self, request: StopRequest) -> None:
        """The first reason stands. A later request can only add that nobody is left to answer."""
        with self._changed:
            first = self.stop_request or request
            self.stop_request = StopRequest(first.reason, first.unattended or request.unattended)
            self._changed.notify_all()

    def open(self, question: Question) -> None:
        """Take an answer to this question from now on."""
        with self._changed:
            self._open[question.id] = question

    def unanswered(self) -> dict[str, Question]:
        """By their ids."""
        with self._changed:
            return dict(self._open)

    def answer(self, question_id: str, answer: Answer) -> bool:
        """Whether the question was still open. Only one of two threads can find it so."""
        with self._changed:
            if self._open.pop(question_id, None) is None:
                return False
            self._answers[question_id] = answer
            self._changed.notify_all()
            return True

    def close(self, question: Question) -> Answer | None:
        """Take no more answers to a question, and give the one that it has."""
        with self._changed:
            self._open.pop(question.id, None)
            return self._answers.pop(question.id, None)

    def wait_until(self, condition: Callable[[], bool], seconds: float) -> None:
        """Sleep until an answer or a request makes the condition true, or the time has passed."""
        deadline = time.monotonic() + seconds
        with self._changed:
            while not condition() and (left := deadline - time.monotonic()) > 0:
                self._changed.wait(min(left, _LONGEST_SLEEP))


class RunControl:
    """Answers a run's questions, and asks it to stop. Any thread may use it.

    Each answer names its question's id, and returns whether it counted. It does not count if the question has been
    answered already, or if the run has stopped.
    """

    def __init__(self) -> None:
        self.exchange = Exchange()
        """The run's own side. It is no part of the public interface."""

    def stop(self, reason: str = "", *, unattended: bool = False) -> None:
        """Ask the run to switch its sources off, do its teardown and end. It can be resumed, with a new control.

        The record keeps the reason. `unattended` says that nobody will answer any more, so that the teardown ends at
        its first question. A stop that was asked for without it can be asked for again with it.
        """
        self.exchange.request_stop(StopRequest(str(reason), unattended))

    @property
    def question(self) -> Question | None:
        """The question that the run is waiting on."""
        return next(iter(self.exchange.unanswered().values()), None)

    def confirm(self, question_id: str) -> bool:
        """Say that an instruction is carried out, or that the entries under review are right."""
        self._expect(question_id, "confirm", ConfirmationQuestion, ReviewQuestion)
        return self.exchange.answer(question_id, Confirmed())

    def enter(self, question_id: str, text: str) -> bool:
        """Give a reading as it was typed, with or without its unit; or the answer to a `TextQuestion`."""
        self._expect(question_id, "enter", ReadingQuestion, TextQuestion)
        if not isinstance(text, str):
            raise InputError("An entry is text, since its digits may give the resolution.", 'Give it as in "1.20".')
        return self.exchange.answer(question_id, Entered(text))

    def go_back(self, question_id: str) -> bool:
        """Have the reading before this one asked for again."""
        self._expect(question_id, "go_back", ReadingQuestion)
        return self.exchange.answer(question_id, WentBack())

    def correct(self, question_id: str, index: int) -> bool:
        """Have one of the entries under review asked for again. They count from 0."""
        question = self._expect(question_id, "correct", ReviewQuestion)
        if isinstance(question, ReviewQuestion):
            count = len(question.entries)
            if not isinstance(index, int) or not 0 <= index < count:
                raise InputError(f"There is no entry {index!r}.", f"Give an index from 0 to {count - 1}.")
        return self.exchange.answer(question_id, Correction(index))

    def _expect(self, question_id: str, method: str, *kinds: type[Question]) -> Question | None:
        """The question, if it is still open. An answer of the wrong kind is refused, and leaves it open."""
        question = self.exchange.unanswered().get(question_id)
        if question is not None and not isinstance(question, kinds):
            fitting = " or a ".join(kind.__name__ for kind in kinds)
            raise InputError(f"'{method}' does not answer a {type(question).__name__}.", f"Use it for a {fitting}.")
        return question
