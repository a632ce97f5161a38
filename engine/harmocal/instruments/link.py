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
from harmocal.files.scalars import QUOTED_LENGTH

Transcript = Callable[[str, str, str], None]
"""Takes the instrument's name, a mark for the direction, and the text."""
Resource = Any
"""One of pyvisa's, which is imported only when a bus is opened."""
SEE_TRANSCRIPT = "See the last commands in transcript.log."
"""The remedy for an error that an instrument reports."""

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_LONGEST_PROLOGIX_READ = b"++read_tmo_ms 3000\n"
"""pyvisa-py sets 50 ms."""
_SLOWEST_BYTES_A_SECOND = 10_000
_LOGGED_HASH_DIGITS = 16

# Polling, in seconds. The pause grows, so that a short burst is collected at once and a long one leaves the bus quiet.
_FIRST_PAUSE = 0.001
_PAUSE_GROWTH = 1.5
_LONGEST_PAUSE = 0.05
_DURATION_MARGIN = 1.1


class Fault(RunError):
    """A failure that may pass: the runner reconnects, restores the settings and tries the step again."""


def decimal(value: float) -> str:
    """A number for a command, with every digit that it has."""
    return repr(float(value)).upper().removesuffix(".0")


def _session(resource: Resource) -> Any:
    """pyvisa-py's own session, which alone gives access to the socket; None under another library."""
    return getattr(resource.visalib, "sessions", {}).get(resource.session)


def _socket(resource: Resource) -> socket.socket | None:
    found = getattr(_session(resource), "interface", None)
    return found if isinstance(found, socket.socket) else None


