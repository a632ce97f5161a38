"""A run's results and budgets as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

Summary = Mapping[str, Any]
_RESULT_COLUMNS = ("value", "u", "U", "k", "dof", "coverage", "upper_bound", "verdict", "conformity")
_ROW_COLUMNS = ("input", "value", "u", "unit", "distribution", "dof", "sensitivity", "contribution", "share")


def is_list(summary: Summary) -> bool:
    return isinstance(summary["value"], list)


def count(summary: Summary) -> int:
    return len(summary["value"]) if is_list(summary) else 1


def at(summary: Summary, index: int, key: str, part: Summary | None = None) -> Any:
    """One value's figure, from the summary or from a part of it, whether the result is a list or not."""
    figure = (summary if part is None else part).get(key)
    return figure[index] if is_list(summary) and isinstance(figure, list) else figure


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """With a byte-order mark, for spreadsheets; text that one would take for a formula gets an apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    formula = ("=", "+", "-", "@", "\t", "\r")
    writer.writerows([f"'{x}" if isinstance(x, str) and x.startswith(formula) else x for x in row] for row in rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def _points(results: Mapping[str, Summary]) -> Iterator[tuple[str, Summary, int, Any]]:
    for name, summary in results.items():
        for index in range(count(summary)):
            yield name, summary, index, at(summary, index, "orders") or (index + 1 if is_list(summary) else None)


def results_csv(results: Mapping[str, Summary]) -> bytes:
    rows = (
        [name, order, summary["unit"], *(at(summary, index, key) for key in _RESULT_COLUMNS)]
        for name, summary, index, order in _points(results)
    )
    return to_csv(("result", "order", "unit", *_RESULT_COLUMNS), rows)


def _by_value(summary: Summary, row: Summary) -> list[tuple[Any, ...]]:
    """A budget's line for each value of the result."""
    listed, size = is_list(summary), count(summary)
    columns = (each if listed and isinstance(each, list) else [each] * size for each in map(row.get, _ROW_COLUMNS))
    return list(zip(*columns, strict=True))


def budgets_csv(results: Mapping[str, Summary]) -> bytes:
    lines = {name: [_by_value(summary, row) for row in summary["budget"]] for name, summary in results.items()}
    rows = (
        (name, order, summary["unit"], *line[index])
        for name, summary, index, order in _points(results)
        if at(summary, index, "value") is not None
        for line in lines[name]
    )
    return to_csv(("result", "order", "result_unit", *_ROW_COLUMNS), rows)
