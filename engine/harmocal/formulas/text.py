"""Prompts and titles: Jinja2 text, sandboxed and strict about undefined names."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import jinja2
from jinja2 import meta
from jinja2.sandbox import ImmutableSandboxedEnvironment

from harmocal.errors import InputError
from harmocal.formulas.formula import require_known
from harmocal.pending import holds_pending
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import show

_DIGITS = 10
"""Enough for any setting, and few enough to hide the rounding of arithmetic."""


def as_text(value: Any) -> str:
    """A value as prompts and titles show it: with its unit, and without its uncertainty."""
    if isinstance(value, Quantity):
        return ", ".join(show(each, value.unit, _DIGITS) for each in value.value.reshape(-1).tolist())
    if isinstance(value, list):
        return ", ".join(f"({as_text(each)})" if isinstance(each, list | dict) else as_text(each) for each in value)
    if isinstance(value, dict):
        return ", ".join(f"{key}: {as_text(each)}" for key, each in value.items())
    if isinstance(value, bool | None):
        return str(value).lower()
    return f"{value:.{_DIGITS}g}" if isinstance(value, float) else str(value)


class _Environment(ImmutableSandboxedEnvironment):
    """It allows no call, and neither operator by which a short text could ask for much memory."""

    intercepted_binops = frozenset(("*", "**"))

    def call_binop(self, context: Any, operator: str, left: Any, right: Any) -> Any:
        raise InputError("Text is no place for arithmetic.", "Compute it with 'let', and use that name here.")

    def is_safe_callable(self, obj: Any) -> bool:
        return False


# The result is plain text; each output escapes it in its own way.
_ENVIRONMENT = _Environment(undefined=jinja2.StrictUndefined, finalize=as_text)
_ENVIRONMENT.globals.clear()


@lru_cache(maxsize=256)
def _names_in(text: str) -> frozenset[str]:
    return frozenset(meta.find_undeclared_variables(_ENVIRONMENT.parse(text)))


@lru_cache(maxsize=256)
def _template(text: str) -> jinja2.Template:
    return _ENVIRONMENT.from_string(text)


def render(text: str, scope: Mapping[str, Any]) -> str:
    """Text that needs a pending value is only checked, and comes back as it is."""
    if "{{" not in text and "{%" not in text:
        return text
    try:
        names = _names_in(text)
        require_known(names, scope)
        values = {name: scope[name] for name in names}
        return text if holds_pending(values) else _template(text).render(values)
    except InputError:
        raise
    except Exception as error:  # a filter may raise anything
        raise InputError(f"The text cannot be filled in: {error}.", "Check what stands between {{ and }}.") from None
