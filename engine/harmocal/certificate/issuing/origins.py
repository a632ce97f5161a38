"""The files that a run was made with, as they are today."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from harmocal.certificate.register.settings import IssuingSettings
from harmocal.errors import HarmocalError, InputError
from harmocal.files.document import load_yaml
from harmocal.files.library import Kind, portable, read_file
from harmocal.files.schema import validate
from harmocal.laboratory.job import Job
from harmocal.records.run import RunRecord
from harmocal.records.storage import file_digest
from harmocal.results.run import JobDetails


def file_today(record: RunRecord, kind: Kind) -> Path | None:
    """The run's bench or job file. If the laboratory's folder was moved or copied with the run, it is the one there."""
    event = record.first_file(kind)
    if event is None or not event["origin"]:
        return None
    origin = Path(event["origin"])
    named = portable(event["name"])
    relative = Path(named.name) if named.is_absolute() else named
    nearest = next((path for folder in record.folder.resolve().parents if (path := folder / relative).is_file()), None)
    if nearest is None or ".." in relative.parts:
        return origin
    is_its_copy = not origin.is_file() or file_digest(nearest) in (event["sha256"], file_digest(origin))
    return nearest if is_its_copy else origin


def settings_for(record: RunRecord, register: str | None) -> IssuingSettings:
    """From the run's bench file as it is today: its settings for issuing are the laboratory's current ones."""
    bench = file_today(record, "bench")
    if bench and not bench.is_file():
        raise InputError(f"The run's bench file, {bench}, is not there now.", "Name it with --bench.")
    return IssuingSettings.of(bench, register)


def former_register(record: RunRecord) -> Path | None:
    """The SQLite register of the folder in which the run was made, if that folder is still there."""
    event = record.first_file("bench")
    if event is None or not event["origin"] or not Path(event["origin"]).is_file():
        return None
    try:
        register = IssuingSettings.of(event["origin"]).register_at
    except HarmocalError:
        return None
    return register if isinstance(register, Path) else None


@dataclass(frozen=True, kw_only=True)
class EditedJob:
    path: Path
    recorded_copy: Path
    before: JobDetails
    today: JobDetails


def _details_in(path: Path) -> JobDetails:
    return validate(Job, load_yaml(read_file(path))).summary()


def edited_job(record: RunRecord) -> EditedJob | None:
    """The run's job file, if its details have changed since and it is still the same piece of work."""
    event = record.first_file("job")
    path = file_today(record, "job")
    if event is None or path is None or not path.is_file():
        return None
    try:
        before = _details_in(record.stored(event))
        today = _details_in(path)
    except HarmocalError:
        return None
    another_number = today.id and before.id and today.id != before.id
    another_customers_item = today.customer.name != before.customer.name and today.item.serial != before.item.serial
    if today == before or another_number or another_customers_item:
        return None
    return EditedJob(path=path, recorded_copy=record.stored(event), before=before, today=today)
