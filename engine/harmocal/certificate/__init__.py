"""Certificates: one document model, filled from a run's results by templates, and rendered.

Nothing here computes a result. Even the rounding is the record's.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from harmocal.certificate.markup import Document, parse
from harmocal.certificate.stationery import Stationery
from harmocal.certificate.view import Arranger, certificate_view
from harmocal.files.library import Library
from harmocal.records.run import DRAFT, RunRecord
from harmocal.records.storage import write_whole


def compose(results: Mapping[str, Any], stationery: Stationery, issue: Mapping[str, Any] | None = None) -> Document:
    """The certificate of a run; a draft unless `issue` says under which number, when and by whom."""
    view = certificate_view(results, stationery.wording, issue)
    marks = [stationery.wording.mark(name) for name in view["marks"]]
    document = parse(stationery.render("certificate.xml.j2", view), marks, view["plots"])
    stationery.fonts.require(document.texts())
    return document


def rehearse(blank: Mapping[str, Any], stationery: Stationery, texts: Iterable[str]) -> None:
    """Raise what is wrong with the stationery, or with any text that is known before the run."""
    compose(blank, stationery)
    stationery.fonts.require(texts)
    _ = stationery.logo


def write_drafts(record: RunRecord, results: Mapping[str, Any], stationery: Stationery) -> None:
    from harmocal.certificate.pdf import render_pdf

    write_whole(record.folder / DRAFT, render_pdf(compose(results, stationery), stationery))


def budget_pdf(data: Mapping[str, Any]) -> bytes:
    """A stand-alone budget, laid out as on a certificate."""
    from harmocal.certificate.pdf import render_pdf

    stationery = Stationery(Library())
    step = {"id": "", "title": "", "group": "", "facts": {}, "plots": [], "notes": [*data["notes"], *data["warnings"]]}
    section = Arranger(data, stationery.wording).section(step | {"results": {name: name for name in data["results"]}})
    probability = next(iter(data["results"].values()))["probability"]
    values = {"title": data["title"], "section": section, "probability": f"{100 * probability:g} %"}
    document = parse(stationery.render("budget.xml.j2", values), (), ())
    stationery.fonts.require(document.texts())
    return render_pdf(document, stationery)
