"""An analyser's readings from its CSV export."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping

from harmocal.errors import InputError
from harmocal.files.entries import Entry, read_entries
from harmocal.files.library import SourceFile
from harmocal.files.table import split_heading
from harmocal.instruments.items import Snapshot
from harmocal.steps.entry.analyser_values import THD, DisplayedValue, Wanted, orders_of, snapshots_of

_COLUMNS = ("point", "order", "amplitude", "phase")


def read_export(source: SourceFile, headings: Mapping[str, str], point: str | None, wanted: Wanted) -> list[Snapshot]:
    """A row for each order, or with THD for its order; an order that comes again is a further reading.

    `headings` gives the export's own words for any of point, order, amplitude and phase.
    """
    columns = {key: split_heading(headings.get(key, key))[0] for key in _COLUMNS}
    needed = [columns["order"], columns["amplitude"]]
    if "point" in headings:
        needed.append(columns["point"])
    if orders_of("phase", wanted):
        needed.append(columns["phase"])
    shown: dict[DisplayedValue, list[str]] = {}
    for row in _rows_of(point, columns["point"], read_entries(source, needed, None)):
        for value in _values_in(row, columns["order"]):
            if value not in wanted:
                continue
            unit = wanted[value]
            if value.kind == "phase":
                text = row.shown(columns["phase"], unit)
            else:
                # The heading's unit is that of the amplitudes, and says nothing of a THD or a percentage under it.
                text = row.shown(columns["amplitude"], unit, by_heading=not unit.dimensionless)
            shown.setdefault(value, []).append(text)
    _require_equally_often(shown, wanted, point, source.name)
    return snapshots_of(shown)


def _folded(name: str | None) -> str:
    return " ".join(unicodedata.normalize("NFC", name or "").casefold().split())


def _rows_of(point: str | None, column: str, rows: list[Entry]) -> list[Entry]:
    """All of them, if the export has no column of points."""
    found = []
    current = None
    for row in rows:
        current = row.cells.get(column, current)  # a blank continues the point above
        if column not in row.units or _folded(current) == _folded(point):
            found.append(row)
    return found


def _values_in(row: Entry, order_column: str) -> list[DisplayedValue]:
    """None in a row for the total, or for DC. An order may be written 3, H3, 3.0 or 3,0."""
    label = row.cells.get(order_column, "")
    if label.upper().startswith("THD"):
        return [THD]
    number = label.lstrip("hH")
    if not (number.isdecimal() or number.endswith((".0", ",0"))):
        return []
    order = int(row.table.number(number, row.line))
    return [DisplayedValue("amplitude", order), DisplayedValue("phase", order)]


def _require_equally_often(
    shown: Mapping[DisplayedValue, list[str]], wanted: Wanted, point: str | None, place: str
) -> None:
    most = max(map(len, shown.values()), default=0)
    for_point = f" for the point '{point}'" if point else ""
    for value in wanted:
        count = len(shown.get(value, ()))
        if count == 0 or count < most:
            raise InputError(
                f"The export has {count or 'no'} readings of the {value.name}{for_point}.",
                "Export every order equally often, then resume the run.",
                place,
            )
