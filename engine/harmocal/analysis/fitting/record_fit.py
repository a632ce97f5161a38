"""The spectrum of one continuous record whose frequency is not known."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from harmocal.analysis.corrections.digitiser import Digitiser
from harmocal.analysis.fitting.basis import Bursts, complex_form, evenly_spaced, unevenly_spaced
from harmocal.analysis.fitting.diagnostics import clipping, stray_part
from harmocal.analysis.fitting.fit import Fit, FrequencyResponse, frequency_response, stationary
from harmocal.analysis.fitting.measurement import Measurement, noise_figures, white_noise
from harmocal.analysis.quantities.spectrum import spectrum_of
from harmocal.errors import InputError, RunError
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.inputs import multivariate, uncertain
from harmocal.uncertainty.quantity import Quantity, quantity, with_unit
from harmocal.uncertainty.units import HERTZ, Unit, show

_GLANCE = 1 << 18
"""The samples that the first estimate of frequency looks at."""
UNSTEADY = 0.03
"""A record is not one signal if a stretch of it departs from the fit by this fraction, beyond the noise."""


@dataclass(frozen=True, eq=False)
class Recording:
    values: Array
    interval: float
    """The mean one, if the time stamps are uneven."""
    unit: Unit
    times: Array | None = None
    digitiser: Digitiser = field(default_factory=Digitiser)

    def blocks(self, count: int | None = None) -> list[Bursts]:
        if self.times is None:
            return evenly_spaced(self.values[:count], self.interval)
        return unevenly_spaced(self.values[:count], self.times[:count])


def _strongest_line(recording: Recording) -> float:
    count = _GLANCE
    while True:
        values = recording.values[:count]
        if recording.times is not None:
            even = recording.times[0] + np.arange(len(values)) * recording.interval
            values = np.interp(even, recording.times[:count], values)
        padding = 8 if len(values) <= _GLANCE else 1
        window = np.hanning(len(values) + 2)[1:-1]
        sizes = np.abs(np.fft.rfft((values - np.average(values, weights=window)) * window, padding * len(values)))
        peak = padding + int(np.argmax(sizes[padding:]))
        if peak >= 8 * padding or count >= len(recording.values):
            break
        count *= 8
    if sizes[peak] < 5.5 * np.median(sizes):  # which the largest line of white noise almost never reaches
        raise RunError("No signal: no line of the spectrum stands clear of the noise.", "Check the channel.")
    return peak / (padding * len(values) * recording.interval)


def _first_estimate(recording: Recording) -> tuple[float, int]:
    """The fundamental, and the order of the strongest line, which need not be the first."""
    strongest = _strongest_line(recording)
    count = min(len(recording.values), max(20_000, round(40 / (strongest * recording.interval))))
    blocks, span = recording.blocks(count), count * recording.interval
    if strongest * span < 5:
        return strongest, 1
    strongest, found = _settle(blocks, strongest, 1, span)[0].frequency, 1
    for order in range(2, min(int(strongest * span / 2.5), 11) + 1):
        fitted = min(3 * order, _highest_order(strongest / order, recording.interval, count), count // 4)
        with suppress(RunError):  # too few samples for so many orders
            fit = stationary(blocks, strongest / order, max(fitted, order))
            sizes = np.abs(complex_form(fit.coefficients))
            found = order if sizes[1] > max(0.05 * sizes[order], 6 * fit.noise * math.sqrt(2 / count)) else found
    return strongest / found, found


def _settle(blocks: Sequence[Bursts], frequency: float, harmonics: int, span: float) -> tuple[Fit, FrequencyResponse]:
    """Gauss-Newton steps, each at most a quarter of a period over the record."""
    for _ in range(60):
        fit = stationary(blocks, frequency, harmonics)
        response = frequency_response(fit)
        if abs(response.step) < max(1e-3 * fit.noise / math.sqrt(response.information), 1e-13 * frequency):
            break
        frequency += float(np.clip(response.step, -0.25 / span, 0.25 / span))
    return fit, response


def _converge(recording: Recording, frequency: float, orders: int, harmonics: int) -> tuple[Fit, FrequencyResponse]:
    """Few orders and few samples first: each stage starts within the next one's narrower basin."""
    total = len(recording.values)
    count = min(total, max(_GLANCE, round(8 / (frequency * recording.interval))))
    while True:
        highest = _highest_order(frequency, recording.interval, count)
        fit, response = _settle(recording.blocks(count), frequency, min(orders, highest), count * recording.interval)
        frequency = fit.frequency
        if orders != harmonics:
            orders = min(5 * orders, harmonics)
        elif count < total:
            count = min(16 * count, total)
        else:
            return fit, response
        del fit, response


def _highest_order(frequency: float, interval: float, count: int) -> int:
    """The last order that is at least one bin below half the sampling rate."""
    return max(math.floor((0.5 - 1 / count) / (frequency * interval)), 1)


