"""Comparing stored results with those derived again.

Another computer's arithmetic differs in its last bits, so numbers need only agree to a millionth of their
uncertainty. What is printed, and every verdict, must agree exactly.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

_IN_THE_RESULTS_UNIT = {"value", "u", "U", "interval", "shortest_interval", "upper_bound", "contribution", "acceptance"}
_PROSE = {"label", "title", "notes", "warnings", "facts", "input", "text", "description", "outside_conditions"}
"""A later version may word these otherwise."""


def _smallest(figures: Any) -> float:
    return min((each for each in (figures if isinstance(figures, list) else [figures]) if each), default=0.0)


def _slack(key: str, holder: Mapping[str, Any], u: float) -> tuple[float, float]:
    """The relative and the absolute difference allowed."""
    if key in _IN_THE_RESULTS_UNIT:
        return 1e-12, 1e-6 * (
            _smallest(holder["u"]) if "input" in holder and key != "contribution" and holder.get("u") else u
        )
    if key == "sensitivity":
        return 1e-6, 1e-6 * u / (holder.get("u") or 1e-300)
    return (1e-3, 1e-2) if key in ("dof", "x", "y") else (1e-6, 1e-9)


def first_difference(
    stored: Any, derived: Any, same_version: bool, path: str = "", u: float = 0, slack: tuple[float, float] = (0, 0)
) -> str | None:
    """Keys that only `derived` has are a later version's additions."""
    if isinstance(stored, dict) and isinstance(derived, dict):
        u = _smallest(derived["u"]) if "budget" in derived else u
        if (missing := derived.keys() - stored.keys()) and (same_version or path == "results"):
            return f"{path}.{min(missing)} is missing".lstrip(".")
        for key, value in stored.items():
            if same_version or key not in _PROSE:
                inner = f"{path}.{key}".lstrip(".")
                if found := first_difference(
                    value, derived.get(key, "nothing"), same_version, inner, u, _slack(key, derived, u)
                ):
                    return found
        return None
    if isinstance(stored, list) and isinstance(derived, list) and len(stored) == len(derived):
        if stored == derived:
            return None
        pairs = enumerate(zip(stored, derived, strict=True))
        return next(
            (found for n, pair in pairs if (found := first_difference(*pair, same_version, f"{path}[{n}]", u, slack))),
            None,
        )
    numbers = all(isinstance(each, int | float) and not isinstance(each, bool) for each in (stored, derived))
    if stored == derived or (numbers and abs(stored - derived) <= slack[0] * abs(derived) + slack[1]):
        return None
    return f"{path} is {str(stored)[:60]}, and the raw readings give {str(derived)[:60]}"
