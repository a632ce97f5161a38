"""Virtual dividers and shunts, whose true response lies within what their certificates declare."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from harmocal.simulator.setup import Part, about
from harmocal.simulator.signals import Array, Signal
from harmocal.simulator.world import CURRENT, Adapter, World


class Divider(Adapter):
    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        self.frequencies = sorted(hertz for figure, hertz in part.declared if figure == "ratio" and hertz is not None)
        self.ratios, self.phases = self._truth("ratio"), self._truth("phase")
        self.capacitance = part.declared["load_capacitance", None].draw(self.hidden)
        self._converted = lru_cache(maxsize=4)(lambda signal: signal.through(self._response))

    def _truth(self, figure: str) -> list[float]:
        shared = self.part.options["correlation"]
        common = about(0, math.sqrt(shared)).draw(self.hidden)
        rows = [self.part.declared[figure, hertz] for hertz in self.frequencies]
        errors = [common + about(0, math.sqrt(1 - shared)).draw(self.hidden) for _ in rows]
        return [
            row.value + error * math.hypot(*(size for size, _ in row.parts))
            for row, error in zip(rows, errors, strict=True)
        ]

    def _gain(self, ratio: Array) -> tuple[Any, Any]:
        """Its output over its input, and its output resistance."""
        return 1 / ratio, self.part.options["output_resistance"]

    def _response(self, hertz: Array) -> Any:
        gain, resistance = self._gain(np.interp(hertz, self.frequencies, self.ratios))
        turn = np.exp(1j * np.interp(hertz, self.frequencies, self.phases))
        return gain * turn / (1 + resistance * (0.5e-10 + 2j * math.pi * hertz * self.capacitance))

    def convert(self, signal: Signal) -> Signal:
        converted: Signal = self._converted(signal)
        return converted


class Shunt(Divider):
    channel = CURRENT

    def _gain(self, ratio: Array) -> tuple[Any, Any]:
        return ratio, ratio
