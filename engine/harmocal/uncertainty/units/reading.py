"""Reading a unit as it is written: listed units with their powers, in products and quotients."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from harmocal.errors import Ambiguous, InputError
from harmocal.uncertainty.units.catalogue import DOUBTFUL, TEMPERATURE_STEP
from harmocal.uncertainty.units.history import History
from harmocal.uncertainty.units.spellings import NOT_LISTED, Spelling, doubtful, look_up, spellings, tidied
from harmocal.uncertainty.units.unit import (
    AMPERE,
    CELSIUS,
    DEGREE,
    FARAD,
    KELVIN,
    MICRO,
    ONE,
    PERCENT,
    PREFIXES,
    RADIAN,
    SECOND,
    TAKE_PREFIXES,
    VOLT,
    Unit,
    prefixed,
)

_COMMON = {
    **{prefix + unit.symbol: prefixed(unit, prefix) for unit in (*TAKE_PREFIXES, RADIAN, FARAD) for prefix in PREFIXES},
    **{unit.symbol: unit for unit in (ONE, PERCENT, MICRO, DEGREE, KELVIN, CELSIUS)},
    **dict.fromkeys(("deg", "degree", "degrees"), DEGREE),
    **dict.fromkeys(("degC", "celsius", "℃"), CELSIUS),
    "": ONE,
}
"""These are shown by their own symbols, however they were written. Any other is shown as it was written."""
_WORDS_IN_HEADINGS = {
    **dict.fromkeys(("second", "seconds", "sec"), SECOND),
    **dict.fromkeys(("volt", "volts"), VOLT),
    **dict.fromkeys(("ampere", "amperes", "amp", "amps"), AMPERE),
    "ppm": MICRO,
}
_MEGA_FOR_MILLI = ("MV", "MA")
_LOOKALIKES = str.maketrans(
    {
        "\N{GREEK SMALL LETTER MU}": "µ",
        "\N{OHM SIGN}": "Ω",
        "\N{MASCULINE ORDINAL INDICATOR}": "°",
        "\N{RING ABOVE}": "°",
        "\N{DOT OPERATOR}": "·",
    }
)
_U_FOR_MICRO = re.compile(r"\bu(?=(V|A|s|W|F|H|m|g|Ω|Hz|rad|ohm)\b)")
_PHRASES = {
    r"(?:°|\bdeg(?:rees?)?)[ _]?(?:C|[Cc]elsius)\b": "°C",
    r"(?:°|\bdeg(?:rees?)?)[ _]?(?:F|[Ff]ahrenheit)\b|\bfahrenheit\b|℉": "°F",
    r"(?:°|\bdeg(?:rees?)?)[ _]?(?:K|[Kk]elvin)\b": "K",
    r"% ?(?:RH|rh|rH|r\.h\.)": "%RH",
    r"(?:^| )per ": "/",
    r"\b(?:square|sq) (\w+)": r"\1^2",
    r"\bcubic (\w+)": r"\1^3",
    r" squared\b": "^2",
    r" cubed\b": "^3",
    r"^r/(?=min$|s$)": "rev/",
    r"/a\b": "/yr",
}
"""Ways of writing, and what the parser is given in their place."""
_TOKEN = re.compile(
    r"""\s*(?:
        (?:\^|\*\*)\s*(?:(?P<power>-?\d(?:\.\d+)?)|\((?P<bracketed>-?\d)\))(?![\d.])
      | (?P<superscript>⁻?[⁰¹²³⁴-⁹])
      | (?P<sign>[*·×/()]|\.(?=[^\W\d]))
      | (?P<word>1|(?:[^\W\d⁰¹²³⁴-⁹]|[%‰°℃′″])+)
    )""",
    re.VERBOSE,
)
_FROM_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_TIMES = ("*", "·", "×", ".")
_SPACED_MILLI = re.compile(r"m\s+(\w+)")
_LONGEST_SYMBOL = 60
_MOST_DECADES = 200
"""Between a unit's size and 1. Within these, a value can be converted without overflow."""


@dataclass(frozen=True)
class Factor:
    """One unit of a compound, with its power."""

    spelling: Spelling
    power: float = 1

    def to_the(self, power: float) -> Factor:
        return Factor(self.spelling, self.power * power)


