"""Measurement folders of TWM, the TracePQM wattmeter: session.info and its MAT files."""

from __future__ import annotations

import csv
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from harmocal.errors import InputError
from harmocal.files.library import read_file
from harmocal.files.scalars import parse_number
from harmocal.files.text import decode
from harmocal.recordings.channel import ChannelRequest, Trace, damaged
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import VOLT

_MOST_CHANNELS = 1000
"""A greater count is damage, and is not listed out."""
_AS_WRITTEN = "Use the file as TWM wrote it."
_DATA_FILES = "record sample data files"
_RANGES = "voltage ranges [V]"
_APERTURE = "aperture [s]"
_MODE = "sampling mode"


@dataclass
class Section:
    """A section of an .info file, or the whole of it. Keys are found in any letter case."""

    place: str
    matrices: dict[str, list[list[str]]] = field(default_factory=dict)
    """Rows of cells. A plain value is a matrix of one cell."""
    sections: dict[str, Section] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key.lower() in self.matrices

    def section(self, name: str) -> Section:
        """An inner section; an empty one if there is none of this name."""
        return self.sections.get(name.lower(), Section(self.place))

    def rows(self, key: str) -> list[list[str]]:
        """No rows if the key is missing."""
        return self.matrices.get(key.lower(), [])

    def cell(self, key: str, column: int = 0) -> str:
        """From the first row. Its last cell stands for any further columns."""
        rows = self.rows(key)
        if not rows:
            raise InputError(f"'{key}' is missing.", _AS_WRITTEN, self.place)
        return rows[0][min(column, len(rows[0]) - 1)]

    def number(self, key: str, column: int = 0) -> float:
        """The same, as a number."""
        return parse_number(self.cell(key, column), ".")


def parse_info(text: str, place: str) -> Section:
    """The sections, matrices and values of an .info file. Any other line is a comment."""
    open_sections = [Section(place)]
    matrix: list[list[str]] | None = None
    for line in map(str.strip, text.split("\n")):
        key, mark, value = (part.strip() for part in line.partition("::"))
        section = open_sections[-1]
        if key == "#endmatrix":
            matrix = None
        elif matrix is not None:
            cells = next(csv.reader([line], delimiter=";", skipinitialspace=True), [])
            if cells:
                matrix.append([cell.strip() for cell in cells])
        elif key == "#startmatrix":
            matrix = []
            section.matrices[value.lower()] = matrix
        elif key == "#startsection":
            open_sections.append(section.sections.setdefault(value.lower(), Section(place)))
        elif key == "#endsection" and len(open_sections) > 1:
            open_sections.pop()
        elif mark:
            section.matrices[key.lower()] = [[value]]
    return open_sections[0]


def _data_file(session: Path, group: Section) -> Path:
    named = PureWindowsPath(group.cell(_DATA_FILES))
    if named.anchor or ".." in named.parts:
        raise InputError(f"The samples, '{named}', are outside the folder.", _AS_WRITTEN, str(session))
    return session.parent.joinpath(*named.parts)


def _volts(path: Path, variable: str, group: Section, channel: int) -> Array:
    """A reading at either end of the integers' range is an overload, and is made infinite."""
    from scipy.io import loadmat

    with damaged("MAT"), path.open("rb") as file:
        counts = loadmat(file)[variable][channel]
    stated = int(group.number("record samples counts"))
    if len(counts) != stated:
        raise InputError(
            f"The file holds {len(counts)} samples, not {stated}.", "Check that it was copied whole.", str(path)
        )
    gain = group.number("record sample data gains [V]", channel)
    offset = group.number("record sample data offsets [V]", channel)
    volts: Array = counts * gain + offset
    if counts.dtype.kind == "i":
        ends = np.iinfo(counts.dtype)
        volts[(counts == ends.max) | (counts == ends.min)] = np.inf
    return volts


def _aperture(group: Section, channel: int) -> float | None:
    """Only of the integrating mode. The sample-and-hold modes go through another path, which no profile describes."""
    integrating = _MODE not in group or group.cell(_MODE).upper() == "DCV"
    return group.number(_APERTURE, channel) if integrating and _APERTURE in group else None


def read_twm(path: Path, request: ChannelRequest) -> Trace:
    """One channel of the first record. `path` is the folder, or its session.info."""
    session = path / "session.info" if path.is_dir() else path
    if not session.exists():
        raise InputError("This folder has no session.info, so it is no TWM measurement.", "Name a recording's file.")
    info = parse_info(decode(read_file(session).content, str(session)), str(session))
    group = info.section("measurement group 1")

    notes: list[str] = []
    count = min(max(int(info.number("channels count")), 1), _MOST_CHANNELS)
    names = [str(number) for number in range(1, count + 1)]
    channel = request.pick(names, notes)
    records = sum(len(section.rows(_DATA_FILES)) for section in info.sections.values())
    if records > 1:
        notes.append(f"The folder holds {records} records; the first is used.")
    warnings = []
    if info.section("measurement setup configuration").rows("transducer paths"):
        warnings.append("TWM's own correction files are not applied: the results are the voltages at the digitiser.")

    data_file = _data_file(session, group)
    descriptors = [cell for row in info.rows("channel descriptors") for cell in row]
    return Trace(
        name=names[channel],
        values=_volts(data_file, info.cell("sample data variable name"), group, channel),
        unit=VOLT,
        files=[session, data_file],
        interval=group.number("record time increments [s]"),
        notes=notes,
        warnings=warnings,
        instrument=descriptors[channel] if channel < len(descriptors) else "",
        range=group.number(_RANGES, channel) if _RANGES in group else None,
        aperture=_aperture(group, channel),
    )
