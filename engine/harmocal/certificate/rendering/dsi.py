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
}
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
_FACTOR = re.compile(r"([*·/ ]?)\s*([^\W\d_⁰¹²³⁴-⁹]+|°C|°|%)(?:(?:\^|\*\*)\(?(-?[\d.]+)\)?|([⁻²³¹]+))?\s*")


def _name(symbol: str) -> str | None:
    if symbol in _WHOLE or symbol == "kg":
        return _WHOLE.get(symbol, r"\kilogram")
    if symbol in _UNITS:
        return f"\\{_UNITS[symbol]}"
    return (
        f"\\{_PREFIXES[symbol[0]]}\\{_UNITS[symbol[1:]]}" if symbol[0] in _PREFIXES and symbol[1:] in _UNITS else None
    )


def dsi_unit(symbol: str) -> str:
    if symbol in _WHOLE:
        return _WHOLE[symbol]
    text, written = symbol.removeprefix("1"), ""
    while text:
        if not (match := _FACTOR.match(text)) or not (name := _name(match[2])):
            raise InputError(
                f"The unit '{symbol}' cannot be written in a Digital Calibration Certificate.",
                "Report the result in an SI unit.",
            )
        power = float(match[3] or (match[4] or "1").translate(str.maketrans("⁻¹²³", "-123"))) * (
            -1 if match[1] == "/" else 1
        )
        # An exponent holds for the one unit before it, and VA and Wh are two.
        parts = re.split(r"(?<=volt)(?=\\)|(?<=watt)(?=\\)", name)
        written += "".join(part + ("" if power == 1 else f"\\tothe{{{power:g}}}") for part in parts)
        text = text[match.end() :]
    return written


def is_dsi(text: str) -> bool:
    known = {*_PREFIXES.values(), *_UNITS.values(), *(each[1:] for each in _WHOLE.values()), "kilogram"}
    return text.startswith("\\") and all(
        word in known or re.fullmatch(r"tothe\{-?[\d.]+\}", word) for word in text[1:].split("\\")
    )
