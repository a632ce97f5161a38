"""Going on with a register after it was moved, or after it was lost and made anew."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from harmocal.certificate.archival import ISSUE, RECORD, attachments_of
from harmocal.certificate.details import DocumentKind, IssueDetails
from harmocal.certificate.issuing.keys import require_trusted
from harmocal.certificate.issuing.people import about_the_signatory
from harmocal.certificate.register.custody import record_adoption, require_intact, retire
from harmocal.certificate.register.entries import CertifiedResult, DocumentSummary, LogAction, certified_results
from harmocal.certificate.register.ledger import Ledger
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.certificate.signature import Broken, check_signature
from harmocal.errors import HarmocalError, InputError, Mistakes
from harmocal.records import bundle
from harmocal.records.people import user_name
from harmocal.records.run import RunRecord


def _notice_summary(ledger: Ledger, issue: IssueDetails) -> DocumentSummary:
    withdrawn = ledger.documents().get(issue.replaces or "")
    if withdrawn is None:
        raise InputError(f"It withdraws {issue.replaces}, which is not here.")
    own = issue.model_dump(include={"number", "kind", "date", "signatory", "replaces", "reason"})
    return DocumentSummary.model_validate(withdrawn.to_json() | own)


def _enter_again(ledger: Ledger, path: Path, settings: IssuingSettings) -> None:
    content = path.read_bytes()
    check_signature(content, [])
    require_trusted(content, settings)
    attached = attachments_of(content)
    issue = IssueDetails.model_validate_json(attached[ISSUE])
    if issue.number != path.stem:
        raise InputError(f"It is {issue.number}.")
    certified: dict[str, CertifiedResult] = {}
    if issue.kind is DocumentKind.WITHDRAWAL:
        summary = _notice_summary(ledger, issue)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            bundle.unpack(attached[RECORD], Path(scratch))
            results = issue.corrections.applied_to(RunRecord(Path(scratch)).results())
        summary = DocumentSummary.of(results, issue)
        certified = certified_results(results)
    ledger.add(action=LogAction.RESTORE, summary=summary, results=certified, pdf=content, user=user_name())


def _restore_documents(ledger: Ledger, settings: IssuingSettings) -> Iterator[str]:
    """Those in the folder of certificates that the register lacks, so that they can be verified and amended again."""
    known = ledger.documents()
    for path in settings.issued_files():
        if path.stem in known:
            continue
        try:
            _enter_again(ledger, path, settings)
            yield f"{path.stem} was entered again from its file."
        except (HarmocalError, Broken, KeyError, ValueError) as error:
            yield f"{path.name} was not entered. {error}"


def adopt(settings: IssuingSettings, signatory: str) -> list[str]:
    """Make this register the one to go on with, here and now. Returns what was done, in words."""
    if mistakes := list(about_the_signatory(settings.stated, signatory)):
        raise Mistakes(mistakes)
    with settings.register.writing() as ledger:
        require_intact(ledger)
        settings.settle(ledger)
        adoption = record_adoption(settings, ledger, signatory)
        done = list(_restore_documents(ledger, settings))
    done += [f"The series {series} goes on after {last:04}." for series, last in adoption.continues_after.items()]
    if adoption.original and adoption.home:
        done.append(retire(adoption.original, adoption.home, signatory))
    return done
