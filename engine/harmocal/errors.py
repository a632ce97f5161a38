"""The errors that a user can meet. Each names the place, the cause and the remedy."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Self


class HarmocalError(Exception):
    """A refusal that is shown as a message, never as a traceback."""

    exit_status = 3

    def __init__(self, cause: str, remedy: str = "", place: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.place = place
        self.record: Path | None = None
        """The folder of the run that the error stopped, if one had begun."""
        self.resumable = self.exit_status == 3
        """Whether resuming that run could get past it."""
        handled = sys.exception()
        self.correction: str | None = handled.correction if isinstance(handled, HarmocalError) else None
        """The listed correction that brought this refusal in. An error that words another anew inherits it."""

    def since(self, correction: str) -> Self:
        """Mark the refusal of something that an earlier version accepted, and got wrong."""
        self.correction = correction
        return self

    def at(self, place: str) -> HarmocalError:
        """Give the error a place, unless it already has a nearer one."""
        self.place = self.place or place
        return self

    def __str__(self) -> str:
        text = " ".join(part for part in (self.cause, self.remedy) if part)
        return f"{self.place}: {text}" if self.place else text


class InputError(HarmocalError, ValueError):
    """A file, a flag or a setting is wrong."""

    exit_status = 2


class Ambiguous(InputError):
    """Something written could mean two things. A reader that falls back on plain text must not pass over it."""


class RunError(HarmocalError):
    """An instrument or the signal stopped a run."""


class Mistakes(InputError):
    """Several input errors found in one pass."""

    def __init__(self, errors: Sequence[HarmocalError]) -> None:
        self.errors = [each for error in errors for each in unfold(error)]
        super().__init__("\n".join(map(str, self.errors)))
        self.exit_status = min((error.exit_status for error in self.errors), default=2)
        self.resumable = False

    def at(self, place: str) -> HarmocalError:
        return Mistakes([error.at(place) for error in self.errors])


def unfold(error: HarmocalError) -> list[HarmocalError]:
    return error.errors if isinstance(error, Mistakes) else [error]


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known name that a word may be a misspelling of."""
    folded = {name.casefold(): name for name in sorted(known)}
    close = get_close_matches(word.casefold(), folded, n=1)
    return folded[close[0]] if close else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for a name that is not among the known ones."""
    names = sorted(known)
    meant = closest(word, names)
    if meant is not None:
        return f"Did you mean '{meant}'?"
    return f"Choose from: {', '.join(names)}." if names else "None is defined here."
