"""Checks that triggered bursts are samples of one steady, periodic signal. They warn or stop, and say why."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from harmocal.analysis.corrections.meter import TRIGGER_JITTER
from harmocal.analysis.fitting.basis import derivative
from harmocal.analysis.fitting.fit import Fit
from harmocal.analysis.waveform import Waveform
from harmocal.errors import RunError
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import HERTZ, SECOND, show

DRIFT_STOP = 1e-3
DRIFT_WARNING = 2e-6
NOT_ORTHOGONAL = 0.01
JITTER_STOP = 1e-6
"""The most that trigger jitter may lower the fundamental, which no line of the budget covers."""


@dataclass
class Diagnosis:
    warnings: list[str] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)
    drift: float = 0.0
    """The relative change of amplitude from the first half of the bursts to the second, if significant."""


def stray_part(phases: Array, values: Array) -> Array:
    """Each value minus the line through its neighbours in phase: what no periodic signal explains."""
    order = np.argsort(phases, axis=None, kind="stable")
    at, sorted_values = phases.ravel()[order], values.ravel()[order]
    before, after = (at - np.roll(at, 1)) % 1, (np.roll(at, -1) - at) % 1
    weight = np.divide(after, before + after, out=np.full_like(at, 0.5), where=before + after > 1e-12)
    line = weight * np.roll(sorted_values, 1) + (1 - weight) * np.roll(sorted_values, -1)
    stray = np.empty_like(sorted_values)
    stray[order] = (sorted_values - line) / np.sqrt(1 + weight**2 + (1 - weight) ** 2)
    return stray.reshape(values.shape)


def _regress(values: Array, on: Array) -> Array:
    return np.asarray(np.einsum("ki,ki->k", values, on) / np.maximum(np.einsum("ki,ki->k", on, on), 1e-300))


def _spread(values: Array) -> float:
    """A standard deviation that outliers do not move."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


_TRIGGER_REMEDY = "Check for interference and for a second crossing of the trigger level, then measure again."


def _check_periodic(stray: Array, signal_rms: float) -> None:
    if stray.std() > 0.05 * signal_rms:
        raise RunError(
            f"The bursts disagree with each other by {100 * stray.std() / signal_rms:.0f} % of the signal: the trigger "
            "fired on more than one part of the wave, or the signal is not periodic at this frequency.",
            _TRIGGER_REMEDY,
        )


def _check_trigger(stray: Array, signal_rms: float, shifts: Array, residual: Array) -> None:
    _check_periodic(stray, signal_rms)
    # Bursts differ in how much of a steep edge they meet, so a high quantile is the yardstick.
    sizes = np.sqrt(np.mean(stray**2, axis=1))
    usual = float(np.quantile(sizes, 0.75))
    slipped = np.abs(shifts) > max(10 * _spread(shifts), 20 * TRIGGER_JITTER)
    slipped &= sizes > 5 * usual
    disturbed = sizes > max(20 * usual, 1e-3 * signal_rms)
    if (slipped | disturbed).any():
        suspects = np.flatnonzero(slipped | disturbed)
        worst = suspects[np.argmax((sizes * np.linalg.norm(residual, axis=1))[suspects])]
        raise RunError(
            f"Burst {worst + 1} is unlike the others, by {sizes[worst] / signal_rms:.2%} of the signal: "
            "its trigger slipped or fired on another part of the wave, or the signal was disturbed.",
            _TRIGGER_REMEDY,
        )


def _drift(gains: Array, repeats: int, result: Diagnosis) -> None:
    half = len(gains) // 2
    changes = gains[-half:] - gains[:half]
    change = float(changes.mean())
    # Bursts at one delay share their aliasing; others do not, and only then is the trend a fair estimate.
    scatter = changes if repeats > 1 else np.diff(gains)
    u = float(scatter.std(ddof=1)) / math.sqrt(half)
    result.figures["drift"] = change
    if abs(change) < 5 * u or half < 6:
        return
    result.drift = change
    text = f"The amplitude drifted by {1e6 * change:+.1f} µV/V between the first and the second half of the bursts."
    if abs(change) > DRIFT_STOP:
        raise RunError(text, "Let the source settle, then measure again.")
    if abs(change) > DRIFT_WARNING:
        result.warnings.append(f"{text} The results are means over the measuring time.")


