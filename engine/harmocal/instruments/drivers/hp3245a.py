"""The HP 3245A universal source. No manual was at hand: the commands are those of programs in the field."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from harmocal.analysis.waveform import Waveform
from harmocal.errors import InputError
from harmocal.instruments.config import Connected
from harmocal.instruments.link import decimal
from harmocal.instruments.roles import ArbitrarySource, Channel, Identity

_POINTS = 2048
_CHANNELS = (0, 100)
_UPLOAD_TIME = 30.0


class Hp3245aConfig(Connected):
    channels: Literal["1", "2"] = "1"
    """2 if it has the second channel."""
    positive_angle: Literal["leads", "lags"] = "leads"
    """What a positive PANG does. This is unconfirmed: check it on your instrument."""


class Hp3245a(ArbitrarySource):
    name = "hp3245a"
    title = "3245A universal source"
    Config = Hp3245aConfig
    spans = (0.03125, 20)
    _playing = 0

    @classmethod
    def playable(cls, waveform: Waveform) -> Waveform:
        middles = (2 * np.arange(_POINTS) + 1) * len(waveform.table) // (2 * _POINTS)
        return Waveform(waveform.name, waveform.table[middles])

    def identify(self) -> Identity:
        self.link.clear()
        self.link.write("END ALWAYS")
        self.expect(reply := self.link.query_twice("ID?"), "3245")
        return Identity(reply)

    def start(self) -> None:
        self.link.write("RESET")
        self.link.write("END ALWAYS")
        self.link.write("INBUF ON")
        self.make_safe()

    def _check(self, timeout: float | None = None) -> None:
        reply = self.link.query("ERRSTR?", timeout)
        if not reply.replace(" ", "").startswith("0,"):
            raise self.link.fault(f"The source reports: {reply}.", "See the last commands in transcript.log.")

    def play(self, frequency: float, channels: Sequence[Channel]) -> None:
        if len(channels) > int(self.config.channels):
            raise InputError("This 3245A has one channel.", "If it has two, add 'channels: 2' to the bench file.")
        for channel in channels:
            self.vet_span(channel.amplitude)
        self.make_safe()  # a table cannot be deleted while it plays
        self.link.write("SCRATCH")
        for number, channel in zip(_CHANNELS, channels, strict=False):
            self.link.write(f"REAL T{number}({_POINTS - 1})")
            points = ",".join(decimal(round(point, 12)) for point in channel.waveform.table.tolist())
            self.link.write(f"FILL T{number} {points}", _UPLOAD_TIME)
            self._check(self.link.timeout * 6)
            angle = math.degrees(channel.lead) * (1 if self.config.positive_angle == "leads" else -1)
            for command in (f"USE {number}", "IMP 0", f"APPLY WFV {decimal(channel.amplitude)},T{number}"):
                self.link.write(command)
            self.link.write(f"FREQ {decimal(frequency)}")
            if len(channels) > 1:
                self.link.write(f"PANG {decimal(round(angle, 10))}")
        if len(channels) > 1:
            self.link.write("PHSYNC")
        self._check()
        self._playing = len(channels)

    def switch(self, on: bool) -> None:
        for number in _CHANNELS[: self._playing if on else int(self.config.channels)]:
            self.link.write(f"USE {number}")
            self.link.write("TERM FRONT" if on else "TERM OPEN")
        self._check()

    def make_safe(self) -> None:
        for number in _CHANNELS[: int(self.config.channels)]:
            for command in (f"USE {number}", "TERM OPEN", "APPLY DCV 0"):
                self.link.write(command)
        self._check()
        self._playing = 0
