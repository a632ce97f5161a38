"""Finding a text file's encoding. This is the one place where bytes become text."""

from __future__ import annotations

import codecs
import re
import unicodedata

from harmocal.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WESTERN = "cp1252"
TEXT_SUFFIXES = (".yaml", ".yml", ".csv", ".tsv", ".txt", ".j2")
_DECLARED = re.compile(rb"^#\s*(?:en)?coding\s*[:=]\s*([\w-]+)", re.MULTILINE)
_WESTERN_IN_UTF8 = re.compile(
    rb"(?<![\x80-\xff])(?:[\xc2\xc3][\x80-\xbf]|\xce[\xa9\xbc]|\xe2\x80[\x80-\xbf])+(?![\x80-\xff])"
)
_OTHER_SCRIPT = re.compile(r"[^\W\x00-\x7f]{4,}")
_DECLARE = "save it as UTF-8 or start it with a line such as '# encoding: cp1250'."


def find_encoding(head: bytes, name: str) -> str:
    """From a byte-order mark, UTF-16's zeros, valid UTF-8, or a `# encoding:` line; else Windows-1252."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" in head[:4096]:
        even, odd = head[:4096:2].count(0), head[1:4096:2].count(0)
        if max(even, odd) > 0.3 * len(head[:4096]) and min(even, odd) < 0.05 * len(head[:4096]):
            return "utf-16-be" if even > odd else "utf-16-le"
        raise InputError("This is not a text file.", "Save it as plain text, in UTF-8.", name)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError as error:
        declared = _DECLARED.search(head[:500])
        if not declared and _WESTERN_IN_UTF8.search(head):
            line = head.count(b"\n", 0, error.start) + 1
            raise InputError(
                "The file mixes two encodings: it is UTF-8, and this line is not.",
                "Type the line's accents and symbols again, and save it as UTF-8.",
                f"{name}:{line}",
            ) from None
        encoding = declared[1].decode() if declared else WESTERN
        if not re.fullmatch(r"(?i)(cp|windows-|iso-?8859-|latin-?)\d+|mac-?\w+|koi8-\w|shift.jis|gbk|big5", encoding):
            encoding = "utf-8"  # the declaration is of no use, and decoding says where the file breaks it
        try:
            return codecs.lookup(encoding).name
        except LookupError:
            raise InputError(f"'{encoding}' is no known encoding.", "Save the file as UTF-8.", name) from None
    return "utf-8"


def undecodable(name: str, line: int | None = None) -> InputError:
    place = f"{name}:{line}" if line else name
    return InputError("The file's bytes are not valid in its encoding.", "Save it as UTF-8.", place)


def decode(content: bytes, name: str) -> str:
    try:
        text = content.decode(find_encoding(content + b"\n", name))
    except UnicodeDecodeError as error:
        raise undecodable(name, content.count(b"\n", 0, error.start) + 1) from None
    return unicodedata.normalize("NFC", re.sub(r"\r\r\n|\r\n?", "\n", text).rstrip("\x1a"))


def is_guessed(head: bytes, name: str) -> bool:
    """Whether nothing in the file says which code page it is in."""
    return find_encoding(head + b"\n", name) == WESTERN and not _DECLARED.search(head[:500])


def refuse_other_script(content: bytes, name: str) -> None:
    """No Western word has four accented letters in a row, so the guess is plainly wrong for a file that does."""
    if is_guessed(content, name) and (word := _OTHER_SCRIPT.search(text := decode(content, name))):
        line = text.count("\n", 0, word.start()) + 1
        raise InputError(
            f"The file is neither UTF-8 nor Windows-1252, in which it would read '{word[0][:20]}'.",
            "Save it as UTF-8, or start it with a line such as '# encoding: cp1251'.",
            f"{name}:{line}",
        )


def doubt_about(text: str, name: str) -> str | None:
    """A warning if text that was read in a guessed code page holds letters, which differ between code pages."""
    word = re.search(r"\b\w*(?![µº²³])[^\W\x00-\x7f]\w*", text)
    if word is None:
        return None
    return f"{name} is not UTF-8, so it was read as Windows-1252, which gives '{word[0]}'. If that is wrong, {_DECLARE}"


def encoding_doubt(content: bytes, name: str) -> str | None:
    """`doubt_about` for a whole file."""
    if content.startswith(b"PK") or not is_guessed(content, name):
        return None
    return doubt_about(decode(content, name), name)
