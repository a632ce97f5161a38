"""Whether the procedures and the limits that a run used are the approved ones."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from harmocal.certificate.issuing.approval import name_of_limits
from harmocal.certificate.register.approvals import Approvals
from harmocal.certificate.register.entries import Approval, ApprovedLimits, Fingerprint
from harmocal.errors import InputError
from harmocal.files.library import SourceFile, read_file, shipped_files
from harmocal.records.run import RunRecord
from harmocal.results.run import CalledProcedure, RunResults


@dataclass
class ApprovalFindings:
    refusals: list[InputError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _not_approved(procedure: CalledProcedure, file: Fingerprint, approvals: Approvals) -> InputError:
    known = approvals.of_procedure(procedure.id)
    name = f"'{procedure.id}', revision {procedure.revision},"
    if any(each.is_of(file) for each in known):
        cause = f"{name} was superseded by revision {known[-1].revision} before this run began."
        return InputError(cause, "Run the newer revision; or approve the older again, which supersedes the newer.")
    remedy = (
        "Once it is validated, approve it with 'harmocal approve'. The record's inputs/ has the file as it was run."
    )
    return InputError(f"{name} is not approved as it was run.", remedy)


def _shipped_limits() -> Iterator[ApprovedLimits]:
    for reference, path in shipped_files("limits").items():
        source = read_file(path)
        yield ApprovedLimits(reference=reference, name=name_of_limits(source), **dict(Fingerprint.of(source)))


def _judge_limits(reference: str, source: SourceFile, standing: list[Approval], found: ApprovalFindings) -> None:
    file = Fingerprint.of(source)
    approved = [limits for approval in standing for limits in approval.limits or ()]
    if any(each.is_of(file) for each in approved):
        return
    name = name_of_limits(source)
    # An approval from the first release names no limits. By a shipped name it could only mean the shipped file.
    names_none = any(approval.limits is None for approval in standing)
    namesakes = [each for each in approved if each.reference == reference or each.name == name]
    namesakes = namesakes or [each for each in _shipped_limits() if each.reference == reference or each.name == name]
    if names_none:
        namesakes = [each for each in _shipped_limits() if each.reference == reference]
    if not namesakes:
        if not names_none:
            found.warnings.append(f"The limits '{name}' were chosen for this job, and no approval covers them.")
    elif not any(each.is_of(file) for each in namesakes):
        found.refusals.append(
            InputError(
                f"The limits '{name}' are not those that were approved or shipped under that name.",
                "Put the file back and run again. If the procedure names it and it is right as it is, approve the "
                "procedure again; other limits need a file and a 'name' of their own.",
                source.name,
            )
        )


def check_approvals(record: RunRecord, results: RunResults, approvals: Approvals) -> ApprovalFindings:
    found = ApprovalFindings()
    begun = datetime.fromisoformat(record.header["started"])
    files = [Fingerprint.of(source) for _, source in record.files_of("procedure")]
    by_hash = {file.sha256: file for file in files}
    standing: list[Approval] = []
    for procedure in (results.procedure, *results.procedure.calls):
        file = by_hash[procedure.sha256]
        own = approvals.standing(procedure.id, file, begun)
        if not own:
            found.refusals.append(_not_approved(procedure, file, approvals))
        standing += own
    if not found.refusals:
        for reference, source in record.files_of("limits"):
            _judge_limits(reference, source, standing, found)
    return found
