"""What the virtual analysers share: their hidden and planted errors, and holding a reading."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from harmocal.simulator.device import CURRENT, VOLTAGE
from harmocal.simulator.scpi import ScpiDevice
from harmocal.simulator.setup import Part, within
from harmocal.simulator.signals import Array
from harmocal.simulator.world import World

ORDERS = 50
Channel = Literal["voltage", "current"]

# Made up, as of a good analyser.
_GAIN_LIMIT = 5e-4
_LAG_LIMIT = 1e-4
"""In radians for each order, at the highest order. It grows with the square of the order."""
_NOISE = 5e-6
"""Of each phasor's two parts, relative to the fundamental."""

Reading = TypeVar("Reading")
Degrees = TypeVar("Degrees", float, Array)


class Spectrum(NamedTuple):
    """From order 1."""

    rms: Array
    degrees: Array
    """Of sine terms, against the fundamental."""


class PlantedErrors(NamedTuple):
    gains: Array
    phases: Array


def wrapped(degrees: Degrees) -> Degrees:
    """The same angle, above −180° and up to 180°."""
    return 180 - (180 - degrees) % 360


class Analyser(ScpiDevice):
    """An item to calibrate, on the output of the source that is on."""

    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        self.gain = within(1, _GAIN_LIMIT).draw(self.hidden)
        self.lag = within(0, _LAG_LIMIT).draw(self.hidden)

    def reset(self) -> None:
        self._held: dict[str, Any] | None = None

    def hold(self, state: str) -> None:
        """Freeze the readings with ON, and let them run with OFF."""
        self._held = {} if state == "ON" else None

    def reading(self, name: str, measure: Callable[[], Reading]) -> Reading:
        """A fresh reading, unless the readings are held."""
        if self._held is None:
            return measure()
        if name not in self._held:
            self._held[name] = measure()
        held: Reading = self._held[name]
        return held

    def planted_errors(self, channel: Channel, orders: Array) -> PlantedErrors:
        """What the bench file's `item_errors` do to each order."""
        gains = np.ones(len(orders))
        phases = np.zeros(len(orders))
        for error in self.world.settings.item_errors:
            if error.channel in (None, channel):
                chosen = slice(None) if error.order is None else orders == error.order
                gains[chosen] *= 1 + error.gain
                phases[chosen] += error.phase
        return PlantedErrors(gains, phases)

    def _measure(self, channel: Channel) -> Spectrum | None:
        signal = self.world.live_output(VOLTAGE if channel == "voltage" else CURRENT)
        if signal is None:
            return None
        orders = np.arange(1.0, ORDERS + 1)
        planted = self.planted_errors(channel, orders)
        phase_errors = planted.phases - self.lag * orders**2 / ORDERS
        phasors = signal.harmonics(ORDERS) * planted.gains * self.gain * np.exp(1j * phase_errors)
        if self.world.settings.noise:
            noise = self.random.normal(size=(ORDERS, 2)) @ [1, 1j]
            phasors += _NOISE * abs(phasors[0]) * noise
        phases = np.angle(phasors) - orders * np.angle(phasors[0])
        return Spectrum(np.abs(phasors) / math.sqrt(2), np.degrees(phases))

    def spectrum(self, channel: Channel) -> Spectrum | None:
        """None with no signal."""
        return self.reading(channel, lambda: self._measure(channel))

    def thd(self, channel: Channel, highest_order: int, *, over_total: bool) -> float:
        """In per cent; NaN with no signal."""
        spectrum = self.spectrum(channel)
        if spectrum is None:
            return math.nan
        harmonics = spectrum.rms[1:highest_order]
        reference = spectrum.rms[:highest_order] if over_total else spectrum.rms[:1]
        return float(100 * np.linalg.norm(harmonics) / np.linalg.norm(reference))
