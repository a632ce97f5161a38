"""The units that may be written. docs/units.md lists them all, and a test holds the two together."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from harmocal.uncertainty.units.history import History, TemperatureKind
from harmocal.uncertainty.units.unit import (
    AMPERE,
    CELSIUS,
    DECIBEL,
    DEGREE,
    FARAD,
    HERTZ,
    JOULE,
    KELVIN,
    NEWTON,
    OHM,
    ONE,
    PASCAL,
    PERCENT,
    RADIAN,
    SECOND,
    SIEMENS,
    VOLT,
    WATT,
    Unit,
    dimension_of,
)


@dataclass(frozen=True)
class Prefix:
    name: str
    symbols: tuple[str, ...]
    exponent: int


SI_PREFIXES = (
    Prefix("quecto", ("q",), -30),
    Prefix("ronto", ("r",), -27),
    Prefix("yocto", ("y",), -24),
    Prefix("zepto", ("z",), -21),
    Prefix("atto", ("a",), -18),
    Prefix("femto", ("f",), -15),
    Prefix("pico", ("p",), -12),
    Prefix("nano", ("n",), -9),
    Prefix("micro", ("µ", "u"), -6),
    Prefix("milli", ("m",), -3),
    Prefix("centi", ("c",), -2),
    Prefix("deci", ("d",), -1),
    Prefix("deca", ("da",), 1),
    Prefix("hecto", ("h",), 2),
    Prefix("kilo", ("k",), 3),
    Prefix("mega", ("M",), 6),
    Prefix("giga", ("G",), 9),
    Prefix("tera", ("T",), 12),
    Prefix("peta", ("P",), 15),
    Prefix("exa", ("E",), 18),
    Prefix("zetta", ("Z",), 21),
    Prefix("yotta", ("Y",), 24),
    Prefix("ronna", ("R",), 27),
    Prefix("quetta", ("Q",), 30),
)


@dataclass(frozen=True)
class ListedUnit:
    unit: Unit
    symbols: tuple[str, ...]
    names: tuple[str, ...]
    """Each may also be written with a plural s."""
    prefixes: tuple[Prefix, ...]


def _listed(unit: Unit, symbols: str, names: str = "", *, size: float = 1, prefixes: str = "") -> ListedUnit:
    """`size` times `unit`. Spellings have spaces between them, and so have prefixes, for which "all" will do."""
    taken = tuple(each for each in SI_PREFIXES if prefixes == "all" or each.symbols[0] in prefixes.split())
    return ListedUnit(replace(unit, scale=unit.scale * size), tuple(symbols.split()), tuple(names.split()), taken)


def _si(unit: Unit, symbols: str, names: str = "", *, size: float = 1) -> ListedUnit:
    return _listed(unit, symbols, names, size=size, prefixes="all")


def _of(**powers: float) -> Unit:
    return Unit("", dimension=dimension_of(**powers))


def _level(reference: str) -> Unit:
    return replace(DECIBEL, reference=reference)


_MINUTE = 60
_HOUR = 3600
_DAY = 86400
_YEAR = 365.25 * _DAY
_ELEMENTARY_CHARGE = 1.602176634e-19
_INCH = 0.0254
_STANDARD_GRAVITY = 9.80665
_POUND = 0.45359237
_POUND_FORCE = _POUND * _STANDARD_GRAVITY
_ATMOSPHERE = 101325
_METRE_OF_MERCURY = 13595.1 * _STANDARD_GRAVITY
"""The conventional density of mercury, in kg/m³, under standard gravity."""
_METRE = _of(m=1)
_KILOGRAM = _of(kg=1)
_COULOMB = _of(s=1, A=1)
_TESLA = _of(kg=1, s=-2, A=-1)
_PER_SECOND = _of(s=-1)
_REVOLUTION = replace(RADIAN, scale=2 * math.pi, written=History(angles=1, revolutions=1))
_REVOLUTION_A_SECOND = replace(_PER_SECOND, scale=_REVOLUTION.scale, written=_REVOLUTION.written)
TEMPERATURE_STEP = replace(KELVIN, written=History(temperature=TemperatureKind.DIFFERENCE))
_FAHRENHEIT_STEP = 5 / 9

LISTED = (
    _si(_METRE, "m", "metre meter"),
    _si(_KILOGRAM, "g", "gram", size=1e-3),
    _si(SECOND, "s sec", "second"),
    _si(AMPERE, "A", "ampere amp"),
    _si(KELVIN, "K", "kelvin"),
    _si(_of(mol=1), "mol", "mole"),
    _si(_of(cd=1), "cd", "candela"),
    _si(RADIAN, "rad", "radian"),
    _si(ONE, "sr", "steradian"),
    _si(HERTZ, "Hz", "hertz"),
    _si(NEWTON, "N", "newton"),
    _si(PASCAL, "Pa", "pascal"),
    _si(JOULE, "J", "joule"),
    _si(WATT, "W", "watt"),
    _si(_COULOMB, "C", "coulomb"),
    _si(VOLT, "V", "volt"),
    _si(FARAD, "F", "farad"),
    _si(OHM, "Ω ohm Ohm ohms Ohms", "ohm"),
    _si(SIEMENS, "S mho", "siemens"),
    _si(_of(m=2, kg=1, s=-2, A=-1), "Wb", "weber"),
    _si(_TESLA, "T", "tesla"),
    _si(_of(m=2, kg=1, s=-2, A=-2), "H", "henry"),
    _si(_of(cd=1), "lm", "lumen"),
    _si(_of(cd=1, m=-2), "lx", "lux"),
    _si(_PER_SECOND, "Bq", "becquerel"),
    _si(_of(m=2, s=-2), "Gy", "gray"),
    _si(_of(m=2, s=-2), "Sv", "sievert"),
    _si(_of(mol=1, s=-1), "kat", "katal"),
    _si(_of(m=3), "L l ℓ", "litre liter", size=1e-3),
    _si(JOULE, "eV", "electronvolt", size=_ELEMENTARY_CHARGE),
    _si(WATT, "VA"),
    _si(WATT, "var VAr VAR"),
    _si(JOULE, "Wh", "watthour", size=_HOUR),
    _si(JOULE, "VAh", size=_HOUR),
    _si(JOULE, "varh", size=_HOUR),
    _si(_COULOMB, "Ah", size=_HOUR),
    _si(JOULE, "Nm"),
    _si(PASCAL, "bar", "bar", size=1e5),
    _listed(ONE, "Sa", "sample", prefixes="k M G"),
    _listed(ONE, "", "count"),
    _listed(PERCENT, "%", "percent"),
    _listed(ONE, "‰", "permille", size=1e-3),
    _listed(ONE, "ppm", size=1e-6),
    _listed(ONE, "ppb", size=1e-9),
    _listed(ONE, "ε", "strain", prefixes="µ m"),
    _listed(replace(PERCENT, humidity=True), "%RH %rh"),
    _listed(DECIBEL, "dB dBc", "decibel"),
    _listed(_level("1 mW"), "dBm"),
    _listed(_level("1 W"), "dBW"),
    _listed(_level("1 V"), "dBV"),
    _listed(_level("1 mV"), "dBmV"),
    _listed(_level("1 µV"), "dBµV dBuV"),
    _listed(DEGREE, "° deg", "degree", prefixes="µ m"),
    _listed(DEGREE, "arcmin ′", "arcminute", size=1 / 60),
    _listed(DEGREE, "arcsec ″", "arcsecond", size=1 / 3600, prefixes="µ m"),
    _listed(DEGREE, "gon grad", "gradian", size=0.9, prefixes="m"),
    _listed(_REVOLUTION, "rev", "revolution"),
    _listed(_REVOLUTION_A_SECOND, "rpm RPM", size=1 / _MINUTE, prefixes="k"),
    _listed(_REVOLUTION_A_SECOND, "rps"),
    _listed(CELSIUS, "°C degC ℃", "celsius"),
    _listed(KELVIN, "°K degK"),
    _listed(KELVIN, "°R degR degreeR", "rankine", size=_FAHRENHEIT_STEP),
    _listed(TEMPERATURE_STEP, "Δ°C delta_degC"),
    _listed(TEMPERATURE_STEP, "Δ°F delta_degF", size=_FAHRENHEIT_STEP),
    _listed(SECOND, "min mins", "minute", size=_MINUTE),
    _listed(SECOND, "h hr hrs", "hour", size=_HOUR),
    _listed(SECOND, "d", "day", size=_DAY),
    _listed(SECOND, "", "week", size=7 * _DAY),
    _listed(SECOND, "", "month", size=_YEAR / 12),
    _listed(SECOND, "yr yrs", "year", size=_YEAR),
    _listed(_METRE, "", "micron", size=1e-6),
    _listed(_METRE, "in inches", "inch", size=_INCH, prefixes="µ"),
    _listed(_METRE, "thou", size=_INCH / 1000),
    _listed(_METRE, "ft feet", "foot", size=12 * _INCH),
    _listed(_KILOGRAM, "t", "tonne", size=1000),
    _listed(_KILOGRAM, "lb lbs", "pound", size=_POUND),
    _listed(_KILOGRAM, "oz", "ounce", size=_POUND / 16),
    _listed(NEWTON, "gf", size=_STANDARD_GRAVITY / 1000, prefixes="m k"),
    _listed(NEWTON, "lbf", size=_POUND_FORCE, prefixes="k"),
    _listed(NEWTON, "ozf", size=_POUND_FORCE / 16),
    _listed(JOULE, "Ncm", size=0.01),
    _listed(PASCAL, "psi", size=_POUND_FORCE / _INCH**2, prefixes="m k"),
    _listed(PASCAL, "atm", "atmosphere", size=_ATMOSPHERE),
    _listed(PASCAL, "Torr torr", "torr", size=_ATMOSPHERE / 760, prefixes="µ m"),
    _listed(PASCAL, "mHg", size=_METRE_OF_MERCURY, prefixes="µ m c"),
    _listed(PASCAL, "inHg", size=_METRE_OF_MERCURY * _INCH),
    _listed(_TESLA, "G", "gauss", size=1e-4, prefixes="µ m k"),
    _listed(_of(A=1, m=-1), "Oe", "oersted", size=1000 / (4 * math.pi), prefixes="m k"),
)

RARE = {
    "Length": "Å ångström angstrom yd yard mi mile nmi fathom furlong league fermi au ly lightyear pc parsec bohr",
    "Area": "ha hectare acre barn cmil kcmil darcy",
    "Volume": "cc stere bbl",
    "Mass": "mcg Da kDa dalton amu ct carat gr grain ozt toz dwt pennyweight stone slug slinch",
    "Time": "fortnight century centuries millennium millennia",
    "Speed and acceleration": "kph KPH mph MPH fps mps kn knot Gal mGal µGal galileo",
    "Force": "dyn dyne tf kip pdl poundal pond kilopond",
    "Pressure": "ksi barye ftHg",
    "Energy": "erg cal kcal calorie kilocalorie Btu BTU therm toe footpound hartree rydberg Ry",
    "Power": "hp horsepower",
    "Flow and viscosity": "slpm slm sverdrup P cP poise centipoise St cSt stokes centistokes reyn",
    "Chemistry": "molar mM µM nM millimolar micromolar molecule particle RIU",
    "Radiation and light": "Ci mCi µCi curie rem mrem roentgen röntgen rutherford cps kayser nit stilb lambert langley",
    "Electricity": "debye faraday townsend biot abampere abvolt abohm abcoulomb abfarad abhenry",
    "Data": "bit kbit Mbit Gbit byte octet kB MB GB KiB MiB GiB Bd baud bps kbps Mbps Gbps",
    "Other": "mas arcdeg arcdegree sqdeg tex dtex decitex den denier",
}
"""Units that take no prefix, and whose sizes pint gives."""

_GALLON = "Write US_liquid_gallon or imperial_gallon."
_COUNT = "Write a bare number for a count, or rev for an angle of 360°."
DOUBTFUL = {
    "mil": ("a thousandth of an inch or an angle", "Write thou for the length, or mrad or ° for an angle."),
    "a": ("a year, an are or an ampere", "Write yr, m^2 or A."),
    "Gs": ("gauss or gigaseconds", "Write G for gauss, or gigasecond."),
    "rms": ("a remark or a length", "Leave it out: write V for V rms."),
    "Vs": ("volts or volt seconds", "Write V or V·s."),
    "As": ("amperes or ampere seconds", "Write A or A·s."),
    "Ws": ("watts or watt seconds", "Write W or W·s."),
    "Ns": ("newtons or newton seconds", "Write N or N·s."),
    "Pas": ("pascals or pascal seconds", "Write Pa or Pa·s."),
    "At": ("ampere-turns or an angle times a current", "Write A."),
    "ppt": ("parts per thousand or per trillion", "Write ‰ or pV/V."),
    "mb": ("millibars or millibarns", "Write mbar."),
    "hbar": ("hectobars or the reduced Planck constant", "Write MPa or J·s."),
    "kt": ("knots or kilotonnes", "Write knot or Gg."),
    "dBu": ("a level against 0.775 V, 1 µV or 1 µW", "Write the level in dBV, dBµV or dBm."),
    **dict.fromkeys(("k", "M", "u", "µ"), ("a prefix that has lost its unit", "Write the whole unit, as in kΩ or µm.")),
    **dict.fromkeys(("cycle", "cycles", "turn", "turns"), ("a count or an angle", _COUNT)),
    **dict.fromkeys(("gal", "gallon", "gallons"), ("the US or the imperial gallon", _GALLON)),
    **dict.fromkeys(("pint", "pt"), ("the US or the imperial pint", "Write US_pint or imperial_pint.")),
    **dict.fromkeys(("quart", "qt"), ("the US or the imperial quart", "Write US_liquid_quart or imperial_quart.")),
    "floz": ("the US or the imperial fluid ounce", "Write US_fluid_ounce or imperial_fluid_ounce."),
    **dict.fromkeys(("ton", "tons"), ("a metric, a short or a long ton", "Write t, short_ton or long_ton.")),
}
"""What each could be, and the remedy."""
