"""What virtual generators share: turning a table and its settings into a signal."""

from __future__ import annotations

import numpy as np

from harmocal.simulator.signals import Array, Signal, Staircase
from harmocal.simulator.world import World


def play(world: World, table: Array, span: float, offset: float, frequency: float, lead: float) -> Signal:
    """`span` is the volts between −1 and 1, and `lead` is in degrees."""
    settings = world.settings
    if settings.bits:
        top = 2 ** (settings.bits - 1) - 1
        table = np.round(table * top) / top
    volts = (table * span / 2 + offset) * settings.source_gain
    if settings.clip:
        volts = np.clip(volts, -settings.clip, settings.clip)
    return Staircase(volts, world.source_frequency(frequency), lead / 360)
