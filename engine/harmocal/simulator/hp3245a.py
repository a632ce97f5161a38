"""A virtual 3245A. Its error numbers are made up, since the real ones are not known."""

from __future__ import annotations

import re
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from harmocal.simulator.generator import play
from harmocal.simulator.setup import Part
from harmocal.simulator.signals import Array, Signal, steady
from harmocal.simulator.world import Rejected, Supply, World


@dataclass
class _Channel:
    table: Array | None = None
    level: float = 0.0
    """The DC voltage, or a table's span."""
    offset: float = 0.0
    frequency: float = 1000.0
    angle: float = 0.0
    aligned: bool = False
    connected: bool = True
    impedance: float = 0
    signal: Signal | None = field(default=None, repr=False)


def _number(text: str, least: float, most: float) -> float:
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d+)?", text.strip()):
        raise Rejected(2, "NUMBER EXPECTED")
    if not least <= float(text) <= most:
        raise Rejected(3, "OUT OF RANGE")
    return float(text)


class Hp3245a(Supply):
    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        self.arrays: dict[str, Array] = {}
        self.reset()

    def reset(self) -> None:
        self.channels = [_Channel() for _ in range(int(self.part.options.get("channels", 1)))]
        self.used = self.channels[0]
        self.errors: deque[Rejected] = deque(maxlen=4)
        self.reply = b""

    def clear(self) -> None:
        self.reply = b""

    def status(self) -> int:
        return 16 + 32 * bool(self.errors) + 128 * bool(self.reply)

    def talk(self, patience: float) -> bytes:
        reply, self.reply = self.reply, b""
        return reply

    def output(self, channel: int) -> Signal | None:
        if not 1 <= channel <= len(self.channels) or not (own := self.channels[channel - 1]).connected:
            return None
        if own.table is None:
            return steady(own.level) if own.level else None
        if own.signal is None:
            sign = 1 if self.part.options.get("positive_angle", "leads") == "leads" else -1
            # Until PHSYNC, the second channel starts wherever it happens to.
            lead = sign * own.angle + (0 if own.aligned or channel == 1 else 137.0)
            span = own.level * (2 if own.impedance else 1)  # the 50 Ω setting expects a 50 Ω load
            own.signal = play(self.world, own.table, span, own.offset, own.frequency, lead)
        return own.signal

    def receive(self, line: str) -> None:
        for command in line.upper().split(";"):
            name, _, rest = command.strip().partition(" ")
            try:
                if name.endswith("?"):
                    self.reply = f"{self._answer(name):<16}\r\n".encode()
                elif name:
                    self._set(name, rest.strip())
                    for channel in self.channels if name not in ("USE", "TERM") else ():
                        channel.signal = None
            except Rejected as rejected:
                self.errors.append(rejected)

    def _answer(self, name: str) -> str:
        if name in ("ERR?", "ERRSTR?"):
            error = self.errors.popleft() if self.errors else Rejected(0, "NO ERROR")
            return f'{error.code},"{error}"' if name == "ERRSTR?" else str(error.code)
        answers = {
            "ID?": "HP3245 SIMULATED",
            "FREQ?": f"{self.used.frequency:.9E}",
            "IMP?": f"{self.used.impedance:g}",
            "APPLY?": "DCV" if self.used.table is None else "WFV",
        }
        if name not in answers:
            raise Rejected(1, "SYNTAX")
        return answers[name]

    def _set(self, name: str, rest: str) -> None:
        used = self.used
        if name == "RESET":
            self.reset()
        elif name == "SCRATCH":
            self.arrays.clear()
        elif name == "USE" and (index := {"0": 0, "CHANA": 0, "100": 1, "CHANB": 1}.get(rest, 9)) < len(self.channels):
            self.used = self.channels[index]
        elif name == "REAL" and (match := re.fullmatch(r"([A-Z]\w*)\((\d{1,5})\)", rest)):
            self.arrays[match[1]] = np.zeros(int(match[2]) + 1)
        elif name == "FILL" and (array := self.arrays.get(rest.partition(" ")[0])) is not None:
            values = [_number(each, -1e30, 1e30) for each in rest.partition(" ")[2].split(",")]
            if len(values) > len(array):
                raise Rejected(4, "TOO MANY VALUES")
            array[: len(values)] = values
        elif name == "APPLY":
            self._apply(*rest.partition(" ")[::2])
        elif name == "FREQ":
            used.frequency, used.aligned = _number(rest, 1e-3, 1e6), False
        elif name == "DCOFF":
            used.offset = _number(rest, -5, 5)
        elif name == "PANG":
            used.angle = _number(rest, -360, 360)
        elif name == "PHSYNC":
            for channel in self.channels:
                channel.aligned = True
        elif name == "IMP" and rest in ("0", "50"):
            used.impedance = float(rest)
        elif name == "TERM" and rest in ("FRONT", "REAR", "OPEN"):
            used.connected = rest == "FRONT"
        elif name == "RANGE":
            _number(rest, 0, 20)
        elif (name, rest) not in (("CLR", ""), ("END", "ALWAYS"), ("END", "ON"), ("INBUF", "ON"), ("INBUF", "OFF")):
            raise Rejected(1, "SYNTAX")

    def _apply(self, function: str, rest: str) -> None:
        level, _, name = rest.partition(",")
        half = 2 if self.used.impedance else 1
        if function == "DCV":
            self.used.table, self.used.level = None, _number(level, -10.25, 10.25)
            return
        table = np.sin(np.arange(2048) * (2 * np.pi / 2048)) if function == "ACV" else self.arrays.get(name.strip())
        if function not in ("ACV", "WFV") or table is None:
            raise Rejected(1, "SYNTAX")
        if len(table) != 2048 or np.abs(table).max() > 1:
            raise Rejected(5, "ARRAY MUST HOLD 2048 VALUES FROM -1 TO 1")
        self.used.level, self.used.table = _number(level, 0.03125 / half, 20 / half), table.copy()
