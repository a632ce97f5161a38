"""Serving a virtual bench on loopback: a Prologix adapter for GPIB instruments, plain sockets for the others."""

from __future__ import annotations

import json
import re
import selectors
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Self, cast

from harmocal.errors import InputError, RunError
from harmocal.simulator.bus import Client, Hangup, PrologixClient, SocketClient
from harmocal.simulator.device import Device
from harmocal.simulator.world import World

HOST = "127.0.0.1"
_SOCKET_TIMEOUT = 10
_RECEIVE_BYTES = 1 << 16
_GPIB_ADDRESS = re.compile(r"(?i)GPIB\d*::(?P<direct>\d+)(::INSTR)?|TCPIP\d*::[^:]+::gpib\d*,(?P<gateway>\d+)::INSTR")


def _gpib_number(address: str) -> int | None:
    match = _GPIB_ADDRESS.fullmatch(address)
    return int(match["direct"] or match["gateway"]) if match else None


class Server:
    """It serves from a thread of its own, within a `with` block."""

    def __init__(self, world: World, port: int = 0) -> None:
        self.world = world
        self.addresses: dict[str, str] = {}
        """Where a client finds what the bench file puts at each instrument's address."""
        self._selector = selectors.DefaultSelector()
        self._gpib: dict[int, Device] = {}
        self._socket_ports: dict[str, int] = {}
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self.port = self._listen(port, partial(PrologixClient, world, self._gpib, self.addresses))
        for name, device in world.devices.items():
            true_address = world.settings.placed.get(name, device.part.address)
            if true_address:
                self._place(device, true_address)
        for name, device in world.devices.items():
            if device.part.address:
                self.addresses[name] = self._served_address(device, device.part.address)

    def _place(self, device: Device, address: str) -> None:
        number = _gpib_number(address)
        if number is None:
            self._socket_ports[address] = self._listen(0, partial(SocketClient, self.world, device))
        else:
            self._gpib[number] = device

    def _served_address(self, device: Device, address: str) -> str:
        number = _gpib_number(address)
        if number is not None:
            return f"GPIB0::{number}::INSTR"
        if address not in self._socket_ports:  # the instrument is placed elsewhere, so nothing answers here
            self._place(Device(device.part, self.world), address)
        return f"TCPIP0::{HOST}::{self._socket_ports[address]}::SOCKET"

    def _listen(self, port: int, new_client: Callable[[], Client]) -> int:
        try:
            listener = socket.create_server((HOST, port))
        except (OSError, OverflowError) as error:
            raise InputError(f"Port {port} cannot be opened: {error}.", "Choose another with --port.") from None
        self._selector.register(listener, selectors.EVENT_READ, partial(self._accept, listener, new_client))
        return int(listener.getsockname()[1])

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        with suppress(OSError):
            socket.create_connection((HOST, self.port), timeout=1).close()  # wakes the thread
        self._thread.join()
        for key in list(self._selector.get_map().values()):
            cast(socket.socket, key.fileobj).close()
        self._selector.close()

    def _serve(self) -> None:
        while not self._stop.is_set():
            for key, _ in self._selector.select(timeout=1):
                when_readable = key.data
                when_readable()

    def _accept(self, listener: socket.socket, new_client: Callable[[], Client]) -> None:
        connection, _ = listener.accept()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(_SOCKET_TIMEOUT)
        self._selector.register(connection, selectors.EVENT_READ, partial(self._receive, connection, new_client()))

    def _receive(self, connection: socket.socket, client: Client) -> None:
        try:
            data = connection.recv(_RECEIVE_BYTES)
            if not data:
                raise Hangup
            for reply in client.replies_to(data):
                connection.sendall(reply)
        except (OSError, Hangup):
            self._selector.unregister(connection)
            connection.close()


def control(host: str, port: int, **request: Any) -> dict[str, Any]:
    """Change the wiring or pass time on a running simulator, and learn its clock and addresses."""
    try:
        with socket.create_connection((host, port), timeout=_SOCKET_TIMEOUT) as connection:
            connection.sendall(b"++bench " + json.dumps(request).encode() + b"\n")
            return dict(json.loads(connection.makefile("rb").readline()))
    except (OSError, ValueError) as error:
        raise RunError(
            f"No simulator answers at {host}:{port}: {error}.",
            "Start 'harmocal simulate', or remove 'server' from the bench.",
        ) from None
