"""An input as its source states it: a certificate, a data sheet, readings, or bare limits."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from harmocal.budgets.additions import Addition, Drift, PhaseMeter, Specification
from harmocal.budgets.written import Value, Width, WrittenNumber
from harmocal.errors import InputError
from harmocal.files.schema import Positive, Probability, Reads, Schema, Text, UnitName, amount, read_quantity
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.distributions import (
    ARCSINE,
    NORMAL,
    RECTANGULAR,
    TRIANGULAR,
    Array,
    Distribution,
    Exponential,
    HalfNormal,
    TruncatedExponential,
)
from harmocal.uncertainty.evaluation import coverage_factor
from harmocal.uncertainty.graph import Input
from harmocal.uncertainty.inputs import from_input, mean_of, uncertain
from harmocal.uncertainty.quantity import Quantity, quantity, with_unit
from harmocal.uncertainty.units import DEGREE, ONE, Unit

_RECTANGLE_WIDTH = math.sqrt(12)
"""The whole width of a rectangular distribution over its standard deviation."""
_KEYS_OF_A_VALUE = ("value", "readings", "positive_mean", "positive_second_moment")
_KEYS_OF_A_MAIN_UNCERTAINTY = (
    "u",
    "U",
    "t",
    "rectangular",
    "triangular",
    "arcsine",
    "limits",
    "pooled",
    "positive_mean",
    "positive_second_moment",
)


def _read_dof(value: Any) -> float:
    if value in ("inf", ".inf", "∞", "infinite"):
        return math.inf
    return float(amount(ONE, least=1).read(value))


Dof = Annotated[float, Reads(_read_dof, "number, or `inf`")]


class Pooled(Schema):
    s: Width
    """The standard deviation of one reading, from earlier work."""
    dof: Dof = math.inf
    """Its degrees of freedom."""
    n: Annotated[float, amount(ONE, least=1)] | None = None
    """How many readings the value is the mean of. By default, as many as `readings` holds, or one."""


@dataclass(frozen=True, eq=False)
class _MainPart:
    """An input's value with its main uncertainty, in SI."""

    value: Quantity
    u: Array | float | None = None
    shape: Distribution = NORMAL
    dof: float = math.inf


@dataclass(frozen=True, eq=False)
class BuiltInput:
    """An input's main part, which may be correlated with others, and the sum of its other parts."""

    main: Input | None
    rest: Quantity

    def total(self) -> Quantity:
        """The input as formulas see it."""
        return self.rest if self.main is None else from_input(self.main) + self.rest


