"""Comparing stored results with those derived again, value by value.

A result is found by its step and by that step's own name for it. What only the derived results have is a later
version's addition. harmocal's own wording, plots, forecasts, diagnostics and the rows of budgets are not compared.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from harmocal.results.model import Point, ReportedResult
from harmocal.results.run import RunResults, StepRecord
from harmocal.verification.findings import Change, Content, Figure
from harmocal.verification.tolerance import FRACTION_OF_U, Rounding, drawn_otherwise, sampling_noise

_LABELLED_BY_THE_PROCEDURE = ("budget",)
"""Kinds of step whose labels are a user's text, which no version rewords."""
_DEGREES = "°"
_FULL_TURN = 360
_LIMIT_ROUNDING = 1e-12
"""A limit may be far larger than the value and its U."""
_CONFORMITY_SLOPE = 10
"""A probability of conformity moves by less than this many times a change that is given as a fraction of U."""


@dataclass(frozen=True)
class ResultPair:
    """One result, as the record holds it and as it is derived again."""

    step: StepRecord
    name: str
    """The step's own name for it."""
    stored: ReportedResult
    derived: ReportedResult


@dataclass(frozen=True)
class Difference:
    pair: ResultPair
    point: Point
    """The stored one."""
    change: Change


@dataclass
class ReplayComparison:
    pairs: list[ResultPair] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    mismatches: list[str] = field(default_factory=list)
    """Results that cannot be set side by side."""
    added: list[ReportedResult] = field(default_factory=list)
    """Derived results that the record lacks."""
    drawn_otherwise: dict[str, float] = field(default_factory=dict)
    """Monte Carlo results from other random numbers, with the fraction of U to which they were compared."""


def _contents(point: Point) -> dict[Figure, Content]:
    lower, upper = point.tolerance or (None, None)
    return {
        Figure.VALUE: point.value,
        Figure.STANDARD_UNCERTAINTY: point.u,
        Figure.EXPANDED_UNCERTAINTY: point.U,
        Figure.UPPER_BOUND: point.upper_bound,
        Figure.LOWER_LIMIT: lower,
        Figure.UPPER_LIMIT: upper,
        Figure.VERDICT: point.verdict,
        Figure.IN_SCOPE: not point.outside_scope,
        Figure.RAISED_TO_CMC: point.raised_to_cmc,
        Figure.COVERAGE_FACTOR: point.k,
        Figure.CONFORMITY: point.conformity,
    }


def _near_acceptance_limit(point: Point, allowance: float) -> bool:
    limits = [end for end in (*(point.acceptance or ()), *(point.tolerance or ())) if end is not None]
    return point.value is not None and any(abs(point.value - limit) <= 2 * allowance for limit in limits)


def _changes(pair: ResultPair, stored: Point, derived: Point, allowance: float, other_draws: bool) -> Iterator[Change]:
    """`allowance` is in the result's unit."""
    # Where U is no more than rounding, k and the probability of conformity are ratios of rounding errors.
    uncertain = derived.U is not None and allowance < derived.U
    fraction = allowance / derived.U if derived.U else 0
    factor = derived.k or 0
    allowances = {
        Figure.COVERAGE_FACTOR: fraction * factor * (1 + factor),
        Figure.CONFORMITY: fraction * _CONFORMITY_SLOPE,
    }
    old_contents = _contents(stored)
    for figure, new in _contents(derived).items():
        old = old_contents[figure]
        if old == new or (figure in allowances and not uncertain):
            continue
        if figure is Figure.VERDICT and other_draws and _near_acceptance_limit(derived, allowance):
            continue
        if figure is Figure.STANDARD_UNCERTAINTY and other_draws and not _has_variance(pair.derived):
            continue
        if figure is Figure.RAISED_TO_CMC and _at_its_cmc(derived, allowance):
            continue
        size = None
        if isinstance(old, float) and isinstance(new, float):
            shift = new - old
            if figure is Figure.VALUE and pair.stored.unit == _DEGREES and _at_the_wrap(old, new, allowance):
                continue
            allowed = allowances.get(figure, allowance)
            if figure in (Figure.LOWER_LIMIT, Figure.UPPER_LIMIT):
                allowed = max(allowed, _LIMIT_ROUNDING * abs(new))
            if abs(shift) <= allowed:
                continue
            if stored.U and stored.states_uncertainty and figure not in allowances:
                size = shift / stored.U
        yield Change(
            result=pair.stored.id,
            position=stored.position,
            name=pair.stored.name_of(stored),
            unit=pair.stored.unit,
            figure=figure,
            stored=old,
            derived=new,
            fraction_of_U=size,
        )


