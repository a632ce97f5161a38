"""What a fit's residual says of the noise, and of the orders above the fitted ones."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from harmocal.analysis.fitting.fit import Fit
from harmocal.analysis.profile import RangeProfile
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.inputs import bounded, multivariate
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import VOLT

POWER_BEYOND = "Power above the fitted orders"
_ORDERS_SUMMED = 200
"""Times the fitted orders. The power of a wave with jumps falls as 1/l², so the rest is half a per cent."""
LEAST_SEEN = 0.1
"""The share of order m + 1's power that the meter is taken to see, even at a null of its aperture."""


def white_noise(fit: Fit, name: str) -> Quantity:
    """The coefficients with the published noise estimate, which takes all of the residual for noise."""
    return multivariate(name, fit.coefficients, fit.root * fit.noise, dof=fit.dof)


def beyond_white_noise(u: Array, fit: Fit) -> Array:
    """The part of each coefficient's uncertainty `u` that `white_noise` does not already stand for."""
    noise = fit.noise * np.linalg.norm(fit.root, axis=1)
    return np.asarray(np.sqrt(np.maximum(u**2 - noise**2, 0)))


def noise_diagnostics(fit: Fit) -> dict[str, float]:
    """The residual, and the posterior of its variance under Jeffreys' prior."""
    mean = fit.residual_sum / (fit.dof - 2)
    return {"residual": fit.noise, "noise_variance": mean, "noise_variance_u": mean * math.sqrt(2 / (fit.dof - 4))}


def repeat_noise(fits: Sequence[Fit], repeats: int, name: str) -> list[Quantity]:
    """Each channel's coefficients with the scatter between bursts taken at the same delay.

    Each difference is carried through the fit as it is. Nothing is assumed of its form, so jitter and
    drift count with the correlations that they really have, between channels too, and orders above m
    do not count at all.
    """
    influences = np.hstack([fit.influences() for fit in fits])
    sweeps = influences.reshape(repeats, -1, influences.shape[1])
    factor = (sweeps - sweeps.mean(axis=0)).reshape(influences.shape).T * math.sqrt(repeats / (repeats - 1))
    if factor.shape[1] > factor.shape[0]:
        factor = np.asarray(np.linalg.qr(factor.T, mode="r")).T  # the same covariance in fewer columns
    values = np.concatenate([fit.coefficients for fit in fits])
    together = multivariate(name, values, factor, dof=sweeps.shape[1] * (repeats - 1))
    size = len(fits[0].coefficients)
    return [together[start : start + size] for start in range(0, len(values), size)]


def power_beyond(seen: float, fit: Fit, figures: RangeProfile, aperture: float) -> Quantity:
    """The true power of the orders above m, from what the meter saw of it, by revision 1 of the method.

    It lies between the case of all in order m + 1 and that of a wave with jumps.
    """
    orders = np.arange(fit.harmonics + 1, _ORDERS_SUMMED * (fit.harmonics + 1))
    passed = figures.attenuation(orders * fit.frequency, aperture) ** 2
    all_in_next = 1 / max(float(passed[0]), LEAST_SEEN)
    with_jumps = float(np.sum(orders**-2.0) / np.sum(passed / orders**2))
    least, most = sorted([all_in_next, with_jumps])
    seen = max(seen, 0)
    return bounded(POWER_BEYOND, seen * (least + most) / 2, seen * (most - least) / 2, VOLT**2)
