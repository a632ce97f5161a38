"""The settings of a virtual 3458A, the words of its language for them, and its error register."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum

from harmocal.simulator.device import Rejected, read_number
from harmocal.simulator.hp3458a.front_end import RANGES, range_for


class Error(IntEnum):
    """Bits of the error register. Each name is the meter's message."""

    TRIGGER_TOO_FAST = 4
    SYNTAX = 8
    UNDEFINED_PARAMETER = 32
    PARAMETER_OUT_OF_RANGE = 64
    MEMORY_ERROR = 128
    SETTINGS_CONFLICT = 2048


# Each keyword has a number, which a query answers with and a command may use in its place.
EVENTS = {"AUTO": 1, "EXT": 2, "SGL": 3, "HOLD": 4, "SYN": 5, "TIMER": 6, "LEVEL": 7, "LINE": 8}
_SAMPLE_EVENTS = {name: code for name, code in EVENTS.items() if name not in ("SGL", "HOLD")}
_FORMATS = {"ASCII": 1, "SINT": 2, "DINT": 3, "SREAL": 4, "DREAL": 5}
_SWITCH = {"OFF": 0, "ON": 1}
_COUPLINGS = {"DC": 1, "AC": 2}
_PRESET_NAMES = {"FAST": 0, "NORM": 1, "DIG": 2}
KEYWORDS: dict[str, dict[str, int]] = {
    "TARM": {name: EVENTS[name] for name in ("AUTO", "EXT", "SGL", "HOLD", "SYN")},
    "TRIG": {name: code for name, code in EVENTS.items() if name != "TIMER"},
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
"""The commands that choose a keyword, each with its choices."""
_IMPLIED_KEYWORDS = {"END": "ALWAYS", "MEM": "FIFO"}
"""What a command means with no keyword. The others mean ON."""

_AFTER_RESET_OR_PRESET = {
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
_AFTER_RESET = {"END": "OFF", "TBUFF": "OFF", "EXTOUT": "ICOMP", "SLOPE": "POS", "LFILTER": "OFF"}

_TICKS_IN_A_SECOND = 1e7
"""Times are set in steps of 100 ns."""
_LEAST_APERTURE = 500e-9
_LONGEST_TIME = 6000
_MOST_READINGS = 16_777_215
_MOST_LEVEL = 120
_LINE_FREQUENCY = 50
_FINEST_RESOLUTION = 1e-5
"""Of a counted frequency, in per cent. It takes a gate of 1 s."""


def number(text: str, least: float, most: float) -> float:
    """The number in a command, which must lie within these limits."""
    return read_number(
        text, least, most, malformed=(Error.UNDEFINED_PARAMETER, ""), out_of_range=(Error.PARAMETER_OUT_OF_RANGE, "")
    )


def _on_grid(seconds: float) -> float:
    return round(seconds * _TICKS_IN_A_SECOND) / _TICKS_IN_A_SECOND


def _keyword(text: str, choices: Mapping[str, int]) -> str:
    for name, code in choices.items():
        if text in (name, str(code)):
            return name
    raise Rejected(Error.UNDEFINED_PARAMETER)


@dataclass(kw_only=True)
class Settings:
    """The defaults are those after a reset."""

    keywords: dict[str, str] = field(default_factory=lambda: _AFTER_RESET_OR_PRESET | _AFTER_RESET)
    """By the command that chooses each."""
    counting: bool = False
    """Whether it counts a frequency, and does not measure a voltage."""
    range: float | None = None
    """None is autorange."""
    aperture: float = 0.2
    timer: float = 1.0
    delay: float = 0.0
    readings: int = 1
    sample_event: str = "AUTO"
    level: float = 0
    """In per cent of the range."""
    ac_coupled: bool = True
    gate: float = 1.0

    def after_preset(self, argument: str) -> Settings:
        """What PRESET makes of these settings."""
        preset = _PRESETS[_keyword(argument or "NORM", _PRESET_NAMES)]
        return replace(preset, keywords=self.keywords | _AFTER_RESET_OR_PRESET | preset.keywords)

    def choose(self, command: str, argument: str) -> str:
        """Obey one of the commands in `KEYWORDS`, and return the keyword."""
        choice = _keyword(argument or _IMPLIED_KEYWORDS.get(command, "ON"), KEYWORDS[command])
        self.keywords[command] = choice
        return choice

    def set(self, command: str, first: str, second: str) -> None:
        """Obey a command that takes numbers."""
        match command:
            case "DCV":
                self._set_function(first, "", counting=False)
            case "FREQ":
                self._set_function(first, second, counting=True)
            case "APER":
                self._set_aperture(number(first, 0, 1))
            case "NPLC":
                self._set_aperture(number(first, 0, 1000) / _LINE_FREQUENCY)
            case "DELAY":
                self.delay = 0.0 if first in ("-1", "") else _on_grid(number(first, 0, _LONGEST_TIME))
            case "TIMER":
                self._set_timer(first)
            case "SWEEP":
                self._set_timer(first)
                self._set_readings(second, "TIMER")
            case "NRDGS":
                self._set_readings(first, second or "AUTO")
            case "LEVEL":
                coupling = _keyword(second or "AC", _COUPLINGS)
                self.level = round(number(first, -_MOST_LEVEL, _MOST_LEVEL))
                self.ac_coupled = coupling == "AC"
            case _:
                raise Rejected(Error.SYNTAX)

    def _set_function(self, largest_input: str, resolution: str, *, counting: bool) -> None:
        range = None if largest_input in ("", "AUTO") else range_for(number(largest_input, 0, RANGES[-1]))
        gate = _FINEST_RESOLUTION / number(resolution, _FINEST_RESOLUTION, 100) if resolution else 1.0
        self.counting = counting
        self.range = range
        self.gate = gate

    def _set_aperture(self, seconds: float) -> None:
        self.aperture = max(_on_grid(seconds), _LEAST_APERTURE)

    def _set_timer(self, text: str) -> None:
        self.timer = _on_grid(number(text, 1 / _TICKS_IN_A_SECOND, _LONGEST_TIME))

    def _set_readings(self, count: str, event: str) -> None:
        readings = int(number(count, 1, _MOST_READINGS))
        self.sample_event = _keyword(event, _SAMPLE_EVENTS)
        self.readings = readings


_QUIET = {"AZERO": "OFF", "DISP": "OFF"}
_PRESETS = {
    "NORM": Settings(keywords={"TRIG": "SYN"}, aperture=0.02),
    "FAST": Settings(keywords={"TARM": "SYN", "MFORMAT": "DINT", "OFORMAT": "DINT", **_QUIET}, range=10, aperture=0.02),
    "DIG": Settings(
        keywords={"TARM": "HOLD", "TRIG": "LEVEL", "MFORMAT": "SINT", "OFORMAT": "SINT", **_QUIET},
        range=10,
        aperture=3e-6,
        timer=20e-6,
        readings=256,
        sample_event="TIMER",
    ),
}
"""Each with only the keywords that it changes."""
