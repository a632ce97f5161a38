"""The one reader of tables: delimited text in any encoding and locale, and xlsx.

A table is read as a stream, so that a recording of millions of rows needs little more memory than its numbers.
"""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from harmocal.errors import InputError
from harmocal.files.library import SourceFile
from harmocal.files.scalars import DecimalSign, decimal_sign_of, is_number, parse_number
from harmocal.files.text import doubt_about, find_encoding, is_guessed, undecodable
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import AMPERE, DEGREE, HERTZ, OHM, SECOND, VOLT, unit_in_any_case

Row = tuple[int, list[str]]
"""A line number and its cells."""
_SAMPLE_ROWS = 2000
_CHUNK_ROWS = 50_000
_MOST_LINE = 1_000_000
_ONE_COLUMN = "\0"
_SPACES = " "
_MOST_CELL_LINES = 20
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|])"[^"]*$')
_REMARKS = re.compile(r"(remark|comment|note|observation)s?")
_MISSING = ("", "nan", "na", "n/a", "#n/a", "-", "null")
_NO_READING = re.compile(r"[-+]?(inf|infinity|∞)|#[a-z/0]+[!?]|#{3,}")


def split_heading(heading: str) -> tuple[str, str]:
    """'Time (ms)', 'Time [ms]' and 'Time / ms' are the name 'time' and the unit 'ms'."""
    heading = heading.replace("（", "(").replace("）", ")")
    match = re.fullmatch(r"(.*?)\s*(?:\((.*)\)|\[(.*)\]|\s/\s*(.+))", heading.strip())
    name, unit = (match[1], match[2] or match[3] or match[4] or "") if match else (heading, "")
    return re.sub(r"[\s_-]+", "_", name.strip().lower()), _symbol(unit)


def _symbol(text: str) -> str:
    """A space after a prefix is closed, or 'm V' would be metres times volts."""
    return re.sub(r"(?i)^([numµμk])\s+(?=(v|a|s|hz|rad|Ω)$)", r"\1", text.strip())


def units_row(cells: list[str], words: re.Pattern[str] | None = None) -> list[str] | None:
    """The symbols, if a row under the header holds nothing but units, dashes and these words."""
    symbols = ["" if cell in ("-", "–") else _symbol(cell.strip("()[]")) for cell in cells]
    if any(re.search("[0-9]", symbol) for symbol in symbols):
        return None
    kinds = (SECOND, VOLT, AMPERE, HERTZ, OHM, DEGREE)
    for symbol in (each for each in symbols if each and not (words and words.fullmatch(each.lower()))):
        try:
            if unit_in_any_case(symbol, kinds).dimension not in {kind.dimension for kind in kinds}:
                return None  # 't' and 'u' are headings here, not masses
        except InputError as error:
            if "ambiguous" not in error.cause:  # that is refused where the column is used
                return None
    return symbols


def usual_width(rows: Sequence[Row]) -> int:
    return Counter(len(cells) for _, cells in rows).most_common(1)[0][0]


