"""The certificate's fonts, and the text that they cannot print."""

from __future__ import annotations

import io
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from harmocal.errors import InputError
from harmocal.files.library import SourceFile, read_file
from harmocal.records.storage import digest

DEFAULT_REGULAR = "DejaVuSans.ttf"
DEFAULT_BOLD = "DejaVuSans-Bold.ttf"
_LINE_BREAKS = ("\n", "\u2028")
_RIGHT_TO_LEFT = ("R", "AL", "RLO", "RLE")
"""Unicode's classes. reportlab does not reorder or join letters, so those of Hebrew and Arabic would come out wrong."""
_LONGEST_QUOTATION = 60


class Unprintable(InputError):
    """A character that would not appear on the page as it should."""

    def __init__(self, character: str, text: str) -> None:
        shown = "".join(each if each.isprintable() else "?" for each in text[:_LONGEST_QUOTATION])
        super().__init__(
            f"The certificate's font cannot print {character!r} (U+{ord(character):04X} "
            f"{unicodedata.name(character, 'control character')}) in '{shown}'.",
            "Change the text, or name a font that has it in the templates' language file.",
        )
        self.character = character


def default_font(name: str) -> SourceFile:
    """One of matplotlib's fonts, found without importing it."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return read_file(Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / name)


@lru_cache(maxsize=8)
def _registered_name(content: bytes) -> str:
    from reportlab.pdfbase import pdfmetrics
    from reportlab.pdfbase.ttfonts import TTFont

    name = f"F{digest(content)[:8]}"
    pdfmetrics.registerFont(TTFont(name, io.BytesIO(content)))
    return name


def register_font(source: SourceFile) -> str:
    """The name by which reportlab knows this TrueType file from now on."""
    try:
        return _registered_name(source.content)
    except Exception as error:  # a damaged font fails anywhere in reportlab's parser
        raise InputError(f"The font cannot be used: {error}.", "Give a TrueType file.", source.name) from None


@dataclass(frozen=True)
class Fonts:
    """By their names in reportlab."""

    regular: str
    bold: str

    def require(self, texts: Iterable[str]) -> None:
        """Refuse what either font cannot print: reportlab would print an empty box, and say nothing."""
        from reportlab.pdfbase import pdfmetrics

        known = [pdfmetrics.getFont(name).face.charToGlyph for name in (self.regular, self.bold)]
        seen = set(_LINE_BREAKS)
        for text in texts:
            for character in set(text) - seen:
                backwards = unicodedata.bidirectional(character) in _RIGHT_TO_LEFT
                if backwards or not all(glyphs.get(ord(character)) for glyphs in known):
                    raise Unprintable(character, text)
                seen.add(character)
