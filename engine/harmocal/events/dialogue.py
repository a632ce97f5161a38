"""A run's questions, put in lines of text. The terminal and `Operator` share these words."""

from __future__ import annotations

from typing import Protocol

from harmocal.events.control import RunControl
from harmocal.events.questions import ConfirmationQuestion, Question, ReadingQuestion, ReviewQuestion

_BACK = "back"
"""Typed for a reading, it returns to the one before."""


class Dialogue(Protocol):
    """Someone who reads lines and types them."""

    def confirm(self, text: str) -> None: ...

    def ask(self, text: str) -> str: ...

    def tell(self, text: str) -> None: ...


def answer_by_dialogue(question: Question, control: RunControl, person: Dialogue) -> None:
    """Put the question to the person, and hand in what they say."""
    if isinstance(question, ConfirmationQuestion):
        person.confirm(question.text)
        control.confirm(question.id)
    elif isinstance(question, ReadingQuestion):
        _reading(question, control, person)
    elif isinstance(question, ReviewQuestion):
        _review(question, control, person)
    else:
        control.enter(question.id, str(person.ask(question.text)))


def _reading(question: ReadingQuestion, control: RunControl, person: Dialogue) -> None:
    earlier = "" if question.replaces is None else f" (was {question.replaces})"
    typed = person.ask(question.text + earlier)
    if typed.strip().lower() == _BACK:
        control.go_back(question.id)
    else:
        control.enter(question.id, typed)


def _review(question: ReviewQuestion, control: RunControl, person: Dialogue) -> None:
    lines = [f"  {number}. {entry.question}: {entry.typed}" for number, entry in enumerate(question.entries, 1)]
    while True:
        person.tell("\n".join(lines))
        typed = person.ask("Press Enter to accept these, or type the number of one to correct").strip()
        if not typed:
            control.confirm(question.id)
            return
        if typed.isdecimal() and 1 <= int(typed) <= len(lines):
            control.correct(question.id, int(typed) - 1)
            return
