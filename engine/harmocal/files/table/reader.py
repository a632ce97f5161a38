"""A table's rows and numbers, whatever its file.

A table is read as a stream, so that a recording of millions of rows needs little more memory than its numbers.
"""

from __future__ import annotations

import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice, pairwise
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from harmocal.errors import InputError
from harmocal.files.library import SourceFile
from harmocal.files.scalars import QUOTED_LENGTH, DecimalSign, decimal_sign_of, is_number, parse_number
from harmocal.files.table.cells import without_empty_end
from harmocal.files.table.delimited import DelimitedText
from harmocal.files.table.workbook import Workbook
from harmocal.files.text import doubt_about
from harmocal.uncertainty.distributions import Array

ROWS_SEARCHED_FOR_HEADER = 50
_HEAD_BYTES = 1 << 18
_SAMPLE_ROWS = 2000
_CHUNK_ROWS = 50_000
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ZIP_SIGNATURE = b"PK\x03\x04"
_REMARKS = re.compile(r"(remark|comment|note|observation)s?")
_MISSING = ("", "nan", "na", "n/a", "#n/a", "-", "null")
_NO_READING = re.compile(r"[-+]?(inf|infinity|∞)|#[a-z/0]+[!?]|#{3,}")
"""An overload, or one of a spreadsheet's errors."""
_HOLDS_FRACTION = re.compile(r"\d[.,．]\d")

CellReader = Callable[[str], float]


class Row(NamedTuple):
    line: int
    cells: list[str]


class Numbers(NamedTuple):
    values: Array
    """With a column for each that was asked for."""
    empty_lines: list[int]
    """Of the empty rows that lie between rows of values."""


def usual_width(rows: Sequence[Row]) -> int:
    """The number of cells that most of these rows have."""
    width, _ = Counter(len(row.cells) for row in rows).most_common(1)[0]
    return width


def _decimal_sign(rows: Sequence[Row]) -> DecimalSign | None:
    """The sign that most of the numbers prove."""
    amounts = (cell for row in rows for cell in row.cells if is_number(cell.partition(" ")[0]))
    proofs = Counter(map(decimal_sign_of, amounts))
    if proofs[","] > proofs["."]:
        return ","
    return "." if proofs["."] else None


def _is_lost(cell: str) -> bool:
    return cell.lower() in _MISSING or _NO_READING.fullmatch(cell.lower()) is not None


def _is_figure(cell: str) -> bool:
    return is_number(cell) or _HOLDS_FRACTION.search(cell) is not None


def _seems_values(cells: list[str], width: int, strict: bool) -> bool:
    """Whether a row that could not be read as values was meant as such."""
    if len(cells) > width or set(cells) <= {"", "-"}:
        return False
    if all(map(_is_lost, cells)) or (strict and any(map(_is_figure, cells))):
        return True
    if len(cells) < width or width == 1:
        return False
    return is_number(cells[0]) or all(_is_lost(cell) or _is_figure(cell) for cell in cells)


