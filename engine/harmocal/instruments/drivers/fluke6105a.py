"""The Fluke 6105A electrical power standard, on one phase."""

from __future__ import annotations

import math
from typing import Literal

from harmocal.analysis.stimulus import HarmonicSignal, Stimulus
from harmocal.errors import InputError
from harmocal.files.schema import Text
from harmocal.instruments.config import Connected
from harmocal.instruments.drivers.scpi_base import ScpiDriver
from harmocal.instruments.link import decimal
from harmocal.instruments.roles import HarmonicSource
from harmocal.uncertainty.units import AMPERE, VOLT, show

_RANGES = {VOLT: (23, 45, 90, 180, 360, 650, 1008), AMPERE: (0.25, 0.5, 1, 2, 5, 10, 21)}
"""The top of each, rms."""
_ROUNDING = 1e-9
_HIGHEST_ORDER = 100
_RMS_DECIMALS = 12
_ANGLE_DECIMALS = 9


class Fluke6105aConfig(Connected):
    phase_unit: Literal["1", "2", "3"] = "1"
    """Which phase of a multi-phase system."""
    phase_basis: Literal["sine", "cosine"] = "sine"
    """Of its harmonic phases. This is unconfirmed; results rest on what the meter measures, not on it."""
    setup: list[Text] = []
    """Commands to send after its reset, such as one for the unit of angles or for the sense leads."""


def _range(signal: HarmonicSignal) -> float:
    """The lowest that holds both the rms value and the peak."""
    needed = max(signal.rms, signal.peak / math.sqrt(2))
    for top in _RANGES[signal.unit]:
        if needed <= top * (1 + _ROUNDING):
            return top
    raise InputError(f"The 6105A has no range for {show(needed, signal.unit, 4)}.", "Lower the signal.")


class Fluke6105a(ScpiDriver, HarmonicSource):
    """It gives a voltage and a current, each as a list of harmonics."""

    name = "fluke6105a"
    title = "6105A electrical power standard"
    Config = Fluke6105aConfig
    config: Fluke6105aConfig
    models = ("6105A", "6100B")
    resets_output = True

    @classmethod
    def vet(cls, stimulus: Stimulus) -> None:
        for signal in stimulus.mixtures:
            _range(signal)
            if max(order for order, _, _ in signal.components) > _HIGHEST_ORDER:
                cause = f"The 6105A gives harmonics up to order {_HIGHEST_ORDER}."
                raise InputError(cause, "Leave out the higher ones.")

    def start(self) -> None:
        self.send("OUTP:STAT OFF", "*RST", "*CLS", "UNIT:MHAR:VOLT ABS", "UNIT:MHAR:CURR ABS", *self.config.setup)
        if self.config.setup:  # the laboratory's own commands may have switched it on
            self.switch(False)

    def give(self, stimulus: Stimulus) -> None:
        self.vet(stimulus)
        self.send("OUTP:STAT OFF", f"SOUR:FREQ {decimal(stimulus.frequency)}")
        self._set_output("VOLT", stimulus.voltage)
        self._set_output("CURR", stimulus.current)

    def _set_output(self, output: str, signal: HarmonicSignal | None) -> None:
        path = f"SOUR:PHAS{self.config.phase_unit}:{output}"
        if signal is None:
            self.send(f"{path}:STAT OFF")
            return
        top = decimal(_range(signal))
        self.send(f"{path}:MHAR:CLE", f"{path}:MHAR:HARM1 0,0", f"{path}:RANG {top},{top}", f"{path}:MHAR:STAT ON")
        for order, rms, phase in signal.components:
            harmonic = f"{path}:MHAR:HARM{order}"
            degrees = self._degrees(order, phase)
            self.send(f"{harmonic} {decimal(round(rms, _RMS_DECIMALS))},{decimal(degrees)}")
            # It rescales and changes units silently under other settings.
            self.read_back(f"{harmonic}?", rms, degrees)
        self.send(f"{path}:STAT ON")

    def _degrees(self, order: int, phase: float) -> float:
        """A phase in the instrument's basis, above −180° and up to 180°."""
        degrees = math.degrees(phase)
        if self.config.phase_basis == "cosine":
            degrees += 90 * (order - 1)
        return round(180 - (180 - degrees) % 360, _ANGLE_DECIMALS)

    def switch(self, on: bool) -> None:
        self.send(f"OUTP:STAT {'ON' if on else 'OFF'}")
        self.read_back("OUTP:STAT?", on)
