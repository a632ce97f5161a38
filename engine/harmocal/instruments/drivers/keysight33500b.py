"""The Keysight 33500B waveform generator, on one channel."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np

from harmocal.analysis.waveform import Waveform
from harmocal.errors import InputError
from harmocal.files.schema import Hertz
from harmocal.instruments.config import Connected
from harmocal.instruments.drivers.scpi_base import ScpiDriver
from harmocal.instruments.link import decimal
from harmocal.instruments.roles import ArbitrarySource, Channel


class Keysight33500bConfig(Connected):
    channel: Literal["1", "2"] = "1"
    highest_rate: Hertz = 160e6
    """In points a second. It differs between models, and is unconfirmed."""


class Keysight33500b(ScpiDriver, ArbitrarySource):
    name = "keysight33500b"
    title = "33500B waveform generator"
    Config = Keysight33500bConfig
    models = (",335",)
    spans = (0.002, 20)

    @classmethod
    def playable(cls, waveform: Waveform) -> Waveform:
        return Waveform(waveform.name, np.repeat(waveform.table, -(-8 // len(waveform.table))))  # 8 points at least

    def start(self) -> None:
        self.send("*RST", "*CLS")

    def play(self, frequency: float, channels: Sequence[Channel]) -> None:
        if len(channels) > 1:
            raise InputError("The 33500B's driver plays one channel.", "Use a 3245A with two channels.")
        table, span, n = channels[0].waveform.table, channels[0].amplitude, self.config.channel
        self.vet_span(span)
        if (rate := frequency * len(table)) > self.config.highest_rate:
            raise InputError(f"{len(table)} points at this frequency are beyond the generator.", "Use a shorter table.")
        # Whether VOLT means ±1 or the table's own span is unconfirmed. For a table that spans ±1 they are the same.
        middle, half = float(table.max() + table.min()) / 2, float(np.ptp(table)) / 2
        points = ",".join(decimal(round(each, 10)) for each in ((table - middle) / half).tolist())
        self.send(f"OUTP{n} OFF", f"OUTP{n}:LOAD INF", f"SOUR{n}:FUNC SIN", f"SOUR{n}:DATA:VOL:CLE")
        self.send(f"SOUR{n}:DATA:ARB HARMOCAL,{points}", "*WAI")
        volts, offset = round(span * half, 12), round(span * middle / 2, 12)
        settings = (
            "FUNC:ARB HARMOCAL",
            "FUNC:ARB:FILT OFF",
            f"FUNC:ARB:SRAT {decimal(rate)}",
            "FUNC ARB",
            "VOLT:OFFS 0",
        )
        self.send(
            *(f"SOUR{n}:{each}" for each in (*settings, f"VOLT {decimal(volts)}", f"VOLT:OFFS {decimal(offset)}"))
        )
        self.read_back(f"SOUR{n}:FUNC:ARB:SRAT?", rate)
        self.read_back(f"SOUR{n}:VOLT?", volts)
        # Left at 50 Ω, it would give a voltmeter twice the setting.
        self.read_back(f"OUTP{n}:LOAD?", 9.9e37)

    def switch(self, on: bool) -> None:
        self.send(f"OUTP{self.config.channel} {'ON' if on else 'OFF'}")
        self.read_back(f"OUTP{self.config.channel}?", on)
