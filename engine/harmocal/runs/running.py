"""Starting, resuming and replaying runs."""

from __future__ import annotations

import re
import secrets
import signal
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

from harmocal.certificate.rendering.documents import rehearse, write_drafts, write_report
from harmocal.certificate.rendering.fonts import Unprintable
from harmocal.certificate.rendering.templates import TEMPLATE_KEY, TemplateSet
from harmocal.certificate.requirements import beyond_correction
from harmocal.errors import HarmocalError, InputError, Mistakes, RunError
from harmocal.files.library import FilePath, Library, SourceFile, read_file
from harmocal.files.text import TEXT_SUFFIXES, decode, encoding_doubt
from harmocal.instruments.operator import Operator
from harmocal.instruments.station import Routes, Station
from harmocal.procedure.checker import check
from harmocal.procedure.results import blank_results
from harmocal.procedure.runner import Runner
from harmocal.procedure.setup import RunRequest, Setup, load
from harmocal.records import storage
from harmocal.records.people import user_name
from harmocal.records.run import DRAFT, RunRecord, exclusive, software
from harmocal.results.run import RunResults
from harmocal.results.terms import RunStatus, StepStatus
from harmocal.runs.replaying import replay, stored_setup


@dataclass(frozen=True)
class Run:
    """A finished run."""

    folder: Path
    data: dict[str, Any]
    """What its results.json holds."""

    @property
    def results(self) -> dict[str, Any]:
        return dict(self.data["results"])

    @property
    def certificate(self) -> Path:
        """The draft."""
        return self.folder / DRAFT

    @property
    def passed(self) -> bool:
        """Whether no point failed, conditionally or outright."""
        return self.data["verdict"] not in ("fail", "conditional fail")


def _new_folder(name: str) -> Path:
    stem = f"{re.sub(r'[^A-Za-z0-9_-]+', '-', name)[:60]}-{datetime.now():%Y%m%d-%H%M%S}"
    return next(path for n in range(1, 10**6) if not (path := Path("runs", stem + (f"-{n}" if n > 1 else ""))).exists())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """A second Ctrl-C must not leave a source on."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = {number: signal.signal(number, signal.SIG_IGN) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _reserve(setup: Setup, stack: ExitStack) -> None:
    """Lock each instrument's address for this computer, whichever bench file names it."""
    if setup.bench is None or ((simulation := setup.bench.file.simulation) and not simulation.server):
        return
    routes = setup.bench.routes()
    for name in sorted({each.name for each in setup.instruments.values()} & routes.addresses.keys()):
        where = f"{simulation.server if simulation else routes.gateways[name]} {routes.addresses[name]}".upper()
        path = Path(tempfile.gettempdir(), f"harmocal-{storage.digest(where.encode())[:16]}.lock")
        stack.enter_context(exclusive(path, f"The bench's '{name}', at {routes.addresses[name]},"))


def run_steps(
    setup: Setup, record: RunRecord, stationery: TemplateSet, person: Operator, refusals: list[HarmocalError]
) -> RunResults:
    """One sitting at the bench, to the end of the run or to a stop."""
    runner, operator, began = Runner(setup, record), person, time.monotonic()
    stop: BaseException | None = None
    with ExitStack() as stack:
        routes, elapsed = Routes("@py", {}, {}), lambda: time.monotonic() - began
        try:
            if refusals:
                runner.passed_over(setup.procedure.steps, runner.start(), StepStatus.NOT_RUN)
                raise refusals[0] if len(refusals) == 1 else Mistakes(refusals)
            if setup.bench and setup.simulated and setup.instruments:
                from harmocal.runs.simulated import simulated

                sitting = len(record.events("resumed"))
                routes, hands = stack.enter_context(
                    simulated(setup.bench, person, setup.today, record.header["seed"], sitting)
                )
                operator, elapsed = hands, hands.elapsed
            elif setup.bench:
                routes = setup.bench.routes()
            runner.station = Station(
                {each.name: each for each in setup.instruments.values()}, routes, operator, record.transcribe
            )
            stack.callback(runner.station.close)
            runner.walk()
        except BaseException as error:
            stop = RunError("The run was interrupted.") if isinstance(error, KeyboardInterrupt) else error
        with _uninterrupted():
            if runner.station:
                runner.make_safe(reconnect=stop is not None)
            for problem in runner.unsafe:
                person.warn(problem)
            with suppress(HarmocalError) if stop else ExitStack():  # the disk may be why it stopped
                for problem in runner.unsafe:
                    record.journal.append("warning", text=problem)
                details = {"error": str(stop) or repr(stop)} if stop else {}
                record.journal.append("stopped" if stop else "finished", bench_time=_or_zero(elapsed), **details)
                document = runner.document(RunStatus.STOPPED if stop else RunStatus.COMPLETE)
                record.write_results(document)
                if stop:
                    write_report(record, document, stationery)
            if stop:
                with suppress(HarmocalError, OSError):
                    record.seal()
                raise stop
    return document


def _or_zero(elapsed: Any) -> float:
    try:
        return round(float(elapsed()), 3)
    except RunError:  # a served simulator has gone away, and its clock with it
        return 0.0


def _finish(record: RunRecord, stationery: TemplateSet, document: RunResults, operator: Operator) -> Run:
    operator.progress("Writing the certificate", 0, 0)
    write_drafts(record, document, stationery)
    record.seal()
    return Run(record.folder, document.to_json())


