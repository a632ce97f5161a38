"""The results of a stand-alone budget."""

from __future__ import annotations

from harmocal.results.model import Number, ReportedResult, Stored
from harmocal.results.terms import Verdict


class Correlation(Stored):
    names: list[str]
    matrix: list[list[Number]]


class BudgetResults(Stored):
    """What `harmocal budget --json` prints."""

    format: int
    title: str
    verdict: Verdict | None
    results: dict[str, ReportedResult]
    correlation: Correlation | None
    notes: list[str]
    warnings: list[str]
