"""What can be said of a harmonic near the noise: the posteriors of its amplitude and of its phase."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from harmocal.uncertainty.distributions import Array

FALSE_ALARM = 1e-6
"""The probability that noise alone is taken for a harmonic, at one order."""
_PHASE_REACH = 10
"""The phase's posterior is integrated over this many of its standard deviations, or else over half a turn."""
_PHASE_POINTS = 2001


def detection_threshold(dof: float) -> float:
    """The fitted amplitude, over the uncertainty of one coefficient, that noise rarely reaches.

    Half its square is F with 2 and `dof` degrees of freedom. It is 5.26 when the noise is well known.
    """
    level = -2 * math.log(FALSE_ALARM)
    if dof == math.inf:
        return math.sqrt(level)
    return math.sqrt(dof * math.expm1(level / dof))


def rice_quantile(probability: float, amplitude: Array, sigma: Array) -> Any:
    """A quantile of the amplitude's posterior, Rice(fitted amplitude, σ)."""
    ratio = np.divide(amplitude, sigma, out=np.zeros_like(amplitude), where=sigma > 0)
    return np.where(sigma > 0, sigma * np.sqrt(special.chndtrix(probability, 2, ratio**2)), amplitude)


def phase_density(offset: Any, ratio: Any) -> Any:
    """The phase's posterior at `offset` from its estimate, for a fitted amplitude of `ratio` σ."""
    rho = ratio**2 / 2
    along = np.sqrt(rho) * np.cos(offset)
    peak = along / math.sqrt(4 * math.pi) * np.exp(-rho * np.sin(offset) ** 2) * (1 + special.erf(along))
    return np.exp(-rho) / (2 * math.pi) + peak


def phase_half_width(probability: float, ratio: float) -> float:
    """The half-width in radians that holds the probability of the phase's posterior."""
    reach = min(math.pi, _PHASE_REACH / ratio) if ratio else math.pi
    offsets = np.linspace(0, reach, _PHASE_POINTS)
    density = phase_density(offsets, ratio)
    # The trapezoidal rule, doubled for the two sides.
    held = np.concatenate([[0], np.cumsum((density[1:] + density[:-1]) * offsets[1])])
    return float(np.interp(probability, held, offsets))
