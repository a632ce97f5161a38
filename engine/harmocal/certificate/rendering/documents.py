"""Certificates: one document model, filled from a run's results by templates, and rendered.

Nothing here computes a result. Even the rounding is the record's.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from harmocal.certificate.rendering.markup import Document, parse
from harmocal.certificate.rendering.report import render_report
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.certificate.rendering.view import TableBuilder, certificate_view, marks_of
from harmocal.files.library import Library
from harmocal.records.run import DRAFT, REPORT, RunRecord
from harmocal.records.storage import write_whole

Data = Mapping[str, Any]
_SPECIMEN_ISSUE = {
    "number": "0",
    "date": "",
    "signatory": "",
    "reviewer": "0",
    "replaces": "0",
    "reason": "",
    "changes": ["0"],
}


def _document(stationery: TemplateSet, template: str, values: Data, marks: Sequence[str] = ()) -> Document:
    text = stationery.render(template, values)
    document = parse(text, [stationery.wording.mark(name) for name in marks], values.get("plots", ()))
    stationery.fonts.require(document.texts())
    return document


def _pdf(document: Document, stationery: TemplateSet) -> bytes:
    from harmocal.certificate.rendering.pdf import render_pdf

    return render_pdf(document, stationery)


def compose(results: Data, stationery: TemplateSet, issue: Data | None = None) -> Document:
    """The certificate of a run; a draft unless `issue` says under which number, when and by whom."""
    view = certificate_view(results, stationery.wording, issue)
    return _document(stationery, "certificate.xml.j2", view, marks_of(results, issue))


def compose_notice(results: Data, stationery: TemplateSet, issue: Data, withdrawn: Data) -> Document:
    view = certificate_view({**results, "steps": []}, stationery.wording, issue)
    return _document(stationery, "withdrawal.xml.j2", view | {"withdrawn": withdrawn}, marks_of(results, issue))


def rehearse(blank: Data, stationery: TemplateSet, texts: Iterable[str]) -> None:
    """Raise what is wrong with the stationery, or with any text that is known before the run.

    This also reads every file of it, so that the record holds all that issuing will need.
    """
    for issue in (None, _SPECIMEN_ISSUE):
        compose(blank, stationery, issue)
    compose_notice(blank, stationery, _SPECIMEN_ISSUE, {"date": ""})
    render_report(blank, (), stationery)
    stationery.fonts.require(texts)
    stationery.require_used_phrases()
    _ = stationery.logo


def write_report(record: RunRecord, results: Data, stationery: TemplateSet) -> None:
    write_whole(record.folder / REPORT, render_report(results, record.journal.events, stationery))


def write_drafts(record: RunRecord, results: Data, stationery: TemplateSet) -> None:
    write_report(record, results, stationery)
    write_whole(record.folder / DRAFT, _pdf(compose(results, stationery), stationery))


def budget_pdf(data: Data) -> bytes:
    """A stand-alone budget, laid out as on a certificate."""
    stationery = TemplateSet(Library())
    step = {"id": "", "title": "", "group": "", "facts": {}, "plots": [], "notes": [*data["notes"], *data["warnings"]]}
    section = TableBuilder(data, stationery.wording).section(
        step | {"results": {name: name for name in data["results"]}}
    )
    probability = next(iter(data["results"].values()))["probability"]
    values = {"title": data["title"], "section": section, "probability": f"{100 * probability:g} %"}
    return _pdf(_document(stationery, "budget.xml.j2", values), stationery)


def validation_pdf(data: Data) -> bytes:
    stationery = TemplateSet(Library())
    return _pdf(_document(stationery, "validation.xml.j2", data), stationery)
