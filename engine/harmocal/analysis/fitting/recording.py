"""One channel of a continuous record, as the fit takes it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from harmocal.analysis.corrections.digitiser import Digitiser
from harmocal.analysis.fitting.basis import Bursts, evenly_spaced, unevenly_spaced
from harmocal.analysis.quantities.spectrum import UNNAMED_CHANNEL
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import Unit

GLANCE = 1 << 18
"""The samples that a first look at a long record takes."""


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples of a signal whose frequency is not known."""

    values: Array
    interval: float
    """The mean one, if the time stamps are uneven."""
    unit: Unit
    times: Array | None = None
    digitiser: Digitiser = field(default_factory=Digitiser)
    channel: str = UNNAMED_CHANNEL
    """The file's name for it."""

    def blocks(self, count: int | None = None) -> list[Bursts]:
        """The first so many samples, or all of them."""
        if self.times is None:
            return evenly_spaced(self.values[:count], self.interval)
        return unevenly_spaced(self.values[:count], self.times[:count])

    def highest_order(self, frequency: float, count: int) -> int:
        """The last order that is at least one bin of `count` samples below half the sampling rate."""
        return max(math.floor((0.5 - 1 / count) / (frequency * self.interval)), 1)
