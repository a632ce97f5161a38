"""The words of a certificate in its one or two languages."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal

from harmocal.errors import InputError, suggest
from harmocal.files.document import load_yaml
from harmocal.files.library import read_file, shipped
from harmocal.files.schema import Format, Schema, Text, validate
from harmocal.results.terms import AxisKind, Verdict

AXIS_PHRASES = {AxisKind.ORDERS: "order", AxisKind.FREQUENCIES: "frequency", AxisKind.TEST_POINTS: "point"}
_LONGEST_BESIDE = 45
"""A phrase of more characters has its second language on a line of its own."""
_CHANNEL_SUFFIX = re.compile(r" \([A-Za-z]*\d+\)$")
"""As in `Ratio (2)` and `Ratio (U3)`."""
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_DECIMAL_POINT = re.compile(r"(?<=\d)\.(?=\d)")


class LanguageFile(Schema):
    """The wording of certificates in one language. A phrase that it lacks is taken from English."""

    format: Format
    code: Text
    """The language's two letters."""
    also: Text | None = None
    """A second language, printed beside this one."""
    decimal_sign: Literal[".", ","] = "."
    logo: Text | None = None
    """A PNG or JPEG file in the templates' folder."""
    font: Text | None = None
    bold_font: Text | None = None
    """TrueType files in the templates' folder, for scripts that DejaVu Sans lacks."""
    phrases: dict[str, Text] = {}
    labels: dict[str, Text] = {}
    """Translations of the names that steps give their results and settings."""


@cache
def installed_english() -> LanguageFile:
    """The shipped wording of this version."""
    return validate(LanguageFile, load_yaml(read_file(shipped("templates") / "en.yaml", "en.yaml")))


def verdict_phrase(verdict: Verdict) -> str:
    """The key of a verdict's phrase."""
    return verdict.replace(" ", "_")


def _stem_and_suffix(label: str) -> tuple[str, str]:
    stem = _CHANNEL_SUFFIX.sub("", label)
    return stem, label.removeprefix(stem)


@dataclass(frozen=True)
class Wording:
    """Phrases, labels and numbers as a laboratory prints them."""

    own: LanguageFile
    second: LanguageFile | None
    english: LanguageFile
    """As shipped when the run was made. A phrase that is newer is taken from the installed English."""

    @property
    def languages(self) -> list[LanguageFile]:
        """The first, and any second."""
        return [self.own, self.second] if self.second else [self.own]

    def _phrase(self, language: LanguageFile, key: str) -> str:
        for phrases in (language.phrases, self.english.phrases):
            if key in phrases:
                return phrases[key]
        installed = installed_english().phrases
        if key not in installed:
            raise InputError(f"There is no phrase '{key}'.", suggest(key, installed))
        return installed[key]

    def in_language(self, language: LanguageFile, key: str, values: Mapping[str, object]) -> str:
        """A phrase, with each {name} filled in."""
        phrase = self._phrase(language, key).strip()
        return _PLACEHOLDER.sub(lambda match: str(values.get(match[1], match[0])), phrase)

    def brief(self, key: str, **values: object) -> str:
        """A phrase in the first language alone, where there is no room for two."""
        return self.in_language(self.own, key, values)

    def say(self, key: str, **values: object) -> str:
        """A phrase in both languages."""
        texts = list(dict.fromkeys(self.in_language(each, key, values) for each in self.languages))
        separator = "\n" if len(texts[0]) > _LONGEST_BESIDE else " / "
        return separator.join(texts)

    def label_in(self, language: LanguageFile, text: str) -> str:
        """A name in one language. One with a channel's suffix is translated by its stem."""
        stem, suffix = _stem_and_suffix(text)
        return language.labels.get(text, language.labels.get(stem, stem) + suffix)

    def brief_label(self, text: str) -> str:
        """A name in the first language alone."""
        return self.label_in(self.own, text)

    def label(self, text: str) -> str:
        """A name in both languages, with any channel's suffix once, at the end."""
        _, suffix = _stem_and_suffix(text)
        stems = (self.label_in(each, text).removesuffix(suffix) for each in self.languages)
        return " / ".join(dict.fromkeys(stems)) + suffix

    def mark(self, key: str) -> str:
        """A mark such as DRAFT. No template can remove it: the English word is always part of it."""
        texts = filter(None, (self.own.phrases.get(key), key.upper()))
        return " / ".join(dict.fromkeys(texts))

    def number(self, text: str) -> str:
        """The text with the language's decimal sign."""
        if self.own.decimal_sign == ".":
            return text
        return _DECIMAL_POINT.sub(self.own.decimal_sign, text)
