"""Virtual SCPI instruments: a table of command patterns, and an error queue."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import ClassVar

from harmocal.simulator.device import Device, Rejected, read_number
from harmocal.simulator.setup import Part
from harmocal.simulator.world import World

Commands = dict[str, Callable[..., object]]
"""Short-form commands as patterns, each with what obeys it or answers it. That is given the pattern's groups."""

# SCPI's standard errors.
NO_ERROR = (0, "No error")
DATA_TYPE_ERROR = (-104, "Data type error")
UNDEFINED_HEADER = (-113, "Undefined header")
SETTINGS_CONFLICT = (-221, "Settings conflict")
OUT_OF_RANGE = (-222, "Data out of range")
STALE_DATA = (-230, "Data corrupt or stale")

_ERROR_QUEUE_LENGTH = 20


def number(text: str, least: float, most: float) -> float:
    """The number in a command, which must lie within these limits."""
    return read_number(text, least, most, malformed=DATA_TYPE_ERROR, out_of_range=OUT_OF_RANGE)


def ignore() -> None:
    """Obeys a command that changes nothing that is simulated."""


class ScpiDevice(Device, ABC):
    """It knows the common commands of IEEE 488.2; a model adds its own."""

    identity: ClassVar[str]
    """With {serial} in it."""
    error_query: ClassVar[str] = r"SYST:ERR\?"

    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        self.errors: deque[Rejected] = deque(maxlen=_ERROR_QUEUE_LENGTH)
        self.reply = b""
        self.reset()

    @abstractmethod
    def commands(self) -> Commands:
        """The model's own commands."""

    def _common_commands(self) -> Commands:
        return {
            r"\*IDN\?": lambda: self.identity.format(serial=self.part.serial or "0"),
            r"\*RST": self.reset,
            r"\*CLS": self.errors.clear,
            r"\*WAI": ignore,
            r"\*OPC\?": lambda: "1",
            self.error_query: self._next_error,
        }

    def _next_error(self) -> str:
        error = self.errors.popleft() if self.errors else Rejected(*NO_ERROR)
        return f'{error.code},"{error}"'

    def with_header(self, query: str, reply: str) -> str:
        """The reply as it is sent, for a model that repeats the query in it."""
        return reply

    def receive(self, line: str) -> None:
        for command in line.split(";"):
            if not command.strip():
                continue
            try:
                self._obey(command.strip().upper().removeprefix(":"))
            except Rejected as rejected:
                self.errors.append(rejected)

    def _obey(self, command: str) -> None:
        for pattern, action in (self._common_commands() | self.commands()).items():
            match = re.fullmatch(pattern, command)
            if match:
                answer = action(*match.groups())
                header = command.partition(" ")[0]
                if "?" in header:
                    self.reply = f"{self.with_header(command, str(answer))}\n".encode()
                return
        raise Rejected(*UNDEFINED_HEADER)

    def clear(self) -> None:
        self.reply = b""

    def talk(self, timeout: float) -> bytes:
        reply = self.reply
        self.reply = b""
        return reply
