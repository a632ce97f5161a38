"""Sampling plans, in whole steps of the meter's time grid: the classic and the synchronous design."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from harmocal.analysis.corrections.meter import FAST_INPUT, GRID
from harmocal.errors import InputError
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import HERTZ, SECOND, show

Design = Literal["interleaved", "classic", "synchronous"]
LOWEST_FREQUENCY, HIGHEST_FREQUENCY = 2.0, 1000.0
MOST_HARMONICS = 1000
MOST_SAMPLES = 10_000_000
STANDARD_MEMORY = 5120
"""Readings of four bytes in a 3458A without option 001."""
DEAD_STEPS = 300
"""The 30 µs between the end of one aperture and the start of the next."""
LEAST_APERTURE_STEPS = 11
TIME_BUDGET = 35.0
APERTURE_GOAL = 1e-3
# Estimates for a GPIB adapter; they serve the predicted bench time and nothing else.
BURST_OVERHEAD = 0.03
READOUT = 0.1e-3


def steps(seconds: float) -> int:
    return math.floor(seconds / GRID + 0.5)


def seconds(count: Any) -> Any:
    return count / 10_000_000


@dataclass(frozen=True)
class Plan:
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

    @property
    def bursts(self) -> int:
        return len(self.delay_steps) * self.repeats

    @property
    def interval(self) -> float:
        return float(seconds(self.interval_steps))

    @property
    def aperture(self) -> float:
        return float(seconds(self.aperture_steps))

    @property
    def delays(self) -> Array:
        """The delay of every burst, in the order in which they are taken."""
        return np.asarray(seconds(np.tile(self.delay_steps, self.repeats)))

    @property
    def bench_time(self) -> float:
        each = BURST_OVERHEAD + 0.5 / self.frequency + self.samples * (self.interval + READOUT)
        return self.bursts * each + float(self.delays.sum())

    def summary(self) -> dict[str, Any]:
        names = (
            "design",
            "frequency",
            "harmonics",
            "bursts",
            "samples",
            "interval",
            "aperture",
            "repeats",
            "bench_time",
        )
        return {name: getattr(self, name) for name in names}


def spread_delays(frequency: float, count: int) -> tuple[int, ...]:
    """Delays spread evenly over one period."""
    return tuple(steps(k / (count * frequency) + 1e-6) for k in range(count))


def check_request(frequency: float, harmonics: int) -> None:
    # The margin lets a source set to 2 Hz or 1 kHz be counted a little beyond.
    if not LOWEST_FREQUENCY * 0.999 <= frequency <= HIGHEST_FREQUENCY * 1.001:
        raise InputError(
            f"A fundamental of {show(frequency, HERTZ)} is outside the method's range.", "Use 2 Hz to 1 kHz."
        )
    if not 1 <= harmonics <= MOST_HARMONICS:
        raise InputError(
            f"{'Too many' if harmonics > 0 else 'Too few'} harmonics: {harmonics}.",
            f"Ask for 1 to {most_harmonics(frequency)} harmonics at {show(frequency, HERTZ)}.",
        )


def most_harmonics(frequency: float) -> int:
    """The highest order that leaves an aperture of more than 1 µs, at two samples to its period."""
    return min(math.floor(1 / (2 * frequency * seconds(DEAD_STEPS + LEAST_APERTURE_STEPS - 1.5))), MOST_HARMONICS)


def too_many_harmonics(frequency: float, harmonics: int) -> InputError:
    most = min(most_harmonics(frequency), harmonics - 1)
    return InputError(
        f"Too many harmonics: {harmonics} at {show(frequency, HERTZ)} leave the meter an aperture of 1 µs or less.",
        f"Ask for at most {most} harmonics, or lower the frequency.",
    )


def too_little_memory(samples: int, memory: int) -> InputError:
    return InputError(
        f"Too little meter memory: a burst needs {samples} readings, and the meter holds {memory}.",
        "Ask for fewer harmonics or less time, clear stored programs from the meter, "
        "or use one with extended memory (option 001).",
    )


def highest_resolved(frequency: float, harmonics: int, aperture_goal: float = APERTURE_GOAL) -> int:
    """The order that a burst resolves: the highest asked for, or more if the aperture goal allows."""
    return max(harmonics, math.floor(1 / (2 * frequency * seconds(steps(aperture_goal) + DEAD_STEPS))))


def classic(
    frequency: float,
    harmonics: int,
    memory: int = STANDARD_MEMORY,
    time_budget: float = TIME_BUDGET,
    bursts: int | None = None,
    aperture_goal: float = APERTURE_GOAL,
) -> Plan:
    """The plan of Kyriazis (2005), exactly as published."""
    check_request(frequency, harmonics)
    bursts = bursts or 4 * harmonics
    resolved = highest_resolved(frequency, harmonics, aperture_goal)
    first = steps(1 / (2 * resolved * frequency))
    nyquist = seconds(first)
    periods = math.floor(frequency * (time_budget / bursts) * nyquist / (nyquist + 1.5e-3)) + 1
    first_samples = round(periods / (frequency * nyquist))
    slip = first_samples // (20 * resolved) + 1 if periods > 1 else 0
    interval = steps(periods / (frequency * (first_samples - slip)))
    if interval <= first:
        interval += 1
    aperture = min(interval - DEAD_STEPS, steps(1.0))
    if aperture < LEAST_APERTURE_STEPS:
        raise too_many_harmonics(frequency, harmonics)
    samples = round(periods / (frequency * seconds(interval)))
    if samples > memory:
        raise too_little_memory(samples, memory)
    return Plan("classic", frequency, harmonics, samples, interval, aperture, spread_delays(frequency, bursts))


def usual_samples(frequency: float, harmonics: int) -> int:
    """How many samples the classic plan takes: the yardstick of the other designs."""
    plan = classic(frequency, harmonics, memory=MOST_SAMPLES)
    return plan.bursts * plan.samples


def synchronous(
    frequency: float,
    harmonics: int,
    memory: int = STANDARD_MEMORY,
    total: int | None = None,
    aperture: int | None = None,
) -> Plan:
    """A whole number of samples a period, for a source that is locked to the meter's clock."""
    total = total or usual_samples(frequency, harmonics)
    period = steps(1 / frequency)
    if abs(seconds(period) * frequency - 1) > 3e-7:
        nearest = 10_000_000 / (round(period / 2000) * 2000)
        raise InputError(
            f"Synchronous sampling needs a period of whole 100 ns steps of the meter's clock, "
            f"and {show(frequency, HERTZ, 9)} has {1 / frequency / GRID:.2f}.",
            f"Lock the source to the meter's clock at a frequency such as {show(nearest, HERTZ, 9)}, "
            "or use the interleaved design.",
        )
    least = max(2 * harmonics + 2, 2 * highest_resolved(frequency, harmonics))
    most = period // (DEAD_STEPS + (aperture or LEAST_APERTURE_STEPS))
    # More samples a period fold fewer orders, as long as the aperture stays on the accurate input.
    counts = [count for count in range(least, most + 1) if period % count == 0]
    accurate = [
        n
        for n in counts
        if n <= min(memory, 16 * least) and (aperture or period // n - DEAD_STEPS) >= steps(FAST_INPUT)
    ]
    each = accurate[-1] if accurate else next(iter(counts), None)
    if each is None:
        raise InputError(
            f"No interval on the meter's grid divides the period, {show(seconds(period), SECOND, 9)}, "
            f"into {least} to {max(most, least)} samples.",
            "Ask for fewer harmonics, choose a rounder period, or use the interleaved design.",
        )
    if each > memory:
        raise too_little_memory(each, memory)
    samples = each * max(1, min(memory // each, total // (16 * each)))
    interval = period // each
    aperture = aperture or interval - DEAD_STEPS
    repeats = max(16, total // samples)
    return Plan("synchronous", 10_000_000 / period, harmonics, samples, interval, aperture, (steps(1e-6),), repeats)
