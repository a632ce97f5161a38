"""What a dot and an index pick from a value: a part of a step's result, or items of a list."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Mapping
from functools import cache
from typing import Any, get_type_hints

from harmocal.errors import InputError, suggest
from harmocal.formulas.vocabulary import integer, numeric
from harmocal.pending import Pending, holds_pending
from harmocal.uncertainty.quantity import Quantity


def is_step_result(kind: type | None) -> bool:
    """Whether values of this class have parts that formulas may read."""
    return kind is not None and dataclasses.is_dataclass(kind) and not issubclass(kind, Quantity)


@cache
def _parts(kind: type) -> Mapping[str, Any]:
    """What a formula may read of a step's result: its public fields and properties, with their types."""
    if not is_step_result(kind):
        return {}
    hints = get_type_hints(kind, include_extras=True)
    parts = {field.name: hints[field.name] for field in dataclasses.fields(kind)}
    for name, member in inspect.getmembers(kind, lambda member: isinstance(member, property)):
        parts[name] = get_type_hints(member.fget, include_extras=True).get("return")
    return {name: hint for name, hint in parts.items() if not name.startswith("_")}


def _require_part(name: str, parts: Mapping[str, Any]) -> None:
    if name not in parts:
        raise InputError(f"This value has no part '{name}'.", suggest(name, parts) if parts else "Remove the dot.")


def _part_of_pending(value: Pending, name: str) -> Pending:
    if value.kind is None or issubclass(value.kind, Mapping | list):
        return Pending()
    parts = _parts(value.kind)
    _require_part(name, parts)
    return Pending.of(parts[name])


def part(value: Any, name: str) -> Any:
    """`value.name`. Of a list, it is that part of each item."""
    if value is None:
        raise InputError(f"There is no '{name}', since that step was skipped.", "Use 'a if condition else b'.")
    if isinstance(value, list):
        return [part(each, name) for each in value]
    if isinstance(value, Pending):
        return _part_of_pending(value, name)
    if isinstance(value, Mapping):
        _require_part(name, value)
        return value[name]
    kind: type = type(value)
    _require_part(name, _parts(kind))
    return getattr(value, name)


def _index(value: Any) -> int | None:
    return None if value is None else integer(value, "An index")


def subscript(value: Any, bounds: list[Any]) -> Any:
    """`value[index]` for one bound, and `value[start:end:step]` for three, of which any may be None."""
    if isinstance(value, Pending) and value.unit:
        return value
    if isinstance(value, Pending) or holds_pending(bounds):
        return Pending()
    if isinstance(value, Mapping) and isinstance(bounds[0], str):
        return part(value, bounds[0])
    items = value if isinstance(value, list) else numeric(value)
    count = len(items)
    if len(bounds) > 1:
        start, end, step = map(_index, bounds)
        return items[start : end : step or None]
    index = integer(bounds[0], "An index")
    if not -count <= index < count:
        raise InputError(f"There is no item {index} in a list of {count}.", "Items count from 0.")
    return items[index]
