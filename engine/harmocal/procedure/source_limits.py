"""The bench's limits, for a source whose driver does not declare what it gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel

from harmocal.errors import InputError
from harmocal.files.schema import Amperes, Volts
from harmocal.instruments.roles import Source
from harmocal.results.limits import Limits
from harmocal.steps.base import Context, Role, Step
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import AMPERE, VOLT, Unit

_MARKS = ((get_args(Volts)[1], VOLT), (get_args(Amperes)[1], AMPERE))
"""What marks a setting as a voltage or a current."""


def instruments_named(step: type[Step], settings: Mapping[str, Any]) -> list[str]:
    """The procedure's names for the instruments in a step's settings."""
    names: list[Any] = []
    for key, field in step.model_fields.items():
        if any(isinstance(mark, Role) for mark in field.metadata):
            given = settings.get(key)
            names += given if isinstance(given, list) else [given]
    return [name for name in names if isinstance(name, str)]


def _unit_marked(annotations: list[Any]) -> Unit | None:
    for annotation in annotations:
        for mark, unit in _MARKS:
            if annotation is mark:
                return unit
        if inner := _unit_marked(list(get_args(annotation))):
            return inner
    return None


def _levels(value: Any, unit: Unit | None) -> Iterator[tuple[float, Unit]]:
    """The size of each voltage and current in a setting, at any depth. `unit` is that of its plain numbers."""
    if isinstance(value, Quantity):
        for each in (VOLT, AMPERE):
            if value.unit.dimension == each.dimension:
                yield float(np.abs(value.value).max(initial=0)), each
    elif isinstance(value, float) and unit is not None:
        yield abs(value), unit
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _levels(item, unit)
    elif isinstance(value, BaseModel) and not isinstance(value, Limits):
        for key, field in type(value).model_fields.items():
            yield from _levels(getattr(value, key), _unit_marked([field.annotation, *field.metadata]))


def enforce_for_source(step: Step, context: Context, source: str) -> None:
    """Refuse any voltage or current among the step's settings that this source must not give."""
    for level, unit in _levels(step, None):
        try:
            context.limits.enforce(level, unit)
        except InputError as error:
            otherwise = f"If it is not meant for '{source}', have that driver declare its output."
            raise InputError(error.cause, f"{error.remedy} {otherwise}") from None


def enforce_on_settings(step: Step, context: Context) -> None:
    """If the step names such a source, any voltage or current among its settings may be meant for it."""
    for role in instruments_named(type(step), dict(step)):
        instrument = context.instruments.get(role)
        if instrument and issubclass(instrument.driver, Source) and not instrument.driver.declares_output:
            enforce_for_source(step, context, instrument.name)
