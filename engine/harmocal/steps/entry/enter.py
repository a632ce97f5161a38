from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar

from harmocal.errors import InputError
from harmocal.files.scalars import as_shown
from harmocal.files.schema import AnyQuantity, Text, Truth, UnitName, read_quantity, whole
from harmocal.instruments.items import last_digit
from harmocal.pending import Pending
from harmocal.records.journal import Observation
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Session, Step
from harmocal.steps.entry.typing_in import ask_for, corrections, entries, in_unit
from harmocal.uncertainty.inputs import bounded, from_input, mean_of
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import ONE, show


class Enter(Step):
    """Have the operator type readings. Gives their mean, with its repeatability and the display's resolution."""

    kind = "enter"
    title = "Entered reading"
    gives = Quantity
    shorthand: ClassVar[str | None] = "text"
    texts = ("text",)
    continues = True

    text: Text
    """What to read."""
    unit: UnitName = ONE
    """The unit of a number that is typed without one."""
    count: Annotated[int, whole(1, 1000)] = 1
    resolution: AnyQuantity | None = None
    """One step of the display."""
    digits_shown: Truth = False
    """With no `resolution`, take it from the last digit of the readings."""
    min: AnyQuantity | None = None
    max: AnyQuantity | None = None
    """An entry beyond `min` or `max` is taken for a slip, and asked for again."""

    def _figure(self, given: Quantity | None) -> float | None:
        if given is None:
            return None
        return float(given) * self.unit.scale if given.unit == ONE else float(read_quantity(given, self.unit))

    def _read(self, answer: str) -> float:
        value, least, most = in_unit(self.unit)(answer), self._figure(self.min), self._figure(self.max)
        for limit, beyond, word in (
            (least, least is not None and value < least, "least"),
            (most, most is not None and value > most, "most"),
        ):
            if beyond and limit is not None:
                raise InputError(
                    f"{show(value, self.unit)} is not plausible.", f"It must be at {word} {show(limit, self.unit)}."
                )
        return value

    def rehearse(self, context: Context) -> Outcome:
        for given in (self.resolution, self.min, self.max):
            self._figure(given)
        return Outcome(Pending(Quantity, self.unit))

    def acquire(self, session: Session) -> Iterator[Observation]:
        session.station.signal()
        text = self.text.rstrip(".:") + ("" if self.unit == ONE else f", in {self.unit.symbol}")
        labels = [text] if self.count == 1 else [f"{text} ({n + 1} of {self.count})" for n in range(self.count)]
        yield from ask_for(session, [(label, self._read) for label in labels])

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        readings = [value for _, value in sorted(entries(observations).items())]
        mean = quantity(readings[0], self.unit)
        if self.count > 1:
            mean = from_input(mean_of(f"Repeatability ({context.step})", readings, self.unit))
        shown = entries(observations, "typed").values()
        if step := self._figure(self.resolution) or (
            self.digits_shown and min(last_digit(as_shown(each, self.unit)) for each in shown) * self.unit.scale
        ):
            mean += bounded(f"Resolution ({context.step})", 0, step / 2, self.unit)
        name = context.step.rpartition(".")[2]
        return Outcome(mean, {name: Result(mean, self.text.rstrip(".:"))}, notes=corrections(observations))
