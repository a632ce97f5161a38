"""Taking readings from the operator. A mistyped one can be corrected, and both entries stay in the record."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from harmocal.errors import InputError
from harmocal.events.control import Correction, Entered
from harmocal.events.questions import ReadingQuestion, ReviewQuestion, TypedEntry
from harmocal.instruments.operator import RunOperator
from harmocal.records.journal import Observation
from harmocal.remarks import Remark, Sentence
from harmocal.steps.base import Session, named
from harmocal.uncertainty.units import ONE, Unit

CORRECTED_ENTRY = Sentence("corrected_entry", "{question}: '{replaces}' was corrected to '{typed}'.")


@dataclass(frozen=True, kw_only=True)
class WantedEntry:
    """A reading that the operator is to type."""

    text: str
    unit: Unit
    read: Callable[[str], float | str]
    """Gives the value of what was typed, or refuses it."""
    minimum: float | None = None
    maximum: float | None = None
    """In `unit`, for the listeners to show. It is `read` that enforces them."""

    def question(self, replaces: str | None) -> ReadingQuestion:
        """A new question for it."""
        return ReadingQuestion(
            text=self.text, unit=self.unit.symbol, minimum=self.minimum, maximum=self.maximum, replaces=replaces
        )


def with_unit(text: str, unit: Unit) -> str:
    """A question's text, with the unit that a bare number will be taken in."""
    return text if unit == ONE else f"{text}, in {unit.symbol}"


def entries(observations: Sequence[Observation], part: Literal["value", "typed"] = "value") -> dict[int, Any]:
    """The last entry for each question, by the question's index and in that order."""
    latest = {each["index"]: each[part] for each in named(observations, "entry")}
    return dict(sorted(latest.items()))


def corrections(observations: Sequence[Observation]) -> list[Remark]:
    """A note for each entry that replaced another."""
    return [
        CORRECTED_ENTRY.fill(question=each["question"], replaces=each["replaces"], typed=each["typed"])
        for each in named(observations, "entry")
        if each["replaces"] is not None
    ]


def ask_for(session: Session, wanted: Sequence[WantedEntry]) -> Iterator[Observation]:
    """Ask for each entry that the record lacks. Then a person may look them over, and correct any."""
    operator = session.operator
    typed: dict[int, str] = entries(session.recorded, "typed")
    index = _next_to_ask(operator, wanted, typed)
    while index is not None:
        entry = wanted[index]
        replaces = typed.get(index)
        answer = operator.publisher.ask(entry.question(replaces))
        if not isinstance(answer, Entered):  # the operator went back
            index = max(index - 1, 0)
            continue
        text = answer.text.strip()
        try:
            value = entry.read(text)
        except InputError as error:
            yield Observation("refused", {"question": entry.text, "typed": text})
            if not operator.interactive:  # the next line of a script answers the next question
                error.resumable = True
                raise
            operator.tell(f"{error} Type it again, or 'back' for the reading before.")
            continue
        yield Observation(
            "entry", {"index": index, "question": entry.text, "typed": text, "value": value, "replaces": replaces}
        )
        typed[index] = text
        index = _next_to_ask(operator, wanted, typed)


def _next_to_ask(operator: RunOperator, wanted: Sequence[WantedEntry], typed: dict[int, str]) -> int | None:
    """The first entry that is missing, or else one that the operator wants to correct."""
    for index in range(len(wanted)):
        if index not in typed:
            return index
    if not operator.interactive:
        return None
    listed = tuple(TypedEntry(entry.text, typed[index]) for index, entry in enumerate(wanted))
    answer = operator.publisher.ask(ReviewQuestion(text="Accept these entries, or correct one.", entries=listed))
    return answer.index if isinstance(answer, Correction) else None
