"""Checks that triggered bursts are samples of one steady, periodic signal. They warn or stop, and say why."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from harmocal.analysis.fitting.basis import derivative
from harmocal.analysis.fitting.fit import Fit
from harmocal.analysis.waveform import Waveform
from harmocal.errors import RunError
from harmocal.remarks import Remark, Sentence
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import HERTZ, SECOND, show

_DRIFTED = "The amplitude drifted by {change} µV/V between the first and the second half of the bursts."
_JITTERS = "The trigger jitters by {jitter} rms, which lowers the high orders."
DRIFTED = Sentence("amplitude_drifted", f"{_DRIFTED} The results are means over the measuring time.")
JITTERS = Sentence("trigger_jitters", f"{_JITTERS} Look for noise on the signal.")
TONE = Sentence(
    "stray_tone",
    "The signal holds a tone that is no harmonic: about {rms} V rms near {frequency}, or an alias of that. "
    "It counts as noise; look for hum or interference.",
)
CLIPPED = Sentence(
    "clipped",
    "The signal is flat at its peak for {share} % of the time, against {expected} % expected: "
    "it is probably clipped. Check the headroom of the source, the amplifier and the digitiser.",
)
PLAN_NOT_ORTHOGONAL = Sentence(
    "plan_not_orthogonal",
    "The plan is not orthogonal at the signal's frequency: its normal matrix departs by {departure}. "
    "The fit is still exact, but higher orders leak into it; count the frequency and plan again.",
)
_TRIGGER_REMEDY = "Check for interference and for a second crossing of the trigger level, then measure again."

NOT_ORTHOGONAL = 0.01
NOT_PERIODIC = 0.05
"""The share of the signal by which bursts may disagree."""
_CORNERS = 8
"""The samples beside four jumps."""
_FEWEST_BURSTS = 4
"""With fewer, none can be judged against the others."""

DRIFT_STOP = 1e-3
DRIFT_WARNING = 2e-6
_DRIFT_SIGNIFICANCE = 5
"""In standard uncertainties."""
_FEWEST_IN_A_HALF = 6

JITTER_STOP = 1e-6
"""The most that trigger jitter may lower the fundamental, which no line of the budget covers."""
_JITTER_WARNING = 10
"""Times the profile's jitter."""
_JITTER_SHARE = 0.5
"""Of the scatter. Less may be noise that only looks like a shift in time."""

# A burst has slipped if it is beyond all three of these, and is disturbed if it is beyond the other two.
_SLIP_OVER_SPREAD = 10
_SLIP_OVER_JITTER = 20
_SLIP_OVER_USUAL = 5
_DISTURBANCE_OVER_USUAL = 20
_DISTURBANCE_OF_SIGNAL = 1e-3
_USUAL = 0.75
"""A quantile. Bursts differ in how much of a steep edge they meet, so the median would be too low a yardstick."""
_DEVIATION_OVER_MAD = 1.4826
"""Of a normal distribution."""

_TONE_OVER_USUAL = 20
"""In power."""
_LEAST_TONE = 2e-5
"""Of the signal."""
_TONE_OVER_JITTER = 3
"""Jitter on a steep edge leaves lines of its own."""
_TONE_OVER_SPREAD = 2
"""A tone is in every sample. Lines that are larger than most samples' stray part come from jitter at a jump."""

_FLAT = 5e-4
"""A sample is at the peak if it is within this share of the span."""
_NEARLY_A_SINE = 1.02
"""The most power, over the fundamental's."""
_CLIPPED_OVER_NATURAL = 2
_CLIPPED_MARGIN = 0.01
_CLIPPED_SIGNIFICANCE = 3

_SAME_PHASE = 1e-12
_NEVER_ZERO = 1e-300


@dataclass
class Diagnosis:
    """What the checks found. What is None could not be told from so few bursts."""

    departure: float
    warnings: list[Remark] = field(default_factory=list)
    change: float | None = None
    """The relative change of amplitude from the first half of the bursts to the second."""
    drift: float = 0.0
    """The same, if it is significant."""
    jitter: float | None = None
    scatter: float | None = None
    """The rms of what no periodic signal explains."""

    def numbers(self) -> dict[str, float]:
        """For the record."""
        found = {"departure": self.departure, "drift": self.change, "jitter": self.jitter, "scatter": self.scatter}
        return {name: value for name, value in found.items() if value is not None}


