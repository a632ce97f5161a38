"""Is a record intact? This rests on hashes alone: it evaluates nothing and needs no template."""

from __future__ import annotations

from pathlib import Path

from harmocal.records import storage
from harmocal.records.restoring import TABLES
from harmocal.records.run import RunRecord
from harmocal.verification.findings import NotIntact, Verification


def _remedy(name: str) -> str:
    if name in TABLES:
        return "'harmocal resume' with the run's folder writes it again."
    return "Restore it from a backup."


def _check_checksums(folder: Path) -> int:
    """Returns the number of files."""
    path = folder / storage.MANIFEST
    if not path.is_file():
        raise NotIntact(f"{path.name} is missing, so the run was never sealed. If it was interrupted, resume it.")
    manifest = path.read_bytes()
    listed = storage.listed_checksums(manifest)
    found = storage.checksums(folder)
    for name in sorted(found.keys() | listed.keys()):
        if name not in found:
            raise NotIntact(f"{name} is missing, according to {path.name}. {_remedy(name)}")
        if name not in listed:
            raise NotIntact(f"{name} is not part of the record, according to {path.name}. Move it out of the folder.")
        if found[name] != listed[name]:
            raise NotIntact(f"{name} was changed, according to {path.name}. {_remedy(name)}")
    lines = manifest.splitlines(keepends=True)
    without_litter = [
        line for line in lines if not storage.is_litter(line.decode(errors="replace").partition("  ")[2].strip())
    ]
    if b"".join(without_litter) != storage.manifest_text(found):
        raise NotIntact(f"{path.name} was changed.")
    return len(found)


def intact_record(folder: Path, found: Verification) -> RunRecord:
    """The record, once its files, its chain and its readings have met their hashes."""
    found.passed.append(f"The record's {_check_checksums(folder)} files match their checksums.")
    record = RunRecord(folder)
    if record.journal.torn:
        raise NotIntact("The journal or the readings end in something that is not part of the record.")
    for event in record.events("file"):
        record.stored(event)
    record.journal.observations(record.events("observation"))
    found.passed.append(f"The journal's {len(record.journal.events)} events form one chain, with their readings.")
    return record
