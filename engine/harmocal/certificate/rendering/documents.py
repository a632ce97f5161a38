"""Certificates: one document model, filled from a run's results by templates, and rendered.

Nothing here computes a result. Even the rounding is the record's.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from harmocal.certificate.details import DocumentKind, IssueDetails, LogHead
from harmocal.certificate.rendering.markup import Document, parse
from harmocal.certificate.rendering.report import render_report
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.certificate.rendering.view import TableBuilder, certificate_view, marks_of
from harmocal.files.library import Library
from harmocal.formats import OUTPUT_FORMAT
from harmocal.records.run import DRAFT, REPORT, RunRecord
from harmocal.records.storage import write_whole
from harmocal.results.budget import BudgetResults
from harmocal.results.run import RunResults

Data = Mapping[str, Any]
_SPECIMEN_ISSUE = IssueDetails(
    format=OUTPUT_FORMAT,
    kind=DocumentKind.CERTIFICATE,
    number="0",
    date="",
    signatory="",
    reviewer="0",
    replaces="0",
    reason="",
    changes=["0"],
    signer={},
    register=LogHead(entries=0, hash=""),
)


def _document(templates: TemplateSet, template: str, values: Data, marks: Sequence[str] = ()) -> Document:
    text = templates.render(template, values)
    document = parse(text, [templates.wording.mark(name) for name in marks], values.get("plots", ()))
    templates.fonts.require(document.texts())
    return document


def _pdf(document: Document, templates: TemplateSet) -> bytes:
    from harmocal.certificate.rendering.pdf import render_pdf

    return render_pdf(document, templates)


def compose(results: RunResults, templates: TemplateSet, issue: IssueDetails | None = None) -> Document:
    """The certificate of a run; a draft unless `issue` says under which number, when and by whom."""
    data = results.to_json()
    details = issue.to_json() if issue else None
    view = certificate_view(data, templates.wording, details)
    return _document(templates, "certificate.xml.j2", view, marks_of(data, details))


def compose_notice(results: RunResults, templates: TemplateSet, issue: IssueDetails, withdrawn: Data) -> Document:
    data = results.to_json()
    view = certificate_view({**data, "steps": []}, templates.wording, issue.to_json())
    return _document(templates, "withdrawal.xml.j2", view | {"withdrawn": withdrawn}, marks_of(data, issue.to_json()))


def rehearse(blank: RunResults, templates: TemplateSet, texts: Iterable[str]) -> None:
    """Raise what is wrong with the templates, or with any text that is known before the run.

    This also reads every file of it, so that the record holds all that issuing will need.
    """
    for issue in (None, _SPECIMEN_ISSUE):
        compose(blank, templates, issue)
    compose_notice(blank, templates, _SPECIMEN_ISSUE, {"date": ""})
    render_report(blank.to_json(), (), templates)
    templates.fonts.require(texts)
    templates.require_used_phrases()
    _ = templates.logo


def write_report(record: RunRecord, results: RunResults, templates: TemplateSet) -> None:
    write_whole(record.folder / REPORT, render_report(results.to_json(), record.journal.events, templates))


def write_drafts(record: RunRecord, results: RunResults, templates: TemplateSet) -> None:
    write_report(record, results, templates)
    write_whole(record.folder / DRAFT, _pdf(compose(results, templates), templates))


def budget_pdf(budget: BudgetResults) -> bytes:
    """A stand-alone budget, laid out as on a certificate."""
    data = budget.to_json()
    templates = TemplateSet(Library())
    step = {"id": "", "title": "", "group": "", "facts": {}, "plots": [], "notes": [*data["notes"], *data["warnings"]]}
    section = TableBuilder(data, templates.wording).section(
        step | {"results": {name: name for name in data["results"]}}
    )
    probability = next(iter(data["results"].values()))["probability"]
    values = {"title": data["title"], "section": section, "probability": f"{100 * probability:g} %"}
    return _pdf(_document(templates, "budget.xml.j2", values), templates)


def validation_pdf(data: Data) -> bytes:
    templates = TemplateSet(Library())
    return _pdf(_document(templates, "validation.xml.j2", data), templates)
