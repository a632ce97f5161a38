"""Periodic waveforms and their exact Fourier coefficients.

A coefficient c of order j stands for c·exp(2πijt) + its conjugate, t in periods: the peak is 2|c|.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from harmocal.errors import InputError
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.functions import principal

Complex = NDArray[np.complex128]
TABLE_POINTS = 2048
ABSENT = 1e-12
"""Below this fraction of the fundamental a computed harmonic is rounding error, and has no phase."""
_SMALLEST_SIGNAL = 1e-3
"""A fundamental is judged against at least this, so that the rounding errors of a flat table do not pass for one."""


def _hold(orders: NDArray[np.int_], points: int) -> Complex:
    """What holding each of a table's values for one step does to a harmonic."""
    return np.asarray(np.sinc(orders / points) * np.exp(-1j * math.pi * orders / points))


@dataclass(frozen=True, eq=False)
class Waveform:
    """A generator's table: values from −1 to 1, each held for an equal part of the period."""

    name: str
    table: Array

    def coefficients(self, harmonics: int) -> Complex:
        """Orders 0 to `harmonics` of the staircase."""
        points = len(self.table)
        orders = np.arange(harmonics + 1)
        return np.asarray(np.fft.fft(self.table)[orders % points] / points * _hold(orders, points))

    def quantised(self, bits: int) -> Waveform:
        """The table as a converter of that many bits plays it."""
        top = 2 ** (bits - 1) - 1
        return Waveform(self.name, np.round(self.table * top) / top)


def table_of(coefficients: Complex, points: int = TABLE_POINTS) -> Array:
    """The table whose staircase has exactly these coefficients of orders 0, 1, 2..."""
    highest = len(coefficients) - 1
    if 2 * highest >= points:
        raise InputError(
            f"A table of {points} points cannot hold order {highest}.",
            f"Keep the orders below {points // 2}.",
        )
    return np.fft.irfft(coefficients / _hold(np.arange(len(coefficients)), points) * points, points)


def piecewise_linear(times: Array, values: Array, harmonics: int) -> Complex:
    """Orders 0 to `harmonics` of straight lines between corners; a time given twice is a jump.

    Differentiating leaves impulses: one at each jump, and after a second time one at each bend.
    """
    levels = np.append(values, values[0])
    widths = np.diff(np.append(times, times[0] + 1))
    rises = np.diff(levels)
    slopes = np.divide(rises, widths, out=np.zeros_like(rises), where=widths > 0)
    turn = 2j * math.pi * np.arange(1, harmonics + 1)
    phasors = np.exp(-np.outer(turn, times))
    jumps = np.where(widths > 0, 0, rises)
    bends = slopes - np.roll(slopes, 1)
    mean = widths @ (levels[:-1] + levels[1:]) / 2
    return np.concatenate([[mean], phasors @ jumps / turn + phasors @ bends / turn**2])


def ratios_and_phases(coefficients: Complex) -> tuple[Array, Array]:
    """From order 1: the ratio to the fundamental, and the sine-basis phase against it in radians."""
    sizes = np.abs(coefficients[1:])
    if sizes[0] <= ABSENT * max(sizes.max(), _SMALLEST_SIGNAL):
        raise InputError("The waveform has no fundamental.", "Describe exactly one period of it.")
    angles = np.angle(1j * coefficients[1:])
    ratios = sizes / sizes[0]
    phases = principal(angles - np.arange(1, len(angles) + 1) * angles[0])
    present = ratios > ABSENT
    return np.where(present, ratios, 0.0), np.where(present, phases, math.nan)


def _in_pieces(pieces: dict[int, Array | float]) -> Array:
    """A table from its pieces, each given by the number of its last point."""
    i = np.arange(TABLE_POINTS)
    return np.select([i <= last for last in pieces], list(pieces.values()))


def _shipped() -> dict[str, Waveform]:
    # All but the sine are the tables of Kyriazis (2005). His published coefficients depend on every number
    # here, 3.1415 and 2047 too.
    i = np.arange(TABLE_POINTS)
    sine = np.sin(2 * 3.1415 * i / 2047)
    before = (i - 1023) / 2047
    after = (i - 1024) / 2047
    tables = {
        "sine": np.sin(2 * math.pi * i / TABLE_POINTS),
        "stepped-sine": sine,
        "parabolic": _in_pieces({1023: 8 * before * (1 + 2 * before), 2047: 8 * after * (1 - 2 * after)}),
        "half-wave": _in_pieces({1022: sine - 0.1, 2047: -0.1}),
        "triac": _in_pieces({491: 0, 510: 0.05 * (i - 491), 1023: sine, 1515: 0, 1535: -0.05 * (i - 1515), 2047: sine}),
        "trapezoid": _in_pieces(
            {19: 0.05 * i, 1003: 1, 1043: 1 - 0.05 * (i - 1004), 2028: -1, 2047: -1 + 0.05 * (i - 2028)}
        ),
    }
    return {name: Waveform(name, table) for name, table in tables.items()}


SHIPPED = _shipped()
