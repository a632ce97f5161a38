"""Results as tables in the terminal. They are laid out as on the certificate."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.certificate.rendering.untyped import is_list
from harmocal.certificate.rendering.view import TableBuilder, shown_steps
from harmocal.cli.app import console, printable, say
from harmocal.files.library import Library

MOST_ROWS = 15
_STYLES = {"good": "green", "doubtful": "yellow", "bad": "bold red"}


def show_table(head: Sequence[str], rows: Sequence[Sequence[Any]], kinds: str = "") -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for heading, kind in zip(head, kinds or "t" * len(head), strict=True):
        table.add_column(
            Text(printable(heading)), justify="left" if kind in "tb" else "right", overflow="fold", no_wrap=kind == "n"
        )
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else Text(printable(str(cell))) for cell in row))
    console().print(table)


def _show(table: Mapping[str, Any], whole: bool = False) -> None:
    """Of a long list: the first rows, and each that did not pass."""
    rows = [
        row
        for n, row in enumerate(table["rows"])
        if whole or n < MOST_ROWS or any(c["tone"] not in ("", "good") for c in row)
    ]
    kinds = table["columns"]
    head = [
        "\n".join(textwrap.fill(line, 12, break_long_words=False) for line in heading.split("\n"))
        for heading in table["head"]
    ]

    def text(cell: Mapping[str, Any]) -> Text:
        bar = "" if cell["bar"] is None else " " + "#" * round(10 * min(abs(cell["bar"]), 1))
        return Text(printable(cell["text"].rjust(7 if bar else 0) + bar), _STYLES.get(cell["tone"], ""))

    if table["caption"]:
        say(table["caption"])
    show_table(head, [[text(cell) for cell in row] for row in rows], kinds)
    if len(rows) < len(table["rows"]):
        say(f"... and {len(table['rows']) - len(rows)} more in results.csv", "dim")
    say("")


def _arranger(data: Mapping[str, Any]) -> TableBuilder:
    return TableBuilder(data, TemplateSet(Library()).wording)


def show_run(data: Mapping[str, Any]) -> None:
    arranger = _arranger(data)
    for step in shown_steps(data):
        section = arranger.section(step)
        if step["results"] or step["notes"] or "plan" in step["figures"]:
            say(
                ("\n" if not step["results"] else "") + ": ".join(filter(None, (section["group"], section["title"]))),
                "bold",
            )
            if section["facts"]:
                say("; ".join(f"{name}: {text}" for name, text in section["facts"]))
            for note in section["notes"]:
                say(f"Note: {note}")
            for table in filter(None, (section["singles"], *section["lists"])):
                _show(table, whole=table is section["singles"])
    for warning in data["warnings"]:
        say(f"Warning: {warning}", "yellow")
    if data["simulated"]:
        say("SIMULATED: no real instrument was measured.", "bold red")
    show_verdict(data["verdict"])


def show_verdict(verdict: str | None) -> None:
    if verdict:
        say(f"Verdict: {verdict}", "bold green" if verdict == "pass" else "bold red")


def _span(summary: Mapping[str, Any], key: str) -> str:
    """To the third digit of U."""
    places = max(2 - math.floor(math.log10(summary["U"])), 0)
    return " to ".join(f"{end:.{places}f}" for end in summary[key])


def _show_trials(summary: Mapping[str, Any]) -> None:
    trials = summary["monte_carlo"]
    validity = "agrees with it" if trials["linear_valid"] else "does NOT agree with it, and should not be used"
    say(f"Shortest interval: {_span(summary, 'shortest_interval')}. {trials['trials']} trials, seed {trials['seed']}.")
    say(f"The linear result {validity} (tolerance {trials['tolerance']:.1g}). The contributions are the linear ones.")


def show_budget(data: Mapping[str, Any]) -> None:
    arranger, summaries = _arranger(data), list(data["results"].values())
    if data["title"]:
        say(data["title"] + "\n", "bold")
    for summary in summaries:
        if budget := arranger.budget(summary):
            say(budget["title"], "bold")
            _show(budget["table"], whole=True)
            say(budget["closing"])
            if not is_list(summary):
                unit = "" if summary["unit"] == "1" else f" {summary['unit']}"
                say(f"{100 * summary['probability']:g} % interval: {_span(summary, 'interval')}{unit}.")
                if "monte_carlo" in summary:
                    _show_trials(summary)
            say("")
    singles = [each for each in summaries if not is_list(each)]
    for table in ([arranger.singles(singles)] if singles else []) + arranger.lists(
        [each for each in summaries if is_list(each)]
    ):
        _show(table, whole=True)
    if (found := data["correlation"]) and len(found["names"]) <= 12:
        rows = [
            [name, *("–" if r is None else f"{r:.3f}" for r in row)]
            for name, row in zip(found["names"], found["matrix"], strict=True)
        ]
        show_table(["Correlation", *found["names"]], rows, "t" + "n" * len(rows))
    for note in data["notes"]:
        say(f"Note: {note}")
    for warning in data["warnings"]:
        say(f"Warning: {warning}", "yellow")
    show_verdict(data["verdict"])
