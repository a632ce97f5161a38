"""The building blocks of file schemas, and pydantic's findings turned into messages with lines."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from datetime import date
from typing import Annotated, Any, Self, TypeVar, get_args, get_origin

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, WithJsonSchema
from pydantic_core import core_schema

from harmocal.errors import HarmocalError, InputError, Mistakes, suggest, unfold
from harmocal.files.document import Document, KeyPath, Quoted
from harmocal.files.scalars import parse_amount, parse_date, to_si
from harmocal.formats import FILE_FORMAT
from harmocal.pending import Pending, Undecided
from harmocal.uncertainty.quantity import Quantity, concatenate, quantity
from harmocal.uncertainty.units import AMPERE, DEGREE, HERTZ, ONE, SECOND, VOLT, Unit, parse_unit, show

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Schema(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        use_attribute_docstrings=True,
        arbitrary_types_allowed=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @classmethod
    def read(cls, data: Any, place: str | Callable[[KeyPath], str]) -> Self:
        """The validated data, or every mistake in it."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            found = explain(error, cls, place if callable(place) else lambda _: place)
            raise Mistakes(found) if found else Undecided() from None


class Reads:
    """Annotates a field with the function that reads it, and with what the reference calls it."""

    def __init__(self, read: Callable[..., Any], title: str, types: tuple[str, ...] = ("number", "string")) -> None:
        self.read, self.title, self.types = read, title, types

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return {"type": list(self.types), "x-kind": self.title}


def read_quantity(value: Any, unit: Unit | None = None) -> Quantity:
    """From text, a number, a quantity or a list of them. A bare number is in `unit`, if that leaves no doubt."""
    if isinstance(value, Pending):
        if value.kind is not None and not issubclass(value.kind, Quantity | int | float | str | list | np.ndarray):
            raise InputError(f"A number is needed here, not {describe(value)}.", "Pick one of its parts, after a dot.")
        if value.unit is not None:
            read_quantity(quantity(0.0, value.unit), unit)
        raise Undecided
    if isinstance(value, list | tuple | np.ndarray):
        return concatenate([read_quantity(each, unit) for each in value])
    if isinstance(value, bool) or not isinstance(value, str | int | float | Quantity):
        raise InputError(f"A number is needed here, not {describe(value)}.", "Check the value.")
    if isinstance(value, Quantity):
        found = value
    else:
        number, own = parse_amount(value) if isinstance(value, str) else (float(value), None)
        if own is None and unit is not None and unit.scale != 1 and unit != DEGREE and number:
            if not unit.dimensionless:
                raise InputError(f"'{value}' has no unit.", f"Add one, as in {value} {unit.symbol}.")
            raise InputError(
                f"'{value}' could be a plain fraction or in {unit}.", f"Write it with a unit, such as {unit}."
            )
        own = own or unit or ONE
        found = quantity(to_si(number, own), own)
    if unit is not None and (found.unit.dimension != unit.dimension or (found.unit.angle and not unit.angle)):
        raise InputError(f"This is in {found.unit}, where {_needed(unit)} is needed.", "Correct the unit.")
    if unit is not None and unit.angle and not found.unit.angle and found.value.any():
        raise InputError("An angle is needed here.", "Give it in ° or rad.")
    if unit is not None and unit.celsius != found.unit.celsius:
        raise InputError(f"This is in {found.unit}, where {unit} is needed.", f"State it in {unit}.")
    return found


def _needed(unit: Unit) -> str:
    return "a plain number" if unit == ONE else f"a value in {unit.symbol}"


def describe(value: Any) -> str:
    if value is None:
        return "nothing"
    if isinstance(value, str | bool | int | float):
        return f"'{str(value)[:40]}'"
    own = value.kind if isinstance(value, Pending) else type(value)
    names = {list: "a list", tuple: "a list", dict: "a set of keys", Quantity: "a quantity"}
    return next((name for kind, name in names.items() if issubclass(own, kind)), f"a result of kind {own.__name__}")


def amount(unit: Unit, above: float = -math.inf, least: float = -math.inf, most: float = math.inf) -> Reads:
    """A field that holds one number in SI, within limits."""

    def read(value: Any) -> float:
        number = float(read_quantity(value, unit))
        if not (number > above and least <= number <= most):
            bounds = [("above", above), ("at least", least), ("at most", most)]
            allowed = " and ".join(f"{word} {show(limit, unit)}" for word, limit in bounds if math.isfinite(limit))
            raise InputError(f"{show(number, unit)} is out of range.", f"It must be {allowed or 'a number'}.")
        return number

    return Reads(read, "number" if unit == ONE else f"value in {unit.symbol}")


def whole(least: int = 0, most: int = 10**9, words: tuple[str, ...] = ()) -> Reads:
    def read(value: Any) -> int | str:
        if isinstance(value, str) and value in words:
            return value
        number = float(read_quantity(value, ONE))
        if not (least <= number <= most and number.is_integer()):
            also = "".join(f", or '{word}'" for word in words)
            raise InputError(f"{number:g} is not allowed here.", f"Give a whole number from {least} to {most}{also}.")
        return int(number)

    return Reads(read, " or ".join(("whole number", *(f"`{word}`" for word in words))))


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


