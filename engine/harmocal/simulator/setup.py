"""What a bench file declares of its instruments, and hidden truths drawn within that."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Declared:
    """A figure of a bench file: its value, and the standard deviation and shape of each part of its doubt."""

    value: float
    parts: tuple[tuple[float, str], ...] = ()

    def draw(self, lot: Lot | None) -> float:
        """The hidden truth; the declared value itself on a bench without errors."""
        if lot is None:
            return self.value
        return self.value + sum(size * lot.deviate(shape) for size, shape in self.parts)


@dataclass(frozen=True)
class Lot:
    """The source of one instrument's hidden errors."""

    random: np.random.Generator
    reach: float
    """How many standard deviations a normal error may reach."""

    def deviate(self, shape: str) -> float:
        if shape == "rectangular":
            return self.random.uniform(-1, 1) * math.sqrt(3)
        if shape == "triangular":
            return self.random.triangular(-1, 0, 1) * math.sqrt(6)
        if shape == "arcsine":
            return math.cos(self.random.uniform(0, math.pi)) * math.sqrt(2)
        while abs(normal := self.random.normal()) > self.reach:
            pass
        return normal


def within(value: float, limit: float) -> Declared:
    return Declared(value, ((limit / math.sqrt(3), "rectangular"),))


def about(value: float, deviation: float) -> Declared:
    return Declared(value, ((deviation, "normal"),))


@dataclass(frozen=True)
class Part:
    """One instrument of the bench file."""

    name: str
    model: str
    address: str | None = None
    serial: str = ""
    declared: Mapping[tuple[str, float | None], Declared] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
