"""A VISA connection that writes down its traffic, and turns every failure into one kind of error."""

from __future__ import annotations

import hashlib
import re
import select
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from harmocal.errors import RunError

Transcript = Callable[[str, str, str], None]
"""Takes the instrument's name, a mark for the direction, and the text."""
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


class Fault(RunError):
    """A failure that may pass: the runner reconnects, restores the settings and tries the step again."""


def decimal(value: float) -> str:
    """A number for a command, with every digit that it has."""
    return repr(float(value)).upper().removesuffix(".0")


def _session(resource: Any) -> Any:
    """pyvisa-py's own session, which alone gives access to the socket; None under another library."""
    return getattr(resource.visalib, "sessions", {}).get(resource.session)


def _socket(resource: Any) -> socket.socket | None:
    found = getattr(_session(resource), "interface", None)
    return found if isinstance(found, socket.socket) else None


class Bus:
    """The VISA library and the Prologix gateways of one bench. It never searches for resources."""

    def __init__(self, library: str) -> None:
        self._library = library
        self._manager: Any = None
        self._gateways: dict[str, Any] = {}
        self._opened: list[Any] = []

    def open(self, address: str, gateway: str | None) -> tuple[Any, Any]:
        """The instrument's resource, and the one that owns the connection and its time-out."""
        import pyvisa

        self._manager = self._manager or pyvisa.ResourceManager(self._library)
        routed = gateway is not None and address.upper().startswith("GPIB")
        if routed and gateway and gateway not in self._gateways:
            self._gateways[gateway] = self._open(gateway)
            self._gateways[gateway].write_raw(b"++read_tmo_ms 3000\n")  # 50 ms by default; this is the most
        resource = self._open(address)
        if not routed:
            resource.read_termination = "\n"
        return resource, self._gateways[gateway] if routed and gateway else resource

    def _open(self, address: str) -> Any:
        self._opened.append(resource := self._manager.open_resource(address))
        if connection := _socket(resource):
            # Otherwise a write followed by a query waits 40 ms for an acknowledgement.
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return resource

    def close(self) -> None:
        """Closing also discards any late reply, which would otherwise answer the next query."""
        while self._opened:
            with suppress(Exception):  # a dead connection fails in many ways, and is being dropped anyway
                self._opened.pop().close()
        self._gateways.clear()


class Link:
    def __init__(
        self,
        name: str,
        bus: Bus,
        address: str,
        gateway: str | None,
        termination: str,
        timeout: float,
        log: Transcript,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        """`sleep` passes the time between two polls. A run's own ends the wait when the run is asked to stop."""
        self._sleep = sleep
        self.name, self.address, self.timeout = name, address, timeout
        self._termination, self._log = termination, log
        with self._guard("opening the connection"):
            self._resource, self._carrier = bus.open(address, gateway)
            self._socket = _socket(self._carrier)
        self._routed = self._carrier is not self._resource
        self._doubtful = False

    def fault(self, cause: str, remedy: str = "") -> Fault:
        self._doubtful = True
        self._log(self.name, "!", cause)
        remedy = remedy or "Check the cables, the instrument's power and its address in the bench file."
        return Fault(cause, remedy, f"{self.name} at {self.address}")

    @contextmanager
    def _guard(self, doing: str) -> Iterator[None]:
        try:
            yield
        except RunError:
            raise
        except Exception as error:  # VISA back ends raise anything from OSError to a bare Exception
            timed_out = "timeout" in str(error).lower()
            raise self.fault(
                f"No answer in time when {doing}." if timed_out else f"The connection failed when {doing}: {error}."
            ) from None

    def _prepare(self, timeout: float | None) -> None:
        if self._doubtful:
            raise self.fault("The link is out of step after an earlier failure.")
        self._carrier.timeout = 1000 * (timeout or self.timeout)
        # pyvisa-py would loop for ever on a closed connection, and discard stray bytes unseen.
        if self._socket and select.select([self._socket], [], [], 0)[0]:
            closed = not self._socket.recv(1, socket.MSG_PEEK)
            raise self.fault(
                "The connection was closed." if closed else "The instrument sent data that nothing asked for."
            )

    def write(self, command: str, timeout: float | None = None) -> None:
        self._log(self.name, ">", command)
        with self._guard(f"sending {command[:40]}"):
            self._prepare(timeout)
            # A Prologix adapter ends a command at a line feed, and sends EOI in its place.
            self._resource.write_raw((command + ("\n" if self._routed else self._termination)).encode("ascii"))

    def query(self, command: str, timeout: float | None = None) -> str:
        self.write(command, timeout)
        with self._guard(f"asking {command[:40]}"):
            raw: bytes = self._resource.read_raw()
        reply = raw.decode("ascii", "backslashreplace").strip()
        self._log(self.name, "<", reply)
        if (self._socket and not raw.endswith(b"\n")) or not raw.isascii():
            raise self.fault(f"The reply to {command} was cut short or garbled: '{reply[:40]}'.")
        return reply

    def query_twice(self, command: str) -> str:
        """For what a result depends on: the bus has no checksum, so a garbled digit would pass unseen."""
        if (reply := self.query(command)) != self.query(command):
            raise self.fault(f"Two replies to {command} differ, so one was garbled.")
        return reply

    def numbers(self, command: str, count: int | None = None, twice: bool = False) -> list[float]:
        reply = self.query_twice(command) if twice else self.query(command)
        parts = [part.strip() for part in reply.split(",")]
        if len(parts) != (count or len(parts)) or not all(map(_NUMBER.fullmatch, parts)):
            raise self.fault(f"The reply to {command} is not what was expected: '{reply[:40]}'.")
        return [float(part) for part in parts]

    def number(self, command: str, twice: bool = False) -> float:
        return self.numbers(command, 1, twice)[0]

    def query_bytes(self, command: str, count: int) -> bytes:
        """Read by count, since binary data hold line feeds."""
        self.write(command, self.timeout + count / 10_000)
        with self._guard(f"reading {count} bytes for {command}"):
            data: bytes = self._resource.read_bytes(count)
        self._log(self.name, "<", f"[{len(data)} bytes, SHA-256 {hashlib.sha256(data).hexdigest()[:16]}]")
        if len(data) != count:
            raise self.fault(f"The reply to {command} has {len(data)} bytes, not {count}.")
        return data

    def clear(self) -> None:
        self._log(self.name, "*", "device clear")
        with self._guard("clearing the instrument"):
            self._prepare(None)
            self._resource.clear()

    def wait_for(self, bit: int, duration: float) -> bool:
        """Poll the status byte until the bit is set; false if the duration and the time-out pass first."""
        deadline, pause, polls = time.monotonic() + 1.1 * duration + self.timeout, 0.001, 0
        with self._guard("polling the instrument"):
            self._prepare(None)
            if self._routed:
                # Else the first poll would also address the instrument to talk, and take a reading from its memory.
                _session(self._carrier).plus_plus_read = False
            while True:
                status, polls = self._resource.read_stb(), polls + 1
                if status & bit or time.monotonic() > deadline:
                    break
                self._sleep(pause)
                pause = min(1.5 * pause, 0.05)
        self._log(self.name, "*", f"status {status} after {polls} polls")
        return bool(status & bit)
