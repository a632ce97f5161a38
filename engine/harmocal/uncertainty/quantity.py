"""A value, or a list of values, that remembers the elementary inputs it came from.

A quantity carries its exact sensitivities to those inputs, for linear propagation, and the expression
that made it, for Monte Carlo. Sensitivities and Monte Carlo trials both lie along a last, extra axis,
so a linear operation is one function for the values, the sensitivities and the trials.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from harmocal.errors import InputError
from harmocal.uncertainty import roundoff
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.graph import Expression, Input, Operand
from harmocal.uncertainty.units import ONE, Unit
from harmocal.uncertainty.units.comparing import mixes_decibels, not_decibels, require_comparable
from harmocal.verdicts import Judgement, Verdict


@dataclass(frozen=True, eq=False, repr=False)
class Quantity:
    """A value or a list of values, with its unit and its inputs. `quantity`, `uncertain` and `bounded` make one.

    Arithmetic and indexing give new quantities, and check the units. An input that is used twice stays one input,
    so it cancels where it should.

    >>> from harmocal.extend import quantity, uncertain, unit
    >>> gain = uncertain("Gain", 1, u=1e-3)
    >>> readings = gain * quantity([2, 0.5], unit("V"))
    >>> readings / quantity(100, unit("Ω"))
    Quantity([0.02  0.005] A, 1 inputs)
    >>> ratio = readings[1] / readings[0]
    >>> float(ratio), [float(slope[0]) for slope in ratio.sensitivities.values()]
    (0.25, [0.0])
    """

    value: Array
    """In coherent SI, with no axis or one."""
    unit: Unit = ONE
    """Its dimension, and how it is shown. It does not scale `value`."""
    sensitivities: Mapping[Input, Array] = field(default_factory=dict)
    """The derivatives of the values by each input, whose items run along a last axis."""
    expression: Expression | Input | None = None
    """None if it is exact."""
    carried_roundoff: Array | None = field(default=None, kw_only=True)
    """None for numbers as they were written."""
    from_reading: bool = field(default=False, kw_only=True)
    """Whether it rests on a reading of a display. It is then a measured value, even if it has no input."""
    judgement: Judgement | None = field(default=None, kw_only=True)
    """Of a reported result that has limits. Its items keep it, and arithmetic does not."""

    __array_ufunc__ = None  # so that array * quantity comes to __rmul__

    def __repr__(self) -> str:
        return f"Quantity({self.value / self.unit.scale} {self.unit.symbol}, {len(self.sensitivities)} inputs)"

    @property
    def exact(self) -> bool:
        """Whether it has no input."""
        return not self.sensitivities

    @property
    def roundoff(self) -> Array:
        """A bound on how far binary arithmetic has moved each value."""
        return roundoff.as_written(self.value) if self.carried_roundoff is None else self.carried_roundoff

    @property
    def operand(self) -> Operand:
        """What stands for it in another quantity's expression."""
        return self.value[..., None] if self.expression is None else self.expression

    def plain(self) -> Quantity:
        """A copy, without a judgement or anything that a subclass adds."""
        copy = Quantity(**{each.name: getattr(self, each.name) for each in fields(Quantity)})
        return replace(copy, judgement=None)

    def to(self, unit: Unit) -> Quantity:
        """The same quantity, to be shown in another unit."""
        if mixes_decibels(self.unit, unit):
            raise not_decibels(self.unit, unit)
        if unit.dimension != self.unit.dimension:
            raise InputError(f"A value in {self.unit} cannot be given in {unit}.", "Check the units of the model.")
        if self.unit.celsius and not unit.celsius:
            raise InputError(
                f"A value in °C could be a temperature or a difference, so it cannot be given in {unit}.",
                "Write kelvin(...) for a temperature, or difference(...) for a difference; or keep °C.",
            )
        if unit.celsius and not self.unit.celsius:
            raise InputError(
                f"A value in {self.unit} could be a temperature or a difference, so it cannot be given in °C.",
                "For a temperature write celsius(...), and for a difference, difference(...); or keep K.",
            )
        return replace(self.plain(), unit=unit)

    def __float__(self) -> float:
        if self.value.ndim:
            raise InputError("This is a list, where one value is needed.", "Pick one item, as in name[0].")
        return float(self.value)

    def __len__(self) -> int:
        if not self.value.ndim:
            raise InputError("This is one value, where a list is needed.", "Leave out the index.")
        return len(self.value)

    def __bool__(self) -> bool:
        return bool(float(self))

    def __iter__(self) -> Iterator[Quantity]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: Any) -> Quantity:
        if isinstance(index, int) and not -len(self) <= index < len(self):
            raise InputError(f"There is no item {index} in a list of {len(self)}.", "Items count from 0.")
        items = linear(lambda x: x[index], self)
        if self.judgement is None:
            return items
        return replace(items, judgement=partial(_verdicts_of_items, self.judgement, index))

    def __neg__(self) -> Quantity:
        return linear(operator.neg, self)

    def __pos__(self) -> Quantity:
        return self

    def __abs__(self) -> Quantity:
        return apply(np.abs, [self], lambda y, x: (np.where(x < 0, -1.0, 1.0),), self.unit)

    def __add__(self, other: Like) -> Quantity:
        other = quantity(other)
        return apply(np.add, [self, other], lambda y, a, b: (1.0, 1.0), common_unit(self, other))

    def __sub__(self, other: Like) -> Quantity:
        other = quantity(other)
        return apply(np.subtract, [self, other], lambda y, a, b: (1.0, -1.0), common_unit(self, other))

    def __mul__(self, other: Like) -> Quantity:
        other = quantity(other)
        return apply(np.multiply, [self, other], lambda y, a, b: (b, a), self.unit * other.unit)

    def __truediv__(self, other: Like) -> Quantity:
        other = quantity(other)
        return apply(np.divide, [self, other], lambda y, a, b: (1 / b, -y / b), self.unit / other.unit)

    def __pow__(self, other: Like) -> Quantity:
        other = quantity(other)
        if not other.unit.dimensionless:
            raise InputError(f"An exponent cannot be in {other.unit}.", "It must be a plain number.")
        if other.exact and not other.value.ndim:
            return _exact_power(self, float(other))
        if not self.unit.dimensionless:
            raise InputError(f"A value in {self.unit} needs one exact exponent.", "Divide it by its unit first.")
        return apply(np.power, [self, other], lambda y, a, b: (b * a ** (b - 1), y * np.log(a)), ONE)

    def __radd__(self, other: Like) -> Quantity:
        return quantity(other) + self

    def __rsub__(self, other: Like) -> Quantity:
        return quantity(other) - self

    def __rmul__(self, other: Like) -> Quantity:
        return quantity(other) * self

    def __rtruediv__(self, other: Like) -> Quantity:
        return quantity(other) / self

    def __rpow__(self, other: Like) -> Quantity:
        return quantity(other) ** self


