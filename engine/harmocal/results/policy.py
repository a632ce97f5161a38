"""The settings by which uncertainties are evaluated."""

from __future__ import annotations

from typing import Annotated

from harmocal.files.schema import Probability, Schema, Truth, whole
from harmocal.uncertainty.evaluation import Method


class Policy(Schema):
    """How uncertainties are evaluated."""

    probability: Probability = 0.95
    """The coverage probability. 0.9545 gives k = 2 for a normal distribution."""
    method: Method = "auto"
    """`auto` is `linear`, with k from `convolution` where terms that are not normal dominate."""
    simultaneous: Truth = False
    """Whether the intervals of a list, such as all orders, hold the probability together."""
    trials: Annotated[int, whole(10_000, 100_000_000)] | None = None
    """For Monte Carlo. By default, as many as make the result stable."""
    seed: Annotated[int, whole(0, 2**53)] = 0
    """For Monte Carlo."""
