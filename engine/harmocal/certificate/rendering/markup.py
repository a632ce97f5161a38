"""The document model, and the small XML language in which templates write it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lxml import etree

from harmocal.errors import InputError, suggest
from harmocal.results.model import ReportedResult

LINE_BREAK = "\u2028"
"""Stands for a line break of a user's text while it passes through the markup."""
Spans = tuple[tuple[str, bool], ...]
"""Pieces of text, and whether each is bold."""
TEXT_BLOCKS = ("title", "h1", "h2", "h3", "p", "small", "caption", "end")
_BLOCKS = (*TEXT_BLOCKS, "letterhead", "fields", "table", "plot", "keep", "box", "pagebreak")
_WHITE_SPACE = re.compile(r"[ \t\n]+")
_ONE_WORD = re.compile(r"\S+")
_LONGEST_QUOTATION = 60


@dataclass(frozen=True)
class Plot:
    """One of a step's plots."""

    step: str
    description: Mapping[str, Any]
    """As the step gave it: a `kind`, and that kind's data."""
    result: ReportedResult | None
    """The one that it shows, if it shows one."""

    @property
    def key(self) -> tuple[str, str, str | None]:
        """Tells it from the other plots of the run."""
        return self.step, self.description["kind"], self.description.get("result")


@dataclass(frozen=True)
class Cell:
    """Of a table, or one half of a field."""

    spans: Spans
    tone: str = ""
    """`good`, `doubtful` or `bad`."""
    bar: float | None = None
    """A bar of this length, from −1 to 1, beside the text."""

    @property
    def text(self) -> str:
        """Without its styles."""
        return "".join([text for text, _ in self.spans])


@dataclass(frozen=True)
class Block:
    """What one tag gives."""

    kind: str
    spans: Spans = ()
    rows: tuple[tuple[Cell, ...], ...] = ()
    """Of a table, whose first row is its heading; or of fields, each a label and a value."""
    columns: str = ""
    """A letter for each column: t text, n numbers aligned at the decimal sign, r right, c centred, b bars."""
    children: tuple[Block, ...] = ()
    plot: Plot | None = None

    def texts(self) -> Iterator[str]:
        """Every piece of text in it."""
        yield from (text for text, _ in self.spans)
        yield from (cell.text for row in self.rows for cell in row)
        yield from (text for child in self.children for text in child.texts())


@dataclass(frozen=True)
class Document:
    """All that goes on the pages, before it is laid out."""

    title: str
    author: str
    header: str
    page: str
    """With {page} and {pages} in it."""
    marks: tuple[str, ...]
    """Printed on every page."""
    blocks: tuple[Block, ...]

    def texts(self) -> Iterator[str]:
        """Every piece of text in it."""
        yield from (self.title, self.author, self.header, self.page, *self.marks)
        yield from (text for block in self.blocks for text in block.texts())


def _refuse(cause: str, remedy: str) -> InputError:
    return InputError(cause, remedy, "certificate.xml.j2")


def _malformed(kind: str) -> InputError:
    return _refuse(f"A <{kind}> is malformed.", "Give a plot its number, and each row a cell for every column.")


def _spans(element: etree.Element) -> Spans:
    """Plain and bold text take turns, with plain text first and last."""
    texts = [element.text or ""]
    if not len(element) and _ONE_WORD.fullmatch(texts[0]):  # as are the thousands of numbers in a long table
        return ((texts[0], False),)
    for child in element:
        if child.tag not in ("b", "br"):
            raise _refuse(f"<{child.tag}> cannot stand inside text.", "Use <b> or <br/>.")
        texts.append(LINE_BREAK if child.tag == "br" else "".join(child.itertext()))
        texts.append(child.tail or "")
    texts = [_WHITE_SPACE.sub(" ", text) for text in texts]
    texts[0] = texts[0].lstrip(" ")
    texts[-1] = texts[-1].rstrip(" ")
    return tuple([(text.replace(LINE_BREAK, "\n"), number % 2 == 1) for number, text in enumerate(texts) if text])


def _attribute(element: etree.Element, name: str) -> str:
    return str(element.get(name, "")).replace(LINE_BREAK, "\n")


def _field(element: etree.Element) -> tuple[Cell, Cell]:
    label = (_attribute(element, "label"), False)
    return Cell((label,)), Cell(_spans(element))


def _cell(element: etree.Element) -> Cell:
    bar = element.get("bar")
    return Cell(_spans(element), element.get("tone", ""), float(bar) if bar else None)


def _table(element: etree.Element) -> Block:
    try:
        rows = tuple(tuple(map(_cell, row)) for row in element)
        columns = element.get("columns") or "t" * len(rows[0])
    except (ValueError, IndexError):
        raise _malformed("table") from None
    if {len(row) for row in rows} != {len(columns)}:
        raise _malformed("table")
    return Block("table", rows=rows, columns=columns)


def _block(element: etree.Element, plots: Sequence[Plot]) -> Block:
    kind = element.tag
    if kind not in _BLOCKS:
        raise _refuse(f"<{kind}> is not part of a certificate.", suggest(kind, _BLOCKS))
    if kind in TEXT_BLOCKS:
        return Block(kind, _spans(element))
    if kind == "fields":
        return Block(kind, rows=tuple(map(_field, element)))
    if kind == "table":
        return _table(element)
    if kind == "plot":
        try:
            return Block(kind, plot=plots[int(element.get("number", ""))])
        except (ValueError, IndexError):
            raise _malformed(kind) from None
    return Block(kind, children=tuple(_block(child, plots) for child in element))


def parse(text: str, marks: Sequence[str], plots: Sequence[Plot]) -> Document:
    """The document that a template's text describes. A <plot number> counts in `plots`."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    text = text.strip()
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        line = text.split("\n")[(error.lineno or 1) - 1]
        near = line.strip()[:_LONGEST_QUOTATION]
        cause = f"What the template gives is not well formed, near '{near}': {error.msg}."
        raise _refuse(cause, "Close every tag.") from None

    def one_line(name: str) -> str:
        return _attribute(root, name).replace("\n", " ")

    return Document(
        title=one_line("title"),
        author=one_line("author"),
        header=one_line("header"),
        page=one_line("page") or "{page} / {pages}",
        marks=tuple(marks),
        blocks=tuple(_block(each, plots) for each in root),
    )
