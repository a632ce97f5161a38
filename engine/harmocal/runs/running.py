"""Starting a run, and resuming one."""

from __future__ import annotations

import itertools
import re
import secrets
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

from harmocal.certificate.rendering.documents import write_drafts
from harmocal.certificate.rendering.templates import TEMPLATE_KEY, TemplateSet
from harmocal.certificate.requirements import beyond_correction
from harmocal.errors import HarmocalError, InputError, Mistakes
from harmocal.events.control import RunControl
from harmocal.events.kinds import MessageGiven, ProgressMade, WarningGiven
from harmocal.events.listener import Listener
from harmocal.files.library import FilePath, Library, read_file
from harmocal.files.plugins import plugin_providers
from harmocal.files.text import encoding_doubt
from harmocal.instruments.operator import Operator
from harmocal.instruments.profiles import borrowed_profile_warning
from harmocal.procedure.checker import Findings, check
from harmocal.procedure.dependencies import dependencies_of
from harmocal.procedure.results import blank_results
from harmocal.procedure.setup import RunRequest, Setup, load
from harmocal.records import storage
from harmocal.records.people import user_name
from harmocal.records.restoring import restore_tables
from harmocal.records.run import DRAFT, RunRecord
from harmocal.records.software import software
from harmocal.results.run import RunResults
from harmocal.results.terms import Verdict
from harmocal.runs.audience import Audience
from harmocal.runs.locks import folder_locked, instruments_locked
from harmocal.runs.rehearsing import rehearsed_templates, text_files
from harmocal.runs.replaying import recorded_setup, replay, stored_setup
from harmocal.runs.sitting import Sitting

_SEEDS = 2**31
"""A seed that is drawn is below this, so that any program that reads the record can hold it."""
_LONGEST_NAME = 60
"""Of a procedure's id in a folder's name. Windows allows 260 characters in a whole path."""


@dataclass(frozen=True)
class Run:
    """A finished run."""

    folder: Path
    data: dict[str, Any]
    """What its results.json holds."""

    @property
    def results(self) -> dict[str, Any]:
        """By their ids."""
        return dict(self.data["results"])

    @property
    def certificate(self) -> Path:
        """The draft."""
        return self.folder / DRAFT

    @property
    def passed(self) -> bool:
        """Whether no point failed, conditionally or outright."""
        verdict = self.data["verdict"]
        return verdict is None or not Verdict(verdict).failed


def run(
    procedure: FilePath,
    bench: FilePath | None = None,
    *,
    job: FilePath | None = None,
    parameters: Mapping[str, Any] | None = None,
    seed: int | None = None,
    out: FilePath | None = None,
    operator: Operator | None = None,
    listeners: Iterable[Listener] = (),
    control: RunControl | None = None,
) -> Run:
    """Run a procedure, and write its record and a draft certificate into `out`.

    `listeners` hear its events, and `control` lets another thread stop it. If there is no `operator` and no listener
    that answers, every prompt is confirmed at once, and no reading is given.
    """
    audience = Audience(operator, listeners, control)
    if seed is not None and seed < 0:
        raise InputError("A seed cannot be negative.", "Give a whole number from 0.", "--seed")
    request = RunRequest(
        procedure=str(procedure),
        bench=None if bench is None else str(bench),
        job=None if job is None else str(job),
        parameters={name: _as_written(value) for name, value in (parameters or {}).items()},
        seed=secrets.randbelow(_SEEDS) if seed is None else seed,
    )
    setup = load(request, Library(), date.today())
    findings = _checked(request, setup)
    templates = rehearsed_templates(setup, findings.texts)
    if setup.bench and not setup.simulated:
        for mistake in beyond_correction(blank_results(setup, {})):
            audience.publisher.publish(WarningGiven(text=f"This run cannot be issued. {mistake}"))
    folder = _new_folder(setup.procedure.header.id) if out is None else Path(out)
    with audience.until_the_end(), instruments_locked(setup):
        RunRecord.prepare(folder)
        with folder_locked(folder):
            circumstances = {"day": setup.today.isoformat(), "user": user_name(), "plugins": plugin_providers()}
            record = RunRecord.create(folder, asdict(request) | circumstances)
            audience.folder = folder
            with record.recording():
                record.keep_files(setup.library)
                _tell_own_copies(setup, audience)
                warnings = [*setup.outside_conditions, *_note_warnings(record, setup)]
                results = Sitting(setup, record, templates, audience).run_steps(findings.refusals, warnings)
            return _finish(record, templates, results, audience)


def _as_written(value: Any) -> Any:
    """A parameter's value as a file or `--set` would give it."""
    return value if isinstance(value, list | dict) else str(value)


def _checked(request: RunRequest, setup: Setup) -> Findings:
    if request.bench is None and setup.procedure.header.instruments:
        raise InputError("This procedure needs instruments.", "Name a bench with --bench; 'simulated' is shipped.")
    findings = check(setup)
    if findings.mistakes:
        raise Mistakes(findings.mistakes + findings.refusals)
    return findings


