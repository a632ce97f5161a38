"""The harmonics at the sampling instants, without the matrix that holds them all.

Sample i of burst k is at start[k] + i·interval, so exp(−2πi·jft) is the product of a factor for the
sample and a factor for the burst. Every sum over the samples is then a small matrix product.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from harmocal.analysis.waveform import Complex
from harmocal.uncertainty.distributions import Array

_BLOCK_SIDE = 1024
"""A long record is fitted in blocks of at most this many rows and columns, to bound memory."""
_STAMPED_SAMPLES_A_BLOCK = 16_384


@dataclass(frozen=True, eq=False)
class Bursts:
    """Bursts of equally many samples. Times are in seconds."""

    readings: Array
    """A row for each burst."""
    starts: Array
    interval: float

    @property
    def times(self) -> Array:
        """Of each reading."""
        return self.starts[:, None] + np.arange(self.readings.shape[1]) * self.interval


def evenly_spaced(samples: Array, interval: float) -> list[Bursts]:
    """A record cut into equal rows, which makes its fit as cheap as that of bursts. Time 0 is its middle."""
    width = min(math.isqrt(len(samples)) + 1, _BLOCK_SIDE)
    rows = len(samples) // width
    starts = (np.arange(rows + 1) * width - len(samples) // 2) * interval
    whole_rows = samples[: rows * width].reshape(rows, width)
    blocks = []
    for first in range(0, rows, _BLOCK_SIDE):
        block = slice(first, min(first + _BLOCK_SIDE, rows))
        blocks.append(Bursts(whole_rows[block], starts[block], interval))
    rest = samples[rows * width :]
    if len(rest):
        blocks.append(Bursts(rest[None, :], starts[rows:], interval))
    return blocks


def unevenly_spaced(samples: Array, times: Array) -> list[Bursts]:
    """A record with a time stamp for each sample, as bursts of one sample. Time 0 is its middle."""
    centred = times - (times[0] + times[-1]) / 2
    blocks = []
    for first in range(0, len(samples), _STAMPED_SAMPLES_A_BLOCK):
        block = slice(first, first + _STAMPED_SAMPLES_A_BLOCK)
        blocks.append(Bursts(samples[block, None], centred[block], interval=0.0))
    return blocks


def _powers(base: Complex, count: int) -> Complex:
    """Of a column, from the zeroth."""
    powers = np.repeat(base, count, axis=1)
    powers[:, 0] = 1
    return np.cumprod(powers, axis=1, out=powers)


def _factors(turns: Array, count: int) -> tuple[Complex, Complex]:
    """exp(−2πi·p·turns) is coarse[p // w]·fine[p % w]. Such short runs of products keep the rounding small."""
    width = math.isqrt(count - 1) + 1
    angle = -2j * math.pi * (turns - np.round(turns))[:, None]
    coarse = _powers(np.exp(angle * width), math.ceil(count / width))
    fine = _powers(np.exp(angle), width)
    return coarse, fine


def phasors(turns: Array, count: int) -> Complex:
    """exp(−2πi·p·turns), a column for each p below `count`."""
    coarse, fine = _factors(turns, count)
    products = coarse[:, :, None] * fine[:, None, :]
    return np.ascontiguousarray(products.reshape(len(turns), -1)[:, :count])


def phasor_sums(turns: Array, count: int) -> Complex:
    """The column sums of `phasors`."""
    coarse, fine = _factors(turns, count)
    return np.asarray((coarse.T @ fine).reshape(-1)[:count])


def _sums_to_twice(table: Complex) -> Complex:
    """From the columns for orders 0 to m, the column sums for orders 0 to 2m."""
    return np.concatenate([table.sum(axis=0), (table[:, -1] @ table)[1:]])


class Basis:
    """Coefficients are in the order: constant, cosines of orders 1 to m, sines of orders 1 to m."""

    def __init__(self, bursts: Bursts, frequency: float, harmonics: int) -> None:
        self.harmonics = harmonics
        turns_within = np.arange(bursts.readings.shape[1]) * (bursts.interval * frequency)
        self.within = phasors(turns_within, harmonics + 1)
        """The factor of each sample, for each order."""
        self.between = phasors(bursts.starts * frequency, harmonics + 1)
        """The factor of each burst, for each order."""

    def overlaps(self) -> tuple[Complex, Complex]:
        """The two factors of g(p), the sum of exp(−2πi·pft) over all samples, for p from 0 to 2m."""
        return _sums_to_twice(self.within), _sums_to_twice(self.between)

    def local_sums(self, values: Array) -> Complex:
        """For each burst, the sums of value × exp(−2πi·jft) with t counted from the burst's start."""
        return np.asarray(values @ self.within.view(np.float64)).view(np.complex128)

    def project(self, values: Array) -> Array:
        """For each burst, the sums of value × each basis function."""
        return real_form(self.local_sums(values) * self.between)

    def project_all(self, values: Array) -> Array:
        """The same sums over all bursts."""
        return real_form(np.einsum("kj,kj->j", self.local_sums(values), self.between))

    def synthesise_local(self, coefficients: Complex) -> Array:
        """Readings from each burst's own coefficients, given as cosine − i·sine."""
        return np.asarray(np.ascontiguousarray(coefficients).view(np.float64) @ self.within.view(np.float64).T)

    def synthesise(self, coefficients: Array) -> Array:
        """The readings that these coefficients give."""
        # a·cos + b·sin is the real part of (a + ib)·exp(−iθ), which is a dot product with the conjugate.
        turned = self.between * complex_form(coefficients)
        np.conj(turned, out=turned)
        return self.synthesise_local(turned)


def real_form(sums: Complex) -> Array:
    """From cosine − i·sine for orders 0 to m: the constant, the cosines and the sines."""
    return np.concatenate([sums.real, -sums.imag[..., 1:]], axis=-1)


def complex_form(coefficients: Array) -> Complex:
    """cosine + i·sine, for orders 0 to m."""
    m = coefficients.shape[-1] // 2
    joined = coefficients[..., : m + 1].astype(np.complex128)
    joined.imag[..., 1:] = coefficients[..., m + 1 :]
    return joined


def normal_matrix(overlaps: Complex) -> Array:
    """The sums of products of basis functions, from g(0) to g(2m): Toeplitz plus Hankel."""
    m = len(overlaps) // 2
    both = np.concatenate([np.conj(overlaps[m:0:-1]), overlaps])  # p from −m to 2m
    windows = np.lib.stride_tricks.sliding_window_view(both, m + 1)
    difference = windows[: m + 1, ::-1]  # g(j − k)
    total = windows[m : 2 * m + 1]  # g(j + k)
    matrix = np.empty((2 * m + 1, 2 * m + 1))
    matrix[: m + 1, : m + 1] = difference.real + total.real
    matrix[m + 1 :, m + 1 :] = (difference.real - total.real)[1:, 1:]
    matrix[: m + 1, m + 1 :] = (difference.imag - total.imag)[:, 1:]
    matrix[m + 1 :, : m + 1] = matrix[: m + 1, m + 1 :].T
    return matrix / 2


def derivative(coefficients: Array) -> Array:
    """The coefficients of the waveform's slope, per period."""
    m = len(coefficients) // 2
    turn = 2 * math.pi * np.arange(1, m + 1)
    return np.concatenate([[0.0], turn * coefficients[m + 1 :], -turn * coefficients[1 : m + 1]])
