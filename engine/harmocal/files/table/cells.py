"""Cutting a line into cells, and finding the delimiter to cut at."""

from __future__ import annotations

import csv
import re
import unicodedata
from itertools import pairwise

from harmocal.errors import Ambiguous
from harmocal.files.scalars import is_number

ONE_COLUMN = "\0"
"""No text holds it, so as a delimiter it leaves each line whole."""
UNIT_SEPARATOR = "\x1f"
"""ASCII's own delimiter, which no cell holds."""
SPACES = " "
"""As a delimiter, any run of white space."""

_DECLARED = re.compile(r'"?sep=(.)"?\s*')
_QUOTED = re.compile(r'"[^"]*"')
_PAIR = re.compile(r"[-+−]?\d+,\d+([eE][-+]?\d+)?")
"""Two whole numbers, or one with a decimal comma."""
_SURELY_DECIMAL = re.compile(r"[-−]0,|.*,0\d|.*[eE]")
"""No whole number is written -0 or 05, or with an exponent."""
_LINES_SEARCHED_FOR_COMMAS = 50


def without_empty_end(cells: list[str]) -> list[str]:
    """A row without the empty cells that spreadsheets pad it with."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def split_cells(line: str, delimiter: str) -> list[str]:
    """The cells of a line, trimmed."""
    if not line.isascii():
        line = unicodedata.normalize("NFC", line).replace("\u00a0", " ")
    if delimiter == SPACES:
        cells = line.split()
    elif '"' in line:
        accepted = UNIT_SEPARATOR if delimiter == ONE_COLUMN else delimiter  # `csv` takes no NUL
        cells = next(csv.reader([line.strip("\r\n")], delimiter=accepted, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return without_empty_end([cell.strip() for cell in cells])


def find_delimiter(lines: list[str], name: str) -> str:
    """From a table's first lines. `csv.Sniffer` would take a decimal comma for one."""
    declared = _DECLARED.fullmatch(lines[0]) if lines else None
    if declared:
        return declared[1]
    filled = [_QUOTED.sub("q", line).strip() for line in lines if line.strip() and not line.startswith("#")]
    # The last lines are data; a title above the header may hold any sign.
    data = filled[-max(len(filled) // 2, 1) :]
    for candidate in "\t;|":
        if sum(candidate in line for line in data) > len(data) / 2:
            return candidate
    if all(map(_is_spaced_numbers, data)):
        return SPACES
    if any("," in line and not _PAIR.fullmatch(line) for line in data[:_LINES_SEARCHED_FOR_COMMAS]):
        return ","
    return _delimiter_of_pairs(filled, name)


def _is_spaced_numbers(line: str) -> bool:
    cells = line.split()
    return len(cells) > 1 and all(map(is_number, cells)) and ", " not in line


def _delimiter_of_pairs(lines: list[str], name: str) -> str:
    """Lines like `12,51` are either two columns of whole numbers, or one with decimal commas."""
    pairs = [line for line in lines if _PAIR.fullmatch(line)]
    if not pairs:
        return ONE_COLUMN
    titles = [line for line in lines[: lines.index(pairs[0])] if not is_number(line)]
    if titles:
        header = titles[-1]
        return "," if "," in header else ONE_COLUMN
    if any(map(_SURELY_DECIMAL.match, pairs)):
        return ONE_COLUMN
    firsts = [int(line.partition(",")[0].replace("−", "-")) for line in pairs]
    steps = {after - before for before, after in pairwise(firsts) if after != before}
    if len(steps) == 1:  # the first column counts
        return ","
    raise Ambiguous(
        f"'{pairs[0]}' is ambiguous: it could be one number with a decimal comma, or two columns.",
        "Add a header row.",
        name,
    )
