"""An input as its source states it: a certificate, a data sheet, readings, or bare limits."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from harmocal.analysis.error_models.phase_meter import CountingPhaseMeter
from harmocal.errors import InputError
from harmocal.files.scalars import parse_amount, to_si
from harmocal.files.schema import (
    Angle,
    Date,
    Hertz,
    Positive,
    Probability,
    Reads,
    Schema,
    Seconds,
    Text,
    UnitName,
    amount,
    read_quantity,
)
from harmocal.uncertainty import distributions as shapes
from harmocal.uncertainty.distributions import Distribution
from harmocal.uncertainty.evaluation import coverage_factor
from harmocal.uncertainty.inputs import from_input, mean_of, uncertain
from harmocal.uncertainty.quantity import Input, Quantity, concatenate, quantity, with_unit
from harmocal.uncertainty.units import DEGREE, ONE, Unit


@dataclass(frozen=True)
class Figure:
    """A number as written. Without a unit of its own it is in the input's."""

    bare: float | None = None
    given: Quantity | None = None
    items: tuple[Figure, ...] = ()

    @property
    def unit(self) -> Unit | None:
        return self.given.unit if self.given is not None else next((x.unit for x in self.items if x.unit), None)

    def resolve(self, unit: Unit) -> Quantity:
        if self.bare is not None:
            return quantity(to_si(self.bare, unit), unit)
        if self.given is None:
            return concatenate([item.resolve(unit) for item in self.items])
        return read_quantity(self.given, unit).to(unit)

    def width(self, unit: Unit, value: Any) -> Any:
        """As a difference: a plain ratio is relative to the value, and kelvins are as good as degrees Celsius."""
        if self.given is None:
            return np.array([x.width(unit, value) for x in self.items]) if self.items else self.resolve(unit).value
        if (self.given.unit.dimension, self.given.unit.angle) == (unit.dimension, unit.angle):
            # Of a correction of 0 or a factor near 1 there is only one reading.
            if unit == ONE and self.given.unit != ONE and np.any((value != 0) & (np.abs(np.abs(value) - 1) > 0.01)):
                raise InputError(
                    f"A figure in {self.given.unit} of a plain number is ambiguous: it could be relative or absolute.",
                    f"Write it as a bare number, which is absolute; or give the value in {self.given.unit} too.",
                )
            return self.given.value
        if self.given.unit.dimensionless and not self.given.unit.angle:
            if not np.any(value):
                raise InputError(
                    f"A figure in {self.given.unit} is relative, and the value is zero.", f"Give it in {unit}."
                )
            return self.given.value * np.abs(value)
        raise InputError(f"A figure in {self.given.unit} cannot describe a value in {unit}.", "Correct the unit.")


def _read_figure(value: Any) -> Figure:
    if isinstance(value, Figure):
        return value
    if isinstance(value, list) and value:
        return Figure(items=tuple(map(_read_figure, value)))
    if isinstance(value, str) and parse_amount(value)[1] is None:
        return Figure(parse_amount(value)[0])
    read = read_quantity(value)
    if read.unit == ONE and read.exact:
        return Figure(items=tuple(map(Figure, read.value.tolist()))) if read.value.ndim else Figure(float(read))
    return Figure(given=read)


def _read_width(value: Any) -> Figure:
    figure = _read_figure(value)
    if (figure.resolve(figure.unit or ONE).value < 0).any():
        raise InputError("An uncertainty cannot be negative.", "State it without a sign.")
    return figure


_TYPES = ("number", "string", "array")
Value = Annotated[Figure, Reads(_read_figure, "quantity", _TYPES)]
Width = Annotated[Figure, Reads(_read_width, "quantity, or a fraction of the value", _TYPES)]
Share = Annotated[float, amount(ONE, least=0, most=1)]


def _read_dof(value: Any) -> float:
    return math.inf if value in ("inf", ".inf", "∞", "infinite") else float(amount(ONE, least=1).read(value))


Dof = Annotated[float, Reads(_read_dof, "number, or `inf`")]


class Pooled(Schema):
    s: Width
    """The standard deviation of one reading, from earlier work."""
    dof: Dof = math.inf
    """Its degrees of freedom."""
    n: Annotated[float, amount(ONE, least=1)] | None = None
    """How many readings the value is the mean of. By default, as many as `readings` holds, or one."""


