"""Reading the values out of a DCC, as a customer's program would."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

Element: TypeAlias = Any
"""One of lxml's, which has no type annotations."""
NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
Factors = list[tuple[str, float]]
"""A unit, as symbols with their prefixes and their powers."""
_PREFIXES = (
    "quecto|ronto|yocto|zepto|atto|femto|pico|nano|micro|milli|centi|deci|"
    "deca|hecto|kilo|mega|giga|tera|peta|exa|zetta|yotta|ronna|quetta"
)
_SYMBOLS = {
    "one": "1",
    "percent": "%",
    "ppm": "ppm",
    "degree": "°",
    "degreecelsius": "°C",
    "minute": "min",
    "hour": "h",
    "litre": "L",
    "metre": "m",
    "gram": "g",
    "kilogram": "kg",
    "second": "s",
    "ampere": "A",
    "kelvin": "K",
    "mole": "mol",
    "candela": "cd",
    "radian": "rad",
    "hertz": "Hz",
    "newton": "N",
    "pascal": "Pa",
    "joule": "J",
    "watt": "W",
    "coulomb": "C",
    "volt": "V",
    "farad": "F",
    "ohm": "Ω",
    "siemens": "S",
    "weber": "Wb",
    "tesla": "T",
    "henry": "H",
    "steradian": "sr",
    "lumen": "lm",
    "lux": "lx",
    "becquerel": "Bq",
    "gray": "Gy",
    "sievert": "Sv",
    "katal": "kat",
    "electronvolt": "eV",
    "arcminute": "arcmin",
    "arcsecond": "arcsec",
    "day": "d",
    "tonne": "t",
    "decibel": "dB",
}
_FACTOR = re.compile(rf"(?:\\({_PREFIXES}))?\\({'|'.join(_SYMBOLS)})\b(?:\\tothe\{{(-?\d+\.?\d*)\}})?")
_EXPANDED = "si:realListXMLList/*/si:expandedMUXMLList"
_CONFORMITY = "dcc:measurementMetaData/dcc:metaData[@refType='basic_conformity']"


def _spelling(prefix: str, name: str) -> str:
    """A prefixed unit by its name, since some symbols, such as MV, are refused as doubtful."""
    return prefix + name if prefix else _SYMBOLS[name]


def unit_factors(dsi: str) -> Factors | None:
    """None if the text is no D-SI unit."""
    if not dsi or _FACTOR.sub("", dsi):
        return None
    return [(_spelling(prefix, name), float(power or 1)) for prefix, name, power in _FACTOR.findall(dsi)]


@dataclass(frozen=True)
class Measure:
    """A number and its D-SI unit, as written."""

    number: str
    unit: str


@dataclass(frozen=True, kw_only=True)
class DccValue:
    """All that a DCC says about one value. What it does not say is None."""

    name: str
    position: Measure | None
    value: Measure
    ref_type: str | None
    U: str | None
    k: str | None
    probability: str | None
    verdict: str | None
    in_scope: str | None
    limits: dict[str, Measure]
    """By their refTypes."""


def text_at(parent: Element, path: str) -> str:
    """Of the first element there, with single spaces."""
    return " ".join(parent.findtext(path, "", NAMESPACES).split())


def _entries(parent: Element, path: str, size: int) -> list[str | None]:
    """A list's single entry holds for all values."""
    entries: list[str | None] = [*text_at(parent, path).split()] or [None]
    if len(entries) not in (1, size):
        raise ValueError("it has lists of unequal length")
    return entries if len(entries) == size else entries * size


def _measures(quantity: Element, size: int) -> list[Measure]:
    numbers = _entries(quantity, "si:realListXMLList/si:valueXMLList", size)
    units = _entries(quantity, "si:realListXMLList/si:unitXMLList", size)
    return [Measure(number or "", unit or "") for number, unit in zip(numbers, units, strict=True)]


def _values(quantity: Element, axis: Element | None) -> Iterator[DccValue]:
    size = len(text_at(quantity, "si:realListXMLList/si:valueXMLList").split())
    name = text_at(quantity, "dcc:name/dcc:content")
    values = _measures(quantity, size)
    positions = None if axis is None else _measures(axis, size)
    expanded = _entries(quantity, f"{_EXPANDED}/si:valueExpandedMUXMLList", size)
    factors = _entries(quantity, f"{_EXPANDED}/si:coverageFactorXMLList", size)
    probabilities = _entries(quantity, f"{_EXPANDED}/si:coverageProbabilityXMLList", size)
    verdicts = _entries(quantity, f"{_CONFORMITY}/dcc:conformityXMLList", size)
    in_scope = _entries(quantity, "dcc:measurementMetaData/dcc:metaData/dcc:validXMLList", size)
    limit_quantities = quantity.iterfind(f"{_CONFORMITY}/dcc:data/dcc:quantity", NAMESPACES)
    limits = {each.get("refType"): _measures(each, size) for each in limit_quantities}
    for index in range(size):
        yield DccValue(
            name=name,
            position=positions[index] if positions else None,
            value=values[index],
            ref_type=quantity.get("refType"),
            U=expanded[index],
            k=factors[index],
            probability=probabilities[index],
            verdict=verdicts[index],
            in_scope=in_scope[index],
            limits={ref_type: column[index] for ref_type, column in limits.items()},
        )


def values_of(result: Element) -> Iterator[DccValue]:
    """Of a dcc:result. The first quantity of a list is its axis. Raises ValueError, with what is wrong."""
    for quantity in result.iterfind("dcc:data/dcc:quantity", NAMESPACES):
        yield from _values(quantity, None)
    for table in result.iterfind("dcc:data/dcc:list", NAMESPACES):
        axis, *quantities = table.findall("dcc:quantity", NAMESPACES)
        for quantity in quantities:
            yield from _values(quantity, axis)