def stray_part(phases: Array, values: Array) -> Array:
    """Each value minus the line through its neighbours in phase: what no periodic signal explains."""
    order = np.argsort(phases, axis=None, kind="stable")
    sorted_phases = phases.ravel()[order]
    sorted_values = values.ravel()[order]
    before = (sorted_phases - np.roll(sorted_phases, 1)) % 1
    after = (np.roll(sorted_phases, -1) - sorted_phases) % 1
    gap = before + after
    weight = np.divide(after, gap, out=np.full_like(gap, 0.5), where=gap > _SAME_PHASE)
    line = weight * np.roll(sorted_values, 1) + (1 - weight) * np.roll(sorted_values, -1)
    stray = np.empty_like(sorted_values)
    stray[order] = (sorted_values - line) / np.sqrt(1 + weight**2 + (1 - weight) ** 2)
    return stray.reshape(values.shape)


def _regress(values: Array, on: Array) -> Array:
    """For each burst, the multiple of `on` that is nearest to `values`."""
    return np.asarray(np.einsum("ki,ki->k", values, on) / np.maximum(np.einsum("ki,ki->k", on, on), _NEVER_ZERO))


def _spread(values: Array) -> float:
    """A standard deviation that outliers do not move."""
    return _DEVIATION_OVER_MAD * float(np.median(np.abs(values - np.median(values))))


def _check_periodic(stray: Array, signal_rms: float) -> None:
    if stray.std() > NOT_PERIODIC * signal_rms:
        raise RunError(
            f"The bursts disagree with each other by {100 * stray.std() / signal_rms:.0f} % of the signal: the trigger "
            "fired on more than one part of the wave, or the signal is not periodic at this frequency.",
            _TRIGGER_REMEDY,
        )


