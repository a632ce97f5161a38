"""How a check says what it has found."""

from __future__ import annotations

from collections.abc import Iterable

from harmocal.errors import InputError

OUR_FAULT = "This is a fault in harmocal, and nothing was signed. Please report it."
_MOST_NAMED = 5
"""One fault in a template can spoil every value."""


def refuse_if_any(differences: Iterable[str], *, opening: str, remedy: str, place: str = "") -> None:
    """Raise one error that names the first few."""
    found = list(dict.fromkeys(differences))
    if not found:
        return
    named = found[:_MOST_NAMED]
    if len(found) > len(named):
        named.append(f"and {len(found) - len(named)} more")
    raise InputError(f"{opening}: {'; '.join(named)}.", remedy, place)


def quoted(text: object) -> str:
    """As a message shows what was found or expected."""
    return "nothing" if text in (None, "") else f"'{text}'"
