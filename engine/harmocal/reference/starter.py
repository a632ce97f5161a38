"""Laying out a laboratory's folder."""

from __future__ import annotations

import json
from pathlib import Path

from harmocal.errors import InputError
from harmocal.files.library import shipped, shipped_files
from harmocal.records.storage import write_whole
from harmocal.reference.pages import file_reference, json_schemas, step_reference

KEY = "signing-key.p12"


def schema_files() -> dict[str, bytes]:
    return {
        f"{kind}.schema.json": json.dumps(schema, indent=1, ensure_ascii=False).encode() + b"\n"
        for kind, schema in json_schemas().items()
    }


def reference_files() -> dict[str, bytes]:
    pages = {"steps.md": step_reference().encode(), "keys.md": file_reference().encode()}
    return pages | {f"schemas/{name}": content for name, content in schema_files().items()}


def _with_schema(path: Path, kind: str, depth: int) -> bytes:
    if path.suffix != ".yaml":
        return path.read_bytes()
    return f"# yaml-language-server: $schema={'../' * depth}schemas/{kind}.schema.json\n".encode() + path.read_bytes()


def lay_out(folder: Path, trial_key: bool = False) -> list[str]:
    """Returns the files written. It overwrites none."""
    files = {f"schemas/{name}": content for name, content in schema_files().items()}
    files["bench.yaml"] = _with_schema(shipped_files("bench")["example"], "bench", 0)
    files["simulated.yaml"] = _with_schema(shipped_files("bench")["simulated"], "bench", 0)
    files["job.yaml"] = _with_schema(shipped_files("job")["example"], "job", 0)
    for kind in ("procedure", "waveform", "budget"):
        files |= {f"{kind}s/{path.name}": _with_schema(path, kind, 1) for path in shipped_files(kind).values()}
    files |= {f"limits/{path.name}": _with_schema(path, "limits", 1) for path in shipped_files("limits").values()}
    files |= {
        f"instruments/{path.name}": _with_schema(path, "commands", 1) for path in shipped_files("instrument").values()
    }
    files |= {f"tables/{path.name}": path.read_bytes() for path in shipped_files("table").values()}
    files |= {f"templates/{path.name}": path.read_bytes() for path in shipped("templates").glob("*.*")}
    if trial_key:
        from harmocal.certificate import signature
        from harmocal.certificate.passphrase import passphrase_from_environment

        files[KEY], files["signing-certificate.pem"] = signature.trial_key(passphrase_from_environment())
        if (folder / "bench.yaml").exists():  # a laboratory's folder gets the key alone
            files = {name: content for name, content in files.items() if name.startswith("signing-")}
    if folder.is_file() or any((folder / name).exists() for name in files):
        raise InputError(
            "A laboratory's files are already here, and none is overwritten.", "Choose a new folder.", str(folder)
        )
    for name, content in files.items():
        write_whole(folder / name, content)
    if trial_key:
        (folder / KEY).chmod(0o600)
    return sorted(files)
