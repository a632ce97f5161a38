"""A trigger level that a waveform crosses upwards once a period, on a steep part."""

from __future__ import annotations

import math
from itertools import count

import numpy as np

from harmocal.analysis.profile.digitiser import Trigger
from harmocal.errors import RunError
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import VOLT, show

_ON_ONE_CURVE = 0.1
"""The most that neighbours in phase may differ by, in the mean square, as a share of the signal's variance."""
_HYSTERESIS = 0.5
"""In per cent of the range. A wave that turns back by less is taken to be noisy, not to cross again."""
_NEARLY_AS_STEEP = 1.25
"""A level is steep enough if the wave takes at most this times as long to pass it as to pass the steepest."""


class NoLevel(RunError):
    """The signal cannot trigger the meter by its level."""


def one_period(readings: Array, turns: float) -> tuple[Array, Array]:
    """Readings that are `turns` of a period apart, sorted into one period: phases and values."""
    phases = np.arange(len(readings)) * turns % 1
    order = np.argsort(phases)
    return phases[order], readings[order]


def repeats_itself(readings: Array, turns: float) -> bool:
    """Whether readings of different periods, once sorted by phase, lie on one curve."""
    _, values = one_period(readings, turns)
    return bool(np.mean(np.diff(values) ** 2) < _ON_ONE_CURVE * np.var(values))


def _rises(values: Array, level: float) -> Array:
    """The samples at which the wave, having been clearly below the level, reaches it."""
    decided = np.flatnonzero((values >= level) | (values < level - _HYSTERESIS))
    above = values[decided] >= level
    return np.asarray(decided[above & ~np.roll(above, 1)])


def _single_crossings(phases: Array, percent: Array) -> dict[int, float]:
    """The phase of the crossing, for each whole per cent of the range that is crossed upwards once."""
    crossings = {}
    for level in range(math.ceil(percent.min()), math.floor(percent.max()) + 1):
        rises = _rises(percent, level)
        if len(rises) == 1:
            crossings[level] = float(phases[int(rises[0])])
    return crossings


def choose_level(trigger: Trigger, readings: Array, turns: float, meter_range: float) -> int:
    """The level, in whole per cent of the range, that is safe wherever the comparator really fires."""
    phases, values = one_period(readings, turns)
    crossings = _single_crossings(phases, values * (100 / meter_range))
    margin = trigger.level_margin

    def room(level: int) -> int:
        return next(m for m in count(1) if level - m not in crossings or level + m not in crossings) - 1

    settable = [
        level for level in crossings if level % trigger.level_step == 0 and abs(level) <= trigger.greatest_level
    ]
    safe = [level for level in settable if room(level) >= margin]
    if not safe:
        require_swing(trigger, values, meter_range)
        raise no_single_crossing()
    climbs = {level: (crossings[level + margin] - crossings[level - margin]) % 1 for level in safe}
    # Each end of a climb is known only to one sample.
    steep = _NEARLY_AS_STEEP * min(climbs.values()) + 2 / len(values)
    return max((level for level in safe if climbs[level] <= steep), key=room)


def nearest_level(trigger: Trigger, volts: float, meter_range: float) -> int:
    """The setting that is nearest to a voltage."""
    most = trigger.greatest_level // trigger.level_step
    steps = round(100 * volts / meter_range / trigger.level_step)
    return max(-most, min(steps, most)) * trigger.level_step


def require_swing(trigger: Trigger, values: Array, meter_range: float) -> None:
    """Refuse a signal that cannot span a level with its margins."""
    needed = 2 * trigger.level_margin + trigger.level_step + 1
    if np.ptp(values) < needed / 100 * meter_range:
        raise NoLevel(
            f"The signal swings by {show(float(np.ptp(values)), VOLT, 3)}, too little to trigger "
            f"on the {show(meter_range, VOLT)} range.",
            f"It needs a swing of {needed} % of the range: check the connection, raise the signal, "
            "or remove its DC part.",
        )


def no_single_crossing() -> NoLevel:
    """The refusal of a signal that is large enough, and has no safe level."""
    return NoLevel(
        "No trigger level is crossed upwards exactly once a period, so the bursts could not be timed.",
        "Check that the signal is steady and periodic; if it is, use count_frequency's external trigger.",
    )
