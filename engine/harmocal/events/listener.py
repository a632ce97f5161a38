"""Whatever follows a run: the terminal, an `Operator`, or a part of another program."""

from __future__ import annotations

from harmocal.events.control import RunControl
from harmocal.events.kinds import RunEvent
from harmocal.events.questions import Question


class Listener:
    """Hears a run's events. One that has its own `ask` also answers the questions.

    Both methods are called in the run's thread, which waits for them. An exception in either stops the run safely.
    """

    interactive = False
    """Whether a person gives its answers, who can look over the entries and type one again."""

    def notify(self, event: RunEvent) -> None:
        """Called with every event, questions included."""

    def ask(self, question: Question, control: RunControl) -> None:
        """Answer through `control`: now, or later and from any thread. The run waits for an answer or a stop."""


def answers_questions(listener: Listener) -> bool:
    """Whether it has an `ask` of its own."""
    return getattr(listener.ask, "__func__", None) is not Listener.ask
