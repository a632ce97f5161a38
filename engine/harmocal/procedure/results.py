"""Gathering the results of a run, step by step, into the one document that results.json holds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from harmocal.formats import OUTPUT_FORMAT
from harmocal.formulas.text import as_text
from harmocal.instruments.config import Connected
from harmocal.instruments.station import BenchInstrument
from harmocal.laboratory.job import NO_JOB
from harmocal.procedure.item import Identities, item_warnings, recorded_identities
from harmocal.procedure.setup import Setup
from harmocal.procedure.tree import Procedure
from harmocal.records.run import RunRecord
from harmocal.records.storage import digest
from harmocal.remarks import Remark, Verbatim
from harmocal.results.adjustment import final_verdict
from harmocal.results.model import ReportedResult
from harmocal.results.plain import plain
from harmocal.results.policy import Policy
from harmocal.results.reporting import cautions, report
from harmocal.results.run import (
    CalledProcedure,
    InstrumentCertificate,
    InstrumentDetails,
    ProcedureDetails,
    RemarkDetails,
    RunResults,
    StepRecord,
)
from harmocal.results.terms import RunStatus, StepStatus
from harmocal.steps.base import Outcome
from harmocal.version import __version__

_SIMULATOR_MARK = "SIMULATED"
"""Every instrument of the simulator says so in its identity, whichever bench file reaches it."""


def _remarks(level: Literal["note", "warning"], texts: Sequence[str]) -> list[RemarkDetails]:
    return [
        RemarkDetails(level=level, id=text.id, values=dict(text.values), text=text)
        for text in texts
        if isinstance(text, Remark)
    ]


def _sha256(procedure: Procedure) -> str:
    return digest(procedure.document.source.content)


@dataclass
class Collected:
    """What a run has given so far."""

    setup: Setup
    record: RunRecord
    steps: list[StepRecord] = field(default_factory=list)
    results: dict[str, ReportedResult] = field(default_factory=dict)
    calls: dict[str, CalledProcedure] = field(default_factory=dict)
    """By their files' names."""

    def called(self, procedure: Procedure) -> None:
        header = procedure.header
        called = CalledProcedure(id=header.id, revision=header.revision, sha256=_sha256(procedure))
        self.calls[procedure.document.source.name] = called

    def complete_last_step(self, outcome: Outcome, policy: Policy, *, nested: bool, on_certificate: bool) -> StepRecord:
        """Report the results of the step that was listed last.

        Outside loops and calls, a result is known by its own name, unless an earlier step took that.
        """
        step = self.steps[-1]
        scope = self.setup.bench.file.laboratory.scope if self.setup.bench else ()
        ids = {name: f"{step.id}.{name}" if nested or name in self.results else name for name in outcome.results}
        reported = report(outcome.results, policy, scope, ids, self.setup.methods)
        self.results |= {result.id: result for result in reported.values()}
        warnings = [*outcome.warnings, *cautions(reported)]
        self.steps[-1] = StepRecord(
            id=step.id,
            kind=step.kind,
            title=step.title,
            group=step.group,
            status=StepStatus.DONE,
            certificate=on_certificate,
            results=ids,
            stage=outcome.stage,
            incomplete_budget=outcome.incomplete_budget,
            facts={str(name): str(text) for name, text in outcome.facts.items()},
            verbatim_facts=[name for name, text in outcome.facts.items() if isinstance(text, Verbatim)],
            figures=plain(outcome.figures),
            plots=plain(outcome.plots),
            notes=list(outcome.notes),
            warnings=warnings,
            remarks=_remarks("note", outcome.notes) + _remarks("warning", warnings),
        )
        return self.steps[-1]

    def _warnings(self) -> list[str]:
        of_the_run = [event["text"] for event in self.record.events("warning")]
        of_the_steps = [text for step in self.steps for text in step.warnings]
        of_the_item = item_warnings(self.setup, recorded_identities(self.record)) if self.setup.simulated else []
        return list(dict.fromkeys([*self.setup.outside_conditions, *of_the_item, *of_the_run, *of_the_steps]))

    def document(self, parameters: Mapping[str, Any], status: RunStatus) -> RunResults:
        record = self.record
        blank = blank_results(self.setup, recorded_identities(record))
        ends = record.events("finished")
        stops = record.events("stopped")
        return blank.model_copy(
            update={
                "run": record.header["id"],
                "status": status,
                "error": stops[-1]["error"] if status is RunStatus.STOPPED and stops else None,
                "started": record.header["started"],
                "finished": ends[-1]["time"] if ends else None,
                "bench_time": sum(event["bench_time"] for event in (*stops, *ends)),
                "interruptions": len(record.events("resumed")),
                "retries": len(record.events("retry")),
                "software": record.header["software"],
                "seed": record.header["seed"] if self.setup.simulated else None,
                "procedure": blank.procedure.model_copy(update={"calls": list(self.calls.values())}),
                "parameters": {name: as_text(value) for name, value in parameters.items() if value is not None},
                "plan": next((step.figures["plan"] for step in self.steps if "plan" in step.figures), None),
                "verdict": final_verdict(self.steps, self.results),
                "files": record.files_used(),
                "warnings": self._warnings(),
                "steps": list(self.steps),
                "results": dict(self.results),
            }
        )


def _instrument(role: str, instrument: BenchInstrument, identities: Identities) -> InstrumentDetails:
    config = instrument.config
    identity = identities.get(instrument.name, {})
    certificate = None
    if stated := config.certificate:
        certificate = InstrumentCertificate(
            number=stated.number,
            issuer=stated.issuer,
            date=stated.date.isoformat() if stated.date else None,
            due=stated.due.isoformat() if stated.due else None,
        )
    return InstrumentDetails(
        role=role,
        name=instrument.name,
        driver=instrument.driver.name,
        description=instrument.title,
        serial=config.serial or identity.get("serial", ""),
        address=config.address if isinstance(config, Connected) else None,
        identity=identity.get("text"),
        traceable=instrument.driver.traceable,
        certificate=certificate,
    )


def blank_results(setup: Setup, identities: Identities) -> RunResults:
    """The document before any step has run: enough to try the certificate's template on."""
    header = setup.procedure.header
    bench = setup.bench
    return RunResults(
        format=OUTPUT_FORMAT,
        run="",
        status=RunStatus.NOT_STARTED,
        error=None,
        simulated=setup.simulated or any(_SIMULATOR_MARK in each["text"] for each in identities.values()),
        started=None,
        finished=None,
        bench_time=0,
        interruptions=0,
        retries=0,
        software={"harmocal": __version__},
        seed=None,
        procedure=ProcedureDetails(
            id=header.id,
            revision=header.revision,
            title=header.title,
            method=header.method,
            sha256=_sha256(setup.procedure),
            calls=[],
        ),
        parameters={},
        bench=bench.file.id if bench else None,
        laboratory=bench.file.laboratory.summary() if bench else None,
        job=(setup.job or NO_JOB).summary(),
        outside_conditions=setup.outside_conditions,
        instruments=[_instrument(role, instrument, identities) for role, instrument in setup.instruments.items()],
        plan=None,
        verdict=None,
        warnings=setup.outside_conditions,
        steps=[],
        results={},
    )
