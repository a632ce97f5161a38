"""Telling apart what can be verified: a run's folder, an issued PDF, or a SQLite register."""

from __future__ import annotations

from enum import Enum, auto
from pathlib import Path

from harmocal.errors import InputError
from harmocal.records.run import HEADER
from harmocal.records.storage import MANIFEST

_SQLITE_SIGNATURE = b"SQLite format"


class Subject(Enum):
    FOLDER = auto()
    DOCUMENT = auto()
    REGISTER = auto()

    @staticmethod
    def at(path: Path) -> Subject:
        if any((path / name).exists() for name in (HEADER, MANIFEST)):
            return Subject.FOLDER
        if not path.is_file():
            raise InputError("This is no run's folder, certificate or register.", "Check the path.", str(path))
        try:
            with path.open("rb") as file:
                start = file.read(len(_SQLITE_SIGNATURE))
        except OSError as error:
            cause = f"The file cannot be read: {error.strerror}."
            raise InputError(cause, "Check its permissions.", str(path)) from None
        return Subject.REGISTER if start == _SQLITE_SIGNATURE else Subject.DOCUMENT
