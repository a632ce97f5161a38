"""The settings by which uncertainties are evaluated."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import model_validator

from harmocal.errors import InputError
from harmocal.files.schema import Probability, Schema, Truth, amount, whole
from harmocal.uncertainty.evaluation import Method
from harmocal.uncertainty.units import ONE

CoverageFactor = Annotated[float, amount(ONE, least=1, most=10)]
_HIGHEST_NOMINAL_FACTOR = 3
"""The probability of a higher one would only make Monte Carlo need millions of trials."""


def normal_probability(k: float) -> float:
    """What ±k standard deviations of a normal distribution hold."""
    return math.erf(k / math.sqrt(2))


def require_one_coverage(probability: float | None, coverage_factor: float | None) -> None:
    """Refuse settings that give both."""
    if probability is not None and coverage_factor is not None:
        raise InputError(
            "'probability' and 'coverage_factor' cannot both be given, since each decides the other.",
            "Keep one: 'coverage_factor' to fix k, or 'probability' to have k computed.",
        )


class Policy(Schema):
    """How uncertainties are evaluated."""

    probability: Probability = 0.95
    """The coverage probability. 0.9545 gives k = 2 for a normal distribution."""
    coverage_factor: CoverageFactor | None = None
    """In place of `probability`: U is this many times u, and the probability that this gives is stated."""
    method: Method = "auto"
    """`auto` takes u from the law of propagation, and U from the distribution of the sum of the contributions."""
    simultaneous: Truth = False
    """Whether the intervals of a list, such as all orders, hold the probability together."""
    trials: Annotated[int, whole(10_000, 100_000_000)] | None = None
    """For Monte Carlo. By default, as many as make the result stable."""
    seed: Annotated[int, whole(0, 2**53)] = 0
    """For Monte Carlo."""

    @model_validator(mode="after")
    def _one_coverage(self) -> Self:
        if "probability" in self.model_fields_set:
            require_one_coverage(self.probability, self.coverage_factor)
        if self.simultaneous and self.coverage_factor:
            raise InputError(
                "'simultaneous' widens k to hold a probability, so it cannot go with 'coverage_factor'.",
                "Remove one of them.",
            )
        return self

    @property
    def nominal_probability(self) -> float:
        """`probability`; or with a `coverage_factor`, what that gives for a normal distribution."""
        if self.coverage_factor is None:
            return self.probability
        return normal_probability(min(self.coverage_factor, _HIGHEST_NOMINAL_FACTOR))

    def overlaid(self, inner: Mapping[str, Any]) -> dict[str, Any]:
        """These settings, with the inner ones in their place. Either way to state the coverage replaces the other."""
        replaced = set()
        if "coverage_factor" in inner:
            replaced |= {"probability", "simultaneous"}
        if "probability" in inner:
            replaced.add("coverage_factor")
        kept = (self.model_fields_set & Policy.model_fields.keys()) - replaced
        return {key: getattr(self, key) for key in kept if getattr(self, key) is not None} | dict(inner)
