"""What virtual sources share: turning their settings into a signal, with the imperfections that the bench asks for."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from harmocal.simulator.signals import Array, Signal, Sines, Staircase
from harmocal.simulator.world import World


def from_table(world: World, table: Array, *, span: float, offset: float, frequency: float, lead: float = 0) -> Signal:
    """A generator's output. `span` is the volts between −1 and 1, and `lead` is in degrees."""
    settings = world.settings
    if settings.bits:
        full_scale = 2 ** (settings.bits - 1) - 1
        table = np.round(table * full_scale) / full_scale
    volts = (table * span / 2 + offset) * settings.source_gain
    if settings.clip:
        volts = np.clip(volts, -settings.clip, settings.clip)
    return Staircase(volts, world.source_frequency(frequency), lead / 360)


def from_harmonics(world: World, components: Sequence[Sequence[float]], frequency: float) -> Signal:
    """From orders, rms values and radians. A harmonic's phase is against its own fundamental."""
    orders, rms, stated_phases = np.array(components, dtype=float).T
    fundamental_phase = stated_phases[orders == 1].sum()
    phases = np.where(orders > 1, stated_phases, 0) + orders * fundamental_phase
    phasors = math.sqrt(2) * rms * np.exp(1j * phases) * world.settings.source_gain
    return Sines(orders, phasors, world.source_frequency(frequency))