class Table:
    """Made by `open`."""

    def __init__(self, name: str, file: DelimitedText | Workbook) -> None:
        self.name = name
        self._file = file
        self._header_with_remarks: Row | None = None
        """A header whose last column is for remarks, which are not read."""
        self.sample = list(islice((row for row in self.rows() if row.cells), _SAMPLE_ROWS))
        """The first rows that hold anything."""
        if not self.sample:
            raise InputError("The table is empty.", "Check that the right file was saved.", name)
        self._header_with_remarks = self._find_header_with_remarks()
        self.sample = [row for row in map(self._without_remark, self.sample) if row.cells]
        self.decimal = _decimal_sign(self.sample)

    @classmethod
    def open(cls, source: SourceFile | Path) -> Table:
        """The kind of file is told from its content, and not from its name."""
        name = str(source) if isinstance(source, Path) else source.name

        def open_file() -> IO[bytes]:
            return source.open("rb") if isinstance(source, Path) else io.BytesIO(source.content)

        with open_file() as file:
            head = file.read(_HEAD_BYTES)
        if head.startswith(_OLD_EXCEL_SIGNATURE):
            raise InputError("This is an old or encrypted Excel file.", "Save it as .xlsx or CSV.", name)
        if head.startswith(_ZIP_SIGNATURE):
            return cls(name, Workbook(name, open_file))
        return cls(name, DelimitedText(name, open_file, head))

    def place(self, line: int) -> str:
        """For a message."""
        return f"{self.name}:{line}"

    @property
    def data_width(self) -> int:
        """The usual number of cells in the later rows of the sample, which are below any preamble."""
        return usual_width(self.sample[len(self.sample) // 2 :])

    def _find_header_with_remarks(self) -> Row | None:
        width = max(self.data_width, 2)
        for row, below in islice(pairwise(self.sample), ROWS_SEARCHED_FOR_HEADER):
            ends_in_remarks = len(row.cells) >= width and _REMARKS.fullmatch(row.cells[-1].lower())
            if ends_in_remarks and any(map(is_number, below.cells)):
                return row
        return None

    def _without_remark(self, row: Row) -> Row:
        header = self._header_with_remarks
        if header is None or row.line < header.line or len(row.cells) != len(header.cells):
            return row
        if is_number(row.cells[-1]):  # it is no remark: a decimal comma may have pushed it there
            return row
        return Row(row.line, without_empty_end(row.cells[:-1]))

    def rows(self) -> Iterator[Row]:
        """Every row, the empty ones too."""
        return self._rows_of(self._file.lines(), first_line=1)

    def _rows_of(self, lines: Iterable[str], first_line: int) -> Iterator[Row]:
        for number, line in enumerate(lines, first_line):
            yield self._without_remark(Row(number, self._file.cells(line)))

    def doubts(self, text: str) -> list[str]:
        """The warning due for text from this table that reaches the results, if its code page was guessed."""
        doubt = doubt_about(text, self.name) if self._file.encoding_is_guessed else None
        return [doubt] if doubt else []

    def refuse_damaged_start(self, above: Sequence[Row], width: int, strict: bool = False) -> None:
        """A first row of values with a bad cell must not pass for a title. If `strict`, any figure counts."""
        if not above or not _seems_values(above[-1].cells, width, strict):
            return
        bad = next((cell for cell in above[-1].cells if not is_number(cell)), "")
        if bad:
            cause = f"'{bad[:QUOTED_LENGTH]}' is not a number, in what seems to be the first row of values."
        else:
            cause = "A value is missing from what seems to be the first row of values."
        raise InputError(
            cause, "Correct it; or, if the row is a title, start it with '# '.", self.place(above[-1].line)
        )

    def number(self, cell: str, line: int) -> float:
        """A cell's number, read with the table's decimal sign."""
        try:
            return parse_number(cell, self.decimal)
        except InputError as error:
            raise error.at(self.place(line)) from None

    def numbers(
        self, first_line: int, columns: Sequence[int], width: int, read: Mapping[int, CellReader] | None = None
    ) -> Numbers:
        """The columns from a line on. A row has `width` cells, and `read` gives other readers for some columns."""
        blocks = []
        empty_lines = []
        last_filled_line = 0
        for start, lines in self._chunks(first_line):
            block = None if read else self._file.plain_numbers(lines, width, self.decimal)
            if block is not None:
                blocks.append(block[:, list(columns)])
                last_filled_line = start + len(lines) - 1
                continue
            values = []
            for row in self._rows_of(lines, start):
                if row.cells:
                    values.append(self._values(row, columns, width, read or {}))
                    last_filled_line = row.line
                else:
                    empty_lines.append(row.line)
            blocks.append(np.array(values).reshape(-1, len(columns)))
        return Numbers(np.concatenate(blocks), [line for line in empty_lines if line < last_filled_line])

    def _chunks(self, first_line: int) -> Iterator[tuple[int, list[str]]]:
        """Some lines at a time, with the number of the first."""
        lines = islice(self._file.lines(), first_line - 1, None)
        while chunk := list(islice(lines, _CHUNK_ROWS)):
            yield first_line, chunk
            first_line += len(chunk)

    def _values(self, row: Row, columns: Sequence[int], width: int, read: Mapping[int, CellReader]) -> list[float]:
        try:
            if len(row.cells) > width:
                raise InputError(
                    f"This row has {len(row.cells)} cells, and the others have {width}.",
                    "Check for a decimal comma in a comma-separated file.",
                )
            return [self._value(row.cells, column, read.get(column)) for column in columns]
        except InputError as error:
            raise error.at(self.place(row.line)) from None

    def _value(self, cells: list[str], column: int, read: CellReader | None) -> float:
        if column >= len(cells) or cells[column].lower() in _MISSING:
            raise InputError(
                "A sample is missing here, and a gap is never closed.", "Cut the file to a stretch without one."
            )
        return read(cells[column]) if read else parse_number(cells[column], self.decimal)
