"""The process that `isolation` starts. Its one argument is the folder that holds its task."""

from __future__ import annotations

import pickle
import sys
from contextlib import suppress
from pathlib import Path

from pydantic import TypeAdapter

from harmocal.records.storage import write_whole
from harmocal.verification.documents import examine
from harmocal.verification.isolation import FINDINGS_FILE, TASK_FILE, Examination, Examined


def _limit_memory(most: int) -> None:
    """Windows has no such limit, and macOS refuses it."""
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # also where a lower limit is already in force
            resource.setrlimit(resource.RLIMIT_AS, (most, most))


def main(folder: Path) -> None:
    task: Examination = pickle.loads((folder / TASK_FILE).read_bytes())
    _limit_memory(task.limits.most_memory)
    known = Examined()

    def keep(examined: Examined) -> None:
        nonlocal known
        known = examined
        write_whole(folder / FINDINGS_FILE, TypeAdapter(Examined).dump_json(examined, by_alias=True))

    try:
        keep(examine(task, keep))
    except MemoryError:
        known.verification.fail(task.limits.too_much_memory())
        keep(known)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
