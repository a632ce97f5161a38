"""A run's results and budgets as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from harmocal.results.model import ReportedResult

RESULTS_CSV = "results.csv"
BUDGETS_CSV = "budgets.csv"
POINT_COLUMNS = ("value", "u", "U", "k", "dof", "coverage", "upper_bound", "verdict", "conformity")
_INPUT_COLUMNS = ("input", "value", "u", "unit", "distribution", "dof")
_CONTRIBUTION_COLUMNS = ("sensitivity", "contribution", "share")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _as_cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _write(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """With a byte-order mark, for spreadsheets."""
    return _write(header, (map(_as_cell, row) for row in rows))


def results_csv(results: Iterable[ReportedResult]) -> bytes:
    rows = (
        [result.id, point.position, result.unit, *(getattr(point, column) for column in POINT_COLUMNS)]
        for result in results
        for point in result.points
    )
    return to_csv(("result", "order", "unit", *POINT_COLUMNS), rows)


def _budget_rows(result: ReportedResult) -> Iterator[tuple[Any, ...]]:
    """A run has tens of thousands of these, so what they share is turned into text only once."""
    size = len(result.points)
    name = _as_cell(result.id)
    unit = _as_cell(result.unit)
    inputs = []
    for row in result.budget:
        shared = (_as_cell(getattr(row, column)) for column in _INPUT_COLUMNS)
        texts = tuple("" if cell is None else str(cell) for cell in shared)
        figures = (getattr(row, column) for column in _CONTRIBUTION_COLUMNS)
        columns = [figure if isinstance(figure, list) else [figure] * size for figure in figures]
        inputs.append((texts, list(zip(*columns, strict=True))))
    for point in result.points:
        if point.value is not None:
            start = (name, point.position, unit)
            yield from (start + texts + by_point[point.index] for texts, by_point in inputs)


def budgets_csv(results: Iterable[ReportedResult]) -> bytes:
    header = ("result", "order", "result_unit", *_INPUT_COLUMNS, *_CONTRIBUTION_COLUMNS)
    return _write(header, chain.from_iterable(map(_budget_rows, results)))
