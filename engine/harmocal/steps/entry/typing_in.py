"""Taking readings from the operator. A mistyped one can be corrected, and both entries stay in the record."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from harmocal.errors import InputError
from harmocal.files.scalars import parse_amount, to_si
from harmocal.files.schema import read_quantity
from harmocal.records.journal import Observation
from harmocal.steps.base import Session, named
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import Unit

Question = tuple[str, Callable[[str], Any]]
"""What to ask, and how to read the answer."""


def in_unit(unit: Unit) -> Callable[[str], float]:
    """Reads an answer; a bare number is in the unit that the question names."""

    def read(answer: str) -> float:
        number, own = parse_amount(answer)
        return float(read_quantity(quantity(to_si(number, own or unit), own or unit), unit))

    return read


def entries(observations: Sequence[Observation], part: str = "value") -> dict[int, Any]:
    """The last entry for each question."""
    return {each["index"]: each[part] for each in named(observations, "entry")}


def corrections(observations: Sequence[Observation]) -> list[str]:
    return [
        f"{each['question']}: '{each['replaces']}' was corrected to '{each['typed']}'."
        for each in named(observations, "entry")
        if each["replaces"] is not None
    ]


def ask_for(session: Session, questions: Sequence[Question]) -> Iterator[Observation]:
    operator = session.operator
    typed = entries(session.recorded, "typed")
    again: int | None = None
    while True:
        index = next((n for n in range(len(questions)) if n not in typed), None) if again is None else again
        if index is None:
            if not operator.interactive:
                return
            operator.tell("\n".join(f"  {n + 1}. {text}: {typed[n]}" for n, (text, _) in enumerate(questions)))
            answer = operator.ask("Press Enter to accept these, or type the number of one to correct").strip()
            if not answer:
                return
            again = int(answer) - 1 if answer.isdecimal() and 1 <= int(answer) <= len(questions) else None
            continue
        text, read = questions[index]
        answer = operator.ask(text + (f" (was {typed[index]})" if index in typed else "")).strip()
        if answer.lower() == "back":
            again = max(index - 1, 0)
            continue
        try:
            value = read(answer)
        except InputError as error:
            yield Observation("refused", {"question": text, "typed": answer})
            if not operator.interactive:  # the next line of a script answers the next question
                error.resumable = True
                raise
            operator.tell(f"{error} Type it again, or 'back' for the reading before.")
            continue
        yield Observation(
            "entry", {"index": index, "question": text, "typed": answer, "value": value, "replaces": typed.get(index)}
        )
        typed[index], again = answer, None
