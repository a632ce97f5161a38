"""From the results that a step offers to those that are reported: evaluated, judged and rounded."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from harmocal.errors import InputError
from harmocal.methods import TODAY, MethodRevisions
from harmocal.remarks import Remark, Sentence
from harmocal.results.coverage import (
    PROBABILITY_PLACES,
    Evaluated,
    attained_probabilities,
    coverage_cautions,
    evaluate_all,
    fix_coverage_factor,
    is_simultaneous,
)
from harmocal.results.decision import Decision, Tolerance, decide
from harmocal.results.limits import Limits
from harmocal.results.model import Axis, BudgetRow, DecisionRule, MonteCarloRun, Point, ReportedResult, Rounded
from harmocal.results.near_noise import bound_amplitudes, widen_phases
from harmocal.results.plain import plain
from harmocal.results.policy import Policy
from harmocal.results.raising import raise_to_cmc
from harmocal.results.result import Result
from harmocal.results.rounding import FAITHFUL_DIGITS, limits_text, round_exact, round_result, round_up
from harmocal.results.scope import Capability, capabilities_at
from harmocal.results.terms import AxisKind
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.evaluation import MonteCarloDetails
from harmocal.uncertainty.propagation import Row

_ARITHMETIC_DUST = 1e-15
"""An uncertainty under this fraction of its value is what a cancellation leaves."""
_NO_VARIANCE = Sentence(
    "monte_carlo_no_variance",
    "{result}: an input has two degrees of freedom or fewer, so the standard deviation does not settle. "
    "The interval holds, and the value is the median.",
)
_NO_VARIANCE_TO_MULTIPLY = Sentence(
    "monte_carlo_no_variance_to_multiply",
    "{result}: an input has two degrees of freedom or fewer, so the standard deviation does not settle, and nor does "
    "U at a fixed k. Do not rely on it. Use the auto method, or state a 'probability'.",
)
_FULL_TURNS = {"°": 360, "rad": 2 * math.pi}
_A_TURN_AWAY = Sentence(
    "angle_a_turn_away",
    "{result}: it is outside its limits only by a whole turn. If turns do not count, judge wrap(angle - nominal).",
)
_UNSETTLED = Sentence(
    "monte_carlo_unsettled", "{result}: {trials} trials did not settle two digits. Ask for more with 'trials'."
)
_VERDICT_IN_DOUBT = Sentence(
    "verdict_in_doubt",
    "{result}: the verdict rests on digits beyond the 15 that the arithmetic keeps. "
    "State the inputs as offsets from the nominal value.",
)
OptionalKeys = dict[str, Any]
"""Fields of a ReportedResult that only some results have."""


def _axis(result: Result) -> Axis | None:
    if not result.quantity.value.ndim:
        return None
    size = len(result.quantity)
    if result.axis:
        axis = result.axis
    elif result.orders is not None:
        axis = Axis(kind=AxisKind.ORDERS, values=[int(order) for order in result.orders])
    else:
        axis = Axis(kind=AxisKind.TEST_POINTS, values=list(range(1, size + 1)))
    if len(axis.values) != size:
        raise InputError(
            f"'{result.label}' has {size} values, and {len(axis.values)} {axis.kind.replace('_', ' ')}.",
            "Give the result one for each value.",
        )
    return axis


class _Reporter:
    """Of one result. It finishes the evaluation that it is given."""

    def __init__(
        self,
        result: Result,
        evaluated: Evaluated,
        policy: Policy,
        scope: Sequence[Capability],
        methods: MethodRevisions,
    ) -> None:
        self.methods = methods
        self.result = result
        self.found = found = evaluated.found
        self.too_curved = evaluated.too_curved
        self.policy = policy
        self.scale = result.quantity.unit.scale
        self.roundoff = np.atleast_1d(result.quantity.roundoff)
        self.shown = result.shown or result.quantity.unit
        self.has_scope = bool(scope) and not result.quantity.exact and result.uncertainty_printed
        self.bounds = bound_amplitudes(result, found, methods)
        widen_phases(result, found, methods)
        if policy.coverage_factor:
            fix_coverage_factor(found, policy.coverage_factor)
        self.cmc = np.full(len(found.value), math.nan)
        if self.has_scope:
            self.cmc = capabilities_at(result, scope, found.expanded if methods.cmc > 1 else 0.0)
        # What is exact by definition, like the fundamental's ratio to itself, takes no floor.
        self.floors = np.where(found.u > _ARITHMETIC_DUST * np.abs(found.value), np.nan_to_num(self.cmc), 0)
        self.raised = raise_to_cmc(found, self.floors, methods)
        self.bounds = np.maximum(self.bounds, self.floors)

    def _column(self, values: Any) -> Any:
        """A figure of each value, as results.json holds it."""
        return plain(values if self.result.quantity.value.ndim else values[0])

    def _spans(self, lower: Array, upper: Array) -> Any:
        return self._column(np.column_stack([lower, upper]) / self.scale)

    def _texts(self, index: int) -> tuple[str | None, str | None]:
        """The value and its U, as they are printed."""
        value = self.found.value[index]
        expanded = self.found.expanded[index]
        scale = self.shown.scale
        if math.isnan(value):
            return None, None
        if not math.isnan(self.bounds[index]):
            return f"< {round_up(self.bounds[index] / scale)}", None
        if expanded <= _ARITHMETIC_DUST * abs(value) or not self.result.uncertainty_printed:
            digits = FAITHFUL_DIGITS if self.result.limits else self.result.digits  # a verdict may rest on the last
            text = round_exact(value / scale, digits, self.result.places, self.roundoff[index] / scale)
            return text, "0" if self.result.uncertainty_printed else None
        return round_result(value / scale, expanded / scale, self.floors[index] / scale)

    def _rounded(self) -> Rounded:
        texts = [self._texts(index) for index in range(len(self.found.value))]
        keys: OptionalKeys = {}
        if self.result.limits:
            scale = self.shown.scale
            tolerances = self.result.limits.tolerances(self.result.quantity)
            limits = [
                limits_text(tolerance.lower / scale, tolerance.upper / scale, expanded / scale)
                for tolerance, expanded in zip(tolerances, self.found.expanded, strict=True)
            ]
            keys["tolerance"] = self._column(limits)
        return Rounded(
            unit=self.shown.symbol,
            factor=self.scale / self.shown.scale,
            value=self._column([value for value, _ in texts]),
            U=self._column([expanded for _, expanded in texts]),
            **keys,
        )

    def _budget_row(self, row: Row, variance: Array) -> BudgetRow:
        keys: OptionalKeys = {}
        if source := row.source:
            single = source.size is None
            keys = {
                "value": plain(source.estimate / source.unit.scale) if single else None,
                "u": plain(source.u / source.unit.scale) if single else None,
                "unit": source.unit.symbol if single else None,
                "distribution": source.shape.name,
                "dof": plain(source.dof),
            }
            if row.sensitivity is not None:
                keys["sensitivity"] = self._column(row.sensitivity * (source.unit.scale / self.scale))
        contribution = np.sign(row.variance) * np.sqrt(np.abs(row.variance)) / self.scale
        share = np.divide(row.variance, variance, out=np.zeros_like(variance), where=variance > 0)
        return BudgetRow(input=row.name, contribution=self._column(contribution), share=self._column(share), **keys)

    def _decision(self, index: int, tolerance: Tolerance, limits: Limits) -> Decision | None:
        """None for an undetermined value or limit."""
        value = float(self.found.value[index])
        if np.isnan([value, tolerance.lower, tolerance.upper]).any():
            return None
        return decide(
            value,
            expanded=float(self.found.expanded[index]),
            cdf=self.found.cdfs[index],
            tolerance=tolerance,
            rule=limits.rule,
            guard_factor=limits.guard_factor,
            roundoff=float(self.roundoff[index]),
            methods=self.methods,
        )

    def _decision_keys(self, limits: Limits) -> OptionalKeys:
        tolerances = limits.tolerances(self.result.quantity)
        decisions = [self._decision(index, tolerance, limits) for index, tolerance in enumerate(tolerances)]

        def column(figure: Callable[[Decision], Any], undecided: Any = None) -> Any:
            return self._column([undecided if each is None else figure(each) for each in decisions])

        keys = {
            "verdict": column(lambda each: each.verdict),
            "conformity": column(lambda each: each.conformity),
            "test_uncertainty_ratio": column(lambda each: each.ratio),
            "tolerance": self._column([[each.lower / self.scale, each.upper / self.scale] for each in tolerances]),
            "acceptance": column(
                lambda each: [each.acceptance.lower / self.scale, each.acceptance.upper / self.scale], [None, None]
            ),
            "decision": DecisionRule(
                rule=limits.rule, guard_factor=limits.guard_factor, specification=limits.specification
            ),
        }
        if any(each and each.doubtful for each in decisions):
            keys["verdict_in_doubt"] = column(lambda each: each.doubtful, undecided=False)
        return keys

    def _scope_keys(self) -> OptionalKeys:
        inside = ~np.isnan(self.cmc) | np.isnan(self.found.value) | (self.found.u == 0)
        return {
            "cmc": self._column(self.cmc / self.scale),
            "raised_to_cmc": self._column(self.raised),
            "in_scope": self._column(inside),
        }

    def _monte_carlo_keys(self, details: MonteCarloDetails) -> OptionalKeys:
        return {
            "shortest_interval": self._spans(details.shortest_low, details.shortest_high),
            "monte_carlo": MonteCarloRun(
                trials=details.trials,
                seed=details.seed,
                stable=details.stable,
                finite_variance=details.finite_variance,
                tolerance=self._column(details.tolerance / self.scale),
                linear_valid=self._column(details.linear_valid),
            ),
        }

    def _coverage_keys(self) -> OptionalKeys:
        if self.policy.coverage_factor is None:
            return {"probability": self.policy.probability}
        attained = attained_probabilities(self.found)
        nominal = round(self.policy.nominal_probability, PROBABILITY_PLACES)
        return {
            "probability": float(min(attained[~np.isnan(attained)], default=nominal)),
            "coverage_factor": self.policy.coverage_factor,
            "attained_probability": self._column(attained),
        }

    def _optional_keys(self) -> OptionalKeys:
        keys = self._coverage_keys()
        if self.too_curved is not None and self.too_curved.any():
            keys["too_curved"] = self._column(self.too_curved)
        if self.result.quantity.from_reading:
            keys["from_reading"] = True
        if not self.result.uncertainty_printed:
            keys["uncertainty_printed"] = False
        if self.result.orders is not None:
            keys["orders"] = list(self.result.orders)
        if self.result.near_noise is not None:
            keys["upper_bound"] = self._column(self.bounds / self.scale)
        if self.has_scope:
            keys |= self._scope_keys()
        if self.result.limits is not None:
            keys |= self._decision_keys(self.result.limits)
        if self.found.details:
            keys |= self._monte_carlo_keys(self.found.details)
        return keys

    def reported(self, result_id: str) -> ReportedResult:
        result = self.result
        found = self.found
        variance = sum((row.variance for row in found.rows), np.zeros(len(found.value)))
        return ReportedResult(
            id=result_id,
            role=result.role,
            channel=result.channel,
            axis=_axis(result),
            label=result.label,
            unit=result.quantity.unit.symbol,
            value=self._column(found.value / self.scale),
            u=self._column(found.u / self.scale),
            U=self._column(found.expanded / self.scale),
            k=self._column(found.k),
            dof=self._column(found.dof),
            interval=self._spans(found.low, found.high),
            simultaneous=is_simultaneous(result, self.policy),
            method="linear" if self.policy.method == "auto" else self.policy.method,
            coverage=self._column(found.coverage),
            exact=result.quantity.exact,
            reported=self._rounded(),
            budget=[self._budget_row(row, variance) for row in found.rows],
            **self._optional_keys(),
        )


def report(
    results: Mapping[str, Result],
    policy: Policy,
    scope: Sequence[Capability] = (),
    ids: Mapping[str, str] | None = None,
    methods: MethodRevisions = TODAY,
) -> dict[str, ReportedResult]:
    """By the same names. `ids` gives each one's id in the run, where that is not its name."""
    evaluations = evaluate_all(results, policy, methods)
    reported = {}
    for name, result in results.items():
        reporter = _Reporter(result, evaluations[name], result.policy or policy, scope, methods)
        reported[name] = reporter.reported(ids[name] if ids else name)
    return reported


