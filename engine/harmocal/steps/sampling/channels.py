"""Named channels: a meter each, with how it is connected to a signal. The first leads, and times the others."""

from __future__ import annotations

import keyword
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Annotated, TypedDict

from pydantic import AfterValidator

from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.corrections.transducer import Transducer
from harmocal.errors import InputError
from harmocal.files.schema import Schema, Text, Volts, whole
from harmocal.instruments.operator import Connection
from harmocal.steps.base import Role
from harmocal.uncertainty.distributions import Array


def _usable_in_formulas(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) or keyword.iskeyword(name):
        raise InputError(
            f"'{name}' cannot be a channel's name, since a formula could not reach it.",
            "Start with a letter, and use letters, digits and _, as in U1.",
        )
    return name


ChannelName = Annotated[Text, AfterValidator(_usable_in_formulas)]


class Follower(Schema):
    """A further meter, which takes a sample on each of the leading meter's pulses."""

    meter: Annotated[Text, Role("sampling_voltmeter")]
    through: Annotated[Text | None, Role("transducer")] = None
    """A divider or a shunt ahead of it."""
    range: Volts | None = None
    """By default, the smallest that holds the signal."""
    channel: ChannelName | None = None
    """Its channel's name. By default the next of U1, U2, ... or, through a shunt, of I1, I2, ..."""
    output: Annotated[int, whole(1, 100)] | None = None
    """The source's output that a simulated bench connects it to. By default its own place, the leader's being 1."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MeterChannel:
    """One meter, and how it is connected to the signal."""

    meter: Meter
    connection: Connection
    through: Transducer | None
    range: float
    peaks: Array
    """Roughly, the peak amplitude in volts of each order from 0."""


def channel_names(given: Sequence[str | None], transducers: Sequence[Transducer | None]) -> list[str]:
    """The names that were given; and for the others, by their quantities, the first free of U1, U2, ... or I1, ..."""
    names: list[str] = []
    for name, through in zip(given, transducers, strict=True):
        letter = "U" if through is None or through.factor.unit.dimensionless else "I"
        defaults = (f"{letter}{number}" for number in count(1))
        names.append(name or next(each for each in defaults if each not in (*given, *names)))
    return names


def numbered(name: str, number: int) -> str:
    """The name of a result of the channel in this place, the leader's being 1: `rms`, `rms_2`, `rms_3`."""
    return name if number == 1 else f"{name}_{number}"


def against_leader(name: str, number: int) -> str:
    """The name of a result that compares this place with the leader: `delay` for the second, then `delay_3`."""
    return name if number == 2 else f"{name}_{number}"


class ProfileUsed(TypedDict):
    id: str
    revision: int


def profiles_used(meters: Iterable[Meter]) -> dict[str, dict[str, ProfileUsed]]:
    """What a step's `figures` hold of the profiles that it used, by meter. With no meter, nothing."""
    profiles = {each.name: ProfileUsed(id=each.profile.id, revision=each.profile.revision) for each in meters}
    return {"profiles": profiles} if profiles else {}
