"""A virtual 33500B waveform generator, on one channel."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from harmocal.simulator.device import VOLTAGE, Rejected, Source
from harmocal.simulator.scpi import OUT_OF_RANGE, SETTINGS_CONFLICT, Commands, ScpiDevice, number
from harmocal.simulator.signals import Array, Signal
from harmocal.simulator.synthesis import from_table

_MATCHED_LOAD = 50.0
_INFINITE_LOAD = 9.9e37
_PEAK_INTO_MATCHED_LOAD = 5
_PEAK_INTO_INFINITE_LOAD = 10
_ROUNDING = 1e-9
_FEWEST_POINTS = 8
_MOST_POINTS = 65_536
_NO_SUCH_TABLE = (785, "Specified arb waveform does not exist")
_TABLE_EXISTS = (786, "Specified arb waveform already exists")


@dataclass(frozen=True, eq=False)
class _Settings:
    """The defaults are those after a reset."""

    on: bool = False
    load: float = _MATCHED_LOAD
    function: str = "SIN"
    table: Array | None = None
    filter: str = "STEP"
    rate: float = 40e3
    volts: float = 0.1
    """Peak to peak."""
    offset: float = 0.0


class Keysight33500b(ScpiDevice, Source):
    """Only its arbitrary waveforms give a signal."""

    identity = "Agilent Technologies,33522B,{serial},SIMULATED"

    def reset(self) -> None:
        self.tables: dict[str, Array] = {}
        self.settings = _Settings()
        self.signal: Signal | None = None

    def _change(self, **changes: Any) -> None:
        settings = replace(self.settings, **changes)
        most = _PEAK_INTO_MATCHED_LOAD if settings.load == _MATCHED_LOAD else _PEAK_INTO_INFINITE_LOAD
        if settings.volts / 2 + abs(settings.offset) > most + _ROUNDING:
            raise Rejected(*SETTINGS_CONFLICT)
        self.settings = settings
        self.signal = None

    def _store(self, name: str, points: str) -> None:
        if name in self.tables:
            raise Rejected(*_TABLE_EXISTS)
        table = np.array([number(each, -1, 1) for each in points.split(",")])
        if not _FEWEST_POINTS <= len(table) <= _MOST_POINTS:
            raise Rejected(*OUT_OF_RANGE)
        self.tables[name] = table

    def _select(self, name: str) -> None:
        if name not in self.tables:
            raise Rejected(*_NO_SUCH_TABLE)
        self._change(table=self.tables[name])

    def commands(self) -> Commands:
        output = f"OUTP{self.part.options['channel']}"
        source = f"SOUR{self.part.options['channel']}"
        return {
            f"{output} (ON|OFF)": lambda word: self._change(on=word == "ON"),
            rf"{output}\?": lambda: int(self.settings.on),
            f"{output}:LOAD INF": lambda: self._change(load=_INFINITE_LOAD),
            f"{output}:LOAD 50": lambda: self._change(load=_MATCHED_LOAD),
            rf"{output}:LOAD\?": lambda: f"{self.settings.load:+.15E}",
            f"{source}:DATA:VOL:CLE": self.tables.clear,
            rf"{source}:DATA:ARB (\w{{1,12}}),(.*)": self._store,
            f"{source}:FUNC (SIN|ARB)": lambda word: self._change(function=word),
            rf"{source}:FUNC:ARB (\w+)": self._select,
            f"{source}:FUNC:ARB:FILT (NORM|STEP|OFF)": lambda word: self._change(filter=word),
            f"{source}:FUNC:ARB:SRAT (.*)": lambda text: self._change(rate=number(text, 1e-6, 250e6)),
            rf"{source}:FUNC:ARB:SRAT\?": lambda: f"{self.settings.rate:+.15E}",
            f"{source}:VOLT (.*)": lambda text: self._change(volts=number(text, 1e-3, 20)),
            rf"{source}:VOLT\?": lambda: f"{self.settings.volts:+.15E}",
            f"{source}:VOLT:OFFS (.*)": lambda text: self._change(offset=number(text, -10, 10)),
        }

    def output(self, channel: int) -> Signal | None:
        settings = self.settings
        if channel != VOLTAGE or not settings.on or settings.function != "ARB" or settings.table is None:
            return None
        if self.signal is None:
            # Set for a matched load, it gives a voltmeter twice the setting.
            gain = 2 if settings.load == _MATCHED_LOAD else 1
            self.signal = from_table(
                self.world,
                settings.table,
                span=gain * settings.volts,
                offset=gain * settings.offset,
                frequency=settings.rate / len(settings.table),
            )
        return self.signal
