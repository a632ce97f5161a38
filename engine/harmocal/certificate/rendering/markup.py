"""The document model, and the small XML language in which templates write it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lxml import etree

from harmocal.certificate.rendering.templates import LINE_BREAK
from harmocal.errors import InputError, suggest

Spans = tuple[tuple[str, bool], ...]
"""Pieces of text, and whether each is bold."""
_TEXT_BLOCKS = ("title", "h1", "h2", "h3", "p", "small", "caption", "end")
_BLOCKS = (*_TEXT_BLOCKS, "letterhead", "fields", "table", "plot", "keep", "box", "pagebreak")


@dataclass(frozen=True)
class Cell:
    spans: Spans
    tone: str = ""
    """`good`, `doubtful` or `bad`."""
    bar: float | None = None
    """A bar of this length, from −1 to 1, beside the text."""

    @property
    def text(self) -> str:
        return "".join(text for text, _ in self.spans)


@dataclass(frozen=True)
class Block:
    kind: str
    spans: Spans = ()
    rows: tuple[tuple[Cell, ...], ...] = ()
    """Of a table, whose first row is its heading; or of fields, each a label and a value."""
    columns: str = ""
    """A letter for each column: t text, n numbers aligned at the decimal sign, r right, c centred, b bars."""
    children: tuple[Block, ...] = ()
    plot: Mapping[str, Any] | None = None

    def texts(self) -> Iterator[str]:
        yield from (text for text, _ in self.spans)
        yield from (cell.text for row in self.rows for cell in row)
        yield from (text for child in self.children for text in child.texts())


@dataclass(frozen=True)
class Document:
    title: str
    author: str
    header: str
    page: str
    """With {page} and {pages} in it."""
    marks: tuple[str, ...]
    """Printed on every page."""
    blocks: tuple[Block, ...]

    def texts(self) -> Iterator[str]:
        yield from (self.title, self.author, self.header, self.page, *self.marks)
        yield from (text for block in self.blocks for text in block.texts())


def _refuse(cause: str, remedy: str) -> InputError:
    return InputError(cause, remedy, "certificate.xml.j2")


def _spans(element: Any) -> Spans:
    pieces = [(element.text or "", False)]
    for child in element:
        if child.tag not in ("b", "br"):
            raise _refuse(f"<{child.tag}> cannot stand inside text.", "Use <b> or <br/>.")
        pieces += [(LINE_BREAK if child.tag == "br" else "".join(child.itertext()), True), (child.tail or "", False)]
    pieces = [(re.sub(r"[ \t\n]+", " ", text), bold) for text, bold in pieces]
    pieces[0], pieces[-1] = (
        (pieces[0][0].lstrip(" "), False),
        (pieces[-1][0].strip(" ") if len(pieces) == 1 else pieces[-1][0].rstrip(" "), False),
    )
    return tuple((text.replace(LINE_BREAK, "\n"), bold) for text, bold in pieces if text)


def _attribute(element: Any, name: str) -> str:
    return str(element.get(name, "")).replace(LINE_BREAK, "\n")


def _block(element: Any, plots: Sequence[Mapping[str, Any]]) -> Block:
    kind = element.tag
    if kind not in _BLOCKS:
        raise _refuse(f"<{kind}> is not part of a certificate.", suggest(kind, _BLOCKS))
    if kind in _TEXT_BLOCKS:
        return Block(kind, _spans(element))
    if kind == "fields":
        return Block(
            kind, rows=tuple((Cell(((_attribute(each, "label"), False),)), Cell(_spans(each))) for each in element)
        )
    try:
        if kind == "plot":
            return Block(kind, plot=plots[int(element.get("number", ""))])
        if kind == "table":
            rows = tuple(
                tuple(Cell(_spans(c), c.get("tone", ""), float(c.get("bar")) if c.get("bar") else None) for c in row)
                for row in element
            )
            columns = element.get("columns") or "t" * len(rows[0])
            if {len(row) for row in rows} != {len(columns)}:
                raise ValueError
            return Block(kind, rows=rows, columns=columns)
    except (ValueError, IndexError):
        raise _refuse(
            f"A <{kind}> is malformed.", "Give a plot its number, and each row a cell for every column."
        ) from None
    return Block(kind, children=tuple(_block(child, plots) for child in element))


def parse(text: str, marks: Sequence[str], plots: Sequence[Mapping[str, Any]]) -> Document:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(text.strip().encode(), parser)
    except etree.XMLSyntaxError as error:
        near = text.strip().split("\n")[(error.lineno or 1) - 1].strip()[:60]
        raise _refuse(
            f"What the template gives is not well formed, near '{near}': {error.msg}.", "Close every tag."
        ) from None
    title, author, header, page = (
        _attribute(root, name).replace("\n", " ") for name in ("title", "author", "header", "page")
    )
    return Document(
        title, author, header, page or "{page} / {pages}", tuple(marks), tuple(_block(each, plots) for each in root)
    )
