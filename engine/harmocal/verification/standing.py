"""What a laboratory's register can say: whether it is intact, and whether a document is in it and still stands."""

from __future__ import annotations

from typing import TYPE_CHECKING

from harmocal.certificate.details import IssueDetails
from harmocal.certificate.register.entries import LogAction
from harmocal.records.storage import digest
from harmocal.verification.findings import NotIntact, Verification

if TYPE_CHECKING:
    from harmocal.certificate.register.database import Register

_SHOWN_DIGITS = 16


def check_register(register: Register, found: Verification, with_files: bool = False) -> None:
    with register.reading() as ledger:
        if fault := ledger.first_fault(with_files):
            raise NotIntact(fault)
        head = ledger.head()
    found.passed.append(f"The register is intact: {head.entries} entries, ending in {head.hash[:_SHOWN_DIGITS]}.")


def was_issued_from(register: Register, issue: IssueDetails) -> bool:
    """Whether the log holds the entry that a document says came just before its own."""
    with register.reading() as ledger:
        return any(entry.hash == issue.log_head.hash for entry in ledger.log())


def check_standing(register: Register, content: bytes, issue: IssueDetails, found: Verification) -> None:
    number = issue.number
    check_register(register, found)
    with register.reading() as ledger:
        document = ledger.documents().get(number)
        if document is None:
            raise NotIntact(f"The register {register.name} has no {number}.")
        if document.sha256 != digest(content) or ledger.pdf(number) != content:
            raise NotIntact(f"The register {register.name} has another file as {number}.")
        log = ledger.log()
    hashes = {0: ""} | {entry.entry: entry.hash for entry in log}
    if any((entry.action, entry.subject) == (LogAction.RESTORE, number) for entry in log):
        found.unchecked.append(f"The log that {number} was issued from: it was lost, and the file was entered again.")
    elif hashes.get(issue.log_head.entries) != issue.log_head.hash:
        raise NotIntact(f"The register's log was rewritten: it is not the one that {number} was issued from.")
    if document.stands:
        found.passed.append(f"The register has this very file as {number}, and it stands.")
    else:
        found.fail(f"{number} was {document.state}: see {document.ended_by}.")
