"""A virtual 33500B, a virtual 6105A, and a source that the operator sets by hand."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harmocal.simulator.generator import play
from harmocal.simulator.scpi import Commands, ScpiDevice, number
from harmocal.simulator.setup import Part
from harmocal.simulator.signals import Array, Signal, Sines
from harmocal.simulator.world import CURRENT, Rejected, Supply, World


class Keysight33500b(ScpiDevice, Supply):
    identity = "Agilent Technologies,33522B,{serial},SIMULATED"

    def reset(self) -> None:
        self.tables: dict[str, Array] = {}
        self.state: dict[str, Any] = {"on": False, "load": 50.0, "function": "SIN", "table": None, "filter": "STEP"}
        self.state |= {"rate": 40e3, "volts": 0.1, "offset": 0.0}
        self.signal: Signal | None = None

    def _set(self, key: str, value: Any) -> None:
        state = self.state | {key: value}
        if state["volts"] / 2 + abs(state["offset"]) > (5 if state["load"] == 50 else 10) + 1e-9:
            raise Rejected(-221, "Settings conflict")
        self.state, self.signal = state, None

    def _store(self, name: str, points: str) -> None:
        if name in self.tables:
            raise Rejected(786, "Specified arb waveform already exists")
        table = np.array([number(each, -1, 1) for each in points.split(",")])
        if not 8 <= len(table) <= 65_536:
            raise Rejected(-222, "Data out of range")
        self.tables[name] = table

    def _select(self, name: str) -> None:
        if name not in self.tables:
            raise Rejected(785, "Specified arb waveform does not exist")
        self._set("table", self.tables[name])

    def commands(self) -> Commands:
        n = self.part.options["channel"]
        return {
            f"OUTP{n} (ON|OFF)": lambda word: self._set("on", word == "ON"),
            rf"OUTP{n}\?": lambda: int(self.state["on"]),
            f"OUTP{n}:LOAD (INF|50)": lambda word: self._set("load", 9.9e37 if word == "INF" else 50.0),
            rf"OUTP{n}:LOAD\?": lambda: f"{self.state['load']:+.15E}",
            f"SOUR{n}:DATA:VOL:CLE": self.tables.clear,
            rf"SOUR{n}:DATA:ARB (\w{{1,12}}),(.*)": self._store,
            f"SOUR{n}:FUNC (SIN|ARB)": lambda word: self._set("function", word),
            rf"SOUR{n}:FUNC:ARB (\w+)": self._select,
            f"SOUR{n}:FUNC:ARB:FILT (NORM|STEP|OFF)": lambda word: self._set("filter", word),
            f"SOUR{n}:FUNC:ARB:SRAT (.*)": lambda text: self._set("rate", number(text, 1e-6, 250e6)),
            rf"SOUR{n}:FUNC:ARB:SRAT\?": lambda: f"{self.state['rate']:+.15E}",
            f"SOUR{n}:VOLT (.*)": lambda text: self._set("volts", number(text, 1e-3, 20)),
            rf"SOUR{n}:VOLT\?": lambda: f"{self.state['volts']:+.15E}",
            f"SOUR{n}:VOLT:OFFS (.*)": lambda text: self._set("offset", number(text, -10, 10)),
        }

    def output(self, channel: int) -> Signal | None:
        state = self.state
        if channel != 1 or not state["on"] or state["function"] != "ARB" or state["table"] is None:
            return None
        table, gain = state["table"], 2 if state["load"] == 50 else 1
        self.signal = self.signal or play(
            self.world, table, gain * state["volts"], gain * state["offset"], state["rate"] / len(table), 0
        )
        return self.signal


def _sines(world: World, components: Sequence[Sequence[float]], frequency: float) -> Signal:
    """From orders, rms values and radians. A harmonic's phase is against its own fundamental."""
    orders, sizes, phases = np.array(components, dtype=float).T
    phases = np.where(orders > 1, phases, 0) + orders * phases[orders == 1].sum()
    phasors = math.sqrt(2) * sizes * np.exp(1j * phases) * world.settings.source_gain
    return Sines(orders, phasors, world.source_frequency(frequency))


