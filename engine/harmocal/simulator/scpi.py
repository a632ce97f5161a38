"""Virtual SCPI instruments: a table of command patterns, and an error queue."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable
from typing import ClassVar

from harmocal.simulator.setup import Part
from harmocal.simulator.world import Device, Rejected, World

Commands = dict[str, Callable[..., object]]
"""Short-form commands as patterns, each with what obeys it or answers it."""


def number(text: str, least: float, most: float) -> float:
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d+)?", text.strip()):
        raise Rejected(-104, "Data type error")
    if not least <= float(text) <= most:
        raise Rejected(-222, "Data out of range")
    return float(text)


class ScpiDevice(Device):
    identity: ClassVar[str]
    """With {serial} in it."""
    error_query: ClassVar[str] = r"SYST:ERR\?"

    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        self.errors: deque[Rejected] = deque(maxlen=20)
        self.reply = b""
        self.reset()

    def commands(self) -> Commands:
        raise NotImplementedError

    def _next_error(self) -> str:
        error = self.errors.popleft() if self.errors else Rejected(0, "No error")
        return f'{error.code},"{error}"'

    def headed(self, query: str, reply: str) -> str:
        return reply

    def receive(self, line: str) -> None:
        common: Commands = {
            r"\*IDN\?": lambda: self.identity.format(serial=self.part.serial or "0"),
            r"\*RST": self.reset,
            r"\*CLS": self.errors.clear,
            r"\*WAI": lambda: None,
            r"\*OPC\?": lambda: "1",
            self.error_query: self._next_error,
        }
        for command in (each.strip().upper().removeprefix(":") for each in line.split(";") if each.strip()):
            matches = ((re.fullmatch(pattern, command), obey) for pattern, obey in (common | self.commands()).items())
            try:
                match, obey = next(((match, obey) for match, obey in matches if match), (None, None))
                if match is None or obey is None:
                    raise Rejected(-113, "Undefined header")
                answer = obey(*match.groups())
                if "?" in command.partition(" ")[0]:
                    self.reply = f"{self.headed(command, str(answer))}\n".encode()
            except Rejected as rejected:
                self.errors.append(rejected)

    def clear(self) -> None:
        self.reply = b""

    def talk(self, patience: float) -> bytes:
        reply, self.reply = self.reply, b""
        return reply
