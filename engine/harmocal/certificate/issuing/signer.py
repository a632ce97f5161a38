"""Numbering, signing and registering one document."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from harmocal.certificate.archival import ISSUE, to_archival
from harmocal.certificate.details import DocumentKind, IssueDetails
from harmocal.certificate.issuing.keys import is_trial, require_fit_for_real_documents, require_trusted
from harmocal.certificate.register.entries import DocumentSummary, LogAction, certified_results
from harmocal.certificate.register.ledger import Ledger
from harmocal.certificate.register.settings import SPECIMENS, IssuingSettings
from harmocal.certificate.signature import Key
from harmocal.formats import OUTPUT_FORMAT
from harmocal.records.people import user_name
from harmocal.records.storage import to_json
from harmocal.results.run import RunResults


@dataclass(frozen=True)
class Issued:
    """A document that is signed and registered."""

    number: str
    path: Path
    specimen: bool
    """Whether it is from a simulated bench."""
    warnings: list[str]


def archival_pdf(rendered: bytes, issue: IssueDetails, attachments: Mapping[str, bytes]) -> bytes:
    """The very bytes that are signed."""
    return to_archival(rendered, {**attachments, ISSUE: to_json(issue.to_json(), indent=1)}, datetime.now())


@dataclass(frozen=True, kw_only=True)
class CertificateSigner:
    """One signatory, at work on one run's document."""

    settings: IssuingSettings
    signatory: str
    key: Key
    key_named: bool
    """Whether it was asked for, and not found in its usual place."""
    results: RunResults

    @property
    def series(self) -> str:
        prefix = SPECIMENS if self.results.simulated else self.settings.stated.prefix
        return f"{prefix}-{date.today().year}"

    def details(self, ledger: Ledger, kind: DocumentKind, *, replaces: str | None, reason: str | None) -> IssueDetails:
        """Those that every document has. The number holds for as long as the ledger is locked."""
        return IssueDetails(
            format=OUTPUT_FORMAT,
            kind=kind,
            number=ledger.next_number(self.series),
            date=date.today().isoformat(),
            signatory=self.signatory,
            replaces=replaces,
            reason=reason,
            signer=self.key.description(),
            register=ledger.head(),
        )

    def commit(self, ledger: Ledger, action: LogAction, issue: IssueDetails, pdf: bytes) -> None:
        """Sign an archival PDF, and enter it in the register."""
        if not self.results.simulated:
            require_fit_for_real_documents(self.key, ledger, named=self.key_named)
        signed = self.key.sign(pdf, self.signatory)
        require_trusted(signed, self.settings)
        self.settings.expect(issue.number)
        ledger.add(
            action=action,
            summary=DocumentSummary.of(self.results, issue),
            results=certified_results(self.results) if issue.kind is DocumentKind.CERTIFICATE else {},
            pdf=signed,
            user=user_name(),
        )

    def hand_over(self, number: str, warnings: list[str]) -> Issued:
        """After the register has committed: write the document's file."""
        self.settings.settle_if_owed()
        if is_trial(self.key.name) and not self.results.simulated:
            warnings = [*warnings, "It is signed with a trial key, which nobody has reason to trust."]
        return Issued(
            number=number, path=self.settings.file(number), specimen=self.results.simulated, warnings=warnings
        )
