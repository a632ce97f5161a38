"""A table's file, if it is text."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import IO

import numpy as np

from harmocal.errors import InputError
from harmocal.files.scalars import DecimalSign
from harmocal.files.table.cells import ONE_COLUMN, SPACES, find_delimiter, split_cells
from harmocal.files.text import END_OF_FILE, find_encoding, is_guessed, undecodable
from harmocal.uncertainty.distributions import Array

_LINES_SEARCHED_FOR_DELIMITER = 2000
_LONGEST_LINE = 1_000_000
_MOST_LINES_OF_A_ROW = 20
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|])"[^"]*$')
_NOT_A_ROW = ("# ", "#\n", "sep=")


def _rest_of_row(line: str, text: IO[str]) -> list[str]:
    """A row with line breaks in a quoted cell as one line, and then empty ones that keep the numbering."""
    lines = [line]
    quotes = line.count('"')
    while len(lines) < _MOST_LINES_OF_A_ROW:
        following = text.readline(_LONGEST_LINE)
        if not following:
            break
        lines.append(following)
        quotes += following.count('"')
        if quotes % 2 == 0:
            row = " ".join(each.rstrip("\n") for each in lines) + "\n"
            return [row] + ["\n"] * (len(lines) - 1)
    return lines


class DelimitedText:
    """Its encoding and its delimiter are found from `head`, the file's first bytes."""

    def __init__(self, name: str, open_file: Callable[[], IO[bytes]], head: bytes) -> None:
        self._name = name
        self._open_file = open_file
        self._encoding = find_encoding(head, name)
        self.encoding_is_guessed = self._encoding != "utf-8" and is_guessed(head, name)
        self._delimiter = find_delimiter(list(islice(self.lines(), _LINES_SEARCHED_FOR_DELIMITER)), name)

    def lines(self) -> Iterator[str]:
        """One for each line of the file."""
        with io.TextIOWrapper(self._open_file(), self._encoding) as text:
            try:
                while line := text.readline(_LONGEST_LINE):
                    if len(line) == _LONGEST_LINE:
                        cause = "A line is over a million characters long."
                        raise InputError(cause, "Put one sample a row.", self._name)
                    if '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
                        yield from _rest_of_row(line, text)
                    else:
                        yield line.rstrip(END_OF_FILE)
            except UnicodeError:
                raise undecodable(self._name) from None

    def cells(self, line: str) -> list[str]:
        """A comment has none."""
        return [] if line.startswith(_NOT_A_ROW) else split_cells(line, self._delimiter)

    def plain_numbers(self, lines: list[str], width: int, decimal: DecimalSign | None) -> Array | None:
        """Rows that hold nothing but plain numbers, by numpy's fast reader. None if they hold anything else."""
        text = "".join(lines)
        if decimal == "," and self._delimiter != ",":
            if "." in text:
                return None
            text = text.replace(",", ".")
        text = text.rstrip("\n") + "\n"
        delimiter = None if self._delimiter in (SPACES, ONE_COLUMN) else self._delimiter
        if delimiter:
            text = text.replace(f"{delimiter}\n", "\n")
        if not text.strip():
            return None
        try:
            block = np.loadtxt(io.StringIO(text), delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        is_whole = block.shape == (len(lines), width) and np.isfinite(block).all()
        return block if is_whole else None
