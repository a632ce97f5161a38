"""Finding known names and figures in printed text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

_SHORTEST_WORD = 4
"""A shorter name may be a symbol, in which case matters."""
_FIGURE = re.compile(r"(?<![\w.,])(?:[<>≤≥] ?)?(?:^[-−–] |[-−–+])?\d+(?:[.,]\d+)*(?:[eE][-+]?\d+)?")
_PLAIN_SIGNS = str.maketrans({"−": "-", "–": "-", "+": None, " ": None})


def plain(text: str) -> str:
    """With composed letters and single spaces, so that texts that look alike are equal."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def figures_in(text: str) -> list[str]:
    """Each number as it is written, with its minus and any sign of a bound: `-1,20` or `<0.5`."""
    return [figure.translate(_PLAIN_SIGNS) for figure in _FIGURE.findall(text)]


def _whole(name: str) -> str:
    """A pattern that does not match a part of a word or of a number: `1 V` is not in `0.1 V`, nor in `-1 V`."""
    before = r"(?<!\w)" if name[0].isalnum() else ""
    after = r"(?!\w)" if name[-1].isalnum() else ""
    if name[0].isdigit():
        before += r"(?<![-−])(?<!\d[.,])"
    if name[-1].isdigit():
        after += r"(?![-/.,]\d)"
    return before + re.escape(name) + after


@lru_cache(maxsize=256)
def whole_pattern(name: str) -> re.Pattern[str]:
    """Finds this very text, standing by itself."""
    return re.compile(_whole(name))


class Mention(NamedTuple):
    """A name, and where a text has it."""

    name: str
    start: int
    end: int


class Names:
    """Some names, of which the longest wins where several match. A template may change the case of words."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(filter(None, names))
        self._by_lower_case = {name.lower(): name for name in sorted(self._names)}
        patterns = [
            f"(?i:{_whole(name)})" if len(name) >= _SHORTEST_WORD else _whole(name)
            for name in sorted(self._names, key=len, reverse=True)
        ]
        self._pattern = re.compile("|".join(patterns) or "(?!)")

    def _mention(self, match: re.Match[str]) -> Mention:
        text = match[0]
        name = text if text in self._names else self._by_lower_case.get(text.lower(), text)
        return Mention(name, match.start(), match.end())

    def mentions(self, text: str) -> Iterator[Mention]:
        """From left to right."""
        return map(self._mention, self._pattern.finditer(text))

    def within(self, text: str) -> list[str]:
        """The names that the text has."""
        return [mention.name for mention in self.mentions(text)]

    def starting(self, text: str) -> Mention | None:
        """The one that the text starts with."""
        match = self._pattern.match(text)
        return self._mention(match) if match else None

    def equal_to(self, text: str) -> str | None:
        """The one that is the whole of the text."""
        mention = self.starting(text)
        return mention.name if mention and mention.end == len(text) else None
