"""The blocks of a document as reportlab's flowables. Bare lengths and font sizes are in points."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass

from reportlab.lib.colors import Color, black
from reportlab.lib.enums import TA_CENTER, TA_LEFT
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.platypus import CondPageBreak, Flowable, Image, KeepTogether, Table

from harmocal.certificate.rendering.markup import Block
from harmocal.certificate.rendering.pdf_style import INK, MUTED, RULE, SHADE, Command, every_cell, paragraph
from harmocal.certificate.rendering.pdf_tables import build_table
from harmocal.certificate.rendering.templates import TemplateSet


@dataclass(frozen=True, kw_only=True)
class _TextStyle:
    size: float
    colour: Color
    bold: bool = False
    alignment: int = TA_LEFT
    before: float = 0
    after: float = 0
    room: float = 0
    """What must be left of the page for it to start there."""


_STYLES = {
    "title": _TextStyle(size=19, colour=INK, bold=True, before=10, after=6),
    "h1": _TextStyle(size=12, colour=INK, bold=True, before=13, after=4, room=45 * mm),
    "h2": _TextStyle(size=10, colour=INK, bold=True, before=10, after=3, room=35 * mm),
    "h3": _TextStyle(size=8.5, colour=black, bold=True, before=7, after=1, room=25 * mm),
    "p": _TextStyle(size=8.8, colour=black, after=4),
    "small": _TextStyle(size=7.5, colour=MUTED, after=3),
    "caption": _TextStyle(size=7.5, colour=MUTED, after=1, room=40 * mm),
    "end": _TextStyle(size=8.8, colour=MUTED, alignment=TA_CENTER, before=12),
}
_NEARLY_EMPTY = 190 * mm
"""A page with this much left, as after a cover that ran over, is not ended by a page break."""
_LOGO_WIDTH = 50 * mm
_LOGO_HEIGHT = 22 * mm
_LOGO_COLUMN = 55 * mm
_LABEL_COLUMN = 50 * mm
_FIELD_PADDING = 2.2
_BOX_PADDING = 7


class BlockLayout:
    """Sets blocks in the fonts, and with the logo and the pictures, of one set of templates."""

    def __init__(self, templates: TemplateSet, page_width: float) -> None:
        self._templates = templates
        self._fonts = templates.fonts
        self._page_width = page_width

    def _frame(
        self, rows: Sequence[Sequence[object]], widths: list[float], style: Sequence[Command], **options: float
    ) -> Table:
        """A table that only places things, flush with the text at both sides."""
        plain = [
            every_cell("FONT", self._fonts.regular),
            every_cell("VALIGN", "TOP"),
            ("LEFTPADDING", (0, 0), (0, -1), 0),
            ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
        ]
        return Table(rows, widths, style=[*plain, *style], **options)

    def _text(self, block: Block, top: bool) -> list[Flowable]:
        style = _STYLES[block.kind]
        text = paragraph(
            [(text, bold or style.bold) for text, bold in block.spans],
            self._fonts,
            style.size,
            alignment=style.alignment,
            textColor=style.colour,
            spaceBefore=style.before,
            spaceAfter=style.after,
        )
        return [CondPageBreak(style.room), text] if top and style.room else [text]

    def _letterhead(self, block: Block) -> Table:
        width = self._page_width
        style = [every_cell("LINEBELOW", 1, INK), every_cell("BOTTOMPADDING", 6)]
        picture = self._templates.logo
        if picture is None:
            return self._frame([[self.flow(block.children, width)]], [width], style)
        across, down = ImageReader(io.BytesIO(picture)).getSize()
        scale = min(_LOGO_WIDTH / across, _LOGO_HEIGHT / down)
        logo = Image(io.BytesIO(picture), across * scale, down * scale)
        text = self.flow(block.children, width - _LOGO_COLUMN)
        style.append(("ALIGN", (1, 0), (1, 0), "RIGHT"))
        return self._frame([[text, logo]], [width - _LOGO_COLUMN, _LOGO_COLUMN], style)

    def _fields(self, block: Block, width: float) -> Table:
        rows = [
            [
                paragraph(label.spans, self._fonts, 8, textColor=MUTED, leading=11.2),
                paragraph(value.spans, self._fonts, _STYLES["p"].size),
            ]
            for label, value in block.rows
        ]
        style = [every_cell("TOPPADDING", _FIELD_PADDING), every_cell("BOTTOMPADDING", _FIELD_PADDING)]
        return self._frame(rows, [_LABEL_COLUMN, width - _LABEL_COLUMN], style, spaceAfter=4, splitInRow=1)

    def _box(self, block: Block, width: float) -> Table:
        style = [every_cell(f"{side}PADDING", _BOX_PADDING) for side in ("LEFT", "RIGHT", "TOP")]
        style += [every_cell("BOX", 0.5, RULE), every_cell("BACKGROUND", SHADE)]
        contents = self.flow(block.children, width - 2 * _BOX_PADDING)
        return self._frame([[contents]], [width], style, spaceBefore=6, spaceAfter=8)

    def _flowables(self, block: Block, width: float, top: bool) -> list[Flowable]:
        match block.kind:
            case kind if kind in _STYLES:
                return self._text(block, top)
            case "fields" if block.rows:
                return [self._fields(block, width)]
            case "table":
                return [build_table(block, width, self._fonts)]
            case "plot" if block.plot:
                picture = io.BytesIO(self._templates.picture(block.plot))
                return [Image(picture, width, width, kind="proportional")]
            case "letterhead":
                return [self._letterhead(block)]
            case "box":
                return [self._box(block, width)]
            case "keep":
                contents = self.flow(block.children, width)
                return [KeepTogether(contents)] if top else contents
            case "pagebreak" if top:
                return [CondPageBreak(_NEARLY_EMPTY)]
        return []

    def flow(self, blocks: Sequence[Block], width: float, *, top: bool = False) -> list[Flowable]:
        """Only blocks at the `top`, which are inside no other, can ask for a new page."""
        return [each for block in blocks for each in self._flowables(block, width, top)]
