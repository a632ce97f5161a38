"""Deriving a run's results again from its record, with no instrument.

Verification spends most of its time here, so this module imports nothing that renders, simulates or opens VISA.
"""

from __future__ import annotations

from dataclasses import replace
from datetime import date

from harmocal.errors import InputError, Mistakes
from harmocal.files.library import Library
from harmocal.laboratory.job import Job
from harmocal.procedure.runner import Runner
from harmocal.procedure.setup import RunRequest, Setup, load
from harmocal.records.run import RunRecord, software
from harmocal.results.run import RunResults
from harmocal.results.terms import RunStatus


def stored_setup(record: RunRecord, library: Library) -> Setup:
    """What the run started from, read again from the files in `library`."""
    header = record.header
    request = RunRequest(
        procedure=header["procedure"],
        bench=header["bench"],
        job=header["job"],
        parameters=header["parameters"],
        seed=header["seed"],
    )
    setup = load(request, library, date.fromisoformat(header["day"]))
    if setup.mistakes:
        used = record.header["software"]
        absent = [f"{name} {used[name]}" for name in sorted(used.keys() - software().keys())]
        plugins = [InputError(f"The run had the plug-in {each}, which is not here.", "Install it.") for each in absent]
        raise Mistakes(plugins or setup.mistakes)
    return setup


def replay(record: RunRecord, library: Library | None = None, job: Job | None = None) -> RunResults:
    """The results of a finished run, derived again from its raw readings.

    `library` replaces the record's own copies of its files. `job` replaces the details of the recorded job; the
    parameters stay as they were. The record is not changed.
    """
    setup = stored_setup(record, record.library() if library is None else library)
    if job is not None:
        setup = replace(setup, job=job, outside_conditions=job.outside(setup.procedure.header.conditions))
    runner = Runner(setup, record)
    runner.walk()
    return runner.document(RunStatus.COMPLETE)
