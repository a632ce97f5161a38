"""What the virtual instruments share: the clock, the wiring, the random streams and the planned faults."""

from __future__ import annotations

import zlib
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from harmocal.simulator.setup import Lot, Part
from harmocal.simulator.signals import Signal, steady

if TYPE_CHECKING:
    from harmocal.files.simulation import FaultKind, Simulation

_BURST_FAULTS = ("overload", "missed_trigger", "slipped_trigger")
CURRENT = 0
"""The channel of a source's current output. Its voltages are channels 1 and 2."""
_NOTHING = steady(0.0)


class Rejected(Exception):
    """A command that the real instrument would not take, with its own error code."""

    def __init__(self, code: int, text: str = "") -> None:
        super().__init__(text)
        self.code = code


class Device:
    """Anything on the bench. Those with an address also take commands."""

    def __init__(self, part: Part, world: World) -> None:
        self.part, self.world = part, world
        name = zlib.crc32(part.name.encode())
        lot = Lot(np.random.default_rng([world.seed, name]), 3 if world.settings.tails else 2)
        self.hidden = lot if world.settings.errors else None
        self.random = np.random.default_rng([world.seed, name, world.sitting + 1])

    holds_bus = False
    clock = 1.0
    """How fast its own clock runs."""

    def receive(self, line: str) -> None:
        """One message from the controller."""

    def talk(self, patience: float) -> bytes:
        """What it sends when addressed to talk, if it has anything within `patience` seconds."""
        return b""

    def status(self) -> int:
        return 16

    def clear(self) -> None:
        """A device clear."""

    def reset(self) -> None:
        """Back to the state after power-on."""


class Supply(Device, ABC):
    @abstractmethod
    def output(self, channel: int) -> Signal | None:
        """None while the channel is off."""

    def turn_knobs(self, setting: Mapping[str, Any]) -> None:
        """What the operator set by hand."""


class Standard(Supply):
    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        volts = part.declared["value", None].draw(self.hidden)
        self._signals = {1: steady(volts), -1: steady(-volts)}

    def output(self, channel: int) -> Signal:
        return self._signals[channel]


class Adapter(Device, ABC):
    """A divider or a shunt."""

    channel = 1

    @abstractmethod
    def convert(self, signal: Signal) -> Signal: ...


class World:
    def __init__(self, settings: Simulation, seed: int, sitting: int = 0) -> None:
        """A later `sitting` has the same hidden errors and fresh noise."""
        self.settings, self.seed, self.sitting = settings, seed, sitting
        self.now = 0.0
        """The virtual clock: the time that the work would have taken on a real bench."""
        self.devices: dict[str, Device] = {}
        self.wiring: dict[str, Mapping[str, Any]] = {}
        self.reference_clock = 1.0
        """The rate of the clock that the sources run from."""
        self._events: Counter[tuple[str, bool]] = Counter()

    def connect(self, connections: Sequence[Mapping[str, Any]]) -> None:
        self.wiring = {connection["meter"]: connection for connection in connections}
        for name, wire in self.wiring.items():
            if wire.get("locked"):
                self.reference_clock = self.devices[name].clock

    def source_frequency(self, set_to: float) -> float:
        return set_to * self.reference_clock * (1 + self.settings.frequency_error)

    def live_output(self, channel: int) -> Signal | None:
        sources = (
            each for each in self.devices.values() if isinstance(each, Supply) and not isinstance(each, Standard)
        )
        return next((signal for source in sources if (signal := source.output(channel)) is not None), None)

    def input_of(self, meter: str) -> tuple[Signal, bool]:
        """The signal at a meter's input, and whether it is a source's. Unless told otherwise, it is."""
        wire = self.wiring.get(meter, {})
        if isinstance(standard := self.devices.get(wire.get("standard") or ""), Standard):
            return standard.output(-1 if wire.get("reversed") else 1), False
        adapter = self.devices.get(wire.get("through") or "")
        signal = self.live_output(wire.get("channel", 1))
        if isinstance(adapter, Adapter) and (adapter.channel == CURRENT or signal is None):
            signal = self.live_output(adapter.channel)
        if signal is None:
            return _NOTHING, False
        return adapter.convert(signal) if isinstance(adapter, Adapter) else signal, True

    def fault(self, instrument: str, burst: bool) -> FaultKind | None:
        """Count one reply or one burst, and say what is planned to go wrong with it."""
        passed = self._events[instrument, burst]
        self._events[instrument, burst] += 1
        for fault in self.settings.faults if not self.sitting else ():
            applies = fault.instrument == instrument and (fault.kind in _BURST_FAULTS) == burst
            if applies and fault.after <= passed < fault.after + fault.times:
                return fault.kind
        return None
