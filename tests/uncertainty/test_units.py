"""The list of units. Sizes are set against pint, and against the exact definitions where pint differs or has none."""

import math
import re

import pint
import pytest
from helpers import ROOT
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from pytest import approx

from harmocal import InputError
from harmocal.formulas import Formula
from harmocal.uncertainty.units import parse_unit
from harmocal.uncertainty.units.catalogue import DOUBTFUL, LISTED, RARE, SI_PREFIXES
from harmocal.uncertainty.units.spellings import spellings

BASES = ("[length]", "[mass]", "[time]", "[current]", "[temperature]", "[substance]", "[luminosity]")
NOT_AS_IN_PINT = {
    # symbol: its size, in a unit that is as in pint
    "Ohm": (1, "Ω"),
    "MOhm": (1e6, "Ω"),
    "megohms": (1e6, "Ω"),
    "kvar": (1e3, "W"),
    "kVAh": (3.6e6, "J"),
    "varh": (3600, "J"),
    "Nm": (1, "N*m"),
    "kNm": (1e3, "N*m"),
    "Ncm": (0.01, "N*m"),
    "ppb": (1e-9, "1"),
    "%RH": (0.01, "1"),
    "% RH": (0.01, "1"),
    "MSa/s": (1e6, "1/s"),
    "rev": (360, "°"),
    "r/min": (6, "°/s"),
    "′": (1 / 60, "°"),
    "mcd": (1e-3, "cd"),
    "amps": (1, "A"),
    "G": (1e-4, "T"),
    "Oe": (79.5774715459, "A/m"),
    "Torr": (101325 / 760, "Pa"),
    "ppm/a": (1e-6 / 365.25, "1/d"),
    "deg C": (1, "°C"),
    "˚C": (1, "°C"),
}
OWN = ("var", "VAh", "varh", "Nm", "Ncm", "Sa", "ppb", "%RH", "rev", "G", "Oe", "Torr", "°C", "°K", "Δ°C", "Δ°F")


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


def assert_as_in_pint(registry, symbol):
    base = registry.Quantity(1.0, symbol).to_base_units()
    unit = parse_unit(symbol)
    assert unit.scale == approx(base.magnitude, rel=1e-12, abs=0), symbol
    assert unit.dimension == (*(base.dimensionality.get(name, 0) for name in BASES), 0), symbol


def test_each_listed_unit_has_the_size_that_pint_gives(registry):
    words = [(*each.symbols, *each.names)[0] for each in LISTED]
    shared = [word for word in words if word not in OWN and not word.startswith("dB")]
    assert len(shared) > 60
    for word in shared:
        assert_as_in_pint(registry, word)


@pytest.mark.parametrize("symbol", NOT_AS_IN_PINT)
def test_the_units_that_pint_lacks_or_takes_for_something_else(symbol):
    size, other = NOT_AS_IN_PINT[symbol]
    unit, known = parse_unit(symbol), parse_unit(other)
    assert unit.scale == approx(size * known.scale, rel=1e-11, abs=0)
    assert (unit.dimension, unit.angle, unit.celsius) == (known.dimension, known.angle, known.celsius)


def test_what_the_first_release_read_rightly(registry):
    words = "inch inches psi bar mbar litre liters mL hour hours eV keV lbf kgf mmHg inHg torr atm kWh mAh TΩ fA ohms"
    words += " kiloohm millivolts ft yd mile knot mph lb oz hp cal Btu cSt year imperial_gallon standard_gravity uK"
    compounds = ["kg/m³", "m/s**2", "m s^-1", "W/(m K)", "µV/V/K", "ppm/°C", "ppm/°F", "V/Hz^0.5", "ft·lbf", "L/min"]
    for symbol in [*words.split(), *compounds, "meter per second", "cubic inch", "1/K", "rad/s", "mV/°"]:
        assert_as_in_pint(registry, symbol)


def test_no_prefix_hides_another_unit():
    """So no word has two meanings within the list."""
    own = {word for each in LISTED for word in each.symbols} | set(" ".join(RARE.values()).split())
    prefixed = [
        short + symbol
        for each in LISTED
        for prefix in each.prefixes
        for short in prefix.symbols
        for symbol in each.symbols
    ]
    assert own & set(prefixed) == set()
    assert {word for word in prefixed if prefixed.count(word) > 1} == set()


