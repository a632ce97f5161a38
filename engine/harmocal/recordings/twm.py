"""Measurement folders of TWM, the TracePQM wattmeter: session.info and its MAT files."""

from __future__ import annotations

import csv
from pathlib import Path, PureWindowsPath
from typing import Any

from harmocal.errors import InputError
from harmocal.files.library import read_file
from harmocal.files.scalars import parse_number
from harmocal.files.text import decode
from harmocal.recordings.channel import ChannelRequest, Trace, damaged
from harmocal.uncertainty.units import VOLT


def parse_info(text: str) -> dict[str, Any]:
    """Sections as dictionaries; matrices, and plain values too, as rows of cells."""
    sections: list[dict[str, Any]] = [{}]
    matrix: list[list[str]] | None = None
    for line in map(str.strip, text.split("\n")):
        key, mark, value = (part.strip() for part in line.partition("::"))
        if key == "#endmatrix":
            matrix = None
        elif matrix is not None:
            matrix += [
                [cell.strip() for cell in row]
                for row in csv.reader([line], delimiter=";", skipinitialspace=True)
                if row
            ]
        elif key == "#startmatrix":
            sections[-1][value.lower()] = matrix = []
        elif key == "#startsection":
            sections.append(sections[-1].setdefault(value.lower(), {}))
        elif key == "#endsection" and len(sections) > 1:
            sections.pop()
        elif mark:
            sections[-1][key.lower()] = [[value]]
    return sections[0]


def read_twm(path: Path, request: ChannelRequest) -> Trace:
    from scipy.io import loadmat

    session = path / "session.info" if path.is_dir() else path
    if not session.exists():
        raise InputError("This folder has no session.info, so it is no TWM measurement.", "Name a recording's file.")
    info = parse_info(decode(read_file(session).content, str(session)))
    group = info.get("measurement group 1", {})

    def cell(section: dict[str, Any], key: str, column: int = 0) -> str:
        if not isinstance(rows := section.get(key.lower()), list) or not rows:
            raise InputError(f"'{key}' is missing.", "Use the file as TWM wrote it.", str(session))
        return str(rows[0][min(column, len(rows[0]) - 1)])

    def number(key: str, column: int = 0) -> float:
        return parse_number(cell(group, key, column), ".")

    notes: list[str] = []
    descriptors = [each for row in info.get("channel descriptors", []) for each in row]
    count = int(parse_number(cell(info, "channels count")))
    channel = request.pick([str(n) for n in range(1, min(count, 1000) + 1)] or ["1"], notes)
    records = sum(len(each.get("record sample data files", ())) for each in info.values() if isinstance(each, dict))
    if records > 1:
        notes.append(f"The folder holds {records} records; the first is used.")
    parts = PureWindowsPath(cell(group, "record sample data files"))
    if parts.anchor or ".." in parts.parts:
        raise InputError(
            f"The samples, '{parts}', are outside the folder.", "Use the file as TWM wrote it.", str(session)
        )
    raw = session.parent.joinpath(*parts.parts)
    with damaged("MAT"), raw.open("rb") as file:
        counts = loadmat(file)[cell(info, "sample data variable name")][channel]
    if len(counts) != (stated := int(number("record samples counts"))):
        raise InputError(
            f"The file holds {len(counts)} samples, not {stated}.", "Check that it was copied whole.", str(raw)
        )
    values = counts * number("record sample data gains [V]", channel) + number(
        "record sample data offsets [V]", channel
    )
    if counts.dtype.kind == "i":
        values[
            (counts == 2 ** (8 * counts.dtype.itemsize - 1) - 1) | (counts == -(2 ** (8 * counts.dtype.itemsize - 1)))
        ] = float("inf")
    warnings = []
    if info.get("measurement setup configuration", {}).get("transducer paths"):
        warnings.append("TWM's own correction files are not applied: the results are the voltages at the digitiser.")
    # The profile describes the DCV path; the sample-and-hold modes go through another.
    integrating = "aperture [s]" in group and (
        "sampling mode" not in group or cell(group, "sampling mode").upper() == "DCV"
    )
    return Trace(
        str(channel + 1),
        values,
        VOLT,
        [session, raw],
        number("record time increments [s]"),
        notes=notes,
        warnings=warnings,
        instrument=descriptors[channel] if channel < len(descriptors) else "",
        range=number("voltage ranges [V]", channel) if "voltage ranges [v]" in group else None,
        aperture=number("aperture [s]", channel) if integrating else None,
    )
