"""Tables in the PDF: numbers aligned at the decimal sign, and the heading repeated on every page."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable, Table

from harmocal.certificate.rendering.markup import Block, Cell
from harmocal.certificate.rendering.templates import Fonts

INK, RULE, SHADE, MUTED = HexColor("#1f3a5f"), HexColor("#c5ccd4"), HexColor("#eef1f5"), HexColor("#55606c")
TONES = {"good": HexColor("#1b6b3a"), "doubtful": HexColor("#8a6d00"), "bad": HexColor("#b3261e")}
_SIZE, _PADDING, _BAR = 7.3, 3.0, 44.0
_ALIGNMENTS = {"t": "LEFT", "n": "CENTER", "r": "RIGHT", "c": "CENTER", "b": "LEFT"}
MakeParagraph = Callable[[Any, float, str], Any]
"""From spans, a font size and a column's kind."""


class _Aligned(Flowable):  # type: ignore[misc]
    """A number whose decimal sign stands at a fixed place in its cell."""

    def __init__(self, text: str, font: str, size: float, before: float, width: float) -> None:
        super().__init__()
        self.text, self.font, self.size, self.before = text, font, size, before
        self.width, self.height = width, size * 1.2

    def draw(self) -> None:
        self.canv.setFont(self.font, self.size)
        self.canv.setFillGray(0)
        self.canv.drawString(
            self.before - stringWidth(_whole_part(self.text), self.font, self.size), 0.2 * self.size, self.text
        )


class _Bar(Flowable):  # type: ignore[misc]
    def __init__(self, cell: Cell, font: str, size: float, width: float) -> None:
        super().__init__()
        self.cell, self.font, self.size, self.width, self.height = cell, font, size, width, size * 1.2

    def draw(self) -> None:
        share = self.cell.bar or 0
        self.canv.setFillColor(INK if share >= 0 else TONES["doubtful"])
        self.canv.rect(0, 0.15 * self.size, _BAR * min(abs(share), 1), 0.8 * self.size, stroke=0, fill=1)
        self.canv.setFillGray(0)
        self.canv.setFont(self.font, self.size)
        self.canv.drawRightString(self.width, 0.2 * self.size, self.cell.text)


def _whole_part(text: str) -> str:
    return re.split(r"[.,*†]", text, maxsplit=1)[0]


def _extent(cells: Sequence[Cell], kind: str, font: str, size: float) -> tuple[float, float]:
    """The width that a column's cells need, and of numbers the part before the decimal sign."""
    texts = {cell.text for cell in cells}
    if kind != "n":
        widest = max((stringWidth(line, font, size) for text in texts for line in text.split("\n")), default=0)
        return widest + (_BAR + 3) * (kind == "b"), 0
    parts = [(stringWidth(_whole_part(text), font, size), stringWidth(text, font, size)) for text in texts]
    before = max((whole for whole, _ in parts), default=0)
    return before + max((full - whole for whole, full in parts), default=0), before


def build_table(block: Block, width: float, fonts: Fonts, paragraph: MakeParagraph) -> Table:
    head, body, kinds, size = block.rows[0], block.rows[1:], block.columns, _SIZE
    while True:
        extents = [_extent([row[n] for row in body], kind, fonts.regular, size) for n, kind in enumerate(kinds)]
        words = [max((stringWidth(word, fonts.bold, size) for word in cell.text.split()), default=0) for cell in head]
        natural = [max(extent, word) + 2 * _PADDING + 1 for (extent, _), word in zip(extents, words, strict=True)]
        least = [min(each, 85) if kind == "t" else each for each, kind in zip(natural, kinds, strict=True)]
        if sum(least) <= width or size < 4:
            break
        size *= 0.95
    spare, wanted = width - sum(least), sum(natural) - sum(least)
    given = min(spare / wanted, 1) if wanted > 0 else 0
    widths = [
        low + given * (high - low) + (spare - given * wanted) / len(kinds)
        for low, high in zip(least, natural, strict=True)
    ]

    def content(cell: Cell, column: int) -> Any:
        kind, (extent, before) = kinds[column], extents[column]
        if kind == "t":
            return paragraph(cell.spans, size, "t")
        if kind == "b":
            return _Bar(cell, fonts.regular, size, widths[column] - 2 * _PADDING)
        return _Aligned(cell.text, fonts.regular, size, before, extent) if kind == "n" else cell.text

    data = [[paragraph([(cell.text, True)], size, kind) for cell, kind in zip(head, kinds, strict=True)]]
    data += [[content(cell, column) for column, cell in enumerate(row)] for row in body]
    style: list[tuple[Any, ...]] = [
        ("FONT", (0, 0), (-1, -1), fonts.regular, size, size * 1.2),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        *((side, (0, 0), (-1, -1), _PADDING) for side in ("LEFTPADDING", "RIGHTPADDING")),
        *((side, (0, 0), (-1, -1), 1.5) for side in ("TOPPADDING", "BOTTOMPADDING")),
        ("BACKGROUND", (0, 0), (-1, 0), SHADE),
        ("LINEABOVE", (0, 0), (-1, 0), 0.7, INK),
        ("LINEBELOW", (0, 0), (-1, 0), 0.4, INK),
        ("LINEBELOW", (0, 1), (-1, -1), 0.2, RULE),
        ("LINEBELOW", (0, -1), (-1, -1), 0.7, INK),
        *(("ALIGN", (n, 0), (n, -1), _ALIGNMENTS.get(kind, "LEFT")) for n, kind in enumerate(kinds)),
    ]
    for row, cells in enumerate(body, 1):
        style += [
            ("TEXTCOLOR", (n, row), (n, row), TONES[cell.tone]) for n, cell in enumerate(cells) if cell.tone in TONES
        ]
    heights = None if "t" in kinds else [None, *[size * 1.2 + 3] * len(body)]
    # No page gets just a row or two of a table; rows with text may be too tall for that rule.
    splits = None if "t" in kinds else (4, -2)
    return Table(data, widths, heights, style=style, repeatRows=1, spaceBefore=3, spaceAfter=6, rowSplitRange=splits)
