"""What a certificate is to say, and whether its record can vouch for that."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from harmocal.certificate.details import JobCorrections
from harmocal.certificate.issuing.job_details import changed_details, corrections_from
from harmocal.certificate.issuing.origins import edited_job
from harmocal.certificate.issuing.predecessor import Predecessor
from harmocal.errors import InputError
from harmocal.files.library import FilePath
from harmocal.records.run import RunRecord
from harmocal.results.run import JobDetails, RunResults
from harmocal.verification.corrections import is_on_certificates
from harmocal.verification.findings import CorrectedFigure, RefusedInput, Verification
from harmocal.verification.folders import verify_folder

_SEE_VERIFY = "'harmocal verify' gives the details."
_OTHER_RESULTS = "results"
"""Stands among an amendment's changes when it is from another run."""


@dataclass(frozen=True, kw_only=True)
class Contents:
    record: RunRecord
    results: RunResults
    """With the job's details as corrected."""
    corrections: JobCorrections
    changes: list[str]
    already_certified: bool
    """Whether these very results are on the certificate that is replaced."""
    warnings: list[str] = field(default_factory=list)
    """For the signatory."""

    @cached_property
    def recorded_operator(self) -> str:
        return self.record.results().job.operator


def _known_fault(figures: list[CorrectedFigure], summary: str) -> str:
    if not figures:
        return f"Some or all of these results are known to be wrong. {summary} {_SEE_VERIFY}"
    what = ", ".join(dict.fromkeys(each.figure.replace("_", " ") for each in figures))
    results = ", ".join(dict.fromkeys(each.result for each in figures))
    return f"Figures that are known to be wrong: {what} of {results}. {summary} {_SEE_VERIFY}"


def _known_faults(corrected: list[CorrectedFigure | RefusedInput]) -> list[str]:
    """A sentence for each correction that bears on a certificate, with the figures and the results that it touches."""
    summaries = {each.correction: each.summary for each in corrected if is_on_certificates(each.correction)}
    figures = [each for each in corrected if isinstance(each, CorrectedFigure)]
    return [
        _known_fault([each for each in figures if each.correction == correction], summary)
        for correction, summary in summaries.items()
    ]


def _require_job_as_it_was(record: RunRecord) -> None:
    if job := edited_job(record):
        raise InputError(
            f"The job file has changed since the run: {'; '.join(changed_details(job.before, job.today))}.",
            f"To certify the new details, add --job {job.path}. To keep the run's own, add --job {job.recorded_copy}.",
            str(job.path),
        )


def _about_the_former_customer(recorded: JobDetails, certified: JobDetails) -> list[str]:
    if recorded.customer.name in ("", certified.customer.name):
        return []
    return [
        f"The record that is attached to it still holds the job of '{recorded.customer.name}'. "
        "If that is another customer, do not send the file: run again, and amend it with --run."
    ]


def of_a_new_run(folder: Path, job: FilePath | None, predecessor: Predecessor | None = None) -> Contents:
    """Results are certified for the first time only if they are intact and reproduced, with no correction."""
    found = Verification()
    verify_folder(folder, found, with_wording=True)
    if not found.ok:
        cause = f"The run does not verify. {found.failure}"
        raise InputError(cause, "Only a complete, unchanged run can be issued.", str(folder))
    if faults := _known_faults(found.corrections):
        raise InputError(" ".join(faults), "Run it again with this version.", str(folder))
    record = RunRecord(folder)
    stored = record.results()
    if job is None:
        _require_job_as_it_was(record)
    corrections = corrections_from(record, job) if job else JobCorrections()
    results = corrections.applied_to(stored)
    if predecessor:
        changes = [*changed_details(predecessor.results.job, results.job), _OTHER_RESULTS]
    else:
        changes = changed_details(stored.job, results.job)
    warnings = _about_the_former_customer(stored.job, results.job)
    return Contents(
        record=record,
        results=results,
        corrections=corrections,
        changes=changes,
        already_certified=False,
        warnings=warnings,
    )


def of_the_same_run(predecessor: Predecessor, job: FilePath | None) -> Contents:
    """The register vouches for results that were signed, so a certificate can be amended whatever a replay says."""
    record = predecessor.record
    found = Verification()
    verify_folder(record.folder, found)
    warnings = _known_faults(found.corrections)
    corrections = corrections_from(record, job) if job else predecessor.issue.corrections
    results = corrections.applied_to(record.results())
    if warnings:  # the customer must not be sent them again without a word
        corrections = JobCorrections(
            job=results.job,
            outside_conditions=results.outside_conditions,
            warnings=list(dict.fromkeys([*results.warnings, *warnings])),
        )
        results = corrections.applied_to(results)
    warnings += _about_the_former_customer(record.results().job, results.job)
    if not found.ok:
        warnings.append(f"Its results are those that were signed, and were not derived again here. {found.failure}")
    return Contents(
        record=record,
        results=results,
        corrections=corrections,
        changes=changed_details(predecessor.results.job, results.job),
        already_certified=True,
        warnings=warnings,
    )
