"""Deriving a run's results again from its record, with no instrument.

Verification spends most of its time here, so this module imports nothing that renders, simulates or opens VISA.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from harmocal.errors import HarmocalError, InputError, Mistakes, unfold
from harmocal.files.library import Library
from harmocal.files.plugins import NotInstalled
from harmocal.laboratory.job import Job
from harmocal.methods import MethodRevisions
from harmocal.procedure.runner import Runner
from harmocal.procedure.setup import RunRequest, Setup, load
from harmocal.records.run import RunRecord
from harmocal.records.software import software
from harmocal.results.run import RunResults
from harmocal.results.terms import RunStatus


def recorded_setup(record: RunRecord, library: Library) -> Setup:
    """What the run started from, read again from the files in `library`, with any mistakes that are now found."""
    header = record.header
    request = RunRequest(
        procedure=header["procedure"],
        bench=header["bench"],
        job=header["job"],
        parameters=header["parameters"],
        seed=header["seed"],
    )
    return replace(load(request, library, date.fromisoformat(header["day"])), methods=record.methods)


def stored_setup(record: RunRecord, library: Library) -> Setup:
    """The same, refused if it has mistakes."""
    setup = recorded_setup(record, library)
    if setup.mistakes:
        raise Mistakes(_missing_plugins(record, setup.mistakes) or setup.mistakes)
    return setup


def replay(
    record: RunRecord, library: Library | None = None, job: Job | None = None, methods: MethodRevisions | None = None
) -> RunResults:
    """The results of a finished run, derived again from its raw readings.

    `library` replaces the record's own copies of its files. `job` replaces the details of the recorded job; the
    parameters stay as they were. `methods` replaces its revisions. The record is not changed.
    """
    setup = stored_setup(record, record.library() if library is None else library)
    if methods is not None:
        setup = replace(setup, methods=methods)
    if job is not None:
        job.outside(setup.procedure.header.conditions)  # refuses conditions in the wrong units
        setup = replace(setup, job=job)
    runner = Runner(setup, record)
    try:
        runner.walk()
    except Mistakes as mistakes:  # a procedure that is called is read only when it is reached
        if missing := _missing_plugins(record, [mistakes]):
            raise Mistakes(missing) from None
        raise
    return runner.document(RunStatus.COMPLETE)


def _missing_plugins(record: RunRecord, mistakes: Sequence[HarmocalError]) -> list[HarmocalError]:
    """The packages whose absence explains these mistakes.

    A record of the first release does not say which package provided a step or a driver. It may then be any of those
    that the run had.
    """
    unknown = [each for mistake in mistakes for each in unfold(mistake) if isinstance(each, NotInstalled)]
    if not unknown:
        return []
    versions = record.header["software"]
    absent = versions.keys() - software().keys()
    if providers := record.header.get("plugins"):
        absent &= {providers[each.group].get(each.name) for each in unknown}
    return [
        InputError(f"The run had the plug-in {name} {versions[name]}, which is not here.", "Install it.")
        for name in sorted(absent)
    ]
