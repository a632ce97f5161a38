"""An analyser's readings from its CSV export."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence

from harmocal.errors import InputError
from harmocal.files.entries import read_entries
from harmocal.files.library import SourceFile
from harmocal.files.table import split_heading
from harmocal.instruments.items import Snapshot
from harmocal.uncertainty.units import Unit

Wanted = tuple[str, int]
"""`amplitude` or `phase` and an order, or `thd` and 0."""


def snapshots_of(shown: Mapping[Wanted, Sequence[str]]) -> list[Snapshot]:
    def orders(what: str, index: int) -> dict[int, str]:
        return {order: texts[index] for (kind, order), texts in shown.items() if kind == what}

    count = min(map(len, shown.values()))
    return [Snapshot(orders("amplitude", n), orders("phase", n), orders("thd", n).get(0)) for n in range(count)]


def _folded(name: str | None) -> str:
    return " ".join(unicodedata.normalize("NFC", name or "").casefold().split())


def read_export(
    source: SourceFile, headings: Mapping[str, str], point: str | None, wanted: Mapping[Wanted, Unit]
) -> list[Snapshot]:
    """A row for each order, or with THD for its order; an order that comes again is a further reading."""
    names = {key: split_heading(headings.get(key, key))[0] for key in ("point", "order", "amplitude", "phase")}
    needed = [
        names["order"],
        names["amplitude"],
        *([names["point"]] if "point" in headings else []),
        *([names["phase"]] if any(kind == "phase" for kind, _ in wanted) else []),
    ]
    shown: dict[Wanted, list[str]] = defaultdict(list)
    current = None
    for row in read_entries(source, needed, None):
        current = row.cells.get(names["point"], current)  # a blank continues the point above
        if names["point"] in row.units and _folded(current) != _folded(point):
            continue
        label = row.cells.get(names["order"], "")
        if label.upper().startswith("THD"):
            keys = [("thd", 0)]
        elif label.lstrip("hH").isdecimal() or label.endswith((".0", ",0")):
            keys = [(kind, int(row.table.number(label.lstrip("hH"), row.line))) for kind in ("amplitude", "phase")]
        else:
            continue  # a row for the total, or for DC
        for key in (each for each in keys if each in wanted):
            column = names["phase" if key[0] == "phase" else "amplitude"]
            # The heading's unit is that of the amplitudes, and says nothing of a THD or a percentage under it.
            shown[key].append(
                row.shown(column, wanted[key], by_heading=not wanted[key].dimensionless or key[0] == "phase")
            )
    for key in wanted:
        if len(shown[key]) != max(map(len, shown.values()), default=0) or not shown[key]:
            what = "the THD" if key[0] == "thd" else f"the {key[0]} of order {key[1]}"
            raise InputError(
                f"The export has {len(shown[key]) or 'no'} readings of {what}"
                + (f" for the point '{point}'." if point else "."),
                "Export every order equally often, then resume the run.",
                source.name,
            )
    return snapshots_of(shown)
