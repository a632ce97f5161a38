"""The rows of a table with headings, by column name and with units."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from harmocal.errors import InputError, suggest
from harmocal.files.library import SourceFile
from harmocal.files.scalars import as_shown, parse_amount, to_si
from harmocal.files.table import Table, split_heading, units_row
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import Unit, unit_in_any_case


@dataclass(frozen=True)
class Entry:
    """One row of a table that has a header."""

    table: Table
    line: int
    cells: dict[str, str]
    """By the heading's name; empty cells are left out."""
    units: dict[str, str]

    @property
    def place(self) -> str:
        return f"{self.table.name}:{self.line}"

    def shown(self, column: str, unit: Unit, by_heading: bool = True) -> str:
        """A cell as text in `unit`, with the digits that it has."""
        try:
            if column not in self.cells:
                raise InputError(f"This row has no '{column}'.", "Fill it in.")
            heading = unit_in_any_case(self.units[column], (unit,)) if by_heading and self.units[column] else None
            return as_shown(self.cells[column], unit, self.table.decimal, heading)
        except InputError as error:
            raise error.at(self.place) from None

    def quantity(self, column: str, *kinds: Unit) -> Quantity:
        """A cell in its own unit, its heading's, or the only kind allowed."""
        try:
            if column not in self.cells:
                raise InputError(f"This row has no '{column}'.", "Fill it in.")
            match = re.fullmatch(r"([-+−–\d.,].*?(?<=[\d.,]))\s*([^\d\s.,-][^\d]*)?", self.cells[column])
            number = parse_amount(match[1] if match else self.cells[column], self.table.decimal)[0]
            symbol = (match[2] if match else "") or self.units.get(column)
            if not symbol and len(kinds) > 1:
                choices = " or ".join(kind.symbol for kind in kinds if kind.symbol != "1")
                raise InputError(f"'{column}' has no unit.", f"Add {choices} to the cell or the heading.")
            unit = unit_in_any_case(symbol, kinds) if symbol else kinds[0]
            if not any((unit.dimension, unit.angle) == (kind.dimension, kind.angle) for kind in kinds):
                raise InputError(f"'{column}' cannot be in {unit}.", f"Use {' or '.join(map(str, kinds))}.")
            return quantity(to_si(number, unit), unit)
        except InputError as error:
            raise error.at(self.place) from None


def read_entries(source: SourceFile, required: Iterable[str], optional: Iterable[str] | None = ()) -> list[Entry]:
    """The rows under the header that names the required columns. With `optional` None, any other may stand."""
    table = Table.open(source)
    needed, allowed = list(required), None if optional is None else {*optional}
    known = {*needed, *(allowed or ())}
    line, header = max(table.sample[:50], key=lambda row: sum(split_heading(cell)[0] in known for cell in row[1]))
    headings = [split_heading(cell) for cell in header]
    names = [name for name, _ in headings]
    place = f"{table.name}:{line}"
    for name in names:
        if name and allowed is not None and name not in known and known & {*names}:
            raise InputError(f"'{name}' is not a column of this table.", suggest(name, known), place)
        if name and names.count(name) > 1:
            raise InputError(f"The column '{name}' is given twice.", "Keep one.", place)
    if missing := [name for name in needed if name not in names]:
        raise InputError(f"The table has no column '{missing[0]}'.", f"Its header needs: {', '.join(needed)}.", place)
    units = dict(headings)
    below = next((row for row in table.sample if row[0] > line), (line, []))
    if len(below[1]) > 1 and (symbols := units_row(below[1])) is not None:
        line = below[0]
        for name, symbol in zip(names, symbols, strict=False):
            if symbol and units[name] not in ("", symbol):
                cause = f"'{name}' is in {units[name]} by its heading, and in {symbol} by this row."
                raise InputError(cause, "Keep one.", f"{table.name}:{line}")
            units[name] = symbol or units[name]
    entries = []
    for number, cells in table.rows():
        if number > line and cells:
            if len(cells) > len(names):
                cause = f"This row has {len(cells)} cells under {len(names)} headings."
                raise InputError(
                    cause, "Check for a decimal comma in a comma-separated file.", f"{table.name}:{number}"
                )
            filled = {name: cell for name, cell in zip(names, cells, strict=False) if cell}
            entries.append(Entry(table, number, filled, units))
    if not entries:
        raise InputError("The table has no rows under its header.", "Fill it in.", place)
    return entries
