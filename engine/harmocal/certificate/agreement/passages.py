"""A document as a reader meets it: lines and tables, each under its headings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from harmocal.certificate.agreement.names import plain
from harmocal.certificate.rendering.markup import Block, Document

_LEVELS = {"title": 0, "h1": 1, "h2": 2, "h3": 3}


@dataclass(frozen=True, kw_only=True)
class Line:
    """A heading, a paragraph or a field."""

    headings: tuple[str, ...]
    """Those that it stands under, from the outermost. A heading stands under itself."""
    text: str
    label: str = ""
    """A field's."""
    emphasised: tuple[str, ...] = ()
    """Its bold parts, or a field's value."""
    is_heading: bool = False

    @property
    def whole(self) -> str:
        """With a field's label."""
        return f"{self.label}: {self.text}" if self.label else self.text


@dataclass(frozen=True, kw_only=True)
class Grid:
    """A table."""

    headings: tuple[str, ...]
    head: list[str]
    rows: list[list[str]]


Passage = Line | Grid


def _leaves(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        yield from _leaves(block.children)


def passages_of(document: Document) -> Iterator[Passage]:
    """In the order of reading."""
    open_headings: dict[int, str] = {}
    for block in _leaves(document.blocks):
        text = plain("".join(text for text, _ in block.spans))
        if block.kind in _LEVELS:
            open_headings = {level: each for level, each in open_headings.items() if level < _LEVELS[block.kind]}
            open_headings[_LEVELS[block.kind]] = text
        headings = tuple(open_headings.values())
        rows = [[plain(cell.text) for cell in row] for row in block.rows]
        if block.kind == "table":
            yield Grid(headings=headings, head=rows[0], rows=rows[1:])
        elif block.kind == "fields":
            yield from (Line(headings=headings, label=label, text=value, emphasised=(value,)) for label, value in rows)
        elif text:
            bold = tuple(plain(text) for text, is_bold in block.spans if is_bold)
            yield Line(headings=headings, text=text, emphasised=bold, is_heading=block.kind in _LEVELS)


def lines_around(passages: Sequence[Passage]) -> list[Sequence[str]]:
    """For each passage, the lines before and after it, as far as the next table or heading."""
    stretches: list[list[str]] = [[]]
    numbers = []
    for passage in passages:
        if isinstance(passage, Grid) or passage.is_heading:
            stretches.append([])
        if isinstance(passage, Line):
            stretches[-1].append(passage.whole)
        numbers.append(len(stretches) - 1)
    return [
        stretches[number - 1] + stretches[number] if isinstance(passage, Grid) else stretches[number]
        for passage, number in zip(passages, numbers, strict=True)
    ]
