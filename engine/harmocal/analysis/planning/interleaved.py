"""The interleaved design: a search for the plan whose samples fall on the most distinct phases.

With no common factor in the samples of a burst and the number of delays, the samples would fall evenly
over the period. The meter's time grid spoils some such pairs, so each is scored by the leakage that it
really has. The delays are swept twice, since the difference between repeats is the noise estimate.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from harmocal.analysis.corrections.meter import NOISE_APERTURE
from harmocal.analysis.planning.classic import usual_samples
from harmocal.analysis.planning.leakage import REACH, burst_overlap, delay_overlap, envelope
from harmocal.analysis.planning.plan import Plan, highest_resolved, spread_delays, too_little_memory
from harmocal.analysis.profile import Profile
from harmocal.errors import InputError
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import SECOND, show

REPEATS = 2
FEWEST_DELAYS = 12
"""They are also the degrees of freedom of the noise estimate."""
USUAL_EFFORT = 1.25
"""The samples that a plan may take by default, over the classic plan's."""

# These bound the search. They trade its time against the plan's quality, and no result rests on them.
_SEARCH_REACH = REACH // 2
_BURSTS_TRIED = 24
_DELAYS_TRIED = 12
_DELAYS_PER_STRIDE = 64
_SPARE_DELAYS = 5
_DELAYS_PER_HARMONIC = 2.5
_RETRY_GROWTH = 1.3
_RETRY_LEAST_PHASES = 100
_SHORTEST_FITTED_ALONE = 0.8
_SHORTEST_INTERVAL = 0.85
"""These two are fractions of the longest interval."""
_LONGEST_WITH_APERTURE = 1.2
"""Times the least interval that a given aperture needs."""
_FEWEST_PERIODS = 0.7
"""Times the periods that are wanted in a burst."""

# In half periods of the highest order, at which the aperture's correction and its uncertainty grow fast.
_FREE_INTERVAL = 1.1
_FREE_APERTURE = 0.7
_LONGEST_APERTURE = 1.2

_RANGE_OVER_FUNDAMENTAL = 3
"""The signal that the noise is weighed against."""


@dataclass(frozen=True, kw_only=True)
class _Burst:
    periods: int
    samples: int
    interval: int
    mismatch: float
    """How far its length is from whole periods, as a fraction."""


class _Candidate(NamedTuple):
    """The least is the best. Times are in steps."""

    cost: float
    delays: int
    samples: int
    interval: int
    aperture: int


@dataclass(frozen=True, kw_only=True)
class _Search:
    profile: Profile
    frequency: float
    harmonics: int
    memory: int
    aperture: int | None
    each_burst: bool
    delay_overlaps: dict[int, Array] = field(default_factory=dict)
    """By the number of delays. Each costs milliseconds."""

    def _interval_limits(self) -> tuple[int, int]:
        """The shortest and the longest interval to try, in steps."""
        timing = self.profile.timing
        steps = timing.grid.steps
        nyquist = 1 / (2 * highest_resolved(timing, self.frequency, self.harmonics) * self.frequency)
        least = timing.dead_steps + (self.aperture or timing.least_aperture_steps)
        if self.each_burst:
            longest = steps(min(nyquist, 1 / ((2 * self.harmonics + 2) * self.frequency)))
            shortest = least if self.aperture else max(least, round(_SHORTEST_FITTED_ALONE * longest))
            return shortest, longest
        if self.aperture:
            return least, round(_LONGEST_WITH_APERTURE * least)
        # The delays fill the gaps, so a burst need not resolve order m. Only the aperture's correction limits it.
        longest = max(steps(_FREE_INTERVAL * nyquist), steps(_FREE_APERTURE * nyquist) + timing.dead_steps)
        return max(least, round(_SHORTEST_INTERVAL * longest)), longest

    def _require_room(self, shortest: int, longest: int) -> None:
        timing = self.profile.timing
        half_periods = 2 * self.harmonics * self.frequency * timing.grid.seconds(self.aperture or 0)
        if shortest > longest or half_periods > _LONGEST_APERTURE:
            aperture = show(timing.grid.seconds(shortest - timing.dead_steps), SECOND)
            condition = ", with each burst fitted alone" if self.each_burst else ""
            raise InputError(
                f"An aperture of {aperture} is too long for {self.harmonics} harmonics{condition}.",
                "Ask for fewer harmonics, or leave the aperture to the planner.",
            )

    def bursts(self, wanted: float) -> list[_Burst]:
        """The bursts of about one to two times `wanted` samples, those nearest to whole periods first."""
        shortest, longest = self._interval_limits()
        self._require_room(shortest, longest)
        grid = self.profile.timing.grid
        frequency = self.frequency
        per_period = 1 / (frequency * grid.seconds(shortest))
        wanted_periods = max(1, round(min(wanted, self.memory) / per_period))
        fewest_periods = max(1, min(round(_FEWEST_PERIODS * wanted_periods), wanted_periods - 1))
        found = []
        for periods in range(fewest_periods, 2 * wanted_periods + 2):
            fewest = math.ceil(periods / (frequency * grid.seconds(longest + 0.5)))
            most = math.floor(periods / (frequency * grid.seconds(shortest - 0.5)))
            for samples in range(fewest, min(most, self.memory) + 1):
                interval = grid.steps(periods / (frequency * samples))
                if math.gcd(samples, periods) == 1 and shortest <= interval <= longest:
                    mismatch = abs(samples * grid.seconds(interval) * frequency / periods - 1)
                    found.append(_Burst(periods=periods, samples=samples, interval=interval, mismatch=mismatch))
        if not found:
            needed = math.ceil(1 / (frequency * grid.seconds(longest)))
            raise too_little_memory(self.profile, max(needed, self.memory + 1), self.memory)
        return sorted(found, key=lambda burst: burst.mismatch)

    def _delay_overlap(self, delays: int) -> Array:
        if delays not in self.delay_overlaps:
            timing = self.profile.timing
            times = timing.grid.seconds(np.array(spread_delays(timing, self.frequency, delays)))
            self.delay_overlaps[delays] = delay_overlap(self.frequency, times, _SEARCH_REACH)
        return self.delay_overlaps[delays]

    def candidates(self, burst: _Burst, most_delays: int) -> Iterator[_Candidate]:
        """The burst with each number of delays that is worth trying."""
        timing = self.profile.timing
        bus = self.profile.bus
        figures = self.profile.on_range(self.profile.planning_range)
        frequency = self.frequency
        m = self.harmonics
        aperture_steps = self.aperture or timing.aperture_steps(burst.interval)
        aperture = timing.grid.seconds(aperture_steps)
        interval = timing.grid.seconds(burst.interval)
        # At lag p the worst source is order p − m, or m + 1 if that is fitted; the worst target is order m.
        response = float(figures.attenuation(m * frequency, aperture))
        lags = np.arange(_SEARCH_REACH)
        weights = envelope(figures, np.maximum(lags - m, m + 1), frequency, aperture) * (lags > 0)
        weights *= burst_overlap(interval * frequency, burst.samples, _SEARCH_REACH)
        for delays in _delay_counts(most_delays):
            if math.gcd(delays, burst.samples) > 1:
                continue
            phases = delays * burst.samples
            far = 2 * envelope(figures, max(phases, _SEARCH_REACH), frequency, aperture)
            leakage = weights @ self._delay_overlap(delays) + far
            noise = (_RANGE_OVER_FUNDAMENTAL * figures.noise) ** 2 * NOISE_APERTURE / aperture * 2 / (phases * REPEATS)
            # A variance is worth less the longer it takes, and every burst has its overhead.
            duration = delays * (bus.burst_overhead + 1 / frequency + burst.samples * (interval + bus.readout))
            yield _Candidate(
                cost=(leakage + noise) * duration / response**2,
                delays=delays,
                samples=burst.samples,
                interval=burst.interval,
                aperture=aperture_steps,
            )