def _without_corners(stray: Array) -> Array:
    """A sample beside a jump is off the line through its neighbours, however periodic the signal."""
    corners = min(_CORNERS, stray.size // 4)
    largest_kept = np.sort(np.abs(stray), axis=None)[-corners - 1]
    return np.where(np.abs(stray) > largest_kept, 0, stray)


def _stray(fit: Fit, repeats: int, signal_rms: float) -> Array:
    """The part of each burst's residual that the other bursts do not share."""
    (bursts,) = fit.blocks
    (residual,) = fit.residuals
    if repeats == 1:
        return stray_part(bursts.times * fit.frequency % 1, residual)
    sweeps = residual.reshape(repeats, -1, residual.shape[1])
    # Repeats agree even on a second crossing, if the timing picks the same one for each delay both times.
    turns = bursts.times[: sweeps.shape[1]] * fit.frequency
    if np.ptp(turns) > 1:  # else there is no other period to compare with
        _check_periodic(_without_corners(stray_part(turns % 1, sweeps[0])), signal_rms)
    return np.asarray((sweeps - sweeps.mean(axis=0)).reshape(residual.shape) * math.sqrt(repeats / (repeats - 1)))


def _check_bursts(stray: Array, *, residual: Array, shifts: Array, signal_rms: float, usual_jitter: float) -> None:
    sizes = np.sqrt(np.mean(stray**2, axis=1))
    usual = float(np.quantile(sizes, _USUAL))
    slipped = np.abs(shifts) > max(_SLIP_OVER_SPREAD * _spread(shifts), _SLIP_OVER_JITTER * usual_jitter)
    slipped &= sizes > _SLIP_OVER_USUAL * usual
    disturbed = sizes > max(_DISTURBANCE_OVER_USUAL * usual, _DISTURBANCE_OF_SIGNAL * signal_rms)
    suspects = np.flatnonzero(slipped | disturbed)
    if len(suspects):
        worst = suspects[np.argmax((sizes * np.linalg.norm(residual, axis=1))[suspects])]
        raise RunError(
            f"Burst {worst + 1} is unlike the others, by {sizes[worst] / signal_rms:.2%} of the signal: "
            "its trigger slipped or fired on another part of the wave, or the signal was disturbed.",
            _TRIGGER_REMEDY,
        )


def _check_drift(residual: Array, signal: Array, repeats: int, found: Diagnosis) -> None:
    gains = _regress(residual, signal)
    half = len(gains) // 2
    changes = gains[-half:] - gains[:half]
    change = float(changes.mean())
    found.change = change
    # Bursts at one delay share their aliasing; others do not, and only then is the trend a fair estimate.
    scatter = changes if repeats > 1 else np.diff(gains)
    u = float(scatter.std(ddof=1)) / math.sqrt(half)
    # Their aliasing can also follow the delay, and so pass for a trend, by as much as one sample is worth.
    aliased = 0 if repeats > 1 else float(np.abs(residual * signal).max() / np.mean(signal**2)) / signal.shape[1]
    if abs(change) < max(_DRIFT_SIGNIFICANCE * u, aliased) or half < _FEWEST_IN_A_HALF:
        return
    found.drift = change
    shown = f"{1e6 * change:+.1f}"
    if abs(change) > DRIFT_STOP:
        raise RunError(_DRIFTED.format(change=shown), "Let the source settle, then measure again.")
    if abs(change) > DRIFT_WARNING:
        found.warnings.append(DRIFTED.fill(change=shown))


def _jitter_warning(jitter: float, frequency: float) -> Remark:
    shown = show(jitter, SECOND, 2)
    if (2 * math.pi * frequency * jitter) ** 2 / 2 > JITTER_STOP:
        raise RunError(_JITTERS.format(jitter=shown), _TRIGGER_REMEDY)
    return JITTERS.fill(jitter=shown)


def _tone(stray: Array, interval: float, *, floor: float, ceiling: float) -> list[Remark]:
    samples = stray.shape[1]
    window = np.hanning(samples + 2)[1:-1]
    power = np.mean(np.abs(np.fft.rfft((stray - stray.mean(axis=1, keepdims=True)) * window)) ** 2, axis=0)
    peak = int(np.argmax(power))
    rms = math.sqrt(2 * power[peak]) / float(window.sum())
    clear = power[peak] > _TONE_OVER_USUAL * np.quantile(power, _USUAL)
    if clear and floor < rms < ceiling:
        return [TONE.fill(rms=f"{rms:.1e}", frequency=show(peak / (samples * interval), HERTZ, 3))]
    return []


def _flat_share(values: Array, resolution: float) -> float:
    margin = max(_FLAT * float(np.ptp(values)), resolution / 2)
    at_top = float(np.mean(values >= values.max() - margin))
    at_bottom = float(np.mean(values <= values.min() + margin))
    return max(at_top, at_bottom)


def clipping(
    values: Array, fit: Fit, resolution: float, expected: Waveform | None, phases: float = math.inf
) -> list[Remark]:
    """A flat top where the expected waveform has none or, with none expected, on what is nearly a sine.

    The samples fall on so many distinct `phases`, of which one is always at the peak.
    """
    fundamental_power = (fit.coefficients[1] ** 2 + fit.coefficients[fit.harmonics + 1] ** 2) / 2
    if expected is not None:
        natural = _flat_share(expected.table, 0)
    elif np.var(values) < _NEARLY_A_SINE * fundamental_power:
        depth = 2 * max(_FLAT, resolution / float(np.ptp(values)))
        natural = math.acos(max(1 - depth, -1)) / math.pi
    else:
        return []
    share = _flat_share(values, resolution)
    chance = _CLIPPED_SIGNIFICANCE * math.sqrt(share / values.size)
    if share < _CLIPPED_OVER_NATURAL * natural + _CLIPPED_MARGIN + chance + 1 / phases:
        return []
    return [CLIPPED.fill(share=f"{100 * share:.0f}", expected=f"{100 * natural:.0f}")]


def diagnose(
    fit: Fit,
    *,
    repeats: int,
    resolution: float,
    usual_jitter: float,
    expected: Waveform | None,
    phases: float = math.inf,
) -> Diagnosis:
    """`fit` is the stationary fit of one block of bursts. `resolution` is one count of the readings."""
    (bursts,) = fit.blocks
    (residual,) = fit.residuals
    (basis,) = fit.bases()
    found = Diagnosis(departure=fit.departure)
    if fit.departure > NOT_ORTHOGONAL:
        found.warnings.append(PLAN_NOT_ORTHOGONAL.fill(departure=f"{fit.departure:.1%}"))
    found.warnings += clipping(bursts.readings, fit, resolution, expected, phases)
    if len(residual) < _FEWEST_BURSTS:
        return found

    signal = bursts.readings - residual - fit.coefficients[0]
    signal_rms = float(signal.std())
    stray = _stray(fit, repeats, signal_rms)
    judged = _without_corners(stray) if repeats == 1 else stray
    _check_periodic(judged, signal_rms)
    slope = basis.synthesise(derivative(fit.coefficients)) * fit.frequency
    shifts = _regress(stray, slope)
    _check_bursts(
        judged, residual=residual, shifts=_regress(judged, slope), signal_rms=signal_rms, usual_jitter=usual_jitter
    )
    _check_drift(residual, signal, repeats, found)

    found.scatter = float(stray.std())
    found.jitter = float(shifts.std())
    dominates = found.jitter * float(slope.std()) > _JITTER_SHARE * found.scatter
    if found.jitter > _JITTER_WARNING * usual_jitter and dominates:
        found.warnings.append(_jitter_warning(found.jitter, fit.frequency))

    ceiling = _TONE_OVER_SPREAD * _spread(stray)
    stray = stray - shifts[:, None] * slope
    stray -= _regress(stray, signal)[:, None] * signal
    from_jitter = _TONE_OVER_JITTER * 2 * math.pi * fit.frequency * found.jitter
    found.warnings += _tone(stray, bursts.interval, floor=signal_rms * max(_LEAST_TONE, from_jitter), ceiling=ceiling)
    return found
