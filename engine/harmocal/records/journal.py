"""The journal of a run: events in order, each line chained to the one before it by a hash."""

from __future__ import annotations

import json
import os
import time
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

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


class Journal:
    def __init__(self, folder: Path, anchor: str) -> None:
        """Read what is there. `anchor`, the hash of the run's header, starts the chain."""
        self.path, self._raw_path = folder / JOURNAL, folder / RAW
        self.events: list[Event] = []
        self._head, self._length, self._raw_length = anchor, 0, 0
        self._files: list[Any] = []
        self._synced = 0.0
        content = self.path.read_bytes() if self.path.exists() else b""
        raw_size = self._raw_path.stat().st_size if self._raw_path.exists() else 0
        lines = content.split(b"\n")
        for number, line in enumerate(lines[:-1], 1):
            if b"\0" in line and number == len(lines) - 1:
                break  # a power cut can leave the end of a file as zeros
            try:
                event = json.loads(line)
                intact = event["previous"] == self._head
            except (ValueError, KeyError, TypeError):
                intact = False
            if not intact:
                raise InputError(
                    "This line or the one before it was changed: the chain of hashes breaks here.",
                    "Restore the record from a backup.",
                    f"{self.path}:{number}",
                )
            if "array" in event:
                if (end := event["array"]["offset"] + event["array"]["bytes"]) > raw_size:
                    break  # its readings did not reach the disk
                self._raw_length = end
            self.events.append(event)
            self._head, self._length = digest(line), self._length + len(line) + 1
        self.torn = self._length != len(content) or self._raw_length != raw_size
        """Whether the files end in something half written."""

    def open(self) -> None:
        with writing(self.path):
            for path, length in ((self._raw_path, self._raw_length), (self.path, self._length)):
                self._files.append(file := path.open("ab", buffering=0))
                file.truncate(length)
        sync_folder(self.path.parent)

    def _write(self, file: Any, content: bytes | memoryview, length: int) -> None:
        try:
            view = memoryview(content)
            while view:
                view = view[file.write(view) :]
        except BaseException:
            file.truncate(length)  # so that nothing half written lies before later events
            raise

    def append(self, event: str, /, **details: Any) -> Event:
        """An `array` among the details goes into the file of readings."""
        array = details.pop("array", None)
        entry: Event = {"event": event, "time": now(), **details}
        raw, lines = self._files
        with writing(self.path):
            if array is not None:
                stored = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
                data = stored.reshape(-1).view(np.uint8).data
                raw.truncate(self._raw_length)
                self._write(raw, data, self._raw_length)
                entry["array"] = {"offset": self._raw_length, "bytes": len(data), "type": stored.dtype.str}
                entry["array"] |= {"shape": list(stored.shape), "sha256": digest(data)}  # type: ignore[arg-type]
            line = to_json(entry | {"previous": self._head})
            durable = event != "observation" or time.monotonic() - self._synced > _SYNC_GAP
            if durable:
                os.fsync(raw.fileno())
            lines.truncate(self._length)
            self._write(lines, line + b"\n", self._length)
            # In one statement, so that Ctrl-C cannot come between them.
            self._head, self._length, self._raw_length = (
                digest(line),
                self._length + len(line) + 1,
                self._raw_length + entry.get("array", {}).get("bytes", 0),
            )
            self.events.append(json.loads(line))
            if durable:
                os.fsync(lines.fileno())
                self._synced = time.monotonic()
        return self.events[-1]

    def close(self) -> None:
        while self._files:
            self._files.pop().close()

    def observations(self, events: list[Event]) -> list[Observation]:
        """The observations of these events, with their readings from the disk, checked against their hashes."""
        found = []
        with self._raw_path.open("rb") as raw:
            for event in events:
                array = None
                if stored := event.get("array"):
                    raw.seek(stored["offset"])
                    if digest(data := raw.read(stored["bytes"])) != stored["sha256"]:
                        raise InputError(
                            f"The readings of step '{event['step']}' at byte {stored['offset']} were changed.",
                            "Restore the record from a backup.",
                            str(self._raw_path),
                        )
                    array = np.frombuffer(data, stored["type"]).reshape(stored["shape"])
                found.append(Observation(event["name"], event["data"], array, event["time"]))
        return found
