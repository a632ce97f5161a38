"""YAML with the line of every value. Scalars stay text as typed: only a schema knows what they mean."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import yaml

from harmocal.errors import InputError, Mistakes
from harmocal.files.library import SourceFile
from harmocal.files.text import decode, refuse_other_script

MOST_DEPTH = 40
MOST_VALUES = 200_000
"""Counted after aliases are expanded."""
KeyPath = tuple[str | int, ...]
"""The keys and the positions in lists that lead to a value."""

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TEXT_TAGS = (None, "!", "tag:yaml.org,2002:str")
_NULLS = ("", "~", "null")
_MERGE_KEY = "<<"
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(e[-+]?\d+)?( ?[^\d.].*)?")
_TAIL_OF_A_VALUE = re.compile(r"\d|.*\)$")
"""What a comma leaves as a key of `{u: 0,5 V}` or of `{x: =max(a, b)}`."""
_NO_BREAK_INDENT = re.compile(r"(?m)^[ \u00a0]+|(?<=[:-])\u00a0")
_TRAILING_SPACE = re.compile(r"(?m)[ \t]+$")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

Event = Any
"""One of PyYAML's, whose stubs leave out most of their attributes."""


class Quoted(str):
    """Text that was written in quotes, and so is never taken for a number."""


@dataclass(frozen=True)
class Document:
    """A YAML file's lists, mappings and text, and the line that each stands on."""

    source: SourceFile
    data: Any
    lines: dict[KeyPath, int]

    def place(self, location: KeyPath = ()) -> str:
        """The file and the line of a value, or of the nearest one around it that is written there."""
        while location and location not in self.lines:
            location = location[:-1]
        return f"{self.source.name}:{self.lines.get(location, 1)}"

    def below(self, location: KeyPath) -> Callable[[KeyPath], str]:
        """`place` for locations that start at this one."""
        return lambda inner: self.place((*location, *inner))


def _line(event: Event) -> int:
    return int(event.start_mark.line) + 1


def _scalar(event: Event) -> str | None:
    if event.style or event.tag is not None:
        return Quoted(event.value)
    return None if event.value in _NULLS else str(event.value).strip()


class _Anchored(NamedTuple):
    value: Any
    size: int
    """How many values it holds."""
    height: int
    """How deep they are nested."""


