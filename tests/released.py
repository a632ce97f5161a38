"""The fixtures that the released version made. They are never made again."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from helpers import ROOT

from harmocal.records import storage
from harmocal.records.run import RunRecord, result_files
from harmocal.verification.documents import examine
from harmocal.verification.isolation import Examination

FORMAT_1 = ROOT / "tests" / "format-1"
_ROWS = re.findall(
    r"(?m)^\| `([\w-]+)` \|.*\| ([A-Z]+-\d+-\d+) \|.*\| (yes)? ?\|$", (FORMAT_1 / "README.md").read_text("utf-8")
)
CERTIFICATES = {run: number for run, number, needs_plugins in _ROWS if not needs_plugins}
"""By the run's folder."""
CERTIFICATES_WITH_PLUGINS = {run: number for run, number, needs_plugins in _ROWS if needs_plugins}


def copy_of(laboratory, run):
    return Path(shutil.copytree(laboratory / "runs" / run, run))


def examined_here(pdf, *trust):
    """What `verify` finds of a PDF, but in this process, where a test's patches reach it."""
    shutil.rmtree("unpacked", ignore_errors=True)
    return examine(Examination(pdf=Path(pdf), scratch=Path("unpacked"), trust=trust)).verification


def forge(folder, change):
    """Change results.json as a careful forger would: the CSV files and the checksums are made to agree."""
    record = RunRecord(folder)
    data = record.results_json()
    change(data)
    (folder / "results.json").write_text(json.dumps(data))
    for name, content in result_files(record.results()).items():
        if name != "results.json":
            (folder / name).write_bytes(content)
    (folder / storage.MANIFEST).write_bytes(storage.manifest_text(storage.checksums(folder)))


def with_plugins(*arguments):
    """Runs Python with the released plug-ins installed, and returns what it prints."""
    paths = [str(FORMAT_1 / "plugins"), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, *map(str, arguments)], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