POWERS = st.sampled_from([-3, -2, -1, 1, 2, 3])
SI = ["m", "g", "s", "A", "K", "mol", "Hz", "N", "Pa", "J", "W", "C", "V", "F", "Ω", "S", "Wb", "T", "H"]
FACTORS = st.tuples(st.sampled_from(["p", "n", "µ", "m", "", "k", "G", "T"]), st.sampled_from(SI), POWERS)


@seed(11)
@settings(max_examples=150)
@given(st.lists(FACTORS, min_size=2, max_size=4), st.sampled_from(["*", "·", " "]))
def test_any_product_has_the_size_that_pint_gives(registry, factors, times):
    above = [f"{prefix}{unit}^{power}" for prefix, unit, power in factors if power > 0]
    below = [f"{prefix}{unit}^{-power}" for prefix, unit, power in factors if power < 0]
    if "Gs^" not in "".join(above + below):
        assert_as_in_pint(registry, (times.join(above) or "1") + (f"/({times.join(below)})" if below else ""))


@seed(11)
@settings(max_examples=400)
@given(st.lists(st.sampled_from([*"mkV°%/()·* ^-12.²⁻", "dB", "dBm", "RH", "Qm", "C", "_", "per ", "^9"]), max_size=9))
def test_any_text_is_a_unit_or_is_refused_with_a_remedy(parts):
    try:
        assert 0 < parse_unit("".join(parts)).scale < math.inf
    except InputError as refusal:
        assert refusal.remedy


@pytest.mark.parametrize(
    ("symbol", "remedies"),
    [
        ("mil", {"thou": 25.4e-6, "mrad": 1e-3}),
        ("a", {"yr": 31557600, "m^2": 1}),
        ("Gs", {"G": 1e-4, "gigasecond": 1e9}),
        ("Vs", {"V·s": 1}),
        ("V rms", {"V": 1}),
        ("ppt", {"‰": 1e-3, "pV/V": 1e-12}),
        ("turns", {"rev": 2 * math.pi}),
        ("cycles", {"rev": 2 * math.pi}),
        ("gal", {"US_liquid_gallon": 3.785411784e-3, "imperial_gallon": 4.54609e-3}),
        ("ton", {"short_ton": 907.18474, "long_ton": 1016.0469088}),
        ("k", {"kΩ": 1e3}),
        ("m V", {"mV": 1e-3, "m·V": 1}),
        ("W/m·K", {"W/(m·K)": 1}),
        ("°F", {"delta_degF": 5 / 9}),
        ("deg F", {"delta_degF": 5 / 9}),
    ],
)
def test_a_unit_with_two_meanings_is_refused_and_its_remedies_work(symbol, remedies):
    with pytest.raises(InputError, match="could be") as refusal:
        parse_unit(symbol)
    for remedy, size in remedies.items():
        assert remedy in refusal.value.remedy
        assert parse_unit(remedy).scale == approx(size, rel=1e-12, abs=0)


def test_every_remedy_names_only_units():
    for _, remedy in DOUBTFUL.values():
        if named := re.fullmatch(r"Write (\S+?)(?:, (\S+))?(?: or (\S+))?\.", remedy):
            assert all(parse_unit(word) for word in named.groups() if word)


@pytest.mark.parametrize("symbol", ["c", "e", "R", "pi", "point", "KV", "Np", "octave", "B", "Ｖ", "kin", "dBm/Hz"])
def test_constants_and_the_rest_are_no_units(symbol):
    with pytest.raises(InputError):
        parse_unit(symbol)


def test_a_doubtful_amount_is_text_until_it_is_computed_with():
    with pytest.raises(InputError, match="a count or an angle"):
        Formula.parse("n / 50 Hz").evaluate({"n": "10 cycles"})


def test_the_manual_lists_every_unit():
    page = (ROOT / "docs" / "units.md").read_text(encoding="utf-8")
    listed = set(" ".join(re.findall(r"`([^`]+)`", page)).split())
    words = {word for each in LISTED for word in (*each.symbols, *each.names)}
    rare = set(" ".join(RARE.values()).split())
    prefixes = {word for each in SI_PREFIXES for word in (each.name, *each.symbols)}
    assert (words | rare | prefixes | set(DOUBTFUL)) - listed == set()
    assert all(parse_unit(word) for word in rare | (set(spellings()) - {"MV", "MA"}))
