"""The spectrum of one continuous record whose frequency is not known."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from harmocal.analysis.corrections.digitiser import Digitiser
from harmocal.analysis.fitting.diagnostics import clipping
from harmocal.analysis.fitting.fit import Fit, FrequencyResponse, frequency_response, stationary
from harmocal.analysis.fitting.fundamental import converge, first_estimate
from harmocal.analysis.fitting.higher_orders import power_above_in_record
from harmocal.analysis.fitting.jumps import Jumps, find_jumps
from harmocal.analysis.fitting.measurement import Measurement
from harmocal.analysis.fitting.noise import (
    POWER_BEYOND,
    beyond_white_noise,
    noise_diagnostics,
    power_beyond,
    white_noise,
)
from harmocal.analysis.fitting.recording import GLANCE, Recording
from harmocal.analysis.fitting.steadiness import require_steady
from harmocal.analysis.quantities.spectrum import spectrum_of, with_common_errors
from harmocal.errors import InputError, RunError
from harmocal.methods import TODAY, MethodRevisions
from harmocal.uncertainty.inputs import bounded, multivariate, uncertain
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity, quantity, with_unit
from harmocal.uncertainty.units import HERTZ, show

_PLACE_OF_JUMPS = "Place of the jumps"
_SPARE_SAMPLES = 8
"""Beyond two for each order. They leave the noise some degrees of freedom."""
_FEWEST_PERIODS = 1.3
"""With fewer, harmonics can stand in for any frequency."""

# The wider fit, which shows what the orders above m do to the fitted ones.
_WIDER_FACTOR = 4
_WIDER_EXTRA = 20
_WIDEST = 400
_SAMPLES_PER_ORDER = 8
_NO_LEAKAGE_PERIODS = 1e4
"""Leakage falls with the number of periods, and beyond this is not worth a second fit."""


def _orders_above(recording: Recording, fit: Fit) -> Quantity | None:
    """What changes, in the frequency and then in each coefficient, when higher orders are fitted too.

    Unless the record is whole periods, they leak into the fit by more than the noise accounts for.
    """
    m = fit.harmonics
    count = len(recording.values)
    wider = min(
        _WIDER_FACTOR * m + _WIDER_EXTRA,
        max(_WIDEST, m),
        recording.highest_order(fit.frequency, count),
        count // _SAMPLES_PER_ORDER,
    )
    if wider <= m or count * recording.interval * fit.frequency > _NO_LEAKAGE_PERIODS:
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


def _from_jumps(jumps: Jumps, fit: Fit) -> Quantity:
    """The error of each coefficient, beyond that of the residual, which counts as noise and holds the jumps too."""
    u = np.full(len(fit.coefficients), jumps.u_coefficient)
    u[0] = jumps.u_mean
    return uncertain(_PLACE_OF_JUMPS, 0, beyond_white_noise(u, fit))


def _estimates(
    recording: Recording, fit: Fit, response: FrequencyResponse, jumps: Jumps | None
) -> tuple[Quantity, Quantity]:
    """The frequency and the coefficients, with their uncertainties and before any correction."""
    shift = uncertain("Noise, through the frequency", 0, fit.noise / math.sqrt(response.information), dof=fit.dof - 1)
    coefficients = white_noise(fit, "Noise") + response.slope * shift
    above = _orders_above(recording, fit)
    if above is not None:
        shift = shift + above[0]
        coefficients = coefficients + above[1:]
    if jumps:
        shift = shift + uncertain("Place of the jumps, in the frequency", 0, jumps.u_frequency)
    return with_unit(fit.frequency + shift, HERTZ), with_unit(coefficients, recording.unit)


def _power_beyond(digitiser: Digitiser, fit: Fit) -> Quantity:
    """By revision 1 of the method."""
    residual = fit.noise**2
    meter = digitiser.meter
    if meter is None:
        # Nothing tells the digitiser's noise from the signal's: any part of the residual may be either.
        return bounded(POWER_BEYOND, residual / 2, residual / 2)
    seen = residual - meter.noise(digitiser.range, digitiser.aperture) ** 2
    return power_beyond(seen, fit, meter.profile.on_range(digitiser.range), digitiser.aperture)


def measure_record(
    recording: Recording,
    harmonics: int,
    frequency: float | None = None,
    gain: Quantity | None = None,
    *,
    methods: MethodRevisions = TODAY,
) -> Measurement:
    """`frequency` is only where the search starts. `gain` replaces the digitiser's DC gain."""
    values = recording.values
    if len(values) < 2 * harmonics + _SPARE_SAMPLES:
        raise InputError(
            f"{len(values)} samples are too few for {harmonics} harmonics.", "Ask for fewer, or choose more samples."
        )
    if not np.ptp(values):
        raise RunError("No signal: all the samples are equal.", "Check the channel and the stretch chosen.")
    first_orders = harmonics
    if not frequency:
        frequency, first_orders = first_estimate(recording)
    periods = len(values) * recording.interval * frequency
    if periods < _FEWEST_PERIODS:
        raise RunError(
            "The record seems to hold about one period or less, too little to find its frequency.",
            "Choose more samples.",
        )
    fit, response = converge(recording, frequency, orders=first_orders, harmonics=harmonics)
    if fit.harmonics < harmonics:
        raise InputError(
            f"Too many harmonics: order {harmonics} of {show(fit.frequency, HERTZ)} is not below half the "
            f"sampling rate of {show(1 / recording.interval, HERTZ)}.",
            f"Ask for at most {fit.harmonics}.",
        )
    first_revision = methods.higher_orders == 1
    jumps = None if first_revision else find_jumps(recording, fit)
    found, coefficients = _estimates(recording, fit, response, jumps)
    warnings = require_steady(recording, fit, jumps, float(standard_uncertainty(found)))
    head = values[:GLANCE]
    resolution = float(np.diff(np.unique(head)).min(initial=np.ptp(values)))
    warnings += clipping(head, fit, resolution, None)

    digitiser = recording.digitiser
    level = float(np.linalg.norm(fit.coefficients[1:])) / math.sqrt(2)
    correction = digitiser.correction(quantity(np.arange(1, harmonics + 1) * fit.frequency, HERTZ), level, gain)
    if first_revision:
        beyond = _power_beyond(digitiser, fit)
    else:
        beyond = power_above_in_record(recording, fit, jumps) * correction.dc_gain**2
    spectrum_from = partial(
        spectrum_of,
        correction=correction,
        frequency=found * digitiser.timebase(),
        beyond=with_unit(beyond, recording.unit**2),
        channel=recording.channel,
    )
    spectrum = spectrum_from(coefficients)
    if jumps:
        u = jumps.u_coefficient * np.broadcast_to(correction.gain.value, harmonics) / math.sqrt(2)
        misplaced = spectrum_from(coefficients + with_unit(_from_jumps(jumps, fit), recording.unit))
        # What this takes from the fitted orders it gives to the residual, so the total has its own allowance.
        spectrum = replace(with_common_errors(misplaced, u, _PLACE_OF_JUMPS), total_rms=spectrum.total_rms)
    diagnostics = noise_diagnostics(fit) | {"periods": periods}
    return Measurement(spectrum=spectrum, fits=[fit], warnings=warnings, diagnostics=diagnostics)