class _Parser:
    """Of one symbol. Its tokens are words and signs, as text, and powers, as numbers."""

    def __init__(self, symbol: str) -> None:
        self.symbol = symbol
        self.tokens: list[str | float] = []
        rest = symbol
        for phrase, plain in _PHRASES.items():
            rest = re.sub(phrase, plain, rest)
        while rest:
            token = _TOKEN.match(rest)
            if token is None or len(symbol) > _LONGEST_SYMBOL:
                raise self._unknown()
            power = token["power"] or token["bracketed"] or token["superscript"]
            self.tokens.append(float(power.translate(_FROM_SUPERSCRIPTS)) if power else token["sign"] or token["word"])
            rest = rest[token.end() :]
        self.is_one_word = len(self.tokens) == 1

    def _unknown(self) -> InputError:
        remedy = "Write an SI symbol such as V, mA, kHz, ° or µV/V; letter case matters. The manual lists the units."
        return InputError(f"'{self.symbol}' is not a unit.", remedy).since(NOT_LISTED)

    def _next(self) -> str | float | None:
        return self.tokens[0] if self.tokens else None

    def _word(self, word: str) -> list[Factor]:
        if word == "1":
            return []
        if word == "°F" and self.is_one_word:
            raise InputError(
                "A value in °F could be a temperature or a difference.",
                "State a temperature in °C, as (°F − 32)/1.8; or a difference in delta_degF.",
            )
        spelling = look_up("delta_degF" if word == "°F" else word)
        if spelling is None:
            raise self._unknown()
        if spelling.unit.reference and not self.is_one_word:
            raise InputError(f"A level in {word} cannot be part of another unit.", "Write dB for a change of level.")
        return [Factor(spelling)]

    def _term(self) -> list[Factor]:
        token = self.tokens.pop(0) if self.tokens else None
        if not isinstance(token, str):
            raise self._unknown()
        if token == "(":
            factors = self._product()
            if self._next() != ")":
                raise self._unknown()
            self.tokens.pop(0)
        else:
            factors = self._word(token)
        if isinstance(self._next(), float):
            power = float(self.tokens.pop(0))
            return [factor.to_the(power) for factor in factors]
        return factors

    def _product(self) -> list[Factor]:
        factors = [] if self._next() == "/" else self._term()
        has_divided = False
        while self._next() not in (None, ")"):
            if self._next() == "/":
                self.tokens.pop(0)
                factors += [factor.to_the(-1) for factor in self._term()]
                has_divided = True
                continue
            if self._next() in _TIMES:
                self.tokens.pop(0)
            factors += self._term()
            if has_divided:
                meanings = "divided or multiplied by its last unit"
                raise doubtful(self.symbol, meanings, "Use brackets, as in W/(m·K); or put the product first.")
        return factors

    def factors(self) -> list[Factor]:
        factors = self._product()
        if self.tokens or _decades(factors) > _MOST_DECADES:
            raise self._unknown()
        return factors


def _decades(factors: list[Factor]) -> float:
    return sum(abs(factor.power * math.log10(factor.spelling.unit.scale)) for factor in factors)


def factors_of(symbol: str) -> list[Factor]:
    """The listed units that a unit's symbol is made of."""
    return _Parser(symbol).factors()


def _compound(symbol: str, factors: list[Factor]) -> Unit:
    """In a compound, °C is a step of temperature."""
    scale = 1.0
    dimension = ONE.dimension
    written = History()
    for factor in factors:
        unit = TEMPERATURE_STEP if factor.spelling.unit.celsius else factor.spelling.unit
        scale *= unit.scale**factor.power
        dimension = tuple(a + factor.power * b for a, b in zip(dimension, unit.dimension, strict=True))
        written = written.times(unit.written, factor.power)
    is_angle = dimension == ONE.dimension and written.angles == 1
    return Unit(symbol, scale=tidied(scale), dimension=dimension, angle=is_angle, written=written)


def _refuse_spaced_milli(symbol: str) -> None:
    spaced = _SPACED_MILLI.fullmatch(symbol)
    spelling = spellings().get(f"m{spaced[1]}") if spaced else None
    if spaced and spelling and spelling.prefix:
        raise doubtful(symbol, "a prefix or a product with metres", f"Write m{spaced[1]} or m·{spaced[1]}.")


@lru_cache(maxsize=512)
def parse_unit(text: str) -> Unit:
    """The unit that `text` names, such as "mV", "µV/V", "°" or "m/s^2". Letter case matters; "u" will do for "µ".

    Its `scale` is its size in coherent SI. An InputError refuses what the manual's list of units lacks, and what
    could mean two things, such as "mil".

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
    if symbol in _COMMON and symbol not in DOUBTFUL:
        return _COMMON[symbol]
    _refuse_spaced_milli(symbol)
    factors = factors_of(symbol)
    if len(factors) == 1 and factors[0].power == 1:
        return replace(factors[0].spelling.unit, symbol=symbol)
    return _compound(symbol, factors)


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
