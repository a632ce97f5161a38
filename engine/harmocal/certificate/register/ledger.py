"""The register within one transaction: every issued document with its PDF, and a hash-chained log of who did what.

A number, its PDF and its log entry are written in one transaction under one lock, so that a process may
die at any moment and leave no gap, no repeat and no number without its file.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from harmocal.certificate.details import DocumentKind, LogHead
from harmocal.certificate.register.entries import (
    CertifiedResult,
    DocumentState,
    DocumentSummary,
    Home,
    LogAction,
    LogEntry,
    RegisteredDocument,
)
from harmocal.records.journal import now
from harmocal.records.storage import digest, to_json

Row = dict[str, Any]
_SEALED_COLUMNS = ("number", "series", "sequence", "summary", "results", "sha256")
"""Of a document. Its log entry holds their hash, and `sha256` in turn is that of the PDF."""
_CHAINED_COLUMNS = ("entry", "time", "person", "action", "subject", "details")
_DOCUMENTS = sa.table("documents", *map(sa.column, _SEALED_COLUMNS), sa.column("pdf", sa.LargeBinary))
_LOG = sa.table("log", *map(sa.column, _CHAINED_COLUMNS), sa.column("hash"))
_HEAD = sa.table("head", sa.column("entries"), sa.column("hash"))
_LOST_HEAD = {"entries": -1, "hash": ""}


def _text(data: Any) -> str:
    return to_json(data).decode()


def _entry_hash(previous: str, row: Row) -> str:
    return digest(to_json([previous, *(row[column] for column in _CHAINED_COLUMNS)]))


def _row_hash(row: Row) -> str:
    return digest(to_json([row[column] for column in _SEALED_COLUMNS]))


def _holds_bytes(row: Row) -> bool:
    """SQLite lets a blob into a column of text, and no such row was written here."""
    return any(isinstance(cell, bytes) for cell in row.values())


@dataclass(frozen=True)
class Ledger:
    connection: sa.Connection
    home: Home | None = None
    """Of a SQLite file. Each entry records it, so that a copy can tell that it is one."""

    def _rows(self, query: sa.Select[Any]) -> list[Row]:
        return [dict(row) for row in self.connection.execute(query).mappings()]

    def _log_rows(self) -> list[Row]:
        return self._rows(sa.select(_LOG).order_by(_LOG.c.entry))

    def _cell(self, column: str, number: str) -> Any:
        return self.connection.scalar(sa.select(_DOCUMENTS.c[column]).where(_DOCUMENTS.c.number == number))

    def head(self) -> LogHead:
        return LogHead.model_validate(next(iter(self._rows(sa.select(_HEAD))), _LOST_HEAD))

    def log(self) -> list[LogEntry]:
        return [LogEntry.model_validate(row | {"details": json.loads(row["details"])}) for row in self._log_rows()]

    def documents(self) -> dict[str, RegisteredDocument]:
        """By number, in order."""
        query = sa.select(_DOCUMENTS.c.summary, _DOCUMENTS.c.sha256)
        found = {}
        for row in self._rows(query.order_by(_DOCUMENTS.c.series, _DOCUMENTS.c.sequence)):
            as_issued = {"sha256": row["sha256"], "state": DocumentState.VALID, "ended_by": None}
            document = RegisteredDocument.model_validate(json.loads(row["summary"]) | as_issued)
            found[document.number] = document
        for later in list(found.values()):
            if later.replaces in found:
                state = DocumentState.WITHDRAWN if later.kind is DocumentKind.WITHDRAWAL else DocumentState.REPLACED
                ended = {"state": state, "ended_by": later.number}
                found[later.replaces] = found[later.replaces].model_copy(update=ended)
        return found

    def pdf(self, number: str) -> bytes | None:
        found = self._cell("pdf", number)
        return None if found is None else bytes(found)

    def results(self, number: str) -> dict[str, CertifiedResult]:
        stored = json.loads(self._cell("results", number))
        return {name: CertifiedResult.model_validate(result) for name, result in stored.items()}

    def last_home(self) -> Home | None:
        """Where the log last said that the register is kept."""
        homes = (entry.details["home"] for entry in reversed(self.log()) if "home" in entry.details)
        return next(map(Home.model_validate, homes), None)

    def last_sequence(self, series: str) -> int:
        """Of the last number that was given, here or in a register that was lost."""
        last = sa.select(sa.func.max(_DOCUMENTS.c.sequence)).where(_DOCUMENTS.c.series == series)
        adoptions = self._rows(sa.select(_LOG.c.details).where(_LOG.c.action == LogAction.ADOPT.value))
        lost = [json.loads(row["details"]).get("continues_after", {}).get(series, 0) for row in adoptions]
        return int(max([self.connection.scalar(last) or 0, *lost]))

    def next_number(self, series: str) -> str:
        return f"{series}-{self.last_sequence(series) + 1:04}"

    def note(self, person: str, action: LogAction, subject: str, details: Mapping[str, Any]) -> None:
        """Append an entry to the log."""
        head = self.head()
        if self.home:
            details = {"home": self.home.to_json(), **details}
        row: Row = {
            "entry": head.entries + 1,
            "time": now(),
            "person": person,
            "action": action.value,
            "subject": subject,
            "details": _text(details),
        }
        row["hash"] = _entry_hash(head.hash, row)
        self.connection.execute(sa.insert(_LOG).values(row))
        self.connection.execute(sa.update(_HEAD).values(entries=row["entry"], hash=row["hash"]))

    def add(
        self,
        *,
        action: LogAction,
        summary: DocumentSummary,
        results: Mapping[str, CertifiedResult],
        pdf: bytes,
        user: str,
    ) -> None:
        """Store a document, with its entry in the log."""
        series, _, sequence = summary.number.rpartition("-")
        assert action is LogAction.RESTORE or summary.number == self.next_number(series)
        row: Row = {
            "number": summary.number,
            "series": series,
            "sequence": int(sequence),
            "summary": _text(summary.to_json()),
            "results": _text({name: result.to_json() for name, result in results.items()}),
            "sha256": digest(pdf),
        }
        self.connection.execute(sa.insert(_DOCUMENTS).values(row | {"pdf": pdf}))
        details = {"row": _row_hash(row), "user": user, "replaces": summary.replaces, "reason": summary.reason}
        self.note(summary.signatory, action, summary.number, details)

    def first_fault(self, with_files: bool = False) -> str | None:
        """What is not as it was written, if anything."""
        previous = ""
        seals = {}
        entries = self._log_rows()
        for position, row in enumerate(entries, 1):
            if row["entry"] != position or _holds_bytes(row) or row["hash"] != _entry_hash(previous, row):
                return f"Entry {position} of the register's log was changed or removed."
            previous = row["hash"]
            if seal := json.loads(row["details"]).get("row"):
                seals[row["subject"]] = seal
        if self._rows(sa.select(_HEAD)) != [{"entries": len(entries), "hash": previous}]:
            return "The register's log does not end where its head says."
        return self._first_fault_in_documents(seals, with_files)

    def _first_fault_in_documents(self, seals: dict[str, str], with_files: bool) -> str | None:
        for row in self._rows(sa.select(*(_DOCUMENTS.c[column] for column in _SEALED_COLUMNS))):
            number = row["number"]
            if _holds_bytes(row) or seals.pop(number, None) != _row_hash(row):
                return f"The register's row for {number} is not as the log says."
            if with_files and digest(self.pdf(number) or b"") != row["sha256"]:
                return f"The register's copy of {number} was changed."
        return f"The register has lost its row for {next(iter(seals))}." if seals else None
