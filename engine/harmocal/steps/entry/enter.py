"""The step `enter`: readings that the operator types."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, ClassVar

from harmocal.errors import InputError
from harmocal.files.scalars import as_shown, parse_amount, to_si
from harmocal.files.schema import AnyQuantity, Text, Truth, UnitName, read_quantity, whole
from harmocal.pending import Pending
from harmocal.records.journal import Observation
from harmocal.remarks import Remark, Sentence
from harmocal.results.result import Result
from harmocal.results.rounding import FAITHFUL_DIGITS
from harmocal.results.terms import ResultRole
from harmocal.steps.base import Context, Outcome, Session, Step
from harmocal.steps.entry.resolution import DisplayStep, looks_padded
from harmocal.steps.entry.typing_in import WantedEntry, ask_for, corrections, entries, with_unit
from harmocal.uncertainty.functions import excess
from harmocal.uncertainty.inputs import bounded, from_input, mean_of
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import ONE, show

_DIGITS_IN_MESSAGES = 12
"""Enough to tell a counter's reading from the limit that it misses."""
_EQUAL_READINGS = Sentence(
    "entered_readings_equal",
    "{reading}: all {count} readings are equal and no resolution is stated, so they add no uncertainty. "
    "Give the step the display's 'resolution', or 'digits_shown: true', and run again.",
)
_PADDED = Sentence(
    "entered_readings_padded",
    "{reading}: the readings seem to be padded with digits that the display does not show, so U may be too small. "
    "Give the step the display's 'resolution', and run again.",
)


class Enter(Step):
    """Have the operator type readings. Gives their mean, with its repeatability and the display's resolution."""

    kind = "enter"
    title = "Entered reading"
    gives = Quantity
    shorthand: ClassVar[str | None] = "text"
    texts = ("text",)
    continues = True
    result_role: ClassVar[ResultRole] = ResultRole.MEASURED
    """Nothing says whose display a typed reading is from."""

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

    @property
    def _label(self) -> str:
        return self.text.rstrip(".:")

    def _with_unit(self, setting: Quantity) -> Quantity:
        """A setting that is a bare number is in `unit`."""
        if setting.unit == ONE:
            return setting * quantity(self.unit.scale, self.unit)
        return read_quantity(setting, self.unit)

    def _in_si(self, setting: Quantity | None) -> float | None:
        return None if setting is None else float(self._with_unit(setting))

    def _in_own_unit(self, setting: Quantity | None) -> float | None:
        value = self._in_si(setting)
        return None if value is None else float(f"{value / self.unit.scale:.{FAITHFUL_DIGITS}g}")

    def _read(self, answer: str) -> float:
        """The value of a reading, in SI, if it is plausible."""
        number, typed_unit = parse_amount(answer)
        unit = typed_unit or self.unit
        value = float(read_quantity(quantity(to_si(number, unit), unit), self.unit))
        if self.min is not None and excess(value, self._with_unit(self.min)) < 0:
            raise self._implausible(value, "at least", self.min)
        if self.max is not None and excess(value, self._with_unit(self.max)) > 0:
            raise self._implausible(value, "at most", self.max)
        return value

    def _implausible(self, value: float, relation: str, limit: Quantity) -> InputError:
        return InputError(
            f"{show(value, self.unit, _DIGITS_IN_MESSAGES)} is not plausible.",
            f"It must be {relation} {show(float(self._with_unit(limit)), self.unit, _DIGITS_IN_MESSAGES)}.",
        )

    def rehearse(self, context: Context) -> Outcome:
        self._stated_step(context)
        for setting in (self.min, self.max):
            self._in_si(setting)
        return Outcome(Pending(Quantity, self.unit))

    def _wanted(self, number: int) -> WantedEntry:
        text = with_unit(self._label, self.unit)
        if self.count > 1:
            text += f" ({number} of {self.count})"
        return WantedEntry(
            text=text,
            unit=self.unit,
            read=self._read,
            minimum=self._in_own_unit(self.min),
            maximum=self._in_own_unit(self.max),
        )

    def acquire(self, session: Session) -> Iterator[Observation]:
        session.station.enable_outputs()
        yield from ask_for(session, [self._wanted(number) for number in range(1, self.count + 1)])

    def _stated_step(self, context: Context) -> DisplayStep:
        return DisplayStep(fixed=self._in_own_unit(self.resolution))

    def _texts(self, observations: Sequence[Observation]) -> list[str]:
        """The readings in `unit`, with the digits that they came with."""
        return [as_shown(text, self.unit) for text in entries(observations, "typed").values()]

    def _display_step(self, observations: Sequence[Observation], stated: DisplayStep) -> float | None:
        """The resolution in SI, if it is known."""
        if stated.digits or (self.digits_shown and not stated.is_stated):
            return stated.of(self._texts(observations)) * self.unit.scale
        return stated.fixed and stated.fixed * self.unit.scale

    def _warnings(self, observations: Sequence[Observation], stated: DisplayStep) -> list[Remark]:
        if stated.is_stated:
            return []
        if self.digits_shown:
            return [_PADDED.fill(reading=self._label)] if looks_padded(self._texts(observations)) else []
        first, *others = entries(observations).values()
        if others and not excess(others, first).any():
            return [_EQUAL_READINGS.fill(reading=self._label, count=self.count)]
        return []

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        readings = list(entries(observations).values())
        if self.count > 1:
            mean = from_input(mean_of(f"Repeatability ({context.step})", readings, self.unit))
        else:
            mean = quantity(readings[0], self.unit)
        stated = self._stated_step(context)
        if display_step := self._display_step(observations, stated):
            mean += bounded(f"Resolution ({context.step})", 0, display_step / 2, self.unit)
        mean = replace(mean, from_reading=True)
        name = context.step.rpartition(".")[2]
        result = Result(mean, self._label, role=self.result_role)
        warnings = self._warnings(observations, stated)
        return Outcome(mean, {name: result}, notes=corrections(observations), warnings=warnings)
