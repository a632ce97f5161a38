"""The validation report of an installation (ISO/IEC 17025, 7.11.2)."""

from __future__ import annotations

import tempfile
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from harmocal.certificate.rendering.documents import validation_pdf
from harmocal.files.library import FilePath, shipped
from harmocal.formats import OUTPUT_FORMAT
from harmocal.instruments.operator import Operator
from harmocal.records import storage
from harmocal.records.journal import now
from harmocal.records.people import user_name
from harmocal.records.run import RunRecord
from harmocal.records.software import software
from harmocal.validation.cases import Case, budget_cases, coefficient_cases, plan_cases, run_cases

_HASHED_SUFFIXES = (".py", ".yaml", ".csv", ".j2")


def _installed_hash() -> str:
    """Of the package's code and shipped files, with line ends made alike."""
    package = Path(__file__).resolve().parents[1]
    roots = (package, shipped("procedures"), shipped("templates"))
    files = {path for root in roots for path in root.rglob("*") if path.suffix in _HASHED_SUFFIXES}
    hashes = [storage.digest(path.read_bytes().replace(b"\r\n", b"\n")) for path in files]
    return storage.digest(" ".join(sorted(hashes)).encode())


def validate(out: FilePath | None = None, *, operator: Operator | None = None) -> dict[str, Any]:
    """Run the published reference cases, and write validation.pdf and validation.json into `out`.

    The folder must be new or empty. `operator` is told the progress. Returns the JSON's data, with the `report`'s path.
    """
    operator = operator or Operator()
    folder = Path(out or f"validation-{datetime.now():%Y-%m-%dT%H%M%S}")
    RunRecord.prepare(folder)
    cases: list[Case] = []
    with tempfile.TemporaryDirectory() as scratch:
        parts = {
            "Plans": plan_cases(),
            "Coefficients": coefficient_cases(),
            "Budgets": budget_cases(),
            "Runs": run_cases(Path(scratch)),
        }
        for title, part in parts.items():
            operator.progress(title, 0, 0)
            cases += part
    data = {
        "format": OUTPUT_FORMAT,
        "time": now(),
        "user": user_name(),
        "software": software(),
        "sha256": _installed_hash(),
        "passed": all(case.passed for case in cases),
        "cases": [asdict(case) | {"passed": case.passed} for case in cases],
    }
    storage.write_whole(folder / "validation.json", storage.to_json(data, 1))
    storage.write_whole(folder / "validation.pdf", validation_pdf(data))
    return data | {"report": str(folder / "validation.pdf")}