class Specification(Schema):
    of_reading: Share = 0
    of_range: Share = 0
    range: Width | None = None
    plus: Width | None = None
    """A fixed part."""
    reading: Value | None = None
    """The reading that it applies to, if that is not the input's value."""
    k: Positive | None = None
    """Given if the figure is normal with this coverage factor; otherwise it is a rectangular limit."""


class Drift(Schema):
    per_year: Value | None = None
    """The known drift, which is corrected for."""
    limit_per_year: Width | None = None
    """The limit of the drift that is not known, taken as rectangular."""
    since: Date | None = None
    """The day of the calibration. In a bench file it defaults to the certificate's."""
    until: Date | None = None
    """By default, the day of the run."""


class PhaseMeter(Schema):
    clock: Hertz
    time: Seconds
    """The counting time."""
    frequency: Hertz
    noise: Angle = 0
    """The hardware's own noise, rms."""

    @property
    def model(self) -> CountingPhaseMeter:
        return CountingPhaseMeter(self.clock, self.time, self.frequency, self.noise)


_LIMITS = {"rectangular": shapes.RECTANGULAR, "triangular": shapes.TRIANGULAR, "arcsine": shapes.ARCSINE}
_VALUES = ("value", "readings", "positive_mean", "positive_second_moment")
_SPREADS = ("u", "U", "t", *_LIMITS, "limits", "pooled", "positive_mean", "positive_second_moment")


