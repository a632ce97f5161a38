"""Reading the text out of a PDF's content streams, with where each piece stands.

It knows the operators that reportlab writes (ISO 32000-1, 8.4.4 and 9.4), and fonts with codes of one byte.
"""

from __future__ import annotations

import io
import re
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pikepdf

_OPERATORS = "q Q cm BT Tf TL Tm Td T* Tj BMC EMC"
_CHARACTER_MAPS = re.compile(rb"beginbfchar(.*?)endbfchar", re.DOTALL)
_CHARACTER = re.compile(rb"<([0-9A-Fa-f]+)>\s*<([0-9A-Fa-f]+)>")
_UNKNOWN = "\ufffd"
_SURROGATE_PAIR_DIGITS = 8


class Piece(NamedTuple):
    """What one operator prints, and where its line starts, in points from the page's lower left corner."""

    text: str
    page: int
    x: float
    y: float


@dataclass
class Page:
    """The text of one page, in the order in which it is drawn."""

    number: int
    width: float
    height: float
    body: list[Piece] = field(default_factory=list)
    margins: list[str] = field(default_factory=list)
    """The marks, the foot and the page's number, which the file marks as artifacts."""


@dataclass
class _State:
    """What `q` saves and `Q` restores."""

    matrix: pikepdf.Matrix
    characters: dict[int, str]
    leading: float


def _character(digits: bytes) -> str:
    if len(digits) >= _SURROGATE_PAIR_DIGITS:
        return bytes.fromhex(digits.decode()).decode("utf-16-be")
    return chr(int(digits, 16))


def _characters(font: pikepdf.Object) -> dict[int, str]:
    """What each of the font's codes stands for."""
    characters = dict.fromkeys(range(256), _UNKNOWN)
    if "/ToUnicode" in font:
        for table in _CHARACTER_MAPS.findall(font.ToUnicode.read_bytes()):
            characters |= {int(code, 16): _character(digits) for code, digits in _CHARACTER.findall(table)}
    return characters


def _read_page(source: pikepdf.Page, page: Page, fonts: dict[str, dict[int, str]]) -> None:
    state = _State(pikepdf.Matrix(), {}, 0)
    saved: list[_State] = []
    x = y = 0.0
    in_artifact = False
    for instruction in pikepdf.parse_content_stream(source, _OPERATORS):
        operands: Any = instruction.operands
        match instruction.operator.unparse():
            case b"Tj":
                text = bytes(operands[0]).decode("latin-1").translate(state.characters)
                if in_artifact:
                    page.margins.append(text)
                else:
                    page.body.append(Piece(text, page.number, *state.matrix.transform((x, y))))
            case b"BT":
                x = y = 0.0
            case b"Tm":
                x = float(operands[4])
                y = float(operands[5])
            case b"Td":
                x += float(operands[0])
                y += float(operands[1])
            case b"T*":
                y -= state.leading
            case b"TL":
                state.leading = float(operands[0])
            case b"Tf":
                state.characters = fonts[str(operands[0])]
            case b"q":
                saved.append(replace(state))
            case b"Q":
                state = saved.pop()
            case b"cm":
                state.matrix = pikepdf.Matrix(*map(float, operands)) @ state.matrix
            case b"BMC":
                in_artifact = operands[0] == "/Artifact"
            case b"EMC":
                in_artifact = False


def read_pages(pdf: bytes) -> list[Page]:
    """Of a PDF that harmocal has just made, before or after it is archived and signed."""
    pages = []
    known: dict[tuple[int, int], dict[int, str]] = {}
    with pikepdf.open(io.BytesIO(pdf)) as document:
        for number, source in enumerate(document.pages, 1):
            fonts = {}
            for name, font in source.Resources.Font.items():
                if font.objgen not in known:
                    known[font.objgen] = _characters(font)
                fonts[name] = known[font.objgen]
            box = pikepdf.Rectangle(source.mediabox)
            pages.append(Page(number, box.width, box.height))
            _read_page(source, pages[-1], fonts)
    return pages
