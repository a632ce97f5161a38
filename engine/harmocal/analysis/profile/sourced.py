"""What the parts of a profile are made of."""

from __future__ import annotations

from typing import Annotated

from pydantic import AfterValidator

from harmocal.errors import InputError
from harmocal.files.schema import Schema, Text, amount
from harmocal.uncertainty.units import ONE, SECOND

GREATEST_ERROR = 0.1
"""A relative error beyond this was surely meant in per cent or in µV/V."""


def _not_blank(text: str) -> str:
    if not text.strip():
        raise InputError("This is empty.", "Name the data sheet or the measurement, or say that it is an estimate.")
    return text


Source = Annotated[Text, AfterValidator(_not_blank)]
Relative = Annotated[float, amount(ONE, above=0, most=GREATEST_ERROR)]
RelativeOrZero = Annotated[float, amount(ONE, least=0, most=GREATEST_ERROR)]
SecondsOrZero = Annotated[float, amount(SECOND, least=0)]


class Sourced(Schema):
    source: Source
    """Where these figures come from."""
