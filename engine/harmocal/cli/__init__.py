"""The command line."""

from __future__ import annotations

import atexit
import gc
import signal
import sys

from harmocal.cli import calculating, certifying, measuring, proving, searching
from harmocal.cli.app import app

__all__ = ["app", "calculating", "certifying", "main", "measuring", "proving", "searching"]

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
"""With Python's own 700, the collector walks the libraries' objects again and again while they are imported."""


def _interrupt(*_: object) -> None:
    raise KeyboardInterrupt


def main() -> None:
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):  # a console may lack µ or ν
            reconfigure(errors="replace")
    # Being told to end, or losing the terminal, leaves the sources safe as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _interrupt)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # spares half a second of collecting what the system is about to take back
    app(prog_name="harmocal")
