"""The base of every file's schema and of every step's settings."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from harmocal.errors import Mistakes
from harmocal.files.document import Document, KeyPath
from harmocal.files.schema.messages import explain
from harmocal.pending import Undecided


# It has no docstring, since the reference pages would print it for each schema that has none of its own.
class Schema(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        arbitrary_types_allowed=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @classmethod
    def read(cls, data: Any, place: str | Callable[[KeyPath], str]) -> Self:
        """The validated data, or every mistake in it. `place` is where the data stands, or where each key does."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            mistakes = explain(error, cls, place if callable(place) else lambda _: place)
            if mistakes:
                raise Mistakes(mistakes) from None
            raise Undecided from None


Model = TypeVar("Model", bound=Schema)


def validate(model: type[Model], document: Document, location: KeyPath = ()) -> Model:
    """The part of a document at `location`."""
    data = document.data
    for part in location:
        data = data[part]
    return model.read(data, document.below(location))
