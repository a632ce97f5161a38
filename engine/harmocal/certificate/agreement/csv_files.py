"""results.csv and budgets.csv against the results. Columns are found by name, and rows may be in any order."""

from __future__ import annotations

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from harmocal.certificate.agreement.differences import quoted, refuse_if_any
from harmocal.results.model import ReportedResult
from harmocal.results.run import RunResults

Value = str | float | None
Row = tuple[Value, ...]
_POINT_COLUMNS = ("value", "u", "U", "k", "dof", "coverage", "upper_bound", "verdict", "conformity")
_ENTRY_COLUMNS = ("input", "value", "u", "unit", "distribution", "dof", "sensitivity", "contribution", "share")
_RESULT_COLUMNS = ("result", "order", "unit", *_POINT_COLUMNS)
_BUDGET_COLUMNS = ("result", "order", "result_unit", *_ENTRY_COLUMNS)
_TEXT_COLUMNS = {"result", "unit", "result_unit", "coverage", "verdict", "input", "distribution"}
_NAMING_COLUMNS = ("result", "order", "input")
_REMEDY = "Restore the file from a backup. If it is as harmocal wrote it, please report it."


def _text(text: str) -> str | None:
    """Without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return text.encode(errors="backslashreplace").decode().lstrip("'") or None


def _number(text: str) -> Value:
    try:
        return float(text) if text else None
    except ValueError:
        return text


def _column(figure: Value | Sequence[Value], size: int) -> Sequence[Value]:
    """A figure of each of a result's values, which results.json holds once if it is the same for all."""
    if figure is None or isinstance(figure, float | int):
        return [figure] * size
    if isinstance(figure, str):
        return [_text(figure)] * size
    return [_text(each) if isinstance(each, str) else each for each in figure]


def _rows(result: ReportedResult, figures: Iterable[Value | Sequence[Value]]) -> Iterator[Row]:
    positions: Sequence[Value] = result.axis.values if result.axis else [None]
    columns = [_column(each, len(positions)) for each in (result.id, positions, result.unit, *figures)]
    return zip(*columns, strict=True)


def _result_rows(results: RunResults) -> Iterator[Row]:
    for result in results.results.values():
        yield from _rows(result, (getattr(result, name) for name in _POINT_COLUMNS))


def _budget_rows(results: RunResults) -> Iterator[Row]:
    """An undetermined value has none."""
    for result in results.results.values():
        values = result.value if isinstance(result.value, list) else [result.value]
        for entry in result.budget:
            rows = _rows(result, (getattr(entry, name) for name in _ENTRY_COLUMNS))
            yield from (row for row, value in zip(rows, values, strict=True) if value is not None)


def _read(content: bytes, names: Sequence[str]) -> Iterator[Row]:
    """Raises ValueError, with what is wrong."""
    try:
        header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    except (csv.Error, ValueError):
        raise ValueError("it cannot be read as CSV") from None
    if any(len(row) != len(header) for row in rows):
        raise ValueError("a row does not have one cell for each column")
    columns = []
    for name in names:
        if header.count(name) != 1:
            raise ValueError(f"it does not have one column '{name}'")
        index = header.index(name)
        cells = [row[index] for row in rows]
        meanings = {cell: _text(cell) if name in _TEXT_COLUMNS else _number(cell) for cell in set(cells)}
        columns.append([meanings[cell] for cell in cells])
    return zip(*columns, strict=True)


def _name_of(row: Mapping[str, Value]) -> str:
    parts = (row.get(column) for column in _NAMING_COLUMNS)
    return ", ".join(part if isinstance(part, str) else f"order {part:.12g}" for part in parts if part is not None)


def _by_name(rows: Iterable[Row], names: Sequence[str]) -> dict[str, dict[str, Value]]:
    labelled = (dict(zip(names, row, strict=True)) for row in rows)
    return {_name_of(row): row for row in labelled}


def _differences(content: bytes, names: Sequence[str], expected_rows: Iterable[Row]) -> Iterator[str]:
    try:
        found = Counter(_read(content, names))
    except ValueError as error:
        yield str(error)
        return
    expected = Counter(expected_rows)
    if found.items() == expected.items():
        return
    surplus = _by_name(found - expected, names)
    for name, wanted in _by_name(expected - found, names).items():
        row = surplus.pop(name, None)
        if row is None:
            yield f"the row of {name} is missing"
            continue
        for column in names:
            if row[column] != wanted[column]:
                yield f"{name} has {quoted(row[column])} for its {column}, in place of {quoted(wanted[column])}"
    yield from (f"it has a row too many, of {name}" for name in surplus)


def check_csv(results_csv: bytes, budgets_csv: bytes, results: RunResults) -> None:
    """Each file must have a row for each value, or for each input to it, with every number as in the results."""
    refuse_if_any(
        _differences(results_csv, _RESULT_COLUMNS, _result_rows(results)),
        opening="results.csv does not hold the results of results.json",
        remedy=_REMEDY,
    )
    refuse_if_any(
        _differences(budgets_csv, _BUDGET_COLUMNS, _budget_rows(results)),
        opening="budgets.csv does not hold the results of results.json",
        remedy=_REMEDY,
    )
