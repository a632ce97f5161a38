"""A specification as a file states it, and the tolerance that it gives each value."""

from __future__ import annotations

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from harmocal.errors import Ambiguous, InputError
from harmocal.files.schema import AnyQuantity, Reads, Schema, Text, amount, read_quantity
from harmocal.formulas import Formula
from harmocal.results.decision import Rule, Tolerance
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.quantity import Quantity, common_unit, quantity, with_unit
from harmocal.uncertainty.units import ONE
from harmocal.uncertainty.units.comparing import require_suitable_limit

GuardFactor = Annotated[float, amount(ONE, least=0, most=10)]
Share = Annotated[float, amount(ONE, least=0, most=1)]


def _read_reading(value: Any) -> Quantity | Formula:
    if isinstance(value, str):
        try:
            return read_quantity(value)
        except Ambiguous:
            raise
        except InputError:
            return Formula.parse(value)
    return read_quantity(value)


Reading = Annotated[Quantity | Formula, Reads(_read_reading, "quantity, or formula", ("number", "string", "array"))]


class Limits(Schema):
    """A specification, and the rule that decides whether a result meets it."""

    tolerance: AnyQuantity | None = None
    """The limit on either side of `nominal`, or of zero."""
    of_reading: Share | None = None
    """In place of `tolerance`: this fraction of the reading's size, with `of_range` and `plus` added."""
    reading: Reading | None = None
    """What `of_reading` is taken of: a quantity, or a formula of the model's names. By default, `nominal`."""
    of_range: Share = 0
    range: AnyQuantity | None = None
    """What `of_range` is taken of."""
    plus: AnyQuantity | None = None
    """The fixed part that goes with `of_reading`."""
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
        forms = [self.tolerance is not None, self.of_reading is not None, has_ends]
        if forms.count(True) != 1:
            raise InputError(
                "Limits are a tolerance; or 'of_reading' with any 'plus'; or a lower limit, an upper one or both.",
                "Give one form.",
            )
        for width in (self.tolerance, self.plus, self.range):
            if width is not None and (width.value < 0).any():
                raise InputError(
                    "A tolerance cannot be negative.",
                    "State it without a sign. For a fraction of a reading that may be negative, use 'of_reading'.",
                )
        return self

    @model_validator(mode="after")
    def _complete_specification(self) -> Self:
        if self.of_reading is None:
            if given := {"reading", "of_range", "range", "plus"} & self.model_fields_set:
                raise InputError(f"'{min(given)}' goes with 'of_reading'.", "Add 'of_reading', which may be 0.")
        elif self.reading is None and self.nominal is None:
            raise InputError("'of_reading' has no reading to apply to.", "Add 'reading' or 'nominal'.")
        if bool(self.of_range) != (self.range is not None):
            raise InputError("'of_range' and 'range' go together.", "Give both, or neither.")
        return self

    def _specified_width(self, measurand: Quantity) -> Quantity:
        """Of reading + of range + the fixed part. For an error that is relative to the reading, so is the width."""
        reading = self.nominal if self.reading is None else self.reading
        if not isinstance(reading, Quantity):
            raise InputError("'reading' can be a formula only in a model's line.", "Give it as a quantity.")
        _require_one_each(reading, measurand)
        if self.reading is not None:
            _require_one_meaning(reading, measurand)
        is_relative = _is_ratio(measurand) and not _is_ratio(reading)
        basis = quantity(measurand.value, reading.unit) if is_relative else measurand
        size = abs(_numbers(reading, basis, is_difference=True))
        width = size * (self.of_reading or 0)
        if self.range is not None:
            width += self.of_range * _numbers(self.range, basis, is_difference=True)
        if self.plus is not None and not (is_relative and _is_ratio(self.plus)):
            width += _numbers(self.plus, basis, is_difference=True)
        if not is_relative:
            return width
        if not size.value.all():
            raise InputError("A relative error has no limit at a reading of 0.", "Judge the absolute error there.")
        if self.plus is not None and _is_ratio(self.plus):
            return width / size + _numbers(self.plus, measurand, is_difference=True)
        return width / size

    def _ends(self, measurand: Quantity) -> tuple[Quantity, Quantity]:
        if self.of_reading is not None:
            half_width = self._specified_width(measurand)
        elif self.tolerance is not None:
            half_width = _numbers(self.tolerance, measurand, is_difference=True)
        else:
            lower = quantity(-math.inf) if self.lower is None else _numbers(self.lower, measurand)
            upper = quantity(math.inf) if self.upper is None else _numbers(self.upper, measurand)
            return lower, upper
        centre = quantity(0.0) if self.nominal is None else _numbers(self.nominal, measurand)
        centre = fn.choose(np.isnan(centre.value), 0.0, centre)
        return centre - half_width, centre + half_width

    def tolerances(self, measurand: Quantity) -> list[Tolerance]:
        """One for each value of the measurand."""
        lower, upper = self._ends(measurand)
        if (fn.excess(lower, upper) > 0).any():
            raise InputError(
                "The lower limit is above the upper one.",
                "Swap them. For limits about a point that may be negative, use 'nominal' and 'of_reading'.",
            )
        nominal = math.nan if self.nominal is None else _numbers(self.nominal, measurand).value
        columns = (lower.value, upper.value, nominal, lower.roundoff, upper.roundoff)
        rows = np.column_stack([np.broadcast_to(column, measurand.value.size) for column in columns])
        return [
            Tolerance(
                lower=low,
                upper=high,
                nominal=None if math.isnan(centre) else centre,
                lower_roundoff=low_roundoff,
                upper_roundoff=high_roundoff,
            )
            for low, high, centre, low_roundoff, high_roundoff in rows.tolist()
        ]


