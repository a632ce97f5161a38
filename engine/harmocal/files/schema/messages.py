"""Pydantic's findings, turned into messages with a place, a cause and a remedy."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from harmocal.errors import HarmocalError, InputError, closest, suggest, unfold
from harmocal.files.document import KeyPath
from harmocal.files.schema.values import describe
from harmocal.formats import FILE_FORMAT
from harmocal.pending import Pending, Undecided

_UNKNOWN_KEY = "extra_forbidden"
_NEEDS_LIST = ("A list is needed here", "Write [a, b], or one '- item' a line.")
_NEEDS_KEYS = ("Keys and values are needed here", "Write {key: value}, or indented 'key: value' lines.")
_WRONG_KIND = {
    "string_type": ("Text is needed here", "If it holds ': ' or starts with a bracket, put it in quotes."),
    "list_type": _NEEDS_LIST,
    "tuple_type": _NEEDS_LIST,
    "dict_type": _NEEDS_KEYS,
    "model_type": _NEEDS_KEYS,
}
"""What is needed and the remedy, by pydantic's name for the problem."""


def explain(error: ValidationError, model: Any, place: Callable[[KeyPath], str]) -> list[HarmocalError]:
    """The mistakes that pydantic found. There are none if all that it lacked are values still to be measured."""
    problems = error.errors()
    misspelt = set(_misspelt_keys(problems, model))
    mistakes: list[HarmocalError] = []
    for problem in problems:
        location = tuple(part for part in problem["loc"] if part != "[key]")
        if _is_undecided(problem) or (problem["type"] == "missing" and location in misspelt):
            continue
        raised = _raised_by_reader(problem)
        if isinstance(raised, HarmocalError):
            mistakes += [_placed(each, _key_of(location), place(location)) for each in unfold(raised)]
        else:
            mistakes.append(_message(problem, model, location).at(place(location)))
    return mistakes


def _keys_at(annotation: Any, location: KeyPath) -> list[str]:
    """The keys that the schema allows at a place."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {info.alias or name: info.annotation for name, info in annotation.model_fields.items()}
        if not location:
            return list(fields)
        return _keys_at(fields.get(str(location[0])), location[1:])
    if get_origin(annotation) in (list, dict, tuple):
        location = location[1:]
    return [key for inner in get_args(annotation) for key in _keys_at(inner, location)]


def _misspelt_keys(problems: Sequence[ErrorDetails], model: Any) -> Iterator[KeyPath]:
    """The keys that unknown ones seem to stand for. They are not reported as missing too."""
    for problem in problems:
        if problem["type"] == _UNKNOWN_KEY:
            parent = problem["loc"][:-1]
            meant = closest(str(problem["loc"][-1]), _keys_at(model, parent))
            if meant is not None:
                yield (*parent, meant)


def _raised_by_reader(problem: ErrorDetails) -> object:
    return problem.get("ctx", {}).get("error")


def _is_undecided(problem: ErrorDetails) -> bool:
    raised = _raised_by_reader(problem)
    if raised is not None:
        return isinstance(raised, Undecided)
    return isinstance(problem["input"], Pending) and problem["type"] != _UNKNOWN_KEY


def _key_of(location: KeyPath) -> str:
    """The innermost key, passing over positions in lists."""
    return next((part for part in reversed(location) if isinstance(part, str)), "")


def _after_key(key: str, cause: str) -> str:
    return f"{key}: {cause}" if key else cause


def _placed(error: HarmocalError, key: str, place: str) -> InputError:
    cause = error.cause if error.place else _after_key(key, error.cause)
    placed = InputError(cause, error.remedy, error.place or place)
    placed.correction = error.correction
    return placed


def _message(problem: ErrorDetails, model: Any, location: KeyPath) -> InputError:
    key = _key_of(location)
    kind = problem["type"]
    if kind == _UNKNOWN_KEY:
        return InputError(f"'{key}' is not a key here.", suggest(key, _keys_at(model, location[:-1])))
    if kind == "missing":
        return InputError(f"'{key}' is missing.", f"Add 'format: {FILE_FORMAT}'." if key == "format" else "Add it.")
    given = problem["input"]
    if kind == "literal_error":
        listed = problem["ctx"]["expected"].replace(" or ", ", ")
        choices = [choice.strip("'") for choice in listed.split(", ")]
        return InputError(f"{key}: {describe(given)} is not a choice.", suggest(str(given), choices))
    if kind in _WRONG_KIND:
        needed, remedy = _WRONG_KIND[kind]
        return InputError(_after_key(key, f"{needed}, not {describe(given)}."), remedy)
    return InputError(f"{key}: {problem['msg']}.", "Correct it.")
