"""What a source is to give: for each named output, components by frequency."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from harmocal.analysis.waveform import Complex
from harmocal.errors import InputError
from harmocal.uncertainty.units import AMPERE, DEGREE, HERTZ, VOLT, Unit, show

_ROUNDING = 1e-12
"""A frequency that is within this fraction of a multiple of the fundamental is that harmonic's."""
_POINTS_PER_PERIOD = 256
"""Of the highest order, in the search for a peak. It is then found to 1e-4 of that order's amplitude."""
_LEAST_ORDERS = 16


@dataclass(frozen=True, kw_only=True)
class Component:
    """One term, √2 × rms × sin(2π × frequency × t + phase). Time 0 is a rising zero of its output's fundamental."""

    frequency: float
    rms: float
    phase: float = 0.0
    """In radians."""

    def order(self, fundamental: float) -> int | None:
        """Which harmonic it is; None for an interharmonic or a sideband."""
        order = round(self.frequency / fundamental)
        harmonic = order >= 1 and math.isclose(self.frequency, order * fundamental, rel_tol=_ROUNDING)
        return order if harmonic else None


@dataclass(frozen=True)
class HarmonicSignal:
    """A voltage or a current of harmonics alone, as a source that is set by orders takes it."""

    unit: Unit
    components: tuple[tuple[int, float, float], ...]
    """Order, rms value and phase in radians, from the fundamental up. A harmonic's phase is in the sine basis,
    against its own fundamental; the fundamental's is against the voltage's."""

    @property
    def highest_order(self) -> int:
        return self.components[-1][0]

    @property
    def rms(self) -> float:
        return math.hypot(*(rms for _, rms, _ in self.components))

    def coefficients(self) -> Complex:
        """From order 0, with the fundamental at phase 0."""
        found = np.zeros(self.highest_order + 1, np.complex128)
        for order, rms, phase in self.components:
            own_phase = phase if order > 1 else 0.0
            found[order] = rms / math.sqrt(2) * np.exp(1j * own_phase) / 1j
        return found

    @property
    def peak(self) -> float:
        points = _POINTS_PER_PERIOD * max(self.highest_order, _LEAST_ORDERS)
        return float(np.abs(np.fft.irfft(self.coefficients() * points, points)).max())

    def __str__(self) -> str:
        (_, fundamental, shift), *harmonics = self.components
        first = show(fundamental, self.unit, 7)
        parts = [f"{first} at {show(shift, DEGREE)}" if shift else first]
        for order, rms, phase in harmonics:
            parts.append(f"order {order}: {100 * rms / fundamental:.6g} % at {show(phase, DEGREE)}")
        return "; ".join(parts)


@dataclass(frozen=True, kw_only=True)
class Output:
    """A voltage or a current: a fundamental, and further components at any frequencies."""

    unit: Unit
    frequency: float
    fundamental: float
    """Its rms value."""
    shift: float = 0.0
    """The angle by which its fundamental leads the first voltage's, in radians."""
    further: tuple[Component, ...] = ()

    def __post_init__(self) -> None:
        seen = set()
        for component in self.components:
            order = component.order(self.frequency)
            frequency = order * self.frequency if order else component.frequency
            if not frequency > 0 or frequency in seen:
                raise InputError(
                    f"An output cannot have {'two components' if frequency > 0 else 'a component'} "
                    f"at {show(frequency, HERTZ, 9)}.",
                    "Give each frequency once, and above 0 Hz.",
                )
            seen.add(frequency)

    @property
    def components(self) -> tuple[Component, ...]:
        """In rising frequency, with the fundamental."""
        components = (Component(frequency=self.frequency, rms=self.fundamental), *self.further)
        return tuple(sorted(components, key=lambda each: each.frequency))

    @property
    def interharmonics(self) -> tuple[Component, ...]:
        """The components that are no harmonics."""
        return tuple(each for each in self.components if each.order(self.frequency) is None)

    @property
    def _harmonics(self) -> HarmonicSignal:
        components = []
        for each in self.components:
            order = each.order(self.frequency)
            if order is not None:
                components.append((order, each.rms, self.shift if order == 1 else each.phase))
        return HarmonicSignal(self.unit, tuple(components))

    @property
    def rms(self) -> float:
        return math.hypot(*(each.rms for each in self.components))

    @property
    def peak(self) -> float:
        """An upper bound: sooner or later, the crest of each interharmonic may meet that of the harmonics."""
        return self._harmonics.peak + math.sqrt(2) * sum(each.rms for each in self.interharmonics)

    def as_harmonics(self) -> HarmonicSignal:
        """By orders. An output that holds anything else is refused, so that nothing is left out unnoticed."""
        if self.interharmonics:
            raise InputError(
                f"The component at {show(self.interharmonics[0].frequency, HERTZ, 9)} is no harmonic of "
                f"{show(self.frequency, HERTZ, 9)}, and this instrument or step takes harmonics only.",
                "Leave it out, or use one that takes components at any frequency.",
            )
        return self._harmonics

    def __str__(self) -> str:
        parts = [str(self._harmonics)]
        for each in self.interharmonics:
            share = 100 * each.rms / self.fundamental
            parts.append(f"{show(each.frequency, HERTZ, 9)}: {share:.6g} % at {show(each.phase, DEGREE)}")
        return "; ".join(parts)


@dataclass(frozen=True)
class Stimulus:
    """The outputs of one source, by name, such as U1 and I1. They share one fundamental frequency.

    `voltage`, `current` and `mixtures` are for sources of one voltage and one current that are set by orders.
    They refuse a stimulus that they cannot show in full.
    """

    outputs: Mapping[str, Output]

    def __post_init__(self) -> None:
        if len({output.frequency for output in self.outputs.values()}) != 1:
            raise InputError("A stimulus needs outputs with one fundamental frequency.", "Give each the same.")
        if not all(output.unit in (VOLT, AMPERE) for output in self.outputs.values()):
            raise InputError("An output is a voltage or a current.", "Give it the unit V or A.")

    @property
    def frequency(self) -> float:
        """Of the fundamental."""
        return next(iter(self.outputs.values())).frequency

    def _by_unit(self) -> dict[Unit, HarmonicSignal]:
        signals = {output.unit: output.as_harmonics() for output in self.outputs.values()}
        if len(signals) < len(self.outputs):
            raise InputError(
                f"The stimulus has the outputs {', '.join(self.outputs)}, and this instrument or step takes "
                "one voltage and one current at most.",
                "Leave out the others, or use one that takes named outputs.",
            )
        return signals

    @property
    def voltage(self) -> HarmonicSignal | None:
        return self._by_unit().get(VOLT)

    @property
    def current(self) -> HarmonicSignal | None:
        return self._by_unit().get(AMPERE)

    @property
    def mixtures(self) -> list[HarmonicSignal]:
        """The voltage and the current, as far as there are any."""
        return self.harmonic_signals()

    def harmonic_signals(self) -> list[HarmonicSignal]:
        """The voltage and then the current. Anything but one of each, of harmonics alone, is refused."""
        signals = self._by_unit()
        return [signals[unit] for unit in (VOLT, AMPERE) if unit in signals]

    def __str__(self) -> str:
        units = [output.unit for output in self.outputs.values()]
        named = len(set(units)) < len(units)
        texts = (f"{name}: {output}" if named else str(output) for name, output in self.outputs.items())
        return f"{show(self.frequency, HERTZ, 9)}, {' and '.join(texts)}"
