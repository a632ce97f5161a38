"""A virtual 6105A electrical power standard, on one phase."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from harmocal.simulator.device import CURRENT, VOLTAGE, Rejected, Source
from harmocal.simulator.scpi import OUT_OF_RANGE, Commands, ScpiDevice, number
from harmocal.simulator.signals import Signal
from harmocal.simulator.synthesis import from_harmonics

# The top of each range, rms.
_VOLTAGE_RANGES = (23, 45, 90, 180, 360, 650, 1008)
_CURRENT_RANGES = (0.25, 0.5, 1, 2, 5, 10, 21)
_LOWEST_FREQUENCY = 16
_HIGHEST_FREQUENCY = 850
_HIGHEST_ORDER = 100
_ROUNDING = 1e-9
_OUTPUT_NAMES = {VOLTAGE: "VOLT", CURRENT: "CURR"}


class _Harmonic(NamedTuple):
    rms: float = 0.0
    degrees: float = 0.0


@dataclass
class _Output:
    """The settings of the voltage or of the current."""

    ranges: tuple[float, ...]
    range: float
    on: bool = False
    absolute: bool = False
    """Whether harmonics are set in volts or amperes, and not in per cent of the fundamental."""
    harmonics_on: bool = False
    harmonics: dict[int, _Harmonic] = field(default_factory=lambda: {1: _Harmonic()})


class Fluke6105a(ScpiDevice, Source):
    """Its basis of phases is unconfirmed, so it follows the bench file's."""

    identity = "Fluke Ltd,6105A,{serial},SIMULATED"

    def reset(self) -> None:
        self.outputs = {
            "VOLT": _Output(_VOLTAGE_RANGES, range=_VOLTAGE_RANGES[0]),
            "CURR": _Output(_CURRENT_RANGES, range=_CURRENT_RANGES[0]),
        }
        self.on = False
        self.frequency = 50.0
        self.signals: dict[int, Signal] = {}

    def _changing(self, name: str) -> _Output:
        """An output whose settings are about to change, so that its signal has to be made again."""
        self.signals.clear()
        return self.outputs[name]

    def _switch(self, state: str) -> None:
        self.on = state == "ON"
        self.signals.clear()

    def _set_frequency(self, text: str) -> None:
        self.frequency = number(text, _LOWEST_FREQUENCY, _HIGHEST_FREQUENCY)
        self.signals.clear()

    def _set_unit(self, name: str, unit: str) -> None:
        self._changing(name).absolute = unit == "ABS"

    def _switch_output(self, name: str, state: str) -> None:
        self._changing(name).on = state == "ON"

    def _switch_harmonics(self, name: str, state: str) -> None:
        self._changing(name).harmonics_on = state == "ON"

    def _set_range(self, name: str, text: str) -> None:
        ranges = self.outputs[name].ranges
        wanted = number(text, 0, ranges[-1])
        self._changing(name).range = next(top for top in ranges if top >= wanted)

    def _clear_harmonics(self, name: str) -> None:
        output = self._changing(name)
        output.harmonics = {1: output.harmonics[1]}

    def _set_harmonic(self, name: str, order_text: str, size: str, phase: str) -> None:
        output = self.outputs[name]
        order = int(number(order_text, 1, _HIGHEST_ORDER))
        rms = number(size, 0, _VOLTAGE_RANGES[-1])
        if order > 1 and not output.absolute:
            rms *= output.harmonics[1].rms / 100
        harmonics = output.harmonics | {order: _Harmonic(rms, number(phase, -180, 360))}
        if math.hypot(*(each.rms for each in harmonics.values())) > output.range * (1 + _ROUNDING):
            raise Rejected(*OUT_OF_RANGE)
        self._changing(name).harmonics = harmonics

    def _show_harmonic(self, name: str, order: str) -> str:
        harmonic = self.outputs[name].harmonics.get(int(order), _Harmonic())
        return f"{harmonic.rms:.8E},{harmonic.degrees:.8E}"

    def commands(self) -> Commands:
        path = f"SOUR:PHAS{self.part.options['phase_unit']}:(VOLT|CURR)"
        return {
            "OUTP:STAT (ON|OFF)": self._switch,
            r"OUTP:STAT\?": lambda: int(self.on),
            "SOUR:FREQ (.*)": self._set_frequency,
            "UNIT:MHAR:(VOLT|CURR) (ABS|PFUN)": self._set_unit,
            f"{path}:STAT (ON|OFF)": self._switch_output,
            f"{path}:RANG [^,]*,(.*)": self._set_range,
            f"{path}:MHAR:STAT (ON|OFF)": self._switch_harmonics,
            f"{path}:MHAR:CLE": self._clear_harmonics,
            rf"{path}:MHAR:HARM(\d+) (.*),(.*)": self._set_harmonic,
            rf"{path}:MHAR:HARM(\d+)\?": self._show_harmonic,
        }

    def _synthesise(self, output: _Output) -> Signal:
        degrees_per_order = 90 if self.part.options["phase_basis"] == "cosine" else 0
        components = [
            (order, harmonic.rms, math.radians(harmonic.degrees - degrees_per_order * (order - 1)))
            for order, harmonic in output.harmonics.items()
            if order == 1 or output.harmonics_on
        ]
        return from_harmonics(self.world, components, self.frequency)

    def output(self, channel: int) -> Signal | None:
        if not self.on or channel not in _OUTPUT_NAMES:
            return None
        output = self.outputs[_OUTPUT_NAMES[channel]]
        if not output.on:
            return None
        if channel not in self.signals:
            self.signals[channel] = self._synthesise(output)
        return self.signals[channel]
