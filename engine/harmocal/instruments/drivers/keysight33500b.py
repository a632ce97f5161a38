"""The Keysight 33500B waveform generator, on one channel."""

from __future__ import annotations

import math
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
from harmocal.uncertainty.distributions import Array

_FEWEST_POINTS = 8
_POINT_DECIMALS = 10
_VOLT_DECIMALS = 12
_TABLE_NAME = "HARMOCAL"
_INFINITE_LOAD = 9.9e37
"""As it reports that setting."""


class Keysight33500bConfig(Connected):
    channel: Literal["1", "2"] = "1"
    highest_rate: Hertz = 160e6
    """In points a second. It differs between models, and is unconfirmed."""


class Keysight33500b(ScpiDriver, ArbitrarySource):
    """It plays a table as it is, at the rate that gives the frequency."""

    name = "keysight33500b"
    title = "33500B waveform generator"
    Config = Keysight33500bConfig
    config: Keysight33500bConfig
    models = (",335",)
    spans = (0.002, 20)
    resets_output = True

    @classmethod
    def playable(cls, waveform: Waveform) -> Waveform:
        repeats = math.ceil(_FEWEST_POINTS / len(waveform.table))
        return Waveform(waveform.name, np.repeat(waveform.table, repeats))

    @property
    def _output(self) -> str:
        return f"OUTP{self.config.channel}"

    @property
    def _source(self) -> str:
        return f"SOUR{self.config.channel}"

    def start(self) -> None:
        self.send("*RST", "*CLS")

    @classmethod
    def vet_channels(cls, config: Keysight33500bConfig, frequency: float, channels: Sequence[Channel]) -> None:
        if len(channels) > 1:
            raise InputError("The 33500B's driver plays one channel.", "Use a 3245A with two channels.")
        points = len(channels[0].waveform.table)
        if frequency * points > config.highest_rate:
            raise InputError(f"{points} points at this frequency are beyond the generator.", "Use a shorter table.")

    def play(self, frequency: float, channels: Sequence[Channel]) -> None:
        self.vet_channels(self.config, frequency, channels)
        table = channels[0].waveform.table
        span = channels[0].amplitude
        self.vet_span(span)
        rate = frequency * len(table)
        # Whether VOLT means ±1 or the table's own span is unconfirmed. For a table that spans ±1 they are the same.
        middle = float(table.max() + table.min()) / 2
        half_span = float(np.ptp(table)) / 2
        self._upload((table - middle) / half_span)
        self._set(
            rate=rate,
            volts=round(span * half_span, _VOLT_DECIMALS),
            offset=round(span * middle / 2, _VOLT_DECIMALS),
        )

    def _upload(self, table: Array) -> None:
        points = ",".join(decimal(round(each, _POINT_DECIMALS)) for each in table.tolist())
        self.send(
            f"{self._output} OFF",
            f"{self._output}:LOAD INF",
            f"{self._source}:FUNC SIN",
            f"{self._source}:DATA:VOL:CLE",
        )
        self.send(f"{self._source}:DATA:ARB {_TABLE_NAME},{points}", "*WAI")

    def _set(self, *, rate: float, volts: float, offset: float) -> None:
        source = self._source
        self.send(
            f"{source}:FUNC:ARB {_TABLE_NAME}",
            f"{source}:FUNC:ARB:FILT OFF",
            f"{source}:FUNC:ARB:SRAT {decimal(rate)}",
            f"{source}:FUNC ARB",
            f"{source}:VOLT:OFFS 0",  # the last offset and the new amplitude may not fit together
            f"{source}:VOLT {decimal(volts)}",
            f"{source}:VOLT:OFFS {decimal(offset)}",
        )
        self.read_back(f"{source}:FUNC:ARB:SRAT?", rate)
        self.read_back(f"{source}:VOLT?", volts)
        # Left at 50 Ω, it would give a voltmeter twice the setting.
        self.read_back(f"{self._output}:LOAD?", _INFINITE_LOAD)

    def switch(self, on: bool) -> None:
        self.send(f"{self._output} {'ON' if on else 'OFF'}")
        self.read_back(f"{self._output}?", on)
