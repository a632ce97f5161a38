"""Approving a procedure, with the procedures that it calls and the limits that it names; and ending an approval."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from harmocal.certificate.issuing.people import about_the_signatory
from harmocal.certificate.register.approvals import Approvals
from harmocal.certificate.register.custody import require_usable
from harmocal.certificate.register.entries import Approval, ApprovedLimits, Fingerprint, LogAction
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.errors import HarmocalError, InputError, Mistakes
from harmocal.files.document import load_yaml
from harmocal.files.library import FilePath, Library, SourceFile
from harmocal.procedure.dependencies import dependencies_of
from harmocal.procedure.tree import Procedure, read_procedure
from harmocal.records.people import user_name
from harmocal.runs.checking import check


def name_of_limits(source: SourceFile) -> str:
    """The specification that the file claims to be, as certificates print it."""
    return str(load_yaml(source).data.get("name", ""))


def _approval_of(procedure: Procedure, library: Library) -> Approval:
    source = procedure.document.source
    limits = [
        ApprovedLimits(reference=reference, name=name_of_limits(file), **dict(Fingerprint.of(file)))
        for reference, file in sorted(dependencies_of(procedure, library).limits.items())
    ]
    header = procedure.header
    return Approval(id=header.id, revision=header.revision, limits=limits, **dict(Fingerprint.of(source)))


def _require_own_revision(approvals: Approvals, approval: Approval, place: str) -> None:
    for other in approvals.of_procedure(approval.id):
        if other.revision == approval.revision and not other.is_of(approval):
            cause = f"Another file is approved as revision {approval.revision}."
            raise InputError(cause, "Give this one a new 'revision'.", place)


def _to_enter(approvals: Approvals, procedure: Procedure, library: Library) -> Iterator[Approval]:
    """The called procedures that are not approved as they are, and last the procedure itself."""
    now = datetime.now().astimezone()
    for each in reversed(dependencies_of(procedure, library).procedures.values()):
        approval = _approval_of(each, library)
        _require_own_revision(approvals, approval, each.document.source.name)
        if each is procedure or not approvals.standing(approval.id, approval, now):
            yield approval


def approve(
    procedure: FilePath,
    signatory: str,
    *,
    revoke: bool = False,
    bench: FilePath | None = None,
    register: str | None = None,
) -> dict[str, Any]:
    """Record that this very file is an approved revision or, with `revoke`, that it no longer is.

    An approval covers the procedures that it calls and the files of limits that it names, and supersedes earlier ones
    for runs begun after it. `bench` or `register` says where the register is. Returns the procedure's `id`, `revision`
    and `sha256`, with the `files` that were covered.
    """
    settings = IssuingSettings.of(bench, register)
    library = Library()
    source = library.open(str(procedure), "procedure")
    mistakes: list[HarmocalError] = list(about_the_signatory(settings.stated, signatory))
    if not revoke:
        mistakes += check(procedure)
    if mistakes:
        raise Mistakes(mistakes)
    read = read_procedure(source)
    own = Approval(id=read.header.id, revision=read.header.revision, **dict(Fingerprint.of(source)))
    user = {"user": user_name()}
    with settings.register.writing() as ledger:
        settings.settle(ledger)
        require_usable(settings, ledger)
        approvals = Approvals.in_log(ledger.log())
        if revoke:
            if not any(each.is_of(own) for each in approvals.of_procedure(own.id)):
                raise InputError("This file is not approved.", "See 'harmocal register --log'.", source.name)
            ledger.note(signatory, LogAction.REVOKE, own.id, own.to_json() | user)
        else:
            for approval in list(_to_enter(approvals, read, library)):
                ledger.note(signatory, LogAction.APPROVE, approval.id, approval.to_json() | user)
    files = list(dict.fromkeys(each.name for each in library.used.values()))
    return {"id": own.id, "revision": own.revision, "sha256": own.sha256, "files": files}
