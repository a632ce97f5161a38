"""Correcting the job's details on a certificate. A corrected job never changes a result."""

from __future__ import annotations

from collections.abc import Iterator

from harmocal.certificate.details import JobCorrections
from harmocal.errors import HarmocalError, InputError
from harmocal.files.document import Document, load_yaml
from harmocal.files.library import FilePath, Library
from harmocal.files.schema import validate
from harmocal.files.text import encoding_doubt
from harmocal.laboratory.job import NO_JOB, Job
from harmocal.procedure.item import item_warnings, recorded_identities
from harmocal.records.run import RunRecord
from harmocal.results.model import Stored
from harmocal.results.run import Condition, JobDetails, RunResults
from harmocal.runs.replaying import recorded_setup, replay

_NOTHING = "–"
_WITHHELD = "…"


def _read(job: FilePath) -> Document:
    document = load_yaml(Library().open(str(job), "job"))
    if doubt := encoding_doubt(document.source.content, document.source.name):
        raise InputError(doubt, "Nothing is signed on a guess: save it as UTF-8 in any case.")
    return document


def _numbers(results: RunResults) -> dict[str, object]:
    return {result.id: (result.unit, result.points) for result in results.results.values()}


def _require_same_results(record: RunRecord, corrected: Job, changes_conditions: bool, place: str) -> None:
    """The run is replayed with each job, since a formula or a plug-in's step may read any of its details."""
    try:
        as_recorded = replay(record)
    except HarmocalError as error:
        if changes_conditions:
            cause = f"Results may rest on the conditions, and the run cannot be replayed to tell. {error}"
            raise InputError(cause, "Or leave the conditions as they were.", place) from None
        return
    try:
        unchanged = _numbers(replay(record, job=corrected)) == _numbers(as_recorded)
    except HarmocalError:
        unchanged = False
    if not unchanged:
        raise InputError(
            "The procedure uses the details that are corrected here, so its results would change.",
            "Run it again with the corrected job.",
            place,
        )


def corrections_from(record: RunRecord, job: FilePath) -> JobCorrections:
    """What a corrected job file replaces in the record's results."""
    document = _read(job)
    corrected = validate(Job, document)
    stored = record.results()
    setup = recorded_setup(record, record.library())
    if corrected.parameters != (setup.job or NO_JOB).parameters:
        place = document.place(("parameters",))
        raise InputError("A corrected job cannot change the parameters.", "Run the procedure again.", place)
    corrected = corrected.with_item(setup.item_instrument)
    details = corrected.summary()
    if details != stored.job:
        _require_same_results(record, corrected, details.conditions != stored.job.conditions, document.place())
    outside = corrected.outside(setup.procedure.header.conditions)
    identities = recorded_identities(record)
    of_the_old_job = [*stored.outside_conditions, *item_warnings(setup, identities)]
    other_warnings = [text for text in stored.warnings if text not in of_the_old_job]
    of_the_item = item_warnings(setup, identities, details.item) if setup.simulated else []
    return JobCorrections(job=details, outside_conditions=outside, warnings=[*outside, *of_the_item, *other_warnings])


def _details(part: Stored, path: str = "") -> Iterator[tuple[str, str]]:
    """Each detail's keys, joined by dots, and its text."""
    for key, value in part:
        if isinstance(value, Stored):
            yield from _details(value, f"{path}{key}.")
        elif isinstance(value, dict):
            conditions: dict[str, Condition] = value
            yield from ((f"{path}{key}.{name}", condition.text) for name, condition in conditions.items())
        else:
            yield f"{path}{key}", value or ""


def changed_details(before: JobDetails, after: JobDetails) -> list[str]:
    """Each as the certificate prints it: `item.serial: 1 → 77`.

    What was there before may be another customer's. So the customer's former details are never given, and where the
    customer's name changes, no former detail is but the conditions.
    """

    def shown(text: str | None) -> str:
        return " ".join((text or _NOTHING).split())

    old = dict(_details(before))
    new = dict(_details(after))
    changes = []
    for key in old | new:
        if old.get(key) == new.get(key):
            continue
        of_another = before.customer.name != after.customer.name and not key.startswith("conditions.")
        former = _WITHHELD if old.get(key) and (of_another or key.startswith("customer.")) else shown(old.get(key))
        changes.append(f"{key}: {former} → {shown(new.get(key))}")
    return changes
