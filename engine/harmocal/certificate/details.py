"""What issue.json holds: under which number, when and by whom a document was issued."""

from __future__ import annotations

from enum import StrEnum

from pydantic import Field

from harmocal.results.model import Stored
from harmocal.results.run import JobDetails, RunResults


class DocumentKind(StrEnum):
    CERTIFICATE = "certificate"
    WITHDRAWAL = "withdrawal"


class JobCorrections(Stored):
    """The keys of results.json that a corrected job replaces. All are given, or none."""

    job: JobDetails | None = None
    outside_conditions: list[str] = []
    warnings: list[str] = []

    def applied_to(self, results: RunResults) -> RunResults:
        return results if self.job is None else results.model_copy(update=dict(self))


class LogHead(Stored):
    """The length of the register's log, and its last hash."""

    entries: int
    hash: str


class IssueDetails(Stored):
    format: int
    kind: DocumentKind
    number: str
    date: str
    signatory: str
    replaces: str | None
    """The number of the certificate that this one replaces or withdraws."""
    reason: str | None
    run: str | None = None
    """A notice of withdrawal has none of the keys from here to `corrections`."""
    reviewer: str | None = None
    changes: list[str] = []
    """Each detail that differs from the replaced certificate's, or from the record's."""
    corrections: JobCorrections = JobCorrections()
    signer: dict[str, str]
    """The signing key's description."""
    log_head: LogHead = Field(alias="register")
    """The register's log just before."""
    agreement_checked: bool = False
    """Whether the pages, the CSV files and the DCC were checked against the results in full before signing."""
