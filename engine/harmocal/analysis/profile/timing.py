"""When a digitiser can take a sample, and for how long."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, overload

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from harmocal.analysis.profile.sourced import SecondsOrZero, Sourced
from harmocal.errors import InputError
from harmocal.files.schema import Seconds
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import SECOND, show

ROUNDING = 1e-9
"""Times that differ by this fraction are one time, written in two ways."""
SAME_APERTURE = 0.01
"""A gain or a delay that was measured at one aperture holds at any within this fraction of it."""


@dataclass(frozen=True)
class TimeGrid:
    """Intervals, delays and apertures are whole steps of a meter's clock."""

    step: float

    @property
    def rate(self) -> float:
        """Steps in a second. Dividing by a whole rate gives the float that the time in decimals would."""
        rate = 1 / self.step
        return round(rate) if math.isclose(rate, round(rate), rel_tol=1e-14) else rate

    def steps(self, seconds: float) -> int:
        """The nearest whole number of steps."""
        return math.floor(seconds / self.step + 0.5)

    @overload
    def seconds(self, steps: float) -> float: ...
    @overload
    def seconds(self, steps: NDArray[np.int64]) -> Array: ...
    def seconds(self, steps: float | NDArray[np.int64]) -> float | Array:
        """How long this many steps take."""
        return steps / self.rate

    def nearest(self, seconds: float) -> float:
        """The nearest time on the grid."""
        return self.seconds(self.steps(seconds))

    def holds(self, seconds: float) -> bool:
        """Whether a time is on the grid."""
        return math.isclose(self.nearest(seconds), seconds, rel_tol=ROUNDING)

    def require(self, key: str, seconds: float) -> None:
        """Refuse a figure of a profile that is not on the grid."""
        if not self.holds(seconds):
            above = self.seconds(math.ceil(seconds / self.step))
            raise InputError(
                f"'{key}', {show(seconds, SECOND)}, is not a whole number of steps of {show(self.step, SECOND)}.",
                f"Round it, such as to {show(above, SECOND, 9)}.",
            )


class Timing(Sourced):
    """The times that a digitiser can be set to."""

    step: Seconds
    """Intervals, delays and apertures are whole multiples of it."""
    dead_time: SecondsOrZero
    """What is left between the end of one aperture and the start of the next."""
    shortest_aperture: Seconds
    """A DC check may use it. A plan's aperture is at least a step longer."""
    longest_aperture: Seconds
    first_delay: SecondsOrZero = 0.0
    """The first burst's delay after its trigger."""
    input_change: Seconds | None = None
    """Under this aperture the meter uses another, less accurate input. No calibration is carried across it."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("dead_time", "shortest_aperture", "longest_aperture"):
            self.grid.require(key, getattr(self, key))
        if self.shortest_aperture >= self.longest_aperture:
            raise InputError("'shortest_aperture' is not shorter than 'longest_aperture'.", "Check their units.")
        return self

    @property
    def grid(self) -> TimeGrid:
        return TimeGrid(self.step)

    @property
    def dead_steps(self) -> int:
        return self.grid.steps(self.dead_time)

    @property
    def least_aperture_steps(self) -> int:
        """Of a plan."""
        return self.grid.steps(self.shortest_aperture) + 1

    def aperture_steps(self, interval_steps: int) -> int:
        """The longest aperture that an interval has room for."""
        return min(interval_steps - self.dead_steps, self.grid.steps(self.longest_aperture))

    def on_accurate_input(self, aperture: float) -> bool:
        """Whether the aperture is long enough for the better of the meter's inputs, if it has two."""
        return self.input_change is None or aperture >= self.input_change * (1 - ROUNDING)

    def same_aperture(self, one: float, other: float) -> bool:
        """Whether what was measured at one aperture holds at the other."""
        same_input = self.on_accurate_input(one) == self.on_accurate_input(other)
        return same_input and math.isclose(one, other, rel_tol=SAME_APERTURE)

    def require_aperture(self, aperture: float, *, in_plan: bool) -> None:
        """Refuse an aperture that a plan, or else a DC check, cannot have."""
        least = self.grid.seconds(self.least_aperture_steps) if in_plan else self.shortest_aperture
        if not least * (1 - ROUNDING) <= aperture <= self.longest_aperture * (1 + ROUNDING):
            raise InputError(
                f"An aperture of {show(aperture, SECOND)} is out of range for the meter.",
                f"It must be at least {show(least, SECOND)} and at most {show(self.longest_aperture, SECOND)}.",
            )

    def shared_with(self, others: Sequence[Timing]) -> Timing:
        """The times that this meter and those that follow it can all keep."""
        timings = [self, *others]
        grid = TimeGrid(max(each.step for each in timings))
        if not all(each.grid.holds(grid.step) for each in timings):
            steps = " and ".join(dict.fromkeys(show(each.step, SECOND) for each in timings))
            raise InputError(
                f"The meters have time steps of {steps}, so they cannot be given one aperture.",
                "Use meters whose longest step is a whole multiple of the others.",
            )

        def rounded_up(seconds: float) -> float:
            return grid.seconds(math.ceil(seconds / grid.step * (1 - ROUNDING)))

        longest = min(each.longest_aperture for each in timings)
        shared = {
            "step": grid.step,
            "dead_time": rounded_up(max(each.dead_time for each in timings)),
            "shortest_aperture": rounded_up(max(each.shortest_aperture for each in timings)),
            "longest_aperture": grid.seconds(math.floor(longest / grid.step * (1 + ROUNDING))),
        }
        return self.model_copy(update=shared)
