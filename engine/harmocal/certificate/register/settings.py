"""Where a laboratory issues from: its register, its folder of certificates, its key and whom it trusts."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from harmocal.errors import HarmocalError, InputError
from harmocal.files.document import load_yaml
from harmocal.files.library import FilePath, Library, portable, shipped
from harmocal.files.schema import validate
from harmocal.files.text import decode
from harmocal.laboratory.bench import Bench, Issuing, Laboratory, read_bench
from harmocal.records.storage import write_whole, writing

if TYPE_CHECKING:
    from harmocal.certificate.register.database import Register
    from harmocal.certificate.register.ledger import Ledger

DEFAULT_BENCH = "bench.yaml"
SPECIMENS = "SPECIMEN"
_PENDING = ".pending"
LAST_NUMBERS = "last-numbers.txt"
"""Beside the bench file, and so apart from the register, whose loss it reveals."""
_NUMBER = re.compile(r"(?P<prefix>.+)-\d{4}-\d{4,}")


def _read_laboratory(bench: str) -> tuple[Laboratory, Path]:
    """A bench file's laboratory, and the folder that its paths start from.

    Only the laboratory is read: a mistake among the instruments must not keep anyone from the register.
    """
    document = load_yaml(Library().open(bench, "bench"))
    if "laboratory" not in document.data:
        raise InputError("This is not a bench file: it has no 'laboratory'.", "Name one.", document.place())
    laboratory = validate(Laboratory, document, ("laboratory",))
    path = document.source.path
    if path is None or path.resolve().is_relative_to(shipped("procedures")):
        return laboratory, Path()
    return laboratory, path.parent


@dataclass(frozen=True, kw_only=True)
class IssuingSettings:
    laboratory: str
    """Its name."""
    stated: Issuing
    """What the bench file says."""
    base: Path
    """What its paths start from."""
    bench: str | None
    register_at: str | Path
    """A database's URL, or a SQLite file."""
    register_named: bool
    """Whether anyone said that there is a register."""

    @classmethod
    def of(cls, bench: FilePath | None = None, register: str | None = None) -> IssuingSettings:
        """With no bench named, the folder's own bench.yaml, or else the defaults."""
        if not bench and Path(DEFAULT_BENCH).is_file():
            bench = DEFAULT_BENCH
        reference = str(bench) if bench else None
        laboratory, base = _read_laboratory(reference) if reference else (Laboratory(name=""), Path())
        stated = laboratory.issuing
        given = register or os.environ.get("HARMOCAL_REGISTER")
        named = given or stated.register_at
        register_at: str | Path
        if named and "://" in named:
            register_at = named
        elif given:
            register_at = Path(given)
        else:
            register_at = base / portable(named or f"{stated.folder}/register.sqlite")
        return cls(
            laboratory=laboratory.name,
            stated=stated,
            base=base,
            bench=reference,
            register_at=register_at,
            register_named=bool(named),
        )

    @cached_property
    def register(self) -> Register:
        # SQLAlchemy is slow to import, and most verifications have no register.
        from harmocal.certificate.register.database import Register

        return Register(self.register_at)

    @property
    def has_register(self) -> bool:
        return self.register_named or Path(self.register_at).is_file()

    def path(self, setting: str) -> Path:
        return self.base / portable(setting)

    def bench_today(self) -> Bench | None:
        return read_bench(self.bench, Library(), date.today()) if self.bench else None

    def file(self, number: str) -> Path:
        return self.path(self.stated.folder) / f"{number}.pdf"

    def expect(self, number: str) -> None:
        """Before the register commits: mark that this number's file is owed to the folder."""
        if self.file(number).exists():
            raise InputError(
                "The register's next number already has a file, and nothing issued is ever overwritten.",
                "Check that this is the laboratory's own register, and that it is whole.",
                str(self.file(number)),
            )
        write_whole(self.file(number).with_suffix(_PENDING), b"")

    def _listed_numbers(self) -> list[str]:
        listed = self.base / LAST_NUMBERS
        return decode(listed.read_bytes(), str(listed)).split() if listed.is_file() else []

    def _is_own_number(self, name: str) -> bool:
        match = _NUMBER.fullmatch(name)
        return match is not None and match["prefix"] in (self.stated.prefix, SPECIMENS)

    def issued_files(self) -> list[Path]:
        """Those in the folder of certificates that bear a number of this laboratory, in order."""
        return sorted(path for path in self.path(self.stated.folder).glob("*.pdf") if self._is_own_number(path.stem))

    def numbers_given(self) -> dict[str, int]:
        """The last of each series, by the laboratory's own folder: its list of them, and its certificates' files."""
        numbers = [*filter(self._is_own_number, self._listed_numbers()), *(path.stem for path in self.issued_files())]
        last: dict[str, int] = {}
        for number in numbers:
            series, _, sequence = number.rpartition("-")
            last[series] = max(last.get(series, 0), int(sequence))
        return last

    def _list_number(self, number: str) -> None:
        listed = self.base / LAST_NUMBERS
        series = number.rpartition("-")[0]
        with suppress(HarmocalError, OSError):  # the document is issued, whether this folder can be written or not
            others = [line for line in self._listed_numbers() if line.rpartition("-")[0] != series]
            write_whole(listed, "".join(f"{line}\n" for line in sorted([*others, number])).encode())

    def _markers(self) -> list[Path]:
        return list(self.path(self.stated.folder).glob(f"*{_PENDING}"))

    def settle(self, ledger: Ledger) -> None:
        """Under the register's lock: write the files that are owed, this process's or a dead one's."""
        for marker in sorted(self._markers()):
            number = marker.stem
            pdf = ledger.pdf(number)
            if pdf is not None and not self.file(number).exists():
                write_whole(self.file(number), pdf)
            if pdf is not None:
                self._list_number(number)
            with writing(marker):
                marker.unlink()

    def settle_if_owed(self) -> None:
        if self.register.exists and self._markers():
            with self.register.writing() as ledger:
                self.settle(ledger)
