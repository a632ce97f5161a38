"""Is a record reproduced? It is replayed with its own files and profiles, and each stored result must agree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from harmocal.errors import HarmocalError, InputError, unfold
from harmocal.methods import TODAY, MethodRevisions
from harmocal.records.run import RESULTS, RunRecord
from harmocal.results.run import RunResults
from harmocal.runs.replaying import replay
from harmocal.verification.comparison import ReplayComparison, compare
from harmocal.verification.corrections import ResultCorrection, corrections_for, explanation
from harmocal.verification.findings import WHOLE_RUN, Change, CorrectedFigure, Figure, RefusedInput, Verification
from harmocal.verification.particulars import contradictions, other_wording
from harmocal.verification.printed import misprint
from harmocal.version import __version__

_MOST_NAMES = 5
_REEVALUATED = (Figure.VALUE, Figure.STANDARD_UNCERTAINTY, Figure.EXPANDED_UNCERTAINTY, Figure.VERDICT)


def _names(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more


def _faults(
    stored: RunResults,
    derived: RunResults,
    comparison: ReplayComparison,
    corrected: list[CorrectedFigure | RefusedInput],
) -> Iterator[str]:
    """What no correction explains. What one does explain is added to `corrected`."""
    yield from comparison.mismatches
    corrections = [each for each in corrections_for(stored) if not each.method]
    for difference in comparison.differences:
        if figure := explanation(corrections, difference, stored):
            corrected.append(figure)
        else:
            yield difference.change.describe("the raw readings give")
    for result in comparison.added:
        # A later version may add results, but a failure cannot be told from one that was taken out.
        if result.worst_verdict and result.worst_verdict.failed:
            yield f"{result.id} is missing, and the raw readings give it the verdict '{result.worst_verdict}'"
    for pair in comparison.pairs:
        if pair.stored.uncertainty_printed != pair.derived.uncertainty_printed:
            yield f"whether the U of {pair.stored.id} is printed is not as its step has it"
    yield from filter(None, map(misprint, comparison.pairs))
    yield from contradictions(stored, derived)


def _report_agreement(comparison: ReplayComparison, found: Verification) -> None:
    total = sum(len(pair.stored.points) for pair in comparison.pairs)
    corrected = len({(each.result, each.position) for each in found.corrections if isinstance(each, CorrectedFigure)})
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


def _report_refusal(error: HarmocalError, stored: RunResults, found: Verification) -> None:
    """A record is sound if all that stops its replay is what a listed correction now refuses."""
    listed = {each.id: each for each in corrections_for(stored) if each.refused}
    errors = unfold(error)
    if not all(each.correction in listed for each in errors):
        found.fail(f"The record is intact, but it cannot be replayed. {error}")
        return
    for each in errors:
        correction = listed[each.correction or ""]
        found.corrections.append(RefusedInput(correction=correction.id, summary=correction.summary, refusal=str(each)))
    found.unchecked.append("Its results, which rest on something that this version refuses. Do not rely on them.")


def _explained(
    record: RunRecord, stored: RunResults, methods: MethodRevisions, corrections: list[ResultCorrection]
) -> list[CorrectedFigure]:
    differences = compare(stored, replay(record, methods=methods), record.sampled).differences
    return [figure for each in differences if (figure := explanation(corrections, each, stored))]


def _name_corrected_methods(record: RunRecord, stored: RunResults, found: Verification) -> None:
    """Of a record that its own revisions reproduce: what today's revisions put right.

    One replay tells whether anything is. Each method is then tried alone, so that none is blamed for another's change.
    """
    outdated: dict[str, list[ResultCorrection]] = {}
    for correction in corrections_for(stored):
        if correction.method and getattr(record.methods, correction.method) < getattr(TODAY, correction.method):
            outdated.setdefault(correction.method, []).append(correction)
    if not outdated:
        return
    try:
        differences = compare(stored, replay(record, methods=TODAY), record.sampled).differences
        for method, corrections in outdated.items():
            if any(explanation(corrections, each, stored) for each in differences):
                alone = replace(record.methods, **{method: getattr(TODAY, method)})
                found.corrections += _explained(record, stored, alone, corrections)
    except HarmocalError as error:
        found.unchecked.append(f"Whether a later method corrects its results: today's cannot evaluate it. {error}")


def _name_corrected_verdict(record: RunRecord, stored: RunResults, found: Verification) -> None:
    correction = next((each for each in corrections_for(stored) if each.of_the_run), None)
    if correction is None or not stored.adjusted:
        return
    as_written = record.results_json()["verdict"]
    if as_written != stored.verdict:
        figure = CorrectedFigure(
            correction=correction.id,
            summary=correction.summary,
            result=WHOLE_RUN,
            position=None,
            name="the run",
            unit="1",
            figure=Figure.VERDICT,
            stored=as_written,
            derived=stored.verdict,
            fraction_of_U=None,
        )
        found.corrections.append(figure)


def check_reproduction(record: RunRecord, found: Verification, with_wording: bool = False) -> None:
    """Of an intact record. The answer is in `found`."""
    if not record.finished:
        found.fail("The record is intact, but its run did not finish.")
        return
    stored = record.results()
    try:
        derived = replay(record)
    except HarmocalError as error:
        _report_refusal(error, stored, found)
        return
    comparison = compare(stored, derived, record.sampled)
    faults = list(_faults(stored, derived, comparison, found.corrections))
    if with_wording and stored.software["harmocal"] == __version__:
        faults += other_wording(stored, derived)
    if faults:
        found.fail(f"In {RESULTS}, {faults[0]}.")
        return
    found.reproduced = True
    _name_corrected_methods(record, stored, found)
    _name_corrected_verdict(record, stored, found)
    _report_agreement(comparison, found)


def reevaluate_record(record: RunRecord) -> list[Change]:
    """Each value, u, U and verdict of an intact record that a replay with today's profiles and methods changes."""
    if not record.finished:
        raise InputError("The run did not finish.", "Resume it first.")
    library = record.library()
    library.current_profiles = True
    comparison = compare(record.results(), replay(record, library, methods=TODAY), record.sampled)
    if comparison.mismatches:
        raise InputError(f"In {RESULTS}, {comparison.mismatches[0]}.", "See what 'harmocal verify' says of it.")
    return [each.change for each in comparison.differences if each.change.figure in _REEVALUATED]
