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


class Fluke6105aConfig(Connected):
    phase_unit: Literal["1", "2", "3"] = "1"
    """Which phase of a multi-phase system."""
    phase_basis: Literal["sine", "cosine"] = "sine"
    """Of its harmonic phases. This is unconfirmed; results rest on what the meter measures, not on it."""
    setup: list[Text] = []
    """Commands to send after its reset, such as one for the unit of angles or for the sense leads."""


def _range(mixture: HarmonicSignal) -> float:
    needed = max(mixture.rms, mixture.peak / math.sqrt(2))
    for top in _RANGES[mixture.unit]:
        if needed <= top * (1 + 1e-9):
            return top
    raise InputError(f"The 6105A has no range for {show(needed, mixture.unit, 4)}.", "Lower the signal.")


class Fluke6105a(ScpiDriver, HarmonicSource):
    name = "fluke6105a"
    title = "6105A electrical power standard"
    Config = Fluke6105aConfig
    models = ("6105A", "6100B")

    @classmethod
    def vet(cls, stimulus: Stimulus) -> None:
        for mixture in stimulus.mixtures:
            _range(mixture)
            if mixture.components[-1][0] > 100:
                raise InputError("The 6105A gives harmonics up to order 100.", "Leave out the higher ones.")

    def start(self) -> None:
        self.send("OUTP:STAT OFF", "*RST", "*CLS", "UNIT:MHAR:VOLT ABS", "UNIT:MHAR:CURR ABS", *self.config.setup)

    def give(self, stimulus: Stimulus) -> None:
        self.vet(stimulus)
        self.send("OUTP:STAT OFF", f"SOUR:FREQ {decimal(stimulus.frequency)}")
        for word, mixture in (("VOLT", stimulus.voltage), ("CURR", stimulus.current)):
            path = f"SOUR:PHAS{self.config.phase_unit}:{word}"
            if mixture is None:
                self.send(f"{path}:STAT OFF")
                continue
            top = decimal(_range(mixture))
            self.send(f"{path}:MHAR:CLE", f"{path}:MHAR:HARM1 0,0", f"{path}:RANG {top},{top}", f"{path}:MHAR:STAT ON")
            for order, rms, phase in mixture.components:
                turned = math.degrees(phase) + 90 * (order - 1) * (self.config.phase_basis == "cosine")
                degrees = round(180 - (180 - turned) % 360, 9)
                self.send(f"{path}:MHAR:HARM{order} {decimal(round(rms, 12))},{decimal(degrees)}")
                # It rescales and changes units silently under other settings.
                self.read_back(f"{path}:MHAR:HARM{order}?", rms, degrees)
            self.send(f"{path}:STAT ON")

    def switch(self, on: bool) -> None:
        self.send(f"OUTP:STAT {'ON' if on else 'OFF'}")
        self.read_back("OUTP:STAT?", on)
