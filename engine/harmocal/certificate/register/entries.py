"""What the register holds of each document, and of each thing that was done."""

from __future__ import annotations

import platform
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any

from harmocal.certificate.details import DocumentKind, IssueDetails
from harmocal.files.library import SourceFile
from harmocal.files.own_copies import without_editor_line
from harmocal.records.storage import digest
from harmocal.results.model import Axis, Numbers, Rounded, Stored, at_index
from harmocal.results.run import RunResults
from harmocal.results.terms import ResultRole, Verdict

_TITLE_SEPARATOR = ": "


class LogAction(StrEnum):
    APPROVE = "approve"
    REVOKE = "revoke"
    ISSUE = "issue"
    AMEND = "amend"
    WITHDRAW = "withdraw"
    ADOPT = "adopt"
    RESTORE = "restore"
    """Of a document that was issued from a register that is lost."""


class DocumentState(StrEnum):
    VALID = "valid"
    REPLACED = "replaced"
    WITHDRAWN = "withdrawn"


class LogEntry(Stored):
    entry: int
    time: str
    person: str
    action: str
    subject: str
    details: dict[str, Any]
    hash: str


class Home(Stored):
    """Where a SQLite register is kept."""

    computer: str
    path: str

    @staticmethod
    def of(path: Path) -> Home:
        return Home(computer=platform.node(), path=str(path.resolve()))


class Fingerprint(Stored):
    """One file, byte for byte, with or without the line that `init` adds for editors."""

    sha256: str
    content_sha256: str | None = None
    """Without that line. The first release did not record it."""

    @staticmethod
    def of(source: SourceFile) -> Fingerprint:
        return Fingerprint(sha256=digest(source.content), content_sha256=digest(without_editor_line(source.content)))

    def is_of(self, file: Fingerprint) -> bool:
        hashes = {self.sha256, self.content_sha256} - {None}
        return file.sha256 in hashes or file.content_sha256 in hashes


class ApprovedLimits(Fingerprint):
    reference: str
    """What the procedure calls the file."""
    name: str
    """What the file calls itself."""


class Approval(Fingerprint):
    """Of one procedure's file."""

    id: str
    revision: str
    limits: list[ApprovedLimits] | None = None
    """The files of limits that it names. The first release recorded none."""


class ItemSummary(Stored):
    description: str
    manufacturer: str
    model: str
    serial: str


class ProcedureSummary(Stored):
    id: str
    revision: str


class StandardSummary(Stored):
    name: str
    description: str
    serial: str
    certificate: str


class DocumentSummary(Stored):
    """What the register is searched by."""

    run: str
    simulated: bool
    verdict: Verdict | None
    calibrated: tuple[str, str]
    """The first and the last day."""
    customer: str
    job: str
    traceability: str
    item: ItemSummary
    procedure: ProcedureSummary
    parameters: dict[str, str]
    standards: list[StandardSummary]
    number: str
    kind: DocumentKind
    date: str
    signatory: str
    replaces: str | None
    reason: str | None

    @staticmethod
    def of(results: RunResults, issue: IssueDetails) -> DocumentSummary:
        job = results.job
        standards = [
            StandardSummary(
                name=each.name, description=each.description, serial=each.serial, certificate=each.certificate.number
            )
            for each in results.instruments
            if each.certificate
        ]
        return DocumentSummary(
            run=results.run,
            simulated=results.simulated,
            verdict=results.verdict,
            calibrated=results.days,
            customer=job.customer.name,
            job=job.id,
            traceability=job.traceability,
            item=ItemSummary.model_validate(job.item, from_attributes=True),
            procedure=ProcedureSummary(id=results.procedure.id, revision=results.procedure.revision),
            parameters=results.parameters,
            standards=standards,
            number=issue.number,
            kind=issue.kind,
            date=issue.date,
            signatory=issue.signatory,
            replaces=issue.replaces,
            reason=issue.reason,
        )


class RegisteredDocument(DocumentSummary):
    """A document, and what has become of it."""

    sha256: str
    state: DocumentState
    ended_by: str | None
    """The number of the document that replaced or withdrew it."""

    @property
    def is_certificate(self) -> bool:
        return self.kind is DocumentKind.CERTIFICATE

    @property
    def stands(self) -> bool:
        return self.state is DocumentState.VALID


@dataclass(frozen=True, kw_only=True)
class CertifiedValue:
    """One value that was certified with an uncertainty, in the unit that it was reported in."""

    position: int | float | None
    value: float
    value_text: str
    U_text: str


class CertifiedResult(Stored):
    """What an item's history needs of a result. Rows of format 1 lack the keys from `test_point` on."""

    title: str
    value: Numbers
    U: Numbers
    unit: str
    orders: list[int] | None
    reported: Rounded
    test_point: str | None = None
    role: ResultRole | None = None
    channel: str | None = None
    axis: Axis | None = None

    @property
    def point_of_the_procedure(self) -> str:
        """The title of its loop's point or of its call, which a row of format 1 holds only as its title's start."""
        return self.title.rpartition(_TITLE_SEPARATOR)[0] if self.test_point is None else self.test_point

    def _positions(self) -> list[int | float | None]:
        if self.axis:
            return list(self.axis.values)
        if isinstance(self.value, list):
            return list(self.orders or range(1, len(self.value) + 1))
        return [None]

    def values(self) -> Iterator[CertifiedValue]:
        for index, position in enumerate(self._positions()):
            expanded = at_index(self.reported.U, index)
            if expanded not in (None, "0"):
                yield CertifiedValue(
                    position=position,
                    value=at_index(self.value, index) * self.reported.factor,
                    value_text=at_index(self.reported.value, index),
                    U_text=expanded,
                )


def certified_results(results: RunResults) -> dict[str, CertifiedResult]:
    """The results on the certificate that have an uncertainty, by id."""
    return {
        result.id: CertifiedResult(
            title=_TITLE_SEPARATOR.join(filter(None, (step.group, result.label))),
            value=result.value,
            U=result.U,
            unit=result.unit,
            orders=result.orders,
            reported=result.reported,
            test_point=step.group,
            role=result.role,
            channel=result.channel,
            axis=result.axis,
        )
        for step in results.shown_steps()
        for result in results.results_of(step)
        if result.prints_uncertainty
    }
