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
_NONE: Dimension = (0,) * len(_BASES)


@dataclass(frozen=True)
class Unit:
    symbol: str
    scale: float = 1.0
    """The size of the unit in coherent SI."""
    dimension: Dimension = _NONE
    angle: bool = False
    celsius: bool = False

    @property
    def dimensionless(self) -> bool:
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
        return self * other**-1 if not (self.angle and other.angle) else ONE

    def __pow__(self, exponent: float) -> Unit:
        return self if exponent == 1 else coherent(tuple(round(a * exponent, 9) for a in self.dimension))


def _si(symbol: str, *exponents: float) -> Unit:
    return Unit(symbol, 1.0, (*exponents, *_NONE[len(exponents) :]))


ONE = Unit("1")
PERCENT = Unit("%", 0.01)
MICRO = Unit("µV/V", 1e-6)
RADIAN = Unit("rad", angle=True)
DEGREE = Unit("°", math.pi / 180, angle=True)
SECOND = _si("s", 0, 0, 1)
HERTZ = _si("Hz", 0, 0, -1)
AMPERE = _si("A", 0, 0, 0, 1)
VOLT = _si("V", 2, 1, -3, -1)
WATT = _si("W", 2, 1, -3)
OHM = _si("Ω", 2, 1, -3, -2)
FARAD = _si("F", -2, -1, 4, 2)
KELVIN = _si("K", 0, 0, 0, 0, 1)
CELSIUS = Unit("°C", 1.0, KELVIN.dimension, celsius=True)

_DERIVED = (
    _si("N", 1, 1, -2),
    _si("Pa", -1, 1, -2),
    _si("J", 2, 1, -2),
    _si("S", -2, -1, 3, 2),
    _si("V^2", 4, 2, -6, -2),
)
_NAMED = {unit.dimension: unit for unit in (ONE, SECOND, HERTZ, AMPERE, VOLT, WATT, OHM, FARAD, *_DERIVED)}
PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}


def prefixed(unit: Unit, prefix: str) -> Unit:
    return Unit(prefix + unit.symbol, PREFIXES[prefix], unit.dimension, unit.angle)


# The units of every run are known here, since loading pint's registry takes most of a second.
_COMMON = {
    **{p + u.symbol: prefixed(u, p) for u in (VOLT, AMPERE, HERTZ, SECOND, WATT, OHM, RADIAN) for p in PREFIXES},
    **{unit.symbol: unit for unit in (ONE, PERCENT, MICRO, DEGREE, KELVIN, CELSIUS)},
    **dict.fromkeys(("deg", "degree", "degrees"), DEGREE),
    **dict.fromkeys(("degC", "celsius", "℃"), CELSIUS),
    "": ONE,
}

_WORDS = {
    **dict.fromkeys(("second", "seconds", "sec"), SECOND),
    **dict.fromkeys(("volt", "volts"), VOLT),
    **dict.fromkeys(("ampere", "amperes", "amp", "amps"), AMPERE),
    "ppm": MICRO,
}


def coherent(dimension: Dimension) -> Unit:
    if dimension in _NAMED:
        return _NAMED[dimension]
    powers = [(base, power) for base, power in zip(_BASES.values(), dimension, strict=True) if power]
    return Unit("·".join(base if power == 1 else f"{base}^{power:g}" for base, power in powers), 1.0, dimension)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("var = volt * ampere")
    registry.define("sample = 1 = Sa")
    return registry


_POWER = re.compile(r"(\^|\*\*)\s*(-?\d(\.\d+)?|\(-?\d\))(?![\d.]|\s*(\^|\*\*))")


@lru_cache(maxsize=512)
def parse_unit(text: str) -> Unit:
    symbol = text.strip().replace("\u03bc", "µ").replace("\u2126", "Ω").replace("º", "°")
    symbol = re.sub(r"\bu(?=(V|A|s|W|F|H|m|g|Ω|Hz|rad|ohm)\b)", "µ", symbol)
    if symbol in ("MV", "MA"):
        raise Ambiguous(
            f"'{symbol}' is ambiguous: capital M means mega, and is often typed for milli.",
            f"Write m{symbol[1]} for milli, or use k{symbol[1]} for large values.",
        )
    if symbol in _COMMON:
        return _COMMON[symbol]
    unknown = InputError(
        f"'{text}' is not a unit.", "Write an SI symbol such as V, mA, kHz, ° or µV/V; letter case matters."
    )
    # pint evaluates the text as arithmetic, so it is shown nothing but names and small powers.
    if len(symbol) > 60 or re.search(r"\^|\*\*|[0-9]|[⁰-⁹¹²³]{2}", _POWER.sub("", symbol).removeprefix("1")):
        raise unknown
    registry = _registry()
    try:
        one = registry.Quantity(1.0, "1" + symbol if symbol.startswith("/") else symbol)
        base = one.to_base_units()
        zero = (0.0 * one.magnitude, one.units)
        offset = registry.Quantity(*zero).to_base_units().magnitude
    except Exception:  # pint raises a dozen unrelated types for text that it cannot read
        raise unknown from None
    if offset != 0 or not set(base.dimensionality) <= set(_BASES):
        raise InputError(
            f"'{text}' is not a multiple of an SI unit.",
            "State temperatures in °C or K, and ratios as plain numbers rather than decibels.",
        )
    dimension = tuple(float(base.dimensionality.get(name, 0)) for name in _BASES)
    scale = float(base.magnitude)
    if math.isclose(scale, tidy := float(f"{scale:.12g}"), rel_tol=1e-15):
        scale = tidy
    return Unit(symbol, scale, dimension, angle=str(base.units) == "radian")


def show(value: float, unit: Unit, digits: int = 6) -> str:
    """A value in SI as short text for messages, with a prefix where the unit takes one."""
    if unit in (VOLT, AMPERE, HERTZ, SECOND, WATT, OHM) and value and math.isfinite(value):
        fitting = [p for p, size in PREFIXES.items() if size <= abs(value) * (1 + 1e-9)] or ["p"]
        unit = unit if unit == SECOND and abs(value) >= 1 else prefixed(unit, fitting[-1])
    number = f"{value / unit.scale:.{digits}g}"
    return number if unit == ONE else f"{number}{'' if unit == DEGREE else ' '}{unit.symbol}"


def unit_in_any_case(text: str, kinds: tuple[Unit, ...]) -> Unit:
    """The unit in a table's heading, whose letter case may have been changed: HZ is Hz, but MV is in doubt."""
    symbol = text.strip()
    folded = re.sub(r"^[uμ]", "µ", symbol.lower()).casefold()
    dimensions = {kind.dimension for kind in kinds}
    matches = {
        unit.symbol: unit
        for name, unit in {**_COMMON, **_WORDS}.items()
        if name.casefold() == folded and unit.dimension in dimensions
    }
    if len(matches) == 1:
        return next(iter(matches.values()))
    if matches and (symbol.isupper() or symbol not in matches) and symbol not in ("MV", "MA"):
        raise Ambiguous(
            f"'{symbol}' is ambiguous: it could be {' or '.join(matches)}.", "Write the one that is meant."
        )
    return parse_unit(symbol)
