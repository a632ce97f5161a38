"""A run's folder as one zip file, to travel inside its certificate."""

from __future__ import annotations

import io
import zipfile
from pathlib import Path, PurePosixPath

from harmocal.errors import InputError
from harmocal.records import storage

MOST_BYTES = 2_000_000_000


def pack(folder: Path) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name in [*storage.checksums(folder), storage.MANIFEST]:
            archive.writestr(zipfile.ZipInfo(name), (folder / name).read_bytes(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def unpack(content: bytes, folder: Path) -> None:
    remedy = "Ask the laboratory for the certificate again."
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            outside = any(
                ".." in (path := PurePosixPath(name)).parts or path.is_absolute() for name in archive.namelist()
            )
            if outside or sum(each.file_size for each in archive.infolist()) > MOST_BYTES:
                raise InputError("The attached record is too large, or has files outside its own folder.", remedy)
            archive.extractall(folder)
    except (zipfile.BadZipFile, NotImplementedError, RuntimeError) as error:
        raise InputError(f"The attached record cannot be unpacked: {error}.", remedy) from None
