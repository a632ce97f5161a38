"""A result's uncertainty budget as a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from harmocal.certificate.rendering.numbers import format_dof, format_estimate, format_number, format_position
from harmocal.certificate.rendering.tables import (
    NOTHING,
    Alignment,
    Column,
    Table,
    TableBuilder,
    TableCell,
    coverage_factor_text,
    dof_text,
    heading_with_unit,
    unit_symbol,
    with_unit,
)
from harmocal.certificate.rendering.wording import AXIS_PHRASES, Wording
from harmocal.results.model import BudgetEntry, Point, ReportedResult
from harmocal.results.terms import AxisKind

_SLIGHT_SHARE = 5e-4
"""A share of the variance that prints as 0.0 %."""
_MOST_SLIGHT_INPUTS = 4
"""How many such inputs an abridged budget lists one by one."""
_CANCELLED_SHARE = 1e-18
"""An input that cancels leaves a contribution of about 1e-16 of the others, which is zero."""


@dataclass(frozen=True)
class Budget:
    """The fields are what templates read."""

    title: str
    table: Table
    closing: str
    """A sentence with u, ν, k and U."""


def _size(entry: BudgetEntry) -> float:
    return abs(entry.share or 0)


def _abridged(entries: list[BudgetEntry], words: Wording) -> list[BudgetEntry]:
    """With the slight inputs, which come last, in one row."""
    slight = [entry.share or 0 for entry in entries[1:] if _size(entry) < _SLIGHT_SHARE]
    if len(slight) <= _MOST_SLIGHT_INPUTS:
        return entries
    others = BudgetEntry(
        input=words.brief("other_inputs", count=len(slight)),
        value=None,
        u=None,
        unit=None,
        distribution=None,
        dof=None,
        sensitivity=None,
        contribution=None,
        share=sum(slight),
    )
    return [*entries[: -len(slight)], others]


def _row(entry: BudgetEntry, factor: float, tables: TableBuilder) -> list[TableCell]:
    """`factor` converts to the unit that the result is reported in."""
    words = tables.words
    share = entry.share or 0

    def effect(figure: float | None, digits: int) -> TableCell:
        if figure is None:
            return TableCell()
        return tables.number(format_number(0 if _size(entry) < _CANCELLED_SHARE else figure * factor, digits))

    return [
        TableCell(words.label(entry.input)),
        tables.number(None if entry.value is None else format_estimate(entry.value, entry.u)),
        tables.number(None if entry.u is None else format_number(entry.u)),
        TableCell(unit_symbol(entry.unit or "1")),
        TableCell(words.brief_label(entry.distribution) if entry.distribution else NOTHING),
        TableCell(format_dof(entry.dof) if entry.distribution else NOTHING),
        effect(entry.sensitivity, 3),
        effect(entry.contribution, 2),
        TableCell(words.number(f"{100 * share:.1f} %"), bar=share),
    ]


def _table(result: ReportedResult, entries: Sequence[BudgetEntry], tables: TableBuilder) -> Table:
    brief = tables.words.brief
    headings = [
        (brief("input"), Alignment.TEXT),
        (brief("value"), Alignment.RIGHT),
        ("u", Alignment.RIGHT),
        (brief("unit"), Alignment.CENTRE),
        (brief("distribution"), Alignment.CENTRE),
        ("ν", Alignment.RIGHT),
        (brief("sensitivity"), Alignment.RIGHT),
        (heading_with_unit(brief("contribution"), result.reported.unit), Alignment.RIGHT),
        (brief("share"), Alignment.BARS),
    ]
    rows = [_row(entry, result.reported.factor, tables) for entry in entries]
    return Table.of([Column(*heading, [row[number] for row in rows]) for number, heading in enumerate(headings)])


def _title(result: ReportedResult, point: Point, words: Wording) -> str:
    label = words.label(result.label)
    if result.axis is None or point.position is None:
        return label
    position = words.number(format_position(point.position))
    if result.axis.kind is AxisKind.FREQUENCIES:
        return f"{label}, {position} Hz"
    return f"{label}, {words.brief(AXIS_PHRASES[result.axis.kind]).lower()} {position}"


def _closing(result: ReportedResult, point: Point, words: Wording) -> str:
    unit = result.reported.unit
    standard = format_number((point.u or 0) * result.reported.factor)
    return words.say(
        "budget_closing",
        u=with_unit(words.number(standard), unit),
        dof=dof_text(result, point),
        k=words.number(coverage_factor_text(point) or NOTHING),
        method=words.brief_label(point.coverage),
        U=with_unit(words.number(point.U_text or NOTHING), unit),
    )


def budget_of(result: ReportedResult, tables: TableBuilder, *, abridged: bool = False) -> Budget | None:
    """Of a list, the budget of the value with the largest uncertainty. None if no uncertainty is stated."""
    uncertain = [point for point in result.points if point.states_uncertainty]
    if not uncertain or not result.budget:
        return None
    point = max(uncertain, key=lambda each: each.U or 0)
    entries = sorted(result.budget_of(point), key=_size, reverse=True)
    if abridged:
        entries = _abridged(entries, tables.words)
    return Budget(
        title=_title(result, point, tables.words),
        table=_table(result, entries, tables),
        closing=_closing(result, point, tables.words),
    )
