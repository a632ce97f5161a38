"""What the made-up instruments share: the signal on their wires, and a server for those that have an address."""

import socketserver
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Wires:
    on: bool = False
    frequency: float = 50.0
    channels: list = field(default_factory=list)
    """For each channel, the complex Fourier coefficients from order 1."""
    times: np.ndarray | None = None
    """When the leading digitiser took its last burst."""
    calls: list = field(default_factory=list)
    """The hooks that were called, as the instrument's label and the hook's name."""

    def volts(self, channel, times, aperture=0.0):
        """The mean of the signal over an aperture that starts at each time."""
        coefficients = self.channels[min(channel, len(self.channels)) - 1]
        hertz = self.frequency * np.arange(1, len(coefficients) + 1)
        turns = np.exp(2j * np.pi * np.outer(times + aperture / 2, hertz))
        return 2 * (turns @ (coefficients * np.sinc(hertz * aperture))).real

    def crossing(self, level):
        """When the first channel rises through a level, or None if it never does."""
        times = np.linspace(0.1234, 1.1234, 2001) / self.frequency
        above = self.volts(1, times) - level
        for n in np.flatnonzero((above[:-1] <= 0) & (above[1:] > 0)):
            return float(np.interp(0, above[n : n + 2], times[n : n + 2]))
        return None


WIRES = Wires()


class _Handler(socketserver.StreamRequestHandler):
    def handle(self):
        with suppress(ConnectionError):
            for line in self.rfile:
                command, _, argument = line.decode().strip().partition(" ")
                if command == "OFFS":
                    self.server.offset = float(argument)
                replies = {
                    "*IDN?": b"Made up,MU-1,0042,SIMULATED\n",
                    "OFFS?": f"{self.server.offset!r}\n".encode(),
                    "VOLT?": b"4.999,5.000,5.001\n",
                    "RAW?": bytes([0, 10, 13, 255]),
                }
                self.wfile.write(replies.get(command, b""))


@contextmanager
def served():
    """An instrument on a free port of the loopback interface. Gives its VISA address."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Handler) as server:
        server.daemon_threads, server.offset = True, 0.0
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"TCPIP0::127.0.0.1::{server.server_address[1]}::SOCKET"
        finally:
            server.shutdown()
