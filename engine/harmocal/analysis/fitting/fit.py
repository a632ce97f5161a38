"""Least-squares fits of a constant and m harmonics (Kyriazis 2005), and their response to frequency."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harmocal.analysis.fitting.basis import Basis, Bursts, derivative, normal_matrix, real_form
from harmocal.analysis.waveform import Complex
from harmocal.errors import RunError
from harmocal.uncertainty.distributions import Array

_MOST_BASES_KEPT = 2
_FEWEST_DOF = 5
"""With fewer, the residuals say too little of the noise."""
_LARGEST_VARIANCE_INFLATION = 1e6
"""Over an orthogonal plan's. A coefficient beyond it is folded onto another, and holds only noise."""


class _Bases:
    """The basis of each block. Those of a long record are made again when needed, to bound memory."""

    def __init__(self, blocks: Sequence[Bursts], frequency: float, harmonics: int) -> None:
        self._blocks = blocks
        self._frequency = frequency
        self._harmonics = harmonics
        self._kept: list[Basis] = []
        if len(blocks) <= _MOST_BASES_KEPT:
            self._kept = list(self())

    def __call__(self) -> Iterable[Basis]:
        return self._kept or (Basis(block, self._frequency, self._harmonics) for block in self._blocks)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """A constant and m harmonics, fitted to blocks of bursts at a given frequency."""

    blocks: Sequence[Bursts]
    bases: _Bases
    frequency: float
    coefficients: Array
    """The constant, the cosines, the sines."""
    root: Array
    """root × rootᵀ is the coefficients' covariance for white noise of variance 1."""
    residuals: list[Array]
    """For each block."""
    dof: int
    departure: float
    """How far the normal matrix is from that of an orthogonal plan, as a fraction of its diagonal."""
    own: Array | None = None
    """Each burst's own coefficients, if the fit was not stationary."""

    @property
    def harmonics(self) -> int:
        """m, the highest order."""
        return len(self.coefficients) // 2

    @property
    def count(self) -> int:
        """The number of samples."""
        return sum(block.readings.size for block in self.blocks)

    @cached_property
    def residual_sum(self) -> float:
        """The sum of the residuals' squares."""
        return sum(float(np.vdot(residual, residual)) for residual in self.residuals)

    @property
    def noise(self) -> float:
        """The standard deviation of one sample, from the residuals."""
        return math.sqrt(self.residual_sum / self.dof)

    def solve(self, sums: Array) -> Array:
        """Coefficients, from the sums of values times each basis function."""
        return np.asarray(sums @ self.root @ self.root.T)

    def influences(self) -> Array:
        """What each burst's residuals add to the coefficients. Differences between repeats are noise."""
        if self.own is not None:
            return self.own / len(self.own)
        sums = [basis.project(residual) for basis, residual in zip(self.bases(), self.residuals, strict=True)]
        return self.solve(np.vstack(sums))


def _inverse_root(matrix: Array) -> Array:
    """The inverse of a normal matrix's Cholesky factor, refused if the harmonics cannot be told apart."""
    try:
        # Not scipy's triangular inverse: its LAPACK has threads of its own, and the two pools stall each other.
        root = np.linalg.inv(np.linalg.cholesky(matrix).T)
    except np.linalg.LinAlgError:
        root = np.array(math.inf)
    if np.abs(root).max() ** 2 * matrix[0, 0] > _LARGEST_VARIANCE_INFLATION:
        raise RunError(
            f"These samples cannot tell {len(matrix) // 2} harmonics apart: some fold onto others.",
            "Ask for fewer harmonics, or take samples that cover the whole period more densely.",
        )
    return root


def _departure(matrix: Array) -> float:
    scale = np.full(len(matrix), math.sqrt(2 / matrix[0, 0]))
    scale[0] /= math.sqrt(2)
    return float(np.abs(matrix * scale * scale[:, None] - np.eye(len(matrix))).max())


