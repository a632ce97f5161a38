"""Correcting the job's details on a certificate."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from harmocal.errors import InputError
from harmocal.files.document import load_yaml
from harmocal.files.library import FilePath, Library
from harmocal.files.schema import validate
from harmocal.files.text import encoding_doubt
from harmocal.laboratory.job import Job
from harmocal.records.run import RunRecord
from harmocal.runs.replaying import stored_setup


def corrections_from(record: RunRecord, job: FilePath | None, earlier: Mapping[str, Any]) -> dict[str, Any]:
    """A corrected job replaces the details of the recorded one. It cannot change a result."""
    if job is None:
        return dict(earlier)
    document, stored = load_yaml(Library().open(str(job), "job")), record.results().to_json()
    if doubt := encoding_doubt(document.source.content, document.source.name):
        raise InputError(doubt, "Nothing is signed on a guess: save it as UTF-8 in any case.")
    corrected, setup = validate(Job, document), stored_setup(record, record.library())
    if corrected.parameters != (setup.job.parameters if setup.job else {}):
        raise InputError(
            "A corrected job cannot change the parameters.", "Run the procedure again.", document.place(("parameters",))
        )
    if corrected.summary().to_json()["conditions"] != stored["job"]["conditions"] and any(
        b"job.conditions" in each.content for each in record.library().used.values() if not each.name.endswith(".j2")
    ):
        raise InputError(
            "The procedure's formulas use the conditions, so these cannot be corrected.",
            "Run it again.",
            document.place(("conditions",)),
        )
    outside = corrected.outside(setup.procedure.header.conditions)
    warnings = [*outside, *(each for each in stored["warnings"] if each not in stored["outside_conditions"])]
    return {"job": corrected.summary().to_json(), "outside_conditions": outside, "warnings": warnings}


def _shown(detail: Any) -> str:
    return " ".join(str(detail["text"] if isinstance(detail, dict) else detail or "–").split())


def changed_details(before: Mapping[str, Any], after: Mapping[str, Any], path: str = "") -> list[str]:
    found = []
    for key in dict.fromkeys([*before, *after]):
        old, new = before.get(key), after.get(key)
        if isinstance(old, dict) and isinstance(new, dict) and "text" not in new:
            found += changed_details(old, new, f"{path}{key}.")
        elif old != new:
            found.append(f"{path}{key}: {_shown(old)} → {_shown(new)}")
    return found