class Bus:
    """The VISA library and the Prologix gateways of one bench. It never searches for resources."""

    def __init__(self, library: str) -> None:
        self._library = library
        self._manager: Any = None
        self._gateways: dict[str, Resource] = {}
        self._opened: list[Resource] = []

    def open(self, address: str, gateway: str | None) -> tuple[Resource, Resource]:
        """The instrument's resource, and the one that owns the connection and its time-out."""
        if gateway and address.upper().startswith("GPIB"):
            carrier = self._open_gateway(gateway)
            return self._open(address), carrier
        resource = self._open(address)
        resource.read_termination = "\n"
        return resource, resource

    def _open_gateway(self, gateway: str) -> Resource:
        if gateway not in self._gateways:
            self._gateways[gateway] = self._open(gateway)
            self._gateways[gateway].write_raw(_LONGEST_PROLOGIX_READ)
        return self._gateways[gateway]

    def _open(self, address: str) -> Resource:
        if self._manager is None:
            import pyvisa

            self._manager = pyvisa.ResourceManager(self._library)
        resource = self._manager.open_resource(address)
        self._opened.append(resource)
        connection = _socket(resource)
        if connection:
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
    """The connection to one instrument. After a fault it refuses all traffic, since a late reply may be on its way."""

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
        self.name = name
        self.address = address
        self.timeout = timeout
        self._log = log
        self._sleep = sleep
        self._out_of_step = False
        with self._guard("opening the connection"):
            self._resource, self._carrier = bus.open(address, gateway)
            self._socket = _socket(self._carrier)
        self._behind_prologix = self._carrier is not self._resource
        # A Prologix adapter ends a command at a line feed, and sends EOI in its place.
        self._termination = "\n" if self._behind_prologix else termination

    def fault(self, cause: str, remedy: str = "") -> Fault:
        """The error to raise when a reply cannot be trusted."""
        self._out_of_step = True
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
            if "timeout" in str(error).lower():
                raise self.fault(f"No answer in time when {doing}.") from None
            raise self.fault(f"The connection failed when {doing}: {error}.") from None

    def _prepare(self, timeout: float | None = None) -> None:
        if self._out_of_step:
            raise self.fault("The link is out of step after an earlier failure.")
        self._carrier.timeout = 1000 * (timeout or self.timeout)
        if self._socket is None:
            return
        # pyvisa-py would loop for ever on a closed connection, and discard stray bytes unseen.
        readable, _, _ = select.select([self._socket], [], [], 0)
        if readable and self._socket.recv(1, socket.MSG_PEEK):
            raise self.fault("The instrument sent data that nothing asked for.")
        if readable:
            raise self.fault("The connection was closed.")

    def write(self, command: str, timeout: float | None = None) -> None:
        """Send one message. `timeout` is in seconds, and replaces the bench file's for it and its reply."""
        self._log(self.name, ">", command)
        with self._guard(f"sending {command[:QUOTED_LENGTH]}"):
            self._prepare(timeout)
            self._resource.write_raw((command + self._termination).encode("ascii"))

    def query(self, command: str, timeout: float | None = None) -> str:
        """Send one message, and return the line that answers it."""
        self.write(command, timeout)
        with self._guard(f"asking {command[:QUOTED_LENGTH]}"):
            raw: bytes = self._resource.read_raw()
        reply = raw.decode("ascii", "backslashreplace").strip()
        self._log(self.name, "<", reply)
        cut_short = self._socket is not None and not raw.endswith(b"\n")
        if cut_short or not raw.isascii():
            raise self.fault(f"The reply to {command} was cut short or garbled: '{reply[:QUOTED_LENGTH]}'.")
        return reply

    def query_twice(self, command: str) -> str:
        """For what a result depends on: the bus has no checksum, so a garbled digit would pass unseen."""
        reply = self.query(command)
        if self.query(command) != reply:
            raise self.fault(f"Two replies to {command} differ, so one was garbled.")
        return reply

    def numbers(self, command: str, count: int | None = None, twice: bool = False) -> list[float]:
        """A reply of numbers with commas between them. With `count`, there must be so many."""
        reply = self.query_twice(command) if twice else self.query(command)
        parts = [part.strip() for part in reply.split(",")]
        if (count and len(parts) != count) or not all(map(_NUMBER.fullmatch, parts)):
            raise self.fault(f"The reply to {command} is not what was expected: '{reply[:QUOTED_LENGTH]}'.")
        return [float(part) for part in parts]

    def number(self, command: str, twice: bool = False) -> float:
        """A reply of one number."""
        return self.numbers(command, 1, twice)[0]

    def query_bytes(self, command: str, count: int) -> bytes:
        """Read by count, since binary data hold line feeds."""
        self.write(command, self.timeout + count / _SLOWEST_BYTES_A_SECOND)
        with self._guard(f"reading {count} bytes for {command}"):
            data: bytes = self._resource.read_bytes(count)
        digest = hashlib.sha256(data).hexdigest()[:_LOGGED_HASH_DIGITS]
        self._log(self.name, "<", f"[{len(data)} bytes, SHA-256 {digest}]")
        if len(data) != count:
            raise self.fault(f"The reply to {command} has {len(data)} bytes, not {count}.")
        return data

    def clear(self) -> None:
        """A device clear, which even a busy instrument acts on."""
        self._log(self.name, "*", "device clear")
        with self._guard("clearing the instrument"):
            self._prepare()
            self._resource.clear()

    def wait_for(self, bit: int, duration: float) -> bool:
        """Poll the status byte until the bit is set; false if the duration and the time-out pass first."""
        deadline = time.monotonic() + _DURATION_MARGIN * duration + self.timeout
        pause = _FIRST_PAUSE
        with self._guard("polling the instrument"):
            self._prepare()
            if self._behind_prologix:
                # Else the first poll would also address the instrument to talk, and take a reading from its memory.
                _session(self._carrier).plus_plus_read = False
            status = self._resource.read_stb()
            polls = 1
            while not status & bit and time.monotonic() <= deadline:
                self._sleep(pause)
                pause = min(_PAUSE_GROWTH * pause, _LONGEST_PAUSE)
                status = self._resource.read_stb()
                polls += 1
        self._log(self.name, "*", f"status {status} after {polls} polls")
        return bool(status & bit)
