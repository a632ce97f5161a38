"""The results of a whole run: what results.json holds, and all that a certificate knows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any, Literal

from harmocal.results.model import ReportedResult, Stored
from harmocal.results.terms import RunStatus, Stage, StepStatus, Verdict

_DATE_LENGTH = len("2026-01-31")


class CalledProcedure(Stored):
    id: str
    revision: str
    sha256: str


class ProcedureDetails(CalledProcedure):
    title: str
    method: str
    calls: list[CalledProcedure]


class Party(Stored):
    name: str
    address: str
    contact: str
    country: str


class LaboratoryDetails(Party):
    accreditation: str
    templates: str | None
    language: str
    has_scope: bool


class ItemDetails(Stored):
    description: str
    manufacturer: str
    model: str
    serial: str
    condition: str
    received: str | None


class Condition(Stored):
    """A value, or the lowest and the highest."""

    text: str
    unit: str
    values: list[float]


class JobDetails(Stored):
    """The job file, without its parameters."""

    id: str
    customer: Party
    item: ItemDetails
    operator: str
    recorded: str | None
    location: str
    departures: str
    adjustment: str
    customer_data: str
    subcontracted: str
    sampling: str
    traceability: str
    opinion: str
    next_due: str | None
    conditions: dict[str, Condition]


class InstrumentCertificate(Stored):
    number: str
    issuer: str
    date: str | None
    due: str | None


class InstrumentDetails(Stored):
    role: str
    """The procedure's name for it."""
    name: str
    """The bench file's."""
    driver: str
    description: str
    serial: str
    address: str | None
    identity: str | None
    """What it said of itself."""
    traceable: bool
    certificate: InstrumentCertificate | None


class FileUsed(Stored):
    kind: str
    reference: str
    """What it was asked for by: a path, or a shipped name."""
    name: str
    """The file that this meant."""
    shipped: bool
    sha256: str


class RemarkDetails(Stored):
    """One of a step's notes or warnings, as data."""

    level: Literal["note", "warning"]
    id: str
    values: dict[str, str]
    text: str


class StepRecord(Stored):
    """One step of the run. Only one that is done has the keys after `status`."""

    id: str
    kind: str
    title: str
    group: str
    """The title of the loop's point or of the call that it belongs to."""
    status: StepStatus
    certificate: bool = False
    """Whether the procedure wants it on the certificate."""
    results: dict[str, str] = {}
    """The id of each of its results, by the step's own name for it."""
    stage: Stage | None = None
    incomplete_budget: bool = False
    """Whether its uncertainties leave out so much that the run cannot be issued."""
    facts: dict[str, str] = {}
    verbatim_facts: list[str] = []
    """The facts that are names, and are printed as they stand."""
    figures: dict[str, Any] = {}
    """Diagnostics."""
    plots: list[dict[str, Any]] = []
    notes: list[str] = []
    warnings: list[str] = []
    remarks: list[RemarkDetails] = []


class RunResults(Stored):
    """The results of a run, unrounded and rounded, with their budgets and verdicts."""

    format: int
    run: str
    status: RunStatus
    error: str | None
    simulated: bool
    started: str | None
    finished: str | None
    bench_time: float
    interruptions: int
    retries: int
    software: dict[str, str]
    seed: int | None
    procedure: ProcedureDetails
    parameters: dict[str, str]
    bench: str | None
    laboratory: LaboratoryDetails | None
    job: JobDetails
    outside_conditions: list[str]
    instruments: list[InstrumentDetails]
    plan: dict[str, Any] | None
    """The first sampling plan."""
    files: list[FileUsed] = []
    verdict: Verdict | None
    """Of the item as it was left."""
    warnings: list[str]
    steps: list[StepRecord]
    results: dict[str, ReportedResult]

    def results_of(self, step: StepRecord) -> list[ReportedResult]:
        return [self.results[key] for key in step.results.values()]

    def done_steps(self) -> dict[tuple[str, int], StepRecord]:
        """By id, and by how often that came before: a branch may use a name that stands outside it too."""
        found: dict[tuple[str, int], StepRecord] = {}
        seen: Counter[str] = Counter()
        for step in self.steps:
            if step.status is StepStatus.DONE:
                found[step.id, seen[step.id]] = step
                seen[step.id] += 1
        return found

    def shown_steps(self) -> Iterator[StepRecord]:
        """A step with a verdict is shown whatever the procedure says, since the certificate states that verdict."""
        for step in self.steps:
            has_content = step.results or step.facts or step.plots or step.notes
            has_limits = any(result.decision for result in self.results_of(step))
            if step.status is StepStatus.DONE and has_content and (step.certificate or has_limits):
                yield step

    def shown_results(self) -> list[ReportedResult]:
        return [result for step in self.shown_steps() for result in self.results_of(step)]

    @property
    def adjusted(self) -> bool:
        """Whether any results are from after an adjustment."""
        return any(step.stage is Stage.AS_LEFT for step in self.steps)

    @property
    def outside_the_scope(self) -> bool:
        """Whether the laboratory has a scope, and no result on the certificate is within it."""
        stated = [
            point
            for result in self.shown_results()
            if result.prints_uncertainty
            for point in result.points
            if point.states_uncertainty or point.upper_bound is not None
        ]
        return bool(stated) and all(point.outside_scope for point in stated)

    @property
    def standards(self) -> list[InstrumentDetails]:
        """The instruments that have a certificate."""
        return [each for each in self.instruments if each.certificate]

    @property
    def days(self) -> tuple[str, str]:
        """The first and the last day of the calibration."""
        if self.job.recorded:
            return self.job.recorded, self.job.recorded
        first = self.started or ""
        last = self.finished or first
        return first[:_DATE_LENGTH], last[:_DATE_LENGTH]