class Stated(Schema):
    """One input. It has at most one main uncertainty; resolution, specification and drift add to that."""

    description: Text = ""
    unit: UnitName | None = None
    """The unit of the figures that have none of their own."""
    value: Value | None = None
    u: Width | None = None
    """A standard uncertainty."""
    U: Width | None = None
    """An expanded uncertainty, with `k` or `probability`."""
    k: Positive | None = None
    probability: Probability | None = None
    t: Width | None = None
    """The scale of a t distribution, with `dof`."""
    dof: Dof = math.inf
    """The degrees of freedom of the main uncertainty."""
    rectangular: Width | None = None
    """A half-width."""
    triangular: Width | None = None
    """A half-width."""
    arcsine: Width | None = None
    """A half-width."""
    readings: Value | None = None
    """Repeated readings: their mean is the value, and their scatter the uncertainty unless `pooled` is given."""
    pooled: Pooled | None = None
    limits: Annotated[list[Value], Field(min_length=2, max_length=2)] | None = None
    """Lower and upper limit: rectangular, or with `value` as the mean, the shape of maximum entropy."""
    positive_mean: Width | None = None
    """The mean of a quantity known to be positive: exponential."""
    positive_second_moment: Annotated[float, amount(ONE, above=0)] | None = None
    """The mean square of a quantity known to be positive, in `unit` squared: half-normal."""
    resolution: Width | None = None
    """One step of a display."""
    specification: Specification | None = None
    """A data sheet's limit: of reading + of range."""
    drift: Drift | None = None
    phase_meter: PhaseMeter | None = None
    """The two random errors of a counting phase meter."""

    @model_validator(mode="before")
    @classmethod
    def _exact_value(cls, data: Any) -> Any:
        return data if isinstance(data, dict | Stated) else {"value": data}

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        values = self._given(*_KEYS_OF_A_VALUE)
        uncertainties = self._given(*_KEYS_OF_A_MAIN_UNCERTAINTY)
        if self.readings and not self.pooled:
            uncertainties.append("readings")
        for keys in (values, uncertainties):
            if len(keys) > 1:
                raise InputError(f"'{keys[0]}' and '{keys[1]}' cannot both be given.", "Keep one, or make two inputs.")
        if not values and not self._given("limits", "phase_meter"):
            raise InputError("The input has no value.", "Add 'value', which is 0 for a correction, or 'readings'.")
        has_coverage = self.k is not None or self.probability is not None
        if (self.U is not None) != has_coverage:
            raise InputError(
                "'U' goes with 'k' or 'probability'.", "Give both, or give the standard uncertainty as 'u'."
            )
        if self.t is not None and self.dof == math.inf:
            raise InputError("A t distribution needs its degrees of freedom.", "Add 'dof'.")
        if self.dof < math.inf and (self.readings or self.pooled or not uncertainties):
            raise InputError("'dof' has no uncertainty here to belong to.", "Remove it; readings bring their own.")
        if self.specification and self.specification.of_range and self.specification.range is None:
            raise InputError("'of_range' needs the range.", "Add 'range' to the specification.")
        return self

    def own_unit(self, default: Unit = ONE) -> Unit:
        """The key `unit`, or else the first unit that is written with a value."""
        if self.unit:
            return self.unit
        for number in (self.value, self.readings, self.positive_mean, *(self.limits or ())):
            if number and number.unit:
                return number.unit
        return DEGREE if self.phase_meter else default

    def quantity(self, name: str, today: date, unit: Unit = ONE, calibrated: date | None = None) -> Quantity:
        """The input, which must be of the kind of `unit`; bare numbers are in that unit."""
        return read_quantity(self.build(name, today, default=unit, calibrated=calibrated).total(), unit)

    def build(self, name: str, today: date, default: Unit = ONE, calibrated: date | None = None) -> BuiltInput:
        """The input in its parts. A drift runs from the day `calibrated` to `today`, unless it has its own dates."""
        unit = self.own_unit(default)
        part = self._main_part(name, unit)
        estimate = part.value.value
        zeros = 0 * estimate
        main = None
        if part.u is None:
            rest = part.value
        elif part.value.exact and not estimate.ndim and not np.ndim(part.u):
            main = Input(name, float(estimate), u=float(part.u), unit=unit, distribution=part.shape, dof=part.dof)
            main = replace(main, roundoff=float(part.value.roundoff))
            rest = replace(quantity(0.0, unit), from_reading=part.value.from_reading)
        else:
            rest = part.value + uncertain(name, zeros, part.u, unit=unit, distribution=part.shape, dof=part.dof)
        for each in self._additions(unit, estimate, today=today, calibrated=calibrated):
            rest += uncertain(f"{name}, {each.name}", each.shift + zeros, each.u, unit=unit, distribution=each.shape)
        return BuiltInput(main, with_unit(rest, unit))

    def _main_part(self, name: str, unit: Unit) -> _MainPart:
        if self.readings:
            return self._from_readings(name, self.readings, unit)
        value = self.value.resolve(unit) if self.value else quantity(0.0, unit)
        if self.pooled:
            return _from_pooled(self.pooled, value, unit, count=1)
        if self.U:
            k = self.k or float(coverage_factor(self.probability or 0, self.dof))
            return _MainPart(value, self.U.width(unit, value.value) / k, dof=self.dof)
        if standard := self.u or self.t:
            return _MainPart(value, standard.width(unit, value.value), dof=self.dof)
        half_widths = {RECTANGULAR: self.rectangular, TRIANGULAR: self.triangular, ARCSINE: self.arcsine}
        for shape, half_width in half_widths.items():
            if half_width:
                return _MainPart(value, half_width.width(unit, value.value) / shape.half_width, shape, dof=self.dof)
        if self.positive_mean:
            mean = self.positive_mean.resolve(unit)
            return _MainPart(mean, mean.value, Exponential(), dof=self.dof)
        if self.positive_second_moment:
            root = math.sqrt(self.positive_second_moment) * unit.scale
            mean = quantity(root * HalfNormal.mean, unit)
            return _MainPart(mean, root * HalfNormal.deviation, HalfNormal(), dof=self.dof)
        if self.limits:
            return self._from_limits(self.limits, value, unit)
        return _MainPart(value)

    def _from_readings(self, name: str, readings: WrittenNumber, unit: Unit) -> _MainPart:
        series = np.atleast_1d(readings.resolve(unit).value)
        if self.pooled:
            # Taken twice, so that a single reading has a mean too. Their own scatter is not used.
            mean = mean_of(name, np.tile(series, 2), unit)
            return _from_pooled(self.pooled, fn.estimate(from_input(mean)), unit, count=len(series))
        mean = mean_of(name, series, unit)
        return _MainPart(fn.estimate(from_input(mean)), mean.u, dof=mean.dof)

    def _from_limits(self, limits: list[WrittenNumber], value: Quantity, unit: Unit) -> _MainPart:
        ends = [limit.resolve(unit) for limit in limits]
        low, high = map(float, ends)
        middle = fn.estimate(value if self.value else (ends[0] + ends[1]) / 2)
        mean = float(middle)
        if not low < mean < high:
            raise InputError("The limits must rise, with the value between them.", "Write [lower, upper].")
        position = (mean - low) / (high - low)
        if math.isclose(position, 0.5):
            return _MainPart(with_unit(middle, unit), (high - low) / _RECTANGLE_WIDTH, RECTANGULAR, dof=self.dof)
        shape = TruncatedExponential(position)
        return _MainPart(value, (high - low) * shape.deviation, shape, dof=self.dof)

    def _additions(self, unit: Unit, value: Array, *, today: date, calibrated: date | None) -> list[Addition]:
        additions = []
        if self.resolution:
            step = self.resolution.width(unit, value)
            additions.append(Addition("resolution", step / _RECTANGLE_WIDTH, RECTANGULAR))
        if self.specification:
            additions.append(self.specification.addition(unit, value))
        if self.drift:
            additions.append(self.drift.addition(unit, value, today=today, calibrated=calibrated))
        if self.phase_meter:
            additions += self.phase_meter.additions(unit)
        return additions


def _from_pooled(pooled: Pooled, value: Quantity, unit: Unit, count: int) -> _MainPart:
    """`count` is the number of readings that the input lists."""
    u = pooled.s.width(unit, value.value) / math.sqrt(pooled.n or count)
    return _MainPart(value, u, dof=pooled.dof)
