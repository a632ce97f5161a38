"""The document model as a PDF, with embedded fonts."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

from reportlab import rl_config
from reportlab.lib.colors import HexColor, black
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Frame,
    Image,
    KeepTogether,
    PageTemplate,
    Paragraph,
    Table,
)
from reportlab.platypus.doctemplate import LayoutError

from harmocal.certificate.rendering.markup import Block, Document
from harmocal.certificate.rendering.pdf_tables import INK, MUTED, RULE, SHADE, TONES, build_table
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.errors import InputError
from harmocal.version import __version__

_MARGIN = 20 * mm
_WIDTH = A4[0] - 2 * _MARGIN
# Size, bold, colour, space before, space after.
_STYLES = {
    "title": (19, True, INK, 10, 6),
    "h1": (12, True, INK, 13, 4),
    "h2": (10, True, INK, 10, 3),
    "h3": (8.5, True, black, 7, 1),
    "p": (8.8, False, black, 0, 4),
    "small": (7.5, False, MUTED, 0, 3),
    "caption": (7.5, False, MUTED, 0, 1),
    "end": (8.8, False, MUTED, 12, 0),
}
_ROOM = {"h1": 45 * mm, "h2": 35 * mm, "h3": 25 * mm, "caption": 40 * mm}
"""What must be left of the page for a heading to start on it."""
_NEARLY_EMPTY = 190 * mm
"""A page with this much left, as after a cover that ran over, is not ended by a page break."""


class _Layout:
    def __init__(self, stationery: TemplateSet) -> None:
        self.stationery, self.fonts = stationery, stationery.fonts

    def paragraph(self, spans: Sequence[tuple[str, bool]], size: float, kind: str = "t", **style: Any) -> Paragraph:
        pieces = [(escape(text).replace("\n", "<br/>"), bold) for text, bold in spans]
        markup = "".join(f'<font name="{self.fonts.bold}">{text}</font>' if bold else text for text, bold in pieces)
        style = {
            "fontName": self.fonts.regular,
            "alignment": {"t": 0, "r": 2}.get(kind, 1),
            "leading": 1.28 * size,
            **style,
        }
        return Paragraph(markup, ParagraphStyle("", fontSize=size, bulletFontName=self.fonts.regular, **style))

    def _table(self, rows: list[Any], widths: list[float], *style: tuple[Any, ...], **options: Any) -> Table:
        plain = [("FONT", (0, 0), (-1, -1), self.fonts.regular), ("VALIGN", (0, 0), (-1, -1), "TOP")]
        flush = [("LEFTPADDING", (0, 0), (0, -1), 0), ("RIGHTPADDING", (-1, 0), (-1, -1), 0)]
        return Table(rows, widths, style=[*plain, *flush, *style], **options)

    def _letterhead(self, block: Block) -> Table:
        rule = ("LINEBELOW", (0, 0), (-1, -1), 1, INK), ("BOTTOMPADDING", (0, 0), (-1, -1), 6)
        if self.stationery.logo is None:
            return self._table([[self.flow(block.children, _WIDTH)]], [_WIDTH], *rule)
        across, down = ImageReader(io.BytesIO(self.stationery.logo)).getSize()
        scale = min(50 * mm / across, 22 * mm / down)
        logo = Image(io.BytesIO(self.stationery.logo), across * scale, down * scale)
        right = ("ALIGN", (1, 0), (1, 0), "RIGHT")
        return self._table(
            [[self.flow(block.children, _WIDTH - 55 * mm), logo]], [_WIDTH - 55 * mm, 55 * mm], *rule, right
        )

    def _flowables(self, block: Block, width: float, top: bool) -> list[Any]:
        if block.kind in _STYLES:
            size, bold, colour, before, after = _STYLES[block.kind]
            spans = [(text, bold or strong) for text, strong in block.spans]
            text = self.paragraph(
                spans, size, "c" if block.kind == "end" else "t", textColor=colour, spaceBefore=before, spaceAfter=after
            )
            return [CondPageBreak(_ROOM[block.kind]), text] if top and block.kind in _ROOM else [text]
        if block.kind == "fields":
            rows = [
                [self.paragraph(name.spans, 8, textColor=MUTED, leading=11.2), self.paragraph(value.spans, 8.8)]
                for name, value in block.rows
            ]
            spacing = [(side, (0, 0), (-1, -1), 2.2) for side in ("TOPPADDING", "BOTTOMPADDING")]
            return [self._table(rows, [50 * mm, width - 50 * mm], *spacing, spaceAfter=4, splitInRow=1)] if rows else []
        if block.kind == "table":
            return [build_table(block, width, self.fonts, self.paragraph)]
        if block.plot is not None:
            picture = io.BytesIO(self.stationery.picture(block.plot))
            return [Image(picture, width, width, kind="proportional")]
        if block.kind == "letterhead":
            return [self._letterhead(block)]
        if block.kind == "box":
            padding = [(f"{side}PADDING", (0, 0), (-1, -1), 7) for side in ("LEFT", "RIGHT", "TOP")]
            frame = ("BOX", (0, 0), (-1, -1), 0.5, RULE), ("BACKGROUND", (0, 0), (-1, -1), SHADE)
            return [
                self._table(
                    [[self.flow(block.children, width - 14)]], [width], *padding, *frame, spaceBefore=6, spaceAfter=8
                )
            ]
        if block.kind == "keep":
            return [KeepTogether(self.flow(block.children, width))] if top else self.flow(block.children, width)
        return [CondPageBreak(_NEARLY_EMPTY)] if top else []

    def flow(self, blocks: Sequence[Block], width: float, top: bool = False) -> list[Any]:
        return [each for block in blocks for each in self._flowables(block, width, top)]


def _fitted(text: str, font: str, size: float, width: float) -> float:
    return min(size, size * width / max(stringWidth(text, font, size), 1))


def render_pdf(document: Document, stationery: TemplateSet) -> bytes:
    fonts, marks = stationery.fonts, "  ·  ".join(document.marks)
    rl_config.useA85 = 0  # it only makes the file larger, and slowly

    def decorate(canvas: Any, _: Any) -> None:
        canvas.saveState()
        if marks:
            canvas.setFillColor(TONES["bad"])
            canvas.setFont(fonts.bold, _fitted(marks, fonts.bold, 10, _WIDTH))
            canvas.drawCentredString(A4[0] / 2, A4[1] - 11 * mm, marks)
        canvas.setFillColor(MUTED)
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.4)
        canvas.line(_MARGIN, 15.5 * mm, A4[0] - _MARGIN, 15.5 * mm)
        canvas.setFont(fonts.regular, _fitted(document.header, fonts.regular, 7.5, 0.7 * _WIDTH))
        canvas.drawString(_MARGIN, 11.5 * mm, document.header)
        if marks:
            word = document.marks[0].rpartition(" / ")[2]
            canvas.translate(A4[0] / 2, A4[1] / 2)
            canvas.rotate(50)
            canvas.setFillColor(HexColor("#f3f3f3"))
            canvas.setFont(fonts.bold, _fitted(word, fonts.bold, 110, 620))
            canvas.drawCentredString(0, -30, word)
        canvas.restoreState()

    class Numbered(Canvas):  # type: ignore[misc]
        """Holds the pages back until their number is known."""

        def __init__(self, *arguments: Any, **options: Any) -> None:
            super().__init__(*arguments, **options)
            self.held: list[dict[str, Any]] = []

        def showPage(self) -> None:
            self.held.append(dict(self.__dict__))
            self._startPage()

        def save(self) -> None:
            for number, state in enumerate(self.held, 1):
                self.__dict__.update(state)
                text = document.page.replace("{page}", str(number)).replace("{pages}", str(len(self.held)))
                self.setFillColor(MUTED)
                self.setFont(fonts.regular, _fitted(text, fonts.regular, 7.5, 0.29 * _WIDTH))
                self.drawRightString(A4[0] - _MARGIN, 11.5 * mm, text)
                super().showPage()
            super().save()

    frame = Frame(_MARGIN, 19 * mm, _WIDTH, A4[1] - 36 * mm, 0, 0, 0, 0)
    template = BaseDocTemplate(
        buffer := io.BytesIO(),
        pagesize=A4,
        pageTemplates=[PageTemplate(frames=[frame], onPage=decorate)],
        title=document.title,
        author=document.author,
        subject=marks or document.title,
        creator=f"harmocal {__version__}",
        initialFontName=fonts.regular,
        lang=stationery.wording.own.code,
        invariant=1,
    )
    try:
        template.build(_Layout(stationery).flow(document.blocks, _WIDTH, top=True), canvasmaker=Numbered)
    except LayoutError:
        raise InputError("A part of the certificate is taller than a page.", "Shorten the longest text.") from None
    return buffer.getvalue()
