"""The pages against the results, in two stages: what the template gave, and then what the PDF shows of that."""

from __future__ import annotations

from itertools import chain

from harmocal.certificate.agreement.cover import identity_differences, mark_differences, verdict_differences
from harmocal.certificate.agreement.differences import refuse_if_any
from harmocal.certificate.agreement.passages import passages_of
from harmocal.certificate.agreement.points import point_differences
from harmocal.certificate.agreement.printing import check_printed
from harmocal.certificate.details import IssueDetails
from harmocal.certificate.rendering.markup import Document
from harmocal.certificate.rendering.wording import Wording
from harmocal.results.run import RunResults

_REMEDY = (
    "Correct the laboratory's templates, and name their folder with --templates. "
    "If they are the shipped ones, this is a fault in harmocal: please report it."
)


def check_document(document: Document, results: RunResults, wording: Wording, issue: IssueDetails) -> None:
    """The first stage alone, which needs no PDF. docs/certificates.md says what a template must print."""
    passages = list(passages_of(document))
    differences = chain(
        mark_differences(document, results),
        identity_differences(document, passages, results, wording, issue),
        verdict_differences(passages, results, wording, issue),
        point_differences(passages, results, wording),
    )
    refuse_if_any(differences, opening="The pages do not agree with the results", remedy=_REMEDY)


def check_pages(pdf: bytes, document: Document, results: RunResults, wording: Wording, issue: IssueDetails) -> None:
    """`pdf` is made from `document`, and may be archived or signed already."""
    check_document(document, results, wording, issue)
    check_printed(pdf, document)
