"""The synchronous design: a whole number of samples a period, for a source that is locked to the meter's clock."""

from __future__ import annotations

from harmocal.analysis.planning.classic import usual_samples
from harmocal.analysis.planning.plan import Plan, highest_resolved, too_little_memory
from harmocal.analysis.profile import Profile, TimeGrid
from harmocal.errors import InputError
from harmocal.uncertainty.units import HERTZ, SECOND, show

FEWEST_REPEATS = 16
"""Their scatter is the noise estimate."""
_LOCKED = 3e-7
"""How far the count of a locked source may be from a period of whole steps, as a fraction."""
_ROUND_PERIOD = 2000
"""A period of a multiple of so many steps has many divisors."""
_MOST_OVERSAMPLING = 16
"""Times the least number of samples a period."""


def _period_steps(grid: TimeGrid, frequency: float) -> int:
    period = grid.steps(1 / frequency)
    if abs(grid.seconds(period) * frequency - 1) > _LOCKED:
        suggested = round(period / _ROUND_PERIOD) * _ROUND_PERIOD or max(period, 1)
        raise InputError(
            f"Synchronous sampling needs a period of whole {show(grid.step, SECOND)} steps of the meter's clock, "
            f"and {show(frequency, HERTZ, 9)} has {1 / frequency / grid.step:.2f}.",
            f"Lock the source to the meter's clock at a frequency such as {show(grid.rate / suggested, HERTZ, 9)}, "
            "or use the interleaved design.",
        )
    return period


def synchronous(
    profile: Profile,
    frequency: float,
    harmonics: int,
    *,
    memory: int | None = None,
    total: int | None = None,
    aperture: int | None = None,
) -> Plan:
    """A plan of about `total` samples, or the classic plan's. `aperture`, in steps, fixes the aperture."""
    timing = profile.timing
    grid = timing.grid
    memory = memory or profile.memory.readings
    total = total or usual_samples(profile, frequency, harmonics)
    period = _period_steps(grid, frequency)

    def aperture_with(per_period: int) -> int:
        return aperture or timing.aperture_steps(period // per_period)

    least = max(2 * harmonics + 2, 2 * highest_resolved(timing, frequency, harmonics))
    most = period // (timing.dead_steps + (aperture or timing.least_aperture_steps))
    divisors = [count for count in range(least, most + 1) if period % count == 0]
    if not divisors:
        raise InputError(
            f"No interval on the meter's grid divides the period, {show(grid.seconds(period), SECOND, 9)}, "
            f"into {least} to {max(most, least)} samples.",
            "Ask for fewer harmonics, choose a rounder period, or use the interleaved design.",
        )
    # More samples a period fold fewer orders, as long as the aperture stays on the accurate input.
    affordable = [count for count in divisors if count <= min(memory, _MOST_OVERSAMPLING * least)]
    accurate = [count for count in affordable if timing.on_accurate_input(grid.seconds(aperture_with(count)))]
    per_period = accurate[-1] if accurate else divisors[0]
    if per_period > memory:
        raise too_little_memory(profile, per_period, memory)
    periods = max(1, min(memory // per_period, total // (FEWEST_REPEATS * per_period)))
    samples = per_period * periods
    return Plan(
        design="synchronous",
        frequency=grid.rate / period,
        harmonics=harmonics,
        samples=samples,
        interval_steps=period // per_period,
        aperture_steps=aperture_with(per_period),
        delay_steps=(grid.steps(timing.first_delay),),
        repeats=max(FEWEST_REPEATS, total // samples),
        grid=grid,
        bus=profile.bus,
    )
