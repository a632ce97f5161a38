"""The roles of instruments with an output."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from harmocal.analysis.stimulus import Stimulus
from harmocal.analysis.waveform import Waveform, table_of
from harmocal.errors import InputError
from harmocal.instruments.roles.driver import Driver
from harmocal.uncertainty.units import VOLT, show


class Source(Driver, ABC):
    """Anything with an output. Settings are made with the output off."""

    role = "source"

    @abstractmethod
    def switch(self, on: bool) -> None:
        """Switch the output on or off."""

    def make_safe(self) -> None:
        self.switch(False)


@dataclass(frozen=True, eq=False)
class Channel:
    """What one output of a generator is to play."""

    waveform: Waveform
    amplitude: float
    """The peak-to-peak span of a table from −1 to 1."""
    lead: float = 0.0
    """The angle of the fundamental by which it leads the first channel, in radians."""


class HarmonicSource(Source):
    """A source that is set by the components of its signals."""

    role = "harmonic_source"

    @classmethod
    def vet(cls, stimulus: Stimulus) -> None:
        """Refuse what the instrument cannot give. This is called before the run too.

        Unless it is overridden, the source gives one voltage and one current, of harmonics alone.
        """
        stimulus.harmonic_signals()

    @abstractmethod
    def give(self, stimulus: Stimulus) -> None:
        """Set the outputs, and leave them off."""


class ArbitrarySource(HarmonicSource):
    """A generator that plays tables of voltages."""

    role = "arbitrary_source"
    spans: ClassVar[tuple[float, float]] = (0, math.inf)
    """The least and the most that it gives, peak to peak."""

    @classmethod
    def vet_span(cls, span: float) -> None:
        """Refuse a peak-to-peak voltage that the generator cannot give."""
        least, most = cls.spans
        if not least <= span <= most:
            raise InputError(
                f"A {cls.title} cannot give {show(span, VOLT, 4)} peak to peak.",
                f"Use {show(least, VOLT)} to {show(most, VOLT)}.",
            )

    @classmethod
    def vet(cls, stimulus: Stimulus) -> None:
        voltage = stimulus.voltage
        if stimulus.current or not voltage:
            raise InputError(f"A {cls.title} gives no current here.", "Use a source that does.")
        cls.vet_span(2 * voltage.peak)

    def give(self, stimulus: Stimulus) -> None:
        voltage = stimulus.voltage
        assert voltage is not None
        table = table_of(voltage.coefficients())
        peak = float(np.abs(table).max())
        self.play(stimulus.frequency, [Channel(Waveform("harmonics", table / peak), 2 * peak)])

    @classmethod
    def playable(cls, waveform: Waveform) -> Waveform:
        """The table that the instrument would be given for this one."""
        return waveform

    @abstractmethod
    def play(self, frequency: float, channels: Sequence[Channel]) -> None:
        """Load a table into each channel, and leave the outputs off."""
