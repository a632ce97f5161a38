"""Readers of sample files that other software wrote, with a module for each family of layouts."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from harmocal.errors import InputError
from harmocal.recordings.channel import ChannelRequest, Trace
from harmocal.recordings.comtrade import configuration_of, read_comtrade
from harmocal.recordings.delimited import read_delimited
from harmocal.recordings.numpy_arrays import read_numpy
from harmocal.recordings.stretch import checked_stretch
from harmocal.recordings.twm import read_twm
from harmocal.recordings.wav import read_wav

MOST_BYTES = 4_000_000_000


class Reader(NamedTuple):
    """One family of layouts. It imports its library only when it reads, since a replay reads no recording."""

    recognises: Callable[[Path], bool]
    """By the file's name, or by a look at its content."""
    read: Callable[[Path, ChannelRequest], Trace]
    """Gives the whole of the channel that is asked for."""


def _ends_in(*suffixes: str) -> Callable[[Path], bool]:
    return lambda path: path.suffix.lower() in suffixes


READERS = (
    Reader(Path.is_dir, read_twm),
    Reader(_ends_in(".info"), read_twm),
    Reader(_ends_in(".wav"), read_wav),
    Reader(_ends_in(".cfg", ".cff"), read_comtrade),
    Reader(_ends_in(".npy", ".npz"), read_numpy),
    Reader(lambda _: True, read_delimited),
)
"""The first that recognises a file reads it."""


def read_recording(path: Path, request: ChannelRequest) -> Trace:
    """The stretch of one channel that is asked for, checked and with its times."""
    path = configuration_of(path)
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"The file is larger than {MOST_BYTES // 10**9} GB.", "Cut out the stretch that you need.")
        reader = next(each for each in READERS if each.recognises(path))
        return checked_stretch(reader.read(path, request), request)
    except OSError as error:
        place = str(error.filename or path)
        raise InputError(f"The file cannot be read: {error.strerror}.", "Check the path.", place) from None
    except InputError as error:
        raise error.at(str(path)) from None
