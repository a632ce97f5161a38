"""A unit, the arithmetic of units, and the units that the engine itself computes in."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from harmocal.uncertainty.units.history import History

_BASES = ("m", "kg", "s", "A", "K", "mol", "cd", "dB")
"""The decibel is a base of its own, so that it never passes for a plain ratio."""
Dimension = tuple[float, ...]
"""The exponent of each of those bases."""
_NONE: Dimension = (0,) * len(_BASES)
_EXPONENT_PLACES = 9
"""Exponents are rounded, so that the cube of a cube root has the dimension that it began with."""


@dataclass(frozen=True)
class Unit:
    """A dimension, and a symbol and a size to show values in. Products and powers are in coherent SI."""

    symbol: str
    scale: float = 1.0
    """The size of the unit in coherent SI."""
    dimension: Dimension = _NONE
    angle: bool = False
    celsius: bool = False
    reference: str = ""
    """For a level such as dBm, what 0 dB stands for."""
    humidity: bool = False
    written: History = field(default=History(), compare=False, repr=False)
    """What the symbol says beyond its dimension: rad/s holds an angle, and Hz counts cycles."""
    computed: History | None = field(default=None, compare=False, repr=False)
    """The same for a value that a formula has computed."""

    @property
    def dimensionless(self) -> bool:
        """Whether it is a plain number, a ratio such as %, or an angle."""
        return self.dimension == _NONE

    @property
    def history(self) -> History:
        """What has gone into a value in this unit."""
        return self.computed or self.written

    def __str__(self) -> str:
        return "a plain number" if self.symbol == "1" else self.symbol

    def __mul__(self, other: Unit) -> Unit:
        if other == ONE or (other.dimensionless and not self.dimensionless):
            return self
        if self == ONE or (self.dimensionless and not other.dimensionless):
            return other
        if self.angle != other.angle:
            return self if self.angle else other
        return coherent(tuple(a + b for a, b in zip(self.dimension, other.dimension, strict=True)))

    def __truediv__(self, other: Unit) -> Unit:
        if self.angle and other.angle:
            return ONE
        return self * other**-1

    def __pow__(self, exponent: float) -> Unit:
        if exponent == 1:
            return self
        return coherent(tuple(round(power * exponent, _EXPONENT_PLACES) for power in self.dimension))


def dimension_of(**powers: float) -> Dimension:
    """From the exponents of base units, as in `dimension_of(m=1, s=-2)`."""
    return tuple(powers.get(base, 0) for base in _BASES)


def _si(symbol: str, **powers: float) -> Unit:
    return Unit(symbol, dimension=dimension_of(**powers))


ONE = Unit("1")
PERCENT = Unit("%", 0.01)
MICRO = Unit("µV/V", 1e-6)
RADIAN = Unit("rad", angle=True, written=History(angles=1))
DEGREE = replace(RADIAN, symbol="°", scale=math.pi / 180)
SECOND = _si("s", s=1)
HERTZ = replace(_si("Hz", s=-1), written=History(cycles=1))
AMPERE = _si("A", A=1)
VOLT = _si("V", m=2, kg=1, s=-3, A=-1)
WATT = _si("W", m=2, kg=1, s=-3)
OHM = _si("Ω", m=2, kg=1, s=-3, A=-2)
FARAD = _si("F", m=-2, kg=-1, s=4, A=2)
NEWTON = _si("N", m=1, kg=1, s=-2)
PASCAL = _si("Pa", m=-1, kg=1, s=-2)
JOULE = _si("J", m=2, kg=1, s=-2)
SIEMENS = _si("S", m=-2, kg=-1, s=3, A=2)
KELVIN = _si("K", K=1)
CELSIUS = Unit("°C", 1.0, KELVIN.dimension, celsius=True)
DECIBEL = _si("dB", dB=1)

_SQUARE_VOLT = _si("V^2", m=4, kg=2, s=-6, A=-2)
_NAMED = {
    unit.dimension: unit
    for unit in (ONE, SECOND, HERTZ, AMPERE, VOLT, WATT, OHM, FARAD, NEWTON, PASCAL, JOULE, SIEMENS, _SQUARE_VOLT)
} | {DECIBEL.dimension: DECIBEL}
PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
"""Those that messages choose from."""
TAKE_PREFIXES = (VOLT, AMPERE, HERTZ, SECOND, WATT, OHM)
_PREFIX_ROUNDING = 1e-9
"""So that 0.9999999999 V is shown as 1 V, and not as 1000 mV."""


def prefixed(unit: Unit, prefix: str) -> Unit:
    """A multiple of a coherent unit, by one of `PREFIXES`."""
    return replace(unit, symbol=prefix + unit.symbol, scale=PREFIXES[prefix])


def coherent(dimension: Dimension) -> Unit:
    """The SI unit of a dimension: by its own name if it has one here, or else as powers of the base units."""
    if dimension in _NAMED:
        return _NAMED[dimension]
    powers = [(base, power) for base, power in zip(_BASES, dimension, strict=True) if power]
    symbol = "·".join(base if power == 1 else f"{base}^{power:g}" for base, power in powers)
    return Unit(symbol, dimension=dimension)


def _with_fitting_prefix(unit: Unit, value: float) -> Unit:
    if unit not in TAKE_PREFIXES or not value or not math.isfinite(value):
        return unit
    if unit == SECOND and abs(value) >= 1:
        return unit  # nobody writes kiloseconds
    fitting = [prefix for prefix, size in PREFIXES.items() if size <= abs(value) * (1 + _PREFIX_ROUNDING)]
    return prefixed(unit, fitting[-1] if fitting else "p")


def show(value: float, unit: Unit, digits: int = 6) -> str:
    """A value in SI as short text for messages, with a prefix where the unit takes one."""
    unit = _with_fitting_prefix(unit, value)
    number = f"{value / unit.scale:.{digits}g}"
    if unit == ONE:
        return number
    space = "" if unit == DEGREE else " "
    return f"{number}{space}{unit.symbol}"
