"""Whether two spellings name one maker, one model or one serial number.

Each comparison is true unless the two plainly differ, since a difference stops a run.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

_MAKERS = (
    ("hp", "hewlett", "agilent", "keysight"),
    ("fluke", "wavetek", "datron"),
    ("keithley", "tektronix", "tek"),
    ("tti", "thurlby", "thandar"),
    ("n4l", "newtons4th", "newtons"),
    ("zes", "zimmer"),
    ("gw", "instek", "gwinstek"),
    ("lsci", "lakeshore", "lake"),
    ("rohde", "hameg"),
)
"""Each row holds names under which one line of instruments has been sold."""
_TRADE_WORDS = {
    *("the", "and", "inc", "ltd", "limited", "llc", "co", "corp", "corporation", "company", "gmbh", "kg", "ag", "sa"),
    *("instrument", "instruments", "technology", "technologies", "electric", "electronic", "electronics"),
    *("systems", "test", "measurement"),
}
"""Two makers may share these."""
_SERIES = {"33500": "335", "33600": "336", "wt300": "wt3"}
"""Names that stand for several models, and how those models start."""
_NO_STATEMENT = {"", "0", "na", "none", "unknown", "notstated", "notavailable"}
_SERIAL_LABEL = re.compile(r"^\W*(s/?n|serial( number| no)?|no|nr)(?![a-z])")
_DESIGNATION = re.compile(r"(?:(?<![a-z0-9])([a-z]{1,4})[ _-]?)?(\d+)([a-z]*)")
_MODEL_NUMBER = re.compile(r"\d{3}")
"""In free text, a shorter number may be a version."""
_FEWEST_FIELDS = 3
"""Of a reply in the form of *IDN?, whose last field some instruments leave out."""
_SHORTEST_PART = 4
"""Of a name that is looked for within another."""


@dataclass(frozen=True)
class Nameplate:
    """What an instrument says of its kind. A part that it does not state is empty."""

    maker: str = ""
    model: str = ""

    @classmethod
    def read(cls, identity: str) -> Nameplate:
        """From a reply in the form of *IDN?, or from free text such as HP3245."""
        fields = [field.strip() for field in identity.removeprefix("*IDN").strip('" ').split(",")]
        first = fields[0]
        if len(fields) >= _FEWEST_FIELDS and not any(map(str.isdigit, first)):
            return cls(maker=first, model=fields[1])
        first_word = re.split(r"[^A-Za-z]", first)[0]
        known_maker = any(first_word.casefold() in names for names in _MAKERS)
        return cls(maker=first_word if known_maker else "", model=first if _MODEL_NUMBER.search(first) else "")


def _folded(text: str) -> str:
    """In lower case, without accents, and with every kind of dash as a hyphen."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    plain = "".join(each for each in letters if not unicodedata.combining(each))
    return re.sub(r"[\u2010-\u2015\u2212]", "-", plain)


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", _folded(text))


def _squeezed(text: str) -> str:
    """Its letters and digits, with no leading zero in any number."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", "".join(_words(text)))


def _both_stated(first: str, second: str) -> bool:
    return _squeezed(first) not in _NO_STATEMENT and _squeezed(second) not in _NO_STATEMENT


def _one_within_the_other(first: str, second: str) -> bool:
    shorter, longer = sorted((first, second), key=len)
    return shorter == longer or (len(shorter) >= _SHORTEST_PART and shorter in longer)


def _serials_in(text: str) -> set[str]:
    parts = [text, *re.split(r"[,;()]| / ", text)]
    unlabelled = [_SERIAL_LABEL.sub("", _folded(part)) for part in parts]
    return {_squeezed(each) for each in (*parts, *unlabelled)} - _NO_STATEMENT


def same_serial(first: str, second: str) -> bool:
    """Case, punctuation, leading zeros, a label and a remark in brackets do not count.

    >>> same_serial("S/N my-0042 (asset 7)", "MY42"), same_serial("MY420", "MY42")
    (True, False)
    """
    return not _both_stated(first, second) or bool(_serials_in(first) & _serials_in(second))


def _names_of(maker: str) -> set[str]:
    """Its telling words, and the other names of its line."""
    words = set(_words(maker)) - _TRADE_WORDS
    return words.union(*(names for names in _MAKERS if words.intersection(names)))


def _abbreviates(short: str, full: str) -> bool:
    initials = "".join(word[0] for word in _words(full) if word != "and")
    letters = "".join(word for word in _words(short) if word not in _TRADE_WORDS)
    return len(letters) > 1 and initials.startswith(letters)


def same_maker(first: str, second: str) -> bool:
    """A maker's former names, its initials and words such as Ltd do not count.

    >>> same_maker("Hewlett-Packard", "Keysight Technologies"), same_maker("Fluke", "Keysight Technologies")
    (True, False)
    """
    if not (_both_stated(first, second) and _names_of(first) and _names_of(second)):
        return True
    if _abbreviates(first, second) or _abbreviates(second, first):
        return True
    return any(_one_within_the_other(one, other) for one in _names_of(first) for other in _names_of(second))


@dataclass(frozen=True)
class _Designation:
    """A model's number with the letters beside it, as in WT 310 E."""

    prefix: str
    number: str
    suffix: str

    def may_be(self, other: _Designation) -> bool:
        if series := _SERIES.get(self.prefix + self.number):
            in_series = (other.prefix + other.number).startswith(series) and len(other.number) == len(self.number)
            if in_series:
                return True
        return (
            self.number.lstrip("0") == other.number.lstrip("0")
            and (self.prefix.endswith(other.prefix) or other.prefix.endswith(self.prefix))
            and (self.suffix.startswith(other.suffix) or other.suffix.startswith(self.suffix))
        )


def _designations(model: str) -> list[_Designation]:
    found = []
    for prefix, number, suffix in _DESIGNATION.findall(_folded(model)):
        is_maker = any(prefix in names for names in _MAKERS)
        found.append(_Designation(prefix="" if is_maker else prefix, number=number, suffix=suffix))
    return found


def same_model(stated: str, reported: str) -> bool:
    """Words beside the model's number do not count, nor does a suffix that only one of the two has.

    >>> same_model("Agilent 3245A, option 002", "HP3245"), same_model("WT3000", "WT310E")
    (True, False)
    """
    if not _both_stated(stated, reported) or _squeezed(stated) == _squeezed(reported):
        return True
    ours = _designations(stated)
    theirs = _designations(reported)
    if not (ours and theirs):
        return _one_within_the_other(_squeezed(stated), _squeezed(reported))
    own_number = max(theirs, key=lambda each: len(each.number))  # any shorter one is an option's
    return any(each.may_be(own_number) for each in ours)
