"""Finding the fundamental frequency of a continuous record."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from harmocal.analysis.fitting.basis import Bursts, complex_form
from harmocal.analysis.fitting.fit import Fit, FrequencyResponse, frequency_response, stationary
from harmocal.analysis.fitting.recording import GLANCE, Recording
from harmocal.errors import RunError

_PADDING = 8
_PERIODS_TO_RESOLVE = 8
"""A look at a record is lengthened until it holds so many periods."""
_LOOK_GROWTH = 8
_CLEAR_LINE = 5.5
"""Over the median line. The largest line of white noise almost never reaches it."""

# The search for a fundamental below the strongest line.
_SEARCH_SAMPLES = 20_000
_SEARCH_PERIODS = 40
_FEWEST_SEARCH_PERIODS = 5
_FEWEST_FUNDAMENTAL_PERIODS = 2.5
_HIGHEST_STRONGEST_ORDER = 11
_FITTED_OVER_STRONGEST = 3
_SAMPLES_PER_ORDER = 4
_WEAKEST_FUNDAMENTAL = 0.05
"""Over the strongest line."""
_FUNDAMENTAL_SIGNIFICANCE = 6

_MOST_STEPS = 60
_SETTLED = 1e-3
"""A step that is this share of the frequency's uncertainty is the last."""
_ROUNDING = 1e-13
_LONGEST_STEP = 0.25
"""In periods over the record. A longer one could leave the basin."""
_ORDERS_GROWTH = 5
_SAMPLES_GROWTH = 16


def _strongest_line(recording: Recording) -> float:
    count = GLANCE
    while True:
        values = recording.values[:count]
        if recording.times is not None:
            even = recording.times[0] + np.arange(len(values)) * recording.interval
            values = np.interp(even, recording.times[:count], values)
        padding = _PADDING if len(values) <= GLANCE else 1
        window = np.hanning(len(values) + 2)[1:-1]
        sizes = np.abs(np.fft.rfft((values - np.average(values, weights=window)) * window, padding * len(values)))
        peak = padding + int(np.argmax(sizes[padding:]))
        if peak >= _PERIODS_TO_RESOLVE * padding or count >= len(recording.values):
            break
        count *= _LOOK_GROWTH
    if sizes[peak] < _CLEAR_LINE * np.median(sizes):
        raise RunError("No signal: no line of the spectrum stands clear of the noise.", "Check the channel.")
    return peak / (padding * len(values) * recording.interval)


def first_estimate(recording: Recording) -> tuple[float, int]:
    """The fundamental, and the order of the strongest line, which need not be the first."""
    strongest = _strongest_line(recording)
    count = min(len(recording.values), max(_SEARCH_SAMPLES, round(_SEARCH_PERIODS / (strongest * recording.interval))))
    span = count * recording.interval
    if strongest * span < _FEWEST_SEARCH_PERIODS:
        return strongest, 1
    blocks = recording.blocks(count)
    strongest = _settle(blocks, strongest, harmonics=1, span=span)[0].frequency
    found = 1
    for order in range(2, min(int(strongest * span / _FEWEST_FUNDAMENTAL_PERIODS), _HIGHEST_STRONGEST_ORDER) + 1):
        trial = strongest / order
        harmonics = min(
            _FITTED_OVER_STRONGEST * order, recording.highest_order(trial, count), count // _SAMPLES_PER_ORDER
        )
        with suppress(RunError):  # too few samples for so many orders
            fit = stationary(blocks, trial, max(harmonics, order))
            sizes = np.abs(complex_form(fit.coefficients))
            clear_of_noise = _FUNDAMENTAL_SIGNIFICANCE * fit.noise * math.sqrt(2 / count)
            if sizes[1] > max(_WEAKEST_FUNDAMENTAL * sizes[order], clear_of_noise):
                found = order
    return strongest / found, found


def _settle(
    blocks: Sequence[Bursts], frequency: float, *, harmonics: int, span: float
) -> tuple[Fit, FrequencyResponse]:
    """Gauss-Newton steps in frequency, over samples that last `span`."""
    for _ in range(_MOST_STEPS):
        fit = stationary(blocks, frequency, harmonics)
        response = frequency_response(fit)
        if abs(response.step) < max(_SETTLED * fit.noise / math.sqrt(response.information), _ROUNDING * frequency):
            break
        frequency += float(np.clip(response.step, -_LONGEST_STEP / span, _LONGEST_STEP / span))
    return fit, response


def converge(recording: Recording, frequency: float, *, orders: int, harmonics: int) -> tuple[Fit, FrequencyResponse]:
    """Fit the whole record. Few `orders` and few samples come first: each stage starts within the next one's basin."""
    total = len(recording.values)
    count = min(total, max(GLANCE, round(_PERIODS_TO_RESOLVE / (frequency * recording.interval))))
    while True:
        possible = min(orders, recording.highest_order(frequency, count))
        fit, response = _settle(recording.blocks(count), frequency, harmonics=possible, span=count * recording.interval)
        frequency = fit.frequency
        if orders != harmonics:
            orders = min(_ORDERS_GROWTH * orders, harmonics)
        elif count < total:
            count = min(_SAMPLES_GROWTH * count, total)
        else:
            return fit, response
        del fit, response  # so that two stages' residuals are never held at once
