"""Verifying a run's folder: whether it is intact, and then whether it is reproduced."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harmocal.certificate.agreement.csv_files import check_csv
from harmocal.certificate.rendering.draft_id import draft_run_id
from harmocal.errors import HarmocalError
from harmocal.records.run import DRAFT, RunRecord
from harmocal.records.tables import BUDGETS_CSV, RESULTS_CSV
from harmocal.verification.findings import NotIntact, Verification
from harmocal.verification.integrity import intact_record
from harmocal.verification.reproduction import check_reproduction


@contextmanager
def noting_failure(found: Verification) -> Iterator[None]:
    """What stops a check is a finding about what is checked, and no error of the command."""
    try:
        yield
    except NotIntact as error:
        found.intact = False
        found.fail(str(error))
    except HarmocalError as error:
        found.fail(str(error))
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, ArithmeticError, OSError) as error:
        found.fail(f"It is not laid out as harmocal writes it: {error!r}.")


def check_companions(record: RunRecord) -> None:
    """The CSV files and the draft must be this run's. That needs no evaluation and no template."""
    folder = record.folder
    try:
        check_csv((folder / RESULTS_CSV).read_bytes(), (folder / BUDGETS_CSV).read_bytes(), record.results())
    except HarmocalError as error:
        raise NotIntact(str(error)) from None
    draft_names_its_run = record.format > 1
    if draft_names_its_run and draft_run_id((folder / DRAFT).read_bytes()) != record.header["id"]:
        raise NotIntact(f"{DRAFT} is not the draft of this run.")


def verify_folder(folder: Path, found: Verification, with_wording: bool = False) -> None:
    """`with_wording` is for a run that is about to be signed, with its labels and its warnings."""
    with noting_failure(found):
        record = intact_record(folder, found)
        found.intact = True
        check_reproduction(record, found, with_wording)
        if found.reproduced:
            check_companions(record)
