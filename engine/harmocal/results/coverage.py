"""Evaluating results by their policies, and what a reader must be told of the coverage that comes of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from harmocal.methods import MethodRevisions
from harmocal.remarks import Remark, Sentence
from harmocal.results.model import ReportedResult
from harmocal.results.policy import Policy, normal_probability
from harmocal.results.result import Result
from harmocal.uncertainty.curvature import curvature_of
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.evaluation import Evaluation, evaluate, simultaneous
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.intervals import by_intervals
from harmocal.uncertainty.montecarlo import simulate

SECOND_ORDER = "Second-order terms"
"""The name of their row in a budget."""
_MOST_UNDERSTATEMENT = 1.1
"""A method that leaves out the second-order terms gets a warning where they would raise u by this factor."""
_MOST_MISSES = 2
"""A fixed k gets a warning where it misses the true value so many times as often as for a normal distribution."""
_SLIGHT_RISK = 0.01
"""But not if it still misses less often than this."""
PROBABILITY_PLACES = 4
"""Of the probability that a fixed k gives."""

_TOO_CURVED = Sentence(
    "model_too_curved",
    "{result}: the model is too curved, within the uncertainties of its inputs, for the law of propagation. "
    "Do not rely on its U or on a verdict. Use the monte-carlo method.",
)
_LOW_COVERAGE = Sentence(
    "coverage_factor_covers_less",
    "{result}: k = {k} gives a coverage probability of only {attained}, where a normal distribution would give "
    "{normal}. If readings are few, take more; or state a 'probability' in place of the 'coverage_factor'.",
)


@dataclass(frozen=True)
class Evaluated:
    found: Evaluation
    too_curved: NDArray[np.bool_] | None
    """For each value, whether its method cannot follow the model. None if that was not looked at."""


def is_simultaneous(result: Result, policy: Policy) -> bool:
    """Whether its values hold the probability together."""
    return policy.simultaneous and result.quantity.value.size > 1


def _allow_for_curvature(result: Result, policy: Policy) -> tuple[Result, NDArray[np.bool_]]:
    """The result, with its second-order terms if the method is `auto`; and where that is not enough."""
    curvature = curvature_of(result.quantity)
    if policy.method != "auto":
        whole_u = np.hypot(curvature.first_order_u, curvature.u)
        return result, curvature.severe | (whole_u > _MOST_UNDERSTATEMENT * curvature.first_order_u)
    if curvature.u.any():
        measurand = result.quantity
        terms = uncertain(SECOND_ORDER, 0, curvature.u.reshape(measurand.value.shape), measurand.unit)
        sensitivities = {**measurand.sensitivities, **terms.sensitivities}
        result = replace(result, quantity=replace(measurand, sensitivities=sensitivities))
    return result, curvature.severe


def _propagated(result: Result, policy: Policy, probability: float, methods: MethodRevisions) -> Evaluated:
    too_curved = None
    if result.may_be_curved and not result.quantity.exact and methods.coverage > 1:
        result, too_curved = _allow_for_curvature(result, policy)
    if policy.method == "interval":
        return Evaluated(by_intervals(result.quantity, probability, result.coherences), too_curved)
    return Evaluated(evaluate(result.quantity, probability, policy.method, methods.coverage), too_curved)


def evaluate_all(results: Mapping[str, Result], default: Policy, methods: MethodRevisions) -> dict[str, Evaluated]:
    """By the same names. Those with the same settings for Monte Carlo share their trials."""
    evaluations = {}
    sharing_trials: dict[tuple[float, int, int | None], list[str]] = {}
    for name, result in results.items():
        policy = result.policy or default
        probability = policy.nominal_probability
        if is_simultaneous(result, policy):
            probability = simultaneous(probability, result.quantity.value.size)
        if policy.method == "monte-carlo":
            sharing_trials.setdefault((probability, policy.seed, policy.trials), []).append(name)
        else:
            evaluations[name] = _propagated(result, policy, probability, methods)
    for (probability, seed, trials), names in sharing_trials.items():
        simulated = simulate([results[name].quantity for name in names], probability, seed, trials)
        evaluations |= {name: Evaluated(found, too_curved=None) for name, found in zip(names, simulated, strict=True)}
    return evaluations


def fix_coverage_factor(found: Evaluation, k: float) -> None:
    """Make each U that many times u. An upper bound has no U to state, and is left as it is."""
    for index, name in enumerate(found.coverage):
        if name == "rice" or np.isnan(found.u[index]):
            continue
        if found.u[index]:
            found.expand_to(index, k * found.u[index])
        found.k[index] = k
        found.coverage[index] = "fixed"


def attained_probabilities(found: Evaluation) -> Array:
    """What the interval ±U of each value holds, by that value's distribution. Undetermined where it has no U."""
    held = np.full(len(found.value), np.nan)
    for index in np.flatnonzero(found.u > 0):
        cdf = found.cdfs[index]
        expanded = found.expanded[index]
        held[index] = found.probability if found.coverage[index] == "rice" else cdf(expanded) - cdf(-expanded)
    return held.round(PROBABILITY_PLACES)


def coverage_cautions(name: str, result: ReportedResult) -> Iterator[Remark]:
    """Where U may not mean what a reader takes it to."""
    if np.any(result.too_curved):
        yield _TOO_CURVED.fill(result=name)
    if result.coverage_factor and result.prints_uncertainty:
        normal = normal_probability(result.coverage_factor)
        if 1 - result.probability > max(_MOST_MISSES * (1 - normal), _SLIGHT_RISK):
            yield _LOW_COVERAGE.fill(
                result=name,
                k=f"{result.coverage_factor:g}",
                attained=f"{100 * result.probability:.1f} %",
                normal=f"{100 * normal:.1f} %",
            )
