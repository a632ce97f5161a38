"""Evaluating a budget file on its own, outside any procedure."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from harmocal.budgets.model import BudgetFile
from harmocal.budgets.solving import solve
from harmocal.errors import InputError
from harmocal.files.document import KeyPath, load_yaml
from harmocal.files.library import SourceFile
from harmocal.files.schema import validate
from harmocal.files.text import encoding_doubt
from harmocal.formats import OUTPUT_FORMAT
from harmocal.results.budget import BudgetResults, Correlation
from harmocal.results.plain import plain
from harmocal.results.policy import Policy
from harmocal.results.reporting import cautions, report
from harmocal.results.result import Result
from harmocal.results.terms import Verdict
from harmocal.uncertainty.propagation import correlation


def _correlation(results: Mapping[str, Result], policy: Policy) -> Correlation | None:
    singles = {name: each.quantity for name, each in results.items() if not each.quantity.value.ndim}
    if policy.method == "monte-carlo" or len(singles) < 2:
        return None
    return Correlation(names=list(singles), matrix=plain(correlation(list(singles.values()))))


def evaluate_budget(
    source: SourceFile, settings: Mapping[str, Any], place: str | Callable[[KeyPath], str]
) -> BudgetResults:
    """`settings` replace those of the file's policy, and `place` says where each was given."""
    document = load_yaml(source)
    model = validate(BudgetFile, document)
    policy = Policy.read(model.overlaid(settings), place)
    solution = solve(model, policy, today=date.today(), place=document.place)
    try:
        results = report(solution.results, policy)
    except InputError as error:
        raise error.at(document.place(("model",))) from None
    warnings: list[str] = []
    if doubt := encoding_doubt(source.content, source.name):
        warnings.append(doubt)
    warnings += cautions(results)
    return BudgetResults(
        format=OUTPUT_FORMAT,
        title=model.title,
        verdict=Verdict.worst(each.worst_verdict for each in results.values()),
        results=results,
        correlation=_correlation(solution.results, policy),
        notes=list(solution.notes),
        warnings=warnings,
    )
