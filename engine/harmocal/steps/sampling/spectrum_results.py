"""A spectrum as results and plots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from harmocal.analysis.fitting.fit import Fit
from harmocal.analysis.quantities.spectrum import Spectrum
from harmocal.results.result import NearNoise, Result
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import AMPERE, PERCENT, VOLT, Unit

_PLOTTED = 1200


def measurand_of(spectrum: Spectrum) -> str:
    return {VOLT: "voltage", AMPERE: "current"}.get(spectrum.amplitude.unit, "")


def clearance(spectrum: Spectrum) -> Any:
    noise = spectrum.noise
    return np.divide(spectrum.amplitude.value, noise, out=np.full(len(noise), np.inf), where=noise > 0)


def spectrum_results(spectrum: Spectrum) -> dict[str, Result]:
    results = _channel_results(spectrum)
    if spectrum.second is None or spectrum.phase_shift is None:
        return results
    second = {name: each for name, each in _channel_results(spectrum.second).items() if name != "frequency"}
    both = 1 / np.hypot(
        1 / np.maximum(clearance(spectrum), 1e-9), 1 / np.maximum(clearance(spectrum.second), 1e-9)
    ).clip(1e-30)
    shift = replace(
        results["phase"], quantity=spectrum.phase_shift, label="Phase of channel 2 against channel 1", clearance=both
    )
    results |= {f"{name}_2": replace(each, label=f"{each.label} (2)") for name, each in second.items()}
    return results | {"phase_shift": shift}


def _channel_results(spectrum: Spectrum) -> dict[str, Result]:
    hertz, kind = float(spectrum.frequency), measurand_of(spectrum)
    orders = list(range(1, spectrum.harmonics + 1))
    each: dict[str, Any] = {"orders": orders, "frequency": hertz * np.array(orders)}
    hidden, relative = ~spectrum.present, spectrum.noise / spectrum.amplitude.value[0]
    only_noise = NearNoise(spectrum.harmonics > 1 and not spectrum.thd_present, standard_uncertainty(spectrum.thd))
    thd = spectrum.thd if spectrum.harmonics > 1 else quantity(np.nan)
    return {
        "frequency": Result(spectrum.frequency, "Fundamental frequency", measurand="frequency", frequency=hertz),
        "rms": Result(spectrum.rms, "AC rms of the orders fitted", measurand=kind, frequency=hertz),
        "total_rms": Result(spectrum.total_rms, "AC rms with the higher orders", measurand=kind, frequency=hertz),
        "dc": Result(spectrum.dc, "DC component", measurand=kind, frequency=hertz),
        "thd": Result(
            thd, "Total harmonic distortion", PERCENT, near_noise=only_noise, measurand="thd", frequency=hertz
        ),
        "amplitude": Result(
            spectrum.amplitude, "Amplitude, rms", near_noise=NearNoise(hidden, spectrum.noise), measurand=kind, **each
        ),
        "ratio": Result(
            spectrum.ratio, "Ratio", PERCENT, near_noise=NearNoise(hidden, relative), measurand="ratio", **each
        ),
        "phase": Result(spectrum.phase, "Phase", clearance=clearance(spectrum), measurand="phase", **each),
    }


def _readings(fit: Fit, start: float) -> dict[str, Any]:
    block = fit.blocks[0]
    picked = np.unique(
        (np.arange(_PLOTTED) * (block.readings.size * 0.6180339887)).astype(np.int64) % block.readings.size
    )
    burst, sample = np.divmod(picked, block.readings.shape[1])
    phases = ((block.starts[burst] + sample * block.interval) * fit.frequency + start) % 1
    return {"x": np.round(360 * phases, 2), "y": [float(f"{value:.5g}") for value in block.readings[burst, sample]]}


def spectrum_plots(spectrum: Spectrum, fits: Sequence[Fit], unit: Unit = VOLT) -> list[dict[str, Any]]:
    """Some of each meter's readings, over one period of the fundamental; and the spectra."""
    start = np.arctan2(fits[0].coefficients[1], fits[0].coefficients[spectrum.harmonics + 1]) / (2 * np.pi)
    plots = [{"kind": "waveform", "unit": unit.symbol, "channels": [_readings(fit, start) for fit in fits]}]
    names = ("ratio", "ratio_2")[: len(fits)] if spectrum.harmonics > 1 else ()
    return plots + [{"kind": "spectrum", "result": name} for name in names]
