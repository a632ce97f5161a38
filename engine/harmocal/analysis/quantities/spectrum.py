"""The harmonic model: from Fourier coefficients and corrections to amplitudes, phases, rms and THD."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from harmocal.analysis.corrections.signal_path import Correction
from harmocal.errors import RunError
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.posteriors import detection_threshold
from harmocal.uncertainty.propagation import combine, standard_uncertainty, terms
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import DEGREE, HERTZ, ONE

UNNAMED_CHANNEL = "1"
_ROUNDING = 1e-12
"""Of the largest order. Arithmetic alone leaves errors of 1e-15 or so, even where the samples are exact."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Spectrum:
    """Of one channel, and through `channels` of those that were sampled with it.

    Lists start at order 1, so `ratio[2]` is the third harmonic's.
    """

    channel: str
    frequency: Annotated[Quantity, HERTZ]
    dc: Quantity
    amplitude: Quantity
    """As rms values."""
    ratio: Annotated[Quantity, ONE]
    phase: Annotated[Quantity, DEGREE]
    """In the sine basis, with the fundamental at 0. Undetermined for a harmonic within the noise."""
    rms: Quantity
    """Of the fitted harmonics, without DC."""
    thd: Annotated[Quantity, ONE]
    total_rms: Quantity
    """With an allowance for the orders above the fitted ones, without DC."""
    angle: Annotated[Quantity, DEGREE]
    """The phase against the time stamps. Only differences between channels mean anything."""
    in_phase: Quantity
    quadrature: Quantity
    """The amplitude's parts along and across `angle` zero. Unlike the angle, they exist within the noise too."""
    present: NDArray[np.bool_]
    """Which harmonics stand clear of the noise."""
    noise: Array
    """The uncertainty of one Fourier coefficient of each order, as an rms amplitude."""
    relative_phase: Annotated[Quantity | None, DEGREE] = None
    """Of a follower: its phase minus the leading channel's."""
    followers: Mapping[str, Spectrum] = field(default_factory=dict)
    """Of the leading channel: the others, by name."""

    @property
    def channels(self) -> Mapping[str, Spectrum]:
        """This channel and its followers, by name."""
        return {self.channel: self, **self.followers}

    @property
    def second(self) -> Spectrum | None:
        """The first follower."""
        return next(iter(self.followers.values()), None)

    @property
    def phase_shift(self) -> Annotated[Quantity | None, DEGREE]:
        """The first follower's phase minus this channel's."""
        return self.second.relative_phase if self.second else None

    @property
    def harmonics(self) -> int:
        return len(self.present)

    @property
    def thd_present(self) -> bool:
        """Whether there is any distortion to state, or only a bound on it."""
        return bool(self.present[1:].any())


def magnitude(parts: Quantity, name: str, noise_power: float | None = None) -> Quantity:
    """The root of the sum of squares of parts that may be within their noise.

    Noise adds its own power to such a sum. Linear propagation cannot see that, so what it adds is an
    input of its own; it matters only where the result is small.
    """
    root = fn.norm(parts)
    power = float(np.sum(standard_uncertainty(parts) ** 2)) if noise_power is None else noise_power
    raised = float(root) - math.sqrt(max(float(root) ** 2 - power, 0))
    return root + uncertain(f"Noise power in the {name}", 0, raised, root.unit)


def distortion(ratio: Quantity, noise: Array) -> Quantity:
    """THD from the ratios of orders 2 and up, and the noise of one coefficient of each, as a ratio."""
    return magnitude(ratio, "THD", 2 * float(noise @ noise)) if len(ratio) else quantity(0.0)


def with_followers(leader: Spectrum, followers: Sequence[Spectrum]) -> Spectrum:
    """The leading channel's spectrum, with those of the channels that were sampled with it."""
    related = {each.channel: replace(each, relative_phase=fn.wrap(each.angle - leader.angle)) for each in followers}
    return replace(leader, followers=related)


def _beyond_quadrature(parts: Array) -> float:
    """What the sum of these contributions has beyond their sum in quadrature."""
    return math.sqrt(max(float(parts.sum() ** 2 - parts @ parts), 0))