@dataclass
class _Builder:
    """Builds the data from the parser's events. PyYAML's own constructor would turn `010` into 8, and `NO` false."""

    name: str
    events: Iterator[Event]
    lines: dict[KeyPath, int] = field(default_factory=dict)
    mistakes: list[InputError] = field(default_factory=list)
    _anchors: dict[str, _Anchored] = field(default_factory=dict)
    _count: int = 0
    _deepest: int = 0

    def documents(self) -> list[Any]:
        """Those that are not empty."""
        starts = (event for event in self.events if isinstance(event, yaml.DocumentStartEvent))
        documents = [self._value(next(self.events), ()) for _ in starts]
        return [each for each in documents if each]

    def _mistake(self, event: Event, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, f"{self.name}:{_line(event)}")

    def _until(self, end: type) -> Iterator[Event]:
        for event in self.events:
            if isinstance(event, end):
                return
            yield event

    def _grow(self, event: Event, *, count: int, depth: int) -> None:
        self._count += count
        self._deepest = max(self._deepest, depth)
        if self._count > MOST_VALUES:
            raise self._mistake(event, f"The file holds over {MOST_VALUES} values, with its aliases.", "Split it.")
        if depth > MOST_DEPTH:
            raise self._mistake(event, f"The file is nested over {MOST_DEPTH} levels deep.", "Flatten it.")

    def _value(self, event: Event, location: KeyPath) -> Any:
        self.lines.setdefault(location, _line(event))
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, location)
        if event.tag not in _TEXT_TAGS:
            raise self._mistake(event, f"The tag {event.tag} is not supported.", "Remove it, or quote the text.")
        count_before = self._count
        deepest_before = self._deepest
        self._deepest = 0
        self._grow(event, count=1, depth=len(location))
        value = self._content(event, location)
        if event.anchor:
            self._anchors[event.anchor] = _Anchored(
                value, size=self._count - count_before, height=self._deepest - len(location)
            )
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _content(self, event: Event, location: KeyPath) -> Any:
        if isinstance(event, yaml.ScalarEvent):
            return _scalar(event)
        if isinstance(event, yaml.SequenceStartEvent):
            return self._sequence(location)
        return self._mapping(location)

    def _alias(self, event: Event, location: KeyPath) -> Any:
        if event.anchor not in self._anchors:
            raise self._mistake(event, f"*{event.anchor} has no anchor before it.", "Define it, or quote the text.")
        anchored = self._anchors[event.anchor]
        self._grow(event, count=anchored.size, depth=len(location) + anchored.height)
        return anchored.value

    def _sequence(self, location: KeyPath) -> list[Any]:
        items: list[Any] = []
        starts = []
        for event in self._until(yaml.SequenceEndEvent):
            items.append(self._value(event, (*location, len(items))))
            starts.append(event)
        self._note_decimal_comma(starts)
        return items

    def _note_decimal_comma(self, items: list[Event]) -> None:
        """`[1,5]` is two items. In `[1,5, 2]`, the space after one comma only suggests that the other is decimal."""
        some_spaced = False
        mistakes = []
        for before, after in pairwise(items):
            if not all(isinstance(each, yaml.ScalarEvent) for each in (before, after)):
                continue
            pair = f"{before.value},{after.value}"
            if after.start_mark.index - before.end_mark.index > len(","):
                some_spaced = True
            elif _DECIMAL_COMMA.fullmatch(pair):
                cause = f"'{pair}' is ambiguous: in [ ] a comma separates items, so it cannot be a decimal sign."
                mistakes.append(self._mistake(after, cause, "Use a decimal point, or a space after each comma."))
        if some_spaced and mistakes:
            self.mistakes.append(mistakes[0])

    def _mapping(self, location: KeyPath) -> dict[str, Any]:
        items: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._mistake(event, "A key must be plain text.", "Quote a value that starts with { or [.")
            key = event.value.strip()
            first_line = self.lines.setdefault((*location, key), _line(event))
            value = self._value(next(self.events), (*location, key))
            listed = value if isinstance(value, list) else [value]
            if key == _MERGE_KEY and all(isinstance(each, dict) for each in listed):
                for mapping in reversed(listed):  # the first one wins
                    merged |= mapping
            elif key in items:
                cause = f"'{key}' is given twice, on lines {first_line} and {_line(event)}."
                self.mistakes.append(self._mistake(event, cause, "Keep one."))
            elif value is None and items and _TAIL_OF_A_VALUE.match(key):
                cause = f"The comma before '{key}' splits a value in two, since it is inside {{ }}."
                self.mistakes.append(self._mistake(event, cause, "Put the value in quotes, or use a decimal point."))
            else:
                items[key] = value
        return merged | items


def _tidied(text: str) -> str:
    """Word processors and web pages indent with no-break spaces, and leave tabs at the ends of lines."""
    text = _NO_BREAK_INDENT.sub(lambda match: " " * len(match[0]), text)
    return _TRAILING_SPACE.sub("", text)


def load_yaml(source: SourceFile) -> Document:
    """Read a file that holds one mapping, or raise its mistakes of form."""
    refuse_other_script(source.content, source.name)
    text = _tidied(decode(source.content, source.name))
    builder = _Builder(source.name, yaml.parse(text, _LOADER))
    try:
        documents = builder.documents()
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, source.name) from None
    if builder.mistakes:
        raise Mistakes(builder.mistakes)
    if len(documents) != 1 or not isinstance(documents[0], dict):
        cause = "The file is not one set of 'key: value' lines." if documents else "The file is empty."
        raise InputError(cause, "Start from a file that 'harmocal init' writes.", f"{source.name}:1")
    return Document(source, documents[0], builder.lines)


def _syntax_error(error: yaml.YAMLError, text: str, name: str) -> InputError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        found = _CONTROL_CHARACTER.search(text)
        line = text.count("\n", 0, found.start() if found else 0) + 1
        return InputError("The file holds a control character.", "Remove it.", f"{name}:{line}")
    # An unclosed bracket or quote is noticed far below the line that opened it.
    opened_at = error.context_mark if re.search("flow|quoted", error.context or "") else None
    lines = text.split("\n")
    index = min((opened_at or error.problem_mark).line, len(lines) - 1)
    if "\t" in lines[index]:
        remedy = "Indent with spaces, not tabs."
    elif opened_at:
        remedy = "Close each bracket and quote; inside { } or [ ], put a formula that holds [ ] or a comma in quotes."
    else:
        remedy = "Check the indentation, and put text that holds ': ' or starts with a symbol in quotes."
    return InputError(f"This is not valid YAML: {error.problem}.", remedy, f"{name}:{index + 1}")