def _fails_by_a_turn(point: Point, unit: str) -> bool:
    """As −179.9° does against 180° ± 0.5°. Only the procedure knows whether whole turns count."""
    lower, upper = point.tolerance or (None, None)
    if unit not in _FULL_TURNS or point.value is None or lower is None or upper is None:
        return False
    turn = _FULL_TURNS[unit]
    return not lower <= point.value <= upper and (point.value - lower) % turn <= upper - lower


def cautions(results: Mapping[str, ReportedResult]) -> list[Remark]:
    """What a reader of these results must be told."""
    found: list[Remark] = []
    for name, result in results.items():
        if np.any(result.verdict_in_doubt):
            found.append(_VERDICT_IN_DOUBT.fill(result=name))
        if any(_fails_by_a_turn(point, result.unit) for point in result.points):
            found.append(_A_TURN_AWAY.fill(result=name))
        found += coverage_cautions(name, result)
        if result.monte_carlo is None:
            continue
        if not result.monte_carlo.finite_variance:
            sentence = _NO_VARIANCE_TO_MULTIPLY if result.coverage_factor else _NO_VARIANCE
            found.append(sentence.fill(result=name))
        if result.monte_carlo.stable is False:
            found.append(_UNSETTLED.fill(result=name, trials=result.monte_carlo.trials))
    return found
