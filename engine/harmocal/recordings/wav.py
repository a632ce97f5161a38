"""WAV files."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harmocal.recordings.channel import ChannelRequest, Trace, damaged
from harmocal.uncertainty.distributions import Array


def _of_full_scale(samples: NDArray[Any]) -> Array:
    values = samples.astype(np.float64)
    if samples.dtype.kind == "f":
        return values
    full_scale = 2.0 ** (8 * samples.dtype.itemsize - 1)
    if samples.dtype.kind == "u":  # samples of 8 bits have their zero in the middle
        values -= full_scale
    values /= full_scale
    return values


def read_wav(path: Path, request: ChannelRequest) -> Trace:
    """Its channels are numbered, and have no unit."""
    from scipy.io import wavfile

    with damaged("WAV"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rate, data = wavfile.read(path)
    is_cut_short = any("EOF" in str(each.message) for each in caught)
    columns = data.reshape(len(data), -1) if len(data) else data.reshape(0, 1)
    names = [str(number) for number in range(1, columns.shape[1] + 1)]
    notes = ["A WAV file has no unit: its samples are taken as fractions of full scale."]
    index = request.pick(names, notes)
    return Trace(
        name=names[index],
        values=_of_full_scale(columns[:, index]),
        unit=None,
        files=[path],
        interval=1 / rate if rate else None,
        notes=notes,
        warnings=["The file ends before its header says it should."] if is_cut_short else [],
    )
