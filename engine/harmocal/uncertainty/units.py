"""Units. Numbers are held in coherent SI; a unit checks dimensions and says how to show them.

pint reads unit names at the edges. A Celsius temperature is a quantity of its own with a unit the size
of the kelvin, so no conversion ever adds an offset to a value or to an uncertainty.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from harmocal.errors import Ambiguous, InputError

_BASES = {
    "[length]": "m",
    "[mass]": "kg",
    "[time]": "s",
    "[current]": "A",
    "[temperature]": "K",
    "[substance]": "mol",
    "[luminosity]": "cd",
}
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

    @property
    def dimensionless(self) -> bool:
        """Whether it is a plain number, a ratio such as %, or an angle."""
        return self.dimension == _NONE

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


def _si(symbol: str, *, m: int = 0, kg: int = 0, s: int = 0, A: int = 0, K: int = 0) -> Unit:
    return Unit(symbol, dimension=(m, kg, s, A, K, 0, 0))


ONE = Unit("1")
PERCENT = Unit("%", 0.01)
MICRO = Unit("µV/V", 1e-6)
RADIAN = Unit("rad", angle=True)
DEGREE = Unit("°", math.pi / 180, angle=True)
SECOND = _si("s", s=1)
HERTZ = _si("Hz", s=-1)
AMPERE = _si("A", A=1)
VOLT = _si("V", m=2, kg=1, s=-3, A=-1)
WATT = _si("W", m=2, kg=1, s=-3)
OHM = _si("Ω", m=2, kg=1, s=-3, A=-2)
FARAD = _si("F", m=-2, kg=-1, s=4, A=2)
KELVIN = _si("K", K=1)
CELSIUS = Unit("°C", 1.0, KELVIN.dimension, celsius=True)

_DERIVED = (
    _si("N", m=1, kg=1, s=-2),
    _si("Pa", m=-1, kg=1, s=-2),
    _si("J", m=2, kg=1, s=-2),
    _si("S", m=-2, kg=-1, s=3, A=2),
    _si("V^2", m=4, kg=2, s=-6, A=-2),
)
_NAMED = {unit.dimension: unit for unit in (ONE, SECOND, HERTZ, AMPERE, VOLT, WATT, OHM, FARAD, *_DERIVED)}
PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_TAKE_PREFIXES = (VOLT, AMPERE, HERTZ, SECOND, WATT, OHM)


def prefixed(unit: Unit, prefix: str) -> Unit:
    """A multiple of a coherent unit, by one of `PREFIXES`."""
    return Unit(prefix + unit.symbol, scale=PREFIXES[prefix], dimension=unit.dimension, angle=unit.angle)


# The units of every run are known here, since loading pint's registry takes most of a second.
_COMMON = {
    **{
        prefix + unit.symbol: prefixed(unit, prefix) for unit in (*_TAKE_PREFIXES, RADIAN, FARAD) for prefix in PREFIXES
    },
    **{unit.symbol: unit for unit in (ONE, PERCENT, MICRO, DEGREE, KELVIN, CELSIUS)},
    **dict.fromkeys(("deg", "degree", "degrees"), DEGREE),
    **dict.fromkeys(("degC", "celsius", "℃"), CELSIUS),
    "": ONE,
}
_WORDS_IN_HEADINGS = {
    **dict.fromkeys(("second", "seconds", "sec"), SECOND),
    **dict.fromkeys(("volt", "volts"), VOLT),
    **dict.fromkeys(("ampere", "amperes", "amp", "amps"), AMPERE),
    "ppm": MICRO,
}
_MEGA_FOR_MILLI = ("MV", "MA")
_LOOKALIKES = str.maketrans({"\N{GREEK SMALL LETTER MU}": "µ", "\N{OHM SIGN}": "Ω", "º": "°"})
_U_FOR_MICRO = re.compile(r"\bu(?=(V|A|s|W|F|H|m|g|Ω|Hz|rad|ohm)\b)")
_SMALL_POWER = re.compile(r"(\^|\*\*)\s*(-?\d(\.\d+)?|\(-?\d\))(?![\d.]|\s*(\^|\*\*))")
"""A power of one digit, which is not itself raised to another."""
_NUMBER_OR_POWER = re.compile(r"\^|\*\*|[0-9]|[⁰-⁹¹²³]{2}")
_LONGEST_SYMBOL = 60
_PREFIX_ROUNDING = 1e-9
"""So that 0.9999999999 V is shown as 1 V, and not as 1000 mV."""


def coherent(dimension: Dimension) -> Unit:
    """The SI unit of a dimension: by its own name if it has one here, or else as powers of the base units."""
    if dimension in _NAMED:
        return _NAMED[dimension]
    powers = [(base, power) for base, power in zip(_BASES.values(), dimension, strict=True) if power]
    symbol = "·".join(base if power == 1 else f"{base}^{power:g}" for base, power in powers)
    return Unit(symbol, dimension=dimension)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("var = volt * ampere")
    registry.define("sample = 1 = Sa")
    return registry


def _tidied(scale: float) -> float:
    """Without the error in the last bit that pint's chain of factors leaves in a power of ten."""
    short = float(f"{scale:.12g}")
    return short if math.isclose(scale, short, rel_tol=1e-15) else scale


