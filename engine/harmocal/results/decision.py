"""Decision rules: ILAC-G8:09/2019, and method 6 of the ANSI/NCSL Z540.3 handbook."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from harmocal.errors import InputError
from harmocal.results.terms import Verdict

Rule = Literal["simple", "guard_band", "non_binary", "z540_method_6"]
_TIE = 1e-12
"""Binary arithmetic must not turn a tie into a miss: 1.1 − 1 is not above 0.1."""
_METHOD_6_CEILING = 1.04
_METHOD_6_SLOPE = 0.38
_METHOD_6_OFFSET = 0.54


@dataclass(frozen=True)
class Tolerance:
    lower: float = -math.inf
    upper: float = math.inf
    nominal: float | None = None
    """With one limit, the point from which the tolerance is measured for the test uncertainty ratio."""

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


def method_6_multiplier(ratio: float) -> float:
    """Dobbert's M. Above a ratio of 4.59 it would widen the tolerance, so it stops at 0."""
    if not ratio > 0:
        return _METHOD_6_CEILING
    return max(_METHOD_6_CEILING - math.exp(_METHOD_6_SLOPE * math.log(ratio) - _METHOD_6_OFFSET), 0.0)


def decide(
    value: float,
    expanded: float,
    cdf: Callable[[float], float],
    tolerance: Tolerance,
    rule: Rule,
    guard_factor: float = 1.0,
) -> Decision:
    """Judge one value. `cdf` is the distribution of the true value minus the measured one.

    A value exactly on a boundary gets the better of the two verdicts.
    """
    if tolerance.lower > tolerance.upper:
        raise InputError("The lower limit is above the upper one.", "Swap them, or drop the tolerance's sign.")
    ratio = tolerance.half_span / expanded if expanded else tolerance.half_span * math.inf
    if rule == "z540_method_6":
        if math.isnan(tolerance.half_span):
            raise InputError(
                "Method 6 needs a test uncertainty ratio, and one limit alone gives none.",
                "Give 'nominal' as well, or both limits.",
            )
        guard_factor = method_6_multiplier(ratio)
    guard = 0.0 if rule == "simple" else guard_factor * expanded
    dust = _TIE * max(abs(value), guard)

    def within(margin: float) -> bool:
        return tolerance.lower + margin - dust <= value <= tolerance.upper - margin + dust

    verdict = Verdict.FAIL
    if within(guard):
        verdict = Verdict.PASS
    elif rule == "non_binary" and within(-guard):
        verdict = Verdict.CONDITIONAL_PASS if within(0) else Verdict.CONDITIONAL_FAIL
    conformity = cdf(tolerance.upper - value) - cdf(tolerance.lower - value) if expanded else float(within(0))
    acceptance = Tolerance(tolerance.lower + guard, tolerance.upper - guard)
    return Decision(verdict=verdict, acceptance=acceptance, conformity=conformity, ratio=ratio)