@dataclass(frozen=True, eq=False)
class Built:
    """An input's main part, which may be correlated with others, and the sum of its other parts."""

    main: Input | None
    rest: Quantity

    def with_main(self, main: Input | None) -> Quantity:
        return self.rest if main is None else from_input(main) + self.rest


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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        def given(names: tuple[str, ...]) -> list[str]:
            return [name for name in names if getattr(self, name) is not None]

        spreads = given(_SPREADS) + (["readings"] if self.readings and not self.pooled else [])
        for clash in (given(_VALUES), spreads):
            if len(clash) > 1:
                raise InputError(
                    f"'{clash[0]}' and '{clash[1]}' cannot both be given.", "Keep one, or make two inputs."
                )
        if not given((*_VALUES, "limits", "phase_meter")):
            raise InputError("The input has no value.", "Add 'value', which is 0 for a correction, or 'readings'.")
        if (self.U is not None) != (len(given(("k", "probability"))) > 0):
            raise InputError(
                "'U' goes with 'k' or 'probability'.", "Give both, or give the standard uncertainty as 'u'."
            )
        if self.t is not None and self.dof == math.inf:
            raise InputError("A t distribution needs its degrees of freedom.", "Add 'dof'.")
        if self.dof < math.inf and (self.readings or self.pooled or not spreads):
            raise InputError("'dof' has no uncertainty here to belong to.", "Remove it; readings bring their own.")
        if self.specification and self.specification.of_range and self.specification.range is None:
            raise InputError("'of_range' needs the range.", "Add 'range' to the specification.")
        return self

    def own_unit(self, default: Unit = ONE) -> Unit:
        figures = (self.value, self.readings, self.positive_mean, *(self.limits or ()))
        return self.unit or next((f.unit for f in figures if f and f.unit), DEGREE if self.phase_meter else default)

    def quantity(self, name: str, today: date, unit: Unit = ONE, calibrated: date | None = None) -> Quantity:
        """The input, which must be of the kind of `unit`; bare figures are in that unit."""
        built = self.build(name, today, unit, calibrated)
        return read_quantity(built.with_main(built.main), unit)

    def build(self, name: str, today: date, default: Unit = ONE, calibrated: date | None = None) -> Built:
        unit = self.own_unit(default)
        value, u, shape, dof = self._main(name, unit)
        estimate = value.value
        main = None
        if u is not None and value.exact and not estimate.ndim and not np.ndim(u):
            main, rest = Input(name, float(estimate), float(u), unit, shape, dof), quantity(0.0, unit)
        else:
            rest = value if u is None else value + uncertain(name, 0 * estimate, u, unit, shape, dof)
        for label, shift, spread, shape in self._extras(unit, estimate, today, calibrated):
            rest += uncertain(f"{name}, {label}", shift + 0 * estimate, spread, unit, shape)
        return Built(main, with_unit(rest, unit))

    def _main(self, name: str, unit: Unit) -> tuple[Quantity, Any, Distribution, float]:
        value = self.value.resolve(unit) if self.value else quantity(0.0, unit)
        count = 1.0
        if self.readings:
            series = np.atleast_1d(self.readings.resolve(unit).value)
            mean = mean_of(name, np.tile(series, 2) if self.pooled else series, unit)
            value, count = quantity(mean.estimate, unit), len(series)
            if not self.pooled:
                return value, mean.u, shapes.NORMAL, mean.dof
        if self.pooled:
            u = self.pooled.s.width(unit, value.value) / math.sqrt(self.pooled.n or count)
            return value, u, shapes.NORMAL, self.pooled.dof
        if self.U:
            k = self.k or float(coverage_factor(self.probability or 0, self.dof))
            return value, self.U.width(unit, value.value) / k, shapes.NORMAL, self.dof
        if standard := self.u or self.t:
            return value, standard.width(unit, value.value), shapes.NORMAL, self.dof
        for key, shape in _LIMITS.items():
            if figure := getattr(self, key):
                return value, figure.width(unit, value.value) / shape.half_width, shape, self.dof
        if self.positive_mean:
            value = self.positive_mean.resolve(unit)
            return value, value.value, shapes.Exponential(), self.dof
        if self.positive_second_moment:
            root, half = math.sqrt(self.positive_second_moment) * unit.scale, shapes.HalfNormal()
            return quantity(root * half.mean, unit), root * half.deviation, half, self.dof
        if self.limits:
            low, high = (float(limit.resolve(unit)) for limit in self.limits)
            centre = float(value) if self.value else (low + high) / 2
            if not low < centre < high:
                raise InputError("The limits must rise, with the value between them.", "Write [lower, upper].")
            if math.isclose(position := (centre - low) / (high - low), 0.5):
                return quantity(centre, unit), (high - low) / math.sqrt(12), shapes.RECTANGULAR, self.dof
            tilted = shapes.TruncatedExponential(position)
            return value, (high - low) * tilted.deviation, tilted, self.dof
        return value, None, shapes.NORMAL, math.inf

    def _extras(
        self, unit: Unit, value: Any, today: date, calibrated: date | None
    ) -> list[tuple[str, Any, Any, Distribution]]:
        """Each further part: its name, its shift of the value, its standard uncertainty and its shape."""
        extras: list[tuple[str, Any, Any, Distribution]] = []
        flat = shapes.RECTANGULAR
        if self.resolution:
            extras.append(("resolution", 0, self.resolution.width(unit, value) / math.sqrt(12), flat))
        if sheet := self.specification:
            reading = sheet.reading.resolve(unit).value if sheet.reading else value
            if sheet.of_reading and not sheet.reading and not np.any(value):
                raise InputError("'of_reading' has no reading to apply to, since the value is 0.", "Add 'reading'.")
            limit = sheet.of_reading * np.abs(reading) + (sheet.plus.width(unit, reading) if sheet.plus else 0)
            limit = limit + (sheet.of_range * sheet.range.resolve(unit).value if sheet.range else 0)
            extras.append(
                ("specification", 0, limit / (sheet.k or flat.half_width), shapes.NORMAL if sheet.k else flat)
            )
        if drift := self.drift:
            since = drift.since or calibrated
            if since is None:
                raise InputError("The drift has no starting day.", "Add 'since', the day of the calibration.")
            years = ((drift.until or today) - since).days / 365.25
            if years < 0:
                raise InputError(f"The drift starts on {since}, which is still to come.", "Correct the date.")
            shift, limit = (
                rate.width(unit, value) * years if rate else 0 for rate in (drift.per_year, drift.limit_per_year)
            )
            extras.append(("drift", shift, limit / flat.half_width, flat))
        if self.phase_meter:
            if not unit.angle:
                raise InputError(f"A phase meter reads an angle, not {unit}.", "Give the value in ° or rad.")
            meter = self.phase_meter.model
            extras += [
                ("quantisation", 0, meter.quantisation, shapes.NORMAL),
                ("starting moment", 0, meter.start, flat),
            ]
        return extras
