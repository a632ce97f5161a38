"""A virtual 3458A: its commands, trigger sequence, memory and output formats, with their traps."""

from __future__ import annotations

import math
import re
from collections import deque
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from harmocal.simulator.front_end import RANGES, FrontEnd
from harmocal.simulator.setup import Part
from harmocal.simulator.signals import Array
from harmocal.simulator.world import CURRENT, Device, Rejected, World

TOO_FAST, SYNTAX, UNDEFINED, OUT_OF_RANGE, MEMORY, CONFLICT = 4, 8, 32, 64, 128, 2048
_MESSAGES = {
    TOO_FAST: "TRIGGER TOO FAST",
    SYNTAX: "SYNTAX",
    UNDEFINED: "UNDEFINED PARAMETER",
    OUT_OF_RANGE: "PARAMETER OUT OF RANGE",
    MEMORY: "MEMORY ERROR",
    CONFLICT: "SETTINGS CONFLICT",
}
_EVENTS = {"AUTO": 1, "EXT": 2, "SGL": 3, "HOLD": 4, "SYN": 5, "TIMER": 6, "LEVEL": 7, "LINE": 8}
_FORMATS = {"ASCII": 1, "SINT": 2, "DINT": 3, "SREAL": 4, "DREAL": 5}
_BYTES = {"ASCII": 16, "SINT": 2, "DINT": 4, "SREAL": 4, "DREAL": 8}
_SWITCH = {"OFF": 0, "ON": 1}
_KEYWORDS: dict[str, dict[str, int]] = {
    "TARM": {name: code for name, code in _EVENTS.items() if code <= 5},
    "TRIG": {name: code for name, code in _EVENTS.items() if name != "TIMER"},
    "MFORMAT": _FORMATS,
    "OFORMAT": _FORMATS,
    "MEM": {"OFF": 0, "LIFO": 1, "FIFO": 2, "CONT": 3},
    "END": {**_SWITCH, "ALWAYS": 2},
    "AZERO": {**_SWITCH, "ONCE": 2},
    "SLOPE": {"NEG": 0, "POS": 1},
    "FSOURCE": {"ACV": 2, "ACDCV": 3},
    "EXTOUT": {"OFF": 0, "ICOMP": 1, "ONCE": 2, "APER": 3, "BCOMP": 4, "SRQ": 5, "RCOMP": 6},
    **dict.fromkeys(("INBUF", "LFILTER", "TBUFF", "FIXEDZ", "DISP"), _SWITCH),
}
_RESET = {
    "TARM": "AUTO",
    "TRIG": "AUTO",
    "MFORMAT": "SREAL",
    "OFORMAT": "ASCII",
    "AZERO": "ON",
    "DISP": "ON",
    "MEM": "OFF",
    "INBUF": "OFF",
    "FIXEDZ": "OFF",
    "FSOURCE": "ACV",
}
_ONLY_RESET = {"END": "OFF", "TBUFF": "OFF", "EXTOUT": "ICOMP", "SLOPE": "POS", "LFILTER": "OFF"}
_QUIET = {"AZERO": "OFF", "DISP": "OFF"}
DEAD_TIME = 9e-6


@dataclass(frozen=True)
class _Numbers:
    counting: bool = False
    range: float | None = None
    """None is autorange."""
    aperture: float = 0.2
    timer: float = 1.0
    delay: float = 0.0
    readings: int = 1
    event: str = "AUTO"
    level: float = 0
    ac_coupled: bool = True
    gate: float = 1.0


_PRESETS: dict[str, tuple[dict[str, str], _Numbers]] = {
    "NORM": ({"TRIG": "SYN"}, _Numbers(aperture=0.02)),
    "FAST": ({"TARM": "SYN", "MFORMAT": "DINT", "OFORMAT": "DINT", **_QUIET}, _Numbers(range=10, aperture=0.02)),
    "DIG": (
        {"TARM": "HOLD", "TRIG": "LEVEL", "MFORMAT": "SINT", "OFORMAT": "SINT", **_QUIET},
        _Numbers(range=10, aperture=3e-6, timer=20e-6, readings=256, event="TIMER"),
    ),
}


def _number(text: str, least: float, most: float) -> float:
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d+)?", text):
        raise Rejected(UNDEFINED)
    if not least <= float(text) <= most:
        raise Rejected(OUT_OF_RANGE)
    return float(text)


def _on_grid(seconds: float) -> float:
    return round(seconds * 1e7) / 1e7


