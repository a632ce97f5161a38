"""A spectrum as results and plots."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, TypedDict

import numpy as np

from harmocal.analysis.fitting.fit import Fit
from harmocal.analysis.quantities.spectrum import Spectrum
from harmocal.results.result import NearNoise, Result
from harmocal.steps.sampling.channels import against_leader, numbered
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import quantity
from harmocal.uncertainty.units import AMPERE, PERCENT, VOLT, Unit

_PLOTTED = 1200
_GOLDEN_RATIO = 0.6180339887
"""Its multiples spread evenly over the readings, and fall into step with no plan."""
# These keep the clearance of an absent harmonic, and of one with no noise, finite.
_LEAST_CLEARANCE = 1e-9
_LEAST_BLUR = 1e-30


class PlottedReadings(TypedDict):
    """Some of one meter's readings, against the phase of the fundamental in degrees."""

    x: Array
    y: list[float]


class WaveformPlot(TypedDict):
    kind: Literal["waveform"]
    unit: str
    channels: list[PlottedReadings]


class SpectrumPlot(TypedDict):
    kind: Literal["spectrum"]
    result: str


def measurand_of(spectrum: Spectrum) -> str:
    """What a laboratory's scope calls the channel's quantity; empty for a recording with another unit."""
    return {VOLT: "voltage", AMPERE: "current"}.get(spectrum.amplitude.unit, "")


def clearance(spectrum: Spectrum) -> Array:
    """Each harmonic's amplitude over the uncertainty of one coefficient."""
    noise = spectrum.noise
    return np.asarray(np.divide(spectrum.amplitude.value, noise, out=np.full(len(noise), np.inf), where=noise > 0))


def _clearance_of_difference(one: Spectrum, other: Spectrum) -> Array:
    """The phases' uncertainties, which are the inverses of the clearances, add in quadrature."""
    blurs = [1 / np.maximum(clearance(each), _LEAST_CLEARANCE) for each in (one, other)]
    return np.asarray(1 / np.hypot(blurs[0], blurs[1]).clip(_LEAST_BLUR))


def spectrum_results(spectrum: Spectrum) -> dict[str, Result]:
    """The results of the leading channel, and then of each follower with its number."""
    frequency = Result(
        spectrum.frequency,
        "Fundamental frequency",
        measurand="frequency",
        frequency=float(spectrum.frequency),
        channel=spectrum.channel,
    )
    results = {"frequency": frequency, **_channel_results(spectrum)}
    for number, follower in enumerate(spectrum.followers.values(), 2):
        for name, result in _channel_results(follower).items():
            results[numbered(name, number)] = replace(result, label=f"{result.label} ({number})")
        assert follower.relative_phase is not None
        results[against_leader("phase_shift", number)] = replace(
            results["phase"],
            quantity=follower.relative_phase,
            label=f"Phase of channel {number} against channel 1",
            clearance=_clearance_of_difference(spectrum, follower),
            channel=follower.channel,
        )
    return results


def _channel_results(spectrum: Spectrum) -> dict[str, Result]:
    hertz = float(spectrum.frequency)
    orders = list(range(1, spectrum.harmonics + 1))
    single = partial(Result, frequency=hertz, channel=spectrum.channel)
    by_order = partial(Result, orders=orders, frequency=hertz * np.array(orders), channel=spectrum.channel)
    measurand = measurand_of(spectrum)
    hidden = ~spectrum.present
    amplitude_noise = NearNoise(hidden, spectrum.noise)
    ratio_noise = NearNoise(hidden, spectrum.noise / spectrum.amplitude.value[0])
    has_harmonics = spectrum.harmonics > 1
    thd = spectrum.thd if has_harmonics else quantity(np.nan)
    thd_noise = NearNoise(has_harmonics and not spectrum.thd_present, standard_uncertainty(spectrum.thd))
    return {
        "rms": single(spectrum.rms, "AC rms of the orders fitted", measurand=measurand),
        "total_rms": single(spectrum.total_rms, "AC rms with the higher orders", measurand=measurand),
        "dc": single(spectrum.dc, "DC component", measurand=measurand),
        "thd": single(thd, "Total harmonic distortion", PERCENT, near_noise=thd_noise, measurand="thd"),
        "amplitude": by_order(spectrum.amplitude, "Amplitude, rms", near_noise=amplitude_noise, measurand=measurand),
        "ratio": by_order(spectrum.ratio, "Ratio", PERCENT, near_noise=ratio_noise, measurand="ratio"),
        "phase": by_order(spectrum.phase, "Phase", clearance=clearance(spectrum), measurand="phase"),
    }


def _readings(fit: Fit, start: float) -> PlottedReadings:
    block = fit.blocks[0]
    size = block.readings.size
    picked = np.unique((np.arange(_PLOTTED) * (size * _GOLDEN_RATIO)).astype(np.int64) % size)
    burst, sample = np.divmod(picked, block.readings.shape[1])
    phases = ((block.starts[burst] + sample * block.interval) * fit.frequency + start) % 1
    rounded = [float(f"{value:.5g}") for value in block.readings[burst, sample]]
    return PlottedReadings(x=np.round(360 * phases, 2), y=rounded)


def waveform_plot(fits: Sequence[Fit], unit: Unit = VOLT) -> WaveformPlot:
    """Some of each meter's readings, over one period from a rising zero of the leading channel's fundamental."""
    leading = fits[0]
    start = np.arctan2(leading.coefficients[1], leading.coefficients[leading.harmonics + 1]) / (2 * np.pi)
    return WaveformPlot(kind="waveform", unit=unit.symbol, channels=[_readings(fit, start) for fit in fits])


def spectrum_plots(spectrum: Spectrum) -> list[Mapping[str, object]]:
    """One for each channel, unless the fundamental is all that was fitted."""
    if spectrum.harmonics == 1:
        return []
    numbers = range(1, len(spectrum.channels) + 1)
    return [SpectrumPlot(kind="spectrum", result=numbered("ratio", number)) for number in numbers]
