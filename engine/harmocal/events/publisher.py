"""A run's side of its events: telling the listeners, waiting for answers, and heeding a request to stop."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from harmocal.events.control import Answer, RunControl, StopRequest
from harmocal.events.kinds import RunEvent
from harmocal.events.listener import Listener, answers_questions
from harmocal.events.questions import Question, QuestionClosed

_log = logging.getLogger("harmocal")


class Publisher:
    """One for each run, and used in its thread alone."""

    def __init__(self, listeners: Sequence[Listener], control: RunControl | None = None) -> None:
        self._listeners = list(listeners)
        self._answering = [listener for listener in listeners if answers_questions(listener)]
        self._control = control or RunControl()
        self._exchange = self._control.exchange
        self._ending = False

    @property
    def interactive(self) -> bool:
        """Whether a person is there to look over entries."""
        return any(listener.interactive for listener in self._answering)

    @contextmanager
    def ending(self) -> Iterator[None]:
        """For making the bench safe, and for the teardown after a stop.

        Neither a request to stop nor a listener's failure to take an event may cut these short.
        """
        before = self._ending
        self._ending = True
        try:
            yield
        finally:
            self._ending = before

    def publish(self, event: RunEvent) -> None:
        """Tell every listener. If one raises, the others are still told, and then its exception stops the run."""
        failures: list[BaseException] = []
        for listener in self._listeners:
            try:
                listener.notify(event)
            except (Exception, SystemExit) as failure:
                if self._ending:
                    _log.warning("A listener failed on %s: %r", type(event).__name__, failure)
                else:
                    failures.append(failure)
        if failures:
            raise failures[0]

    def ask(self, question: Question) -> Answer:
        """Put a question to the listeners, and wait for the first answer."""
        if request := self._request_that_ends_questions():
            raise request.error()
        self._exchange.open(question)
        try:
            self.publish(question)
            self._wait_for_answer(question)
        except BaseException:
            self._exchange.close(question)
            self._publish_unanswered(question)
            raise
        answer = self._exchange.close(question)
        if answer is None:
            self._publish_unanswered(question)
            assert self._exchange.stop_request is not None
            raise self._exchange.stop_request.error()
        self.publish(QuestionClosed(id=question.id, answered=True))
        return answer

    def _wait_for_answer(self, question: Question) -> None:
        def settled() -> bool:
            answered = question.id not in self._exchange.unanswered()
            return answered or self._request_that_ends_questions() is not None

        for listener in self._answering:
            if not settled():
                listener.ask(question, self._control)
        self._exchange.wait_until(settled, math.inf)

    def _publish_unanswered(self, question: Question) -> None:
        with self.ending():
            self.publish(QuestionClosed(id=question.id, answered=False))

    def _request_that_ends_work(self) -> StopRequest | None:
        return None if self._ending else self._exchange.stop_request

    def _request_that_ends_questions(self) -> StopRequest | None:
        request = self._exchange.stop_request
        return request if request and request.unattended else self._request_that_ends_work()

    def check_stop(self) -> None:
        """Raise `Stopped` if a stop has been asked for."""
        if request := self._request_that_ends_work():
            raise request.error()

    def sleep(self, seconds: float) -> None:
        """As `time.sleep`, but a request to stop ends it."""
        self._exchange.wait_until(lambda: self._request_that_ends_work() is not None, seconds)
        self.check_stop()