def _keyword(text: str, choices: dict[str, int]) -> str:
    for name, code in choices.items():
        if text in (name, str(code)):
            return name
    raise Rejected(UNDEFINED)


class Hp3458a(Device):
    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        self.front = FrontEnd(self)
        self.clock = self.front.crystal
        self.reset()

    def reset(self) -> None:
        self.state, self.numbers = _RESET | _ONLY_RESET, _Numbers()
        self.errors, self.busy_until = 0, 0.0
        self.memory: Array = np.empty(0)
        self.clear()

    def clear(self) -> None:
        self.output: deque[bytes] = deque()
        """Pieces that each end with EOI."""
        self.waiting = False
        self.queued: list[str] = []
        self.holds_bus = False
        self.busy_until = min(self.busy_until, self.world.now)

    def status(self) -> int:
        # Polling is how a controller passes the time until a burst ends.
        self.world.now = max(self.world.now, self.busy_until)
        return 16 * (not self.waiting) + 32 * bool(self.errors) + 128 * bool(self.output or len(self.memory))

    def receive(self, line: str) -> None:
        for command in line.upper().split(";"):
            if self.waiting:
                self.queued.append(command)
            elif command.strip():
                self._obey(command.strip())

    def _obey(self, command: str) -> None:
        match = re.fullmatch(r"([A-Z]+\??)\s*(.*)", command)
        try:
            if match is None:
                raise Rejected(SYNTAX)
            arguments = [each.strip() for each in match[2].split(",")] if match[2] else []
            if match[1].endswith("?"):
                self.output = deque([f"{self._answer(match[1][:-1], arguments)}\r\n".encode()])
            else:
                self._set(match[1], *arguments)
        except Rejected as rejected:
            self.errors |= rejected.code

    def _answer(self, name: str, arguments: list[str]) -> str:
        n = self.numbers
        if name == "ERR":
            register, self.errors = self.errors, 0
            return str(register)
        if name == "ERRSTR":
            lowest = self.errors & -self.errors
            self.errors -= lowest
            return f'{99 + lowest.bit_length()},"{_MESSAGES[lowest]}"' if lowest else '0,"NO ERROR"'
        if name == "CAL" and arguments[:1] == ["245"]:
            return f"{self.front.constant:.9E}"
        if name in _KEYWORDS:
            return str(_KEYWORDS[name][self.state[name]])
        answers = {
            "ID": "HP3458A",
            "REV": "9,2",
            "OPT": str(int(self.world.settings.memory > 20480)),
            "CALSTR": f'"SIMULATED {self.part.serial}"',
            "MSIZE": f"{self.world.settings.memory},14000",
            "MCOUNT": str(len(self.memory)),
            "TEMP": "37.0",
            "APER": f"{n.aperture:.8E}",
            "TIMER": f"{n.timer:.8E}",
            "DELAY": f"{n.delay:.8E}",
            "NRDGS": f"{n.readings}, {_EVENTS[n.event]}",
            "RANGE": f"{self._range():g}".removeprefix("0"),
            "FUNC": f"{9 if n.counting else 1}, {self._range():g}",
            "ISCALE": f"{self._scale(self.state['OFORMAT']):.8E}",
        }
        if name not in answers:
            raise Rejected(SYNTAX)
        return answers[name]

    def _change(self, **changes: Any) -> None:
        self.numbers = replace(self.numbers, **changes)

    def _set(self, name: str, first: str = "", second: str = "", *rest: str) -> None:
        if name == "RESET":
            self.reset()
        elif name == "PRESET":
            changes, self.numbers = _PRESETS[_keyword(first or "NORM", {"FAST": 0, "NORM": 1, "DIG": 2})]
            self.state |= _RESET | changes
        elif name in ("DCV", "FREQ"):
            most = None if first in ("", "AUTO") else _number(first, 0, 1000)
            fitting = None if most is None else next(each for each in RANGES if most <= 1.2 * each)
            gate = min(1e-5 / _number(second, 1e-5, 100), 1) if name == "FREQ" and second else 1.0
            self._change(counting=name == "FREQ", range=fitting, gate=gate)
        elif name == "APER":
            self._change(aperture=max(_on_grid(_number(first, 0, 1)), 500e-9))
        elif name == "NPLC":
            self._change(aperture=max(_on_grid(_number(first, 0, 1000) / 50), 500e-9))
        elif name == "DELAY":
            self._change(delay=0.0 if first in ("-1", "") else _on_grid(_number(first, 0, 6000)))
        elif name in ("TIMER", "SWEEP"):
            self._change(timer=_on_grid(_number(first, 1e-7, 6000)))
            if name == "SWEEP":
                self._set("NRDGS", second, "TIMER")
        elif name == "NRDGS":
            events = {event: code for event, code in _EVENTS.items() if event not in ("SGL", "HOLD")}
            self._change(readings=int(_number(first, 1, 16_777_215)), event=_keyword(second or "AUTO", events))
        elif name == "LEVEL":
            coupling = _keyword(second or "AC", {"DC": 1, "AC": 2})
            self._change(level=round(_number(first, -120, 120)), ac_coupled=coupling == "AC")
        elif name == "RMEM":
            self._recall(int(_number(first or "1", 1, 1e8)), int(_number(second or "1", 1, 1e8)))
        elif name in _KEYWORDS:
            self._choose(name, _keyword(first or {"END": "ALWAYS", "MEM": "FIFO"}.get(name, "ON"), _KEYWORDS[name]))
        else:
            raise Rejected(SYNTAX)

    def _choose(self, name: str, choice: str) -> None:
        self.state[name] = choice
        if name == "MFORMAT" or (name == "MEM" and choice in ("FIFO", "LIFO")):
            self.memory = np.empty(0)
        if choice == "SGL":
            self.state[name] = "HOLD"
            if name == "TARM" or self.state["TARM"] == "AUTO":
                self._arm(triggered=name == "TRIG")

    def _range(self) -> float:
        if self.numbers.range:
            return self.numbers.range
        peak = np.abs(self.world.input_of(self.part.name)[0].period()[1]).max()
        return next((each for each in RANGES if peak <= 1.2 * each), RANGES[-1])

    def _scale(self, format: str) -> float:
        count = self.front.count_size(self._range(), self.numbers.aperture)
        exact = {"DINT": count, "SINT": max(count, 1.25 * self._range() / 2**15)}.get(format, 1.0)
        return float(f"{exact:.8E}")

    def _crossings(self) -> tuple[Array, float]:
        signal, n = self.world.input_of(self.part.name)[0], self.numbers
        ac = n.ac_coupled or (n.counting and self.state["FSOURCE"] == "ACV")
        return self.front.crossings(signal, self._range(), n.level, ac, self.state["SLOPE"] == "POS"), signal.frequency

    def _trigger_time(self) -> float | None:
        """When the trigger event comes; None if it never does."""
        now = max(self.world.now, self.busy_until)
        if self.state["TRIG"] == "LEVEL":
            phases, frequency = self._crossings()
            lag = 0.6e-6 + (2.1e-6 if self.state["LFILTER"] == "ON" else 0)
        elif self.state["TRIG"] == "EXT":  # from the source's synchronising output
            signal = self.world.live_output(1) or self.world.live_output(CURRENT)
            phases, frequency, lag = np.zeros(1 if signal else 0), signal.frequency if signal else 1, 0.15e-6
        else:
            return None if self.state["TRIG"] == "HOLD" else now
        if not len(phases):
            return None
        return now + float(((phases - now * frequency) % 1).min()) / frequency + lag + float(self.front.jitter(1)[0])

    def _arm(self, triggered: bool = False) -> None:
        n = self.numbers
        level = self.state["TRIG"] == "LEVEL"
        if (level and self.state["AZERO"] == "ON") or (n.counting and (level or n.event == "TIMER")):
            raise Rejected(CONFLICT)
        if n.counting:
            self._count()
            return
        fault = self.world.fault(self.part.name, burst=True) if n.event != "EXT" else None
        start = self.world.now if triggered else self._trigger_time()
        if start is None or n.event == "EXT" or fault == "missed_trigger":
            self.waiting, self.holds_bus = True, self.state["INBUF"] == "OFF"
            return
        interval = n.timer if n.event == "TIMER" else n.aperture + 30e-6
        if interval < max(n.aperture + DEAD_TIME, 10e-6) and n.readings > 1:
            self.errors |= TOO_FAST
            interval = n.aperture + DEAD_TIME
        start += 20e-6 * (fault == "slipped_trigger")
        times = start + (n.delay + np.arange(min(n.readings, 2_000_000)) * interval) / self.front.crystal
        self._take(times, overloaded=fault == "overload")
        pulses = {"APER": times, "ICOMP": times + n.aperture}.get(self.state["EXTOUT"])
        for other in self.world.devices.values():
            if pulses is not None and isinstance(other, Hp3458a) and other.waiting and other.numbers.event == "EXT":
                other._follow(pulses)

    def _follow(self, pulses: Array) -> None:
        if len(pulses) >= self.numbers.readings:
            pulses = pulses[: self.numbers.readings]
            if len(pulses) > 1 and pulses[1] - pulses[0] < self.numbers.aperture + DEAD_TIME:
                self.errors |= TOO_FAST
            lag = self.front.external_lag + self.world.settings.warm_up * math.exp(-pulses[0] / 30)
            self._take(pulses + self.numbers.delay + lag + self.front.jitter(len(pulses)))
            queued, self.queued, self.waiting, self.holds_bus = self.queued, [], False, False
            self.receive(";".join(queued))

    def _take(self, times: Array, overloaded: bool = False) -> None:
        volts = self.front.read(times, self._range(), self.numbers.aperture)
        volts[len(volts) // 2] = math.inf if overloaded else volts[len(volts) // 2]
        self.busy_until = float(times[-1]) + self.numbers.aperture
        size = self._scale("SINT" if self.state["MFORMAT"] == "SINT" and self.state["MEM"] != "OFF" else "DINT")
        self._keep(np.round(volts / size) * size)

    def _count(self) -> None:
        n = self.numbers
        phases, frequency = self._crossings()
        counts = np.full(n.readings, len(phases) * frequency / self.front.crystal * self.front.constant)
        if len(phases) > 1:  # the gate closes on another crossing than it opened on
            counts += self.random.uniform(-0.3, 0.3, n.readings) / n.gate
        counts *= 1 + self.front.jitter(n.readings) * math.sqrt(2) / n.gate
        self.busy_until = self.world.now + n.readings * (n.gate + 0.2)
        overloaded = np.abs(self.world.input_of(self.part.name)[0].period()[1]).max() > 5 * self._range()
        self._keep(counts + math.inf if overloaded else counts)

    def _keep(self, readings: Array) -> None:
        if self.state["MEM"] == "OFF":
            self._send(readings, b"\r\n")
            return
        room = self.world.settings.memory // _BYTES[self.state["MFORMAT"]]
        held = np.concatenate([self.memory, readings])
        self.memory = held[-room:] if self.state["MEM"] == "LIFO" else held[:room]

    def _recall(self, first: int, count: int) -> None:
        if first + count - 1 > len(self.memory):
            raise Rejected(MEMORY)
        self.state["MEM"] = "OFF"
        self._send(self.memory[::-1][first - 1 : first - 1 + count], b",")  # reading 1 is the newest

    def _send(self, readings: Array, separator: bytes) -> None:
        format = self.state["OFORMAT"]
        if format == "ASCII":
            texts = [f"{each: .8E}".encode() for each in np.clip(readings, -1e38, 1e38)]
            pieces = [text + separator for text in texts[:-1]] + [texts[-1] + b"\r\n"]
        else:
            if format in ("SINT", "DINT"):
                top = 2 ** (8 * _BYTES[format] - 1)
                data = np.clip(np.round(readings / self._scale(format)), -top, top - 1).astype(f">i{_BYTES[format]}")
            else:
                data = np.clip(readings, -1e38, 1e38).astype(f">f{_BYTES[format]}")
            whole, size = data.tobytes(), _BYTES[format]
            pieces = (
                [whole[at : at + size] for at in range(0, len(whole), size)]
                if self.state["END"] == "ALWAYS"
                else [whole]
            )
        self.output = deque(pieces if self.state["END"] == "ALWAYS" else [b"".join(pieces)])

    def talk(self, patience: float) -> bytes:
        if self.waiting or self.busy_until > self.world.now + patience:
            self.world.now += patience
            return b""
        self.world.now = max(self.world.now, self.busy_until)
        if not self.output and len(self.memory) and self.state["MEM"] != "OFF":
            # An implied read takes a reading out of the memory.
            newest = self.state["MEM"] == "LIFO"
            self._send(self.memory[-1:] if newest else self.memory[:1], b"")
            self.memory = self.memory[:-1] if newest else self.memory[1:]
        elif not self.output and {self.state["TARM"], self.state["TRIG"]} <= {"AUTO", "SYN"}:
            try:
                self._arm(triggered=True)
            except Rejected as rejected:
                self.errors |= rejected.code
        return self.output.popleft() if self.output else b""
