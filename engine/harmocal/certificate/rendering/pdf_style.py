"""The colours of the PDF, and its paragraphs."""

from __future__ import annotations

from collections.abc import Sequence
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Paragraph

from harmocal.certificate.rendering.fonts import Fonts

INK = HexColor("#1f3a5f")
RULE = HexColor("#c5ccd4")
SHADE = HexColor("#eef1f5")
MUTED = HexColor("#55606c")
TONES = {"good": HexColor("#1b6b3a"), "doubtful": HexColor("#8a6d00"), "bad": HexColor("#b3261e")}
Command = tuple[object, ...]
"""Of a reportlab table's style."""
_LEADING = 1.28
"""From one line to the next, over the font's size."""


def every_cell(name: str, *values: object) -> Command:
    """A style's command for the whole of a table."""
    return (name, (0, 0), (-1, -1), *values)


def paragraph(spans: Sequence[tuple[str, bool]], fonts: Fonts, size: float, **style: object) -> Paragraph:
    """Text that wraps. `style` has the keys of reportlab's ParagraphStyle."""
    markup = ""
    for text, bold in spans:
        escaped = escape(text).replace("\n", "<br/>")
        markup += f'<font name="{fonts.bold}">{escaped}</font>' if bold else escaped
    defaults = {
        "fontName": fonts.regular,
        "bulletFontName": fonts.regular,
        "fontSize": size,
        "leading": _LEADING * size,
        "alignment": TA_LEFT,
    }
    return Paragraph(markup, ParagraphStyle("", **(defaults | style)))
