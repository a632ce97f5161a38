"""Decision rules: ILAC-G8:09/2019, and method 6 of the ANSI/NCSL Z540.3 handbook."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from harmocal.errors import InputError
from harmocal.methods import TODAY, MethodRevisions
from harmocal.results.terms import Verdict

Rule = Literal["simple", "guard_band", "non_binary", "z540_method_6"]
_GUARD_ROUNDOFF = 1e-12
"""Of a guard band, whose U comes from roots and quantiles."""
_FIRST_TIE = 1e-12
"""Of the value or the guard band: what counted as a tie in revision 1."""
_WIDEST_TIE = 0.1
"""Of half the tolerance's span. Round-off that is coarser still does not widen the limits further."""
_COARSE_TIE = 0.01
"""Of half the tolerance's span, or else of U. A tie that is wider than this could be a real miss."""
_METHOD_6_CEILING = 1.04
_METHOD_6_SLOPE = 0.38
_METHOD_6_OFFSET = 0.54


@dataclass(frozen=True)
class Tolerance:
    lower: float = -math.inf
    upper: float = math.inf
    nominal: float | None = None
    """With one limit, the point from which the tolerance is measured for the test uncertainty ratio."""
    lower_roundoff: float = 0.0
    upper_roundoff: float = 0.0
    """Bounds on what binary arithmetic has done to the limits."""

    @property
    def half_span(self) -> float:
        if math.isfinite(self.upper - self.lower):
            return (self.upper - self.lower) / 2
        if self.nominal is None:
            return math.nan
        return min(self.upper - self.nominal, self.nominal - self.lower)


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    acceptance: Tolerance
    conformity: float
    """The probability that the true value is within the tolerance (JCGM 106)."""
    ratio: float
    """The test uncertainty ratio; undetermined for one limit with no nominal value."""
    doubtful: bool
    """Whether the verdict rests on digits that binary arithmetic has not kept."""


def method_6_multiplier(ratio: float) -> float:
    """Dobbert's M. Above a ratio of 4.59 it would widen the tolerance, so it stops at 0."""
    if not ratio > 0:
        return _METHOD_6_CEILING
    return max(_METHOD_6_CEILING - math.exp(_METHOD_6_SLOPE * math.log(ratio) - _METHOD_6_OFFSET), 0.0)


def _guard_band(expanded: float, ratio: float, rule: Rule, guard_factor: float) -> float:
    if rule == "simple":
        return 0.0
    if rule == "z540_method_6":
        return method_6_multiplier(ratio) * expanded
    return guard_factor * expanded


@dataclass(frozen=True)
class _Clearance:
    """How far a value is inside its lower and its upper limit. Beyond one, that figure is negative."""

    lower: float
    upper: float

    def widened(self, lower: float, upper: float) -> _Clearance:
        return _Clearance(self.lower + lower, self.upper + upper)

    def at_least(self, margin: float) -> bool:
        return self.lower >= margin and self.upper >= margin

    def verdict(self, guard: float, rule: Rule) -> Verdict:
        if self.at_least(guard):
            return Verdict.PASS
        if rule != "non_binary" or not self.at_least(-guard):
            return Verdict.FAIL
        return Verdict.CONDITIONAL_PASS if self.at_least(0) else Verdict.CONDITIONAL_FAIL


def _first_clearance(value: float, guard: float, tolerance: Tolerance) -> _Clearance:
    """With the ties of revision 1."""
    tie = _FIRST_TIE * max(abs(value), guard)
    return _Clearance(value - (tolerance.lower - tie), (tolerance.upper + tie) - value)


def decide(
    value: float,
    expanded: float,
    cdf: Callable[[float], float],
    tolerance: Tolerance,
    rule: Rule,
    guard_factor: float = 1.0,
    *,
    roundoff: float = 0.0,
    methods: MethodRevisions = TODAY,
) -> Decision:
    """Judge one value. `cdf` is the distribution of the true value minus the measured one.

    A value exactly on a boundary gets the better of the two verdicts. It is on it if no more than its own `roundoff`
    and the limit's lie between them.
    """
    half_span = tolerance.half_span
    if rule == "z540_method_6" and math.isnan(half_span):
        raise InputError(
            "Method 6 needs a test uncertainty ratio, and one limit alone gives none.",
            "Give 'nominal' as well, or both limits.",
        )
    ratio = half_span / expanded if expanded else half_span * math.inf
    guard = _guard_band(expanded, ratio, rule, guard_factor)

    bare = _Clearance(value - tolerance.lower, tolerance.upper - value)
    lower_tie = roundoff + tolerance.lower_roundoff + _GUARD_ROUNDOFF * guard
    upper_tie = roundoff + tolerance.upper_roundoff + _GUARD_ROUNDOFF * guard
    widest = _WIDEST_TIE * half_span if half_span > 0 else math.inf
    clearance = bare.widened(min(lower_tie, widest), min(upper_tie, widest))
    if methods.ties == 1:
        clearance = _first_clearance(value, guard, tolerance)

    at_best = bare.widened(lower_tie, upper_tie).verdict(guard, rule)
    at_worst = bare.widened(-lower_tie, -upper_tie).verdict(guard, rule)
    yardstick = half_span if half_span > 0 else expanded
    is_coarse = 0 < _COARSE_TIE * yardstick < max(lower_tie, upper_tie)
    return Decision(
        verdict=clearance.verdict(guard, rule),
        acceptance=Tolerance(tolerance.lower + guard, tolerance.upper - guard),
        conformity=cdf(bare.upper) - cdf(-bare.lower) if expanded else float(clearance.at_least(0)),
        ratio=ratio,
        doubtful=is_coarse and at_best is not at_worst,
    )
