"""The classic design: the plan of Kyriazis (2005), exactly as published."""

from __future__ import annotations

import math

from harmocal.analysis.planning.plan import (
    APERTURE_GOAL,
    MOST_SAMPLES,
    Plan,
    check_request,
    highest_resolved,
    spread_delays,
    too_little_memory,
    too_many_harmonics,
)
from harmocal.analysis.profile import Profile

# These are the published plan's own constants, whatever the meter.
TIME_BUDGET = 35.0
"""In seconds, for all the bursts."""
_BURSTS_PER_HARMONIC = 4
_TIME_PER_SAMPLE = 1.5e-3
"""In seconds: what the time budget allows for each sample, beside its interval."""
_SAMPLES_PER_SLIP = 20
"""Times the order resolved. A burst drops one sample in so many, so that each period has other phases."""


def classic(
    profile: Profile,
    frequency: float,
    harmonics: int,
    *,
    memory: int | None = None,
    time_budget: float = TIME_BUDGET,
    bursts: int | None = None,
    aperture_goal: float = APERTURE_GOAL,
) -> Plan:
    """Bursts of nearly whole periods, with delays spread over one period. `memory` is by default the profile's."""
    check_request(profile, frequency, harmonics)
    timing = profile.timing
    grid = timing.grid
    memory = memory or profile.memory.readings
    bursts = bursts or _BURSTS_PER_HARMONIC * harmonics
    resolved = highest_resolved(timing, frequency, harmonics, aperture_goal)
    nyquist_steps = grid.steps(1 / (2 * resolved * frequency))
    if not nyquist_steps:
        raise too_many_harmonics(timing, frequency, harmonics)
    nyquist = grid.seconds(nyquist_steps)
    periods = math.floor(frequency * (time_budget / bursts) * nyquist / (nyquist + _TIME_PER_SAMPLE)) + 1
    nyquist_samples = round(periods / (frequency * nyquist))
    slip = nyquist_samples // (_SAMPLES_PER_SLIP * resolved) + 1 if periods > 1 else 0
    interval = grid.steps(periods / (frequency * (nyquist_samples - slip)))
    if interval <= nyquist_steps:
        interval += 1
    aperture = timing.aperture_steps(interval)
    if aperture < timing.least_aperture_steps:
        raise too_many_harmonics(timing, frequency, harmonics)
    samples = round(periods / (frequency * grid.seconds(interval)))
    if samples > memory:
        raise too_little_memory(profile, samples, memory)
    return Plan(
        design="classic",
        frequency=frequency,
        harmonics=harmonics,
        samples=samples,
        interval_steps=interval,
        aperture_steps=aperture,
        delay_steps=spread_delays(timing, frequency, bursts),
        grid=grid,
        bus=profile.bus,
    )


def usual_samples(profile: Profile, frequency: float, harmonics: int) -> int:
    """How many samples the classic plan takes: the yardstick of the other designs."""
    plan = classic(profile, frequency, harmonics, memory=MOST_SAMPLES)
    return plan.bursts * plan.samples
