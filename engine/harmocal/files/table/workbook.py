"""A table's file, if it is an xlsx workbook."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import IO, Any

from harmocal.errors import InputError
from harmocal.files.scalars import DecimalSign
from harmocal.files.table.cells import UNIT_SEPARATOR, split_cells

_ROWS_SEARCHED_FOR_DATA = 200
_SHOWN_DECIMALS = re.compile(r"\.(0+)(?!0|E)")
"""In a cell's number format."""


def _number_text(number: float, style: str) -> str:
    """Zeros that the sheet shows are digits of a reading, and give its resolution."""
    is_percent = "%" in style
    text = f"{100 * number:.15g}" if is_percent else str(number)
    shown = _SHOWN_DECIMALS.search(style)
    if shown and "e" not in text:
        whole, _, decimals = text.partition(".")
        text = f"{whole}.{decimals.ljust(len(shown[1]), '0')}"
    return f"{text} %" if is_percent else text


def _cell_text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool):
        return _number_text(cell.value, cell.number_format or "")
    return str(cell.value).replace('"', "”").replace("\n", " ")


def _holds_data(sheet: Any) -> bool:
    return any(value is not None for row in islice(sheet.values, _ROWS_SEARCHED_FOR_DATA) for value in row)


class Workbook:
    """The one sheet that holds data, read as if it were delimited text."""

    encoding_is_guessed = False

    def __init__(self, name: str, open_file: Callable[[], IO[bytes]]) -> None:
        self._name = name
        self._open_file = open_file

    def lines(self) -> Iterator[str]:
        """One for each row of the sheet."""
        try:
            with self._open_file() as file:
                for row in self._rows(file):
                    yield UNIT_SEPARATOR.join(map(_cell_text, row))
        except InputError:
            raise
        except Exception as error:  # a damaged workbook fails in the zip, XML or openpyxl layer
            cause = f"The workbook cannot be read: {error}."
            raise InputError(cause, "Save it again, or as CSV.", self._name) from None

    def _rows(self, file: IO[bytes]) -> Iterator[Any]:
        import openpyxl  # slow to import, and seldom needed

        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        filled = [sheet for sheet in sheets if _holds_data(sheet)]
        if len(filled) > 1:
            names = ", ".join(sheet.title for sheet in filled)
            raise InputError(f"Several sheets hold data: {names}.", "Save the one you mean alone.", self._name)
        if filled:
            filled[0].reset_dimensions()  # some programs state a wrong size
            yield from filled[0].iter_rows()

    def cells(self, line: str) -> list[str]:
        """The cells that `lines` joined."""
        return split_cells(line, UNIT_SEPARATOR)

    def plain_numbers(self, lines: list[str], width: int, decimal: DecimalSign | None) -> None:
        """A workbook has no fast way."""
