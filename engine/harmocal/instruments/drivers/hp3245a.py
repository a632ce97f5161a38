"""The HP 3245A universal source. No manual was at hand: the commands are those of programs in the field."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from harmocal.analysis.waveform import Waveform
from harmocal.errors import InputError
from harmocal.instruments.config import Connected
from harmocal.instruments.link import SEE_TRANSCRIPT, decimal
from harmocal.instruments.roles import ArbitrarySource, Channel, Identity

_POINTS = 2048
_CHANNEL_NUMBERS = (0, 100)
_UPLOAD_SECONDS = 30.0
_TIMEOUTS_TO_PARSE_A_TABLE = 6
_POINT_DECIMALS = 12
_ANGLE_DECIMALS = 10


class Hp3245aConfig(Connected):
    channels: Literal["1", "2"] = "1"
    """2 if it has the second channel."""
    positive_angle: Literal["leads", "lags"] = "leads"
    """What a positive PANG does. This is unconfirmed: check it on your instrument."""


class Hp3245a(ArbitrarySource):
    """It plays tables of one fixed length, on one channel or two."""

    name = "hp3245a"
    title = "3245A universal source"
    Config = Hp3245aConfig
    spans = (0.03125, 20)
    resets_output = True
    _channels_playing = 0

    @classmethod
    def playable(cls, waveform: Waveform) -> Waveform:
        # Each of its points takes the table's value at that point's middle.
        middles = (2 * np.arange(_POINTS) + 1) * len(waveform.table) // (2 * _POINTS)
        return Waveform(waveform.name, waveform.table[middles])

    def identify(self) -> Identity:
        self.link.clear()
        self.link.write("END ALWAYS")
        reply = self.link.query_twice("ID?")
        self.expect(reply, "3245")
        return Identity(reply)

    def start(self) -> None:
        self.link.write("RESET")
        self.link.write("END ALWAYS")
        self.link.write("INBUF ON")
        self.make_safe()

    def _check(self, timeout: float | None = None) -> None:
        reply = self.link.query("ERRSTR?", timeout)
        if not reply.replace(" ", "").startswith("0,"):
            raise self.link.fault(f"The source reports: {reply}.", SEE_TRANSCRIPT)

    @property
    def _installed_channels(self) -> Sequence[int]:
        return _CHANNEL_NUMBERS[: int(self.config.channels)]

    @classmethod
    def vet_channels(cls, config: Hp3245aConfig, frequency: float, channels: Sequence[Channel]) -> None:
        if len(channels) > int(config.channels):
            raise InputError("This 3245A has one channel.", "If it has two, add 'channels: 2' to the bench file.")

    def play(self, frequency: float, channels: Sequence[Channel]) -> None:
        self.vet_channels(self.config, frequency, channels)
        for channel in channels:
            self.vet_span(channel.amplitude)
        self.make_safe()  # a table cannot be deleted while it plays
        self.link.write("SCRATCH")
        phased = len(channels) > 1
        for number, channel in zip(_CHANNEL_NUMBERS, channels, strict=False):
            table_name = f"T{number}"
            self._upload(table_name, channel.waveform)
            self.link.write(f"USE {number}")
            self.link.write("IMP 0")
            self.link.write(f"APPLY WFV {decimal(channel.amplitude)},{table_name}")
            self.link.write(f"FREQ {decimal(frequency)}")
            if phased:
                self._set_lead(channel.lead)
        if phased:
            self.link.write("PHSYNC")
        self._check()
        self._channels_playing = len(channels)

    def _upload(self, table_name: str, waveform: Waveform) -> None:
        self.link.write(f"REAL {table_name}({_POINTS - 1})")
        points = ",".join(decimal(round(point, _POINT_DECIMALS)) for point in waveform.table.tolist())
        self.link.write(f"FILL {table_name} {points}", _UPLOAD_SECONDS)
        self._check(self.link.timeout * _TIMEOUTS_TO_PARSE_A_TABLE)

    def _set_lead(self, radians: float) -> None:
        sign = 1 if self.config.positive_angle == "leads" else -1
        self.link.write(f"PANG {decimal(round(math.degrees(radians) * sign, _ANGLE_DECIMALS))}")

    def switch(self, on: bool) -> None:
        numbers = _CHANNEL_NUMBERS[: self._channels_playing] if on else self._installed_channels
        for number in numbers:
            self.link.write(f"USE {number}")
            self.link.write("TERM FRONT" if on else "TERM OPEN")
        self._check()

    def make_safe(self) -> None:
        for number in self._installed_channels:
            self.link.write(f"USE {number}")
            self.link.write("TERM OPEN")
            self.link.write("APPLY DCV 0")
        self._check()
        self._channels_playing = 0
