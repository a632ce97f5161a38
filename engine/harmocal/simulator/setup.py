"""What a bench file declares of its instruments, and hidden truths drawn within that."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class HiddenErrors:
    """The source of one instrument's hidden errors."""

    random: np.random.Generator
    reach: float
    """How many standard deviations a normal error may reach."""

    def deviate(self, shape: str) -> float:
        """One draw from a distribution of that shape, with a standard deviation of 1."""
        if shape == "rectangular":
            return self.random.uniform(-1, 1) * math.sqrt(3)
        if shape == "triangular":
            return self.random.triangular(-1, 0, 1) * math.sqrt(6)
        if shape == "arcsine":
            return math.cos(self.random.uniform(0, math.pi)) * math.sqrt(2)
        while True:
            normal = self.random.normal()
            if abs(normal) <= self.reach:
                return normal


@dataclass(frozen=True)
class Declared:
    """A value of a bench file, with the standard deviation and the shape of each part of its uncertainty."""

    value: float
    parts: tuple[tuple[float, str], ...] = ()

    @property
    def uncertainty(self) -> float:
        """The standard deviation of all its parts together."""
        return math.hypot(*(size for size, _ in self.parts))

    def draw(self, hidden: HiddenErrors | None) -> float:
        """The hidden truth; the declared value itself on a bench without errors."""
        if hidden is None:
            return self.value
        return self.value + sum(size * hidden.deviate(shape) for size, shape in self.parts)


def within(value: float, limit: float) -> Declared:
    """A value with a rectangular distribution of this half-width."""
    return Declared(value, ((limit / math.sqrt(3), "rectangular"),))


def about(value: float, deviation: float) -> Declared:
    """A value with a normal distribution."""
    return Declared(value, ((deviation, "normal"),))


@dataclass(frozen=True)
class Part:
    """One instrument of the bench file."""

    name: str
    model: str
    address: str | None = None
    serial: str = ""
    declared: Mapping[tuple[str, float | None], Declared] = field(default_factory=dict)
    """Its calibration data, by name and by the range or the frequency that each holds for."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Its keys in the bench file, which differ from driver to driver."""
