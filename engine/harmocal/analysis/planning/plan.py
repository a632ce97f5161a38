"""A sampling plan, in whole steps of the meter's time grid, and what any design must refuse."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NotRequired, TypedDict

import numpy as np

from harmocal.analysis.profile import Profile, TimeGrid, Timing
from harmocal.analysis.profile.digitiser import Bus
from harmocal.errors import InputError
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import HERTZ, SECOND, show

Design = Literal["interleaved", "classic", "synchronous"]
MOST_HARMONICS = 1000
MOST_SAMPLES = 10_000_000
APERTURE_GOAL = 1e-3
"""In seconds, as Swerlein and Kyriazis have it. Few harmonics would allow a longer aperture, and more would alias."""
_FREQUENCY_MARGIN = 1e-3
"""It lets a source that is set to the lowest or the highest frequency be counted a little beyond."""


class RecordedPlan(TypedDict):
    """A plan as a run's journal holds it."""

    design: Design
    frequency: float
    harmonics: int
    samples: int
    interval_steps: int
    aperture_steps: int
    delay_steps: list[int]
    repeats: int
    step: NotRequired[float]
    """Of the grid. Records of format 1 lack it."""


class PlanSummary(TypedDict):
    """A plan as results.json holds it."""

    design: Design
    frequency: float
    harmonics: int
    bursts: int
    samples: int
    interval: float
    aperture: float
    repeats: int
    bench_time: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """When each sample is taken, and for how long."""

    design: Design
    frequency: float
    """In the meter's own time base."""
    harmonics: int
    samples: int
    """In each burst."""
    interval_steps: int
    aperture_steps: int
    delay_steps: tuple[int, ...]
    """The distinct delays after the trigger. They are swept `repeats` times."""
    repeats: int = 1
    grid: TimeGrid
    bus: Bus

    @property
    def bursts(self) -> int:
        return len(self.delay_steps) * self.repeats

    @property
    def interval(self) -> float:
        return self.grid.seconds(self.interval_steps)

    @property
    def aperture(self) -> float:
        return self.grid.seconds(self.aperture_steps)

    @property
    def delays(self) -> Array:
        """The delay of every burst, in the order in which they are taken."""
        return self.grid.seconds(np.tile(self.delay_steps, self.repeats))

    @property
    def bench_time(self) -> float:
        """As predicted. On average, a burst waits half a period for its trigger."""
        each = self.bus.burst_overhead + 0.5 / self.frequency + self.samples * (self.interval + self.bus.readout)
        return self.bursts * each + float(self.delays.sum())

    def summary(self) -> PlanSummary:
        """In seconds, for a reader."""
        return PlanSummary(
            design=self.design,
            frequency=self.frequency,
            harmonics=self.harmonics,
            bursts=self.bursts,
            samples=self.samples,
            interval=self.interval,
            aperture=self.aperture,
            repeats=self.repeats,
            bench_time=self.bench_time,
        )

    def recorded(self) -> RecordedPlan:
        """In steps, for the journal."""
        return RecordedPlan(
            design=self.design,
            frequency=self.frequency,
            harmonics=self.harmonics,
            samples=self.samples,
            interval_steps=self.interval_steps,
            aperture_steps=self.aperture_steps,
            delay_steps=list(self.delay_steps),
            repeats=self.repeats,
            step=self.grid.step,
        )

    @classmethod
    def from_record(cls, recorded: RecordedPlan, *, bus: Bus, unrecorded_step: float) -> Plan:
        """The plan on the grid that it was sampled on, whatever the profile now says."""
        return cls(
            design=recorded["design"],
            frequency=recorded["frequency"],
            harmonics=recorded["harmonics"],
            samples=recorded["samples"],
            interval_steps=recorded["interval_steps"],
            aperture_steps=recorded["aperture_steps"],
            delay_steps=tuple(recorded["delay_steps"]),
            repeats=recorded["repeats"],
            grid=TimeGrid(recorded.get("step", unrecorded_step)),
            bus=bus,
        )


def spread_delays(timing: Timing, frequency: float, count: int) -> tuple[int, ...]:
    """Delays spread evenly over one period, in steps."""
    grid = timing.grid
    return tuple(grid.steps(k / (count * frequency) + timing.first_delay) for k in range(count))


def check_request(profile: Profile, frequency: float, harmonics: int) -> None:
    """Refuse a frequency, or a number of harmonics, that no design could plan for."""
    limits = profile.fundamental
    if not limits.lowest * (1 - _FREQUENCY_MARGIN) <= frequency <= limits.highest * (1 + _FREQUENCY_MARGIN):
        raise InputError(
            f"A fundamental of {show(frequency, HERTZ)} is outside the method's range.",
            f"Use {show(limits.lowest, HERTZ)} to {show(limits.highest, HERTZ)}.",
        )
    if not 1 <= harmonics <= MOST_HARMONICS:
        raise InputError(
            f"{'Too many' if harmonics > 0 else 'Too few'} harmonics: {harmonics}.",
            f"Ask for 1 to {most_harmonics(profile.timing, frequency)} harmonics at {show(frequency, HERTZ)}.",
        )


def most_harmonics(timing: Timing, frequency: float) -> int:
    """The highest order that leaves the least aperture, at two samples to its period."""
    # The classic plan rounds its interval to the nearest step, and then adds one.
    shortest_interval = timing.grid.seconds(timing.dead_steps + timing.least_aperture_steps - 1.5)
    return min(math.floor(1 / (2 * frequency * shortest_interval)), MOST_HARMONICS)


def highest_resolved(timing: Timing, frequency: float, harmonics: int, aperture_goal: float = APERTURE_GOAL) -> int:
    """The order that a burst resolves: the highest asked for, or more if the aperture goal allows."""
    interval = timing.grid.seconds(timing.grid.steps(aperture_goal) + timing.dead_steps)
    return max(harmonics, math.floor(1 / (2 * frequency * interval)))


def too_many_harmonics(timing: Timing, frequency: float, harmonics: int) -> InputError:
    """The refusal of a plan whose aperture would be too short."""
    most = min(most_harmonics(timing, frequency), harmonics - 1)
    return InputError(
        f"Too many harmonics: {harmonics} at {show(frequency, HERTZ)} leave the meter an aperture of "
        f"{show(timing.shortest_aperture, SECOND)} or less.",
        f"Ask for at most {most} harmonics, or lower the frequency." if most else "Lower the frequency.",
    )


def too_little_memory(profile: Profile, samples: int, memory: int) -> InputError:
    """The refusal of a burst that is too long."""
    remedies = filter(None, ("Ask for fewer harmonics or less time", profile.memory.advice))
    return InputError(
        f"Too little meter memory: a burst needs {samples} readings, and the meter holds {memory}.",
        f"{', '.join(remedies)}.",
    )
