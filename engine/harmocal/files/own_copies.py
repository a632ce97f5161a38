"""Where a laboratory keeps its own copies of shipped files, and what makes a copy the same file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

EDITOR_LINE = b"# yaml-language-server: "
"""Starts the first line of each copy that `init` writes, which tells an editor the file's schema."""
_PLACES = {
    "procedure": ("procedures",),
    "bench": ("benches", "."),
    "job": ("jobs",),
    "waveform": ("waveforms",),
    "budget": ("budgets",),
    "instrument": ("instruments",),
    "limits": ("limits",),
    "table": ("tables",),
}
"""Within a laboratory's folder."""
_SUFFIXES = (".yaml", ".yml", ".csv")


def without_editor_line(content: bytes) -> bytes:
    return content.partition(b"\n")[2] if content.startswith(EDITOR_LINE) else content


def places_of(name: str, kind: str, folders: Iterable[Path]) -> Iterator[Path]:
    """Where a copy of the shipped file of this name would be, in laboratories that hold any of these folders."""
    for folder in folders:
        laboratories = [folder]
        if any(folder.resolve().name in places for places in _PLACES.values()):
            laboratories.append(folder / ".." if folder.name in ("", "..") else folder.parent)
        for laboratory in laboratories:
            for place in _PLACES.get(kind, ()):
                yield from (laboratory / place / f"{name}{suffix}" for suffix in _SUFFIXES)
