"""NumPy's .npy and .npz files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harmocal.errors import InputError
from harmocal.recordings.channel import ChannelRequest, Trace, damaged
from harmocal.uncertainty.distributions import Array

Arrays = dict[str, NDArray[Any]]
_TIME_NAMES = ("t", "time", "times")
_RATE_NAMES = ("rate", "fs", "sample_rate", "sampling_rate")
_REAL_KINDS = "iuf"


def _load(path: Path) -> Arrays:
    """The arrays of an archive or the fields of a structured array, by name. A plain array's name is empty."""
    with damaged("NumPy"):
        loaded = np.load(path, allow_pickle=False)
        if not isinstance(loaded, np.ndarray):
            with loaded:
                return dict(loaded)
    if loaded.dtype.names:
        return {name: loaded[name] for name in loaded.dtype.names}
    return {"": loaded}


def _take_rate(arrays: Arrays) -> float | None:
    for name, array in arrays.items():
        if name.lower() in _RATE_NAMES and array.size == 1:
            return float(arrays.pop(name).item())
    return None


def _take_times(arrays: Arrays) -> Array | None:
    for name in arrays:
        if name.lower() in _TIME_NAMES:
            return arrays.pop(name).astype(np.float64).ravel()
    return None


def _as_columns(array: NDArray[Any]) -> NDArray[Any]:
    """The samples run along the longer side."""
    if array.ndim < 2:
        return array.reshape(-1, 1)
    rows, columns = array.shape
    return array if rows >= columns else array.T


def _starts_with_times(columns: NDArray[Any]) -> bool:
    return columns.shape[1] > 1 and bool((np.diff(columns[:, 0]) > 0).all())


def _named(name: str, columns: NDArray[Any]) -> Arrays:
    if name and columns.shape[1] == 1:
        return {name: columns[:, 0]}
    return {f"{name}{number}": column for number, column in enumerate(columns.T, 1)}


def read_numpy(path: Path, request: ChannelRequest) -> Trace:
    """Each array, or each column of one, is a channel, but for the rate and the times."""
    arrays = _load(path)
    if any(array.dtype.kind not in _REAL_KINDS or array.ndim > 2 for array in arrays.values()):
        raise InputError(
            "The file holds something other than real numbers in one or two dimensions.", "Save such an array."
        )
    rate = _take_rate(arrays)
    times = _take_times(arrays)
    channels: Arrays = {}
    for name, array in arrays.items():
        columns = _as_columns(array)
        if len(columns) <= 1:
            continue
        if times is None and _starts_with_times(columns):
            times = columns[:, 0].astype(np.float64)
            columns = columns[:, 1:]
        channels |= _named(name, columns)
    if not channels:
        raise InputError("The file holds no array of samples.", "Save one.")
    notes: list[str] = []
    names = list(channels)
    chosen = names[request.pick(names, notes)]
    values = channels[chosen]
    if times is not None and len(times) != len(values):
        raise InputError(f"There are {len(times)} time stamps for {len(values)} samples.", "Save one for each.")
    interval = 1 / rate if rate else None
    return Trace(name=chosen, values=values, unit=None, files=[path], interval=interval, times=times, notes=notes)