def _new_folder(procedure_id: str) -> Path:
    name = re.sub(r"[^A-Za-z0-9_-]+", "-", procedure_id)[:_LONGEST_NAME]
    stem = f"{name}-{datetime.now():%Y%m%d-%H%M%S}"
    folder = Path("runs", stem)
    numbers = itertools.count(2)
    while folder.exists():
        folder = Path("runs", f"{stem}-{next(numbers)}")
    return folder


def _note_warnings(record: RunRecord, setup: Setup) -> list[str]:
    """Those that concern the run's files and instruments, and no step."""
    doubts = [encoding_doubt(source.content, source.name) for source in text_files(setup.library)]
    borrowed = [borrowed_profile_warning(each.name, each.driver) for each in setup.instruments.values()]
    warnings = [text for text in (*doubts, *borrowed) if text]
    for text in warnings:
        record.journal.append("warning", text=text)
    return warnings


def _tell_own_copies(setup: Setup, audience: Audience) -> None:
    """Before anything is measured, and so also of the limits that a late step opens."""
    library = setup.library.scratch_copy()
    dependencies_of(setup.procedure, library)
    for name, copy in library.own_copies_used().items():
        text = f"'{name}' is the laboratory's own {copy.name}, and not the shipped file."
        audience.publisher.publish(MessageGiven(text=text))


def _finish(record: RunRecord, templates: TemplateSet, results: RunResults, audience: Audience) -> Run:
    with audience.publisher.ending():
        audience.publisher.publish(ProgressMade(task="Writing the certificate", done=0, total=0))
    write_drafts(record, results, templates)
    record.seal()
    return Run(record.folder, results.to_json())


def resume(
    folder: FilePath,
    *,
    operator: Operator | None = None,
    listeners: Iterable[Listener] = (),
    control: RunControl | None = None,
) -> Run:
    """Continue an interrupted run. Nothing that is in its record is measured again. The keywords are `run`'s."""
    audience = Audience(operator, listeners, control)
    path = Path(folder)
    RunRecord(path)  # refuses a folder that is no run's, before a lock is left in it
    with audience.until_the_end(), folder_locked(path):
        record = RunRecord(path)
        library = record.library(sealed=False)
        if not record.finished:
            return _resume_steps(record, library, audience)
        if not (path / storage.MANIFEST).exists():
            return _resume_paperwork(record, library, audience)
        audience.begin(record, record.results().procedure, resumed=True)
        for text in ("This run is already complete.", *restore_tables(record)):
            audience.publisher.publish(MessageGiven(text=text))
        return Run(path, record.results_json())


def _resume_steps(record: RunRecord, library: Library, audience: Audience) -> Run:
    try:
        _refuse_changes(record)
        setup = stored_setup(record, library)
        templates = rehearsed_templates(setup)
    except HarmocalError:
        _reset_sources(record, audience)
        raise
    with instruments_locked(setup):
        audience.folder = record.folder
        with record.recording():
            last = record.journal.events[-1] if record.journal.events else {}
            record.journal.append("resumed", user=user_name(), after=last.get("error", "The run ended without a word."))
            record.keep_files(library)
            refusals = setup.overdue(date.today()) or check(setup).refusals
            results = Sitting(setup, record, templates, audience).run_steps(refusals)
        return _finish(record, templates, results, audience)


def _reset_sources(record: RunRecord, audience: Audience) -> None:
    """A run that cannot go on may still have a source on. The record's own bench file says where that is."""
    with suppress(HarmocalError):  # the reason for the refusal matters more
        setup = recorded_setup(record, record.library())
        with instruments_locked(setup):
            Sitting(setup, record, None, audience).switch_off_only()


def _resume_paperwork(record: RunRecord, library: Library, audience: Audience) -> Run:
    """Every step is done. The certificate may have failed on a template, so those are read afresh."""
    audience.folder = record.folder
    library.used = {key: source for key, source in library.used.items() if not key.startswith(TEMPLATE_KEY)}
    setup = stored_setup(record, library)
    audience.begin(record, blank_results(setup, {}).procedure, resumed=True)
    templates = rehearsed_templates(setup)
    with record.recording():
        record.keep_files(library)
    results = replay(record)
    record.write_results(results)
    return _finish(record, templates, results, audience)


def _refuse_changes(record: RunRecord) -> None:
    version = record.header["software"]["harmocal"]
    if version != software()["harmocal"]:
        raise InputError(f"The run began with harmocal {version}.", "Resume it with that version, or start a new run.")
    for event in record.events("file"):
        if event.get("key", "").startswith(TEMPLATE_KEY) or not event.get("origin"):
            continue
        origin = Path(event["origin"])
        if origin.is_file() and storage.digest(read_file(origin).content) != event["sha256"]:
            raise InputError(
                "The file has changed since the run began.",
                f"Put it back as it was (the copy is {record.stored(event)}), or start a new run.",
                str(origin),
            )
