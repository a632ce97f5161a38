"""Least-squares fits of a constant and m harmonics (Kyriazis 2005), and their response to frequency."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harmocal.analysis.fitting.basis import Basis, Bursts, derivative, normal_matrix, real_form
from harmocal.errors import RunError
from harmocal.uncertainty.distributions import Array


class _Bases:
    """The basis of each block. Those of a long record are made again when needed, to bound memory."""

    def __init__(self, blocks: Sequence[Bursts], frequency: float, harmonics: int) -> None:
        self._arguments = blocks, frequency, harmonics
        self._kept: list[Basis] = []
        if len(blocks) <= 2:
            self._kept = list(self())

    def __call__(self) -> Iterable[Basis]:
        blocks, frequency, harmonics = self._arguments
        return self._kept or (Basis(block, frequency, harmonics) for block in blocks)


@dataclass(frozen=True, eq=False)
class Fit:
    blocks: Sequence[Bursts]
    bases: _Bases
    frequency: float
    coefficients: Array
    """The constant, the cosines, the sines."""
    root: Array
    """root × rootᵀ is the coefficients' covariance for white noise of variance 1."""
    residuals: list[Array]
    dof: int
    departure: float
    """How far the normal matrix is from that of an orthogonal plan, as a fraction of its diagonal."""
    own: Array | None = None
    """Each burst's own coefficients, if the fit was not stationary."""

    @property
    def harmonics(self) -> int:
        return len(self.coefficients) // 2

    @property
    def count(self) -> int:
        return sum(block.readings.size for block in self.blocks)

    @cached_property
    def residual_sum(self) -> float:
        return sum(float(np.vdot(residual, residual)) for residual in self.residuals)

    @property
    def noise(self) -> float:
        return math.sqrt(self.residual_sum / self.dof)

    def solve(self, sums: Array) -> Array:
        return np.asarray(sums @ self.root @ self.root.T)

    def influences(self) -> Array:
        """What each burst's residuals add to the coefficients. Differences between repeats are noise."""
        if self.own is not None:
            return self.own / len(self.own)
        return self.solve(np.vstack([b.project(r) for b, r in zip(self.bases(), self.residuals, strict=True)]))


def _invert_upper(factor: Array) -> Array:
    """By halves, in numpy alone: scipy's LAPACK has threads of its own, and the two pools stall each other."""
    if len(factor) <= 32:
        return np.linalg.inv(factor)
    half = len(factor) // 2
    inverse = np.zeros(factor.shape)
    inverse[:half, :half] = first = _invert_upper(factor[:half, :half])
    inverse[half:, half:] = second = _invert_upper(factor[half:, half:])
    inverse[:half, half:] = -first @ factor[:half, half:] @ second
    return inverse


def _inverse_root(matrix: Array) -> Array:
    """The inverse of a normal matrix's Cholesky factor, refused if the harmonics cannot be told apart."""
    try:
        root = _invert_upper(np.linalg.cholesky(matrix).T)
    except np.linalg.LinAlgError:
        root = np.array(math.inf)
    if np.abs(root).max() ** 2 * matrix[0, 0] > 1e6:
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
    dof = sum(block.readings.size for block in blocks) - 2 * harmonics - 1
    if dof < 5:
        raise RunError(
            f"{dof + 2 * harmonics + 1} samples are too few for {harmonics} harmonics.",
            "Ask for fewer harmonics, or give more samples.",
        )
    bases = _Bases(blocks, frequency, harmonics)
    overlaps, sums = np.zeros(2 * harmonics + 1, np.complex128), np.zeros(2 * harmonics + 1)
    for basis, block in zip(bases(), blocks, strict=True):
        overlaps += np.multiply(*basis.overlaps())
        sums += basis.project_all(block.readings)
    matrix = normal_matrix(overlaps)
    root = _inverse_root(matrix)
    coefficients = root @ (sums @ root)
    # From the residuals themselves: a difference of two large sums of squares would lose them.
    residuals = []
    for basis, block in zip(bases(), blocks, strict=True):
        model = basis.synthesise(coefficients)
        residuals.append(np.subtract(block.readings, model, out=model))
    return Fit(blocks, bases, frequency, coefficients, root, residuals, dof, _departure(matrix))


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
    inverse = local_root @ local_root.T
    local = real_form(basis.local_sums(bursts.readings)) @ inverse
    conjugates = local[:, : m + 1] - 1j * np.pad(local[:, m + 1 :], ((0, 0), (1, 0)))
    own = real_form(conjugates * basis.between)
    # A delay only turns each order, so in complex form the mean of the bursts' inverse normal
    # matrices is the first one's times g(p − q) of the delays.
    orders = np.arange(-m, m + 1)
    to_real = np.zeros((2 * m + 1, 2 * m + 1), np.complex128)
    to_real[np.abs(orders), orders + m] = 1
    to_real[m + np.abs(orders[orders != 0]), orders[orders != 0] + m] = 1j * np.sign(orders[orders != 0])
    to_complex = np.linalg.inv(to_real)
    lags = orders[:, None] - orders
    turned = np.where(lags >= 0, between[np.abs(lags)], np.conj(between[np.abs(lags)]))
    spread = (to_complex @ inverse @ to_complex.conj().T) * turned / count**2
    root = np.linalg.cholesky((to_real @ spread @ to_real.conj().T).real)
    residual = bursts.readings - basis.synthesise_local(conjugates)
    dof = count * (samples - 2 * m - 1)
    return Fit([bursts], bases, frequency, own.mean(axis=0), root, [residual], dof, _departure(matrix), own)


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
        return float(self.pulls.sum())


def frequency_response(fit: Fit) -> FrequencyResponse:
    rate = derivative(fit.coefficients)
    columns, sums = [], np.zeros_like(rate)
    for basis, block in zip(fit.bases(), fit.blocks, strict=True):
        columns.append(basis.synthesise(rate) * block.times)
        sums += basis.project_all(columns[-1])
    absorbed = fit.solve(sums)
    information, pulls = 0.0, []
    for basis, column, residual in zip(fit.bases(), columns, fit.residuals, strict=True):
        column -= basis.synthesise(absorbed)
        information += float(np.vdot(column, column))
        pulls.append(np.einsum("ki,ki->k", column, residual))
    if not information > 0:
        raise RunError(
            "No signal: the samples hold nothing at the fundamental.", "Check the connection or the channel."
        )
    return FrequencyResponse(-absorbed, information, np.concatenate(pulls) / information)
