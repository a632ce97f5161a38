"""The register's database, SQLite or PostgreSQL: connecting to it, locking it and bringing it up to date."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from harmocal.certificate.register.entries import Home
from harmocal.certificate.register.ledger import Ledger
from harmocal.errors import InputError, RunError

REVISION = "1"
"""Of the tables, as Alembic names it."""
_LOCK_TIMEOUT = 600
_CONNECT_TIMEOUT = 20
"""Both in seconds."""
_ADVISORY_LOCK = 1751216749
"""PostgreSQL's number for the register's lock. Every release must take the same one."""


class Register:
    """At a SQLite file's path, or at a database's URL."""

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
    def _home(self) -> Home | None:
        return Home.of(Path(self._url.database or "")) if self._sqlite else None

    @property
    def exists(self) -> bool:
        return not self._sqlite or Path(self._url.database or "").is_file()

    @contextmanager
    def _transaction(self, lock: bool) -> Iterator[sa.Connection]:
        options: dict[str, int | None] = {"connect_timeout": _CONNECT_TIMEOUT}
        if self._sqlite:
            options = {"timeout": _LOCK_TIMEOUT, "isolation_level": None}
        try:
            engine = sa.create_engine(self._url, poolclass=sa.NullPool, connect_args=options)
            with engine.begin() as connection:
                if self._sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if lock else "BEGIN")
                elif lock:
                    connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_LOCK_TIMEOUT}s'")
                    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_ADVISORY_LOCK})")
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
            yield Ledger(connection, self._home)

    @contextmanager
    def reading(self) -> Iterator[Ledger]:
        if not self.exists:
            raise InputError(
                "There is no register here.", "Name the laboratory's with --bench or --register.", self.name
            )
        with self._transaction(lock=False) as connection:
            if self._revision(connection) == REVISION:
                yield Ledger(connection, self._home)
                return
        with self.writing() as ledger:
            yield ledger
