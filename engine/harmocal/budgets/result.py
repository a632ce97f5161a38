"""A result as a step offers it, and the rules by which it is reported."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from harmocal.errors import InputError
from harmocal.files.schema import AnyQuantity, Hertz, Probability, Schema, Text, Truth, amount, whole
from harmocal.uncertainty.decision import Rule, Tolerance
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.evaluation import Method
from harmocal.uncertainty.intervals import Pair
from harmocal.uncertainty.quantity import Quantity, common_unit
from harmocal.uncertainty.units import ONE, Unit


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


class Limits(Schema):
    """A specification, and the rule that decides whether a result meets it."""

    tolerance: AnyQuantity | None = None
    """The limit on either side of `nominal`, or of zero."""
    lower: AnyQuantity | None = None
    upper: AnyQuantity | None = None
    nominal: AnyQuantity | None = None
    rule: Rule = "guard_band"
    guard_factor: Annotated[float, amount(ONE, least=0, most=10)] = 1
    """The guard band over U, for `guard_band` and `non_binary`."""
    specification: Text = ""
    """Where the limits come from, for the certificate."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.tolerance is not None) == (self.lower is not None or self.upper is not None):
            raise InputError("Limits are a tolerance, or a lower limit, an upper one or both.", "Give one form.")
        if self.tolerance is not None and (self.tolerance.value < 0).any():
            raise InputError("A tolerance cannot be negative.", "State it without a sign.")
        return self

    def tolerances(self, measurand: Quantity) -> list[Tolerance]:
        def each(limit: Quantity | None, default: float) -> Array:
            if limit is None:
                return np.full(measurand.value.size, default)
            if limit.unit.dimension != measurand.unit.dimension or limit.unit.angle != measurand.unit.angle:
                common_unit(measurand, limit)
            if limit is not self.tolerance and limit.unit.celsius != measurand.unit.celsius and limit.unit != ONE:
                raise InputError(
                    f"The limit is in {limit.unit}, and the result in {measurand.unit}.", "State both in the same."
                )
            if limit.unit == ONE and measurand.unit.scale != 1 and limit.value.any():
                raise InputError(f"The limit has no unit, and the result is in {measurand.unit}.", "Add the unit.")
            if limit.value.ndim and len(limit) != measurand.value.size:
                raise InputError(
                    f"{len(limit)} limits are given for {measurand.value.size} values.", "Give one, or one each."
                )
            return np.broadcast_to(limit.value, measurand.value.size)

        nominal = each(self.nominal, math.nan)
        if self.tolerance is None:
            lower, upper = each(self.lower, -math.inf), each(self.upper, math.inf)
        else:
            lower, upper = (np.nan_to_num(nominal) + sign * each(self.tolerance, 0) for sign in (-1, 1))
        return [Tolerance(a, b, None if math.isnan(c) else c) for a, b, c in zip(lower, upper, nominal, strict=True)]


@dataclass(frozen=True, eq=False)
class NearNoise:
    """Amplitudes that do not stand clear of the noise are reported as upper bounds."""

    hidden: Any
    sigma: Array
    """The uncertainty of one Fourier coefficient, in the result's unit."""


@dataclass(frozen=True, eq=False)
class Result:
    quantity: Quantity
    label: str
    shown: Unit | None = None
    """The unit on the certificate, if it is not the quantity's own, which the JSON uses."""
    orders: Sequence[int] | None = None
    """The harmonic order of each value."""
    limits: Limits | None = None
    near_noise: NearNoise | None = None
    clearance: Array | None = None
    """For phases: each harmonic's amplitude over the uncertainty of one coefficient."""
    measurand: str = ""
    """What is measured, as the laboratory's scope names it."""
    level: Any = None
    """The size of what is measured, if the result is an error. A quantity, if that error is relative to it."""
    frequency: Any = None
    policy: Policy | None = None
    """Replaces the procedure's."""
    coherences: Mapping[Pair, float] = field(default_factory=dict)
    digits: int = 7
    """The significant digits to show of a value that has no uncertainty."""
    places: int | None = None
    """Or its decimal places."""


class Capability(Schema):
    """One line of a laboratory's scope: a calibration and measurement capability (CMC)."""

    measurand: Text
    """`voltage`, `current`, `ratio`, `phase`, `thd`, `frequency`, `power`, or a name that a procedure gives."""
    range: Annotated[list[AnyQuantity], Field(min_length=2, max_length=2)] | None = None
    frequency: Annotated[list[Hertz], Field(min_length=2, max_length=2)] | None = None
    """For a harmonic, its own frequency."""
    U: AnyQuantity | None = None
    """The fixed part of the CMC."""
    relative: Annotated[float, amount(ONE, least=0, most=1)] = 0
    """The part that is a fraction of the value. The two parts add."""

    def floor(self, unit: Unit, level: float, frequency: float) -> float | None:
        """The CMC at a point, or None if the point is outside this line."""
        for figure in (*(self.range or ()), self.U):
            if (
                figure is not None
                and figure.value.any()
                and (figure.unit.dimension, figure.unit.angle) != (unit.dimension, unit.angle)
            ):
                raise InputError(
                    f"The scope gives '{self.measurand}' in {figure.unit}, and the result is in {unit}.",
                    "Correct the unit in the bench file.",
                )
        # A point set to a limit of the scope is measured a little beyond it half of the time.
        spans = ((level, [float(end) for end in self.range or ()]), (frequency, self.frequency or []))
        if any(ends and not ends[0] - 1e-3 * abs(ends[0]) <= x <= ends[1] + 1e-3 * abs(ends[1]) for x, ends in spans):
            return None
        return (0 if self.U is None else float(self.U)) + self.relative * abs(level)
