"""Reading a result from its JSON."""

from collections.abc import Mapping
from typing import Any

Summary = Mapping[str, Any]


def is_list(summary: Summary) -> bool:
    return isinstance(summary["value"], list)


def count(summary: Summary) -> int:
    return len(summary["value"]) if is_list(summary) else 1


def at(summary: Summary, index: int, key: str, part: Summary | None = None) -> Any:
    """One value's figure, from the summary or from a part of it, whether the result is a list or not."""
    figure = (summary if part is None else part).get(key)
    return figure[index] if is_list(summary) and isinstance(figure, list) else figure
