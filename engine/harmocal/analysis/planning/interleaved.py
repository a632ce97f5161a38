"""The interleaved design: a search for the plan whose samples fall on the most distinct phases.

With no common factor in the samples of a burst and the number of delays, the samples would fall evenly
over the period. The 100 ns grid spoils some such pairs, so each is scored by the leakage that it
really has. The delays are swept twice, since the difference between repeats is the noise estimate.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from harmocal.analysis.corrections.meter import RANGES, attenuation
from harmocal.analysis.planning.leakage import REACH, burst_overlap, delay_overlap, envelope
from harmocal.analysis.planning.plan import (
    BURST_OVERHEAD,
    DEAD_STEPS,
    LEAST_APERTURE_STEPS,
    READOUT,
    STANDARD_MEMORY,
    Plan,
    highest_resolved,
    seconds,
    spread_delays,
    steps,
    too_little_memory,
    usual_samples,
)
from harmocal.errors import InputError
from harmocal.uncertainty.units import SECOND, show

REPEATS = 2
FEWEST_DELAYS = 12
"""They are also the degrees of freedom of the noise estimate."""
_SEARCH_REACH = REACH // 2
_BURSTS_TRIED, _DELAYS_TRIED = 24, 12


@dataclass(frozen=True)
class _Burst:
    periods: int
    samples: int
    interval: int
    mismatch: float
    """How far its length is from whole periods, as a fraction."""


def _intervals(frequency: float, harmonics: int, aperture: int | None, each_burst: bool) -> tuple[int, int]:
    """The shortest and the longest interval to try, in steps."""
    nyquist = 1 / (2 * highest_resolved(frequency, harmonics) * frequency)
    least = DEAD_STEPS + LEAST_APERTURE_STEPS
    if each_burst:
        longest = steps(min(nyquist, 1 / ((2 * harmonics + 2) * frequency)))
        return (aperture + DEAD_STEPS if aperture else max(least, round(0.8 * longest))), longest
    if aperture:
        return aperture + DEAD_STEPS, round(1.2 * (aperture + DEAD_STEPS))
    # The delays fill the gaps, so a burst need not resolve order m. What limits the aperture is its
    # own correction, whose uncertainty grows as it nears half a period of that order.
    longest = max(steps(1.1 * nyquist), steps(0.7 * nyquist) + DEAD_STEPS)
    return max(least, round(0.85 * longest)), longest


def _bursts(frequency: float, shortest: int, longest: int, wanted: float, memory: int) -> list[_Burst]:
    """The bursts of about one to two times `wanted` samples that come nearest to whole periods."""
    each = 1 / (frequency * seconds(shortest))
    top = max(1, round(min(wanted, memory) / each))
    found = []
    for periods in range(max(1, min(round(0.7 * top), top - 1)), 2 * top + 2):
        fewest = math.ceil(periods / (frequency * seconds(longest + 0.5)))
        for samples in range(fewest, min(math.floor(periods / (frequency * seconds(shortest - 0.5))), memory) + 1):
            interval = steps(periods / (frequency * samples))
            if math.gcd(samples, periods) == 1 and shortest <= interval <= longest:
                mismatch = abs(samples * seconds(interval) * frequency / periods - 1)
                found.append(_Burst(periods, samples, interval, mismatch))
    return sorted(found, key=lambda burst: burst.mismatch)


@lru_cache(maxsize=64)
def interleaved(
    frequency: float,
    harmonics: int,
    memory: int = STANDARD_MEMORY,
    total: int | None = None,
    aperture: int | None = None,
    each_burst: bool = False,
) -> Plan:
    """The best plan of at most `total` samples, or 1.25 times the classic plan's.

    `aperture`, in steps, fixes the aperture. With `each_burst`, every burst can be fitted alone.
    """
    m = harmonics
    usual = usual_samples(frequency, m)  # refuses what the meter cannot do
    distinct = (total or 1.25 * usual) / REPEATS
    shortest, longest = _intervals(frequency, m, aperture, each_burst)
    if shortest > longest or (aperture and 2 * m * frequency * seconds(aperture) > 1.2):
        raise InputError(
            f"An aperture of {show(seconds(shortest - DEAD_STEPS), SECOND)} is too long for {m} harmonics"
            + (", with each burst fitted alone." if each_burst else "."),
            "Ask for fewer harmonics, or leave the aperture to the planner.",
        )
    bursts = _bursts(frequency, shortest, longest, distinct / max(2.5 * m, 2 * FEWEST_DELAYS), memory)
    if not bursts:
        raise too_little_memory(max(math.ceil(1 / (frequency * seconds(longest))), memory + 1), memory)
    affordable = [burst for burst in bursts if burst.samples * FEWEST_DELAYS <= distinct]
    bursts = (affordable or [b for b in bursts if b.periods == min(x.periods for x in bursts)])[:_BURSTS_TRIED]

    lags = np.arange(_SEARCH_REACH)
    delay_overlaps: dict[int, np.ndarray] = {}
    scored = []
    for burst in bursts:
        width = aperture or burst.interval - DEAD_STEPS
        # At lag p the worst source is order p − m, or m + 1 if that is fitted; the worst target is order m.
        response = float(attenuation(m * frequency, 10.0, seconds(width)))
        weights = envelope(np.maximum(lags - m, m + 1), frequency, seconds(width)) * (lags > 0)
        weights *= burst_overlap(seconds(burst.interval) * frequency, burst.samples, _SEARCH_REACH)
        most = max(int(distinct // burst.samples), FEWEST_DELAYS + 5 * (not affordable))
        # Counts from one short list for all bursts, since the overlap of each costs milliseconds.
        stride = max(1, most // 64) | 1
        counts = list(range(most - most % stride, FEWEST_DELAYS - 1, -stride))[:_DELAYS_TRIED]
        counts = counts if stride == 1 else [n - 1 for n in counts]
        for count in (n for n in counts if math.gcd(n, burst.samples) == 1):
            if count not in delay_overlaps:
                delay_overlaps[count] = delay_overlap(frequency, spread_delays(frequency, count), _SEARCH_REACH)
            phases = count * burst.samples
            leakage = weights @ delay_overlaps[count] + 2 * envelope(
                max(phases, _SEARCH_REACH), frequency, seconds(width)
            )
            # Noise against a fundamental of a third of the range.
            noise = (3 * RANGES[10.0].noise) ** 2 * 1e-3 / seconds(width) * 2 / (phases * REPEATS)
            # A variance is worth less the longer it takes, and every burst has its overhead.
            duration = count * (BURST_OVERHEAD + 1 / frequency + burst.samples * (seconds(burst.interval) + READOUT))
            scored.append(((leakage + noise) * duration / response**2, count, burst.samples, burst.interval, width))
    if not scored:
        return interleaved(frequency, m, memory, round(1.3 * REPEATS * max(distinct, 100)), aperture, each_burst)
    _, count, samples, interval, width = min(scored)
    return Plan("interleaved", frequency, m, samples, interval, width, spread_delays(frequency, count), REPEATS)
