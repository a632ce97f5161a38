"""The roles that a procedure asks for. A driver fills a role by subclassing it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from harmocal.analysis.stimulus import Stimulus
from harmocal.analysis.waveform import Waveform, table_of
from harmocal.errors import InputError, RunError
from harmocal.instruments.config import Connected, Instrument, Standard, Voltmeter
from harmocal.instruments.link import Link
from harmocal.instruments.operator import Operator
from harmocal.uncertainty.units import VOLT, show


@dataclass(frozen=True)
class Identity:
    text: str
    """What the instrument says of itself."""
    serial: str = ""
    """Empty if it reports none."""


class Driver:
    name: ClassVar[str]
    """As `driver:` gives it in a bench file."""
    title: ClassVar[str]
    role: ClassVar[str]
    Config: ClassVar[type[Instrument]] = Connected
    traceable: ClassVar[bool] = False
    """Whether results rest on its calibration, so that the bench file must give its certificate."""

    def __init__(self, label: str, config: Any, link: Link | None, operator: Operator) -> None:
        self.label = label
        """The bench file's name for it."""
        self.config = config
        self._link = link
        self.operator = operator

    @property
    def link(self) -> Link:
        assert self._link is not None, "only an instrument with an address has a link"
        return self._link

    def identify(self) -> Identity:
        """Ask who is there, changing nothing: it may be another instrument."""
        return Identity(self.title)

    def start(self) -> None:
        """Bring the instrument to a known, safe state."""

    def make_safe(self) -> None:
        """Called on every exit."""

    def expect(self, reply: str, *marks: str) -> None:
        if not any(mark.lower() in reply.lower() for mark in marks):
            raise RunError(
                f"The wrong instrument answers: it says '{reply[:60]}', and the bench file expects a {self.title}.",
                "Correct the address in the bench file, or on the instrument.",
                f"{self.link.name} at {self.link.address}",
            )


class Overload(RunError):
    def __init__(self, name: str) -> None:
        super().__init__(
            "Overload: the signal exceeds the meter's range.",
            "Check that the signal is steady and is the one intended; lower it or use a divider, then measure again.",
            name,
        )


@dataclass(frozen=True)
class Sampling:
    range: float
    aperture: float
    interval: float
    samples: int
    trigger: Literal["immediate", "level", "external", "follower"] = "immediate"
    """A follower takes one sample on each pulse from the leading meter."""
    level: int = 0
    """In per cent of the range."""


class SamplingVoltmeter(Driver, ABC):
    role = "sampling_voltmeter"
    Config = Voltmeter
    traceable = True

    @abstractmethod
    def memory(self) -> int:
        """How many readings one burst may hold."""

    @abstractmethod
    def count(self, range: float, level: int, times: int) -> list[float]:
        """Frequencies counted at a trigger level; 0 where nothing crosses it."""

    @abstractmethod
    def clock_constant(self) -> float:
        """The calibration constant that counts include and the sample timer lacks."""

    @abstractmethod
    def configure(self, sampling: Sampling) -> float:
        """Prepare for bursts, and return the volts of one count."""

    @abstractmethod
    def arm(self, delay: float) -> None:
        """Start one burst, this long after its trigger."""

    @abstractmethod
    def collect(self) -> NDArray[np.int32]:
        """Wait for the burst, and return its counts, oldest first."""


class Source(Driver, ABC):
    """Anything with an output. Settings are made with the output off."""

    role = "source"

    @abstractmethod
    def switch(self, on: bool) -> None: ...

    def make_safe(self) -> None:
        self.switch(False)


@dataclass(frozen=True, eq=False)
class Channel:
    waveform: Waveform
    amplitude: float
    """The peak-to-peak span of a table from −1 to 1."""
    lead: float = 0.0
    """The angle of the fundamental by which it leads the first channel, in radians."""


class HarmonicSource(Source):
    role = "harmonic_source"

    @classmethod
    def vet(cls, stimulus: Stimulus) -> None:
        """Refuse what the instrument cannot give. This is called before the run too."""

    @abstractmethod
    def give(self, stimulus: Stimulus) -> None: ...


class ArbitrarySource(HarmonicSource):
    role = "arbitrary_source"
    spans: ClassVar[tuple[float, float]] = (0, math.inf)
    """The least and the most that it gives, peak to peak."""

    @classmethod
    def vet_span(cls, span: float) -> None:
        if not cls.spans[0] <= span <= cls.spans[1]:
            raise InputError(
                f"A {cls.title} cannot give {show(span, VOLT, 4)} peak to peak.",
                f"Use {show(cls.spans[0], VOLT)} to {show(cls.spans[1], VOLT)}.",
            )

    @classmethod
    def vet(cls, stimulus: Stimulus) -> None:
        if stimulus.current or not stimulus.voltage:
            raise InputError(f"A {cls.title} gives no current here.", "Use a source that does.")
        cls.vet_span(2 * stimulus.voltage.peak)

    def give(self, stimulus: Stimulus) -> None:
        assert stimulus.voltage is not None
        table = table_of(stimulus.voltage.coefficients())
        peak = float(np.abs(table).max())
        self.play(stimulus.frequency, [Channel(Waveform("harmonics", table / peak), 2 * peak)])

    @classmethod
    def playable(cls, waveform: Waveform) -> Waveform:
        """The table that the instrument would be given for this one."""
        return waveform

    @abstractmethod
    def play(self, frequency: float, channels: Sequence[Channel]) -> None: ...


class Reference(Driver):
    """Any standard with no bus. Naming it puts its certificate on record, and has its due date checked."""

    name = role = "reference"
    title = "Reference standard"
    Config = Instrument
    traceable = True


class DcStandard(Driver):
    """A voltage standard with no bus, such as a Zener reference."""

    name = "dc-standard"
    title = "DC voltage standard"
    role = "dc_standard"
    Config = Standard
    traceable = True
