"""The results of a run as one document: what results.json holds, and all that a certificate knows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from harmocal.budgets.reporting import cautions, plain, report, worst_verdict
from harmocal.budgets.result import Policy
from harmocal.files.schema import FORMAT
from harmocal.instruments.config import Connected
from harmocal.instruments.station import Fitted
from harmocal.procedure.job import NO_JOB
from harmocal.procedure.setup import Setup
from harmocal.procedure.text import as_text
from harmocal.records.run import RunRecord
from harmocal.records.storage import digest
from harmocal.steps.base import Outcome
from harmocal.version import __version__


@dataclass
class Collected:
    setup: Setup
    record: RunRecord
    steps: list[dict[str, Any]] = field(default_factory=list)
    results: dict[str, dict[str, Any]] = field(default_factory=dict)
    procedures: dict[str, dict[str, str]] = field(default_factory=dict)
    """Those that were called, by their files' names."""

    def add(self, entry: dict[str, Any], outcome: Outcome, policy: Policy, nested: bool) -> list[str]:
        """Report a step's results, and return its warnings.

        Outside loops and calls, a result is known by its own name, unless an earlier step took that.
        """
        scope = self.setup.bench.file.laboratory.scope if self.setup.bench else ()
        summaries = report(outcome.results, policy, scope)
        keys = {name: f"{entry['id']}.{name}" if nested or name in self.results else name for name in summaries}
        self.results |= {keys[name]: summary for name, summary in summaries.items()}
        warnings = [*outcome.warnings, *cautions(summaries)]
        parts = {"facts": outcome.facts, "figures": outcome.figures, "plots": outcome.plots, "notes": outcome.notes}
        entry |= {"status": "done", "results": keys, "warnings": warnings, **plain(parts)}
        return warnings

    def document(self, parameters: Mapping[str, Any], status: str) -> dict[str, Any]:
        record = self.record
        identities = {
            name: each for event in record.events("instruments") for name, each in event["identities"].items()
        }
        document = blank_results(self.setup, identities)
        ends, stops = record.events("finished"), record.events("stopped")
        plans = [step["figures"]["plan"] for step in self.steps if "plan" in step.get("figures", ())]
        warnings = [*document["warnings"], *(event["text"] for event in record.events("warning"))]
        return document | {
            "run": record.header["id"],
            "status": status,
            "error": stops[-1]["error"] if status == "stopped" and stops else None,
            "started": record.header["started"],
            "finished": ends[-1]["time"] if ends else None,
            "bench_time": sum(event["bench_time"] for event in record.events("stopped", "finished")),
            "interruptions": len(record.events("resumed")),
            "retries": len(record.events("retry")),
            "software": record.header["software"],
            "seed": record.header["seed"] if self.setup.simulated else None,
            "procedure": document["procedure"] | {"calls": list(self.procedures.values())},
            "parameters": {name: as_text(value) for name, value in parameters.items() if value is not None},
            "plan": plans[0] if plans else None,
            "verdict": worst_verdict(list(self.results.values())),
            "warnings": list(
                dict.fromkeys([*warnings, *(text for step in self.steps for text in step.get("warnings", ()))])
            ),
            "steps": self.steps,
            "results": self.results,
        }


def _instrument(role: str, fitted: Fitted, identities: Mapping[str, Any]) -> dict[str, Any]:
    config, identity = fitted.config, identities.get(fitted.name, {})
    return {
        "role": role,
        "name": fitted.name,
        "driver": fitted.driver.name,
        "description": fitted.title,
        "serial": config.serial or identity.get("serial", ""),
        "address": config.address if isinstance(config, Connected) else None,
        "identity": identity.get("text"),
        "traceable": fitted.driver.traceable,
        "certificate": config.certificate and {key: value and str(value) for key, value in config.certificate},
    }


def blank_results(setup: Setup, identities: Mapping[str, Any]) -> dict[str, Any]:
    """The document before any step has run: enough to try the certificate's template on."""
    header, bench = setup.procedure.header, setup.bench
    return {
        "format": FORMAT,
        "run": "",
        "status": "not started",
        "error": None,
        "simulated": setup.simulated or any("SIMULATED" in each["text"] for each in identities.values()),
        "started": None,
        "finished": None,
        "bench_time": 0,
        "interruptions": 0,
        "retries": 0,
        "software": {"harmocal": __version__},
        "seed": None,
        "procedure": {
            **header.model_dump(include={"id", "revision", "title", "method"}),
            "sha256": digest(setup.procedure.document.source.content),
            "calls": [],
        },
        "parameters": {},
        "bench": bench.file.id if bench else None,
        "laboratory": bench.file.laboratory.summary() if bench else None,
        "job": (setup.job or NO_JOB).summary(),
        "outside_conditions": setup.outside_conditions,
        "instruments": [_instrument(role, fitted, identities) for role, fitted in setup.instruments.items()],
        "plan": None,
        "verdict": None,
        "warnings": setup.outside_conditions,
        "steps": [],
        "results": {},
    }
