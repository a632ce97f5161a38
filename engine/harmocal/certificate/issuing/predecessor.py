"""A certificate that is to be replaced or withdrawn, as the register holds it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from harmocal.certificate.archival import ISSUE, RECORD, attachments_of
from harmocal.certificate.details import IssueDetails
from harmocal.certificate.issuing.people import same_name
from harmocal.certificate.register.custody import require_intact
from harmocal.certificate.register.entries import DocumentState, RegisteredDocument
from harmocal.certificate.register.ledger import Ledger
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.errors import InputError, RunError, suggest
from harmocal.records import bundle
from harmocal.records.run import RunRecord
from harmocal.records.storage import digest
from harmocal.results.run import JobDetails, RunResults

AMENDABLE = (DocumentState.VALID, DocumentState.WITHDRAWN)
WITHDRAWABLE = (DocumentState.VALID,)
_NUMBERS_SUGGESTED = 20


@dataclass(frozen=True, kw_only=True)
class Predecessor:
    document: RegisteredDocument
    issue: IssueDetails
    record: RunRecord
    results: RunResults
    """As the certificate shows them."""
    reason: str
    """Why it is replaced or withdrawn."""


def certificate_in(ledger: Ledger, number: str, states: Collection[DocumentState]) -> RegisteredDocument:
    """Refused unless it is in one of these states."""
    documents = ledger.documents()
    document = documents.get(number)
    if document is None or not document.is_certificate:
        latest = list(documents)[-_NUMBERS_SUGGESTED:]
        raise InputError(f"The register has no certificate {number}.", suggest(number, latest))
    if document.state not in states:
        raise InputError(f"{number} is already {document.state}.", f"See {document.ended_by}.")
    return document


def recover(
    settings: IssuingSettings, number: str, *, reason: str, states: Collection[DocumentState], scratch: Path
) -> Predecessor:
    """Its record is unpacked into `scratch`."""
    if not reason.strip():
        raise InputError("No reason is given.", "Give --reason; it is printed on the new document.")
    with settings.register.reading() as ledger:
        require_intact(ledger)
        document = certificate_in(ledger, number, states)
        pdf = ledger.pdf(number) or b""
    if digest(pdf) != document.sha256:
        raise RunError(f"The register's copy of {number} was changed.", "Restore the register from a backup.")
    attached = attachments_of(pdf)
    bundle.unpack(attached[RECORD], scratch)
    issue = IssueDetails.model_validate_json(attached[ISSUE])
    record = RunRecord(scratch)
    results = issue.corrections.applied_to(record.results())
    return Predecessor(document=document, issue=issue, record=record, results=results, reason=reason)


def _other_work(certified: JobDetails, new: JobDetails) -> str | None:
    """What makes a job another's than the certified one, if anything."""
    details = {
        "customer": (certified.customer.name, new.customer.name),
        "serial number": (certified.item.serial, new.item.serial),
        "model": (certified.item.model, new.item.model),
        "maker": (certified.item.manufacturer, new.item.manufacturer),
    }
    for what, (before, after) in details.items():
        if before and after and not same_name(before, after):
            return f"{what}: '{after}', where it has '{before}'"
    return None


def conflicts(ledger: Ledger, results: RunResults, predecessor: Predecessor | None) -> Iterator[InputError]:
    """Between a certificate of these results and what the register already holds."""
    if predecessor:
        replaced = certificate_in(ledger, predecessor.document.number, AMENDABLE)
        if (replaced.simulated, replaced.procedure.id) != (results.simulated, results.procedure.id):
            yield InputError(
                f"{replaced.number} can be replaced only from a run of '{replaced.procedure.id}' that is "
                f"{'also' if replaced.simulated else 'not'} simulated.",
                "Withdraw it instead.",
            )
        if replaced.run != results.run and (other := _other_work(predecessor.results.job, results.job)):
            yield InputError(
                f"{replaced.number} cannot be replaced from a run of another {other}.",
                "Issue that run by itself. If a detail was only mistyped, correct it first with 'amend --job'.",
            )
    of_this_run = [each for each in ledger.documents().values() if each.is_certificate and each.run == results.run]
    if not of_this_run:
        return
    latest = of_this_run[-1]
    if predecessor is None or (latest.stands and latest.number != predecessor.document.number):
        state = "" if latest.stands else f", which was {latest.state}"
        cause = f"This run is already issued, as {latest.number}{state}."
        yield InputError(cause, "Use 'harmocal amend', with a reason.")
