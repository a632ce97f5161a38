"""The role of a digitiser that takes triggered bursts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from os import PathLike
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from harmocal.errors import RunError
from harmocal.instruments.config import Voltmeter
from harmocal.instruments.roles.driver import Driver


class Overload(RunError):
    """A reading is beyond the range's full scale."""

    def __init__(self, name: str) -> None:
        super().__init__(
            "Overload: the signal exceeds the meter's range.",
            "Check that the signal is steady and is the one intended; lower it or use a divider, then measure again.",
            name,
        )


@dataclass(frozen=True)
class Sampling:
    """The settings of a burst, in volts and seconds."""

    range: float
    aperture: float
    interval: float
    samples: int
    trigger: Literal["immediate", "level", "external", "follower"] = "immediate"
    """A follower takes one sample on each pulse from the leading meter."""
    level: int = 0
    """In per cent of the range."""


class SamplingVoltmeter(Driver, ABC):
    """A digitiser whose every reading is the mean of its input over an aperture."""

    role = "sampling_voltmeter"
    Config = Voltmeter
    traceable = True
    profile: ClassVar[str | PathLike[str] | None] = None
    """The path of its profile's file, from the folder of the module that names it."""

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
