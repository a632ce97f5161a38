"""The reviewer's report of a run: one HTML file that needs nothing else."""

from __future__ import annotations

import base64
from collections.abc import Sequence

from harmocal.certificate.rendering.markup import LINE_BREAK
from harmocal.certificate.rendering.numbers import format_number
from harmocal.certificate.rendering.sections import SectionBuilder, for_template
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.records.journal import Event
from harmocal.results.model import BudgetRow, Numbers, ReportedResult
from harmocal.results.run import RunResults, StepRecord
from harmocal.results.terms import AxisKind, StepStatus

_LISTED_EVENTS = ("resumed", "retry", "stopped", "rejected", "reconnected", "warning")
_BUDGET_DIGITS = 4
"""One more than the page shows. All of them would make the file several times as large."""
_VALUE_DIGITS = 12
_DIAGNOSTIC_DIGITS = 3


def _scaled(figures: Numbers, factor: float = 1, digits: int = _BUDGET_DIGITS) -> Numbers:
    form = f".{digits}g"
    if isinstance(figures, list):
        return [None if each is None else float(format(each * factor, form)) for each in figures]
    return None if figures is None else float(format(figures * factor, form))


def _row_data(row: BudgetRow, factor: float) -> dict[str, object]:
    return row.to_json() | {
        "sensitivity": _scaled(row.sensitivity, factor),
        "contribution": _scaled(row.contribution, factor),
        "share": _scaled(row.share),
    }


def _budget_data(result: ReportedResult) -> dict[str, object]:
    """What the page's script needs to show the budget of any one value, in the unit of the tables."""
    factor = result.reported.factor
    data: dict[str, object] = {
        "label": result.label,
        "orders": None,
        "coverage": result.coverage,
        "u": _scaled(result.u, factor),
        "U": _scaled(result.U, factor),
        "k": _scaled(result.k),
        "dof": _scaled(result.dof),
        "unit": result.reported.unit,
        "value": _scaled(result.value, factor, _VALUE_DIGITS),
        "rows": [_row_data(row, factor) for row in result.budget],
    }
    if result.axis and result.axis.kind is not AxisKind.TEST_POINTS:
        data[result.axis.kind.value] = result.axis.values
    return data


def _diagnostics(step: StepRecord) -> dict[str, object]:
    return {
        name: format_number(figure, _DIAGNOSTIC_DIGITS) if isinstance(figure, float) else figure
        for name, figure in step.figures.items()
        if figure is not None
    }


def _prompts(events: Sequence[Event]) -> dict[str, str]:
    """What the operator confirmed, by step."""
    return {each["step"]: each["data"]["text"] for each in events if each.get("name") == "confirmed" and "data" in each}


def render_report(results: RunResults, events: Sequence[Event], templates: TemplateSet) -> bytes:
    """Of a run in any state. `events` are its journal's."""
    builder = SectionBuilder(results.results, templates.wording, budgets="none")
    prompts = _prompts(events)
    run = results.to_json()
    steps = []
    for step, stored in zip(results.steps, run["steps"], strict=True):
        section = builder.section(step) if step.status is StepStatus.DONE else None
        added = {
            "section": for_template(section),
            "figures": _diagnostics(step),
            "uncertain": [key for key in step.results.values() if results.results[key].budget],
            "told": prompts.get(step.id),
        }
        steps.append(stored | added)
    values = {
        "run": run,
        "steps": steps,
        "pictures": [base64.b64encode(templates.picture(plot)).decode() for plot in builder.plots],
        "budgets": {key: _budget_data(each) for key, each in results.results.items() if each.budget},
        "events": [each for each in events if each["event"] in _LISTED_EVENTS],
    }
    text = templates.render("report.html.j2", values)
    return text.replace(LINE_BREAK, "\n").encode(errors="xmlcharrefreplace")
