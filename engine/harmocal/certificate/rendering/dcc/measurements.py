"""The second half of a DCC: for each step, its results and how they were had."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from harmocal.certificate.rendering.dcc.elements import (
    Element,
    element,
    one_line,
    phrase,
    serial_number,
    text,
    translated_name,
)
from harmocal.certificate.rendering.dcc.quantities import real_list, result_element
from harmocal.certificate.rendering.wording import Wording
from harmocal.results.run import InstrumentDetails, JobDetails, ProcedureDetails, RunResults, StepRecord
from harmocal.results.terms import Stage

_STAGES = {Stage.AS_FOUND: "beforeAdjustment", Stage.AS_LEFT: "afterAdjustment"}
_ON_PAPER = "analogue"
"""The schema's word for a certificate that is referred to with no hash."""


def _method(procedure: ProcedureDetails) -> Element:
    return element(
        "usedMethod",
        text("name", procedure.title),
        text("description", procedure.method),
        one_line("reference", f"{procedure.id}, revision {procedure.revision}"),
    )


def _equipment(standard: InstrumentDetails) -> Element:
    assert standard.certificate is not None
    certificate = element(
        "certificate",
        text("referral", standard.certificate.issuer),
        one_line("referralID", standard.certificate.number),
        element("procedure", _ON_PAPER),
        element("value", _ON_PAPER),
    )
    name = text("name", standard.description)
    return element("measuringEquipment", name, certificate, serial_number(standard.serial))


def _conditions(job: JobDetails, stage: Stage | None, words: Wording) -> Iterator[Element]:
    for key, condition in job.conditions.items():
        name = translated_name(words, key.replace("_", " ").capitalize())
        values = real_list((f"{value:.10g}" for value in condition.values), condition.unit)
        yield element("influenceCondition", name, element("data", element("quantity", values)))
    if stage:
        yield element(
            "influenceCondition",
            phrase(words, "name", "adjustment"),
            element("status", _STAGES[stage]),
            element("data", text("text", stage.value)),
        )


def _description(step: StepRecord, earlier: Sequence[StepRecord]) -> Element:
    """The latest settings before a step, such as the signal that was applied, describe its results."""
    settings = {each.kind: each for each in earlier if each.group == step.group and not each.results}
    facts = [f"{name}: {fact}" for each in (*settings.values(), step) for name, fact in each.facts.items()]
    return text("description", *facts, *step.notes)


def _measurement(results: RunResults, step: StepRecord, earlier: Sequence[StepRecord], words: Wording) -> Element:
    values = element("results", *(result_element(each, words) for each in results.results_of(step)))
    if values is None:
        return None
    return element(
        "measurementResult",
        text("name", ": ".join(filter(None, (step.group, step.title)))),
        _description(step, earlier),
        element("usedMethods", _method(results.procedure)),
        element("measuringEquipments", *map(_equipment, results.standards)),
        element("influenceConditions", *_conditions(results.job, step.stage, words)),
        values,
    )


def measurement_results(results: RunResults, words: Wording) -> Element:
    """Of the steps that the certificate shows."""
    steps = list(results.shown_steps())
    measurements = (_measurement(results, step, steps[:index], words) for index, step in enumerate(steps))
    return element("measurementResults", *measurements)
