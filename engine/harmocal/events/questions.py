"""What a run asks. `RunControl` takes the answers."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, field

from harmocal.events.kinds import RunEvent


@dataclass(frozen=True, kw_only=True)
class Question(RunEvent):
    """The run waits for its answer. `QuestionClosed` follows."""

    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Random, so that an answer that was meant for another sitting or another run fits no question of this one."""
    text: str


@dataclass(frozen=True, kw_only=True)
class ConfirmationQuestion(Question):
    """An instruction. Answer with `confirm` once it is carried out."""


@dataclass(frozen=True, kw_only=True)
class ReadingQuestion(Question):
    """A reading to type. Answer with `enter`, or with `go_back` to type the one before it again."""

    unit: str
    """The symbol of the unit that a bare number is in; "1" for a plain number."""
    minimum: float | None = None
    maximum: float | None = None
    """In that unit. An entry beyond them is taken for a slip."""
    replaces: str | None = None
    """What was typed before, if this is a correction."""


@dataclass(frozen=True, kw_only=True)
class TextQuestion(Question):
    """Whatever a plug-in asks with `operator.ask`. Answer with `enter`."""


@dataclass(frozen=True)
class TypedEntry:
    """A reading as it was typed, and what was asked for."""

    question: str
    typed: str


@dataclass(frozen=True, kw_only=True)
class ReviewQuestion(Question):
    """A step's entries, to look over. Answer with `confirm` to accept them, or with `correct` to type one again."""

    entries: tuple[TypedEntry, ...]


@dataclass(frozen=True, kw_only=True)
class QuestionClosed(RunEvent):
    """A question takes no more answers."""

    id: str
    answered: bool
    """False if the run stopped first."""