@contextmanager
def _kept_in(folder: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        error = RunError("The run was interrupted.")
        error.record = folder
        raise error from None
    except HarmocalError as error:
        error.record = folder
        raise


def _texts(library: Library) -> list[SourceFile]:
    return [each for each in library.used.values() if each.name.lower().endswith(TEXT_SUFFIXES)]


def stationery_for(setup: Setup, texts: Sequence[str] = ()) -> TemplateSet:
    """Tried now, so that an hour at the bench does not end in a certificate that cannot be made."""
    blank = blank_results(setup, {})
    stationery = TemplateSet.of(blank.laboratory, setup.library, setup.bench.document.source if setup.bench else None)
    try:
        rehearse(blank, stationery, texts)
    except Unprintable as error:
        places = (
            f"{source.name}:{number}"
            for source in _texts(setup.library)
            for number, line in enumerate(decode(source.content, source.name).split("\n"), 1)
            if error.character in line
        )
        raise error.at(next(places, "")) from None
    return stationery


def run(
    procedure: FilePath,
    bench: FilePath | None = None,
    *,
    job: FilePath | None = None,
    parameters: Mapping[str, Any] | None = None,
    seed: int | None = None,
    out: FilePath | None = None,
    operator: Operator | None = None,
) -> Run:
    """Run a procedure. The default operator confirms every prompt, and gives no reading."""
    operator = operator or Operator()
    given = {
        name: value if isinstance(value, list | dict) else str(value) for name, value in (parameters or {}).items()
    }
    if seed is not None and seed < 0:
        raise InputError("A seed cannot be negative.", "Give a whole number from 0.", "--seed")
    names = [None if each is None else str(each) for each in (bench, job)]
    request = RunRequest(str(procedure), names[0], names[1], given, secrets.randbelow(2**31) if seed is None else seed)
    setup = load(request, Library(), date.today())
    if bench is None and setup.procedure.header.instruments:
        raise InputError("This procedure needs instruments.", "Name a bench with --bench; 'simulated' is shipped.")
    findings = check(setup)
    if findings.mistakes:
        raise Mistakes(findings.mistakes + findings.refusals)
    stationery = stationery_for(setup, findings.texts)
    if setup.bench and not setup.simulated:
        for mistake in beyond_correction(blank_results(setup, {})):
            operator.warn(f"This run cannot be issued. {mistake}")
    folder = Path(out) if out is not None else _new_folder(setup.procedure.header.id)
    with ExitStack() as stack:
        _reserve(setup, stack)
        RunRecord.prepare(folder)
        stack.enter_context(exclusive(folder / storage.LOCK, f"The folder {folder}"))
        record = RunRecord.create(folder, asdict(request) | {"day": setup.today.isoformat(), "user": user_name()})
        with _kept_in(folder):
            with record.recording():
                record.keep_files(setup.library)
                for source in _texts(setup.library):
                    if doubt := encoding_doubt(source.content, source.name):
                        record.journal.append("warning", text=doubt)
                for text in (*setup.outside_conditions, *(event["text"] for event in record.events("warning"))):
                    operator.warn(text)
                document = run_steps(setup, record, stationery, operator, findings.refusals)
            return _finish(record, stationery, document, operator)


def _refuse_changes(record: RunRecord) -> None:
    if (version := record.header["software"]["harmocal"]) != software()["harmocal"]:
        raise InputError(f"The run began with harmocal {version}.", "Resume it with that version, or start a new run.")
    for event in (each for each in record.events("file") if not each.get("key", "").startswith(TEMPLATE_KEY)):
        origin = Path(event.get("origin") or record.folder)
        if origin.is_file() and storage.digest(read_file(origin).content) != event["sha256"]:
            raise InputError(
                "The file has changed since the run began.",
                f"Put it back as it was (the copy is {record.stored(event)}), or start a new run.",
                str(origin),
            )


def resume(folder: FilePath, *, operator: Operator | None = None) -> Run:
    """Continue an interrupted run. Nothing that is in its record is measured again."""
    operator, path = operator or Operator(), Path(folder)
    RunRecord(path)
    with ExitStack() as stack:
        stack.enter_context(exclusive(path / storage.LOCK, f"The folder {path}"))
        record = RunRecord(path)
        library = record.library(sealed=False)
        if record.finished:
            if (path / storage.MANIFEST).exists():
                operator.tell("This run is already complete.")
                return Run(path, record.results_json())
            with _kept_in(path):
                # Only the paperwork is left. It may have failed on a template, so those are read afresh.
                library.used = {key: source for key, source in library.used.items() if not key.startswith(TEMPLATE_KEY)}
                stationery = stationery_for(stored_setup(record, library))
                with record.recording():
                    record.keep_files(library)
                record.write_results(document := replay(record))
                return _finish(record, stationery, document, operator)
        _refuse_changes(record)
        setup = stored_setup(record, library)
        stationery = stationery_for(setup)
        _reserve(setup, stack)
        overdue = (
            setup.bench.overdue({each.name for each in setup.instruments.values()}, date.today()) if setup.bench else []
        )
        with _kept_in(path):
            with record.recording():
                last = record.journal.events[-1] if record.journal.events else {}
                record.journal.append(
                    "resumed", user=user_name(), after=last.get("error", "The run ended without a word.")
                )
                record.keep_files(library)
                document = run_steps(setup, record, stationery, operator, overdue or check(setup).refusals)
            return _finish(record, stationery, document, operator)
