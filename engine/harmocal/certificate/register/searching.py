"""Questions to the register: what was issued, an item's history, and what rested on a standard."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from harmocal.certificate.register.drift import histories
from harmocal.certificate.register.entries import RegisteredDocument
from harmocal.certificate.register.ledger import Ledger
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.errors import RunError
from harmocal.files.library import FilePath
from harmocal.files.scalars import parse_date
from harmocal.records.run import RunRecord
from harmocal.records.storage import to_json, write_whole
from harmocal.records.tables import to_csv

_LOG_COLUMNS = ("entry", "time", "person", "action", "subject", "details", "hash")


class DocumentRow(NamedTuple):
    """A document in a list."""

    number: str
    kind: str
    state: str
    date: str
    calibrated: str
    customer: str
    item: str
    serial: str
    procedure: str
    verdict: str | None
    signatory: str
    replaces: str | None

    @staticmethod
    def of(document: RegisteredDocument) -> DocumentRow:
        item = document.item
        return DocumentRow(
            number=document.number,
            kind=document.kind,
            state=document.state,
            date=document.date,
            calibrated=document.calibrated[-1],
            customer=document.customer,
            item=f"{item.manufacturer} {item.model}".strip() if item.model else item.description,
            serial=item.serial,
            procedure=document.procedure.id,
            verdict=document.verdict if document.is_certificate else None,
            signatory=document.signatory,
            replaces=document.replaces,
        )


@contextmanager
def opened(bench: FilePath | None, register: str | None, with_files: bool = False) -> Iterator[Ledger]:
    """The laboratory's register, once it has proved intact."""
    settings = IssuingSettings.of(bench, register)
    settings.settle_if_owed()
    with settings.register.reading() as ledger:
        if fault := ledger.first_fault(with_files):
            raise RunError(fault, "Restore the register from a backup.", settings.register.name)
        yield ledger


def _same(one: str, other: str) -> bool:
    return one.strip().casefold() == other.strip().casefold()


def _holds_words(document: RegisteredDocument, words: str) -> bool:
    parts = (*DocumentRow.of(document), document.job, document.run, *(text for _, text in document.item))
    text = " ".join(part for part in parts if part).casefold()
    return all(word in text for word in words.casefold().split())


def _relied_on(document: RegisteredDocument, standard: str) -> bool:
    if not document.is_certificate:
        return False
    names = (name for each in document.standards for name in (each.name, each.serial, each.certificate))
    words = standard.casefold().split()
    described = (f"{each.description} {each.serial}".casefold() for each in document.standards)
    in_description = any(all(word in text for word in words) for text in described)
    in_statement = " ".join(words) in " ".join(document.traceability.casefold().split())
    return in_description or in_statement or any(_same(standard, name) for name in names)


def known_standards(ledger: Ledger) -> list[str]:
    """Every standard that a document names, in words."""
    standards = (each for document in ledger.documents().values() for each in document.standards)
    return sorted({f"'{each.name}', {each.description}, serial number {each.serial or '–'}" for each in standards})


@dataclass(frozen=True, kw_only=True)
class DocumentQuery:
    """What is None does not narrow the search."""

    search: str | None = None
    item: str | None = None
    standard: str | None = None
    since: date | str | None = None
    until: date | str | None = None

    def documents(self, ledger: Ledger) -> list[RegisteredDocument]:
        found = list(ledger.documents().values())
        if self.search:
            found = [each for each in found if _holds_words(each, self.search)]
        if self.item is not None:
            found = [each for each in found if _same(self.item, each.item.serial)]
        if self.standard is not None:
            found = [each for each in found if _relied_on(each, self.standard)]
        if self.since is not None:
            first = parse_date(str(self.since)).isoformat()
            found = [each for each in found if each.calibrated[-1] >= first]
        if self.until is not None:
            last = parse_date(str(self.until)).isoformat()
            found = [each for each in found if each.calibrated[0] <= last]
        return found


def certificates(
    *,
    search: str | None = None,
    item: str | None = None,
    standard: str | None = None,
    since: date | str | None = None,
    until: date | str | None = None,
    bench: FilePath | None = None,
    register: str | None = None,
) -> list[dict[str, Any]]:
    """The register's documents that meet every condition given, as in `certificates(item="0077")`.

    `search` holds words, `item` is a serial number, and `standard` a standard's name, description, serial
    number or certificate.
    `since` and `until` bound the day of calibration. `bench` or `register` says where the register is.
    """
    query = DocumentQuery(search=search, item=item, standard=standard, since=since, until=until)
    with opened(bench, register) as ledger:
        return [document.to_json() for document in query.documents(ledger)]


def history(item: str, *, bench: FilePath | None = None, register: str | None = None) -> list[dict[str, Any]]:
    """Each certified value of the item with this serial number, over time, with its drift."""
    with opened(bench, register) as ledger:
        return [each.to_json() for each in histories(ledger, DocumentQuery(item=item).documents(ledger))]


def export(ledger: Ledger, documents: Sequence[RegisteredDocument], folder: Path) -> None:
    """Write the documents' list and the log as CSV, with the PDFs, into a new or empty folder."""
    RunRecord.prepare(folder)
    write_whole(folder / "documents.csv", to_csv(DocumentRow._fields, map(DocumentRow.of, documents)))
    entries = (
        [each.entry, each.time, each.person, each.action, each.subject, to_json(each.details).decode(), each.hash]
        for each in ledger.log()
    )
    write_whole(folder / "log.csv", to_csv(_LOG_COLUMNS, entries))
    for document in documents:
        write_whole(folder / f"{document.number}.pdf", ledger.pdf(document.number) or b"")