def stationary(blocks: Sequence[Bursts], frequency: float, harmonics: int) -> Fit:
    """One set of coefficients for all the samples."""
    samples = sum(block.readings.size for block in blocks)
    unknowns = 2 * harmonics + 1
    dof = samples - unknowns
    if dof < _FEWEST_DOF:
        raise RunError(
            f"{samples} samples are too few for {harmonics} harmonics.",
            "Ask for fewer harmonics, or give more samples.",
        )
    bases = _Bases(blocks, frequency, harmonics)
    overlaps = np.zeros(unknowns, np.complex128)
    sums = np.zeros(unknowns)
    for basis, block in zip(bases(), blocks, strict=True):
        within, between = basis.overlaps()
        overlaps += within * between
        sums += basis.project_all(block.readings)
    matrix = normal_matrix(overlaps)
    root = _inverse_root(matrix)
    coefficients = root @ (sums @ root)
    # From the residuals themselves: a difference of two large sums of squares would lose them.
    residuals = []
    for basis, block in zip(bases(), blocks, strict=True):
        model = basis.synthesise(coefficients)
        residuals.append(np.subtract(block.readings, model, out=model))
    return Fit(
        blocks=blocks,
        bases=bases,
        frequency=frequency,
        coefficients=coefficients,
        root=root,
        residuals=residuals,
        dof=dof,
        departure=_departure(matrix),
    )


def _covariance_of_mean(local: Array, between: Complex, bursts: int) -> Array:
    """Of the mean of the bursts' own coefficients, from the covariance `local` of one that starts at time 0.

    A delay only turns each order, so in complex form the mean of the bursts' covariances is that one
    times g(p − q) of the delays, which `between` holds.
    """
    m = len(local) // 2
    orders = np.arange(-m, m + 1)
    nonzero = orders[orders != 0]
    to_real = np.zeros(local.shape, np.complex128)
    to_real[np.abs(orders), orders + m] = 1
    to_real[m + np.abs(nonzero), nonzero + m] = 1j * np.sign(nonzero)
    to_complex = np.linalg.inv(to_real)
    lags = orders[:, None] - orders
    turned = np.where(lags >= 0, between[np.abs(lags)], np.conj(between[np.abs(lags)]))
    covariance = (to_complex @ local @ to_complex.conj().T) * turned / bursts**2
    return np.asarray((to_real @ covariance @ to_real.conj().T).real)


def non_stationary(bursts: Bursts, frequency: float, harmonics: int) -> Fit:
    """Coefficients for each burst; the measurand is their mean."""
    count, samples = bursts.readings.shape
    m = harmonics
    if samples <= 2 * m + 1:
        raise RunError(
            f"The non-stationary estimator needs more than {2 * m + 1} samples a burst, and these have {samples}.",
            "Give select_parameters the same 'estimator', or use the stationary one.",
        )
    bases = _Bases([bursts], frequency, m)
    (basis,) = bases()
    within, between = basis.overlaps()
    matrix = normal_matrix(within)
    local_root = _inverse_root(matrix)
    local_covariance = local_root @ local_root.T
    local = real_form(basis.local_sums(bursts.readings)) @ local_covariance  # with time from each burst's start
    cosines = local[:, : m + 1]
    sines = np.pad(local[:, m + 1 :], ((0, 0), (1, 0)))
    conjugates = cosines - 1j * sines
    own = real_form(conjugates * basis.between)
    return Fit(
        blocks=[bursts],
        bases=bases,
        frequency=frequency,
        coefficients=own.mean(axis=0),
        root=np.linalg.cholesky(_covariance_of_mean(local_covariance, between, count)),
        residuals=[bursts.readings - basis.synthesise_local(conjugates)],
        dof=count * (samples - 2 * m - 1),
        departure=_departure(matrix),
        own=own,
    )


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """One Gauss-Newton step of a stationary fit in frequency."""

    slope: Array
    """The change of the fitted coefficients for one hertz more in the frequency used."""
    information: float
    """White noise of variance 1 leaves the frequency a variance of 1 over this."""
    pulls: Array
    """What each burst adds to the step."""

    @property
    def step(self) -> float:
        """What to add to the frequency, in hertz."""
        return float(self.pulls.sum())


def frequency_response(fit: Fit) -> FrequencyResponse:
    """What a stationary fit says of the frequency that it was made at."""
    rate = derivative(fit.coefficients)
    columns = []  # the model's derivative by frequency, for each block
    sums = np.zeros_like(rate)
    for basis, block in zip(fit.bases(), fit.blocks, strict=True):
        column = basis.synthesise(rate) * block.times
        columns.append(column)
        sums += basis.project_all(column)
    absorbed = fit.solve(sums)
    information = 0.0
    pulls = []
    for basis, column, residual in zip(fit.bases(), columns, fit.residuals, strict=True):
        column -= basis.synthesise(absorbed)
        information += float(np.vdot(column, column))
        pulls.append(np.einsum("ki,ki->k", column, residual))
    if not information > 0:
        raise RunError(
            "No signal: the samples hold nothing at the fundamental.", "Check the connection or the channel."
        )
    return FrequencyResponse(slope=-absorbed, information=information, pulls=np.concatenate(pulls) / information)
