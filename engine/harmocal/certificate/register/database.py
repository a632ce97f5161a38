"""The register: every issued document with its PDF, and a hash-chained log of who did what.

A number, its PDF and its log entry are written in one transaction under one lock, so that a process may
die at any moment and leave no gap, no repeat and no number without its file.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from harmocal.errors import InputError, RunError
from harmocal.records.journal import now
from harmocal.records.storage import digest, to_json

REVISION = "1"
_PATIENCE = 600
"""Seconds to wait for the lock."""
_DOCUMENTS = sa.table(
    "documents",
    *map(sa.column, ("number", "series", "sequence", "summary", "results", "sha256")),
    sa.column("pdf", sa.LargeBinary),
)
_LOG = sa.table("log", *map(sa.column, ("entry", "time", "person", "action", "subject", "details", "hash")))
_HEAD = sa.table("head", sa.column("entries"), sa.column("hash"))
_SEALED = [column for column in _DOCUMENTS.c if column.name != "pdf"]


def _text(data: Any) -> str:
    return to_json(data).decode()


def _entry_hash(previous: str, row: Mapping[str, Any]) -> str:
    return digest(
        to_json([previous, *(row[key] for key in ("entry", "time", "person", "action", "subject", "details"))])
    )


def _row_hash(row: Mapping[str, Any]) -> str:
    return digest(to_json([row[column.name] for column in _SEALED]))


@dataclass(frozen=True)
class Ledger:
    """The register within one transaction."""

    connection: sa.Connection

    def _rows(self, query: Any) -> list[dict[str, Any]]:
        return [dict(row) for row in self.connection.execute(query).mappings()]

    def head(self) -> dict[str, Any]:
        """The length of the log and its last hash."""
        return next(iter(self._rows(sa.select(_HEAD))), {"entries": -1, "hash": ""})

    def log(self) -> list[dict[str, Any]]:
        return [
            row | {"details": json.loads(row["details"])} for row in self._rows(sa.select(_LOG).order_by(_LOG.c.entry))
        ]

    def documents(self) -> dict[str, dict[str, Any]]:
        """The summaries by number, in order, each with its state and what ended it."""
        rows = self._rows(
            sa.select(_DOCUMENTS.c.summary, _DOCUMENTS.c.sha256).order_by(_DOCUMENTS.c.series, _DOCUMENTS.c.sequence)
        )
        summaries = [
            json.loads(row["summary"]) | {"sha256": row["sha256"], "state": "valid", "ended_by": None} for row in rows
        ]
        found = {each["number"]: each for each in summaries}
        for each in summaries:
            if each["replaces"] in found:
                state = "withdrawn" if each["kind"] == "withdrawal" else "replaced"
                found[each["replaces"]] |= {"state": state, "ended_by": each["number"]}
        return found

    def _column(self, name: str, number: str) -> Any:
        return self.connection.scalar(sa.select(_DOCUMENTS.c[name]).where(_DOCUMENTS.c.number == number))

    def pdf(self, number: str) -> bytes | None:
        found = self._column("pdf", number)
        return None if found is None else bytes(found)

    def results(self, number: str) -> dict[str, Any]:
        return dict(json.loads(self._column("results", number)))

    def approved(self) -> dict[str, dict[str, Any]]:
        """The procedures whose approval stands, by their files' hashes."""
        found = {}
        for entry in (each for each in self.log() if each["action"] in ("approve", "revoke")):
            found[entry["details"]["sha256"]] = entry
        return {key: entry for key, entry in found.items() if entry["action"] == "approve"}

    def next_number(self, series: str) -> tuple[str, int]:
        last = (
            self.connection.scalar(sa.select(sa.func.max(_DOCUMENTS.c.sequence)).where(_DOCUMENTS.c.series == series))
            or 0
        )
        return f"{series}-{last + 1:04}", last + 1

    def note(self, person: str, action: str, subject: str, details: Mapping[str, Any]) -> None:
        head = self.head()
        row = {"entry": head["entries"] + 1, "time": now(), "person": person, "action": action, "subject": subject}
        row["details"] = _text(details)
        row["hash"] = _entry_hash(head["hash"], row)
        self.connection.execute(sa.insert(_LOG).values(row))
        self.connection.execute(sa.update(_HEAD).values(entries=row["entry"], hash=row["hash"]))

    def add(
        self, series: str, action: str, summary: Mapping[str, Any], results: Mapping[str, Any], pdf: bytes, user: str
    ) -> None:
        number, sequence = self.next_number(series)
        assert number == summary["number"]
        row = {
            "number": number,
            "series": series,
            "sequence": sequence,
            "summary": _text(summary),
            "results": _text(results),
        }
        row["sha256"] = digest(pdf)
        self.connection.execute(sa.insert(_DOCUMENTS).values(row | {"pdf": pdf}))
        details = {"row": _row_hash(row), "user": user, "replaces": summary["replaces"], "reason": summary["reason"]}
        self.note(summary["signatory"], action, number, details)

    def first_fault(self, with_files: bool = False) -> str | None:
        """What is not as it was written, if anything."""
        previous, sealed = "", {}
        entries = self._rows(sa.select(_LOG).order_by(_LOG.c.entry))
        for position, row in enumerate(entries, 1):
            if (
                row["entry"] != position
                or any(isinstance(each, bytes) for each in row.values())
                or row["hash"] != _entry_hash(previous, row)
            ):
                return f"Entry {position} of the register's log was changed or removed."
            previous = row["hash"]
            if seal := json.loads(row["details"]).get("row"):
                sealed[row["subject"]] = seal
        if self._rows(sa.select(_HEAD)) != [{"entries": len(entries), "hash": previous}]:
            return "The register's log does not end where its head says."
        for row in self._rows(sa.select(*_SEALED)):
            if any(isinstance(each, bytes) for each in row.values()) or sealed.pop(row["number"], None) != _row_hash(
                row
            ):
                return f"The register's row for {row['number']} is not as the log says."
            if with_files and digest(self.pdf(row["number"]) or b"") != row["sha256"]:
                return f"The register's copy of {row['number']} was changed."
        return f"The register has lost its row for {next(iter(sealed))}." if sealed else None


