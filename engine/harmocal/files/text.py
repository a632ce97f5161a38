"""Finding a text file's encoding. This is the one place where bytes become text."""

from __future__ import annotations

import codecs
import re
import unicodedata

from harmocal.errors import InputError

WESTERN = "cp1252"
TEXT_SUFFIXES = (".yaml", ".yml", ".csv", ".tsv", ".txt", ".j2")

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, which it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
END_OF_FILE = "\x1a"
"""DOS programs end a file with it."""

# In UTF-16, Latin text has a zero in every other byte, and hardly any in the bytes between.
_BYTES_SEARCHED_FOR_ZEROS = 4096
_MANY_ZEROS = 0.3
_FEW_ZEROS = 0.05

_BYTES_SEARCHED_FOR_DECLARATION = 500
_DECLARATION = re.compile(rb"^#\s*(?:en)?coding\s*[:=]\s*([\w-]+)", re.MULTILINE)
_CODE_PAGE = re.compile(r"(?i)(cp|windows-|iso-?8859-|latin-?)\d+|mac-?\w+|koi8-\w|shift.jis|gbk|big5")
_WESTERN_IN_UTF8 = re.compile(
    rb"(?<![\x80-\xff])(?:[\xc2\xc3][\x80-\xbf]|\xce[\xa9\xbc]|\xe2\x80[\x80-\xbf])+(?![\x80-\xff])"
)
"""Accented letters, Ω, μ, dashes and quotes as UTF-8 has them."""
_OTHER_SCRIPT = re.compile(r"[^\W\x00-\x7f]{4,}")
_ACCENTED_WORD = re.compile(r"\b\w*(?![µº²³])[^\W\x00-\x7f]\w*")
_LINE_END = re.compile(r"\r\r\n|\r\n?")


def find_encoding(head: bytes, name: str) -> str:
    """From a byte-order mark, UTF-16's zeros, valid UTF-8, or a `# encoding:` line; else Windows-1252."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    start = head[:_BYTES_SEARCHED_FOR_ZEROS]
    if b"\0" in start:
        return _utf16_without_mark(start, name)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)  # the head may end within a character
    except UnicodeDecodeError as error:
        return _code_page(head, name, first_bad_line=_line_of(head, error))
    return "utf-8"


def _line_of(content: bytes, error: UnicodeDecodeError) -> int:
    return content.count(b"\n", 0, error.start) + 1


def _utf16_without_mark(start: bytes, name: str) -> str:
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > _MANY_ZEROS * len(start) and min(even, odd) < _FEW_ZEROS * len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    raise InputError("This is not a text file.", "Save it as plain text, in UTF-8.", name)


def _declared_encoding(head: bytes) -> str | None:
    match = _DECLARATION.search(head[:_BYTES_SEARCHED_FOR_DECLARATION])
    return match[1].decode() if match else None


def _code_page(head: bytes, name: str, first_bad_line: int) -> str:
    """The encoding of a file that is not valid UTF-8."""
    declared = _declared_encoding(head)
    if declared is None:
        if _WESTERN_IN_UTF8.search(head):
            raise InputError(
                "The file mixes two encodings: it is UTF-8, and this line is not.",
                "Type the line's accents and symbols again, and save it as UTF-8.",
                f"{name}:{first_bad_line}",
            )
        return WESTERN
    if not _CODE_PAGE.fullmatch(declared):
        return "utf-8"  # the declaration is of no use, and decoding says where the file breaks it
    try:
        return codecs.lookup(declared).name
    except LookupError:
        raise InputError(f"'{declared}' is no known encoding.", "Save the file as UTF-8.", name) from None


def undecodable(name: str, line: int | None = None) -> InputError:
    """The error for a file that breaks its own encoding."""
    place = f"{name}:{line}" if line else name
    return InputError("The file's bytes are not valid in its encoding.", "Save it as UTF-8.", place)


def _encoding_of_whole(content: bytes, name: str) -> str:
    """The added line end keeps a last byte from passing for the start of a UTF-8 character."""
    return find_encoding(content + b"\n", name)


def decode(content: bytes, name: str) -> str:
    """A whole file's text, with plain line ends and composed accents."""
    try:
        text = content.decode(_encoding_of_whole(content, name))
    except UnicodeDecodeError as error:
        raise undecodable(name, _line_of(content, error)) from None
    text = _LINE_END.sub("\n", text).rstrip(END_OF_FILE)
    return unicodedata.normalize("NFC", text)


def is_guessed(head: bytes, name: str) -> bool:
    """Whether nothing in the file says which code page it is in."""
    return _encoding_of_whole(head, name) == WESTERN and _declared_encoding(head) is None


def refuse_other_script(content: bytes, name: str) -> None:
    """No Western word has four accented letters in a row, so the guess is plainly wrong for a file that does."""
    if not is_guessed(content, name):
        return
    text = decode(content, name)
    word = _OTHER_SCRIPT.search(text)
    if word:
        line = text.count("\n", 0, word.start()) + 1
        raise InputError(
            f"The file is neither UTF-8 nor Windows-1252, in which it would read '{word[0][:20]}'.",
            "Save it as UTF-8, or start it with a line such as '# encoding: cp1251'.",
            f"{name}:{line}",
        )


def doubt_about(text: str, name: str) -> str | None:
    """A warning if text that was read in a guessed code page holds letters, which differ between code pages."""
    word = _ACCENTED_WORD.search(text)
    if word is None:
        return None
    return (
        f"{name} is not UTF-8, so it was read as Windows-1252, which gives '{word[0]}'. "
        "If that is wrong, save it as UTF-8 or start it with a line such as '# encoding: cp1250'."
    )


def encoding_doubt(content: bytes, name: str) -> str | None:
    """`doubt_about` for a whole file."""
    is_workbook = content.startswith(b"PK")
    if is_workbook or not is_guessed(content, name):
        return None
    return doubt_about(decode(content, name), name)
