"""Giving the quantities in a step's value the verdicts of its results, for later formulas to see."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from harmocal.results.model import ReportedResult
from harmocal.steps.base import Outcome
from harmocal.uncertainty.quantity import Quantity
from harmocal.verdicts import Verdict

Reported = Callable[[str], ReportedResult | None]
"""A step's result by its own name for it; None in a check that cannot know how it will be reported."""


def _verdicts(reported: Reported, name: str) -> list[Verdict | None] | None:
    result = reported(name)
    return None if result is None else [point.verdict for point in result.points]


def with_verdicts(outcome: Outcome, reported: Reported) -> Any:
    """The outcome's value. Where it, or a part of it, is the quantity of a result with limits, that is judged."""
    judged = {
        result.quantity: dataclasses.replace(result.quantity, judgement=partial(_verdicts, reported, name))
        for name, result in outcome.results.items()
        if result.limits
    }

    def changed(parts: Mapping[str, Any]) -> dict[str, Quantity]:
        return {name: judged[part] for name, part in parts.items() if isinstance(part, Quantity) and part in judged}

    value = outcome.value
    if not judged:
        return value
    if isinstance(value, Quantity):
        return judged.get(value, value)
    if isinstance(value, dict):
        return value | changed(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        parts = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return dataclasses.replace(value, **changed(parts))
    return value
