"""YAML with the line of every value. Scalars stay text as typed: only a schema knows what they mean."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from harmocal.errors import InputError, Mistakes
from harmocal.files.library import SourceFile
from harmocal.files.text import decode, refuse_other_script

MOST_DEPTH = 40
MOST_VALUES = 200_000
"""Counted after aliases are expanded."""
KeyPath = tuple[str | int, ...]


class Quoted(str):
    """Text that was written in quotes, and so is never taken for a number."""


@dataclass(frozen=True)
class Document:
    source: SourceFile
    data: Any
    lines: dict[KeyPath, int]

    def place(self, location: KeyPath = ()) -> str:
        while location and location not in self.lines:
            location = location[:-1]
        return f"{self.source.name}:{self.lines.get(location, 1)}"

    def below(self, location: KeyPath) -> Callable[[KeyPath], str]:
        """`place` for locations that start at this one."""
        return lambda inner: self.place((*location, *inner))


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _gap(first: Any, second: Any) -> int:
    return int(second.start_mark.index - first.end_mark.index)


@dataclass
class _Builder:
    name: str
    events: Iterator[Any]
    lines: dict[KeyPath, int] = field(default_factory=dict)
    anchors: dict[str, tuple[Any, int, int]] = field(default_factory=dict)
    mistakes: list[InputError] = field(default_factory=list)
    count: int = 0
    deepest: int = 0

    def refuse(self, event: Any, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, f"{self.name}:{_line(event)}")

    def grow(self, event: Any, count: int, depth: int) -> None:
        self.count += count
        self.deepest = max(self.deepest, depth)
        if self.count > MOST_VALUES:
            raise self.refuse(event, f"The file holds over {MOST_VALUES} values, with its aliases.", "Split it.")
        if depth > MOST_DEPTH:
            raise self.refuse(event, f"The file is nested over {MOST_DEPTH} levels deep.", "Flatten it.")

    def value(self, event: Any, location: KeyPath) -> Any:
        self.lines.setdefault(location, _line(event))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(event, f"*{event.anchor} has no anchor before it.", "Define it, or quote the text.")
            value, count, height = self.anchors[event.anchor]
            self.grow(event, count, len(location) + height)
            return value
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise self.refuse(event, f"The tag {event.tag} is not supported.", "Remove it, or quote the text.")
        before, outer, self.deepest = self.count, self.deepest, 0
        self.grow(event, 1, len(location))
        if isinstance(event, yaml.ScalarEvent):
            plain = not event.style and event.tag is None
            value = (
                Quoted(event.value) if not plain else None if event.value in ("", "~", "null") else event.value.strip()
            )
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(location)
        else:
            value = self.mapping(location)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before, self.deepest - len(location)
        self.deepest = max(self.deepest, outer)
        return value

    def sequence(self, location: KeyPath) -> list[Any]:
        items: list[Any] = []
        tight, loose, previous = None, False, None
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.value(event, (*location, len(items))))
            if isinstance(event, yaml.ScalarEvent) and isinstance(previous, yaml.ScalarEvent):
                if _gap(previous, event) > 1:
                    loose = True
                elif re.fullmatch(r"[-+]?\d+,\d+(e[-+]?\d+)?( ?[^\d.].*)?", pair := f"{previous.value},{event.value}"):
                    tight = tight or (event, pair)
            previous = event
        if tight and loose:
            cause = f"'{tight[1]}' is ambiguous: in [ ] a comma separates items, so it cannot be a decimal sign."
            self.mistakes.append(self.refuse(tight[0], cause, "Use a decimal point, or a space after each comma."))
        return items

    def mapping(self, location: KeyPath) -> dict[str, Any]:
        items: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refuse(event, "A key must be plain text.", "Quote a value that starts with { or [.")
            key = event.value.strip()
            first = self.lines.setdefault((*location, key), _line(event))
            value = self.value(next(self.events), (*location, key))
            if key == "<<" and all(isinstance(x, dict) for x in (value if isinstance(value, list) else [value])):
                for each in reversed(value if isinstance(value, list) else [value]):
                    merged |= each
            elif key in items:
                cause = f"'{key}' is given twice, on lines {first} and {_line(event)}."
                self.mistakes.append(self.refuse(event, cause, "Keep one."))
            elif value is None and items and re.match(r"\d|.*\)$", key):
                cause = f"The comma before '{key}' splits a value in two, since it is inside {{ }}."
                self.mistakes.append(self.refuse(event, cause, "Put the value in quotes, or use a decimal point."))
            else:
                items[key] = value
        return merged | items


def load_yaml(source: SourceFile) -> Document:
    refuse_other_script(source.content, source.name)
    text = decode(source.content, source.name)
    # Word processors and web pages indent with no-break spaces.
    text = re.sub(r"(?m)^[ \u00a0]+|(?<=[:-])\u00a0", lambda match: " " * len(match[0]), text)
    text = re.sub(r"(?m)[ \t]+$", "", text)
    builder = _Builder(source.name, yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    documents = []
    try:
        for event in builder.events:
            if isinstance(event, yaml.DocumentStartEvent) and (data := builder.value(next(builder.events), ())):
                documents.append(data)
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, source.name) from None
    if builder.mistakes:
        raise Mistakes(builder.mistakes)
    if len(documents) != 1 or not isinstance(documents[0], dict):
        cause = "The file is empty." if not documents else "The file is not one set of 'key: value' lines."
        raise InputError(cause, "Start from a file that 'harmocal init' writes.", f"{source.name}:1")
    return Document(source, documents[0], builder.lines)


def _syntax_error(error: yaml.YAMLError, text: str, name: str) -> InputError:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        found = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", text)
        number = text.count("\n", 0, found.start() if found else 0) + 1
        return InputError("The file holds a control character.", "Remove it.", f"{name}:{number}")
    lines = text.split("\n")
    context = getattr(error, "context_mark", None)
    unclosed = context is not None and re.search("flow|quoted", getattr(error, "context", "") or "")
    number = min((context if unclosed and context else mark).line, len(lines) - 1)
    if "\t" in lines[number]:
        remedy = "Indent with spaces, not tabs."
    elif unclosed:
        remedy = "Close each bracket and quote; inside { } or [ ], put a formula that holds [ ] or a comma in quotes."
    else:
        remedy = "Check the indentation, and put text that holds ': ' or starts with a symbol in quotes."
    return InputError(f"This is not valid YAML: {getattr(error, 'problem', '')}.", remedy, f"{name}:{number + 1}")