Like: TypeAlias = "Quantity | ArrayLike"


def _verdicts_of_items(judgement: Judgement, index: Any) -> list[Verdict | None] | None:
    verdicts = judgement()
    if verdicts is None:
        return None
    return [verdicts[position] for position in np.atleast_1d(np.arange(len(verdicts))[index])]


def quantity(value: Like, unit: Unit = ONE) -> Quantity:
    """An exact quantity.

    `value` is a number or a list in coherent SI, whatever the unit: volts for mV, and radians for degrees.
    `unit` gives the dimension, and says how to show it. A value that is already a quantity is returned as it is.

    >>> from harmocal.extend import unit
    >>> quantity(0.25, unit("mV"))
    Quantity(250.0 mV, 0 inputs)
    """
    if isinstance(value, Quantity):
        return value
    carried = np.asarray(value.roundoff) if isinstance(value, roundoff.ComputedNumber) else None
    return Quantity(np.asarray(value, dtype=np.float64), unit, carried_roundoff=carried)


def _exact_power(base: Quantity, exponent: float) -> Quantity:
    def slope(y: Array, x: Array) -> tuple[Array | float]:
        return (exponent * x ** (exponent - 1) if exponent else 0.0,)

    return apply(lambda x: x**exponent, [base], slope, base.unit**exponent, name="The power")


def common_unit(first: Quantity, second: Quantity) -> Unit:
    """The unit of a sum, a difference or a comparison. A bare, exact zero goes with any unit."""
    for one, other in ((first, second), (second, first)):
        if one.unit == ONE and one.exact and not one.value.any():
            return other.unit
    if mixes_decibels(first.unit, second.unit) and ONE not in (first.unit, second.unit):
        raise not_decibels(first.unit, second.unit)
    if first.unit.dimension != second.unit.dimension:
        raise InputError(
            f"The units do not match: {first.unit} against {second.unit}.",
            "Give both terms units of the same kind.",
        )
    require_comparable(first.unit, second.unit)
    if first.unit.celsius != second.unit.celsius:
        celsius = first if first.unit.celsius else second
        kelvin = second if first.unit.celsius else first
        if kelvin.value.any():
            raise InputError(
                "A value in °C meets one in K, which could be a temperature or a difference.",
                "Write celsius(x) if the value in K is a temperature. In a sum, write difference(x) if it is not.",
            )
        return celsius.unit
    return second.unit if second.unit.angle and not first.unit.angle else first.unit


_OPERATION_NAMES = {"divide": "The division", "power": "The power", "multiply": "The product", "add": "The sum"}


