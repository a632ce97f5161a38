"""Prompts and titles: Jinja2 text, sandboxed and strict about undefined names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import jinja2
from jinja2 import meta
from jinja2.sandbox import ImmutableSandboxedEnvironment

from harmocal.errors import InputError, suggest
from harmocal.pending import holds_pending
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import show


def as_text(value: Any) -> str:
    if isinstance(value, Quantity):
        return ", ".join(show(each, value.unit, 10) for each in value.value.reshape(-1).tolist())
    if isinstance(value, list):
        return ", ".join(f"({as_text(each)})" if isinstance(each, list | dict) else as_text(each) for each in value)
    if isinstance(value, dict):
        return ", ".join(f"{key}: {as_text(each)}" for key, each in value.items())
    if isinstance(value, bool | None):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


class _Environment(ImmutableSandboxedEnvironment):
    intercepted_binops = frozenset(("*", "**"))

    def call_binop(self, context: Any, operator: str, left: Any, right: Any) -> Any:
        raise InputError("Text is no place for arithmetic.", "Compute it with 'let', and use that name here.")

    def is_safe_callable(self, obj: Any) -> bool:
        return False


# The result is plain text; each output escapes it in its own way.
_ENVIRONMENT = _Environment(undefined=jinja2.StrictUndefined, finalize=as_text)
_ENVIRONMENT.globals.clear()


def render(text: str, scope: Mapping[str, Any]) -> str:
    """Text that needs a pending value is only checked, and comes back as it is."""
    if "{{" not in text and "{%" not in text:
        return text
    try:
        names = meta.find_undeclared_variables(_ENVIRONMENT.parse(text))
        for name in sorted(names - scope.keys()):
            raise InputError(f"The name '{name}' is unknown.", suggest(name, scope))
        values = {name: scope[name] for name in names}
        return text if holds_pending(values) else _ENVIRONMENT.from_string(text).render(values)
    except InputError:
        raise
    except Exception as error:  # a filter may raise anything
        raise InputError(f"The text cannot be filled in: {error}.", "Check what stands between {{ and }}.") from None
