"""Is a record reproduced? It is replayed with its own files and profiles, and each stored result must agree."""

from __future__ import annotations

from collections.abc import Iterator

from harmocal.errors import HarmocalError, InputError
from harmocal.records.run import RESULTS, RunRecord
from harmocal.results.run import RunResults
from harmocal.runs.replaying import replay
from harmocal.verification.comparison import ReplayComparison, compare
from harmocal.verification.corrections import explanation
from harmocal.verification.findings import Change, CorrectedFigure, Figure, Verification
from harmocal.verification.particulars import contradictions
from harmocal.verification.printed import misprint

_MOST_NAMES = 5
_REEVALUATED = (Figure.VALUE, Figure.STANDARD_UNCERTAINTY, Figure.EXPANDED_UNCERTAINTY, Figure.VERDICT)


def _names(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more


def _faults(
    stored: RunResults, derived: RunResults, comparison: ReplayComparison, corrected: list[CorrectedFigure]
) -> Iterator[str]:
    """What no correction explains. What one does explain is added to `corrected`."""
    yield from comparison.mismatches
    for difference in comparison.differences:
        if correction := explanation(difference, stored):
            change = vars(difference.change)
            corrected.append(CorrectedFigure(**change, correction=correction.id, summary=correction.summary))
        else:
            yield difference.change.describe("the raw readings give")
    for result in comparison.added:
        # A later version may add results, but a failure cannot be told from one that was taken out.
        if result.worst_verdict and result.worst_verdict.failed:
            yield f"{result.id} is missing, and the raw readings give it the verdict '{result.worst_verdict}'"
    yield from filter(None, map(misprint, comparison.pairs))
    yield from contradictions(stored, derived)


def _report_agreement(comparison: ReplayComparison, found: Verification) -> None:
    total = sum(len(pair.stored.points) for pair in comparison.pairs)
    corrected = len({(each.result, each.position) for each in found.corrections})
    exception = f", but for {corrected} that a later version corrected" if corrected else ""
    found.passed.append(
        f"All {total} values, with their uncertainties and verdicts, follow again from the raw readings{exception}."
    )
    if comparison.added:
        names = _names([result.id for result in comparison.added])
        found.passed.append(f"This version also gives results that the record does not hold: {names}.")
    if comparison.drawn_otherwise:
        names = _names(list(comparison.drawn_otherwise))
        fraction = max(comparison.drawn_otherwise.values())
        found.unchecked.append(
            f"Differences under {100 * fraction:.2g} % of U in {names}: Monte Carlo drew other random numbers here "
            "than in the record, so the two agree only within their sampling noise."
        )


def check_reproduction(record: RunRecord, found: Verification) -> None:
    """Of an intact record. The answer is in `found`."""
    if not record.finished:
        found.fail("The record is intact, but its run did not finish.")
        return
    stored = record.results()
    try:
        derived = replay(record)
    except HarmocalError as error:
        found.fail(f"The record is intact, but it cannot be replayed. {error}")
        return
    comparison = compare(stored, derived, record.sampled)
    faults = list(_faults(stored, derived, comparison, found.corrections))
    if faults:
        found.fail(f"In {RESULTS}, {faults[0]}.")
        return
    found.reproduced = True
    _report_agreement(comparison, found)


def reevaluate_record(record: RunRecord) -> list[Change]:
    """Each value, u, U and verdict of an intact record that a replay with today's profiles changes."""
    if not record.finished:
        raise InputError("The run did not finish.", "Resume it first.")
    library = record.library()
    library.current_profiles = True
    comparison = compare(record.results(), replay(record, library), record.sampled)
    if comparison.mismatches:
        raise InputError(f"In {RESULTS}, {comparison.mismatches[0]}.", "See what 'harmocal verify' says of it.")
    return [each.change for each in comparison.differences if each.change.figure in _REEVALUATED]