def _lost_digits(pair: ResultPair, stored: Point, derived: Point, allowance: float) -> Iterator[Change]:
    """A small exact value that was printed as 0. `printed` checks all other text."""
    was_zero = stored.value_text == "0" and not stored.states_uncertainty
    if (
        was_zero
        and derived.value_text != "0"
        and not derived.states_uncertainty
        and abs(derived.value or 0) > allowance
    ):
        yield Change(
            result=pair.stored.id,
            position=stored.position,
            name=pair.stored.name_of(stored),
            unit=pair.stored.unit,
            figure=Figure.PRINTED_VALUE,
            stored=stored.value_text,
            derived=derived.value_text,
            fraction_of_U=None,
        )


def _at_its_cmc(point: Point, allowance: float) -> bool:
    """Whether its own U is so near the CMC that rounding decides which is the larger."""
    own = (point.k or 0) * (point.u or 0)
    return not point.raised_to_cmc and point.cmc is not None and abs(own - point.cmc) <= 2 * allowance


def _has_variance(result: ReportedResult) -> bool:
    """Without one, the standard deviation of the trials never settles."""
    return result.monte_carlo is None or result.monte_carlo.finite_variance


def _at_the_wrap(old: float, new: float, allowance: float) -> bool:
    """Whether one angle is 180° and the other −180°, but for rounding."""
    return all(abs(abs(angle) - _FULL_TURN / 2) <= allowance for angle in (old, new))


def _same_probabilities(stored: ReportedResult, derived: ReportedResult) -> bool:
    """One that was asked for must be equal. One that a fixed k gives is computed, and may move as U may."""
    allowance = 0.0
    if derived.coverage_factor:
        allowance = sampling_noise(stored, derived) if drawn_otherwise(stored, derived) else FRACTION_OF_U
    pairs = [(old.probability, new.probability) for old, new in zip(stored.points, derived.points, strict=True)]
    return all(abs(old - new) <= allowance for old, new in [(stored.probability, derived.probability), *pairs])


def _mismatch(pair: ResultPair) -> str | None:
    stored = pair.stored
    derived = pair.derived
    for key in ("unit", "axis", "orders", "coverage_factor", "simultaneous", "method"):
        if getattr(stored, key) != getattr(derived, key):
            return f"the {key} of {stored.id} is not what the raw readings give"
    if not _same_probabilities(stored, derived):
        return f"the probability of {stored.id} is not what the raw readings give"
    if stored.decision != derived.decision:
        return f"the decision rule of {stored.id} is not the procedure's"
    if stored.exact and any(point.U for point in stored.points):
        return f"{stored.id} is marked as exact, and has an uncertainty"
    if stored.channel not in (None, derived.channel):
        return f"the channel of {stored.id} is not the procedure's"
    if pair.step.kind in _LABELLED_BY_THE_PROCEDURE and stored.label != derived.label:
        return f"the label of {stored.id} is not the procedure's"
    return None


def _pair_up(stored: RunResults, derived: RunResults, found: ReplayComparison) -> None:
    derived_steps = derived.done_steps()
    paired = set()
    for key, step in stored.done_steps().items():
        again = derived_steps[key].results if key in derived_steps else {}
        for name, result_id in step.results.items():
            if name not in again:
                found.mismatches.append(f"{result_id} does not follow from the raw readings")
                continue
            paired.add(again[name])
            pair = ResultPair(step, name, stored.results[result_id], derived.results[again[name]])
            if mismatch := _mismatch(pair):
                found.mismatches.append(mismatch)
            else:
                found.pairs.append(pair)
    found.added = [result for result_id, result in derived.results.items() if result_id not in paired]


def compare(stored: RunResults, derived: RunResults, sampled: bool) -> ReplayComparison:
    """`sampled` says whether the run holds sampled readings, whose fit another processor rounds otherwise."""
    found = ReplayComparison()
    _pair_up(stored, derived, found)
    rounding = Rounding.of(derived, sampled)
    for pair in found.pairs:
        noise = sampling_noise(pair.stored, pair.derived) if drawn_otherwise(pair.stored, pair.derived) else 0
        if noise:
            found.drawn_otherwise[pair.stored.id] = noise
        for old, new in zip(pair.stored.points, pair.derived.points, strict=True):
            allowance = max(rounding.allowance(pair.derived, new), noise * (new.U or 0))
            changes = [
                *_changes(pair, old, new, allowance, other_draws=bool(noise)),
                *_lost_digits(pair, old, new, allowance),
            ]
            found.differences += [Difference(pair, old, change) for change in changes]
    return found
