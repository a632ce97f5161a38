"""Keeping two runs from sharing a folder or an instrument."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from harmocal.errors import RunError
from harmocal.procedure.setup import Setup
from harmocal.records import storage
from harmocal.records.storage import writing

_FOR_EVERY_USER = 0o666
_HASH_DIGITS = 16
"""Of an address's hash, in its lock's name. Every version must name it alike, or they would not exclude each other."""


def folder_locked(folder: Path) -> AbstractContextManager[None]:
    """Lock a run's folder."""
    return exclusive(folder / storage.LOCK, f"The folder {folder}")


@contextmanager
def instruments_locked(setup: Setup) -> Iterator[None]:
    """Lock each instrument's address for this computer, whichever bench file names it."""
    with ExitStack() as stack:
        for path, description in _instrument_locks(setup):
            stack.enter_context(exclusive(path, description))
        yield


def _instrument_locks(setup: Setup) -> Iterator[tuple[Path, str]]:
    if setup.bench is None:
        return
    simulation = setup.bench.file.simulation
    if simulation and not simulation.server:
        return  # the run has a simulator to itself
    routes = setup.bench.routes()
    for name in sorted(setup.bench_instruments.keys() & routes.addresses.keys()):
        address = routes.addresses[name]
        gateway = simulation.server if simulation else routes.gateways[name]
        route_hash = storage.digest(f"{gateway} {address}".upper().encode())
        path = Path(tempfile.gettempdir(), f"harmocal-{route_hash[:_HASH_DIGITS]}.lock")
        yield path, f"The bench's '{name}', at {address},"


def _acquire_for_reading(path: Path, stack: ExitStack) -> None:
    """Another Unix user's file cannot be opened for writing. The same lock can be taken on it all the same."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(stack.enter_context(path.open("rb")), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Timeout(str(path)) from None


def _acquire(path: Path, stack: ExitStack) -> None:
    try:
        stack.enter_context(FileLock(path, timeout=0, mode=_FOR_EVERY_USER))
    except PermissionError:
        if sys.platform == "win32" or not path.exists():
            raise
        if not os.access(path, os.R_OK):
            remedy = "If no other run is under way, have that user or an administrator delete it."
            raise RunError("Another user left this lock file, and it cannot be opened.", remedy, str(path)) from None
        _acquire_for_reading(path, stack)


@contextmanager
def exclusive(path: Path, what: str) -> Iterator[None]:
    """The system's own lock, which it lifts when a process dies."""
    with ExitStack() as stack:
        with writing(path):
            try:
                _acquire(path, stack)
            except Timeout:
                raise RunError(f"{what} is in use by another run.", "Wait for that run, or stop it.") from None
        yield
