"""A spectrum as results and plots."""

from __future__ import annotations

from typing import Any

import numpy as np

from harmocal.budgets.result import NearNoise, Result
from harmocal.harmonics.fit import Fit
from harmocal.harmonics.spectrum import Spectrum
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.units import AMPERE, PERCENT, VOLT

_PLOTTED = 1200


def measurand_of(spectrum: Spectrum) -> str:
    return {VOLT: "voltage", AMPERE: "current"}.get(spectrum.amplitude.unit, "")


def clearance(spectrum: Spectrum) -> Any:
    noise = spectrum.noise
    return np.divide(spectrum.amplitude.value, noise, out=np.full(len(noise), np.inf), where=noise > 0)


def spectrum_results(spectrum: Spectrum) -> dict[str, Result]:
    hertz, kind = float(spectrum.frequency), measurand_of(spectrum)
    orders = list(range(1, spectrum.harmonics + 1))
    each: dict[str, Any] = {"orders": orders, "frequency": hertz * np.array(orders)}
    hidden, relative = ~spectrum.present, spectrum.noise / spectrum.amplitude.value[0]
    only_noise = NearNoise(spectrum.harmonics > 1 and not spectrum.thd_present, standard_uncertainty(spectrum.thd))
    return {
        "frequency": Result(spectrum.frequency, "Fundamental frequency", measurand="frequency", frequency=hertz),
        "rms": Result(spectrum.rms, "AC rms of the orders fitted", measurand=kind, frequency=hertz),
        "total_rms": Result(spectrum.total_rms, "AC rms with the higher orders", measurand=kind, frequency=hertz),
        "dc": Result(spectrum.dc, "DC component", measurand=kind, frequency=hertz),
        "thd": Result(
            spectrum.thd, "Total harmonic distortion", PERCENT, near_noise=only_noise, measurand="thd", frequency=hertz
        ),
        "amplitude": Result(
            spectrum.amplitude, "Amplitude, rms", near_noise=NearNoise(hidden, spectrum.noise), measurand=kind, **each
        ),
        "ratio": Result(
            spectrum.ratio, "Ratio", PERCENT, near_noise=NearNoise(hidden, relative), measurand="ratio", **each
        ),
        "phase": Result(spectrum.phase, "Phase", clearance=clearance(spectrum), measurand="phase", **each),
    }


def spectrum_plots(spectrum: Spectrum, fit: Fit) -> list[dict[str, Any]]:
    """Some of the readings, sorted into one period that starts as the fundamental rises through zero."""
    block = fit.blocks[0]
    picked = np.unique(
        (np.arange(_PLOTTED) * (block.readings.size * 0.6180339887)).astype(np.int64) % block.readings.size
    )
    burst, sample = np.divmod(picked, block.readings.shape[1])
    start = np.arctan2(fit.coefficients[1], fit.coefficients[fit.harmonics + 1]) / (2 * np.pi)
    phases = ((block.starts[burst] + sample * block.interval) * fit.frequency + start) % 1
    readings = {"x": np.round(360 * phases, 2), "y": [float(f"{value:.5g}") for value in block.readings[burst, sample]]}
    plots = [{"kind": "waveform", "unit": spectrum.amplitude.unit.symbol, **readings}]
    return plots + [{"kind": "spectrum", "result": "ratio"}] * (spectrum.harmonics > 1)
