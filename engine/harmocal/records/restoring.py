"""Writing a run's CSV files again, after a spreadsheet has saved over them."""

from __future__ import annotations

import itertools
from pathlib import Path

from harmocal.records import storage
from harmocal.records.run import RunRecord, result_files
from harmocal.records.tables import BUDGETS_CSV, RESULTS_CSV

TABLES = (RESULTS_CSV, BUDGETS_CSV)


def _free_place_beside(folder: Path, name: str) -> Path:
    numbers = itertools.chain([""], (f"{number}-" for number in itertools.count(2)))
    places = (folder.resolve().with_name(f"{folder.resolve().name}-{number}{name}") for number in numbers)
    return next(place for place in places if not place.exists())


def restore_tables(record: RunRecord) -> list[str]:
    """Of a sealed record in which nothing else has changed. Returns what was done, in words."""
    folder = record.folder
    listed = storage.listed_checksums((folder / storage.MANIFEST).read_bytes())
    found = storage.checksums(folder)
    changed = [name for name in sorted(listed.keys() | found.keys()) if listed.get(name) != found.get(name)]
    if not changed or not set(changed) <= set(TABLES):
        return []
    contents = result_files(record.results())
    done = []
    for name in changed:
        text = f"{name} was written again from the results."
        if name in found:
            kept = _free_place_beside(folder, name)
            storage.write_whole(kept, (folder / name).read_bytes())
            text += f" The changed one is kept as {kept}."
        storage.write_whole(folder / name, contents[name])
        done.append(text)
    record.seal()
    return done
