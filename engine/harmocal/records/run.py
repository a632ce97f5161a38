"""The folder of one run. Everything in it is written as the run goes."""

from __future__ import annotations

import platform
import re
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path, PurePath
from typing import IO, Any

from filelock import FileLock, Timeout

from harmocal.errors import InputError, RunError
from harmocal.files.library import Library, SourceFile
from harmocal.files.plugins import plugin_versions
from harmocal.formats import OUTPUT_FORMAT, READABLE_RECORD_FORMATS, RECORD_FORMAT
from harmocal.records import storage
from harmocal.records.formats import read_json, read_results
from harmocal.records.journal import Event, Journal, now
from harmocal.records.storage import digest, to_json, write_whole, writing
from harmocal.records.tables import BUDGETS_CSV, RESULTS_CSV, budgets_csv, results_csv
from harmocal.results.run import RunResults
from harmocal.version import __version__

HEADER = "run.json"
RESULTS = "results.json"
TRANSCRIPT = "transcript.log"
DRAFT = "certificate.pdf"
REPORT = "report.html"
_LIBRARIES = ("numpy", "scipy", "pyvisa", "pyvisa-py", "pydantic", "pint", "reportlab")


@cache
def _library_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in _LIBRARIES}


def software() -> dict[str, str]:
    own = {"harmocal": __version__, "python": platform.python_version(), "system": platform.system()}
    return own | _library_versions() | plugin_versions()


def _safe_name(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9._-]", "_", re.split(r"[\\/]", name)[-1])[-60:]


@contextmanager
def exclusive(path: Path, what: str) -> Iterator[None]:
    """The system's own lock, which it lifts when a process dies."""
    lock = FileLock(path, timeout=0)
    try:
        with writing(path):
            try:
                lock.acquire()
            except Timeout:
                raise RunError(f"{what} is in use by another run.", "Wait for that run, or stop it.") from None
        yield
    finally:
        lock.release()


class RunRecord:
    def __init__(self, folder: Path) -> None:
        if not (folder / HEADER).is_file():
            raise InputError(f"This is not a run's folder: it has no {HEADER}.", "Check the path.", str(folder))
        self.folder = folder
        self.header = read_json(folder / HEADER, READABLE_RECORD_FORMATS)
        self.journal = Journal(folder, digest((folder / HEADER).read_bytes()))
        self._transcript: IO[str] | None = None
        self._next_results = 0.0

    @staticmethod
    def prepare(folder: Path) -> None:
        """Make a folder for output, which must hold nothing."""
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # What a run that was killed before it had begun can leave is no record.
            used = any(path.name not in (storage.LOCK, f"{HEADER}.partial") for path in folder.iterdir())
        except OSError as error:
            raise InputError(f"The folder cannot be made: {error.strerror}.", "Choose another.", str(folder)) from None
        if used:
            remedy = "Choose a new one" + (
                ", or continue that run with 'harmocal resume'." if (folder / HEADER).exists() else "."
            )
            raise InputError("The folder is not empty, and nothing is ever overwritten.", remedy, str(folder))

    @classmethod
    def create(cls, folder: Path, request: Mapping[str, Any]) -> RunRecord:
        cls.prepare(folder)
        header = {"format": RECORD_FORMAT, "id": str(uuid.uuid4()), "started": now(), **request, "software": software()}
        write_whole(folder / HEADER, to_json(header, 1))
        return cls(folder)

    @contextmanager
    def recording(self) -> Iterator[None]:
        with writing(self.folder):
            storage.remove_partial(self.folder)
            (self.folder / storage.MANIFEST).unlink(missing_ok=True)
            self._transcript = (self.folder / TRANSCRIPT).open("a", encoding="utf-8", newline="\n", buffering=1)
        self.journal.open()
        try:
            yield
        finally:
            self.journal.close()
            with suppress(OSError):
                self._transcript.close()

    def transcribe(self, instrument: str, direction: str, text: str) -> None:
        # A full disk must not keep a command from switching a source off; the journal will report it.
        with suppress(OSError, ValueError):
            if self._transcript:
                self._transcript.write(f"{now()} {instrument} {direction} {text}\n")

    def events(self, *kinds: str) -> list[Event]:
        return [event for event in self.journal.events if event["event"] in kinds]

    @property
    def finished(self) -> bool:
        return bool(self.events("finished"))

    def keep_files(self, library: Library) -> None:
        """Copy in each file that was read and is not yet in the record."""
        kept = {event.get("key"): event["sha256"] for event in self.events("file")}
        for key, source in library.used.items():
            if kept.get(key) != digest(source.content):
                stored = f"inputs/{digest(source.content)[:8]}-{_safe_name(source.name)}"
                write_whole(self.folder / stored, source.content)
                details = {"name": source.name, "stored": stored, "sha256": digest(source.content)}
                self.journal.append("file", key=key, **details, origin=source.origin)

    def keep_copy(self, path: Path) -> dict[str, str]:
        """Copy in a file that may be too large to hold in memory."""
        value = storage.file_digest(path)
        stored = f"inputs/{value[:8]}-{_safe_name(path.name)}"
        with writing(self.folder / stored):
            (self.folder / "inputs").mkdir(exist_ok=True)
            shutil.copyfile(path, self.folder / stored)
        self.journal.append("file", name=path.name, stored=stored, sha256=value)
        return {"name": path.name, "sha256": value}

    def store(self, name: str, content: bytes) -> None:
        write_whole(self.folder / _safe_name(name), content)

    def stored(self, event: Event) -> Path:
        path = self.folder / "inputs" / PurePath(event["stored"]).name
        if not path.is_file() or storage.file_digest(path) != event["sha256"]:
            raise InputError("The file is missing, or is not as it was used.", "Restore it from a backup.", str(path))
        return path

    def library(self, sealed: bool = True) -> Library:
        """The files as the run read them. Unless sealed, others are looked for where those came from."""
        used = {}
        for event in (event for event in self.events("file") if "key" in event):
            origin = None if sealed or not event["origin"] else Path(event["origin"])
            used[event["key"]] = SourceFile(event["name"], self.stored(event).read_bytes(), origin)
        return Library(used, sealed)

    @property
    def results_due(self) -> bool:
        """Rewriting the results may take a tenth of a run's time at most."""
        return time.monotonic() >= self._next_results

    def write_results(self, results: RunResults) -> None:
        began = time.monotonic()
        for name, content in result_files(results).items():
            write_whole(self.folder / name, content)
        self._next_results = began + 10 * (time.monotonic() - began)

    def results(self) -> RunResults:
        return read_results(self.folder / RESULTS, self.header["format"])

    def results_json(self) -> dict[str, Any]:
        return read_json(self.folder / RESULTS, [OUTPUT_FORMAT])

    def seal(self) -> None:
        write_whole(self.folder / storage.MANIFEST, storage.manifest_text(storage.checksums(self.folder)))


def result_files(results: RunResults) -> dict[str, bytes]:
    reported = results.results.values()
    return {RESULTS: to_json(results.to_json()), RESULTS_CSV: results_csv(reported), BUDGETS_CSV: budgets_csv(reported)}
