"""Stand-ins for values that only a run will give, so that a procedure can be checked before it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any, get_args, get_origin

from harmocal.errors import InputError
from harmocal.uncertainty.units import Unit


@dataclass(frozen=True)
class Pending:
    kind: Any = None
    """Its class, if known."""
    unit: Unit | None = None

    @classmethod
    def of(cls, annotation: Any) -> Pending:
        if get_origin(annotation) is Annotated:
            kind, *marks = get_args(annotation)
            return cls(kind, next((mark for mark in marks if isinstance(mark, Unit)), None))
        return cls(annotation if isinstance(annotation, type) and annotation is not Any else None)


class Undecided(InputError):
    """A pending value was met, and nothing is wrong with it so far."""

    def __init__(self) -> None:
        super().__init__("This value is not known yet.")


def holds_pending(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(holds_pending, value.values()))
    return isinstance(value, Pending) or (isinstance(value, list) and any(map(holds_pending, value)))
