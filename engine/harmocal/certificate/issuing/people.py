"""Who may sign, and who counts as a second person."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence

from harmocal.errors import InputError
from harmocal.laboratory.bench import Issuing
from harmocal.spelling import is_slip_for

_TITLES = {"dr", "prof", "mr", "mrs", "ms", "miss", "eng", "ing", "sr", "sra", "dra", "phd", "the"}
_NO_ONE = {
    *("", "x", "xx", "xxx", "na", "no", "nil", "null", "none", "noone", "nobody", "anybody", "anyone", "somebody"),
    *("someone", "unknown", "me", "myself", "self", "same", "tbd", "todo", "test", "name", "notapplicable", "ninguem"),
}
"""What is typed to get past a question, as letters alone."""


def _words(name: str) -> list[str]:
    unaccented = "".join(each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    return re.findall(r"[^\W_]+", unaccented.casefold())


def same_name(one: str, other: str) -> bool:
    """But for case, accents, spaces and punctuation."""
    return "".join(_words(one)) == "".join(_words(other))


def _same_word(one: str, other: str) -> bool:
    return one == other or is_slip_for(one, other)


def _shortens(one: str, other: str) -> bool:
    """As an initial does, or Chris for Christopher. A number shortens nothing."""
    return one.isalpha() and other.isalpha() and (one.startswith(other) or other.startswith(one))


def may_be_one_person(one: str, other: str) -> bool:
    """Whether one name could be the other in another order, with initials, a title or a slip, or cut short."""
    if same_name(one, other):
        return True
    shorter, longer = sorted(([word for word in _words(name) if word not in _TITLES] for name in (one, other)), key=len)
    if shorter == ["".join(word[0] for word in longer)]:
        return True
    unmatched = []
    for word in shorter:
        match = next((each for each in longer if _same_word(word, each)), None)
        if match is None:
            unmatched.append(word)
        else:
            longer.remove(match)
    return bool(shorter) and all(any(_shortens(word, each) for each in longer) for word in unmatched)


def _is_listed(name: str, listed: list[str]) -> bool:
    return any(same_name(name, each) for each in listed)


def _is_no_one(name: str) -> bool:
    return "".join(_words(name)) in _NO_ONE


def about_the_signatory(settings: Issuing, signatory: str) -> Iterator[InputError]:
    if settings.signatories and signatory.strip():
        if not _is_listed(signatory, settings.signatories):
            cause = f"'{signatory}' is not one of the laboratory's signatories."
            yield InputError(cause, f"They are: {', '.join(settings.signatories)}.")
    elif _is_no_one(signatory):
        yield InputError("No signatory is named.", "Give --signatory, with a person's name.")


def about_the_reviewer(settings: Issuing, reviewer: str | None) -> Iterator[InputError]:
    allowed = [*settings.reviewers, *settings.signatories]
    if not reviewer or _is_listed(reviewer, allowed):
        return
    if settings.reviewers:
        yield InputError(f"'{reviewer}' is not one of the laboratory's reviewers.", f"They are: {', '.join(allowed)}.")
    elif _is_no_one(reviewer):
        yield InputError(f"'{reviewer}' is no reviewer's name.", "Name who reviewed the run, or leave --reviewer out.")


def about_the_second_person(
    settings: Issuing, operators: Sequence[str], signatory: str, reviewer: str | None
) -> Iterator[InputError]:
    """`operators` are all who are or were named as the operator."""
    listed = [*settings.reviewers, *settings.signatories]

    def is_one_with(name: str, operator: str) -> bool:
        if _is_listed(name, listed) and _is_listed(operator, listed):
            return same_name(name, operator)
        return may_be_one_person(name, operator)

    named = [signatory, reviewer or signatory]
    if settings.second_person and any(all(is_one_with(name, operator) for name in named) for operator in operators):
        yield InputError(
            "The laboratory requires a second person, and nobody but the operator is named.",
            "Have another sign, or name a --reviewer. If two people's names are alike, list both under 'reviewers'.",
        )
