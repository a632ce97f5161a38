"""Laying out a laboratory's folder."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from harmocal.errors import InputError
from harmocal.files.library import Kind, shipped, shipped_files
from harmocal.files.own_copies import EDITOR_LINE
from harmocal.records.storage import write_whole
from harmocal.reference.schemas import file_schemas, schema_files

KEY = "signing-key.p12"
_KEY_CERTIFICATE = "signing-certificate.pem"
_OWNER_ONLY = 0o600


class _Folder(NamedTuple):
    """One that gets all the shipped files of a kind."""

    name: str
    kind: Kind
    schema: str


_FOLDERS = (
    _Folder("procedures", kind="procedure", schema="procedure"),
    _Folder("waveforms", kind="waveform", schema="waveform"),
    _Folder("budgets", kind="budget", schema="budget"),
    _Folder("limits", kind="limits", schema="limits"),
    _Folder("instruments", kind="instrument", schema="commands"),
)


def _with_schema(path: Path, schema: str, top: str = "") -> bytes:
    """A YAML file gets a first line that tells an editor its schema. `top` leads from the copy to the top folder."""
    if path.suffix != ".yaml":
        return path.read_bytes()
    return EDITOR_LINE + f"$schema={top}schemas/{schema}.schema.json\n".encode() + path.read_bytes()


def _starting_files() -> dict[str, bytes]:
    files = schema_files(file_schemas())
    files["bench.yaml"] = _with_schema(shipped_files("bench")["example"], "bench")
    files["simulated.yaml"] = _with_schema(shipped_files("bench")["simulated"], "bench")
    files["job.yaml"] = _with_schema(shipped_files("job")["example"], "job")
    for folder in _FOLDERS:
        for path in shipped_files(folder.kind).values():
            files[f"{folder.name}/{path.name}"] = _with_schema(path, folder.schema, top="../")
    for path in shipped_files("table").values():
        files[f"tables/{path.name}"] = path.read_bytes()
    for path in shipped("templates").glob("*.*"):
        files[f"templates/{path.name}"] = path.read_bytes()
    return files


def _trial_key_files() -> dict[str, bytes]:
    from harmocal.certificate.passphrase import passphrase_from_environment
    from harmocal.certificate.trial_key import trial_key as make_trial_key

    key, certificate = make_trial_key(passphrase_from_environment())
    return {KEY: key, _KEY_CERTIFICATE: certificate}


def lay_out(folder: Path, trial_key: bool = False) -> list[str]:
    """Write the files, and return their names. It overwrites none; an existing laboratory can get the key alone."""
    key_alone = trial_key and (folder / "bench.yaml").exists()
    files = {} if key_alone else _starting_files()
    if trial_key:
        files |= _trial_key_files()
    if folder.is_file() or any((folder / name).exists() for name in files):
        raise InputError(
            "A laboratory's files are already here, and none is overwritten.", "Choose a new folder.", str(folder)
        )
    for name, content in files.items():
        write_whole(folder / name, content)
    if trial_key:
        (folder / KEY).chmod(_OWNER_ONLY)
    return sorted(files)
