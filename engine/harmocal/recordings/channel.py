"""One channel of a recording, and the checks that hold whatever file it came from."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from harmocal.errors import InputError, suggest
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.units import HERTZ, SECOND, Unit, show

MOST_SAMPLES = 100_000_000


@dataclass(frozen=True)
class ChannelRequest:
    channel: str | None = None
    """A name, or a number from 1."""
    rate: float | None = None
    first: int = 0
    end: int | None = None

    def pick(self, names: Sequence[str], notes: list[str]) -> int:
        if self.channel is None:
            if len(names) > 1:
                notes.append(
                    f"The file has {len(names)} channels, and none was chosen: the first, '{names[0]}', is used."
                )
            return 0
        wanted = self.channel.strip().casefold()
        matches = [index for index, name in enumerate(names) if name.strip().casefold() == wanted]
        if len(matches) == 1:
            return matches[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            return int(wanted) - 1
        raise InputError(
            f"'{self.channel}' names {'several channels' if matches else 'no channel'} of this recording.",
            f"{suggest(self.channel, names)} A number from 1 to {len(names)} will do too.",
        )


@dataclass(frozen=True, eq=False)
class Trace:
    name: str
    values: Array
    """In coherent SI."""
    unit: Unit | None
    files: list[Path]
    interval: float | None = None
    times: Array | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    instrument: str = ""
    range: float | None = None
    aperture: float | None = None

    def checked(self, request: ChannelRequest) -> Trace:
        """The stretch asked for, with its interval, and with time stamps only if they are uneven."""
        total = len(self.values)
        end = total if request.end is None else request.end
        if not request.first < end <= total:
            raise InputError(
                f"Samples {request.first}:{end} are not within the recording, which has {total}.",
                f"Choose a stretch within 0:{total}.",
            )
        if not 8 <= end - request.first <= MOST_SAMPLES:
            raise InputError(f"{end - request.first} samples cannot be analysed.", f"Choose from 8 to {MOST_SAMPLES}.")
        values = np.ascontiguousarray(self.values[request.first : end], dtype=np.float64)
        if not max(values.max(), -values.min()) < 1e30:
            at = int(np.argmax(~(np.abs(values) < 1e30)))
            raise InputError(
                f"Sample {request.first + at} is {values[at]:g}: an overload or a gap, not a reading.",
                "Choose a stretch without it, as with --samples FIRST:END.",
            )
        trace = replace(self, values=values)
        if self.times is not None:
            trace = _timed(trace, self.times[request.first : end], request.first)
        if request.rate and trace.interval and not math.isclose(request.rate * trace.interval, 1, rel_tol=1e-3):
            raise InputError(
                f"The rate given is {show(request.rate, HERTZ)}, and the file's "
                f"own is {show(1 / trace.interval, HERTZ)}.",
                "Leave the rate out, or check the unit of the file's time column.",
            )
        if request.rate and trace.times is None:
            return replace(trace, interval=1 / request.rate)
        if not trace.interval or not 0 < trace.interval < math.inf:
            raise InputError("The file does not say how fast it was sampled.", "Give the rate, as with --rate HZ.")
        return trace


def _print_step(times: Array) -> float:
    """The coarsest decimal step of which the time stamps are all multiples."""
    some = times[:: max(len(times) // 1000, 1)]
    top = math.ceil(math.log10(float(np.abs(some).max()) or 1))
    steps = (10.0**power for power in range(top, top - 13, -1))
    return next((step for step in steps if np.abs(some / step - np.round(some / step)).max() < 1e-3), 0.0)


def _timed(trace: Trace, times: Array, first: int) -> Trace:
    steps = np.diff(times)
    if not (steps > 0).all():
        raise InputError(
            f"The time does not advance at sample {first + 1 + int(np.argmax(~(steps > 0)))}.",
            "Save the time stamps in order and with more digits, or drop their column and give the rate.",
        )
    usual, longest, at = float(np.median(steps[:100_000])), float(steps.max()), int(np.argmax(steps))
    del steps
    index = np.arange(len(times)) - (len(times) - 1) / 2
    departures = times - times.mean()
    interval = float(index @ departures / (index @ index))
    index *= interval
    departures -= index
    # Rounding, to a number of decimals or of digits, is not jitter: a straight line undoes it.
    rounding = max(0.75 * _print_step(times), 0.75 * _digit_step(times), 1e-15 * abs(times[-1]))
    if max(departures.max(), -departures.min()) <= max(min(rounding, 0.45 * interval), 1e-6 * interval):
        return replace(trace, interval=interval, times=None)
    warnings = list(trace.warnings)
    if longest > 1.6 * usual:
        warnings.append(
            f"There is a gap of {show(longest, SECOND, 3)} after sample {first + at}, against the usual "
            f"{show(usual, SECOND, 3)}. It is kept: every sample is fitted at its own time."
        )
    notes = [*trace.notes, "The time stamps are uneven, and are used as they are."]
    return replace(trace, interval=interval, times=times - times[0], notes=notes, warnings=warnings)


def _digit_step(times: Array) -> float:
    """The rounding of time stamps that were printed to nine digits or fewer, perhaps from single precision."""
    some = times[:: max(len(times) // 200, 1)]
    for digits in range(4, 10):
        if all(math.isclose(float(f"{x:.{digits - 1}e}"), x, rel_tol=1e-13) for x in some):
            return max(10.0 ** (1 - digits), 4e-7) * float(np.abs(some).max())
    return 0.0


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Around another library's reader, which may fail in any way on a damaged file."""
    try:
        yield
    except (InputError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:
        raise InputError(f"This is not a readable {kind} file: {error}.", "Check that it was saved whole.") from None
