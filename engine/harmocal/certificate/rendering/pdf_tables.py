"""Tables in the PDF: numbers aligned at the decimal sign, and the heading repeated on every page."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from reportlab.lib.enums import TA_CENTER, TA_LEFT, TA_RIGHT
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable, Table

from harmocal.certificate.rendering.fonts import Fonts
from harmocal.certificate.rendering.markup import Block, Cell
from harmocal.certificate.rendering.pdf_style import INK, RULE, SHADE, TONES, Command, every_cell, paragraph
from harmocal.certificate.rendering.tables import Alignment

# Lengths and font sizes are in points.
_USUAL_SIZE = 7.3
_SMALLEST_SIZE = 4
_SHRINKING = 0.95
"""Each time that the columns do not fit."""
_SIDE_PADDING = 3.0
_ROW_PADDING = 1.5
_SLACK = 1
"""Keeps a heading's word that just fits from being broken."""
_FULL_BAR = 44.0
_AFTER_BAR = 3
_WRAPPED_WIDTH = 85
"""A column of text is wrapped down to this before the font is made smaller."""
_LINE = 1.2
_BASELINE = 0.2
"""A line's height, and its baseline above its foot, over the font's size."""
_SPLIT_ROWS = (4, -2)
"""No page gets just a row or two of a table."""
_CELL_ALIGNMENTS: dict[str, str] = {Alignment.RIGHT: "RIGHT", Alignment.CENTRE: "CENTER"}
_HEADING_ALIGNMENTS: dict[str, int] = {Alignment.TEXT: TA_LEFT, Alignment.RIGHT: TA_RIGHT}
_WHOLE_PART = re.compile(r"[^.,*†]*")


@lru_cache(maxsize=4096)
def _width_of(text: str, font: str, size: float) -> float:
    return float(stringWidth(text, font, size))


def _whole_part(text: str) -> str:
    found = _WHOLE_PART.match(text)
    return found[0] if found else ""


class _Bar(Flowable):  # type: ignore[misc]
    """A share as a bar, and as text at the right."""

    def __init__(self, cell: Cell, *, font: str, size: float, width: float) -> None:
        super().__init__()
        self.cell = cell
        self.font = font
        self.size = size
        self.width = width
        self.height = _LINE * size

    def draw(self) -> None:
        share = self.cell.bar or 0
        self.canv.setFillColor(INK if share >= 0 else TONES["doubtful"])
        self.canv.rect(0, 0.15 * self.size, _FULL_BAR * min(abs(share), 1), 0.8 * self.size, stroke=0, fill=1)
        self.canv.setFillGray(0)
        self.canv.setFont(self.font, self.size)
        self.canv.drawRightString(self.width, _BASELINE * self.size, self.cell.text)


@dataclass(frozen=True, kw_only=True)
class _Measure:
    """The room that a column needs at one font size."""

    cells: float
    before_sign: float
    """Of numbers, the widest part before the decimal sign."""
    natural: float
    """With its heading and padding, and no cell wrapped."""
    least: float


def _measure(heading: Cell, texts: set[str], alignment: str, fonts: Fonts, size: float) -> _Measure:
    def width(text: str) -> float:
        return _width_of(text, fonts.regular, size)

    before_sign = 0.0
    if alignment == Alignment.DECIMAL:
        before_sign = max((width(_whole_part(text)) for text in texts), default=0)
        cells = before_sign + max((width(text) - width(_whole_part(text)) for text in texts), default=0)
    else:
        cells = max((width(line) for text in texts for line in text.split("\n")), default=0)
    if alignment == Alignment.BARS:
        cells += _FULL_BAR + _AFTER_BAR
    longest_word = max((_width_of(word, fonts.bold, size) for word in heading.text.split()), default=0)
    natural = max(cells, longest_word) + 2 * _SIDE_PADDING + _SLACK
    least = min(natural, _WRAPPED_WIDTH) if alignment == Alignment.TEXT else natural
    return _Measure(cells=cells, before_sign=before_sign, natural=natural, least=least)


def _fit(block: Block, width: float, fonts: Fonts) -> tuple[float, list[_Measure]]:
    """The largest font size at which the columns fit, and their measures at it."""
    texts = [{row[number].text for row in block.rows[1:]} for number in range(len(block.columns))]
    columns = list(zip(block.rows[0], texts, block.columns, strict=True))
    size = _USUAL_SIZE
    while True:
        measures = [_measure(*column, fonts, size) for column in columns]
        if sum(each.least for each in measures) <= width or size < _SMALLEST_SIZE:
            return size, measures
        size *= _SHRINKING


