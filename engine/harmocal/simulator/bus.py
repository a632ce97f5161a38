"""The virtual bus: messages to and from the instruments, the planned faults of replies, and a Prologix adapter.

The adapter takes one command of its own, `++bench JSON`, by which a simulated operator changes the wiring.
"""

from __future__ import annotations

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import ClassVar

from harmocal.simulator.device import Device, Source
from harmocal.simulator.world import World

# For the virtual clock, in seconds.
_MESSAGE_TIME = 2e-3
_BYTE_TIME = 12e-6
_DEFAULT_READ_TIMEOUT = 0.5
_LONGEST_READ_TIMEOUT_MS = 3000
_MOST_UNFINISHED_BYTES = 20_000_000
_ESCAPED = re.compile(rb"\x1b([\s\S])")
_NUMBER = re.compile(r"[0-9]{1,6}\b")


class Hangup(Exception):
    """The connection is to be closed."""


def _garbled(reply: bytes, device: Device) -> bytes:
    """One bit changed. In text it is a digit's, so that the reply still looks right."""
    digits = [index for index, byte in enumerate(reply) if chr(byte).isdigit()] if reply.isascii() else []
    garbled = bytearray(reply)
    garbled[int(device.random.choice(digits or len(reply)))] ^= 1
    return bytes(garbled)


class Client(ABC):
    """One connection to the bench."""

    line: ClassVar[re.Pattern[bytes]]
    """Matches a whole line, and has its content as the first group."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._read_timeout = _DEFAULT_READ_TIMEOUT
        self._unfinished = b""
        self._late_reply = b""

    def replies_to(self, data: bytes) -> Iterator[bytes]:
        """Act on each line that these bytes complete."""
        if len(self._unfinished) > _MOST_UNFINISHED_BYTES:
            raise Hangup
        self._unfinished += data
        while match := self.line.match(self._unfinished):
            self._unfinished = self._unfinished[match.end() :]
            reply = self._handle(match[1])
            if reply:
                yield reply

    @abstractmethod
    def _handle(self, line: bytes) -> bytes: ...

    def _pass_time(self, message: bytes) -> None:
        self._world.now += _MESSAGE_TIME + _BYTE_TIME * len(message)

    def _read(self, device: Device) -> bytes:
        reply = device.talk(self._read_timeout)
        overdue = self._late_reply
        self._late_reply = b""
        if not reply:
            return overdue
        self._pass_time(reply)
        match self._world.fault(device.part.name, burst=False):
            case "timeout":
                reply = b""
            case "late":  # it comes in place of the next reply
                self._late_reply = reply
                reply = b""
            case "short":
                reply = reply[:-1]
            case "garbled":
                reply = _garbled(reply, device)
            case "disconnect":
                raise Hangup
            case "reset":
                device.reset()
        return overdue + reply


class SocketClient(Client):
    """A connection to an instrument's own socket."""

    line = re.compile(rb"([^\n]*)\n")

    def __init__(self, world: World, device: Device) -> None:
        super().__init__(world)
        self._device = device

    def _handle(self, line: bytes) -> bytes:
        if not line.strip():
            return b""
        self._pass_time(line)
        self._device.receive(line.decode("latin-1").strip())
        return self._read(self._device)


class PrologixClient(Client):
    """A connection to the adapter, behind which the GPIB instruments are."""

    line = re.compile(rb"((?:[^\x1b\r\n]+|\x1b[\s\S])*+)[\r\n]")  # ESC makes the next byte data

    def __init__(self, world: World, devices: Mapping[int, Device], addresses: Mapping[str, str]) -> None:
        super().__init__(world)
        self._devices = devices
        self._addresses = addresses
        self._address = 0
        self._reads_after_writing = False

    def _addressed(self) -> Device | None:
        """Nobody, while an instrument without an input buffer holds the bus."""
        for device in self._devices.values():
            if device.holds_bus:
                return None
        return self._devices.get(self._address)

    def _handle(self, line: bytes) -> bytes:
        if line.startswith(b"++"):
            command, _, argument = line[2:].decode("latin-1").strip().partition(" ")
            return self._obey(command, argument)
        device = self._addressed()
        if device is None or not line.strip():
            return b""
        self._pass_time(line)
        device.receive(_ESCAPED.sub(rb"\1", line).decode("latin-1").strip())
        return self._read(device) if self._reads_after_writing else b""

    def _obey(self, command: str, argument: str) -> bytes:
        digits = _NUMBER.match(argument)
        number = int(digits[0]) if digits else None
        device = self._addressed()
        match command:
            case "addr" if number is not None:
                self._address = number
            case "read_tmo_ms" if number is not None:
                self._read_timeout = min(number, _LONGEST_READ_TIMEOUT_MS) / 1000
            case "auto":
                self._reads_after_writing = number == 1
            case "clr" if self._address in self._devices:
                self._devices[self._address].clear()
            case "read" if device:
                return self._read(device)
            case "spoll" if device:
                self._world.now += _MESSAGE_TIME
                return f"{device.status()}\r\n".encode()
            case "ver":
                return b"Prologix GPIB-ETHERNET Controller, SIMULATED\r\n"
            case "bench":
                with suppress(ValueError, TypeError, KeyError):  # like an adapter, it ignores what it cannot read
                    self._operate(argument)
                return json.dumps({"time": self._world.now, "addresses": self._addresses}).encode() + b"\n"
        return b""

    def _operate(self, text: str) -> None:
        """Do what an operator would: change the wiring, set a source by hand, or wait."""
        request = json.loads(text)
        if "connect" in request:
            self._world.connect(request["connect"])
        if "set" in request:
            source = self._world.devices[request["set"]["source"]]
            if isinstance(source, Source):
                source.set_by_hand(request["set"])
        if "wait" in request:
            self._world.now += float(request["wait"])
