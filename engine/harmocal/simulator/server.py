"""Serving a virtual bench on loopback: a Prologix adapter for GPIB instruments, plain sockets for the others.

The adapter takes one command of its own, `++bench JSON`, by which a simulated operator changes the wiring.
"""

from __future__ import annotations

import json
import re
import selectors
import socket
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from harmocal.errors import InputError, RunError
from harmocal.simulator.world import Device, Supply, World

HOST = "127.0.0.1"
_LINE = re.compile(rb"((?:[^\x1b\r\n]+|\x1b[\s\S])*+)[\r\n]")
_PLAIN_LINE = re.compile(rb"([^\n]*)\n")
_MOST_BUFFER = 20_000_000
# The bus, for the virtual clock: seconds for a message and for each of its bytes.
_MESSAGE_TIME, _BYTE_TIME = 2e-3, 12e-6


class _Hangup(Exception):
    pass


@dataclass
class _Client:
    device: Device | None
    """The instrument behind a plain socket; None on the adapter."""
    buffer: bytes = b""
    address: int = 0
    patience: float = 0.5
    auto: bool = False
    late: bytes = b""


class Server:
    def __init__(self, world: World, port: int = 0) -> None:
        self.world = world
        self._selector = selectors.DefaultSelector()
        self._gpib: dict[int, Device] = {}
        self._stop = threading.Event()
        self.port = self._listen(port, None)
        self.addresses: dict[str, str] = {}
        """Where a client finds what the bench file puts at each instrument's address."""
        ports: dict[str, int] = {}
        for name, device in world.devices.items():
            if where := world.settings.placed.get(name, device.part.address):
                if (number := _gpib_number(where)) is not None:
                    self._gpib[number] = device
                else:
                    ports[where] = self._listen(0, device)
        for name, device in world.devices.items():
            if address := device.part.address:
                if (number := _gpib_number(address)) is None and address not in ports:
                    ports[address] = self._listen(0, Device(device.part, world))
                self.addresses[name] = (
                    f"TCPIP0::{HOST}::{ports[address]}::SOCKET" if number is None else f"GPIB0::{number}::INSTR"
                )
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def _listen(self, port: int, device: Device | None) -> int:
        try:
            listener = socket.create_server((HOST, port))
        except (OSError, OverflowError) as error:
            raise InputError(f"Port {port} cannot be opened: {error}.", "Choose another with --port.") from None
        self._selector.register(listener, selectors.EVENT_READ, device)
        return int(listener.getsockname()[1])

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        with suppress(OSError):
            socket.create_connection((HOST, self.port), 1).close()  # wakes the thread
        self._thread.join()
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()  # type: ignore[union-attr]
        self._selector.close()

    def _serve(self) -> None:
        while not self._stop.is_set():
            for key, _ in self._selector.select(1):
                connection: Any = key.fileobj
                if not isinstance(key.data, _Client):
                    accepted, _ = connection.accept()
                    accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    accepted.settimeout(10)
                    self._selector.register(accepted, selectors.EVENT_READ, _Client(key.data))
                    continue
                try:
                    for line in self._lines(connection, key.data):
                        if reply := self._handle(key.data, line):
                            connection.sendall(reply)
                except (OSError, _Hangup):
                    self._selector.unregister(connection)
                    connection.close()

    @staticmethod
    def _lines(connection: socket.socket, client: _Client) -> Iterator[bytes]:
        data = connection.recv(1 << 20)
        if not data or len(client.buffer) > _MOST_BUFFER:
            raise _Hangup
        client.buffer += data
        while match := (_PLAIN_LINE if client.device else _LINE).match(client.buffer):
            client.buffer = client.buffer[match.end() :]
            yield match[1]

    def _handle(self, client: _Client, line: bytes) -> bytes:
        if client.device is None and line.startswith(b"++"):
            return self._adapter(client, *line[2:].decode("latin-1").strip().partition(" ")[::2])
        device = client.device or self._addressed(client)
        if device is None or not line.strip():
            return b""
        self.world.now += _MESSAGE_TIME + _BYTE_TIME * len(line)
        device.receive((line if client.device else re.sub(rb"\x1b([\s\S])", rb"\1", line)).decode("latin-1").strip())
        return self._talk(client, device) if client.device or client.auto else b""

    def _addressed(self, client: _Client) -> Device | None:
        """Nobody, while an instrument without an input buffer holds the bus."""
        return None if any(device.holds_bus for device in self._gpib.values()) else self._gpib.get(client.address)

    def _adapter(self, client: _Client, command: str, argument: str) -> bytes:
        number = int(argument.split()[0]) if re.match(r"[0-9]{1,6}\b", argument) else None
        if command == "addr" and number is not None:
            client.address = number
        elif command == "read_tmo_ms" and number is not None:
            client.patience = min(number, 3000) / 1000
        elif command == "auto":
            client.auto = number == 1
        elif command == "clr" and client.address in self._gpib:
            self._gpib[client.address].clear()
        elif command == "read" and (device := self._addressed(client)):
            return self._talk(client, device)
        elif command == "spoll" and (device := self._addressed(client)):
            self.world.now += _MESSAGE_TIME
            return f"{device.status()}\r\n".encode()
        elif command == "ver":
            return b"Prologix GPIB-ETHERNET Controller, SIMULATED\r\n"
        elif command == "bench":
            with suppress(ValueError, TypeError, KeyError):
                request = json.loads(argument)
                if "connect" in request:
                    self.world.connect(request["connect"])
                if "set" in request and isinstance(source := self.world.devices[request["set"]["source"]], Supply):
                    source.turn_knobs(request["set"])
                self.world.now += float(request.get("wait", 0))
            return json.dumps({"time": self.world.now, "addresses": self.addresses}).encode() + b"\n"
        return b""

    def _talk(self, client: _Client, device: Device) -> bytes:
        reply = device.talk(client.patience)
        late, client.late = client.late, b""
        if not reply:
            return late
        self.world.now += _MESSAGE_TIME + _BYTE_TIME * len(reply)
        match self.world.fault(device.part.name, burst=False):
            case "timeout":
                return late
            case "late":  # it comes in place of the next reply
                client.late = reply
                return late
            case "short":
                return late + reply[:-1]
            case "garbled":
                places = [index for index, byte in enumerate(reply) if reply.isascii() and chr(byte).isdigit()]
                at = int(device.random.choice(places or len(reply)))
                return late + reply[:at] + bytes([reply[at] ^ 1]) + reply[at + 1 :]
            case "disconnect":
                raise _Hangup
            case "reset":
                device.reset()
        return late + reply


def _gpib_number(address: str) -> int | None:
    match = re.fullmatch(r"(?i)GPIB\d*::(\d+)(::INSTR)?|TCPIP\d*::[^:]+::gpib\d*,(\d+)::INSTR", address)
    return int(match[1] or match[3]) if match else None


def control(host: str, port: int, **request: Any) -> dict[str, Any]:
    """Change the wiring or pass time on a running simulator, and learn its clock and addresses."""
    try:
        with socket.create_connection((host, port), 10) as connection:
            connection.sendall(b"++bench " + json.dumps(request).encode() + b"\n")
            return dict(json.loads(connection.makefile("rb").readline()))
    except (OSError, ValueError) as error:
        raise RunError(
            f"No simulator answers at {host}:{port}: {error}.",
            "Start 'harmocal simulate', or remove 'server' from the bench.",
        ) from None
