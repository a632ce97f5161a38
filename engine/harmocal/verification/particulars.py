"""Whether what results.json says of the run itself is what its header, its journal and its files say."""

from __future__ import annotations

import re
from collections.abc import Iterator

from harmocal.results.adjustment import final_verdict
from harmocal.results.run import RunResults, StepRecord
from harmocal.verification.printed import numbers_in

_NUMERAL = re.compile(r"[-+]?\d[\d.]*(e[-+]?\d+)?")
_OF_THE_RUN = ("run", "status", "simulated", "seed", "started", "finished", "interruptions", "software", "bench")


def _particulars(results: RunResults) -> dict[str, object]:
    """By their keys. Of text that harmocal words, only the numbers count."""
    found: dict[str, object] = {key: getattr(results, key) for key in _OF_THE_RUN}
    for name in ("procedure", "laboratory", "job"):
        found |= {f"{name}.{key}": value for key, value in getattr(results, name) or ()}
    found["job.conditions"] = {
        name: (each.unit, each.values, numbers_in(each.text)) for name, each in results.job.conditions.items()
    }
    found["parameters"] = {name: numbers_in(text) for name, text in results.parameters.items()}
    found["outside_conditions"] = len(results.outside_conditions)
    found["instruments"] = [
        (each.role, each.name, each.driver, each.serial, each.identity, each.certificate)
        for each in results.instruments
    ]
    return found


def _steps(results: RunResults) -> dict[tuple[str, int], object]:
    steps = results.done_steps()
    return {key: (step.kind, step.certificate, step.stage, step.incomplete_budget) for key, step in steps.items()}


def contradictions(stored: RunResults, derived: RunResults) -> Iterator[str]:
    """Each thing that the stored results say otherwise than the rest of the record."""
    particulars = _particulars(stored)
    for key, value in _particulars(derived).items():
        if particulars.get(key) != value:
            yield f"'{key}' is not what the record's own files and journal give"
    stored_steps = _steps(stored)
    derived_steps = _steps(derived)
    for step in sorted(stored_steps.keys() | derived_steps.keys()):
        if stored_steps.get(step) != derived_steps.get(step):
            yield f"the step '{step[0]}' is not as the procedure has it"
    listed = {result_id for step in stored.done_steps().values() for result_id in step.results.values()}
    for result_id, result in stored.results.items():
        if result_id not in listed or result.id != result_id:
            yield f"{result_id} is the result of no step"
    if stored.verdict != final_verdict(stored.steps, stored.results):
        yield "the run's verdict is not the worst of its results'"


def _wording(results: RunResults, step: StepRecord) -> tuple[object, ...]:
    """Without the numbers in sentences, which another processor may round the other way."""
    texts = [*step.facts, *step.facts.values(), *step.notes, *step.warnings]
    labels = [result.label for result in results.results_of(step)]
    return step.title, step.group, labels, [_NUMERAL.sub("", text) for text in texts]


def other_wording(stored: RunResults, derived: RunResults) -> Iterator[str]:
    """Within one version, the labels, titles, notes and warnings are the replay's too."""
    derived_steps = derived.done_steps()
    for key, step in stored.done_steps().items():
        if key in derived_steps and _wording(stored, step) != _wording(derived, derived_steps[key]):
            yield f"the wording of the step '{step.id}' is not what the procedure gives"
    if len(stored.warnings) != len(derived.warnings):
        yield "the warnings are not those that the run gives"
