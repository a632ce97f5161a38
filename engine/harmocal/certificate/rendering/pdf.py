"""The document model as a PDF, with embedded fonts. Bare lengths and font sizes are in points."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Frame, PageTemplate
from reportlab.platypus.doctemplate import LayoutError

from harmocal.certificate.rendering.fonts import Fonts
from harmocal.certificate.rendering.markup import Document
from harmocal.certificate.rendering.pdf_blocks import BlockLayout
from harmocal.certificate.rendering.pdf_style import MUTED, RULE, TONES
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.errors import InputError
from harmocal.version import __version__

_PAGE_WIDTH, _PAGE_HEIGHT = A4
_SIDE_MARGIN = 20 * mm
_TOP_MARGIN = 17 * mm
_BOTTOM_MARGIN = 19 * mm
_TEXT_WIDTH = _PAGE_WIDTH - 2 * _SIDE_MARGIN
_MARKS_BASELINE = _PAGE_HEIGHT - 11 * mm
_FOOT_RULE = 15.5 * mm
_FOOT_BASELINE = 11.5 * mm
_FOOT_SIZE = 7.5
_WATERMARK_COLOUR = HexColor("#f3f3f3")
_WATERMARK_ANGLE = 50
_BETWEEN_MARKS = "  ·  "


def _set_font_to_fit(canvas: Canvas, text: str, font: str, *, size: float, width: float) -> None:
    """Of this size, or smaller if the text would be wider."""
    canvas.setFont(font, min(size, size * width / max(stringWidth(text, font, size), 1)))


@contextmanager
def _artifact(canvas: Canvas) -> Iterator[None]:
    """Marks what belongs to the page, and not to the text that runs through it (ISO 32000-1, 14.8.2.2)."""
    canvas.saveState()
    canvas.addLiteral("/Artifact BMC")
    yield
    canvas.addLiteral("EMC")
    canvas.restoreState()


def _draw_marks(canvas: Canvas, document: Document, fonts: Fonts) -> None:
    """All of them at the head, and the first one's English word across the page."""
    marks = _BETWEEN_MARKS.join(document.marks)
    canvas.setFillColor(TONES["bad"])
    _set_font_to_fit(canvas, marks, fonts.bold, size=10, width=_TEXT_WIDTH)
    canvas.drawCentredString(_PAGE_WIDTH / 2, _MARKS_BASELINE, marks)
    word = document.marks[0].rpartition(" / ")[2]
    canvas.translate(_PAGE_WIDTH / 2, _PAGE_HEIGHT / 2)
    canvas.rotate(_WATERMARK_ANGLE)
    canvas.setFillColor(_WATERMARK_COLOUR)
    _set_font_to_fit(canvas, word, fonts.bold, size=110, width=620)
    canvas.drawCentredString(0, -30, word)


def _draw_foot(canvas: Canvas, document: Document, fonts: Fonts) -> None:
    canvas.setStrokeColor(RULE)
    canvas.setLineWidth(0.4)
    canvas.line(_SIDE_MARGIN, _FOOT_RULE, _PAGE_WIDTH - _SIDE_MARGIN, _FOOT_RULE)
    canvas.setFillColor(MUTED)
    _set_font_to_fit(canvas, document.header, fonts.regular, size=_FOOT_SIZE, width=0.7 * _TEXT_WIDTH)
    canvas.drawString(_SIDE_MARGIN, _FOOT_BASELINE, document.header)


class _NumberingCanvas(Canvas):  # type: ignore[misc]
    """Holds the pages back until their number is known."""

    def __init__(self, *arguments: Any, page_text: str, page_font: str, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.page_text = page_text
        self.page_font = page_font
        self.held: list[dict[str, object]] = []

    def showPage(self) -> None:
        self.held.append(dict(self.__dict__))
        self._startPage()

    def save(self) -> None:
        for number, state in enumerate(self.held, 1):
            self.__dict__.update(state)
            text = self.page_text.replace("{page}", str(number)).replace("{pages}", str(len(self.held)))
            with _artifact(self):
                self.setFillColor(MUTED)
                _set_font_to_fit(self, text, self.page_font, size=_FOOT_SIZE, width=0.29 * _TEXT_WIDTH)
                self.drawRightString(_PAGE_WIDTH - _SIDE_MARGIN, _FOOT_BASELINE, text)
            super().showPage()
        super().save()


def render_pdf(document: Document, templates: TemplateSet, keywords: str = "") -> bytes:
    """On A4 pages. `keywords` go into the document information."""
    fonts = templates.fonts
    rl_config.useA85 = 0  # it only makes the file larger, and slowly

    def begin_page(canvas: Canvas, _: BaseDocTemplate) -> None:
        with _artifact(canvas):
            _draw_foot(canvas, document, fonts)
            if document.marks:
                _draw_marks(canvas, document, fonts)

    frame = Frame(
        _SIDE_MARGIN,
        _BOTTOM_MARGIN,
        width=_TEXT_WIDTH,
        height=_PAGE_HEIGHT - _TOP_MARGIN - _BOTTOM_MARGIN,
        leftPadding=0,
        rightPadding=0,
        topPadding=0,
        bottomPadding=0,
    )
    buffer = io.BytesIO()
    pages = BaseDocTemplate(
        buffer,
        pagesize=A4,
        pageTemplates=[PageTemplate(frames=[frame], onPage=begin_page)],
        title=document.title,
        author=document.author,
        subject=_BETWEEN_MARKS.join(document.marks) or document.title,
        keywords=keywords,
        creator=f"harmocal {__version__}",
        initialFontName=fonts.regular,
        lang=templates.wording.own.code,
        invariant=1,
    )
    flowables = BlockLayout(templates, _TEXT_WIDTH).flow(document.blocks, _TEXT_WIDTH, top=True)
    try:
        pages.build(flowables, canvasmaker=partial(_NumberingCanvas, page_text=document.page, page_font=fonts.regular))
    except LayoutError:
        raise InputError("A part of the certificate is taller than a page.", "Shorten the longest text.") from None
    return buffer.getvalue()
