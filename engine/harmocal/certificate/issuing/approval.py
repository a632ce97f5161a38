"""Approving a procedure, and ending its approval."""

from __future__ import annotations

from harmocal.certificate.issuing.readiness import about_the_signatory, require_intact
from harmocal.certificate.register.entries import Approval, LogAction
from harmocal.certificate.register.ledger import Ledger
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.errors import HarmocalError, InputError, Mistakes
from harmocal.files.library import FilePath, Library
from harmocal.procedure.tree import read_procedure
from harmocal.records.people import user_name
from harmocal.records.storage import digest
from harmocal.runs.checking import check


def _require_own_revision(ledger: Ledger, approval: Approval, place: str) -> None:
    for other in ledger.approved().values():
        if (other.id, other.revision) == (approval.id, approval.revision) and other.sha256 != approval.sha256:
            cause = f"Another file is approved as revision {approval.revision}."
            raise InputError(cause, "Give this one a new revision.", place)


def approve(
    procedure: FilePath,
    signatory: str,
    *,
    revoke: bool = False,
    bench: FilePath | None = None,
    register: str | None = None,
) -> dict[str, str]:
    """Record that this very file is an approved revision or, with `revoke`, that it no longer is.

    `bench` or `register` says where the register is. Returns the procedure's `id`, `revision` and `sha256`.
    """
    settings = IssuingSettings.of(bench, register)
    source = Library().open(str(procedure), "procedure")
    mistakes: list[HarmocalError] = list(about_the_signatory(settings.stated, signatory))
    if not revoke:
        mistakes += check(procedure)
    if mistakes:
        raise Mistakes(mistakes)
    header = read_procedure(source).header
    approval = Approval(id=header.id, revision=header.revision, sha256=digest(source.content))
    with settings.register.writing() as ledger:
        require_intact(ledger)
        if not revoke:
            _require_own_revision(ledger, approval, source.name)
        elif approval.sha256 not in ledger.approved():
            raise InputError("This file is not approved.", "See 'harmocal register --log'.", source.name)
        action = LogAction.REVOKE if revoke else LogAction.APPROVE
        ledger.note(signatory, action, approval.id, approval.to_json() | {"user": user_name()})
    return approval.to_json()
