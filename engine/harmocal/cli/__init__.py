"""The command line."""

from __future__ import annotations

import signal
import sys

from harmocal.cli import calculating, certifying, measuring, proving, searching
from harmocal.cli.app import app

__all__ = ["app", "calculating", "certifying", "main", "measuring", "proving", "searching"]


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
    app(prog_name="harmocal")
