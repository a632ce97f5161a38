"""The functions by which a formula sees verdicts. They are the reported ones: nothing is judged again here."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from harmocal.errors import InputError, suggest
from harmocal.pending import Pending
from harmocal.uncertainty.quantity import Quantity
from harmocal.verdicts import Verdict


def _verdicts_in(value: Any) -> Iterator[Verdict | Pending | None]:
    """Of a result; or of all those in a step's result, a loop's rounds or a call's outputs."""
    if isinstance(value, Pending):
        yield None if value.has_no_limits else value
    elif isinstance(value, Quantity):
        verdicts = value.judgement() if value.judgement else []
        yield from [Pending()] if verdicts is None else verdicts
    elif isinstance(value, list | Mapping):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _verdicts_in(each)
    elif dataclasses.is_dataclass(value):
        parts = (getattr(value, field.name) for field in dataclasses.fields(value))
        yield from _verdicts_in([part for part in parts if isinstance(part, Quantity)])


def _worst(results: Any) -> Verdict | Pending | None:
    verdicts = []
    for each in _verdicts_in(results):
        if isinstance(each, Pending):
            return Pending()
        verdicts.append(each)
    return Verdict.worst(verdicts)


def _failed(results: Any) -> bool | Pending:
    worst = _worst(results)
    if worst is None:
        raise InputError(
            "This has no verdict: it has no limits, was skipped, or is arithmetic on a result.",
            "Name a result that has limits. If it may have none, ask 'verdict(x) != none' first.",
        )
    return worst if isinstance(worst, Pending) else worst.failed


def _passed(results: Any) -> bool | Pending:
    failed = _failed(results)
    return failed if isinstance(failed, Pending) else not failed


OF_VERDICTS: dict[str, Callable[..., Any]] = {"verdict": _worst, "passed": _passed, "failed": _failed}


def require_verdict_word(one: Any, other: Any) -> None:
    """Refuse to compare a verdict with text that is none, which would be false for ever."""
    words = [str(verdict) for verdict in Verdict]
    for verdict, text in ((one, other), (other, one)):
        if isinstance(verdict, Verdict) and isinstance(text, str) and text not in words:
            raise InputError(f"'{text}' is not a verdict.", suggest(text, words))