def _read_by_pint(symbol: str, text: str) -> Unit:
    """`text` is the symbol as the user wrote it."""
    unknown = InputError(
        f"'{text}' is not a unit.", "Write an SI symbol such as V, mA, kHz, ° or µV/V; letter case matters."
    )
    # pint evaluates the text as arithmetic, so it is shown nothing but names and small powers.
    if len(symbol) > _LONGEST_SYMBOL or _NUMBER_OR_POWER.search(_SMALL_POWER.sub("", symbol).removeprefix("1")):
        raise unknown
    registry = _registry()
    try:
        one = registry.Quantity(1.0, "1" + symbol if symbol.startswith("/") else symbol)
        base = one.to_base_units()
        offset = registry.Quantity(0.0 * one.magnitude, one.units).to_base_units().magnitude
    except Exception:  # pint raises a dozen unrelated types for text that it cannot read
        raise unknown from None
    if offset != 0 or not set(base.dimensionality) <= set(_BASES):
        raise InputError(
            f"'{text}' is not a multiple of an SI unit.",
            "State temperatures in °C or K, and ratios as plain numbers rather than decibels.",
        )
    return Unit(
        symbol,
        scale=_tidied(float(base.magnitude)),
        dimension=tuple(float(base.dimensionality.get(name, 0)) for name in _BASES),
        angle=str(base.units) == "radian",
    )


@lru_cache(maxsize=512)
def parse_unit(text: str) -> Unit:
    """The unit that `text` names, such as "mV", "µV/V", "°" or "m/s^2". Letter case matters; "u" will do for "µ".

    Its `scale` is its size in coherent SI. An InputError refuses what is no unit, and what is no multiple of an SI
    unit, such as °F or dB.

    >>> millivolt = parse_unit("mV")
    >>> millivolt.scale, str(millivolt / parse_unit("kΩ"))
    (0.001, 'A')
    """
    symbol = _U_FOR_MICRO.sub("µ", text.strip().translate(_LOOKALIKES))
    if symbol in _MEGA_FOR_MILLI:
        raise Ambiguous(
            f"'{symbol}' is ambiguous: capital M means mega, and is often typed for milli.",
            f"Write m{symbol[1]} for milli, or use k{symbol[1]} for large values.",
        )
    if symbol in _COMMON:
        return _COMMON[symbol]
    return _read_by_pint(symbol, text)


def _with_fitting_prefix(unit: Unit, value: float) -> Unit:
    if unit not in _TAKE_PREFIXES or not value or not math.isfinite(value):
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


def unit_in_any_case(text: str, kinds: tuple[Unit, ...]) -> Unit:
    """The unit in a table's heading, whose letter case may have been changed: HZ is Hz, but MV is in doubt."""
    symbol = text.strip()
    folded = re.sub(r"^[uμ]", "µ", symbol.lower()).casefold()
    dimensions = {kind.dimension for kind in kinds}
    matches = {
        unit.symbol: unit
        for name, unit in (_COMMON | _WORDS_IN_HEADINGS).items()
        if name.casefold() == folded and unit.dimension in dimensions
    }
    if len(matches) == 1:
        return next(iter(matches.values()))
    case_is_in_doubt = symbol.isupper() or symbol not in matches
    if matches and case_is_in_doubt and symbol not in _MEGA_FOR_MILLI:  # parse_unit explains those two
        raise Ambiguous(f"'{symbol}' is ambiguous: it could be {' or '.join(matches)}.", "Write the one that is meant.")
    return parse_unit(symbol)
