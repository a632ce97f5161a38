"""The journal of a run: events in order, each line chained to the one before it by a hash."""

from __future__ import annotations

import json
import os
import time
from dataclasses import dataclass, field
from datetime import datetime
from io import FileIO
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from harmocal.errors import InputError
from harmocal.records.storage import digest, sync_folder, to_json, writing

JOURNAL = "journal.jsonl"
RAW = "readings.bin"
Event = dict[str, Any]
_SYNC_GAP = 0.02
"""Events that come faster than this, as no real burst does, reach the system at once and the disk together."""


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


@dataclass(frozen=True, eq=False)
class Observation:
    """Something raw that a step learnt from an instrument, a file or the operator."""

    name: str
    data: dict[str, Any] = field(default_factory=dict)
    """Anything that JSON can hold."""
    array: NDArray[Any] | None = None
    time: str = ""
    """Set when it is recorded."""

    def __getitem__(self, key: str) -> Any:
        return self.data[key]

    @property
    def values(self) -> NDArray[Any]:
        assert self.array is not None
        return self.array


def _chained(line: bytes, previous: str) -> Event | None:
    """The event in a line, if it follows the line with this hash."""
    try:
        event: Event = json.loads(line)
        return event if event["previous"] == previous else None
    except (ValueError, KeyError, TypeError):
        return None


def _append_whole(file: FileIO, content: bytes | memoryview, length: int) -> None:
    """Write after the first `length` bytes. Nothing half written is left to lie before later events."""
    file.truncate(length)
    try:
        view = memoryview(content)
        while view:
            view = view[file.write(view) :]
    except BaseException:
        file.truncate(length)
        raise


@dataclass(frozen=True)
class _End:
    """Where the last whole event ends. It is replaced as one, so that Ctrl-C cannot come between its parts."""

    hash: str
    journal_bytes: int = 0
    readings_bytes: int = 0

    def after(self, line: bytes, event: Event) -> _End:
        array = event.get("array")
        return _End(
            hash=digest(line),
            journal_bytes=self.journal_bytes + len(line) + 1,
            readings_bytes=array["offset"] + array["bytes"] if array else self.readings_bytes,
        )


class Journal:
    """The events of a run, and the arrays of readings that they point to."""

    def __init__(self, folder: Path, anchor: str) -> None:
        """Read what is there. `anchor`, the hash of the run's header, starts the chain."""
        self.path = folder / JOURNAL
        self._raw_path = folder / RAW
        self.events: list[Event] = []
        self._end = _End(anchor)
        self._files: list[FileIO] = []
        self._synced = 0.0
        content = self.path.read_bytes() if self.path.exists() else b""
        raw_size = self._raw_path.stat().st_size if self._raw_path.exists() else 0
        self._read(content, raw_size)
        self.torn = (self._end.journal_bytes, self._end.readings_bytes) != (len(content), raw_size)
        """Whether the files end in something half written."""

    def _read(self, content: bytes, raw_size: int) -> None:
        *lines, _unfinished = content.split(b"\n")
        for number, line in enumerate(lines, 1):
            if b"\0" in line and number == len(lines):
                return  # a power cut can leave the end of a file as zeros
            event = _chained(line, self._end.hash)
            if event is None:
                raise InputError(
                    "This line or the one before it was changed: the chain of hashes breaks here.",
                    "Restore the record from a backup.",
                    f"{self.path}:{number}",
                )
            end = self._end.after(line, event)
            if end.readings_bytes > raw_size:
                return  # its readings did not reach the disk
            self.events.append(event)
            self._end = end

    def open(self) -> None:
        """For appending. What is half written is cut off."""
        with writing(self.path):
            for path, length in ((self._raw_path, self._end.readings_bytes), (self.path, self._end.journal_bytes)):
                file = path.open("ab", buffering=0)
                self._files.append(file)
                file.truncate(length)
        sync_folder(self.path.parent)

    def _append_array(self, file: FileIO, array: NDArray[Any]) -> dict[str, Any]:
        """Returns where it is, as its event says that."""
        stored = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        data = stored.reshape(-1).view(np.uint8).data
        _append_whole(file, data, self._end.readings_bytes)
        return {
            "offset": self._end.readings_bytes,
            "bytes": len(data),
            "type": stored.dtype.str,
            "shape": list(stored.shape),
            "sha256": digest(data),
        }

    def append(self, event: str, /, **details: Any) -> Event:
        """An `array` among the details goes into the file of readings."""
        array = details.pop("array", None)
        entry: Event = {"event": event, "time": now(), **details}
        raw, lines = self._files
        with writing(self.path):
            if array is not None:
                entry["array"] = self._append_array(raw, array)
            line = to_json(entry | {"previous": self._end.hash})
            durable = event != "observation" or time.monotonic() - self._synced > _SYNC_GAP
            if durable:
                os.fsync(raw.fileno())
            _append_whole(lines, line + b"\n", self._end.journal_bytes)
            self._end = self._end.after(line, entry)
            self.events.append(json.loads(line))
            if durable:
                os.fsync(lines.fileno())
                self._synced = time.monotonic()
        return self.events[-1]

    def close(self) -> None:
        while self._files:
            self._files.pop().close()

    def _array(self, raw: BinaryIO, event: Event) -> NDArray[Any] | None:
        stored = event.get("array")
        if not stored:
            return None
        raw.seek(stored["offset"])
        data = raw.read(stored["bytes"])
        if digest(data) != stored["sha256"]:
            raise InputError(
                f"The readings of step '{event['step']}' at byte {stored['offset']} were changed.",
                "Restore the record from a backup.",
                str(self._raw_path),
            )
        return np.frombuffer(data, stored["type"]).reshape(stored["shape"])

    def observations(self, events: list[Event]) -> list[Observation]:
        """The observations of these events, with their readings from the disk, checked against their hashes."""
        with self._raw_path.open("rb") as raw:
            return [
                Observation(name=event["name"], data=event["data"], array=self._array(raw, event), time=event["time"])
                for event in events
            ]