def with_common_errors(spectrum: Spectrum, u: Array, cause: str) -> Spectrum:
    """For errors of the amplitudes that the budget holds as independent, with uncertainties `u`, and that may not be.

    A jump between two samples misleads every order at once. No amplitude errs more for that, but their sums do.
    """
    amplitudes = spectrum.amplitude.value
    of_rms = _beyond_quadrature(amplitudes * u) / float(spectrum.rms)
    rms_error = uncertain(f"{cause}, common to the orders", 0, of_rms, spectrum.rms.unit)
    thd = spectrum.thd
    if float(thd) > 0:
        slopes = amplitudes / (float(thd) * amplitudes[0] ** 2)
        slopes[0] = float(thd) / amplitudes[0]
        thd += uncertain(f"{cause}, common to the ratios", 0, _beyond_quadrature(slopes * u))
    total_rms = spectrum.total_rms + rms_error * (float(spectrum.rms) / float(spectrum.total_rms))
    return replace(spectrum, rms=spectrum.rms + rms_error, total_rms=total_rms, thd=thd)


def _scaled(spectrum: Spectrum, factor: Quantity) -> Spectrum:
    return replace(
        spectrum,
        total_rms=spectrum.total_rms * factor,
        amplitude=spectrum.amplitude * factor,
        rms=spectrum.rms * factor,
        in_phase=spectrum.in_phase * factor,
        quadrature=spectrum.quadrature * factor,
    )


def scaled_to(spectrum: Spectrum, true_rms: Quantity) -> Spectrum:
    """The spectrum with its AC rms made equal to a thermal converter's, which sees the orders above m too.

    The followers' gains are tied to the leader's by their calibration, so they take the same factor.
    """
    factor = true_rms / spectrum.total_rms
    followers = {name: _scaled(follower, factor) for name, follower in spectrum.followers.items()}
    return replace(_scaled(spectrum, factor), total_rms=true_rms, followers=followers)


def spectrum_of(
    coefficients: Quantity,
    correction: Correction,
    frequency: Quantity,
    *,
    beyond: Quantity | None = None,
    channel: str = UNNAMED_CHANNEL,
) -> Spectrum:
    """`beyond` is the power of the orders above the fitted ones."""
    m = len(coefficients) // 2
    cosines = coefficients[1 : m + 1]
    sines = coefficients[m + 1 :]
    u, dof = combine(terms(coefficients), 2 * m + 1)
    # The larger of the two axes, so that lopsided noise cannot pass for a harmonic.
    sigma = np.maximum(u[1 : m + 1], u[m + 1 :])
    peak = fn.hypot(cosines, sines)
    threshold = np.array([detection_threshold(each) for each in np.minimum(dof[1 : m + 1], dof[m + 1 :])]) * sigma
    present = peak.value > np.maximum(threshold, _ROUNDING * peak.value.max())
    if not present[0]:
        raise RunError(
            "No signal: the fundamental does not stand clear of the noise.",
            "Check the connection, and that the signal is steady at the frequency used.",
        )
    amplitude = peak * correction.gain / math.sqrt(2)
    ratio = amplitude / amplitude[0]
    angle = fn.only_where(present, fn.atan2(cosines, sines) + correction.phase)
    noise = sigma * correction.gain.value / math.sqrt(2)
    rms = fn.norm(amplitude)
    along = fn.cos(correction.phase) * correction.gain / math.sqrt(2)
    across = fn.sin(correction.phase) * correction.gain / math.sqrt(2)
    return Spectrum(
        channel=channel,
        frequency=frequency,
        dc=(coefficients[0] - correction.offset) * correction.dc_gain,
        amplitude=amplitude,
        ratio=ratio,
        phase=fn.wrap(angle - np.arange(1, m + 1) * angle[0]).to(DEGREE),
        rms=rms,
        thd=distortion(ratio[1:], noise[1:] / amplitude.value[0]),
        total_rms=rms if beyond is None else fn.sqrt(rms**2 + beyond).to(rms.unit),
        angle=fn.wrap(angle).to(DEGREE),
        in_phase=sines * along - cosines * across,
        quadrature=cosines * along + sines * across,
        present=present,
        noise=noise,
    )
