"""Results as tables in the terminal. They are laid out as on the certificate."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from pathlib import PurePath

import rich.table
from rich import box
from rich.text import Text

from harmocal.certificate.rendering.budget_tables import budget_of
from harmocal.certificate.rendering.sections import Section, SectionBuilder
from harmocal.certificate.rendering.tables import NOTHING, Alignment, Table, TableBuilder, TableCell, Tone, with_unit
from harmocal.certificate.rendering.wording import Wording, installed_english
from harmocal.cli.app import console, printable, say
from harmocal.results.adjustment import verdict_as_found
from harmocal.results.budget import BudgetResults, Correlation
from harmocal.results.model import Point, ReportedResult, Span
from harmocal.results.run import RunResults
from harmocal.results.terms import Verdict

MOST_ROWS = 15
"""Of a run's list, beside those that did not pass."""
_MOST_CORRELATED = 12
"""A wider matrix does not fit a terminal."""
_HEADING_WIDTH = 12
_FULL_BAR = 10
_SHARE_WIDTH = len("100.0 %")
_STYLES = {Tone.PLAIN: "", Tone.GOOD: "green", Tone.DOUBTFUL: "yellow", Tone.BAD: "bold red"}


def show_table(head: Sequence[str], rows: Sequence[Sequence[object]], alignments: str = "") -> None:
    """`alignments` has a letter for each column, as in a template; by default all are text."""
    table = rich.table.Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for heading, alignment in zip(head, alignments or Alignment.TEXT * len(head), strict=True):
        table.add_column(
            Text(printable(heading)),
            justify="left" if alignment in (Alignment.TEXT, Alignment.BARS) else "right",
            overflow="fold",
            no_wrap=alignment == Alignment.DECIMAL,
        )
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else Text(printable(str(cell))) for cell in row))
    console().print(table)


def _wrapped(heading: str) -> str:
    return "\n".join(textwrap.fill(line, _HEADING_WIDTH, break_long_words=False) for line in heading.split("\n"))


def _styled(cell: TableCell) -> Text:
    text = cell.text
    if cell.bar is not None:
        bar = "#" * round(_FULL_BAR * min(abs(cell.bar), 1))
        text = f"{text:>{_SHARE_WIDTH}} {bar}"
    return Text(printable(text), _STYLES[cell.tone])


def _did_not_pass(row: Sequence[TableCell]) -> bool:
    return any(cell.tone in (Tone.DOUBTFUL, Tone.BAD) for cell in row)


def _show(table: Table, *, whole: bool) -> None:
    """Unless `whole`: the first rows, and each that did not pass."""
    rows = [row for index, row in enumerate(table.rows) if whole or index < MOST_ROWS or _did_not_pass(row)]
    if table.caption:
        say(table.caption)
    show_table(list(map(_wrapped, table.head)), [list(map(_styled, row)) for row in rows], table.columns)
    if len(rows) < len(table.rows):
        say(f"... and {len(table.rows) - len(rows)} more in results.csv", "dim")
    say("")


def _english() -> Wording:
    return Wording(installed_english(), None, installed_english())


def _show_notes(notes: Sequence[str]) -> None:
    for note in notes:
        say(f"Note: {note}")


def _show_warnings(warnings: Sequence[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "yellow")


def _show_verdict(verdict: Verdict | None) -> None:
    if verdict:
        say(f"Verdict: {verdict}", "bold green" if verdict is Verdict.PASS else "bold red")


def _show_section(section: Section) -> None:
    say(": ".join(filter(None, (section.group, section.title))), "bold")
    if section.facts:
        say("; ".join(f"{name}: {text}" for name, text in section.facts))
    _show_notes(section.notes)
    if section.singles:
        _show(section.singles, whole=True)
    for table in section.lists:
        _show(table, whole=False)


def _show_files(results: RunResults) -> None:
    """Which file each shipped name meant."""
    for file in results.files:
        if file.reference != file.name and not PurePath(file.reference).suffix:
            meant = "the shipped file" if file.shipped else f"the laboratory's own {file.name}"
            say(f"{file.kind.capitalize()} '{file.reference}': {meant}.", "dim")


def show_run(results: RunResults) -> None:
    """The steps with results, notes or a sampling plan; then the warnings and the verdict."""
    builder = SectionBuilder(results.results, _english(), budgets="none")
    for step in results.shown_steps():
        if step.results or step.notes or "plan" in step.figures:
            if not step.results:
                say("")
            _show_section(builder.section(step))
    _show_files(results)
    _show_warnings(results.warnings)
    if results.simulated:
        say("SIMULATED: no real instrument was measured.", "bold red")
    if results.adjusted and (as_found := verdict_as_found(results.steps, results.results)):
        say(f"As found: {as_found}. The verdict is of the item as left.")
    _show_verdict(results.verdict)


def _span_text(span: Span, point: Point) -> str:
    """To the third digit of U."""
    places = max(2 - math.floor(math.log10(point.U or 1)), 0)
    return " to ".join(NOTHING if end is None else f"{end:.{places}f}" for end in span)


def _show_intervals(result: ReportedResult) -> None:
    """Of a single value."""
    (point,) = result.points
    interval = with_unit(_span_text(point.interval, point), result.unit)
    say(f"{100 * result.probability:g} % interval: {interval}.")
    trials = result.monte_carlo
    if trials is None or point.shortest_interval is None:
        return
    shortest = _span_text(point.shortest_interval, point)
    validity = "agrees with it" if trials.linear_valid else "does NOT agree with it, and should not be used"
    say(f"Shortest interval: {shortest}. {trials.trials} trials, seed {trials.seed}.")
    say(f"The linear result {validity} (tolerance {trials.tolerance:.1g}). The contributions are the linear ones.")


def _show_correlation(correlation: Correlation) -> None:
    rows = [
        [name, *(NOTHING if r is None else f"{r:.3f}" for r in row)]
        for name, row in zip(correlation.names, correlation.matrix, strict=True)
    ]
    show_table(["Correlation", *correlation.names], rows, Alignment.TEXT + Alignment.DECIMAL * len(rows))


def show_budget(evaluated: BudgetResults) -> None:
    """Each result's budget; then the results, their correlations and the verdict."""
    tables = TableBuilder(_english())
    results = list(evaluated.results.values())
    if evaluated.title:
        say(evaluated.title + "\n", "bold")
    for result in results:
        if budget := budget_of(result, tables):
            say(budget.title, "bold")
            _show(budget.table, whole=True)
            say(budget.closing)
            if result.axis is None:
                _show_intervals(result)
            say("")
    for table in filter(None, (tables.singles(results), *tables.lists(results))):
        _show(table, whole=True)
    if evaluated.correlation and len(evaluated.correlation.names) <= _MOST_CORRELATED:
        _show_correlation(evaluated.correlation)
    _show_notes(evaluated.notes)
    _show_warnings(evaluated.warnings)
    _show_verdict(evaluated.verdict)
