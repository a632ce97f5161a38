"""What a step shows: its facts, tables, plots, notes and budgets."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass
from typing import Literal

from harmocal.certificate.rendering.budget_tables import Budget, budget_of
from harmocal.certificate.rendering.markup import Plot
from harmocal.certificate.rendering.tables import Table, TableBuilder, TableCell
from harmocal.certificate.rendering.wording import Wording
from harmocal.results.model import ReportedResult
from harmocal.results.run import StepRecord


@dataclass(frozen=True)
class Section:
    """The fields are what templates read."""

    id: str
    title: str
    group: str
    facts: list[tuple[str, str]]
    singles: Table | None
    plots: list[int]
    """Their places in SectionBuilder.plots."""
    lists: list[Table]
    notes: list[str]
    budgets: list[Budget]


def _unbroken(text: str) -> str:
    """No line ends between a number and its unit."""
    return re.sub(r"(?<=\d) ", "\u00a0", text)


class SectionBuilder:
    """Makes the sections of one document, and gathers their plots."""

    def __init__(
        self, results: Mapping[str, ReportedResult], words: Wording, *, budgets: Literal["none", "abridged", "whole"]
    ) -> None:
        self.plots: list[Plot] = []
        self._results = results
        self._words = words
        self._budgets = budgets
        self._tables = TableBuilder(words)

    def _fact(self, step: StepRecord, name: str) -> tuple[str, str]:
        text = step.facts[name]
        if name not in step.verbatim_facts:
            text = _unbroken(self._words.number(text))
        return self._words.label(name), text

    def _add_plots(self, step: StepRecord) -> list[int]:
        first = len(self.plots)
        for description in step.plots:
            result = self._results[step.results[description["result"]]] if "result" in description else None
            self.plots.append(Plot(step.id, description, result))
        return list(range(first, len(self.plots)))

    def section(self, step: StepRecord) -> Section:
        """Of a step that is done."""
        results = [self._results[key] for key in step.results.values()]
        budgets = []
        if self._budgets != "none":
            budgets = [budget_of(each, self._tables, abridged=self._budgets == "abridged") for each in results]
        return Section(
            id=step.id,
            title=self._words.label(step.title),
            group=step.group,
            facts=[self._fact(step, name) for name in step.facts],
            singles=self._tables.singles(results),
            plots=self._add_plots(step),
            lists=self._tables.lists(results),
            notes=list(step.notes),
            budgets=[each for each in budgets if each],
        )


def for_template(value: object) -> object:
    """Sections, tables and cells as dictionaries, on which a template may also use `in`, `get` and `tojson`."""
    if isinstance(value, TableCell):
        return {"text": value.text, "tone": str(value.tone), "bar": value.bar}
    if isinstance(value, list):
        return [for_template(each) for each in value]
    if is_dataclass(value):
        return {name: for_template(part) for name, part in vars(value).items()}
    return value
