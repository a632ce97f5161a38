"""Notes and warnings as data: a sentence's id and its values, beside its English text."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass


class Remark(str):
    """A sentence that remembers what it was made of, so that no reader has to recognise it by its words."""

    id: str
    values: Mapping[str, str]


@dataclass(frozen=True)
class Sentence:
    """Something that a step may have to say. It stands as a constant in the module that says it.

    >>> Sentence("unused_input", "The input '{name}' is not used.").fill(name="x")
    "The input 'x' is not used."
    """

    id: str
    """Stays the same when the wording changes."""
    english: str
    """With a {name} for each value."""

    def fill(self, **values: str | int) -> Remark:
        """The sentence with these values, which are text with their units, or counts."""
        texts = {name: str(value) for name, value in values.items()}
        remark = Remark(self.english.format_map(texts))
        remark.id = self.id
        remark.values = texts
        return remark


class Verbatim(str):
    """A fact that is a name, such as a file's. It is printed as it stands, whatever the language's decimal sign."""
