"""Shapes of distributions, each standardised to mean 0 and standard deviation 1 (Student's t to scale 1)."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array = NDArray[np.floating[Any]]

_POLAR_DOFS = (1, 200)
"""The degrees of freedom for which single precision serves the polar form of Student's t."""
_NEARLY_CENTRED = 1e-5
_SMALL_RATE = 1e-2
"""Within these, the closed forms of the truncated exponential lose their digits, and series take over."""


class Distribution(ABC):
    """A standardised shape."""

    name: ClassVar[str]
    half_width: ClassVar[float] = math.inf
    """The half-width of a symmetric bounded shape over its standard deviation."""
    long_tailed: ClassVar[bool] = False
    """Whether its tails may matter even where it is a small part of a sum."""

    @abstractmethod
    def cdf(self, x: Array) -> Any:
        """The probability of a value below x."""

    @abstractmethod
    def quantile(self, probability: Any) -> Any:
        """The inverse of `cdf`."""

    def draw(self, random: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """An array of trials. Stored Monte Carlo results depend on exactly how each shape is drawn."""
        return np.asarray(self.quantile(random.random(shape)))


@dataclass(frozen=True)
class Normal(Distribution):
    name = "normal"

    def cdf(self, x: Array) -> Any:
        return special.ndtr(x)

    def quantile(self, probability: Any) -> Any:
        return special.ndtri(probability)

    def draw(self, random: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return random.standard_normal(shape)


@dataclass(frozen=True)
class StudentT(Distribution):
    name = "t"
    dof: float

    def cdf(self, x: Array) -> Any:
        return special.stdtr(self.dof, x)

    def quantile(self, probability: Any) -> Any:
        return special.stdtrit(self.dof, probability)

    def draw(self, random: np.random.Generator, shape: tuple[int, ...]) -> Array:
        # Bailey's polar form (Math. Comp. 62, 1994): t = cos θ·√(ν(w^(−2/ν) − 1)), for uniform w and θ. Single
        # precision is ample for a deviation. numpy's standard_t cannot replace it: it gives other numbers from the
        # same seed, so stored results would move by their sampling noise and no longer be reproduced.
        fewest, most = _POLAR_DOFS
        if not fewest <= self.dof <= most:
            return random.standard_t(self.dof, shape)
        radius = 1 - random.random(shape, dtype=np.float32)
        np.log(radius, out=radius)
        radius *= np.float32(-2 / self.dof)
        np.exp(radius, out=radius)
        radius -= 1
        radius *= np.float32(self.dof)
        np.sqrt(radius, out=radius)
        return np.multiply(radius, _random_cosine(random, shape), dtype=np.float64)


def _random_cosine(random: np.random.Generator, shape: tuple[int, ...]) -> NDArray[np.float32]:
    angle = random.random(shape, dtype=np.float32)
    angle *= np.float32(math.pi)
    return np.cos(angle, out=angle)


@dataclass(frozen=True)
class Rectangular(Distribution):
    name = "rectangular"
    half_width = math.sqrt(3)

    def cdf(self, x: Array) -> Any:
        return np.clip((x / self.half_width + 1) / 2, 0, 1)

    def quantile(self, probability: Any) -> Any:
        return (probability - 0.5) * (2 * self.half_width)

    def draw(self, random: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return random.uniform(-self.half_width, self.half_width, shape)


@dataclass(frozen=True)
class Triangular(Distribution):
    name = "triangular"
    half_width = math.sqrt(6)

    def cdf(self, x: Array) -> Any:
        t = np.clip(x / self.half_width, -1, 1)
        return 0.5 + t - t * np.abs(t) / 2

    def quantile(self, probability: Any) -> Any:
        side = 2 * probability - 1
        return np.sign(side) * (1 - np.sqrt(1 - np.abs(side))) * self.half_width


@dataclass(frozen=True)
class Arcsine(Distribution):
    name = "arcsine"
    half_width = math.sqrt(2)

    def cdf(self, x: Array) -> Any:
        return 0.5 + np.arcsin(np.clip(x / self.half_width, -1, 1)) / math.pi

    def quantile(self, probability: Any) -> Any:
        return -np.cos(math.pi * probability) * self.half_width

    def draw(self, random: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return np.multiply(_random_cosine(random, shape), self.half_width, dtype=np.float64)


@dataclass(frozen=True)
class Exponential(Distribution):
    name = "exponential"

    def cdf(self, x: Array) -> Any:
        return -np.expm1(-np.maximum(x + 1, 0))

    def quantile(self, probability: Any) -> Any:
        return -np.log1p(-probability) - 1


@dataclass(frozen=True)
class HalfNormal(Distribution):
    name = "half-normal"
    mean = math.sqrt(2 / math.pi)
    deviation = math.sqrt(1 - 2 / math.pi)
    """Both as fractions of the root of the second moment."""

    def cdf(self, x: Array) -> Any:
        return special.erf(np.maximum(x * self.deviation + self.mean, 0) / math.sqrt(2))

    def quantile(self, probability: Any) -> Any:
        return (special.erfinv(probability) * math.sqrt(2) - self.mean) / self.deviation


@dataclass(frozen=True)
class TruncatedExponential(Distribution):
    """The maximum-entropy shape between two limits, with its mean at `position` (0 to 1) of the way."""

    name = "truncated exponential"
    position: float

    @cached_property
    def rate(self) -> float:
        """λ times the distance between the limits, seen from the limit nearer to the mean."""
        from scipy.optimize import brentq

        near = min(self.position, 1 - self.position)
        if near > 0.5 - _NEARLY_CENTRED:
            return max(12 * (0.5 - near), 1e-9)  # never zero, which `cdf` would divide by

        def excess_of_mean(rate: float) -> float:
            return 1 / rate + math.exp(-rate) / math.expm1(-rate) - near

        return float(brentq(excess_of_mean, _NEARLY_CENTRED, 2 / near, xtol=1e-14))

    @cached_property
    def deviation(self) -> float:
        """The standard deviation over the distance between the limits."""
        rate = self.rate
        if rate < _SMALL_RATE:
            return math.sqrt(1 / 12 - rate**2 / 240)
        return math.sqrt(1 / rate**2 - math.exp(-rate) / math.expm1(-rate) ** 2)

    def cdf(self, x: Array) -> Any:
        along = np.clip(x * self.deviation + self.position, 0, 1)
        if self.position <= 0.5:
            return np.expm1(-self.rate * along) / math.expm1(-self.rate)
        return 1 - np.expm1(-self.rate * (1 - along)) / math.expm1(-self.rate)

    def quantile(self, probability: Any) -> Any:
        if self.position <= 0.5:
            along = self._distance_from_nearer_limit(probability)
        else:
            along = 1 - self._distance_from_nearer_limit(1 - probability)
        return (along - self.position) / self.deviation

    def _distance_from_nearer_limit(self, probability: Any) -> Any:
        return -np.log1p(probability * math.expm1(-self.rate)) / self.rate


NORMAL = Normal()
RECTANGULAR = Rectangular()
TRIANGULAR = Triangular()
ARCSINE = Arcsine()
