"""Units as the Digital SI (D-SI 2.2) writes them. One that it has no word for is converted to SI."""

from __future__ import annotations

import re
from dataclasses import dataclass

from harmocal.uncertainty.units import coherent, parse_unit
from harmocal.uncertainty.units.catalogue import SI_PREFIXES
from harmocal.uncertainty.units.reading import Factor, factors_of

_PREFIXES = {prefix.symbols[0]: prefix.name for prefix in SI_PREFIXES}
_TAKE_PREFIXES = {
    "m": "metre",
    "g": "gram",
    "s": "second",
    "A": "ampere",
    "K": "kelvin",
    "mol": "mole",
    "cd": "candela",
    "rad": "radian",
    "sr": "steradian",
    "Hz": "hertz",
    "N": "newton",
    "Pa": "pascal",
    "J": "joule",
    "W": "watt",
    "C": "coulomb",
    "V": "volt",
    "F": "farad",
    "Ω": "ohm",
    "S": "siemens",
    "Wb": "weber",
    "T": "tesla",
    "H": "henry",
    "lm": "lumen",
    "lx": "lux",
    "Bq": "becquerel",
    "Gy": "gray",
    "Sv": "sievert",
    "kat": "katal",
    "L": "litre",
    "eV": "electronvolt",
    "VA": "volt ampere",
    "var": "volt ampere",
    "Wh": "watt hour",
    "VAh": "volt ampere hour",
    "varh": "volt ampere hour",
    "Ah": "ampere hour",
    "Nm": "newton metre",
}
"""By the first symbol of each unit in the catalogue."""
_TAKE_NO_PREFIX = {
    "%": "percent",
    "%RH": "percent",
    "ppm": "ppm",
    "°": "degree",
    "arcmin": "arcminute",
    "arcsec": "arcsecond",
    "°C": "degreecelsius",
    "min": "minute",
    "h": "hour",
    "d": "day",
    "t": "tonne",
    **dict.fromkeys(("dB", "dBm", "dBW", "dBV", "dBmV", "dBµV"), "decibel"),
}
_KNOWN_WORDS = {
    "one",
    "kilogram",
    *_PREFIXES.values(),
    *" ".join([*_TAKE_PREFIXES.values(), *_TAKE_NO_PREFIX.values()]).split(),
}
_FAITHFUL_DIGITS = 15


@dataclass(frozen=True)
class DsiUnit:
    """A unit in D-SI's words."""

    text: str
    factor: float = 1
    """What a number in the original unit is multiplied by."""
    reference: str = ""
    """For a level such as dBm, what 0 dB stands for."""

    def number(self, printed: str) -> str:
        """A printed number in this unit. It is not rounded again, so that it states what the pages do."""
        if self.factor == 1:
            return printed
        return f"{float(printed) * self.factor:.{_FAITHFUL_DIGITS}g}"


def _names(factor: Factor) -> list[str] | None:
    """Those of the units that it stands for, the first with any prefix. None if D-SI has none."""
    symbol = next(iter(factor.spelling.listed.symbols), "")
    prefix = factor.spelling.prefix
    if prefix is None:
        names = _TAKE_PREFIXES.get(symbol) or _TAKE_NO_PREFIX.get(symbol)
        return names.split() if names else None
    prefix_name = _PREFIXES[prefix.symbols[0]]
    if (prefix_name, symbol) == ("kilo", "g"):
        return ["kilogram"]
    return f"{prefix_name}\\{_TAKE_PREFIXES[symbol]}".split() if symbol in _TAKE_PREFIXES else None


def _words(symbol: str) -> str | None:
    """An exponent holds for the one unit before it, so each of VA's two gets its own."""
    written = ""
    for factor in factors_of(symbol):
        names = _names(factor)
        if names is None:
            return None
        exponent = "" if factor.power == 1 else f"\\tothe{{{factor.power:g}}}"
        written += "".join(f"\\{name}{exponent}" for name in names)
    return written


def in_dsi(symbol: str) -> DsiUnit:
    """The unit with this symbol, or else the coherent SI unit of its kind."""
    words = _words(symbol)
    if words is not None:
        factors = factors_of(symbol)
        return DsiUnit(words or r"\one", reference=factors[0].spelling.unit.reference if factors else "")
    unit = parse_unit(symbol)
    angles = unit.written.angles
    angle = _words(f"rad^{angles:g}") if angles else ""
    si = coherent(unit.dimension).symbol
    is_rate = si == "Hz" and not unit.written.cycles
    return DsiUnit(f"{angle}{_words('s^-1' if is_rate else si)}" or r"\one", factor=unit.scale)


def is_dsi(text: str) -> bool:
    """Whether it is made of the words that `in_dsi` writes."""
    words = text.split("\\")[1:]
    return text.startswith("\\") and all(
        word in _KNOWN_WORDS or re.fullmatch(r"tothe\{-?[\d.]+\}", word) for word in words
    )
