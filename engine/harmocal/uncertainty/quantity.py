"""A value, or a list of values, that remembers the elementary inputs it came from.

A quantity carries its exact sensitivities to those inputs, for linear propagation, and the expression
that made it, for Monte Carlo. Sensitivities and Monte Carlo trials both lie along a last, extra axis,
so a linear operation is one function for the values, the sensitivities and the trials.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from harmocal.errors import InputError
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

    @property
    def shape(self) -> Distribution:
        """What is drawn or convolved: a normal input with finite degrees of freedom is t (JCGM 101, 6.4.9)."""
        return StudentT(self.dof) if self.distribution == NORMAL and self.dof < math.inf else self.distribution


@dataclass(frozen=True, eq=False, repr=False)
class Expression:
    """How to compute a quantity again from trials of its inputs."""

    function: Callable[..., Any]
    operands: tuple[Expression | Input | Array, ...]
    width: int


@dataclass(frozen=True, eq=False, repr=False)
class Quantity:
    value: Array
    """In coherent SI, with no axis or one."""
    unit: Unit = ONE
    sensitivities: Mapping[Input, Array] = field(default_factory=dict)
    expression: Expression | Input | None = None

    __array_ufunc__ = None  # so that array * quantity comes to __rmul__

    def __repr__(self) -> str:
        return f"Quantity({self.value / self.unit.scale} {self.unit.symbol}, {len(self.sensitivities)} inputs)"

    @property
    def exact(self) -> bool:
        return not self.sensitivities

    @property
    def operand(self) -> Expression | Input | Array:
        return self.value[..., None] if self.expression is None else self.expression

    def to(self, unit: Unit) -> Quantity:
        """The same quantity, to be shown in another unit."""
        if unit.dimension != self.unit.dimension:
            raise InputError(f"A value in {self.unit} cannot be given in {unit}.", "Check the units of the model.")
        if self.unit.celsius and not unit.celsius:
            raise InputError(
                f"A value in °C could be a temperature or a difference, so it cannot be given in {unit}.",
                "Keep °C, or write kelvin(...) for the thermodynamic temperature.",
            )
        if unit.celsius and not self.unit.celsius:
            raise InputError(
                f"A value in {self.unit} could be a temperature or a difference, so it cannot be given in °C.",
                "Keep K for a difference, or write celsius(...) for a temperature.",
            )
        return Quantity(self.value, unit, self.sensitivities, self.expression)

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
        return linear(lambda x: x[index], self)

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
            power = float(other)
            slope = (lambda y, x: (power * x ** (power - 1),)) if power else (lambda y, x: (0.0,))
            return apply(lambda x: x**power, [self], slope, self.unit**power, "The power")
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


def quantity(value: Like, unit: Unit = ONE) -> Quantity:
    """An exact quantity from numbers in coherent SI. A quantity passes through."""
    return value if isinstance(value, Quantity) else Quantity(np.asarray(value, dtype=np.float64), unit)


def common_unit(first: Quantity, second: Quantity) -> Unit:
    """The unit of a sum, a difference or a comparison. A bare, exact zero goes with any unit."""
    for one, other in ((first, second), (second, first)):
        if one.unit == ONE and one.exact and not one.value.any():
            return other.unit
    if first.unit.dimension != second.unit.dimension:
        raise InputError(
            f"The units do not match: {first.unit} against {second.unit}.",
            "Give both terms units of the same kind.",
        )
    if first.unit.celsius != second.unit.celsius:
        celsius, kelvin = (first, second) if first.unit.celsius else (second, first)
        if kelvin.value.any():
            raise InputError(
                "A value in °C meets one in K, which could be a temperature or a difference.",
                "State both in °C or both in K, or convert with kelvin(...).",
            )
        return celsius.unit
    return second.unit if second.unit.angle and not first.unit.angle else first.unit


_NAMES = {"divide": "The division", "power": "The power", "multiply": "The product", "add": "The sum"}


def apply(
    function: Callable[..., Any],
    operands: Sequence[Quantity],
    slopes: Callable[..., Sequence[Any]],
    unit: Unit,
    name: str = "",
) -> Quantity:
    """An element-by-element operation. `slopes` takes the result and the operands' values."""
    values = [operand.value for operand in operands]
    if len(lengths := {len(value) for value in values if value.ndim}) > 1:
        raise InputError(
            f"Lists of {' and '.join(map(str, sorted(lengths)))} items cannot be combined.",
            "Use lists of equal length.",
        )
    sensitivities: dict[Input, Array] = {}
    # An impossible value is refused below. An infinite slope is kept: only linear propagation minds it.
    with np.errstate(all="ignore"):
        value = np.asarray(function(*values), dtype=np.float64)
        if not all(operand.exact for operand in operands):
            for operand, slope in zip(operands, slopes(value, *values), strict=True):
                factor = np.broadcast_to(slope, value.shape)[..., None]
                for source, sensitivity in operand.sensitivities.items():
                    term = factor * sensitivity
                    sensitivities[source] = sensitivities[source] + term if source in sensitivities else term
    if not np.isfinite(value).all():
        impossible = ~np.isfinite(value)
        for each in values:
            impossible = impossible & ~np.isnan(each)  # an undetermined value stays undetermined
        if impossible.any():
            name = name or _NAMES.get(function.__name__, function.__name__)
            met = " and ".join(f"{np.broadcast_to(v, value.shape)[impossible].flat[0]:g}" for v in values)
            raise InputError(f"{name} has no finite value for {met}.", "Check the values that go into it.")
    if not sensitivities:
        return Quantity(value, unit)
    return Quantity(value, unit, sensitivities, Expression(function, tuple(o.operand for o in operands), value.size))


def linear(function: Callable[[Array], Any], source: Quantity) -> Quantity:
    """A linear operation along the first axis, such as an index, a sum or a matrix product."""
    value = np.asarray(function(source.value), dtype=np.float64)
    if source.exact:
        return Quantity(value, source.unit)
    sensitivities = {each: function(slope) for each, slope in source.sensitivities.items()}
    return Quantity(value, source.unit, sensitivities, Expression(function, (source.operand,), value.size))


def concatenate(parts: Sequence[Like]) -> Quantity:
    """One list from single values and lists."""
    items = [quantity(part) for part in parts]
    if not items:
        return quantity([])
    model = next((item for item in items if item.unit != ONE), items[0])
    for item in items:
        common_unit(model, item)
    value = np.concatenate([np.atleast_1d(item.value) for item in items])
    sensitivities: dict[Input, Array] = {}
    start = 0
    for item in items:
        for source, slope in item.sensitivities.items():
            if source not in sensitivities:
                sensitivities[source] = np.zeros((len(value), slope.shape[-1]))
            sensitivities[source][start : start + item.value.size] = slope
        start += item.value.size
    if not sensitivities:
        return Quantity(value, model.unit)

    def join(*trials: Array) -> Array:
        count = max(each.shape[-1] for each in trials)
        return np.vstack([np.broadcast_to(each, (*each.shape[:-1], count)) for each in trials])

    expression = Expression(join, tuple(item.operand for item in items), len(value))
    return Quantity(value, model.unit, sensitivities, expression)


def with_unit(source: Like, unit: Unit) -> Quantity:
    """Declare what the SI numbers of a quantity are in, whatever they were in before."""
    return replace(quantity(source), unit=unit)
