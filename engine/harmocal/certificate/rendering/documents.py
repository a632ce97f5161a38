"""Certificates: one document model, filled from a run's results by templates, and rendered.

Nothing here computes a result. Even the rounding is the record's.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from harmocal.certificate.details import DocumentKind, IssueDetails, LogHead
from harmocal.certificate.rendering.draft_id import run_keyword
from harmocal.certificate.rendering.markup import Document, parse
from harmocal.certificate.rendering.report import render_report
from harmocal.certificate.rendering.sections import SectionBuilder, for_template
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.certificate.rendering.view import View, certificate_view, coverage_values, marks_of
from harmocal.files.library import Library
from harmocal.formats import OUTPUT_FORMAT
from harmocal.records.run import DRAFT, REPORT, RunRecord
from harmocal.records.storage import write_whole
from harmocal.results.budget import BudgetResults
from harmocal.results.run import RunResults, StepRecord
from harmocal.results.terms import StepStatus


def _document(templates: TemplateSet, template: str, view: View, marks: Sequence[str] = ()) -> Document:
    text = templates.render(template, view.values)
    document = parse(text, [templates.wording.mark(name) for name in marks], view.plots)
    templates.fonts.require(document.texts())
    return document


def _pdf(document: Document, templates: TemplateSet, keywords: str = "") -> bytes:
    from harmocal.certificate.rendering.pdf import render_pdf

    return render_pdf(document, templates, keywords)


def compose(results: RunResults, templates: TemplateSet, issue: IssueDetails | None = None) -> Document:
    """The certificate of a run; a draft unless `issue` says under which number, when and by whom."""
    view = certificate_view(results, templates.wording, issue)
    return _document(templates, "certificate.xml.j2", view, marks_of(results, issue))


def compose_notice(
    results: RunResults, templates: TemplateSet, issue: IssueDetails, withdrawn: Mapping[str, object]
) -> Document:
    """The notice of a withdrawal. `withdrawn` is the register's summary of the certificate, with its `date`."""
    without_steps = results.model_copy(update={"steps": []})
    values = certificate_view(without_steps, templates.wording, issue).values | {"withdrawn": withdrawn}
    return _document(templates, "withdrawal.xml.j2", View(values), marks_of(results, issue))


def _trial_issue() -> IssueDetails:
    """With all that an amendment has, so that every part of a template is tried."""
    return IssueDetails(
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


def rehearse(blank: RunResults, templates: TemplateSet, texts: Iterable[str]) -> None:
    """Raise what is wrong with the templates, or with any text that is known before the run.

    This also reads every file of them, so that the record holds all that issuing will need.
    """
    issue = _trial_issue()
    compose(blank, templates)
    compose(blank, templates, issue)
    compose_notice(blank, templates, issue, {"date": ""})
    render_report(blank, (), templates)
    templates.fonts.require(texts)
    templates.require_used_phrases()
    _ = templates.logo


def write_report(record: RunRecord, results: RunResults, templates: TemplateSet) -> None:
    """Put the reviewer's report into the record."""
    write_whole(record.folder / REPORT, render_report(results, record.journal.events, templates))


def write_drafts(record: RunRecord, results: RunResults, templates: TemplateSet) -> None:
    """Put the report and the draft certificate into the record."""
    write_report(record, results, templates)
    write_whole(record.folder / DRAFT, _pdf(compose(results, templates), templates, run_keyword(results.run)))


def budget_pdf(budget: BudgetResults) -> bytes:
    """A stand-alone budget, laid out as on a certificate."""
    templates = TemplateSet(Library())
    step = StepRecord(
        id="",
        kind="budget",
        title="",
        group="",
        status=StepStatus.DONE,
        results={name: name for name in budget.results},
        notes=[*budget.notes, *budget.warnings],
    )
    section = SectionBuilder(budget.results, templates.wording, budgets="whole").section(step)
    results = list(budget.results.values())
    coverage = coverage_values([each for each in results if not each.exact] or results, templates.wording)
    view = View({"title": budget.title, "section": for_template(section), **coverage})
    return _pdf(_document(templates, "budget.xml.j2", view), templates)


def validation_pdf(report: Mapping[str, object]) -> bytes:
    """The report of `harmocal validate`, from what it prints as JSON."""
    templates = TemplateSet(Library())
    return _pdf(_document(templates, "validation.xml.j2", View(dict(report))), templates)