def _delay_counts(most: int) -> list[int]:
    """Numbers of delays to try. They come from one short list for all bursts, so that their overlaps are shared."""
    stride = max(1, most // _DELAYS_PER_STRIDE) | 1
    counts = list(range(most - most % stride, FEWEST_DELAYS - 1, -stride))[:_DELAYS_TRIED]
    # Multiples of the stride would all share a factor with some bursts.
    return counts if stride == 1 else [count - 1 for count in counts]


@lru_cache(maxsize=64)
def interleaved(
    profile: Profile,
    frequency: float,
    harmonics: int,
    *,
    memory: int | None = None,
    total: int | None = None,
    aperture: int | None = None,
    each_burst: bool = False,
) -> Plan:
    """The best plan of at most `total` samples, or 1.25 times the classic plan's.

    `aperture`, in steps, fixes the aperture. With `each_burst`, every burst can be fitted alone.
    """
    usual = usual_samples(profile, frequency, harmonics)  # refuses what the meter cannot do
    phases = (total or USUAL_EFFORT * usual) / REPEATS
    search = _Search(
        profile=profile,
        frequency=frequency,
        harmonics=harmonics,
        memory=memory or profile.memory.readings,
        aperture=aperture,
        each_burst=each_burst,
    )
    while not (candidates := _candidates(search, phases)):
        phases = round(_RETRY_GROWTH * REPEATS * max(phases, _RETRY_LEAST_PHASES)) / REPEATS
    best = min(candidates)
    return Plan(
        design="interleaved",
        frequency=frequency,
        harmonics=harmonics,
        samples=best.samples,
        interval_steps=best.interval,
        aperture_steps=best.aperture,
        delay_steps=spread_delays(profile.timing, frequency, best.delays),
        repeats=REPEATS,
        grid=profile.timing.grid,
        bus=profile.bus,
    )


def _candidates(search: _Search, phases: float) -> list[_Candidate]:
    """Plans of at most so many distinct phases; or, where there is none, the smallest beyond that."""
    bursts = search.bursts(phases / max(_DELAYS_PER_HARMONIC * search.harmonics, 2 * FEWEST_DELAYS))
    tried = [burst for burst in bursts if burst.samples * FEWEST_DELAYS <= phases]
    fewest_delays = FEWEST_DELAYS
    if not tried:
        fewest_periods = min(burst.periods for burst in bursts)
        tried = [burst for burst in bursts if burst.periods == fewest_periods]
        fewest_delays += _SPARE_DELAYS
    return [
        candidate
        for burst in tried[:_BURSTS_TRIED]
        for candidate in search.candidates(burst, max(int(phases // burst.samples), fewest_delays))
    ]
