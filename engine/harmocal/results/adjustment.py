"""Which results from before an adjustment were measured again after it, and so no longer describe the item."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from harmocal.results.model import ReportedResult
from harmocal.results.terms import ResultRole, Stage, Verdict

if TYPE_CHECKING:
    from harmocal.results.run import StepRecord

Results = Mapping[str, ReportedResult]
_SAME_SIGNAL = 0.01
"""Two steps are of one test point if their references agree to this fraction of the largest."""


def _same_reference(one: ReportedResult, other: ReportedResult) -> bool:
    pairs = [(old.value or 0, new.value or 0) for old, new in zip(one.points, other.points, strict=True)]
    largest = max(abs(old) for old, _ in pairs)
    return all(abs(old - new) <= _SAME_SIGNAL * largest for old, new in pairs)


def _repeats(found: StepRecord, left: StepRecord, results: Results) -> bool:
    if found.kind != left.kind or found.results.keys() != left.results.keys():
        return False
    pairs = [(results[found.results[name]], results[left.results[name]]) for name in found.results]
    if any((old.unit, old.axis) != (new.unit, new.axis) for old, new in pairs):
        return False
    # The first is the amplitude. A phase or a distortion may be near zero, where no fraction of it means anything.
    references = [(old, new) for old, new in pairs if old.role is ResultRole.REFERENCE]
    return all(_same_reference(old, new) for old, new in references[:1])


def _verdict_of(steps: Sequence[StepRecord], results: Results) -> Verdict | None:
    return Verdict.worst(results[key].worst_verdict for step in steps for key in step.results.values())


def final_verdict(steps: Sequence[StepRecord], results: Results) -> Verdict | None:
    """Of the item as it was left: the worst of all verdicts but those as found that were measured again."""
    standing = list(steps)
    ranks = [None, *Verdict]
    # Of two points that look alike, the better one is replaced first, so that a doubt never hides a failure.
    as_found = [step for step in steps if step.stage is Stage.AS_FOUND]
    as_found.sort(key=lambda step: ranks.index(_verdict_of([step], results)))
    for left in steps:
        if left.stage is not Stage.AS_LEFT or _verdict_of([left], results) is None:
            continue
        found = next((step for step in as_found if _repeats(step, left, results)), None)
        as_found = [step for step in as_found if step is not found]
        standing = [step for step in standing if step is not found]
    return _verdict_of(standing, results)


def verdict_as_found(steps: Sequence[StepRecord], results: Results) -> Verdict | None:
    return _verdict_of([step for step in steps if step.stage is Stage.AS_FOUND], results)
