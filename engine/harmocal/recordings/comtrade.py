"""COMTRADE records: a .cfg file with its .dat, or both in one .cff."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from harmocal.errors import InputError
from harmocal.files.text import decode, doubt_about, is_guessed
from harmocal.recordings.channel import ChannelRequest, Trace, damaged, unreadable_unit
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import AMPERE, ONE, VOLT, unit_in_any_case


def configuration_of(path: Path) -> Path:
    """A record may be named by its data file too. Any other path is returned as it is."""
    if path.suffix.lower() == ".dat":
        for suffix in (".cfg", ".CFG"):
            if path.with_suffix(suffix).exists():
                return path.with_suffix(suffix)
    return path


def _data_file_of(path: Path) -> Path | None:
    if path.suffix.lower() == ".cff":
        return None
    upper_case = path.with_suffix(".DAT")
    return upper_case if upper_case.exists() else path.with_suffix(".dat")


def _load(path: Path, data_file: Path | None) -> Any:
    import comtrade

    with damaged("COMTRADE"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        record = comtrade.Comtrade(use_numpy_arrays=True, use_double_precision=True, ignore_warnings=True)
        if data_file is None:
            record.load(str(path))
            return record
        configuration = decode(path.read_bytes(), str(path))
        data = data_file.read_bytes()
        record.cfg.read(configuration)
        is_text = record.cfg.ft.upper() == "ASCII"
        record.read(configuration, decode(data, str(data_file)) if is_text else data)
        return record


def _times(record: Any) -> Array:
    rates = [rate for rate, _ in record.cfg.sample_rates]
    if len(rates) > 1 and all(rates):
        # The library times each stretch as if the whole record had its rate.
        ends = [end for _, end in record.cfg.sample_rates]
        return np.cumsum(np.repeat([1 / rate for rate in rates], np.diff([0, *ends])))
    times = np.asarray(record.time, dtype=np.float64)
    if len(times) > 1 and times[-1] == 0:  # the library leaves zeros for what it did not find
        raise InputError(
            "The data file holds fewer samples than the configuration says.", "Check that it was saved whole."
        )
    return times


def read_comtrade(path: Path, request: ChannelRequest) -> Trace:
    """One of its analogue channels."""
    data_file = _data_file_of(path)
    record = _load(path, data_file)
    if not record.analog_count:
        raise InputError("The record has no analogue channel.", "Check that it is the right one.")
    notes: list[str] = []
    index = request.pick(record.analog_channel_ids, notes)
    channel = record.cfg.analog_channels[index]
    times = _times(record)
    try:
        unit = unit_in_any_case(channel.uu, (VOLT, AMPERE))
    except InputError:
        unit = None
        notes.append(unreadable_unit(channel.uu))
    if str(channel.pors).upper() == "S":
        notes.append("The values are secondary ones, as in the file.")
    encoding_is_guessed = data_file is not None and is_guessed(path.read_bytes(), str(path))
    doubt = doubt_about(channel.name, str(path)) if encoding_is_guessed else None
    return Trace(
        name=channel.name,
        values=np.asarray(record.analog[index], dtype=np.float64) * (unit or ONE).scale,
        unit=unit,
        files=[path, data_file] if data_file else [path],
        times=times,
        notes=notes,
        warnings=[doubt] if doubt else [],
    )
