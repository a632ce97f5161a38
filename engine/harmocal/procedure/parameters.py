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
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import ONE, Unit, show

Type = Literal["text", "integer", "number", "quantity", "boolean", "list"]
_CLASSES = {"text": str, "integer": int, "number": float, "quantity": Quantity, "boolean": bool, "list": list}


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
        given = (each for each in (self.default, self.min, self.max) if each is not None and not is_formula(each))
        return next((infer(each) for each in given if each not in self.choices), None)

    @property
    def kind(self) -> Type | None:
        if self.type or self.unit:
            return self.type or "quantity"
        example = self._example()
        kinds: dict[Any, Type] = {
            bool: "boolean",
            int: "number",
            float: "number",
            Quantity: "quantity",
            list: "list",
            str: "text",
        }
        return kinds.get(type(example), "text" if self.choices else None)

    @property
    def own_unit(self) -> Unit | None:
        example = self._example()
        return self.unit or (example.unit if isinstance(example, Quantity) else None)

    def _item_unit(self) -> Unit | None:
        """Of a list whose default holds quantities of one kind."""
        items = example if isinstance(example := self._example(), list) else []
        units = [each.unit for each in items if isinstance(each, Quantity)]
        alike = len(units) == len(items) and len({(each.dimension, each.angle) for each in units}) == 1
        return self.unit or (units[0] if alike else None)

    @property
    def stand_in(self) -> Pending:
        unit = self.own_unit if self.kind == "quantity" else None
        return Pending(None if self.choices or self.optional else _CLASSES.get(self.kind or ""), unit)

    def convert(self, value: Any) -> Any:
        kind = self.kind
        if holds_pending(value):
            return self.stand_in
        if value is None or (self.optional and value in ("", "none")):
            if self.optional:
                return None
            raise InputError("It has no value.", "Give one.")
        if isinstance(value, str) and value in self.choices:
            return str(value)
        if kind == "list":
            items = (
                load_yaml(SourceFile("the list", f"items: {value}".encode())).data["items"]
                if isinstance(value, str)
                else value
            )
            items, unit = items if isinstance(items, list) else [items], self._item_unit()
            return infer(items) if unit is None else [read_quantity(each, unit) for each in items]
        if kind == "text":
            if self.choices:
                raise InputError(f"{describe(value).capitalize()} is not a choice.", suggest(str(value), self.choices))
            if not isinstance(value, str | int | float):
                raise InputError(f"Text is needed here, not {describe(value)}.", "Put it in quotes.")
            return str(value)
        if kind == "boolean":
            return read_truth(value)
        return infer(value) if kind is None else self._number(value, kind)

    def _number(self, value: Any, kind: Type) -> Any:
        unit = self.own_unit if kind == "quantity" else ONE
        try:
            number = read_quantity(value, unit)
        except InputError as error:
            also = f" It may also be {' or '.join(self.choices)}." if self.choices else ""
            raise InputError(error.cause, error.remedy + also) from None
        for limit, sign, word in ((self.min, 1, "least"), (self.max, -1, "most")):
            if limit is not None and sign * (float(number) - float(bound := read_quantity(limit, unit))) < 0:
                raise InputError(
                    f"{show(float(number), number.unit)} is out of range.",
                    f"It must be at {word} {show(float(bound), bound.unit)}.",
                )
        if kind == "integer":
            return whole(-(10**9)).read(number)
        return number if kind == "quantity" or not number.exact else infer(f"{float(number):.17g}")
