"""Putting a virtual bench together from the parts of a bench file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from harmocal.errors import InputError, suggest
from harmocal.simulator.device import DcStandard, Device
from harmocal.simulator.example_analyser import ExampleAnalyser
from harmocal.simulator.fluke6105a import Fluke6105a
from harmocal.simulator.hand_source import HandSource
from harmocal.simulator.hp3245a import Hp3245a
from harmocal.simulator.hp3458a.meter import Hp3458a
from harmocal.simulator.keysight33500b import Keysight33500b
from harmocal.simulator.setup import Part
from harmocal.simulator.transducers import Divider, Shunt
from harmocal.simulator.world import World
from harmocal.simulator.yokogawa_wt import YokogawaWt

if TYPE_CHECKING:
    from harmocal.files.simulation import Simulation

MODELS: dict[str, type[Device]] = {
    "hp3458a": Hp3458a,
    "hp3245a": Hp3245a,
    "keysight33500b": Keysight33500b,
    "fluke6105a": Fluke6105a,
    "manual-source": HandSource,
    "yokogawa-wt": YokogawaWt,
    "scpi": ExampleAnalyser,
    "dc-standard": DcStandard,
    "divider": Divider,
    "shunt": Shunt,
}
"""The virtual instrument for each driver."""


def build(parts: Sequence[Part], settings: Simulation, seed: int, sitting: int = 0) -> World:
    """A bench with a virtual instrument for each part that needs one."""
    world = World(settings, seed, sitting)
    for part in parts:
        if part.model in MODELS:
            world.add(MODELS[part.model](part, world))
        elif part.address:
            raise InputError(f"The driver '{part.model}' has no simulated instrument.", "Remove it from this bench.")
    for name in (*settings.placed, *(fault.instrument for fault in settings.faults)):
        if name not in world.devices:
            raise InputError(f"The simulation names '{name}', which is not on the bench.", suggest(name, world.devices))
    return world
