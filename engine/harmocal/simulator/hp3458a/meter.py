"""A virtual 3458A on the bus: its commands and queries, with their traps."""

from __future__ import annotations

import re
from collections import deque

import numpy as np

from harmocal.simulator.device import HAS_DATA, HAS_ERROR, READY, Rejected
from harmocal.simulator.hp3458a.sampler import Sampler
from harmocal.simulator.hp3458a.settings import EVENTS, KEYWORDS, Error, number

_COMMAND = re.compile(r"(?P<name>[A-Z]+\??)\s*(?P<arguments>.*)")
_FIXED_ANSWERS = {"ID": "HP3458A", "REV": "9,2", "TEMP": "37.0"}
_FREQUENCY_CONSTANT = "245"
"""Its number among the calibration constants."""
_FIRST_ERROR_NUMBER = 100
_DCV_CODE = 1
_FREQ_CODE = 9
_STANDARD_MEMORY = 20480
_PROGRAM_MEMORY = 14000


class Hp3458a(Sampler):
    """It takes the commands that digitising and counting need."""

    def status(self) -> int:
        # Polling is how a controller passes the time until a burst ends.
        self.world.now = max(self.world.now, self.busy_until)
        status = 0 if self.waiting else READY
        if self.errors:
            status |= HAS_ERROR
        if self.output or len(self.memory):
            status |= HAS_DATA
        return status

    def receive(self, line: str) -> None:
        for command in line.upper().split(";"):
            if self.waiting:
                self.queued.append(command)
            elif command.strip():
                try:
                    self._obey(command.strip())
                except Rejected as rejected:
                    self.errors |= rejected.code

    def talk(self, timeout: float) -> bytes:
        if self.waiting or self.busy_until > self.world.now + timeout:
            self.world.now += timeout
            return b""
        self.world.now = max(self.world.now, self.busy_until)
        if not self.output:
            self._implied_read()
        return self.output.popleft() if self.output else b""

    def _implied_read(self) -> None:
        """Addressed to talk with nothing to say, it takes a reading out of its memory, or makes one."""
        keywords = self.settings.keywords
        if len(self.memory) and keywords["MEM"] == "LIFO":
            self._send(self.memory[-1:], b"")
            self.memory = self.memory[:-1]
        elif len(self.memory) and keywords["MEM"] != "OFF":
            self._send(self.memory[:1], b"")
            self.memory = self.memory[1:]
        elif {keywords["TARM"], keywords["TRIG"]} <= {"AUTO", "SYN"}:
            try:
                self._arm(triggered=True)
            except Rejected as rejected:
                self.errors |= rejected.code

    def _obey(self, command: str) -> None:
        match = _COMMAND.fullmatch(command)
        if match is None:
            raise Rejected(Error.SYNTAX)
        name = match["name"]
        arguments = [each.strip() for each in match["arguments"].split(",")]
        first = arguments[0]
        second = arguments[1] if len(arguments) > 1 else ""
        if name.endswith("?"):
            self.output = deque([f"{self._answer(name.removesuffix('?'), first)}\r\n".encode()])
        elif name == "RESET":
            self.reset()
        elif name == "PRESET":
            self.settings = self.settings.after_preset(first)
        elif name == "RMEM":
            self._recall(int(number(first or "1", 1, 1e8)), int(number(second or "1", 1, 1e8)))
        elif name in KEYWORDS:
            self._choose(name, first)
        else:
            self.settings.set(name, first, second)

    def _choose(self, name: str, argument: str) -> None:
        choice = self.settings.choose(name, argument)
        keywords = self.settings.keywords
        if name == "MFORMAT" or (name == "MEM" and choice in ("FIFO", "LIFO")):
            self.memory = np.empty(0)
        if choice == "SGL":
            keywords[name] = "HOLD"
            if name == "TARM" or keywords["TARM"] == "AUTO":
                self._arm(triggered=name == "TRIG")

    def _answer(self, name: str, argument: str) -> str:
        settings = self.settings
        if name in KEYWORDS:
            return str(KEYWORDS[name][settings.keywords[name]])
        if name in _FIXED_ANSWERS:
            return _FIXED_ANSWERS[name]
        match name:
            case "ERR":
                register = self.errors
                self.errors = 0
                return str(register)
            case "ERRSTR":
                return self._next_error()
            case "CAL" if argument == _FREQUENCY_CONSTANT:
                return f"{self.front.constant:.9E}"
            case "OPT":
                return str(int(self.world.settings.memory > _STANDARD_MEMORY))
            case "CALSTR":
                return f'"SIMULATED {self.part.serial}"'
            case "MSIZE":
                return f"{self.world.settings.memory},{_PROGRAM_MEMORY}"
            case "MCOUNT":
                return str(len(self.memory))
            case "APER":
                return f"{settings.aperture:.8E}"
            case "TIMER":
                return f"{settings.timer:.8E}"
            case "DELAY":
                return f"{settings.delay:.8E}"
            case "NRDGS":
                return f"{settings.readings}, {EVENTS[settings.sample_event]}"
            case "RANGE":
                return f"{self._range():g}".removeprefix("0")
            case "FUNC":
                return f"{_FREQ_CODE if settings.counting else _DCV_CODE}, {self._range():g}"
            case "ISCALE":
                return f"{self._scale(settings.keywords['OFORMAT']):.8E}"
        raise Rejected(Error.SYNTAX)

    def _next_error(self) -> str:
        """The lowest bit of the register, which is cleared."""
        for error in Error:
            if self.errors & error:
                self.errors -= error
                bit = error.bit_length() - 1
                return f'{_FIRST_ERROR_NUMBER + bit},"{error.name.replace("_", " ")}"'
        return '0,"NO ERROR"'
