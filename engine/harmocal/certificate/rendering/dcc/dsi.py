"""Units as the Digital SI (D-SI 2.2) writes them."""

from __future__ import annotations

import re

from harmocal.errors import InputError

_WHOLE = {
    "1": r"\one",
    "%": r"\percent",
    "ppm": r"\ppm",
    "°": r"\degree",
    "°C": r"\degreecelsius",
    "min": r"\minute",
    "h": r"\hour",
    "kg": r"\kilogram",
}
"""Units that take no prefix."""
_UNITS = {
    "m": "metre",
    "g": "gram",
    "s": "second",
    "A": "ampere",
    "K": "kelvin",
    "mol": "mole",
    "cd": "candela",
    "rad": "radian",
    "Hz": "hertz",
    "N": "newton",
    "Pa": "pascal",
    "J": "joule",
    "W": "watt",
    "C": "coulomb",
    "V": "volt",
    "F": "farad",
    "Ω": "ohm",
    "ohm": "ohm",
    "S": "siemens",
    "Wb": "weber",
    "T": "tesla",
    "H": "henry",
    "L": "litre",
    "l": "litre",
    "VA": r"volt\ampere",
    "var": r"volt\ampere",
    "Wh": r"watt\hour",
}
_PREFIXES = {
    "p": "pico",
    "n": "nano",
    "µ": "micro",
    "m": "milli",
    "c": "centi",
    "h": "hecto",
    "k": "kilo",
    "M": "mega",
    "G": "giga",
}
_FACTOR = re.compile(
    r"""(?P<operator>[*·/ ]?)\s*
    (?P<symbol>[^\W\d_⁰¹²³⁴-⁹]+|°C|°|%)
    (?:(?:\^|\*\*)\(?(?P<power>-?[\d.]+)\)?|(?P<superscript>[⁻²³¹]+))?\s*""",
    re.VERBOSE,
)
_FROM_SUPERSCRIPTS = str.maketrans("⁻¹²³", "-123")
_BETWEEN_TWO_UNITS = re.compile(r"(?<=volt)(?=\\)|(?<=watt)(?=\\)")
"""An exponent holds for the one unit before it, and VA and Wh are two."""


def _name(symbol: str) -> str | None:
    if symbol in _WHOLE:
        return _WHOLE[symbol]
    if symbol in _UNITS:
        return f"\\{_UNITS[symbol]}"
    prefix, unit = symbol[0], symbol[1:]
    if prefix in _PREFIXES and unit in _UNITS:
        return f"\\{_PREFIXES[prefix]}\\{_UNITS[unit]}"
    return None


def _exponent(factor: re.Match[str]) -> str:
    power = float(factor["power"] or (factor["superscript"] or "1").translate(_FROM_SUPERSCRIPTS))
    if factor["operator"] == "/":
        power = -power
    return "" if power == 1 else f"\\tothe{{{power:g}}}"


def dsi_unit(symbol: str) -> str:
    """A unit's symbol in D-SI's words."""
    if symbol in _WHOLE:
        return _WHOLE[symbol]
    rest = symbol.removeprefix("1")
    written = ""
    while rest:
        factor = _FACTOR.match(rest)
        name = _name(factor["symbol"]) if factor else None
        if factor is None or name is None:
            raise InputError(
                f"The unit '{symbol}' cannot be written in a Digital Calibration Certificate.",
                "Report the result in an SI unit.",
            )
        written += "".join(part + _exponent(factor) for part in _BETWEEN_TWO_UNITS.split(name))
        rest = rest[factor.end() :]
    return written


def is_dsi(text: str) -> bool:
    """Whether it is made of the words that `dsi_unit` writes."""
    known = {*_PREFIXES.values(), *_UNITS.values(), *(each[1:] for each in _WHOLE.values())}
    words = text.split("\\")[1:]
    return text.startswith("\\") and all(word in known or re.fullmatch(r"tothe\{-?[\d.]+\}", word) for word in words)
