"""The kinds of thing on a virtual bench."""

from __future__ import annotations

import re
import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, NotRequired, TypedDict

import numpy as np

from harmocal.simulator.setup import HiddenErrors, Part
from harmocal.simulator.signals import Signal, steady

if TYPE_CHECKING:
    from harmocal.simulator.world import World

# A source's outputs. A second voltage is channel 2.
CURRENT = 0
VOLTAGE = 1

# Bits of the status byte, as the 3458A and the 3245A use them.
READY = 16
HAS_ERROR = 32
HAS_DATA = 128

# In standard deviations: how far a hidden normal error may lie out, without and with `tails`.
_REACH = 2
_REACH_WITH_TAILS = 3

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d+)?")

ErrorCode = tuple[int, str]
"""An instrument's own number and words for an error."""


class Rejected(Exception):
    """A command that the real instrument would not take, with its own error code."""

    def __init__(self, code: int, text: str = "") -> None:
        super().__init__(text)
        self.code = code


def read_number(text: str, least: float, most: float, *, malformed: ErrorCode, out_of_range: ErrorCode) -> float:
    """The number in a command, or the instrument's own error."""
    if not _NUMBER.fullmatch(text.strip()):
        raise Rejected(*malformed)
    number = float(text)
    if not least <= number <= most:
        raise Rejected(*out_of_range)
    return number


class Device:
    """Anything on the bench. Those with an address also take commands."""

    holds_bus = False
    """Whether it keeps the controller from reaching any instrument."""
    clock = 1.0
    """How fast its own clock runs."""

    def __init__(self, part: Part, world: World) -> None:
        self.part = part
        self.world = world
        # Each device has its own streams, so that adding one to a bench changes no other's readings.
        stream = zlib.crc32(part.name.encode())
        self.random = np.random.default_rng([world.seed, stream, world.sitting + 1])
        self.hidden: HiddenErrors | None = None
        if world.settings.errors:
            reach = _REACH_WITH_TAILS if world.settings.tails else _REACH
            self.hidden = HiddenErrors(np.random.default_rng([world.seed, stream]), reach)

    def receive(self, line: str) -> None:
        """One message from the controller."""

    def talk(self, timeout: float) -> bytes:
        """What it sends when addressed to talk, if it has anything within `timeout` seconds."""
        return b""

    def status(self) -> int:
        """Its answer to a serial poll."""
        return READY

    def clear(self) -> None:
        """A device clear."""

    def reset(self) -> None:
        """Back to the state after power-on."""


class HandSetting(TypedDict):
    """What an operator sets on a source. Each component is an order, an rms value and a phase in radians."""

    source: str
    frequency: float
    voltage: NotRequired[Sequence[Sequence[float]]]
    current: NotRequired[Sequence[Sequence[float]]]


class Source(Device, ABC):
    """A generator or a calibrator."""

    @abstractmethod
    def output(self, channel: int) -> Signal | None:
        """None while the channel is off."""

    def set_by_hand(self, setting: HandSetting) -> None:
        """Only a source with no bus takes any notice."""


class DcStandard(Device):
    """A voltage standard, which is always on."""

    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        volts = part.declared["value", None].draw(self.hidden)
        self.forward = steady(volts)
        self.reversed = steady(-volts)


class Transducer(Device, ABC):
    """A divider or a shunt."""

    takes_current = False

    @abstractmethod
    def convert(self, signal: Signal) -> Signal:
        """The voltage at its output."""
