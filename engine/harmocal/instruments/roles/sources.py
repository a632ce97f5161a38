"""The roles of instruments with an output."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from harmocal.analysis.stimulus import Stimulus
from harmocal.analysis.waveform import Waveform, table_of
from harmocal.errors import InputError
from harmocal.instruments.config import OutputLimits
from harmocal.instruments.roles.driver import Driver
from harmocal.uncertainty.units import AMPERE, VOLT, Unit, show


class Source(Driver, ABC):
    """Anything with an output. Settings are made with the output off."""

    role = "source"
    declares_output: ClassVar[bool] = False
    """Whether every method that sets a level calls `declare_output` first."""
    resets_output: ClassVar[bool] = False
    """Whether `start` and `make_safe` are sure to switch it off. If not, `switch(False)` follows each."""
    settling_time: float = 0.0
    """The least wait, in seconds, between switching it on and a reading."""
    bench_limits = OutputLimits()
    """A run puts those of its bench file here."""
    output_declared = False

    def declare_output(self, peak: float, unit: Unit) -> None:
        """Say which peak voltage or current is about to be set. One beyond the bench's limits is refused."""
        kind = next((each for each in (VOLT, AMPERE) if each.dimension == unit.dimension), None)
        if kind is None or not math.isfinite(peak):
            raise InputError(f"An output cannot be {peak} {unit}.", "Declare a number of volts or amperes.", self.label)
        self.bench_limits.enforce(abs(peak), kind)
        self.output_declared = True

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

    @property
    def peak(self) -> float:
        """In volts."""
        return float(np.abs(self.waveform.table).max()) * abs(self.amplitude) / 2


class HarmonicSource(Source):
    """A source that is set by the components of its signals."""

    role = "harmonic_source"
    declares_output = True  # the run does so for it, from what `give` and `play` are given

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

    @classmethod
    def vet_channels(cls, config: Any, frequency: float, channels: Sequence[Channel]) -> None:
        """Refuse what the generator, as the bench file describes it, cannot play. This is called before the run."""

    @abstractmethod
    def play(self, frequency: float, channels: Sequence[Channel]) -> None:
        """Load a table into each channel, and leave the outputs off."""
