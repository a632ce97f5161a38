"""Units. Numbers are held in coherent SI; a unit checks dimensions and says how to show them.

`catalogue` lists the units that may be written, and `reading` reads them. A Celsius temperature is a quantity of its
own with a unit the size of the kelvin, so no conversion ever adds an offset to a value or to an uncertainty.
"""

from harmocal.uncertainty.units.history import History, TemperatureKind
from harmocal.uncertainty.units.reading import parse_unit, unit_in_any_case
from harmocal.uncertainty.units.unit import (
    AMPERE,
    CELSIUS,
    DECIBEL,
    DEGREE,
    FARAD,
    HERTZ,
    JOULE,
    KELVIN,
    MICRO,
    OHM,
    ONE,
    PERCENT,
    PREFIXES,
    RADIAN,
    SECOND,
    VOLT,
    WATT,
    Dimension,
    Unit,
    coherent,
    prefixed,
    show,
)

__all__ = [
    "AMPERE",
    "CELSIUS",
    "DECIBEL",
    "DEGREE",
    "FARAD",
    "HERTZ",
    "JOULE",
    "KELVIN",
    "MICRO",
    "OHM",
    "ONE",
    "PERCENT",
    "PREFIXES",
    "RADIAN",
    "SECOND",
    "VOLT",
    "WATT",
    "Dimension",
    "History",
    "TemperatureKind",
    "Unit",
    "coherent",
    "parse_unit",
    "prefixed",
    "show",
    "unit_in_any_case",
]
