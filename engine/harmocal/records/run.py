"""The folder of one run. Everything in it is written as the run goes."""

from __future__ import annotations

import re
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path, PurePath
from typing import IO, Any, NotRequired, TypedDict, cast, get_args

from harmocal.errors import InputError
from harmocal.files.library import Kind, Library, SourceFile
from harmocal.formats import OUTPUT_FORMAT, READABLE_RECORD_FORMATS, RECORD_FORMAT
from harmocal.methods import TODAY, MethodRevisions
from harmocal.records import storage
from harmocal.records.formats import read_json, read_results
from harmocal.records.journal import Event, Journal, now
from harmocal.records.software import software
from harmocal.records.storage import digest, to_json, write_whole, writing
from harmocal.records.tables import BUDGETS_CSV, RESULTS_CSV, budgets_csv, results_csv
from harmocal.results.run import FileUsed, RunResults

HEADER = "run.json"
RESULTS = "results.json"
TRANSCRIPT = "transcript.log"
DRAFT = "certificate.pdf"
REPORT = "report.html"
_INPUTS = "inputs"
_LONGEST_NAME = 60
_HASH_DIGITS_IN_A_NAME = 8
_TIME_OVER_WRITING = 10
"""Rewriting the results may take a tenth of a run's time at most."""


class RunHeader(TypedDict):
    """What run.json holds."""

    format: int
    id: str
    started: str
    procedure: str
    bench: str | None
    job: str | None
    parameters: dict[str, Any]
    seed: int
    day: str
    user: str
    software: dict[str, str]
    methods: NotRequired[dict[str, int]]
    """The revision of each method. Format 1 lacks it."""
    plugins: NotRequired[dict[str, dict[str, str]]]
    """The package that provides each added step and driver, by group of entry points. Format 1 lacks it."""


def _safe_name(name: str) -> str:
    last_part = re.split(r"[\\/]", name)[-1]
    return re.sub(r"[^A-Za-z0-9._-]", "_", last_part)[-_LONGEST_NAME:]


def _input_path(name: str, sha256: str) -> str:
    return f"{_INPUTS}/{sha256[:_HASH_DIGITS_IN_A_NAME]}-{_safe_name(name)}"


class RunRecord:
    """An existing run's folder. Its header and its journal are read at once."""

    def __init__(self, folder: Path) -> None:
        if not (folder / HEADER).is_file():
            raise InputError(f"This is not a run's folder: it has no {HEADER}.", "Check the path.", str(folder))
        self.folder = folder
        self.header = cast(RunHeader, read_json(folder / HEADER, READABLE_RECORD_FORMATS))
        self.journal = Journal(folder, digest((folder / HEADER).read_bytes()))
        self._transcript: IO[str] | None = None
        self._next_results = 0.0

    @staticmethod
    def prepare(folder: Path) -> None:
        """Make a folder for output, which must hold nothing."""
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # What a run that was killed before it had begun can leave is no record.
            names = [path.name for path in folder.iterdir() if not storage.is_litter(path.name)]
            used = any(name not in (storage.LOCK, f"{HEADER}.partial") for name in names)
        except OSError as error:
            raise InputError(f"The folder cannot be made: {error.strerror}.", "Choose another.", str(folder)) from None
        if used:
            remedy = "Choose a new one."
            if (folder / HEADER).exists():
                remedy = "Choose a new one, or continue that run with 'harmocal resume'."
            raise InputError("The folder is not empty, and nothing is ever overwritten.", remedy, str(folder))

    @classmethod
    def create(cls, folder: Path, request: Mapping[str, Any]) -> RunRecord:
        cls.prepare(folder)
        header = {
            "format": RECORD_FORMAT,
            "id": str(uuid.uuid4()),
            "started": now(),
            **request,
            "methods": asdict(TODAY),
            "software": software(),
        }
        write_whole(folder / HEADER, to_json(header, 1))
        return cls(folder)

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Unseal the record, and have its journal and its transcript open for appending."""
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

    @property
    def format(self) -> int:
        return self.header["format"]

    @property
    def methods(self) -> MethodRevisions:
        return MethodRevisions.recorded(self.header.get("methods", {}))

    @property
    def sampled(self) -> bool:
        """Whether it holds any array of readings."""
        return any("array" in event for event in self.events("observation"))

    def _file_events(self, kind: str) -> list[Event]:
        return [event for event in self.events("file") if event.get("key", "").startswith(f"{kind}|")]

    def first_file(self, kind: Kind) -> Event | None:
        """The event of the first file of this kind that was read."""
        return next(iter(self._file_events(kind)), None)

    def files_of(self, kind: Kind) -> list[tuple[str, SourceFile]]:
        """The record's copies of this kind of file, each with what it was asked for by."""
        return [
            (event["key"].rpartition("|")[2], SourceFile(event["name"], self.stored(event).read_bytes()))
            for event in self._file_events(kind)
        ]

    def files_used(self) -> list[FileUsed]:
        """Those that a procedure, a bench or the user named."""
        found = [
            FileUsed(
                kind=kind,
                reference=event["key"].rpartition("|")[2],
                name=event["name"],
                shipped=not event["origin"],
                sha256=event["sha256"],
            )
            for kind in get_args(Kind)
            for event in self._file_events(kind)
        ]
        return list(dict.fromkeys(found))

    def keep_files(self, library: Library) -> None:
        """Copy in each file that was read and is not yet in the record."""
        kept = {event.get("key"): event["sha256"] for event in self.events("file")}
        for key, source in library.used.items():
            sha256 = digest(source.content)
            if kept.get(key) != sha256:
                stored = _input_path(source.name, sha256)
                write_whole(self.folder / stored, source.content)
                self.journal.append(
                    "file", key=key, name=source.name, stored=stored, sha256=sha256, origin=source.origin
                )

    def keep_copy(self, path: Path) -> dict[str, str]:
        """Copy in a file that may be too large to hold in memory."""
        sha256 = storage.file_digest(path)
        stored = _input_path(path.name, sha256)
        with writing(self.folder / stored):
            (self.folder / _INPUTS).mkdir(exist_ok=True)
            shutil.copyfile(path, self.folder / stored)
        self.journal.append("file", name=path.name, stored=stored, sha256=sha256)
        return {"name": path.name, "sha256": sha256}

    def store(self, name: str, content: bytes) -> None:
        """Leave a step's own file in the folder."""
        write_whole(self.folder / _safe_name(name), content)

    def stored(self, event: Event) -> Path:
        """The copy that a `file` event names, once it has met its hash."""
        path = self.folder / _INPUTS / PurePath(event["stored"]).name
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
        """Whether enough time has passed since the results were last written."""
        return time.monotonic() >= self._next_results

    def write_results(self, results: RunResults) -> None:
        began = time.monotonic()
        for name, content in result_files(results).items():
            write_whole(self.folder / name, content)
        self._next_results = began + _TIME_OVER_WRITING * (time.monotonic() - began)

    def results(self) -> RunResults:
        return read_results(self.folder / RESULTS, self.format)

    def results_json(self) -> dict[str, Any]:
        """results.json as it stands, with no key added."""
        return read_json(self.folder / RESULTS, [OUTPUT_FORMAT])

    def seal(self) -> None:
        """Write the checksums of all the other files."""
        write_whole(self.folder / storage.MANIFEST, storage.manifest_text(storage.checksums(self.folder)))


def result_files(results: RunResults) -> dict[str, bytes]:
    reported = results.results.values()
    return {RESULTS: to_json(results.to_json()), RESULTS_CSV: results_csv(reported), BUDGETS_CSV: budgets_csv(reported)}
