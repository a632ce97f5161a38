"""What a quantity is made from: elementary inputs, and the expressions that combine them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from harmocal.uncertainty.distributions import NORMAL, Array, Distribution, StudentT
from harmocal.uncertainty.units import ONE, Unit


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Inputs that are correlated with each other. They are one term in the degrees of freedom."""

    name: str
    correlation: Array


@dataclass(frozen=True, eq=False)
class Input:
    """An elementary input, known by its identity. With a `size` it is that many independent deviations."""

    name: str
    estimate: float
    u: float
    unit: Unit = ONE
    distribution: Distribution = NORMAL
    dof: float = math.inf
    size: int | None = None
    ensemble: Ensemble | None = None
    position: int = 0
    """The input's row in its ensemble's correlation matrix."""
    roundoff: float | None = None
    """Of an estimate that was computed."""

    @property
    def shape(self) -> Distribution:
        """What is drawn or convolved: a normal input with finite degrees of freedom is t (JCGM 101, 6.4.9)."""
        if self.distribution == NORMAL and self.dof < math.inf:
            return StudentT(self.dof)
        return self.distribution


@dataclass(frozen=True, eq=False, repr=False)
class Expression:
    """How to compute a quantity again from trials of its inputs."""

    function: Callable[..., Any]
    operands: tuple[Operand, ...]
    width: int
    """The number of values that it gives for one trial."""


Operand: TypeAlias = Expression | Input | Array
"""An array is exact. It has a last axis of length 1, where the others have their trials."""
