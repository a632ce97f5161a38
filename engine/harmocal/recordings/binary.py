"""Recordings in binary formats, each read by its own library: WAV, NumPy and COMTRADE."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from harmocal.errors import InputError
from harmocal.files.text import decode, doubt_about, is_guessed
from harmocal.recordings.channel import ChannelRequest, Trace, damaged
from harmocal.uncertainty.units import AMPERE, ONE, VOLT, unit_in_any_case

_TIME_NAMES = ("t", "time", "times")
_RATE_NAMES = ("rate", "fs", "sample_rate", "sampling_rate")


def _numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def read_wav(path: Path, request: ChannelRequest) -> Trace:
    from scipy.io import wavfile

    with damaged("WAV"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rate, data = wavfile.read(path)
    data = data.reshape(len(data), -1) if len(data) else data.reshape(0, 1)
    notes = ["A WAV file has no unit: its samples are taken as fractions of full scale."]
    column = request.pick(_numbered(data.shape[1]), notes)
    values = data[:, column].astype(np.float64)
    if data.dtype.kind != "f":
        half = 2.0 ** (8 * data.dtype.itemsize - 1)
        values -= half * (data.dtype.kind == "u")
        values /= half
    cut = ["The file ends before its header says it should."] * any("EOF" in str(each.message) for each in caught)
    return Trace(str(column + 1), values, None, [path], 1 / rate if rate else None, notes=notes, warnings=cut)


def read_numpy(path: Path, request: ChannelRequest) -> Trace:
    with damaged("NumPy"):
        loaded: Any = np.load(path, allow_pickle=False)
        arrays = {"": loaded} if isinstance(loaded, np.ndarray) else {name: loaded[name] for name in loaded.files}
    if fields := arrays.get("", np.empty(0)).dtype.names:
        arrays = {name: loaded[name] for name in fields}
    if any(array.dtype.kind not in "iuf" or array.ndim > 2 for array in arrays.values()):
        raise InputError(
            "The file holds something other than real numbers in one or two dimensions.", "Save such an array."
        )
    rate = next(
        (float(arrays.pop(n).flat[0]) for n in list(arrays) if n.lower() in _RATE_NAMES and arrays[n].size == 1), None
    )
    times = next(
        (arrays.pop(name).astype(np.float64).ravel() for name in list(arrays) if name.lower() in _TIME_NAMES), None
    )
    channels: dict[str, Any] = {}
    for name, array in arrays.items():
        columns = array.reshape(-1, 1) if array.ndim < 2 else array if len(array) >= array.shape[1] else array.T
        if len(columns) > 1:
            if times is None and columns.shape[1] > 1 and (np.diff(columns[:, 0]) > 0).all():
                times, columns = columns[:, 0].astype(np.float64), columns[:, 1:]
            single = name and columns.shape[1] == 1
            channels |= {name if single else f"{name}{n}": column for n, column in enumerate(columns.T, 1)}
    if not channels:
        raise InputError("The file holds no array of samples.", "Save one.")
    notes: list[str] = []
    name = list(channels)[request.pick(list(channels), notes)]
    if times is not None and len(times) != len(channels[name]):
        raise InputError(f"There are {len(times)} time stamps for {len(channels[name])} samples.", "Save one for each.")
    return Trace(name, channels[name], None, [path], 1 / rate if rate else None, times, notes)


def read_comtrade(path: Path, request: ChannelRequest) -> Trace:
    import comtrade

    files = [path]
    with damaged("COMTRADE"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        record = comtrade.Comtrade(use_numpy_arrays=True, use_double_precision=True, ignore_warnings=True)
        if path.suffix.lower() == ".cff":
            record.load(str(path))
        else:
            files.append(next((each for each in [path.with_suffix(".DAT")] if each.exists()), path.with_suffix(".dat")))
            configuration, data = decode(path.read_bytes(), str(path)), files[1].read_bytes()
            record.cfg.read(configuration)
            record.read(configuration, decode(data, str(files[1])) if record.cfg.ft.upper() == "ASCII" else data)
    notes: list[str] = []
    if not record.analog_count:
        raise InputError("The record has no analogue channel.", "Check that it is the right one.")
    index = request.pick(record.analog_channel_ids, notes)
    channel, times = record.cfg.analog_channels[index], np.asarray(record.time, dtype=np.float64)
    rates = record.cfg.sample_rates
    if len(rates) > 1 and all(rate for rate, _ in rates):
        # The library times each stretch as if the whole record had its rate.
        counts = np.diff([0, *(end for _, end in rates)])
        times = np.cumsum(np.repeat([1 / rate for rate, _ in rates], counts))
    elif len(times) > 1 and not times[-1]:
        raise InputError(
            "The data file holds fewer samples than the configuration says.", "Check that it was saved whole."
        )
    try:
        unit = unit_in_any_case(channel.uu, (VOLT, AMPERE))
    except InputError:
        unit = None
        notes.append(f"The channel's unit, '{channel.uu}', is not one that can be read.")
    if str(channel.pors).upper() == "S":
        notes.append("The values are secondary ones, as in the file.")
    values = np.asarray(record.analog[index], dtype=np.float64) * (unit or ONE).scale
    doubt = len(files) > 1 and is_guessed(path.read_bytes(), str(path)) and doubt_about(channel.name, str(path))
    return Trace(channel.name, values, unit, files, None, times, notes, [doubt] if doubt else [])
