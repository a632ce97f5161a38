"""Whether a continuous record is of one steady signal."""

from __future__ import annotations

import math

import numpy as np

from harmocal.analysis.fitting.diagnostics import stray_part
from harmocal.analysis.fitting.fit import Fit
from harmocal.analysis.fitting.jumps import Jumps
from harmocal.analysis.fitting.recording import Recording
from harmocal.errors import RunError
from harmocal.remarks import Remark, Sentence

NOT_QUITE_STEADY = Sentence(
    "not_quite_steady",
    "The signal is not quite steady: near sample {sample} of those chosen, its fundamental departs from the mean by "
    "{departure}. The results are means over the record.",
)
UNSTEADY = 0.03
"""A record is not one signal if a stretch of it departs from the fit by this fraction, beyond the noise."""
UNSTEADY_WARNING = 1e-3
_MOST_SAMPLES = 500_000
"""A longer record is thinned out for this check."""
_STRETCHES = 32
_SIGNIFICANCE = 5
_JUMPS_SIGNIFICANCE = 3
"""Less than for noise, since what jumps do is bounded."""
_LARGE_RESIDUAL = 0.99
"""A quantile."""


def require_steady(recording: Recording, fit: Fit, jumps: Jumps | None, u_frequency: float) -> list[Remark]:
    """Judge the part of the residual that no periodic signal explains: stop, or give a warning, or none."""
    pieces = [each.ravel() for each in fit.residuals]
    residual = np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
    stride = max(len(residual) // _MOST_SAMPLES, 1)
    index = np.arange(0, len(residual), stride)
    residual = residual[::stride]
    times = index * recording.interval if recording.times is None else recording.times[index] - recording.times[0]
    turns = times * fit.frequency

    # Stretches of whole periods, so that the orders above m cancel in each. The last one is not whole.
    periods = max(int(turns[-1]) // _STRETCHES, 1)
    stretch = (turns // periods).astype(np.int64)
    if stretch[-1] < 2:
        return []
    whole = stretch < stretch[-1]
    counts = np.maximum(np.bincount(stretch[whole]), 1)
    carried = (residual * np.exp(-2j * math.pi * turns))[whole]
    changes = np.hypot(np.bincount(stretch[whole], carried.real), np.bincount(stretch[whole], carried.imag))
    changes *= math.sqrt(2) / counts

    # Noise is what the quietest stretches show from one sample to the next.
    quick = np.bincount(stretch[whole][1:], np.diff(residual[whole]) ** 2, len(counts)) / counts / 2
    noise = math.sqrt(min(float(np.median(quick)), float(stray_part(turns % 1, residual).var())))
    # A stretch of few samples misses whole periods by up to one sample, which lets the residual in.
    let_in = 2 * float(np.quantile(np.abs(residual), _LARGE_RESIDUAL)) / counts
    allowance = _SIGNIFICANCE * noise * np.sqrt(2 / counts) + let_in

    signal = math.sqrt(float(fit.coefficients[1:] @ fit.coefficients[1:]) / 2)
    if jumps:
        # Each jump may lie anywhere between two samples, and they pull the frequency, which turns the phase.
        from_places = math.sqrt(2 * jumps.squares * periods / 12) / counts
        from_frequency = signal * math.pi * u_frequency * float(times[-1])
        allowance += _JUMPS_SIGNIFICANCE * (from_places + from_frequency)
    excess = (changes - allowance) / signal
    worst = int(np.argmax(excess))
    sample = int(index[np.searchsorted(stretch, worst)])
    departure = changes[worst] / signal
    if excess[worst] > UNSTEADY:
        raise RunError(
            f"The record is not one steady signal: near sample {sample} of those chosen, its fundamental departs "
            f"from the mean by {departure:.0%}.",
            "Choose a steady stretch, as with --samples FIRST:END.",
        )
    if excess[worst] > UNSTEADY_WARNING:
        return [NOT_QUITE_STEADY.fill(sample=sample, departure=f"{departure:.2%}")]
    return []
