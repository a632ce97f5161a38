"""A run's folder as one zip file, to travel inside its certificate."""

from __future__ import annotations

import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from harmocal.errors import InputError
from harmocal.records import storage

MOST_FILES = 10_000
_ASK_AGAIN = "Ask the laboratory for the certificate again."


class TooLarge(Exception):
    """Unpacked, a record would take more room than it was given."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self.size = size


def pack(folder: Path) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in [*storage.checksums(folder), storage.MANIFEST]:
            archive.writestr(zipfile.ZipInfo(name), (folder / name).read_bytes(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _leaves_its_folder(name: str) -> bool:
    path = PurePosixPath(name)
    return path.is_absolute() or ".." in path.parts


def unpack(content: bytes, folder: Path, most_bytes: int | None = None) -> None:
    """No file comes out larger than the archive says, so the sizes that it states bound what is written."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if any(_leaves_its_folder(each.filename) for each in members):
                raise InputError("The attached record has files outside its own folder.", _ASK_AGAIN)
            if len(members) > MOST_FILES:
                raise InputError(f"The attached record has over {MOST_FILES} files.", _ASK_AGAIN)
            size = sum(each.file_size for each in members)
            if most_bytes is not None and size > most_bytes:
                raise TooLarge(size)
            archive.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"The attached record cannot be unpacked: {error}.", _ASK_AGAIN) from None
