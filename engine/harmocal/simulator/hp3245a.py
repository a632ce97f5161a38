"""A virtual 3245A. Its error numbers are made up, since the real ones are not known."""

from __future__ import annotations

import re
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from harmocal.simulator.device import HAS_DATA, HAS_ERROR, READY, Rejected, Source, read_number
from harmocal.simulator.setup import Part
from harmocal.simulator.signals import Array, Signal, steady
from harmocal.simulator.synthesis import from_table
from harmocal.simulator.world import World

_POINTS = 2048
_CHANNEL_INDEX = {"0": 0, "CHANA": 0, "100": 1, "CHANB": 1}
# In volts, with an output impedance of 0.
_LEAST_SPAN = 0.03125
_MOST_SPAN = 20
_MOST_DC = 10.25
_UNALIGNED_LEAD = 137.0
"""In degrees. Until PHSYNC, the second channel starts wherever it happens to."""
_REPLY_WIDTH = 16
_ERROR_QUEUE_LENGTH = 4

_NO_ERROR = (0, "NO ERROR")
_SYNTAX = (1, "SYNTAX")
_NUMBER_EXPECTED = (2, "NUMBER EXPECTED")
_OUT_OF_RANGE = (3, "OUT OF RANGE")
_TOO_MANY_VALUES = (4, "TOO MANY VALUES")
_BAD_TABLE = (5, f"ARRAY MUST HOLD {_POINTS} VALUES FROM -1 TO 1")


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

    @property
    def open_circuit_gain(self) -> int:
        """The 50 Ω setting expects a 50 Ω load, so a voltmeter sees twice what is set."""
        return 2 if self.impedance else 1


def _number(text: str, least: float, most: float) -> float:
    return read_number(text, least, most, malformed=_NUMBER_EXPECTED, out_of_range=_OUT_OF_RANGE)


class Hp3245a(Source):
    """The sign of its phase angle is unconfirmed, so it follows the bench file's."""

    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        self.arrays: dict[str, Array] = {}
        self.reset()

    def reset(self) -> None:
        self.channels = [_Channel() for _ in range(int(self.part.options.get("channels", 1)))]
        self.used = self.channels[0]
        self.errors: deque[Rejected] = deque(maxlen=_ERROR_QUEUE_LENGTH)
        self.reply = b""

    def clear(self) -> None:
        self.reply = b""

    def status(self) -> int:
        status = READY
        if self.errors:
            status |= HAS_ERROR
        if self.reply:
            status |= HAS_DATA
        return status

    def talk(self, timeout: float) -> bytes:
        reply = self.reply
        self.reply = b""
        return reply

    def output(self, channel: int) -> Signal | None:
        if not 1 <= channel <= len(self.channels):
            return None
        settings = self.channels[channel - 1]
        if not settings.connected:
            return None
        if settings.table is None:
            return steady(settings.level) if settings.level else None
        if settings.signal is None:
            leads = self.part.options.get("positive_angle", "leads") == "leads"
            lead = settings.angle if leads else -settings.angle
            if channel > 1 and not settings.aligned:
                lead += _UNALIGNED_LEAD
            settings.signal = from_table(
                self.world,
                settings.table,
                span=settings.level * settings.open_circuit_gain,
                offset=settings.offset,
                frequency=settings.frequency,
                lead=lead,
            )
        return settings.signal

    def receive(self, line: str) -> None:
        for command in line.upper().split(";"):
            name, _, argument = command.strip().partition(" ")
            try:
                self._obey(name, argument.strip())
            except Rejected as rejected:
                self.errors.append(rejected)

    def _obey(self, name: str, argument: str) -> None:
        if name.endswith("?"):
            self.reply = f"{self._answer(name):<{_REPLY_WIDTH}}\r\n".encode()
        elif name:
            self._set(name, argument)
            if name not in ("USE", "TERM"):  # these leave the signals as they are
                for channel in self.channels:
                    channel.signal = None

    def _next_error(self) -> Rejected:
        return self.errors.popleft() if self.errors else Rejected(*_NO_ERROR)

    def _answer(self, query: str) -> str:
        match query:
            case "ERR?":
                return str(self._next_error().code)
            case "ERRSTR?":
                error = self._next_error()
                return f'{error.code},"{error}"'
            case "ID?":
                return "HP3245 SIMULATED"
            case "FREQ?":
                return f"{self.used.frequency:.9E}"
            case "IMP?":
                return f"{self.used.impedance:g}"
            case "APPLY?":
                return "DCV" if self.used.table is None else "WFV"
        raise Rejected(*_SYNTAX)

    def _set(self, name: str, argument: str) -> None:
        match name, argument:
            case "RESET", _:
                self.reset()
            case "SCRATCH", _:
                self.arrays.clear()
            case "USE", _:
                self._use(argument)
            case "REAL", _:
                self._declare_array(argument)
            case "FILL", _:
                self._fill_array(argument)
            case "APPLY", _:
                self._apply(argument)
            case "FREQ", _:
                self.used.frequency = _number(argument, 1e-3, 1e6)
                self.used.aligned = False
            case "DCOFF", _:
                self.used.offset = _number(argument, -5, 5)
            case "PANG", _:
                self.used.angle = _number(argument, -360, 360)
            case "PHSYNC", _:
                for channel in self.channels:
                    channel.aligned = True
            case "IMP", "0" | "50":
                self.used.impedance = float(argument)
            case "TERM", "FRONT" | "REAR" | "OPEN":
                self.used.connected = argument == "FRONT"
            case "RANGE", _:
                _number(argument, 0, _MOST_SPAN)
            case ("CLR", "") | ("END", "ALWAYS" | "ON") | ("INBUF", "ON" | "OFF"):
                pass
            case _:
                raise Rejected(*_SYNTAX)

    def _use(self, channel: str) -> None:
        index = _CHANNEL_INDEX.get(channel)
        if index is None or index >= len(self.channels):
            raise Rejected(*_SYNTAX)
        self.used = self.channels[index]

    def _declare_array(self, argument: str) -> None:
        match = re.fullmatch(r"(?P<name>[A-Z]\w*)\((?P<last_index>\d{1,5})\)", argument)
        if match is None:
            raise Rejected(*_SYNTAX)
        self.arrays[match["name"]] = np.zeros(int(match["last_index"]) + 1)

    def _fill_array(self, argument: str) -> None:
        name, _, listed = argument.partition(" ")
        if name not in self.arrays:
            raise Rejected(*_SYNTAX)
        values = [_number(each, -1e30, 1e30) for each in listed.split(",")]
        if len(values) > len(self.arrays[name]):
            raise Rejected(*_TOO_MANY_VALUES)
        self.arrays[name][: len(values)] = values

    def _apply(self, argument: str) -> None:
        function, _, rest = argument.partition(" ")
        level, _, name = rest.partition(",")
        if function == "DCV":
            self.used.level = _number(level, -_MOST_DC, _MOST_DC)
            self.used.table = None
            return
        if function == "ACV":
            table = np.sin(np.arange(_POINTS) * (2 * np.pi / _POINTS))
        elif function == "WFV" and name.strip() in self.arrays:
            table = self.arrays[name.strip()].copy()
        else:
            raise Rejected(*_SYNTAX)
        if len(table) != _POINTS or np.abs(table).max() > 1:
            raise Rejected(*_BAD_TABLE)
        gain = self.used.open_circuit_gain
        self.used.level = _number(level, _LEAST_SPAN / gain, _MOST_SPAN / gain)
        self.used.table = table