def _cells(line: str, delimiter: str) -> list[str]:
    if not line.isascii():
        line = unicodedata.normalize("NFC", line).replace("\u00a0", "\u00a0" if delimiter == _SPACES else " ")
    if delimiter == _SPACES:
        cells = line.split()
    elif '"' in line:
        cells = next(csv.reader([line.strip("\r\n")], delimiter=delimiter.replace("\0", "\x1f"), skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _joined(line: str, text: IO[str]) -> list[str]:
    """A row with line breaks in a quoted cell as one line, and then empty ones that keep the numbering."""
    lines = [line]
    while len(lines) < _MOST_CELL_LINES and (following := text.readline(_MOST_LINE)):
        lines.append(following)
        if sum(each.count('"') for each in lines) % 2 == 0:
            return [" ".join(each.rstrip("\n") for each in lines) + "\n", *"\n" * (len(lines) - 1)]
    return lines


def _delimiter(lines: list[str], name: str) -> str:
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        return declared[1]
    filled = [re.sub(r'"[^"]*"', "q", line).strip() for line in lines if line.strip() and not line.startswith("#")]
    # The last lines are data; a title above the header may hold any sign.
    data = filled[-max(len(filled) // 2, 1) :]
    for candidate in "\t;|":
        if sum(candidate in line for line in data) > len(data) / 2:
            return candidate
    if all(len(cells := line.split()) > 1 and all(map(is_number, cells)) and ", " not in line for line in data):
        return _SPACES
    pairs = [line for line in filled if re.fullmatch(r"[-+−]?\d+,\d+([eE][-+]?\d+)?", line)]
    if not all("," not in line or line in set(pairs) for line in data[:50]):
        return ","
    if not pairs:
        return _ONE_COLUMN
    # Either two columns of whole numbers, or one with decimal commas.
    above = [line for line in filled[: filled.index(pairs[0])] if not is_number(line)]
    if above and "," in above[-1]:
        return ","
    if above or any(re.match(r"[-−]0,|.*,0\d|.*[eE]", line) for line in pairs):
        return _ONE_COLUMN
    if len(set(np.diff([int(line.split(",")[0].replace("−", "-")) for line in pairs]).tolist()) - {0}) == 1:
        return ","
    raise InputError(
        f"'{pairs[0]}' is ambiguous: it could be one number with a decimal comma, or two columns.",
        "Add a header row.",
        name,
    )


@dataclass
class Table:
    name: str
    _open: Callable[[], IO[bytes]]
    _encoding: str = ""
    """Empty for a workbook."""
    _delimiter: str = ","
    decimal: DecimalSign | None = None
    sample: list[Row] = field(default_factory=list)
    """The first rows that hold anything."""
    _guessed: bool = False
    _remarks: tuple[int, int] | None = None
    """The line and the width of a header whose last column is for remarks, which are not read."""

    @classmethod
    def open(cls, source: SourceFile | Path) -> Table:
        if isinstance(source, Path):
            table = cls(str(source), lambda: source.open("rb"))
        else:
            table = cls(source.name, lambda: io.BytesIO(source.content))
        with table._open() as file:
            head = file.read(1 << 18)
        if head.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("This is an old or encrypted Excel file.", "Save it as .xlsx or CSV.", table.name)
        if not head.startswith(b"PK\x03\x04"):
            table._encoding = find_encoding(head, table.name)
            table._guessed = table._encoding != "utf-8" and is_guessed(head, table.name)
            table._delimiter = _delimiter(list(islice(table._lines(), _SAMPLE_ROWS)), table.name)
        table.sample = list(islice((row for row in table.rows() if row[1]), _SAMPLE_ROWS))
        if not table.sample:
            raise InputError("The table is empty.", "Check that the right file was saved.", table.name)
        table._find_remarks()
        signs = Counter(
            decimal_sign_of(cell) for _, cells in table.sample for cell in cells if is_number(cell.split(" ")[0])
        )
        table.decimal = "," if signs[","] > signs["."] else "." if signs["."] else None
        return table

    def _find_remarks(self) -> None:
        width = max(usual_width(self.sample[len(self.sample) // 2 :]), 2)
        for (line, cells), (_, below) in zip(self.sample[:50], self.sample[1:], strict=False):
            if len(cells) >= width and _REMARKS.fullmatch(cells[-1].lower()) and any(map(is_number, below)):
                self._remarks = line, len(cells)
                self.sample = [row for row in map(self._without_remark, self.sample) if row[1]]
                return

    def _without_remark(self, row: Row) -> Row:
        """A number is no remark: it may have been pushed there by a decimal comma."""
        line, cells = row
        if not self._remarks or line < self._remarks[0] or len(cells) != self._remarks[1] or is_number(cells[-1]):
            return row
        kept = cells[:-1]
        while kept and not kept[-1]:
            kept.pop()
        return line, kept

    def doubts(self, text: str) -> list[str]:
        """The warning due for text from this table that reaches the results, if its code page was guessed."""
        return [doubt] if self._guessed and (doubt := doubt_about(text, self.name)) else []

    def refuse_damaged_start(self, above: Sequence[Row], width: int, strict: bool = False) -> None:
        """A first row of values with a bad cell must not pass for a title. If `strict`, any figure counts."""
        if not above or len(cells := above[-1][1]) > width or set(cells) <= {"", "-"}:
            return
        lost = [cell.lower() in _MISSING or bool(_NO_READING.fullmatch(cell.lower())) for cell in cells]
        figures = [is_number(cell) or bool(re.search(r"\d[.,．]\d", cell)) for cell in cells]
        if (
            (all(lost))
            or (strict and any(figures))
            or (len(cells) == width > 1 and (is_number(cells[0]) or all(map(max, lost, figures))))
        ):
            bad = next((cell for cell in cells if not is_number(cell)), "")
            raise InputError(
                f"'{bad[:40]}' is not a number, in what seems to be the first row of values."
                if bad
                else "A value is missing from what seems to be the first row of values.",
                "Correct it; or, if the row is a title, start it with '# '.",
                f"{self.name}:{above[-1][0]}",
            )

    def _lines(self) -> Iterator[str]:
        with io.TextIOWrapper(self._open(), self._encoding) as text:
            try:
                while line := text.readline(_MOST_LINE):
                    if len(line) == _MOST_LINE:
                        raise InputError(
                            "A line is over a million characters long.", "Put one sample a row.", self.name
                        )
                    if '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
                        yield from _joined(line, text)
                    else:
                        yield line.rstrip("\x1a")
            except UnicodeError:
                raise undecodable(self.name) from None

    def _sheet_rows(self) -> Iterator[Row]:
        import openpyxl

        try:
            with self._open() as file:
                sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
                filled = [
                    sheet for sheet in sheets if any(any(c is not None for c in r) for r in islice(sheet.values, 200))
                ]
                if len(filled) > 1:
                    names = ", ".join(sheet.title for sheet in filled)
                    raise InputError(f"Several sheets hold data: {names}.", "Save the one you mean alone.", self.name)
                for sheet in filled:
                    sheet.reset_dimensions()
                    for number, cells in enumerate(sheet.iter_rows(), 1):
                        yield number, _cells("\x1f".join(map(_cell_text, cells)), "\x1f")
        except InputError:
            raise
        except Exception as error:  # a damaged workbook fails in the zip, XML or openpyxl layer
            raise InputError(f"The workbook cannot be read: {error}.", "Save it again, or as CSV.", self.name) from None

    def _row(self, line: str) -> list[str]:
        return [] if line.startswith(("# ", "#\n", "sep=")) else _cells(line, self._delimiter)

    def rows(self) -> Iterator[Row]:
        """Every row, the empty ones too."""
        if not self._encoding:
            return map(self._without_remark, self._sheet_rows())
        return self._rows_of(self._lines(), 1)

    def _rows_of(self, lines: Iterable[str], first: int) -> Iterator[Row]:
        return map(self._without_remark, enumerate(map(self._row, lines), first))

    def number(self, cell: str, line: int) -> float:
        try:
            return parse_number(cell, self.decimal)
        except InputError as error:
            raise error.at(f"{self.name}:{line}") from None

    def numbers(
        self, first_line: int, columns: Sequence[int], width: int, read: dict[int, Callable[[str], float]] | None = None
    ) -> tuple[Array, list[int]]:
        """The columns from a line on, and the lines of the empty rows that lie between samples.

        `width` is the number of cells in a row. `read` gives other readers for some columns.
        """
        parts: list[Array] = []
        empty: list[int] = []
        last = 0
        source: Iterator[Any] = islice(self._lines() if self._encoding else self.rows(), first_line - 1, None)
        start = first_line
        while chunk := list(islice(source, _CHUNK_ROWS)):
            block = self._quickly(chunk, columns, width) if self._encoding and not read else None
            if block is None:
                rows = self._rows_of(chunk, start) if self._encoding else chunk
                values = []
                for line, cells in rows:
                    if cells:
                        values.append([self._cell(cells, column, width, line, read or {}) for column in columns])
                        last = line
                    else:
                        empty.append(line)
                block = np.array(values).reshape(-1, len(columns))
            else:
                last = start + len(chunk) - 1
            parts.append(block)
            start += len(chunk)
        return np.concatenate(parts), [line for line in empty if line < last]

    def _quickly(self, lines: list[str], columns: Sequence[int], width: int) -> Array | None:
        """numpy's reader, for rows that hold nothing but plain numbers; anything else is left to the careful one."""
        text = "".join(lines)
        if self.decimal == "," and self._delimiter != ",":
            if "." in text:
                return None
            text = text.replace(",", ".")
        delimiter = None if self._delimiter in (_SPACES, _ONE_COLUMN) else self._delimiter
        text = (text.rstrip("\n") + "\n").replace(f"{delimiter}\n", "\n")
        if not text.strip():
            return None
        try:
            block = np.loadtxt(io.StringIO(text), delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        return block[:, list(columns)] if block.shape == (len(lines), width) and np.isfinite(block).all() else None

    def _cell(
        self, cells: list[str], column: int, width: int, line: int, read: dict[int, Callable[[str], float]]
    ) -> float:
        place = f"{self.name}:{line}"
        if len(cells) > width:
            cause = f"This row has {len(cells)} cells, and the others have {width}."
            raise InputError(cause, "Check for a decimal comma in a comma-separated file.", place)
        if column >= len(cells) or cells[column].lower() in _MISSING:
            raise InputError(
                "A sample is missing here, and a gap is never closed.", "Cut the file to a stretch without one.", place
            )
        if column not in read:
            return self.number(cells[column], line)
        try:
            return read[column](cells[column])
        except InputError as error:
            raise error.at(place) from None


def _cell_text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool):
        style = cell.number_format or ""
        text = f"{100 * cell.value:.15g}" if "%" in style else str(cell.value)
        # Zeros that the sheet shows are digits of a reading, and give its resolution.
        if (shown := re.search(r"\.(0+)(?!0|E)", style)) and "e" not in text:
            whole, _, decimals = text.partition(".")
            text = f"{whole}.{decimals.ljust(len(shown[1]), '0')}"
        return text + " %" * ("%" in style)
    return str(cell.value).replace('"', "”").replace("\n", " ")
