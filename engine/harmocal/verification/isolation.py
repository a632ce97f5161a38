"""Examining a PDF in a process of its own, which is stopped when it exceeds its limits.

A PDF's procedure is its sender's program, and its streams can unpack to any size.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import TypeAdapter

from harmocal.certificate.details import IssueDetails
from harmocal.verification.findings import Change, Verification
from harmocal.verification.limits import ReplayLimits

TASK_FILE = "task.pickle"
FINDINGS_FILE = "findings.json"
_WORKER = "harmocal.verification.worker"


@dataclass(frozen=True, kw_only=True)
class Examination:
    """What the process is to do."""

    pdf: Path
    scratch: Path
    """Where the record is unpacked."""
    trust: Sequence[Path] = ()
    limits: ReplayLimits = field(default_factory=ReplayLimits)
    reevaluate: bool = False
    """Whether to replay with today's profiles, and not with the record's."""


@dataclass
class Examined:
    """What it finds."""

    verification: Verification = field(default_factory=Verification)
    signer: str | None = None
    issue: IssueDetails | None = None
    laboratory: str | None = None
    """The name on a certificate."""
    changes: list[Change] = field(default_factory=list)
    """Of a re-evaluation."""


def _run_worker(folder: Path, limits: ReplayLimits) -> str | None:
    """Returns why it did not finish, if it did not."""
    # It finds the packages and plug-ins that this process finds. Each thread of BLAS would reserve memory.
    paths = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
    environment = os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", _WORKER, str(folder)],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=limits.seconds,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return limits.too_slow()
    if not done.returncode:
        return None
    last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    return f"The process that checks it ended early, with status {done.returncode}. {last_words}".strip()


def examine_apart(pdf: Path, trust: Sequence[Path], limits: ReplayLimits, reevaluate: bool = False) -> Examined:
    examined = Examined()
    size = pdf.stat().st_size
    if size > limits.most_bytes:
        examined.verification.fail(limits.too_large("The file", size))
        return examined
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        task = Examination(pdf=pdf, scratch=folder / "record", trust=trust, limits=limits, reevaluate=reevaluate)
        (folder / TASK_FILE).write_bytes(pickle.dumps(task))
        stopped = _run_worker(folder, limits)
        if (folder / FINDINGS_FILE).exists():
            examined = TypeAdapter(Examined).validate_json((folder / FINDINGS_FILE).read_bytes())
    if stopped:
        examined.verification.fail(stopped)
    return examined
