"""From results to what a record holds of them: figures, budgets, verdicts and rounded text."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from harmocal.budgets.result import Capability, Policy, Result
from harmocal.uncertainty.decision import VERDICTS, decide
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.evaluation import Evaluation, coverage_factor, evaluate, simultaneous
from harmocal.uncertainty.intervals import by_intervals
from harmocal.uncertainty.montecarlo import simulate
from harmocal.uncertainty.posteriors import phase_half_width, rice_quantile
from harmocal.uncertainty.propagation import Row
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.rounding import round_exact, round_result, round_up


def plain(value: Any) -> Any:
    """Numbers as JSON holds them: what is undetermined or infinite is null."""
    if isinstance(value, np.ndarray):
        finite = value.dtype.kind != "f" or np.isfinite(value).all()
        return value.tolist() if finite else plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value


def _probability(result: Result, policy: Policy) -> float:
    count = result.quantity.value.size
    return simultaneous(policy.probability, count) if policy.simultaneous and count > 1 else policy.probability


def _evaluate_all(results: Mapping[str, Result], default: Policy) -> dict[str, Evaluation]:
    evaluations = {}
    together: dict[tuple[float, int, int | None], list[str]] = {}
    for name, result in results.items():
        policy = result.policy or default
        probability = _probability(result, policy)
        if policy.method == "monte-carlo":
            together.setdefault((probability, policy.seed, policy.trials), []).append(name)
        elif policy.method == "interval":
            evaluations[name] = by_intervals(result.quantity, probability, result.coherences)
        else:
            evaluations[name] = evaluate(result.quantity, probability, policy.method)
    for settings, names in together.items():
        evaluations |= zip(names, simulate([results[name].quantity for name in names], *settings), strict=True)
    return evaluations


def _apply_posteriors(result: Result, found: Evaluation) -> Array:
    """Use the exact posteriors where a harmonic is near the noise. Returns the upper bounds."""
    bounds = np.full(len(found.value), math.nan)
    if result.near_noise is not None and (hidden := np.atleast_1d(result.near_noise.hidden)).any():
        estimate = np.atleast_1d(result.quantity.value)[hidden]
        sigma = np.atleast_1d(result.near_noise.sigma)[hidden]
        # The Rice posterior takes σ as known; t over normal allows for its being an estimate.
        dof = np.nan_to_num(found.dof[hidden], nan=math.inf, posinf=math.inf)
        widening = coverage_factor(found.probability, dof) / coverage_factor(found.probability)
        bounds[hidden] = rice_quantile(found.probability, estimate, sigma * widening)
        found.value[hidden], found.low[hidden], found.high[hidden] = estimate, 0, bounds[hidden]
        found.expanded[hidden] = np.maximum(estimate, bounds[hidden] - estimate)
        for index in np.flatnonzero(hidden):
            found.k[index] = found.expanded[index] / found.u[index] if found.u[index] else math.nan
            found.coverage[index] = "rice"
    if result.clearance is not None:
        normal = float(coverage_factor(found.probability))
        for index in np.flatnonzero((result.clearance < 30) & (found.u > 0)):
            if found.coverage[index] != "monte-carlo":
                ratio = float(result.clearance[index])
                widening = max(phase_half_width(found.probability, ratio) * ratio / normal, 1)
                found.k[index] *= widening
                found.expanded[index] *= widening
                found.low[index], found.high[index] = found.value[index] + np.array([-1, 1]) * found.expanded[index]
                found.coverage[index] = "phase posterior"
    return bounds


def _floors(result: Result, scope: Sequence[Capability]) -> Array:
    """The least CMC that covers each value; undetermined outside the scope."""
    count = result.quantity.value.size
    lines = [line for line in scope if line.measurand == result.measurand]
    basis = result.level if isinstance(result.level, Quantity) else result.quantity
    levels = np.broadcast_to(basis.value if result.level is None or basis is result.level else result.level, count)
    frequencies = np.broadcast_to(math.nan if result.frequency is None else result.frequency, count)
    floors = [
        min((x for line in lines if (x := line.floor(basis.unit, *point)) is not None), default=math.nan)
        for point in zip(levels, frequencies, strict=True)
    ]
    return np.asarray(np.array(floors) / (np.abs(levels) if basis is result.level else 1))


def _row(row: Row, scale: float, variance: Array) -> dict[str, Any]:
    share = np.divide(row.variance, variance, out=np.zeros_like(variance), where=variance > 0)
    line: dict[str, Any] = {"input": row.name}
    if source := row.source:
        single = source.size is None
        line |= {
            "value": source.estimate / source.unit.scale if single else None,
            "u": source.u / source.unit.scale if single else None,
            "unit": source.unit.symbol if single else None,
            "distribution": source.shape.name,
            "dof": source.dof,
        }
        if row.sensitivity is not None:
            line["sensitivity"] = row.sensitivity * (source.unit.scale / scale)
    return line | {"contribution": np.sign(row.variance) * np.sqrt(np.abs(row.variance)) / scale, "share": share}


def _decisions(result: Result, found: Evaluation, scale: float, shown: float) -> dict[str, Any]:
    assert result.limits is not None
    limits = result.limits
    rows = []
    for index, tolerance in enumerate(limits.tolerances(result.quantity)):
        value, expanded = float(found.value[index]), float(found.expanded[index])
        row: dict[str, Any] = dict.fromkeys(("verdict", "conformity", "test_uncertainty_ratio"))
        row |= {"tolerance": [tolerance.lower / scale, tolerance.upper / scale], "acceptance": [None, None]}
        if not any(map(math.isnan, (value, tolerance.lower, tolerance.upper))):
            decision = decide(value, expanded, found.cdfs[index], tolerance, limits.rule, limits.guard_factor)
            row |= {
                "verdict": decision.verdict,
                "conformity": decision.conformity,
                "test_uncertainty_ratio": decision.ratio,
                "acceptance": [decision.acceptance.lower / scale, decision.acceptance.upper / scale],
            }
        row["shown"] = _limit_text(tolerance.lower / shown, tolerance.upper / shown)
        rows.append(row)
    return {key: [row[key] for row in rows] for key in rows[0]}


def _limit_text(lower: float, upper: float) -> str | None:
    if math.isnan(lower) or math.isnan(upper):
        return None
    low, high = (np.format_float_positional(float(f"{end:.9g}"), trim="-") for end in (lower, upper))
    if lower == -upper:
        return f"±{np.format_float_positional(float(f'{upper:.4g}'), trim='-')}"
    return f"≤ {high}" if math.isinf(lower) else f"≥ {low}" if math.isinf(upper) else f"{low} to {high}"


def _summarise(result: Result, found: Evaluation, policy: Policy, scope: Sequence[Capability]) -> dict[str, Any]:
    unit = result.quantity.unit
    shown, scale, count = result.shown or unit, unit.scale, len(found.value)
    bounds = _apply_posteriors(result, found)
    floors = _floors(result, scope) if scope and not result.quantity.exact else np.full(count, math.nan)
    # What is exact by definition, like the fundamental's ratio to itself, takes no floor.
    applied = np.where(found.u > 1e-15 * np.abs(found.value), np.nan_to_num(floors), 0)
    raised = applied > found.expanded
    found.expanded = np.where(raised, applied, found.expanded)
    found.low = np.where(raised & np.isnan(bounds), found.value - applied, found.low)
    found.high = np.where(raised & np.isnan(bounds), found.value + applied, found.high)
    bounds = np.maximum(bounds, applied)

    texts: list[tuple[str | None, str | None]] = []
    for value, expanded, bound, floor in zip(found.value, found.expanded, bounds, applied, strict=True):
        if math.isnan(value):
            texts.append((None, None))
        elif not math.isnan(bound):
            texts.append((f"< {round_up(bound / shown.scale)}", None))
        elif expanded <= 1e-15 * abs(value):
            texts.append((round_exact(value / shown.scale, result.digits, result.places), "0"))
        else:
            texts.append(round_result(value / shown.scale, expanded / shown.scale, floor / shown.scale))

    single = not result.quantity.value.ndim

    def each(values: Any) -> Any:
        return plain(values[0] if single else values)

    variance = sum((row.variance for row in found.rows), np.zeros(count))
    rows = [_row(row, scale, variance) for row in found.rows]
    summary: dict[str, Any] = {
        "label": result.label,
        "unit": unit.symbol,
        "value": each(found.value / scale),
        "u": each(found.u / scale),
        "U": each(found.expanded / scale),
        "k": each(found.k),
        "dof": each(found.dof),
        "interval": each(np.column_stack([found.low, found.high]) / scale),
        "probability": policy.probability,
        "simultaneous": policy.simultaneous and count > 1,
        "method": "linear" if policy.method == "auto" else policy.method,
        "coverage": each(found.coverage),
        "exact": result.quantity.exact,
        "reported": {
            "unit": shown.symbol,
            "factor": scale / shown.scale,
            "value": each([value for value, _ in texts]),
            "U": each([expanded for _, expanded in texts]),
        },
        "budget": [
            {key: each(value) if isinstance(value, np.ndarray) else plain(value) for key, value in row.items()}
            for row in rows
        ],
    }
    if result.orders is not None:
        summary["orders"] = list(result.orders)
    if result.near_noise is not None:
        summary["upper_bound"] = each(bounds / scale)
    if scope and not result.quantity.exact:
        inside = ~np.isnan(floors) | np.isnan(found.value) | (found.u == 0)
        summary |= {"cmc": each(floors / scale), "raised_to_cmc": each(raised), "in_scope": each(inside)}
    if result.limits is not None:
        decisions = _decisions(result, found, scale, shown.scale)
        summary["reported"]["tolerance"] = each(decisions.pop("shown"))
        summary |= {key: each(values) for key, values in decisions.items()}
        summary["decision"] = result.limits.model_dump(include={"rule", "guard_factor", "specification"})
    if details := dict(found.details):
        shortest = np.column_stack([details.pop("shortest_low"), details.pop("shortest_high")])
        summary["shortest_interval"] = each(shortest / scale)
        own = {"tolerance": each(details.pop("tolerance") / scale), "linear_valid": each(details.pop("linear_valid"))}
        summary["monte_carlo"] = details | own
    return summary


def report(
    results: Mapping[str, Result], policy: Policy, scope: Sequence[Capability] = ()
) -> dict[str, dict[str, Any]]:
    evaluations = _evaluate_all(results, policy)
    return {name: _summarise(each, evaluations[name], each.policy or policy, scope) for name, each in results.items()}


def worst_verdict(summaries: Sequence[Mapping[str, Any]]) -> str | None:
    verdicts = [summary.get("verdict") for summary in summaries]
    found = {each for verdict in verdicts for each in (verdict if isinstance(verdict, list) else [verdict])}
    return next((verdict for verdict in reversed(VERDICTS) if verdict in found), None)


def cautions(summaries: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """What a reader of Monte Carlo results must be told."""
    found = []
    for name, summary in summaries.items():
        if trials := summary.get("monte_carlo"):
            if not trials["finite_variance"]:
                found.append(
                    f"{name}: an input has two degrees of freedom or fewer, so the standard deviation does not "
                    "settle. The interval holds, and the value is the median."
                )
            if trials["stable"] is False:
                found.append(
                    f"{name}: {trials['trials']} trials did not settle two digits. Ask for more with 'trials'."
                )
    return found
