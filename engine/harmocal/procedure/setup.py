"""Everything that a run starts from: the three files and the parameters' values."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar

from harmocal.errors import HarmocalError, InputError, Mistakes
from harmocal.files.document import Document, load_yaml
from harmocal.files.library import Library
from harmocal.files.schema import validate
from harmocal.instruments.registry import roles
from harmocal.instruments.station import BenchInstrument
from harmocal.laboratory.bench import Bench, read_bench
from harmocal.laboratory.job import NO_JOB, Job
from harmocal.methods import TODAY, MethodRevisions
from harmocal.procedure.tree import Procedure, read_procedure

Found = TypeVar("Found")


@dataclass(frozen=True)
class Given:
    """A parameter's value, and where it was given."""

    value: Any
    place: str


@dataclass(frozen=True)
class RunRequest:
    """What the user asked for. The run's header holds it, and a replay starts from it again."""

    procedure: str
    bench: str | None = None
    job: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What could be read of a request's files, and the mistakes in the rest."""

    procedure: Procedure
    bench: Bench | None
    job: Job | None
    given: Mapping[str, Given]
    instruments: Mapping[str, BenchInstrument]
    """By the procedure's names for them."""
    library: Library
    today: date
    mistakes: list[HarmocalError]
    methods: MethodRevisions = TODAY

    @property
    def outside_conditions(self) -> list[str]:
        """A warning for each of the job's conditions that is missing, or beyond the procedure's limits."""
        try:
            return (self.job or NO_JOB).outside(self.procedure.header.conditions, self.methods)
        except InputError:  # it is among the mistakes
            return []

    @property
    def simulated(self) -> bool:
        """Whether the bench file is of a simulated bench."""
        return self.bench is not None and self.bench.file.simulation is not None

    @property
    def bench_instruments(self) -> dict[str, BenchInstrument]:
        """The procedure's instruments, by the bench file's names for them."""
        return {instrument.name: instrument for instrument in self.instruments.values()}

    @property
    def item_instrument(self) -> BenchInstrument | None:
        """The one that is calibrated, if the procedure says which."""
        return self.instruments.get(self.procedure.item or "")

    def overdue(self, today: date) -> list[HarmocalError]:
        """A refusal for each of the procedure's instruments whose calibration has run out."""
        return self.bench.overdue(self.bench_instruments, today) if self.bench else []


def _job_document(request: RunRequest, bench: Bench | None, library: Library) -> Document | None:
    """The job that was asked for, or else the one that the bench file names."""
    if request.job:
        return load_yaml(library.open(request.job, "job"))
    if bench and bench.file.job:
        return load_yaml(library.open(bench.file.job, "job", bench.document.source))
    return None


def load(request: RunRequest, library: Library, today: date) -> Setup:
    """Read a request's files. Raises only if the procedure cannot be read at all; other mistakes are collected."""
    mistakes: list[HarmocalError] = []

    def attempt(action: Callable[[], Found], place: str = "") -> Found | None:
        try:
            return action()
        except InputError as error:
            mistakes.append(error.at(place))
            return None

    procedure = attempt(lambda: read_procedure(library.open(request.procedure, "procedure")))
    bench = attempt(lambda: read_bench(request.bench, library, today) if request.bench else None)
    job_document = attempt(lambda: _job_document(request, bench, library))
    job = attempt(lambda: validate(Job, job_document) if job_document else None)
    if procedure is None:
        raise Mistakes(mistakes)

    given: dict[str, Given] = {}
    if job and job_document:
        for name, value in job.parameters.items():
            given[name] = Given(value, job_document.place(("parameters", name)))
        job_path = job_document.source.path
        library.also_in = [job_path.parent] if job_path else []
    for name, value in request.parameters.items():
        given[name] = Given(value, f"--set {name}")

    needs = {name: role for name, role in procedure.roles.items() if role in roles()}
    instruments = attempt(lambda: bench.assign(needs, procedure.optional) if bench else {})
    if job and instruments:
        job = job.with_item(instruments.get(procedure.item or ""))
    conditions_place = job_document.place(("conditions",)) if job_document else ""
    attempt(lambda: (job or NO_JOB).outside(procedure.header.conditions), conditions_place)
    return Setup(
        procedure=procedure,
        bench=bench,
        job=job,
        given=given,
        instruments=instruments or {},
        library=library,
        today=today,
        mistakes=procedure.mistakes + mistakes,
    )
