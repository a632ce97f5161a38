"""The checks of samples and of their times that hold whatever file they came from."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from harmocal.errors import InputError
from harmocal.recordings.channel import ChannelRequest, Trace
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import HERTZ, SECOND, show

FEWEST_SAMPLES = 8
MOST_SAMPLES = 100_000_000
_OVERLOAD = 1e30
"""Instruments write 9.9E37 and the like."""
_RATE_TOLERANCE = 1e-3
"""Between the rate given and the file's own."""

# In sampling intervals.
_GAP = 1.6
_MOST_ROUNDING = 0.45
"""Rounding of half an interval could not be told from a lost sample."""
_NEGLIGIBLE_JITTER = 1e-6

_ROUNDING_MARGIN = 0.75
"""Of the last digit: half of it for the rounding, and the rest for the straight line's own error."""
_DOUBLE_PRECISION = 1e-15
_SINGLE_PRECISION = 4e-7
_DECIMAL_PLACES_TRIED = 13
_OFF_A_MULTIPLE = 1e-3
"""In steps: how far binary rounding may leave a stamp from its decimal value."""
_DIGITS_TRIED = range(4, 10)
_STEPS_FOR_MEDIAN = 100_000


def checked_stretch(whole: Trace, request: ChannelRequest) -> Trace:
    """The stretch asked for, with its interval, and with time stamps only if they are uneven."""
    stretch = _stretch(request, total=len(whole.values))
    values = np.ascontiguousarray(whole.values[stretch], dtype=np.float64)
    _refuse_overload(values, request.first)
    trace = replace(whole, values=values)
    if whole.times is not None:
        trace = _timed(trace, whole.times[stretch], request.first)
    return _with_rate(trace, request.rate)


def _stretch(request: ChannelRequest, total: int) -> slice:
    end = total if request.end is None else request.end
    if not request.first < end <= total:
        raise InputError(
            f"Samples {request.first}:{end} are not within the recording, which has {total}.",
            f"Choose a stretch within 0:{total}.",
        )
    count = end - request.first
    if not FEWEST_SAMPLES <= count <= MOST_SAMPLES:
        raise InputError(f"{count} samples cannot be analysed.", f"Choose from {FEWEST_SAMPLES} to {MOST_SAMPLES}.")
    return slice(request.first, end)


def _largest_magnitude(values: Array) -> float:
    """Without the copy that `abs` would make. NaN if there is any."""
    return float(max(values.max(), -values.min()))


def _refuse_overload(values: Array, first: int) -> None:
    if _largest_magnitude(values) < _OVERLOAD:
        return
    at = int(np.argmin(np.abs(values) < _OVERLOAD))
    raise InputError(
        f"Sample {first + at} is {values[at]:g}: an overload or a gap, not a reading.",
        "Choose a stretch without it, as with --samples FIRST:END.",
    )


def _with_rate(trace: Trace, rate: float | None) -> Trace:
    if rate and trace.interval and not math.isclose(rate * trace.interval, 1, rel_tol=_RATE_TOLERANCE):
        raise InputError(
            f"The rate given is {show(rate, HERTZ)}, and the file's own is {show(1 / trace.interval, HERTZ)}.",
            "Leave the rate out, or check the unit of the file's time column.",
        )
    if rate and trace.times is None:
        return replace(trace, interval=1 / rate)
    if not trace.interval or not 0 < trace.interval < math.inf:
        raise InputError("The file does not say how fast it was sampled.", "Give the rate, as with --rate HZ.")
    return trace


def _timed(trace: Trace, times: Array, first: int) -> Trace:
    """Rounding, to a number of decimals or of digits, is not jitter: a straight line undoes it."""
    gap_warnings = _check_steps(times, first)
    interval, departure = _straight_line(times)
    allowed = max(min(_rounding(times), _MOST_ROUNDING * interval), _NEGLIGIBLE_JITTER * interval)
    if departure <= allowed:
        return replace(trace, interval=interval, times=None)
    return replace(
        trace,
        interval=interval,
        times=times - times[0],
        notes=[*trace.notes, "The time stamps are uneven, and are used as they are."],
        warnings=[*trace.warnings, *gap_warnings],
    )


def _check_steps(times: Array, first: int) -> list[str]:
    """Refuse times that do not rise, and return the warning for the longest gap, if there is one."""
    steps = np.diff(times)
    rising = steps > 0
    if not rising.all():
        raise InputError(
            f"The time does not advance at sample {first + 1 + int(np.argmin(rising))}.",
            "Save the time stamps in order and with more digits, or drop their column and give the rate.",
        )
    usual = float(np.median(steps[:_STEPS_FOR_MEDIAN]))
    at = int(np.argmax(steps))
    longest = float(steps[at])
    if longest <= _GAP * usual:
        return []
    return [
        f"There is a gap of {show(longest, SECOND, 3)} after sample {first + at}, against the usual "
        f"{show(usual, SECOND, 3)}. It is kept: every sample is fitted at its own time."
    ]


def _straight_line(times: Array) -> tuple[float, float]:
    """The slope of the least-squares line, and the largest departure from it. It works in place, to save memory."""
    line = np.arange(len(times)) - (len(times) - 1) / 2
    departures = times - times.mean()
    slope = float(line @ departures / (line @ line))
    line *= slope
    departures -= line
    return slope, _largest_magnitude(departures)


def _rounding(times: Array) -> float:
    """How far printing or storing the stamps may have moved them."""
    last_digit = max(_decimal_step(_some(times, 1000)), _digit_step(_some(times, 200)))
    return max(_ROUNDING_MARGIN * last_digit, _DOUBLE_PRECISION * abs(float(times[-1])))


def _some(times: Array, about: int) -> Array:
    return times[:: max(len(times) // about, 1)]


def _decimal_step(times: Array) -> float:
    """The coarsest decimal step of which the time stamps are all multiples; 0 if there is none."""
    top = math.ceil(math.log10(_largest_magnitude(times) or 1))
    for power in range(top, top - _DECIMAL_PLACES_TRIED, -1):
        step = 10.0**power
        multiples = times / step
        if _largest_magnitude(multiples - np.round(multiples)) < _OFF_A_MULTIPLE:
            return step
    return 0.0


def _digit_step(times: Array) -> float:
    """The rounding of time stamps that were printed to nine digits or fewer, perhaps from single precision."""
    for digits in _DIGITS_TRIED:
        if all(math.isclose(float(f"{time:.{digits - 1}e}"), time, rel_tol=1e-13) for time in times):
            return max(10.0 ** (1 - digits), _SINGLE_PRECISION) * _largest_magnitude(times)
    return 0.0