class Register:
    def __init__(self, url: str | Path) -> None:
        try:
            self._url = sa.URL.create("sqlite", database=str(url)) if isinstance(url, Path) else sa.make_url(url)
        except (sa.exc.ArgumentError, ValueError):
            raise InputError(
                "The register's URL cannot be read.", "Write it like postgresql://user@host/database."
            ) from None
        self.name = str(url) if isinstance(url, Path) else self._url.render_as_string(hide_password=True)
        self._sqlite = self._url.get_backend_name() == "sqlite"
        if self._url.drivername in ("postgresql", "postgres"):
            self._url = self._url.set(drivername="postgresql+psycopg")
        elif not (self._url.drivername.startswith("postgresql") or (self._sqlite and self._url.database)):
            raise InputError("The register is a SQLite file or a PostgreSQL database.", "Correct its URL.", self.name)

    @property
    def exists(self) -> bool:
        return not self._sqlite or Path(self._url.database or "").is_file()

    @contextmanager
    def _transaction(self, lock: bool) -> Iterator[sa.Connection]:
        options = {"timeout": _PATIENCE, "isolation_level": None} if self._sqlite else {"connect_timeout": 20}
        try:
            engine = sa.create_engine(self._url, poolclass=sa.NullPool, connect_args=options)
            with engine.begin() as connection:
                if self._sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if lock else "BEGIN")
                elif lock:
                    connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_PATIENCE}s'")
                    connection.exec_driver_sql("SELECT pg_advisory_xact_lock(1751216749)")
                else:
                    connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                yield connection
        except ModuleNotFoundError as error:
            raise InputError(
                f"PostgreSQL needs {error.name}.", 'Install harmocal with its extra: ".[postgresql]".'
            ) from None
        except sa.exc.SQLAlchemyError as error:
            cause = str(getattr(error, "orig", None) or error).strip().splitlines()[0]
            raise RunError(
                f"The register cannot be used: {cause}.", "Check that it is reachable and intact.", self.name
            ) from None

    def _revision(self, connection: sa.Connection) -> str | None:
        if not sa.inspect(connection).has_table("alembic_version"):
            return None
        return connection.scalar(sa.text("SELECT version_num FROM alembic_version"))  # type: ignore[no-any-return]

    def _migrate(self, connection: sa.Connection) -> None:
        from alembic import command, util
        from alembic.config import Config

        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", "harmocal.certificate.register:migrations")
        try:
            command.upgrade(config, "head")
        except util.CommandError:
            raise InputError(
                "The register is of a format that this version does not know.", "Upgrade harmocal.", self.name
            ) from None

    @contextmanager
    def writing(self) -> Iterator[Ledger]:
        """The register, to this process alone. It is made or brought up to date if need be."""
        if self._sqlite:
            Path(self._url.database or "").parent.mkdir(parents=True, exist_ok=True)
        with self._transaction(lock=True) as connection:
            if self._revision(connection) != REVISION:
                self._migrate(connection)
            yield Ledger(connection)

    @contextmanager
    def reading(self) -> Iterator[Ledger]:
        if not self.exists:
            raise InputError(
                "There is no register here.", "Name the laboratory's with --bench or --register.", self.name
            )
        with self._transaction(lock=False) as connection:
            if self._revision(connection) == REVISION:
                yield Ledger(connection)
                return
        with self.writing() as ledger:
            yield ledger
