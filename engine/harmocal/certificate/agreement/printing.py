"""The text of the PDF against the document that it was made from: all of it, in its place, and nothing else."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from harmocal.certificate.agreement.differences import OUR_FAULT, refuse_if_any
from harmocal.certificate.agreement.pdf_text import Page, Piece, read_pages
from harmocal.certificate.rendering.markup import Block, Cell, Document

_SOFT_HYPHEN = "\u00ad"
_SAME_LINE = 0.01
"""In points: how far rounding in the file can move a baseline."""
_ZERO_WIDTH_SPACE = "\u200b"
_LONGEST_QUOTATION = 60


class _MisprintError(Exception):
    """After the first, the text is out of step, and there is no more to learn."""


def _unspaced(text: str) -> str:
    """Lines are broken at spaces and soft hyphens, so those do not count; nor does a space with no width."""
    return "".join(text.split()).replace(_SOFT_HYPHEN, "").replace(_ZERO_WIDTH_SPACE, "")


def _short(text: str) -> str:
    return " ".join(text.split())[:_LONGEST_QUOTATION]


class _Proofreader:
    """Goes through the pieces of the pages' text, as it is given what they should be."""

    def __init__(self, pages: Sequence[Page]) -> None:
        self._pieces = [piece for page in pages for piece in page.body if _unspaced(piece.text)]
        self._next = 0

    def _peek(self) -> Piece | None:
        return self._pieces[self._next] if self._next < len(self._pieces) else None

    def _misprint(self, expected: str) -> _MisprintError:
        piece = self._peek()
        if piece is None:
            return _MisprintError(f"the pages end before '{_short(expected)}'")
        return _MisprintError(f"page {piece.page} has '{_short(piece.text)}' where '{_short(expected)}' belongs")

    def _take(self, rest: str, text: str, page: int | None = None) -> str:
        """Pass the pieces that `rest` of the text starts with, and give what is left of it."""
        while rest and (piece := self._peek()) and page in (None, piece.page):
            printed = _unspaced(piece.text)
            if not rest.startswith(printed) and _SOFT_HYPHEN in text:
                printed = printed.removesuffix("-")
            if not rest.startswith(printed):
                break
            rest = rest.removeprefix(printed)
            self._next += 1
        return rest

    def _text(self, text: str) -> Sequence[Piece]:
        first = self._next
        if self._take(_unspaced(text), text):
            raise self._misprint(text)
        return self._pieces[first : self._next]

    def _field(self, cells: Sequence[Cell]) -> None:
        """A field may run over pages, each of which then has a part of its label and of its value."""
        rests = [_unspaced(cell.text) for cell in cells]
        while any(rests):
            first = self._next
            piece = self._peek()
            if piece:
                rests = [self._take(rest, cell.text, piece.page) for rest, cell in zip(rests, cells, strict=True)]
            if self._next == first:
                raise self._misprint(next(cell.text for rest, cell in zip(rests, cells, strict=True) if rest))

    def _row(self, cells: Sequence[Cell]) -> list[Sequence[Piece]]:
        return [self._text(cell.text) for cell in cells]

    def _table(self, block: Block) -> None:
        heading, *body = block.rows
        rows = [self._row(heading)]
        page = self._pieces[self._next - 1].page if any(rows[0]) else None
        for cells in body:
            piece = self._peek()
            if piece and piece.page != page and any(_unspaced(cell.text) for cell in cells):
                if page is not None:
                    _require_grid(rows)
                page = piece.page
                rows = [self._row(heading)]
            rows.append(self._row(cells))
        _require_grid(rows)

    def read(self, blocks: Sequence[Block]) -> None:
        """Pass the pieces that print these blocks."""
        for block in blocks:
            if block.kind == "table":
                self._table(block)
            elif block.kind == "fields":
                for cells in block.rows:
                    self._field(cells)
            else:
                self._text("".join(text for text, _ in block.spans))
                self.read(block.children)

    def require_end(self) -> None:
        """Nothing may be left."""
        if piece := self._peek():
            raise _MisprintError(f"page {piece.page} has '{_short(piece.text)}', which is not in the document")


def _require_grid(rows: Sequence[Sequence[Sequence[Piece]]]) -> None:
    """On one page of a table, each row is below the last, and each column starts to the right of the last."""
    lines = [[piece for cell in row for piece in cell] for row in rows]
    for upper, lower in pairwise(filter(None, lines)):
        highest = max(lower, key=lambda piece: piece.y)
        if highest.y > min(piece.y for piece in upper) - _SAME_LINE:
            raise _MisprintError(f"on page {highest.page}, '{_short(highest.text)}' is not in its row")
    columns = [[piece for cell in column for piece in cell] for column in zip(*rows, strict=True)]
    for left, right in pairwise(filter(None, columns)):
        leftmost = min(right, key=lambda piece: piece.x)
        if leftmost.x <= max(piece.x for piece in left):
            raise _MisprintError(f"on page {leftmost.page}, '{_short(leftmost.text)}' is not in its column")


def _page_differences(page: Page, document: Document, count: int) -> Iterator[str]:
    numbering = document.page.replace("{page}", str(page.number)).replace("{pages}", str(count))
    margins = _unspaced("".join(page.margins))
    for text in (*document.marks, document.header, numbering):
        if _unspaced(text) not in margins:
            yield f"page {page.number} lacks '{text}'"
    for piece in page.body:
        if not (0 <= piece.x < page.width and 0 <= piece.y < page.height):
            yield f"'{_short(piece.text)}' is beyond the edge of page {page.number}"


def _differences(pages: Sequence[Page], document: Document) -> Iterator[str]:
    reader = _Proofreader(pages)
    try:
        reader.read(document.blocks)
        reader.require_end()
    except _MisprintError as misprint:
        yield str(misprint)
    for page in pages:
        yield from _page_differences(page, document, len(pages))


def check_printed(pdf: bytes, document: Document) -> None:
    """Of any document, such as a notice of withdrawal."""
    differences = _differences(read_pages(pdf), document)
    refuse_if_any(differences, opening="The PDF does not show what its template gave", remedy=OUR_FAULT)