def infer(value: Any) -> Any:
    """What a value means where no schema says: a truth value, a number, a quantity or text."""
    if isinstance(value, list):
        return [infer(each) for each in value]
    if isinstance(value, dict):
        return {key: infer(each) for key, each in value.items()}
    if not isinstance(value, str) or isinstance(value, Quoted):
        return value
    if value in ("true", "false"):
        return value == "true"
    if len(value) > 1 and value[0] == "0" and value.isdigit():
        return value  # a serial number or the like
    try:
        number, unit = parse_amount(value)
    except InputError as error:
        if "ambiguous" in error.cause:
            raise
        return value
    return quantity(to_si(number, unit), unit) if unit else int(number) if value.lstrip("+-").isdigit() else number


def read_truth(value: Any) -> bool:
    if isinstance(value, Pending):
        raise Undecided
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str) and value.lower() in _TRUTH:
        return _TRUTH[value.lower()]
    raise InputError(f"{describe(value).capitalize()} is neither true nor false.", "Write true, false or a comparison.")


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


Format = Annotated[int, Reads(_read_format, "1")]
Date = Annotated[date, Reads(_read_date, "date")]
Truth = Annotated[bool, Reads(read_truth, "true or false", ("boolean", "string"))]
UnitName = Annotated[Unit, Reads(_read_unit, "unit")]
AnyQuantity = Annotated[Quantity, Reads(lambda value: read_quantity(value), "quantity", ("number", "string", "array"))]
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
    BeforeValidator(lambda value: str(value) if isinstance(value, Quoted) else value),
    WithJsonSchema({"type": ["string", "number", "boolean"], "x-kind": "text"}),
]

Model = TypeVar("Model", bound=Schema)


def _keys_at(annotation: Any, location: KeyPath) -> list[str]:
    """The keys that the schema allows at a place."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {info.alias or name: info.annotation for name, info in annotation.model_fields.items()}
        return _keys_at(fields.get(str(location[0])), location[1:]) if location else list(fields)
    deeper = get_origin(annotation) in (list, dict, tuple)
    return [key for inner in get_args(annotation) for key in _keys_at(inner, location[deeper:])]


_EXPECTED = {
    "string_type": ("Text is needed here", "If it holds ': ' or starts with a bracket, put it in quotes."),
    "list_type": ("A list is needed here", "Write [a, b], or one '- item' a line."),
    "dict_type": ("Keys and values are needed here", "Write {key: value}, or indented 'key: value' lines."),
}
_EXPECTED |= {"tuple_type": _EXPECTED["list_type"], "model_type": _EXPECTED["dict_type"]}


def explain(error: ValidationError, model: Any, place: Callable[[KeyPath], str]) -> list[HarmocalError]:
    found: list[HarmocalError] = []
    problems: list[Mapping[str, Any]] = list(error.errors())
    unknown = [
        (p["loc"][:-1], suggest(str(p["loc"][-1]), _keys_at(model, p["loc"][:-1])))
        for p in problems
        if p["type"] == "extra_forbidden"
    ]
    for problem in problems:
        location = tuple(part for part in problem["loc"] if part != "[key]")
        key = next((part for part in reversed(location) if isinstance(part, str)), "")
        own = problem.get("ctx", {}).get("error")
        if isinstance(own, Undecided) or (
            own is None and isinstance(problem["input"], Pending) and problem["type"] != "extra_forbidden"
        ):
            continue
        if isinstance(own, HarmocalError):
            for each in unfold(own):
                cause = each.cause if each.place or not key else f"{key}: {each.cause}"
                found.append(InputError(cause, each.remedy, each.place or place(location)))
            continue
        if problem["type"] == "extra_forbidden":
            cause, remedy = f"'{key}' is not a key here.", suggest(key, _keys_at(model, location[:-1]))
        elif problem["type"] == "missing":
            if (location[:-1], f"Did you mean '{key}'?") in unknown:
                continue  # it is only misspelt
            cause, remedy = f"'{key}' is missing.", f"Add 'format: {FILE_FORMAT}'." if key == "format" else "Add it."
        elif problem["type"] == "literal_error":
            choices = [choice.strip("'") for choice in problem["ctx"]["expected"].replace(" or ", ", ").split(", ")]
            cause = f"{key}: {describe(problem['input'])} is not a choice."
            remedy = suggest(str(problem["input"]), choices)
        elif problem["type"] in _EXPECTED:
            needed, remedy = _EXPECTED[problem["type"]]
            cause = f"{key + ': ' if key else ''}{needed}, not {describe(problem['input'])}."
        else:
            cause, remedy = f"{key}: {problem['msg']}.", "Correct it."
        found.append(InputError(cause, remedy, place(location)))
    return found


def validate(model: type[Model], document: Document, location: KeyPath = ()) -> Model:
    """The part of a document at `location`."""
    data = document.data
    for part in location:
        data = data[part]
    return model.read(data, document.below(location))
