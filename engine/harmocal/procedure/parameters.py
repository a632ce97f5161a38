"""A procedure's parameters: their types, units and limits."""

from __future__ import annotations

from typing import Any, Literal, Self

from pydantic import model_validator

from harmocal.errors import InputError, suggest
from harmocal.files.document import load_yaml
from harmocal.files.library import SourceFile
from harmocal.files.schema import Schema, Text, Truth, UnitName, describe, infer, read_quantity, read_truth, whole
from harmocal.formulas import is_formula
from harmocal.pending import Pending, holds_pending
from harmocal.uncertainty.functions import excess
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import ONE, Unit, show

Type = Literal["text", "integer", "number", "quantity", "boolean", "list"]
_CLASSES: dict[Type | None, type] = {
    "text": str,
    "integer": int,
    "number": float,
    "quantity": Quantity,
    "boolean": bool,
    "list": list,
}
_TYPE_OF_EXAMPLE: dict[type, Type] = {
    bool: "boolean",
    int: "number",  # a default of 2 does not rule out 2.5
    float: "number",
    Quantity: "quantity",
    list: "list",
    str: "text",
}
_NO_VALUE = ("", "none")
"""How `--set` gives an optional parameter no value."""
_LEAST_INTEGER = -(10**9)
"""The reader of whole numbers needs a lower bound. A parameter's own is its `min`."""
_ROUND_TRIP_DIGITS = 17
"""With these, a double that is written and read again is the same."""


class Parameter(Schema):
    """A value that a job or `--set` may change. `name: value` will do for a default alone."""

    default: Any = None
    """It may be a formula of the parameters above it. Without one, a value must be given, unless `optional`."""
    type: Type | None = None
    """By default, what the default looks like."""
    unit: UnitName | None = None
    """By default, the default's."""
    min: Any = None
    max: Any = None
    choices: list[Text] = []
    """For text, the only values allowed. For a number, words that are allowed as well, such as `auto`."""
    optional: Truth = False
    """It may have no value. A step's setting that gets none keeps its default."""
    help: Text = ""

    @model_validator(mode="after")
    def _readable(self) -> Self:
        self._example()
        return self

    def _example(self) -> Any:
        """The first of the default and the limits that shows what a value looks like."""
        for given in (self.default, self.min, self.max):
            if given is not None and not is_formula(given) and given not in self.choices:
                return infer(given)
        return None

    @property
    def kind(self) -> Type | None:
        """Its type, as stated or as its other keys show it. None if nothing does."""
        if self.type:
            return self.type
        if self.unit:
            return "quantity"
        return _TYPE_OF_EXAMPLE.get(type(self._example()), "text" if self.choices else None)

    @property
    def own_unit(self) -> Unit | None:
        """Its unit, as stated or as its other keys show it."""
        example = self._example()
        return self.unit or (example.unit if isinstance(example, Quantity) else None)

    def _item_unit(self) -> Unit | None:
        """Of a list whose default holds quantities of one kind."""
        if self.unit:
            return self.unit
        items = self._example()
        if not isinstance(items, list) or not all(isinstance(item, Quantity) for item in items):
            return None
        kinds = {(item.unit.dimension, item.unit.angle) for item in items}
        return items[0].unit if len(kinds) == 1 else None

    @property
    def stand_in(self) -> Pending:
        """What a check knows of it while it has no value."""
        unit = self.own_unit if self.kind == "quantity" else None
        may_be_anything = self.choices or self.optional
        return Pending(None if may_be_anything else _CLASSES.get(self.kind), unit)

    def convert(self, value: Any) -> Any:
        """A value from a file, a formula or `--set`, as this parameter's type and within its limits."""
        if holds_pending(value):
            return self.stand_in
        if self.optional and (value is None or value in _NO_VALUE):
            return None
        if value is None:
            raise InputError("It has no value.", "Give one.")
        if isinstance(value, str) and value in self.choices:
            return str(value)
        match kind := self.kind:
            case None:
                return infer(value)
            case "list":
                return self._list(value)
            case "text":
                return self._text(value)
            case "boolean":
                return read_truth(value)
            case _:
                return self._number(value, kind)

    def _list(self, value: Any) -> Any:
        if isinstance(value, str):  # as --set gives it
            value = load_yaml(SourceFile("the list", f"items: {value}".encode())).data["items"]
        items = value if isinstance(value, list) else [value]
        unit = self._item_unit()
        return infer(items) if unit is None else [read_quantity(item, unit) for item in items]

    def _text(self, value: Any) -> str:
        if self.choices:
            raise InputError(f"{describe(value).capitalize()} is not a choice.", suggest(str(value), self.choices))
        if not isinstance(value, str | int | float):
            raise InputError(f"Text is needed here, not {describe(value)}.", "Put it in quotes.")
        return str(value)

    def _number(self, value: Any, kind: Type) -> Any:
        unit = self.own_unit if kind == "quantity" else ONE
        try:
            number = read_quantity(value, unit)
        except InputError as error:
            also = f" It may also be {' or '.join(self.choices)}." if self.choices else ""
            raise InputError(error.cause, error.remedy + also) from None
        self._require_within_limits(number, unit)
        if kind == "integer":
            return whole(_LEAST_INTEGER).read(number)
        if kind == "quantity" or not number.exact:
            return number
        return infer(f"{float(number):.{_ROUND_TRIP_DIGITS}g}")  # a plain number, and an int if it is whole

    def _require_within_limits(self, number: Quantity, unit: Unit | None) -> None:
        if self.min is not None or self.max is not None:
            float(number)  # refuses a list
        if self.min is not None:
            least = read_quantity(self.min, unit)
            if float(excess(number, least)) < 0:
                raise _out_of_range(number, "at least", least)
        if self.max is not None:
            most = read_quantity(self.max, unit)
            if float(excess(number, most)) > 0:
                raise _out_of_range(number, "at most", most)


def _out_of_range(number: Quantity, relation: str, limit: Quantity) -> InputError:
    return InputError(
        f"{show(float(number), number.unit)} is out of range.",
        f"It must be {relation} {show(float(limit), limit.unit)}.",
    )
