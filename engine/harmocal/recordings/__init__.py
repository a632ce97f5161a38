"""Readers of sample files that other software wrote."""

from __future__ import annotations

from pathlib import Path

from harmocal.errors import InputError
from harmocal.recordings.binary import read_comtrade, read_numpy, read_wav
from harmocal.recordings.channel import ChannelRequest, Trace
from harmocal.recordings.delimited import read_delimited
from harmocal.recordings.twm import read_twm

MOST_BYTES = 4_000_000_000
_READERS = {".wav": read_wav, ".cfg": read_comtrade, ".cff": read_comtrade, ".npy": read_numpy, ".npz": read_numpy}


def read_recording(path: Path, request: ChannelRequest) -> Trace:
    suffix = path.suffix.lower()
    if suffix == ".dat":  # a COMTRADE record may be named by either of its files
        path = next((each for each in (path.with_suffix(".cfg"), path.with_suffix(".CFG")) if each.exists()), path)
    reader = read_twm if path.is_dir() or suffix == ".info" else _READERS.get(path.suffix.lower(), read_delimited)
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"The file is larger than {MOST_BYTES // 10**9} GB.", "Cut out the stretch that you need.")
        return reader(path, request).checked(request)
    except OSError as error:
        raise InputError(
            f"The file cannot be read: {error.strerror}.", "Check the path.", str(error.filename or path)
        ) from None
    except InputError as error:
        raise error.at(str(path)) from None