def _require_steady(recording: Recording, fit: Fit) -> list[str]:
    """Judge the part of the residual that no periodic signal explains."""
    residual = (
        np.concatenate([each.ravel() for each in fit.residuals]) if len(fit.residuals) > 1 else fit.residuals[0].ravel()
    )
    stride = max(len(residual) // 500_000, 1)
    index = np.arange(0, len(residual), stride)
    times = index * recording.interval if recording.times is None else recording.times[index] - recording.times[0]
    turns, residual = times * fit.frequency, residual[::stride]
    signal = math.sqrt(float(fit.coefficients[1:] @ fit.coefficients[1:]) / 2)
    # Stretches of whole periods, so that the orders above m cancel in each.
    periods = max(int(turns[-1]) // 32, 1)
    stretch = (turns // periods).astype(np.int64)
    whole = stretch < stretch[-1]
    if stretch[-1] < 2:
        return []
    counts = np.maximum(np.bincount(stretch[whole]), 1)
    carried = (residual * np.exp(-2j * math.pi * turns))[whole]
    changes = np.hypot(np.bincount(stretch[whole], carried.real), np.bincount(stretch[whole], carried.imag))
    changes *= math.sqrt(2) / counts
    # Noise is what the quietest stretches show from one sample to the next.
    quick = np.bincount(stretch[whole][1:], np.diff(residual[whole]) ** 2, len(counts)) / counts / 2
    noise = math.sqrt(min(float(np.median(quick)), float(stray_part(turns % 1, residual).var())))
    # A stretch of few samples misses whole periods by up to one sample, which lets the residual in.
    allowance = 5 * noise * np.sqrt(2 / counts) + 2 * float(np.quantile(np.abs(residual), 0.99)) / counts
    excess = (changes - allowance) / signal
    worst = int(np.argmax(excess))
    where = f"near sample {int(index[np.searchsorted(stretch, worst)])} of those chosen"
    if excess[worst] > UNSTEADY:
        raise RunError(
            f"The record is not one steady signal: {where}, its fundamental departs from the mean "
            f"by {changes[worst] / signal:.0%}.",
            "Choose a steady stretch, as with --samples FIRST:END.",
        )
    if excess[worst] > 1e-3:
        return [
            f"The signal is not quite steady: {where}, its fundamental departs from the mean by "
            f"{changes[worst] / signal:.2%}. The results are means over the record."
        ]
    return []


def _orders_above(recording: Recording, fit: Fit) -> Quantity | None:
    """What changes, in the frequency and then in each coefficient, when higher orders are fitted too.

    Unless the record is whole periods, they leak into the fit by more than the noise accounts for.
    """
    m, count = fit.harmonics, len(recording.values)
    wider = min(4 * m + 20, max(400, m), _highest_order(fit.frequency, recording.interval, count), count // 8)
    if wider <= m or count * recording.interval * fit.frequency > 1e4:
        return None
    try:
        wide = stationary(fit.blocks, fit.frequency, wider)
    except RunError:  # uneven time stamps can leave too few phases for the wider fit
        return None
    response = frequency_response(wide)
    moved = wide.coefficients + response.slope * response.step
    change = np.concatenate([[response.step], moved[: m + 1], moved[wider + 1 : wider + m + 1]])
    change[1:] -= fit.coefficients
    return multivariate("Orders above the fitted ones", 0 * change, change[:, None])


def measure_record(
    recording: Recording, harmonics: int, frequency: float | None = None, gain: Quantity | None = None
) -> Measurement:
    """`frequency` is only where the search starts."""
    values = recording.values
    if len(values) < 2 * harmonics + 8:
        raise InputError(
            f"{len(values)} samples are too few for {harmonics} harmonics.", "Ask for fewer, or choose more samples."
        )
    if not np.ptp(values):
        raise RunError("No signal: all the samples are equal.", "Check the channel and the stretch chosen.")
    frequency, first_orders = (frequency, harmonics) if frequency else _first_estimate(recording)
    periods = len(values) * recording.interval * frequency
    if periods < 1.3:
        raise RunError(
            "The record seems to hold about one period or less, too little to find its frequency.",
            "Choose more samples.",
        )
    fit, response = _converge(recording, frequency, first_orders, harmonics)
    if fit.harmonics < harmonics:
        raise InputError(
            f"Too many harmonics: order {harmonics} of {show(fit.frequency, HERTZ)} is not below half the "
            f"sampling rate of {show(1 / recording.interval, HERTZ)}.",
            f"Ask for at most {fit.harmonics}.",
        )
    warnings = _require_steady(recording, fit)
    head = values[:_GLANCE]
    warnings += clipping(head, fit, float(np.diff(np.unique(head)).min(initial=np.ptp(values))), None)

    shift = uncertain("Noise, through the frequency", 0, fit.noise / math.sqrt(response.information), dof=fit.dof - 1)
    coefficients = white_noise(fit, "Noise") + response.slope * shift
    if (above := _orders_above(recording, fit)) is not None:
        shift, coefficients = shift + above[0], coefficients + above[1:]
    found = with_unit(fit.frequency + shift, HERTZ)

    digitiser = recording.digitiser
    level = float(np.linalg.norm(fit.coefficients[1:])) / math.sqrt(2)
    correction = digitiser.correction(quantity(np.arange(1, harmonics + 1) * fit.frequency, HERTZ), level, gain)
    found = found * digitiser.timebase()
    beyond = with_unit(digitiser.power_beyond(fit.noise**2, fit.frequency, harmonics), recording.unit**2)
    spectrum = spectrum_of(with_unit(coefficients, recording.unit), correction, found, beyond)
    return Measurement(spectrum, [fit], warnings, noise_figures(fit) | {"periods": periods})