def _is_ratio(value: Quantity) -> bool:
    return value.unit.dimensionless and not value.unit.angle


def _require_one_meaning(reading: Quantity, measurand: Quantity) -> None:
    """Refuse a reading whose unit, beside the result's, leaves open what 'of_reading' is a fraction of."""
    if _is_ratio(reading) and _is_ratio(measurand) and not measurand.unit.humidity:
        raise InputError(
            "The reading has no dimension, so the result could be its absolute or its relative error.",
            "State the error's limit as 'tolerance'. Or judge the reading itself, with 'nominal' and 'of_reading'.",
        )
    if measurand.unit.celsius and reading.unit.dimension == measurand.unit.dimension and not reading.unit.celsius:
        raise InputError(
            f"The reading is in {reading.unit} and the result in °C, so 'of_reading' could be of either number.",
            "State the reading in °C. If the instrument shows kelvins, give the result in K.",
        )


def _require_one_each(limit: Quantity, measurand: Quantity) -> None:
    size = measurand.value.size
    if limit.value.ndim and len(limit) != size:
        raise InputError(f"{len(limit)} limits are given for {size} values.", "Give one, or one each.")


def _numbers(limit: Quantity, measurand: Quantity, is_difference: bool = False) -> Quantity:
    """A limit that suits the measurand, as exact numbers in SI."""
    if limit.unit.dimension != measurand.unit.dimension or limit.unit.angle != measurand.unit.angle:
        common_unit(measurand, limit)  # refuses what cannot be compared
    if limit.value.any():
        require_suitable_limit(limit.unit, measurand.unit, is_difference=is_difference)
    if not is_difference and limit.unit.celsius != measurand.unit.celsius and limit.unit != ONE:
        raise InputError(
            f"The limit is in {limit.unit}, and the result in {measurand.unit}.", "State both in the same."
        )
    if limit.unit == ONE and measurand.unit.scale != 1 and limit.value.any():
        raise InputError(f"The limit has no unit, and the result is in {measurand.unit}.", "Add the unit.")
    _require_one_each(limit, measurand)
    return with_unit(fn.estimate(limit), ONE)
