"""A trigger level that a waveform crosses upwards once a period, on a steep part."""

from __future__ import annotations

import math
from itertools import count

import numpy as np

from harmocal.errors import RunError
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import VOLT, show

MARGIN = 4
"""The comparator fires within this many per cent of the range from its setting."""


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
    return bool(np.mean(np.diff(values) ** 2) < 0.1 * np.var(values))


def _rises(values: Array, level: float, hysteresis: float) -> Array:
    """The samples at which the wave, having been clearly below the level, reaches it."""
    decided = np.flatnonzero((values >= level) | (values < level - hysteresis))
    above = values[decided] >= level
    return np.asarray(decided[above & ~np.roll(above, 1)])


def choose_level(readings: Array, turns: float, meter_range: float) -> int:
    """The level, in whole per cent of the range, that is safe wherever the comparator really fires."""
    phases, values = one_period(readings, turns)
    percent = values * (100 / meter_range)
    crossing = {}
    for level in range(math.ceil(percent.min()), math.floor(percent.max()) + 1):
        rises = _rises(percent, level, 0.5)
        if len(rises) == 1:
            crossing[level] = float(phases[int(rises[0])])

    def margin(level: int) -> int:
        return next(m for m in count(1) if level - m not in crossing or level + m not in crossing) - 1

    margins = {level: room for level in crossing if (room := margin(level)) >= MARGIN and abs(level) <= 120}
    if not margins:
        require_swing(values, meter_range)
        raise no_single_crossing()
    climbs = {level: (crossing[level + MARGIN] - crossing[level - MARGIN]) % 1 for level in margins}
    steep = 1.25 * min(climbs.values()) + 2 / len(values)
    return max((level for level in margins if climbs[level] <= steep), key=lambda level: margins[level])


def require_swing(values: Array, meter_range: float) -> None:
    if np.ptp(values) < (2 * MARGIN + 2) / 100 * meter_range:
        raise NoLevel(
            f"The signal swings by {show(float(np.ptp(values)), VOLT, 3)}, too little to trigger "
            f"on the {show(meter_range, VOLT)} range.",
            f"It needs a swing of {2 * MARGIN + 2} % of the range: check the connection, raise the signal, "
            "or remove its DC part.",
        )


def no_single_crossing() -> NoLevel:
    return NoLevel(
        "No trigger level is crossed upwards exactly once a period, so the bursts could not be timed.",
        "Check that the signal is steady and periodic; if it is, use count_frequency's external trigger.",
    )
