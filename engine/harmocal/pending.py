"""Stand-ins for values that only a run will give, so that a procedure can be checked before it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any, get_args, get_origin

from harmocal.errors import InputError
from harmocal.uncertainty.units import Unit


@dataclass(frozen=True)
class Pending:
    """A value that is not known yet."""

    kind: Any = None
    """Its class, if known."""
    unit: Unit | None = None
    has_no_limits: bool = False
    """Whether it is known to be a result that will get no verdict."""

    @classmethod
    def of(cls, annotation: Any) -> Pending:
        """A value of this type. `Annotated[Quantity, VOLT]` gives its unit too."""
        if get_origin(annotation) is Annotated:
            kind, *marks = get_args(annotation)
            return cls(kind, next((mark for mark in marks if isinstance(mark, Unit)), None))
        if isinstance(annotation, type) and annotation is not Any:
            return cls(annotation)
        return cls()


class Undecided(InputError):
    """A pending value was met, and nothing is wrong with it so far."""

    def __init__(self) -> None:
        super().__init__("This value is not known yet.")


def holds_pending(value: Any) -> bool:
    """Whether a value is pending, or is a list or a dict with a pending one at any depth."""
    if isinstance(value, dict):
        return any(map(holds_pending, value.values()))
    if isinstance(value, list):
        return any(map(holds_pending, value))
    return isinstance(value, Pending)
