"""Looking up one word of a unit, such as "mV", "kilohms" or "psi"."""

from __future__ import annotations

import math
import unicodedata
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from harmocal.errors import InputError
from harmocal.uncertainty.units.catalogue import DOUBTFUL, LISTED, RARE, ListedUnit, Prefix
from harmocal.uncertainty.units.history import History
from harmocal.uncertainty.units.unit import Unit, dimension_of

NOT_LISTED = "unit-not-listed"
"""The correction that the refusal of a unit's spelling belongs to."""
_PINT_BASES = {
    "[length]": "m",
    "[mass]": "kg",
    "[time]": "s",
    "[current]": "A",
    "[temperature]": "K",
    "[substance]": "mol",
    "[luminosity]": "cd",
}
_RARE_WORDS = frozenset(word for words in RARE.values() for word in words.split())
_LONGEST_RARE_SYMBOL = 3
"""Longer words are names, which have a plural."""
_IRREGULAR = {
    **dict.fromkeys(("kilohm", "kilohms"), "kΩ"),
    **dict.fromkeys(("megohm", "megohms"), "MΩ"),
    "secs": "s",
    "msecs": "ms",
    "kgs": "kg",
}


@dataclass(frozen=True)
class Spelling:
    """What a word stands for."""

    listed: ListedUnit
    prefix: Prefix | None = None

    @property
    def unit(self) -> Unit:
        exponent = self.prefix.exponent if self.prefix else 0
        return replace(self.listed.unit, scale=tidied(self.listed.unit.scale * 10.0**exponent))


def tidied(scale: float) -> float:
    """Without the error in the last bit that a chain of factors leaves in a short decimal."""
    short = float(f"{scale:.12g}")
    return short if math.isclose(scale, short, rel_tol=1e-15) else scale


def _with_plurals(names: tuple[str, ...]) -> list[str]:
    return [*names, *(f"{name}s" for name in names if not name.endswith("s"))]


@cache
def spellings() -> dict[str, Spelling]:
    """Every word for a unit of `LISTED`. A unit's own symbol wins over a prefix with another's: ft is the foot."""
    words: dict[str, Spelling] = {}
    for listed in LISTED:
        for prefix in listed.prefixes:
            spelling = Spelling(listed, prefix)
            words |= {short + symbol: spelling for short in prefix.symbols for symbol in listed.symbols}
            words |= {prefix.name + name: spelling for name in _with_plurals(listed.names)}
    for listed in LISTED:
        words |= dict.fromkeys((*listed.symbols, *_with_plurals(listed.names)), Spelling(listed))
    words |= {word: words[symbol] for word, symbol in _IRREGULAR.items()}
    return {word: spelling for word, spelling in words.items() if word not in DOUBTFUL and word not in _RARE_WORDS}


@cache
def _registry() -> Any:
    import pint  # loading its registry takes most of a second

    return pint.UnitRegistry()


def _is_rare(word: str) -> bool:
    """A name with an underscore, such as imperial_gallon, is written by nobody who means something else."""
    is_plural = word.endswith("s") and word[:-1] in _RARE_WORDS and len(word[:-1]) > _LONGEST_RARE_SYMBOL
    return word.replace("u", "µ", 1) in _RARE_WORDS or word in _RARE_WORDS or is_plural or "_" in word


def _sized_by_pint(word: str) -> Spelling | None:
    registry = _registry()
    try:
        base = registry.Quantity(1.0, word).to_base_units()
        offset = registry.Quantity(0.0, word).to_base_units().magnitude
    except Exception:  # pint raises a dozen unrelated types for text that it cannot read
        return None
    if offset != 0 or not set(base.dimensionality) <= set(_PINT_BASES):
        return None
    angles = dict(base.unit_items()).get("radian", 0)
    unit = Unit(
        word,
        angle=angles == 1 and not base.dimensionality,
        scale=tidied(float(base.magnitude)),
        dimension=dimension_of(**{_PINT_BASES[name]: power for name, power in base.dimensionality.items()}),
        written=History(angles=angles, revolutions=angles if "revolution" in word or "turn" in word else 0),
    )
    return Spelling(ListedUnit(unit, symbols=(word,), names=(), prefixes=()))


def doubtful(text: str, meanings: str, remedy: str) -> InputError:
    """The refusal of a unit that has two meanings. It is no `Ambiguous`, since "10 cycles" is sound as text."""
    return InputError(f"'{text}' is ambiguous: it could be {meanings}.", remedy).since(NOT_LISTED)


def look_up(word: str) -> Spelling | None:
    """None if the word is no unit. One that could mean two things is refused."""
    word = unicodedata.normalize("NFC", word)  # the signs for the kelvin and the ångström become letters
    if word in DOUBTFUL:
        raise doubtful(word, *DOUBTFUL[word])
    if word in spellings():
        return spellings()[word]
    return _sized_by_pint(word) if _is_rare(word) else None
