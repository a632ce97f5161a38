"""What the virtual instruments share: the clock, the wiring and the planned faults."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from harmocal.simulator.device import CURRENT, VOLTAGE, DcStandard, Device, Source, Transducer
from harmocal.simulator.signals import Signal, steady

if TYPE_CHECKING:
    from harmocal.files.simulation import FaultKind, Simulation

_BURST_FAULTS = ("overload", "missed_trigger", "slipped_trigger")
_NO_SIGNAL = steady(0.0)


@dataclass(frozen=True)
class Wire:
    """What a meter's input is connected to. Unless told otherwise, it is the voltage of the source that is on."""

    standard: str | None = None
    reversed: bool = False
    channel: int = VOLTAGE
    through: str | None = None
    """A divider or a shunt."""
    locked: bool = False
    """Whether the sources run from this meter's clock."""


class MeterInput(NamedTuple):
    signal: Signal
    from_source: bool
    """Drift and interference spoil a source's signal, and not a standard's."""


class World:
    """One virtual bench. A later `sitting` has the same hidden errors and fresh noise."""

    def __init__(self, settings: Simulation, seed: int, sitting: int = 0) -> None:
        self.settings = settings
        self.seed = seed
        self.sitting = sitting
        self.now = 0.0
        """The virtual clock: the time that the work would have taken on a real bench."""
        self.devices: dict[str, Device] = {}
        self.wiring: dict[str, Wire] = {}
        self.reference_clock = 1.0
        """The rate of the clock that the sources run from."""
        self._sources: list[Source] = []
        self._replies: Counter[str] = Counter()
        self._bursts: Counter[str] = Counter()

    def add(self, device: Device) -> None:
        """Put a device on the bench, under its name in the bench file."""
        self.devices[device.part.name] = device
        if isinstance(device, Source):
            self._sources.append(device)

    def connect(self, connections: Sequence[Mapping[str, Any]]) -> None:
        """Wire all the meters anew. Each connection has the key `meter`, and any of a `Wire`'s."""
        keys = [field.name for field in fields(Wire)]
        self.wiring = {each["meter"]: Wire(**{key: each[key] for key in keys if key in each}) for each in connections}
        for meter, wire in self.wiring.items():
            if wire.locked:
                self.reference_clock = self.devices[meter].clock

    def source_frequency(self, set_to: float) -> float:
        """The frequency that a source really gives."""
        return set_to * self.reference_clock * (1 + self.settings.frequency_error)

    def live_output(self, channel: int) -> Signal | None:
        """The signal of the first source that has this channel on."""
        for source in self._sources:
            signal = source.output(channel)
            if signal is not None:
                return signal
        return None

    def input_of(self, meter: str) -> MeterInput:
        """What a meter sees."""
        wire = self.wiring.get(meter) or Wire()
        standard = self.devices.get(wire.standard or "")
        if isinstance(standard, DcStandard):
            return MeterInput(standard.reversed if wire.reversed else standard.forward, from_source=False)
        signal = self._source_signal(wire)
        if signal is None:
            return MeterInput(_NO_SIGNAL, from_source=False)
        return MeterInput(signal, from_source=True)

    def _source_signal(self, wire: Wire) -> Signal | None:
        transducer = self.devices.get(wire.through or "")
        if not isinstance(transducer, Transducer):
            return self.live_output(wire.channel)
        if transducer.takes_current:
            signal = self.live_output(CURRENT)
        else:  # a source with one voltage feeds every divider
            signal = self.live_output(wire.channel) or self.live_output(VOLTAGE)
        return None if signal is None else transducer.convert(signal)

    def fault(self, instrument: str, *, burst: bool) -> FaultKind | None:
        """Count one reply or one burst, and say what is planned to go wrong with it."""
        counts = self._bursts if burst else self._replies
        passed = counts[instrument]
        counts[instrument] += 1
        if self.sitting:
            return None
        for fault in self.settings.faults:
            applies = fault.instrument == instrument and (fault.kind in _BURST_FAULTS) == burst
            if applies and fault.after <= passed < fault.after + fault.times:
                return fault.kind
        return None