def _widths(measures: Sequence[_Measure], width: float) -> list[float]:
    """Spare room goes first to text that would wrap, and then evenly to all columns."""
    least = sum(each.least for each in measures)
    spare = width - least
    wanted = sum(each.natural for each in measures) - least
    granted = min(spare / wanted, 1) if wanted > 0 else 0
    even_share = (spare - granted * wanted) / len(measures)
    return [each.least + granted * (each.natural - each.least) + even_share for each in measures]


def _style(block: Block, fonts: Fonts, size: float) -> list[Command]:
    style: list[Command] = [
        every_cell("FONT", fonts.regular, size, _LINE * size),
        every_cell("VALIGN", "MIDDLE"),
        every_cell("LEFTPADDING", _SIDE_PADDING),
        every_cell("RIGHTPADDING", _SIDE_PADDING),
        every_cell("TOPPADDING", _ROW_PADDING),
        every_cell("BOTTOMPADDING", _ROW_PADDING),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("BACKGROUND", (0, 0), (-1, 0), SHADE),
        ("LINEABOVE", (0, 0), (-1, 0), 0.7, INK),
        ("LINEBELOW", (0, 0), (-1, 0), 0.4, INK),
        ("LINEBELOW", (0, 1), (-1, -1), 0.2, RULE),
        ("LINEBELOW", (0, -1), (-1, -1), 0.7, INK),
    ]
    for column, alignment in enumerate(block.columns):
        style.append(("ALIGN", (column, 0), (column, -1), _CELL_ALIGNMENTS.get(alignment, "LEFT")))
        if alignment == Alignment.DECIMAL:
            continue  # numbers are always black
        for row, cells in enumerate(block.rows[1:], 1):
            if cells[column].tone in TONES:
                style.append(("TEXTCOLOR", (column, row), (column, row), TONES[cells[column].tone]))
    return style


def _decimal_indents(
    block: Block, measures: Sequence[_Measure], widths: Sequence[float], font: str, size: float
) -> Iterator[Command]:
    """Numbers stand in the middle of their column, each indented so that its decimal sign is under the others."""
    for column, alignment in enumerate(block.columns):
        if alignment != Alignment.DECIMAL:
            continue
        sign_at = (widths[column] - measures[column].cells) / 2 + measures[column].before_sign
        indents = (sign_at - _width_of(_whole_part(row[column].text), font, size) for row in block.rows[1:])
        first = 1
        for indent, rows in groupby(indents):
            last = first + len(list(rows)) - 1
            yield "LEFTPADDING", (column, first), (column, last), indent
            first = last + 1


def build_table(block: Block, width: float, fonts: Fonts) -> Table:
    """A <table> that fills the width."""
    size, measures = _fit(block, width, fonts)
    widths = _widths(measures, width)

    def heading(cell: Cell, column: int) -> Flowable:
        alignment = _HEADING_ALIGNMENTS.get(block.columns[column], TA_CENTER)
        return paragraph([(cell.text, True)], fonts, size, alignment=alignment)

    def content(cell: Cell, column: int) -> Flowable | str:
        match block.columns[column]:
            case Alignment.TEXT:
                return paragraph(cell.spans, fonts, size)
            case Alignment.BARS:
                return _Bar(cell, font=fonts.regular, size=size, width=widths[column] - 2 * _SIDE_PADDING)
        return cell.text

    head = [heading(cell, column) for column, cell in enumerate(block.rows[0])]
    body = [[content(cell, column) for column, cell in enumerate(row)] for row in block.rows[1:]]
    # Rows with text may be of any height, and too tall for the rule on splitting.
    wraps = Alignment.TEXT in block.columns
    row_height = _LINE * size + 2 * _ROW_PADDING
    return Table(
        [head, *body],
        colWidths=widths,
        rowHeights=None if wraps else [None, *[row_height] * len(body)],
        rowSplitRange=None if wraps else _SPLIT_ROWS,
        style=[*_style(block, fonts, size), *_decimal_indents(block, measures, widths, fonts.regular, size)],
        repeatRows=1,
        spaceBefore=3,
        spaceAfter=6,
    )
