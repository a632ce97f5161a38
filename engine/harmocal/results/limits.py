"""A specification as a file states it, and the tolerance that it gives each value."""

from __future__ import annotations

import math
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from harmocal.errors import InputError
from harmocal.files.schema import AnyQuantity, Schema, Text, amount
from harmocal.results.decision import Rule, Tolerance
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.quantity import Quantity, common_unit
from harmocal.uncertainty.units import ONE

GuardFactor = Annotated[float, amount(ONE, least=0, most=10)]


class Limits(Schema):
    """A specification, and the rule that decides whether a result meets it."""

    tolerance: AnyQuantity | None = None
    """The limit on either side of `nominal`, or of zero."""
    lower: AnyQuantity | None = None
    upper: AnyQuantity | None = None
    nominal: AnyQuantity | None = None
    rule: Rule = "guard_band"
    guard_factor: GuardFactor = 1
    """The guard band over U, for `guard_band` and `non_binary`."""
    specification: Text = ""
    """Where the limits come from, for the certificate."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        has_ends = self.lower is not None or self.upper is not None
        if (self.tolerance is not None) == has_ends:
            raise InputError("Limits are a tolerance, or a lower limit, an upper one or both.", "Give one form.")
        if self.tolerance is not None and (self.tolerance.value < 0).any():
            raise InputError("A tolerance cannot be negative.", "State it without a sign.")
        return self

    def tolerances(self, measurand: Quantity) -> list[Tolerance]:
        """One for each value of the measurand."""
        nominal = _for_each_value(self.nominal, measurand, default=math.nan)
        if self.tolerance is None:
            lower = _for_each_value(self.lower, measurand, default=-math.inf)
            upper = _for_each_value(self.upper, measurand, default=math.inf)
        else:
            half_width = _for_each_value(self.tolerance, measurand, default=0, is_difference=True)
            lower = np.nan_to_num(nominal) - half_width
            upper = np.nan_to_num(nominal) + half_width
        return [
            Tolerance(lower=low, upper=high, nominal=None if math.isnan(centre) else centre)
            for low, high, centre in zip(lower, upper, nominal, strict=True)
        ]


def _for_each_value(limit: Quantity | None, measurand: Quantity, default: float, is_difference: bool = False) -> Array:
    size = measurand.value.size
    if limit is None:
        return np.full(size, default)
    if limit.unit.dimension != measurand.unit.dimension or limit.unit.angle != measurand.unit.angle:
        common_unit(measurand, limit)  # refuses what cannot be compared
    if not is_difference and limit.unit.celsius != measurand.unit.celsius and limit.unit != ONE:
        raise InputError(
            f"The limit is in {limit.unit}, and the result in {measurand.unit}.", "State both in the same."
        )
    if limit.unit == ONE and measurand.unit.scale != 1 and limit.value.any():
        raise InputError(f"The limit has no unit, and the result is in {measurand.unit}.", "Add the unit.")
    if limit.value.ndim and len(limit) != size:
        raise InputError(f"{len(limit)} limits are given for {size} values.", "Give one, or one each.")
    return np.broadcast_to(limit.value, size)
