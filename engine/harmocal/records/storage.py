"""Writing files so that a crash leaves the old one or the new one, and checksums over a folder."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from harmocal.errors import RunError

MANIFEST = "SHA256SUMS"
LOCK = "lock"
_PARTIAL = ".partial"
_LITTER = (".ds_store", "._*", "thumbs.db", "desktop.ini", ".directory", "~$*", ".~lock.*#")


def digest(data: bytes | memoryview) -> str:
    return hashlib.sha256(data).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def to_json(data: Any, indent: int | None = None) -> bytes:
    return json.dumps(data, ensure_ascii=False, allow_nan=False, indent=indent).encode(errors="backslashreplace")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into a message."""
    try:
        yield
    except OSError as error:
        raise RunError(
            f"The file cannot be written: {error.strerror or error}.",
            "Free some disk space, check the permissions, and close any program that has it open.",
            str(path),
        ) from None


def sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and does not need to
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def write_whole(path: Path, content: bytes) -> None:
    """Replace a file in one move, once its new content is on the disk."""
    partial = path.with_name(path.name + _PARTIAL)
    with writing(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    sync_folder(path.parent)


def remove_partial(folder: Path) -> None:
    for path in folder.rglob(f"*{_PARTIAL}"):
        path.unlink()


def is_litter(name: str) -> bool:
    """What a file manager or an office program leaves in a folder that it has shown."""
    return any(fnmatchcase(name.rpartition("/")[2].lower(), pattern) for pattern in _LITTER)


def checksums(folder: Path) -> dict[str, str]:
    """Of every file but the list of checksums, the empty lock, and litter."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {
        name: file_digest(path)
        for name, path in sorted(files.items())
        if name != MANIFEST and not is_litter(name) and (name != LOCK or path.stat().st_size)
    }


def listed_checksums(manifest: bytes) -> dict[str, str]:
    """As a list of checksums states them. The first release listed litter too."""
    lines = (line.partition("  ") for line in manifest.decode(errors="replace").splitlines())
    return {name: checksum for checksum, _, name in lines if not is_litter(name)}


def manifest_text(sums: dict[str, str]) -> bytes:
    """As `sha256sum --check` reads it."""
    return "".join(f"{value}  {name}\n" for name, value in sums.items()).encode()
