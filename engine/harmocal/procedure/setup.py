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
from harmocal.procedure.tree import Procedure, read_procedure

Found = TypeVar("Found")
Given = tuple[Any, str]
"""A parameter's value, and where it was given."""


@dataclass(frozen=True)
class RunRequest:
    """What the user asked for. The run's header holds it, and a replay starts from it again."""

    procedure: str
    bench: str | None = None
    job: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0


@dataclass(frozen=True)
class Setup:
    procedure: Procedure
    bench: Bench | None
    job: Job | None
    given: Mapping[str, Given]
    instruments: Mapping[str, BenchInstrument]
    library: Library
    today: date
    outside_conditions: list[str]
    mistakes: list[HarmocalError]

    @property
    def simulated(self) -> bool:
        return self.bench is not None and self.bench.file.simulation is not None

    @property
    def bench_instruments(self) -> dict[str, BenchInstrument]:
        """The procedure's instruments, by the bench file's names for them."""
        return {instrument.name: instrument for instrument in self.instruments.values()}

    def overdue(self, today: date) -> list[HarmocalError]:
        """A refusal for each of the procedure's instruments whose calibration has run out."""
        return self.bench.overdue(self.bench_instruments, today) if self.bench else []


def load(request: RunRequest, library: Library, today: date) -> Setup:
    """Raises only if the procedure cannot be read at all; other mistakes are collected."""
    mistakes: list[HarmocalError] = []

    def attempt(action: Callable[[], Found], place: str = "") -> Found | None:
        try:
            return action()
        except InputError as error:
            mistakes.append(error.at(place))
            return None

    procedure = attempt(lambda: read_procedure(library.open(request.procedure, "procedure")))
    bench = attempt(lambda: read_bench(request.bench, library, today) if request.bench else None)

    def job_document() -> Document | None:
        if request.job:
            return load_yaml(library.open(request.job, "job"))
        return (
            load_yaml(library.open(bench.file.job, "job", bench.document.source)) if bench and bench.file.job else None
        )

    document = attempt(job_document)
    job = attempt(lambda: validate(Job, document) if document else None)
    if procedure is None:
        raise Mistakes(mistakes)
    given: dict[str, Given] = {}
    if job and document:
        given = {name: (value, document.place(("parameters", name))) for name, value in job.parameters.items()}
        library.also_in = [document.source.path.parent] if document.source.path else []
    given |= {name: (value, f"--set {name}") for name, value in request.parameters.items()}
    needs = {name: role for name, role in procedure.roles.items() if role in roles()}
    instruments = attempt(lambda: bench.assign(needs, procedure.optional) if bench else {})
    outside = attempt(
        lambda: (job or NO_JOB).outside(procedure.header.conditions),
        document.place(("conditions",)) if document else "",
    )
    return Setup(
        procedure, bench, job, given, instruments or {}, library, today, outside or [], procedure.mistakes + mistakes
    )
