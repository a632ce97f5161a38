"""A virtual source that the operator sets by hand."""

from __future__ import annotations

from harmocal.simulator.device import CURRENT, VOLTAGE, HandSetting, Source
from harmocal.simulator.setup import Part
from harmocal.simulator.signals import Signal
from harmocal.simulator.synthesis import from_harmonics
from harmocal.simulator.world import World


class HandSource(Source):
    """It gives whatever it was last set to."""

    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        self.signals: dict[int, Signal] = {}

    def set_by_hand(self, setting: HandSetting) -> None:
        wanted = {VOLTAGE: setting.get("voltage"), CURRENT: setting.get("current")}
        self.signals = {
            channel: from_harmonics(self.world, components, setting["frequency"])
            for channel, components in wanted.items()
            if components is not None
        }

    def output(self, channel: int) -> Signal | None:
        return self.signals.get(channel)
