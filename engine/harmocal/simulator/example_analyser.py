"""A made-up SCPI analyser and phase meter. docs/tutorial.md is its manual."""

from __future__ import annotations

import math

import numpy as np

from harmocal.simulator.analyser import ORDERS, Analyser, Channel, wrapped
from harmocal.simulator.device import Rejected
from harmocal.simulator.scpi import STALE_DATA, Commands, ignore, number

_CHANNELS: dict[str, Channel] = {"VOLT": "voltage", "CURR": "current"}
_NO_READING = "9.91E37"
"""SCPI's code for not a number."""
_THD_ORDERS = 40
_COUNTS_IN_GATE = 1e6
"""The phase meter counts a clock of 1 MHz for 1 s."""


class ExampleAnalyser(Analyser):
    """Its phases are those of cosine terms, and its THD is over the total."""

    identity = "Example Instruments,HA-1,{serial},SIMULATED"

    def _amplitudes(self, name: str) -> str:
        spectrum = self.spectrum(_CHANNELS[name])
        rms = np.full(ORDERS, float(_NO_READING)) if spectrum is None else spectrum.rms
        dc = 0.0
        return ",".join(f"{each:.4E}" for each in (dc, *rms))

    def _phase(self, name: str, order: str) -> str:
        index = int(number(order, 1, ORDERS)) - 1
        spectrum = self.spectrum(_CHANNELS[name])
        if spectrum is None:
            return _NO_READING
        return f"{wrapped(spectrum.degrees[index] + 90 * index):.2f}"

    def _thd(self, name: str) -> str:
        thd = self.thd(_CHANNELS[name], _THD_ORDERS, over_total=True)
        return _NO_READING if math.isnan(thd) else f"{thd:.3f}"

    def _counted(self, degrees: float, frequency: float) -> float:
        """Count the clock's pulses in each window between two crossings, for one second from any moment."""
        period = 1 / frequency
        width = degrees % 360 / 360 / frequency
        opens = (np.arange(-1, math.ceil(frequency) + 1) + self.random.random()) * period
        edges = np.clip([opens, opens + width], 0, 1) * _COUNTS_IN_GATE + self.random.random(len(opens))
        pulses = float(np.diff(np.floor(edges), axis=0).sum())
        return 360 * pulses / _COUNTS_IN_GATE

    def _phase_shift(self) -> str:
        first = self.world.live_output(1)
        second = self.world.live_output(2)
        if first is None or second is None:
            raise Rejected(*STALE_DATA)
        shift = np.angle(second.harmonics(1)[0] / first.harmonics(1)[0])
        degrees = math.degrees(shift + self.planted_errors("voltage", np.ones(1)).phases[0])
        if self.world.settings.noise:
            degrees = self._counted(degrees, first.frequency)
        return f"{wrapped(degrees):.2f}"

    def commands(self) -> Commands:
        return {
            "HOLD (ON|OFF)": self.hold,
            "SYNC:SOUR (?:VOLT|CURR)": ignore,
            r"MEAS:(VOLT|CURR):HARM:AMPL\?": self._amplitudes,
            r"MEAS:(VOLT|CURR):HARM:PHAS\? (.*)": self._phase,
            r"MEAS:(VOLT|CURR):THD\?": self._thd,
            r"MEAS:PHAS\?": lambda: self.reading("phase", self._phase_shift),
        }
