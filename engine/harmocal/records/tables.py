"""A run's results and budgets as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from harmocal.results.model import ReportedResult

RESULTS_CSV = "results.csv"
BUDGETS_CSV = "budgets.csv"
POINT_COLUMNS = ("value", "u", "U", "k", "dof", "coverage", "upper_bound", "verdict", "conformity")
ENTRY_COLUMNS = ("input", "value", "u", "unit", "distribution", "dof", "sensitivity", "contribution", "share")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """With a byte-order mark, for spreadsheets."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(map(as_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def results_csv(results: Iterable[ReportedResult]) -> bytes:
    rows = (
        [result.id, point.position, result.unit, *(getattr(point, column) for column in POINT_COLUMNS)]
        for result in results
        for point in result.points
    )
    return to_csv(("result", "order", "unit", *POINT_COLUMNS), rows)


def _budget_rows(result: ReportedResult) -> Iterator[list[Any]]:
    for point in result.points:
        if point.value is None:
            continue
        for entry in result.budget_of(point):
            yield [result.id, point.position, result.unit, *(getattr(entry, column) for column in ENTRY_COLUMNS)]


def budgets_csv(results: Iterable[ReportedResult]) -> bytes:
    rows = (row for result in results for row in _budget_rows(result))
    return to_csv(("result", "order", "result_unit", *ENTRY_COLUMNS), rows)
