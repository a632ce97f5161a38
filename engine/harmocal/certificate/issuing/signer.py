"""Numbering, signing and registering one document."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from harmocal.certificate.archival import ISSUE, to_archival
from harmocal.certificate.details import DocumentKind, IssueDetails
from harmocal.certificate.passphrase import Passphrase
from harmocal.certificate.register.entries import DocumentSummary, LogAction, certified_results
from harmocal.certificate.register.ledger import Ledger
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.certificate.signature import Key
from harmocal.certificate.trial_key import TRIAL
from harmocal.errors import InputError
from harmocal.files.library import FilePath, read_file
from harmocal.formats import OUTPUT_FORMAT
from harmocal.records.people import user_name
from harmocal.records.storage import to_json
from harmocal.results.run import RunResults

SPECIMENS = "SPECIMEN"


@dataclass(frozen=True)
class Issued:
    """A document that is signed and registered."""

    number: str
    path: Path
    specimen: bool
    """Whether it is from a simulated bench."""
    warnings: list[str]


def signing_key(settings: IssuingSettings, key: FilePath | None, passphrase: Passphrase) -> Key:
    path = Path(key) if key else settings.path(settings.stated.key)
    if not path.is_file():
        remedy = "Name the laboratory's PKCS#12 file with --key. 'harmocal init . --trial-key' makes one to try."
        raise InputError("There is no signing key here.", remedy, str(path))
    return Key.load(read_file(path), passphrase)


def archival_pdf(rendered: bytes, issue: IssueDetails, attachments: Mapping[str, bytes]) -> bytes:
    """The very bytes that are signed."""
    return to_archival(rendered, {**attachments, ISSUE: to_json(issue.to_json(), indent=1)}, datetime.now())


@dataclass(frozen=True, kw_only=True)
class CertificateSigner:
    """One signatory, at work on one run's document."""

    settings: IssuingSettings
    signatory: str
    key: Key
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
        self.settings.expect(issue.number)
        ledger.add(
            series=self.series,
            action=action,
            summary=DocumentSummary.of(self.results, issue),
            results=certified_results(self.results) if issue.kind is DocumentKind.CERTIFICATE else {},
            pdf=self.key.sign(pdf, self.signatory),
            user=user_name(),
        )

    def hand_over(self, number: str, warnings: list[str]) -> Issued:
        """After the register has committed: write the document's file."""
        self.settings.settle_if_owed()
        if TRIAL in self.key.name and not self.results.simulated:
            warnings = [*warnings, "It is signed with a trial key, which nobody has reason to trust."]
        return Issued(
            number=number, path=self.settings.file(number), specimen=self.results.simulated, warnings=warnings
        )