def _tone(stray: Array, interval: float, floor: float, result: Diagnosis) -> None:
    samples = stray.shape[1]
    window = np.hanning(samples + 2)[1:-1]
    power = np.mean(np.abs(np.fft.rfft((stray - stray.mean(axis=1, keepdims=True)) * window)) ** 2, axis=0)
    peak = int(np.argmax(power))
    rms = math.sqrt(2 * power[peak]) / float(window.sum())
    if power[peak] > 20 * np.quantile(power, 0.75) and rms > floor:
        result.warnings.append(
            f"The signal holds a tone that is no harmonic: about {rms:.1e} V rms near "
            f"{show(peak / (samples * interval), HERTZ, 3)}, or an alias of that. It counts as noise; look for hum "
            "or interference."
        )


def _flat_share(values: Array, step: float) -> float:
    margin = max(5e-4 * float(np.ptp(values)), step / 2)
    return max(float(np.mean(values >= values.max() - margin)), float(np.mean(values <= values.min() + margin)))


def clipping(values: Array, fit: Fit, step: float, expected: Waveform | None) -> list[str]:
    """A flat top where the expected waveform has none or, with none expected, on what is nearly a sine."""
    powers = fit.coefficients[1 : fit.harmonics + 1] ** 2 + fit.coefficients[fit.harmonics + 1 :] ** 2
    if expected is not None:
        natural = _flat_share(expected.table, 0)
    elif np.var(values) < 1.02 * powers[0] / 2:
        natural = math.acos(max(1 - max(1e-3, 2 * step / float(np.ptp(values))), -1)) / math.pi
    else:
        return []
    share = _flat_share(values, step)
    if share < 2 * natural + 0.01 + 3 * math.sqrt(share / values.size):
        return []
    return [
        f"The signal is flat at its peak for {100 * share:.0f} % of the time, against {100 * natural:.0f} % expected: "
        "it is probably clipped. Check the headroom of the source, the amplifier and the digitiser."
    ]


def diagnose(fit: Fit, repeats: int, step: float, expected: Waveform | None) -> Diagnosis:
    """`fit` is the stationary fit of one block of bursts; `step` is the readings' resolution."""
    (bursts,), (residual,), (basis,) = fit.blocks, fit.residuals, fit.bases()
    result = Diagnosis(figures={"departure": fit.departure})
    if fit.departure > NOT_ORTHOGONAL:
        result.warnings.append(
            f"The plan is not orthogonal at the signal's frequency: its normal matrix departs by {fit.departure:.1%}. "
            "The fit is still exact, but higher orders leak into it; count the frequency and plan again."
        )
    signal = bursts.readings - residual - fit.coefficients[0]
    signal_rms = float(signal.std())
    result.warnings += clipping(bursts.readings, fit, step, expected)
    if len(residual) < 4:
        return result
    if repeats > 1:
        sweeps = residual.reshape(repeats, -1, residual.shape[1])
        stray = (sweeps - sweeps.mean(axis=0)).reshape(residual.shape) * math.sqrt(repeats / (repeats - 1))
        # Repeats agree even on a second crossing, if the timing picks the same one for each delay both times.
        _check_periodic(stray_part(bursts.times[: sweeps.shape[1]] * fit.frequency % 1, sweeps[0]), signal_rms)
    else:
        stray = stray_part(bursts.times * fit.frequency % 1, residual)
    slope = basis.synthesise(derivative(fit.coefficients)) * fit.frequency
    shifts = _regress(stray, slope)
    _check_trigger(stray, signal_rms, shifts, residual)
    _drift(_regress(residual, signal), repeats, result)
    jitter = float(shifts.std())
    result.figures |= {"jitter": jitter, "scatter": float(stray.std())}
    if jitter > 10 * TRIGGER_JITTER and jitter * float(slope.std()) > 0.5 * float(stray.std()):
        text = f"The trigger jitters by {show(jitter, SECOND, 2)} rms, which lowers the high orders."
        if (2 * math.pi * fit.frequency * jitter) ** 2 / 2 > JITTER_STOP:
            raise RunError(text, _TRIGGER_REMEDY)
        result.warnings.append(f"{text} Look for noise on the signal.")
    stray = stray - shifts[:, None] * slope
    stray -= _regress(stray, signal)[:, None] * signal
    _tone(stray, bursts.interval, signal_rms * max(2e-5, 6 * math.pi * fit.frequency * jitter), result)
    return result
