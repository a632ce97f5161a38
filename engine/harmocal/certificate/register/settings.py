"""Where a laboratory issues from: its register, its folder of certificates, its key and whom it trusts."""

from __future__ import annotations

import os
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from harmocal.certificate.register.database import Ledger, Register
from harmocal.errors import InputError
from harmocal.files.document import load_yaml
from harmocal.files.library import FilePath, Library, portable, shipped
from harmocal.files.schema import validate
from harmocal.laboratory.bench import Bench, Issuing, Laboratory, read_bench
from harmocal.records.storage import write_whole, writing

DEFAULT_BENCH = "bench.yaml"
_PENDING = ".pending"


@dataclass(frozen=True)
class IssuingSettings:
    base: Path
    """What the settings' paths start from."""
    settings: Issuing
    register: Register
    named: bool
    """Whether anyone said that there is a register."""
    bench: str | None

    @classmethod
    def of(cls, bench: FilePath | None = None, register: str | None = None) -> IssuingSettings:
        """With no bench named, the folder's own bench.yaml, or else the defaults."""
        reference = str(bench) if bench else DEFAULT_BENCH if Path(DEFAULT_BENCH).is_file() else None
        base, settings = Path(), Issuing()
        if reference:
            # Only the laboratory is read: a mistake among the instruments must not keep anyone from the register.
            document = load_yaml(Library().open(reference, "bench"))
            if "laboratory" not in document.data:
                raise InputError("This is not a bench file: it has no 'laboratory'.", "Name one.", document.place())
            settings, path = validate(Laboratory, document, ("laboratory",)).issuing, document.source.path
            base = path.parent if path and not path.resolve().is_relative_to(shipped("procedures")) else base
        given = register or os.environ.get("HARMOCAL_REGISTER")
        url = given or settings.register_at
        if not url or "://" not in url:
            file = Path(given) if given else base / portable(url or f"{settings.folder}/register.sqlite")
            return cls(base, settings, Register(file), bool(url), reference)
        return cls(base, settings, Register(url), True, reference)

    def path(self, setting: str) -> Path:
        return self.base / portable(setting)

    def instruments(self) -> Bench | None:
        return read_bench(self.bench, Library(), date.today()) if self.bench else None

    def file(self, number: str) -> Path:
        return self.path(self.settings.folder) / f"{number}.pdf"

    def expect(self, number: str) -> None:
        """Before the register commits: mark that this number's file is owed to the folder."""
        if self.file(number).exists():
            raise InputError(
                "The register's next number already has a file, and nothing issued is ever overwritten.",
                "Check that this is the laboratory's own register, and that it is whole.",
                str(self.file(number)),
            )
        write_whole(self.file(number).with_suffix(_PENDING), b"")

    def settle(self, ledger: Ledger) -> None:
        """Under the register's lock: write the files that are owed, this process's or a dead one's."""
        for marker in self.path(self.settings.folder).glob(f"*{_PENDING}"):
            if (pdf := ledger.pdf(marker.stem)) is not None and not self.file(marker.stem).exists():
                write_whole(self.file(marker.stem), pdf)
            with writing(marker):
                marker.unlink()

    def settle_if_owed(self) -> None:
        if self.register.exists and any(self.path(self.settings.folder).glob(f"*{_PENDING}")):
            with self.register.writing() as ledger:
                self.settle(ledger)