@dataclass
class _Output:
    tops: tuple[float, ...]
    top: float
    on: bool = False
    absolute: bool = False
    harmonics_on: bool = False
    harmonics: dict[int, tuple[float, float]] = field(default_factory=lambda: {1: (0.0, 0.0)})


class Fluke6105a(ScpiDevice, Supply):
    identity = "Fluke Ltd,6105A,{serial},SIMULATED"

    def reset(self) -> None:
        volts, amperes = (23, 45, 90, 180, 360, 650, 1008), (0.25, 0.5, 1, 2, 5, 10, 21)
        self.outputs = {"VOLT": _Output(volts, volts[0]), "CURR": _Output(amperes, amperes[0])}
        self.on, self.frequency = False, 50.0
        self.signals: dict[int, Signal] = {}

    def _set(self, target: Any, key: str, value: Any) -> None:
        setattr(target, key, value)
        self.signals.clear()

    def _range(self, word: str, high: str) -> None:
        output = self.outputs[word]
        self._set(output, "top", next(top for top in output.tops if top >= number(high, 0, output.tops[-1])))

    def _harmonic(self, word: str, order: str, size: str, phase: str) -> None:
        output, j = self.outputs[word], int(number(order, 1, 100))
        rms = number(size, 0, 1008) * (1 if output.absolute or j == 1 else output.harmonics[1][0] / 100)
        harmonics = output.harmonics | {j: (rms, number(phase, -180, 360))}
        if math.hypot(*(each for each, _ in harmonics.values())) > output.top * (1 + 1e-9):
            raise Rejected(-222, "Data out of range")
        self._set(output, "harmonics", harmonics)

    def commands(self) -> Commands:
        path, outputs = f"SOUR:PHAS{self.part.options['phase_unit']}:(VOLT|CURR)", self.outputs
        return {
            "OUTP:STAT (ON|OFF)": lambda word: self._set(self, "on", word == "ON"),
            r"OUTP:STAT\?": lambda: int(self.on),
            "SOUR:FREQ (.*)": lambda text: self._set(self, "frequency", number(text, 16, 850)),
            "UNIT:MHAR:(VOLT|CURR) (ABS|PFUN)": lambda word, unit: self._set(outputs[word], "absolute", unit == "ABS"),
            f"{path}:STAT (ON|OFF)": lambda word, state: self._set(outputs[word], "on", state == "ON"),
            f"{path}:RANG [^,]*,(.*)": self._range,
            f"{path}:MHAR:STAT (ON|OFF)": lambda word, state: self._set(outputs[word], "harmonics_on", state == "ON"),
            f"{path}:MHAR:CLE": lambda word: self._set(outputs[word], "harmonics", {1: outputs[word].harmonics[1]}),
            rf"{path}:MHAR:HARM(\d+) (.*),(.*)": self._harmonic,
            rf"{path}:MHAR:HARM(\d+)\?": lambda word, j: "{:.8E},{:.8E}".format(
                *outputs[word].harmonics.get(int(j), (0, 0))
            ),
        }

    def output(self, channel: int) -> Signal | None:
        output = {1: self.outputs["VOLT"], CURRENT: self.outputs["CURR"]}.get(channel)
        if not self.on or output is None or not output.on:
            return None
        if channel not in self.signals:
            quarter = 90 * (self.part.options["phase_basis"] == "cosine")
            used = [(j, rms, math.radians(phase - quarter * (j - 1))) for j, (rms, phase) in output.harmonics.items()]
            self.signals[channel] = _sines(self.world, used if output.harmonics_on else used[:1], self.frequency)
        return self.signals[channel]


class HandSource(Supply):
    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        self.signals: dict[int, Signal] = {}

    def turn_knobs(self, setting: Mapping[str, Any]) -> None:
        channels = {"voltage": 1, "current": CURRENT}
        self.signals = {
            n: _sines(self.world, setting[key], setting["frequency"]) for key, n in channels.items() if key in setting
        }

    def output(self, channel: int) -> Signal | None:
        return self.signals.get(channel)