def _require_finite(result: Array, arguments: Sequence[Array], name: str) -> None:
    """An argument that is undetermined may leave the result so."""
    impossible = ~np.isfinite(result)
    if not impossible.any():
        return
    for argument in arguments:
        impossible = impossible & ~np.isnan(argument)
    if impossible.any():
        first_met = [np.broadcast_to(argument, result.shape)[impossible].flat[0] for argument in arguments]
        listed = " and ".join(f"{number:g}" for number in first_met)
        raise InputError(f"{name} has no finite value for {listed}.", "Check the values that go into it.")


def _chain_rule(operands: Sequence[Quantity], slopes: Sequence[Any], shape: tuple[int, ...]) -> dict[Input, Array]:
    sensitivities: dict[Input, Array] = {}
    for operand, slope in zip(operands, slopes, strict=True):
        factor = np.broadcast_to(slope, shape)[..., None]
        for source, sensitivity in operand.sensitivities.items():
            term = factor * sensitivity
            sensitivities[source] = sensitivities[source] + term if source in sensitivities else term
    return sensitivities


def apply(
    function: Callable[..., Any],
    operands: Sequence[Quantity],
    slopes: Callable[..., Sequence[Any]],
    unit: Unit,
    name: str = "",
) -> Quantity:
    """An element-by-element operation.

    `slopes` takes the result's and the operands' values, and gives the derivative by each operand.
    `name` is what a message calls the operation.
    """
    values = [operand.value for operand in operands]
    lengths = {len(value) for value in values if value.ndim}
    if len(lengths) > 1:
        raise InputError(
            f"Lists of {' and '.join(map(str, sorted(lengths)))} items cannot be combined.",
            "Use lists of equal length.",
        )
    # An impossible value is refused. An infinite slope is kept: only linear propagation minds it.
    with np.errstate(all="ignore"):
        value = np.asarray(function(*values), dtype=np.float64)
        _require_finite(value, values, name or _OPERATION_NAMES.get(function.__name__, function.__name__))
        derivatives = slopes(value, *values)
        carried = roundoff.of_operation(function, value, derivatives, [operand.roundoff for operand in operands])
        from_reading = any(operand.from_reading for operand in operands)
        if all(operand.exact for operand in operands):
            return Quantity(value, unit, carried_roundoff=carried, from_reading=from_reading)
        sensitivities = _chain_rule(operands, derivatives, value.shape)
    expression = Expression(function, tuple(operand.operand for operand in operands), value.size)
    return Quantity(value, unit, sensitivities, expression, carried_roundoff=carried, from_reading=from_reading)


def linear(function: Callable[[Array], Any], source: Quantity) -> Quantity:
    """A linear operation along the first axis, such as an index, a sum or a matrix product."""
    value = np.asarray(function(source.value), dtype=np.float64)
    carried = np.abs(np.asarray(function(source.roundoff)))
    estimate = Quantity(value, source.unit, carried_roundoff=carried, from_reading=source.from_reading)
    if source.exact:
        return estimate
    sensitivities = {each: function(slope) for each, slope in source.sensitivities.items()}
    expression = Expression(function, (source.operand,), value.size)
    return replace(estimate, sensitivities=sensitivities, expression=expression)


def _stack_trials(*parts: Array) -> Array:
    count = max(part.shape[-1] for part in parts)  # an exact part has only one
    return np.vstack([np.broadcast_to(part, (*part.shape[:-1], count)) for part in parts])


def concatenate(parts: Sequence[Like]) -> Quantity:
    """One list from single values and lists."""
    items = [quantity(part) for part in parts]
    if not items:
        return quantity([])
    first_with_unit = next((item for item in items if item.unit != ONE), items[0])
    for item in items:
        common_unit(first_with_unit, item)
    value = np.concatenate([np.atleast_1d(item.value) for item in items])
    sensitivities: dict[Input, Array] = {}
    start = 0
    for item in items:
        for source, slope in item.sensitivities.items():
            if source not in sensitivities:
                sensitivities[source] = np.zeros((len(value), slope.shape[-1]))
            sensitivities[source][start : start + item.value.size] = slope
        start += item.value.size
    carried = np.concatenate([np.atleast_1d(item.roundoff) for item in items])
    from_reading = any(item.from_reading for item in items)
    estimate = Quantity(value, first_with_unit.unit, carried_roundoff=carried, from_reading=from_reading)
    if not sensitivities:
        return estimate
    expression = Expression(_stack_trials, tuple(item.operand for item in items), len(value))
    return replace(estimate, sensitivities=sensitivities, expression=expression)


def with_unit(source: Like, unit: Unit) -> Quantity:
    """Declare what the SI numbers of a quantity are in, whatever they were in before."""
    return replace(quantity(source), unit=unit)
