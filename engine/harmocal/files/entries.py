"""The rows of a table with headings, by column name and with units."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from harmocal.errors import InputError, suggest
from harmocal.files.library import SourceFile
from harmocal.files.scalars import as_shown, parse_amount, to_si
from harmocal.files.table import Row, Table, split_heading, units_row
from harmocal.files.table.reader import ROWS_SEARCHED_FOR_HEADER
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import Unit, unit_in_any_case

_AMOUNT = re.compile(r"(?P<number>[-+−–\d.,].*?(?<=[\d.,]))\s*(?P<symbol>[^\d\s.,-][^\d]*)?")


@dataclass(frozen=True)
class Entry:
    """One row of a table that has a header."""

    table: Table
    line: int
    cells: dict[str, str]
    """By the heading's name; empty cells are left out."""
    units: dict[str, str]
    """The symbol that the header gives each column, or an empty one."""

    @property
    def place(self) -> str:
        """For a message."""
        return self.table.place(self.line)

    def _cell(self, column: str) -> str:
        if column not in self.cells:
            raise InputError(f"This row has no '{column}'.", "Fill it in.")
        return self.cells[column]

    def shown(self, column: str, unit: Unit, by_heading: bool = True) -> str:
        """A cell as text in `unit`, with the digits that it has."""
        try:
            cell = self._cell(column)
            symbol = self.units[column] if by_heading else ""
            written_in = unit_in_any_case(symbol, (unit,)) if symbol else None
            return as_shown(cell, unit, self.table.decimal, written_in)
        except InputError as error:
            raise error.at(self.place) from None

    def quantity(self, column: str, *kinds: Unit) -> Quantity:
        """A cell in its own unit, its heading's, or the only kind allowed."""
        try:
            cell = self._cell(column)
            match = _AMOUNT.fullmatch(cell)
            figures, own_symbol = match.groups() if match else (cell, None)
            number, _ = parse_amount(figures, self.table.decimal)
            unit = _unit_of(column, own_symbol or self.units[column], kinds)
            return quantity(to_si(number, unit), unit)
        except InputError as error:
            raise error.at(self.place) from None


def _unit_of(column: str, symbol: str, kinds: tuple[Unit, ...]) -> Unit:
    if not symbol and len(kinds) > 1:
        choices = " or ".join(kind.symbol for kind in kinds if kind.symbol != "1")
        raise InputError(f"'{column}' has no unit.", f"Add {choices} to the cell or the heading.")
    unit = unit_in_any_case(symbol, kinds) if symbol else kinds[0]
    if not any(unit.dimension == kind.dimension and unit.angle == kind.angle for kind in kinds):
        raise InputError(f"'{column}' cannot be in {unit}.", f"Use {' or '.join(map(str, kinds))}.")
    return unit


def read_entries(source: SourceFile, required: Iterable[str], optional: Iterable[str] | None = ()) -> list[Entry]:
    """The rows under the header that names the required columns. With `optional` None, any other may stand."""
    table = Table.open(source)
    needed = list(required)
    known = {*needed, *(optional or ())}
    header = _find_header(table, known)
    headings = [split_heading(cell) for cell in header.cells]
    names = [heading.name for heading in headings]
    try:
        _check_names(names, needed, allowed=None if optional is None else known)
    except InputError as error:
        raise error.at(table.place(header.line)) from None
    units = dict(headings)
    last_header_line = header.line
    below = next((row for row in table.sample if row.line > header.line), None)
    symbols = units_row(below.cells) if below and len(below.cells) > 1 else None
    if below and symbols is not None:
        _add_units(units, zip(names, symbols, strict=False), table.place(below.line))
        last_header_line = below.line
    rows = (row for row in table.rows() if row.line > last_header_line and row.cells)
    entries = [_entry(table, row, names, units) for row in rows]
    if not entries:
        raise InputError("The table has no rows under its header.", "Fill it in.", table.place(header.line))
    return entries


def _find_header(table: Table, known: Collection[str]) -> Row:
    """The first of the rows that name the most known columns."""

    def known_names(row: Row) -> int:
        return sum(split_heading(cell).name in known for cell in row.cells)

    return max(table.sample[:ROWS_SEARCHED_FOR_HEADER], key=known_names)


def _check_names(names: list[str], needed: list[str], allowed: set[str] | None) -> None:
    # A row with no known name is no header, and it is better to say which columns are needed.
    is_header = allowed is not None and not allowed.isdisjoint(names)
    for name in filter(None, names):
        if allowed and is_header and name not in allowed:
            raise InputError(f"'{name}' is not a column of this table.", suggest(name, allowed))
        if names.count(name) > 1:
            raise InputError(f"The column '{name}' is given twice.", "Keep one.")
    missing = [name for name in needed if name not in names]
    if missing:
        raise InputError(f"The table has no column '{missing[0]}'.", f"Its header needs: {', '.join(needed)}.")


def _add_units(units: dict[str, str], from_row: Iterable[tuple[str, str]], place: str) -> None:
    for name, symbol in from_row:
        if not symbol:
            continue
        if units[name] not in ("", symbol):
            cause = f"'{name}' is in {units[name]} by its heading, and in {symbol} by this row."
            raise InputError(cause, "Keep one.", place)
        units[name] = symbol


def _entry(table: Table, row: Row, names: list[str], units: dict[str, str]) -> Entry:
    if len(row.cells) > len(names):
        raise InputError(
            f"This row has {len(row.cells)} cells under {len(names)} headings.",
            "Check for a decimal comma in a comma-separated file.",
            table.place(row.line),
        )
    filled = {name: cell for name, cell in zip(names, row.cells, strict=False) if cell}
    return Entry(table=table, line=row.line, cells=filled, units=units)
