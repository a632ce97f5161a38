"""Virtual dividers and shunts, whose true response lies within what their certificates declare."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import lru_cache

import numpy as np

from harmocal.simulator.device import Transducer
from harmocal.simulator.setup import Part, about
from harmocal.simulator.signals import Array, Phasors, Signal
from harmocal.simulator.world import World

_METER_CONDUCTANCE = 0.5e-10
"""In siemens: the middle of what an input of over 10 GΩ allows."""


class _Calibrated(Transducer):
    """A transducer with a table of ratio and phase against frequency."""

    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        self.frequencies = sorted(hertz for name, hertz in part.declared if name == "ratio" and hertz is not None)
        self.ratios = self._true_column("ratio")
        self.phases = self._true_column("phase")
        self.capacitance = part.declared["load_capacitance", None].draw(self.hidden)
        self._converted = lru_cache(maxsize=4)(self._convert)

    def _true_column(self, name: str) -> list[float]:
        """The errors of a column share one part, which gives them the declared correlation."""
        correlation = self.part.options["correlation"]
        common = about(0, math.sqrt(correlation)).draw(self.hidden)
        column = []
        for hertz in self.frequencies:
            declared = self.part.declared[name, hertz]
            own = about(0, math.sqrt(1 - correlation)).draw(self.hidden)
            column.append(declared.value + (common + own) * declared.uncertainty)
        return column

    @abstractmethod
    def _gain(self, ratio: Array) -> Array:
        """Its output over its input, with no load."""

    @abstractmethod
    def _output_resistance(self, ratio: Array) -> Array | float: ...

    def _response(self, hertz: Array) -> Phasors:
        ratio = np.interp(hertz, self.frequencies, self.ratios)
        turn = np.exp(1j * np.interp(hertz, self.frequencies, self.phases))
        load_admittance = _METER_CONDUCTANCE + 2j * math.pi * hertz * self.capacitance
        return np.asarray(self._gain(ratio) * turn / (1 + self._output_resistance(ratio) * load_admittance))

    def _convert(self, signal: Signal) -> Signal:
        return signal.through(self._response)

    def convert(self, signal: Signal) -> Signal:
        return self._converted(signal)


class Divider(_Calibrated):
    """Its ratio is its input over its output."""

    def _gain(self, ratio: Array) -> Array:
        return 1 / ratio

    def _output_resistance(self, ratio: Array) -> float:
        return float(self.part.options["output_resistance"])


class Shunt(_Calibrated):
    """Its ratio is its resistance."""

    takes_current = True

    def _gain(self, ratio: Array) -> Array:
        return ratio

    def _output_resistance(self, ratio: Array) -> Array:
        return ratio
