"""The kinds of value that a key of a schema can take."""

from __future__ import annotations

import math
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any

from pydantic import BeforeValidator, GetCoreSchemaHandler, GetJsonSchemaHandler, WithJsonSchema
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from harmocal.errors import InputError
from harmocal.files.document import Quoted
from harmocal.files.scalars import parse_date
from harmocal.files.schema.values import describe, read_quantity, read_truth
from harmocal.formats import FILE_FORMAT
from harmocal.pending import Pending, Undecided
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import AMPERE, DEGREE, HERTZ, ONE, SECOND, VOLT, Unit, parse_unit, show


class Reads:
    """Annotates a field with the function that reads it, what the reference calls it, and its types in JSON."""

    def __init__(self, read: Callable[..., Any], title: str, types: tuple[str, ...] = ("number", "string")) -> None:
        self.read = read
        self.title = title
        self.types = types

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        return {"type": list(self.types), "x-kind": self.title}


def amount(unit: Unit, above: float = -math.inf, least: float = -math.inf, most: float = math.inf) -> Reads:
    """A field that holds one number in SI, within limits."""
    limits = {"above": above, "at least": least, "at most": most}

    def read(value: Any) -> float:
        number = float(read_quantity(value, unit))
        if number > above and least <= number <= most:
            return number
        allowed = [f"{words} {show(limit, unit)}" for words, limit in limits.items() if math.isfinite(limit)]
        raise InputError(f"{show(number, unit)} is out of range.", f"It must be {' and '.join(allowed) or 'a number'}.")

    return Reads(read, "number" if unit == ONE else f"value in {unit.symbol}")


def whole(least: int = 0, most: int = 10**9, words: tuple[str, ...] = ()) -> Reads:
    """A field that holds a whole number within limits, or one of these words."""

    def read(value: Any) -> int | str:
        if isinstance(value, str) and value in words:
            return value
        number = float(read_quantity(value, ONE))
        if least <= number <= most and number.is_integer():
            return int(number)
        also = "".join(f", or '{word}'" for word in words)
        raise InputError(f"{number:g} is not allowed here.", f"Give a whole number from {least} to {most}{also}.")

    choices = ["whole number", *(f"`{word}`" for word in words)]
    return Reads(read, " or ".join(choices))


def result_of(kind: Any, step: str) -> Reads:
    """A field that takes what another step gave."""

    def read(value: Any) -> Any:
        if isinstance(value, Pending) and (value.kind is None or issubclass(value.kind, kind)):
            raise Undecided
        if not isinstance(value, kind):
            raise InputError(
                f"The result of {step} is needed here, not {describe(value)}.",
                "Name that step with 'as: name', and write =name here.",
            )
        return value

    return Reads(read, f"result of {step}", ("string",))


def _read_format(value: Any) -> int:
    if str(value) != str(FILE_FORMAT):
        raise InputError(
            f"Format '{value}' is not one that this version reads.",
            f"Write 'format: {FILE_FORMAT}'; or upgrade harmocal, if the file is from a later version.",
        )
    return FILE_FORMAT


def _read_unit(value: Any) -> Unit:
    if isinstance(value, Pending):
        raise Undecided
    return value if isinstance(value, Unit) else parse_unit(str(value))


def _read_date(value: Any) -> date:
    if isinstance(value, Pending):
        raise Undecided
    return value if isinstance(value, date) else parse_date(str(value))


def _as_plain_text(value: Any) -> Any:
    return str(value) if isinstance(value, Quoted) else value


Format = Annotated[int, Reads(_read_format, "1")]
Date = Annotated[date, Reads(_read_date, "date")]
Truth = Annotated[bool, Reads(read_truth, "true or false", ("boolean", "string"))]
UnitName = Annotated[Unit, Reads(_read_unit, "unit")]
AnyQuantity = Annotated[Quantity, Reads(read_quantity, "quantity", ("number", "string", "array"))]
Number = Annotated[float, amount(ONE)]
Positive = Annotated[float, amount(ONE, above=0)]
Fraction = Annotated[float, amount(ONE, above=0, most=0.5)]
Probability = Annotated[float, amount(ONE, least=0.5, most=0.999999)]
Volts = Annotated[float, amount(VOLT, above=0)]
Amperes = Annotated[float, amount(AMPERE, above=0)]
Hertz = Annotated[float, amount(HERTZ, above=0)]
Seconds = Annotated[float, amount(SECOND, above=0)]
Angle = Annotated[float, amount(DEGREE)]
Text = Annotated[
    str,
    BeforeValidator(_as_plain_text),
    WithJsonSchema({"type": ["string", "number", "boolean"], "x-kind": "text"}),
]
