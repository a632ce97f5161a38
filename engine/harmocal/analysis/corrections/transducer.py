"""Dividers and shunts: their certificates' tables, interpolated, and the meter's loading."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from harmocal.analysis.corrections.signal_path import Correction
from harmocal.errors import InputError
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.inputs import bounded
from harmocal.uncertainty.quantity import Quantity, linear, quantity
from harmocal.uncertainty.units import HERTZ, OHM, show

_EDGE = 1e-3
"""A source set to the table's first or last frequency is measured a little beyond it half of the time."""
_POINTS_OF_A_CURVE = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Transducer:
    """A divider or a shunt in one run."""

    name: str
    frequencies: Array
    factor: Quantity
    """Its input over its output: a plain ratio, or amperes for a volt."""
    phase: Quantity
    """Of its output against its input."""
    output_resistance: float
    load_capacitance: Quantity
    _factor_bend: Quantity
    _phase_bend: Quantity
    """How much of its limit the interpolation errs by, from −1 to 1."""

    @classmethod
    def of(
        cls, name: str, frequencies: Array, factor: Quantity, phase: Quantity, resistance: float, load: Quantity
    ) -> Transducer:
        """From the columns of its certificate, its output resistance and the capacitance that loads it."""
        return cls(
            name=name,
            frequencies=frequencies,
            factor=factor,
            phase=phase,
            output_resistance=resistance,
            load_capacitance=load,
            _factor_bend=bounded(f"Interpolation of the ratio ({name})", 0, 1),
            _phase_bend=bounded(f"Interpolation of the phase ({name})", 0, 1),
        )

    def _interpolate(self, table: Quantity, bend: Quantity, wanted: Array) -> Quantity:
        """Along straight lines. The curvature of the neighbouring points bounds what those miss."""
        known = self.frequencies
        weights = np.array([np.interp(wanted, known, row) for row in np.eye(len(known))]).T
        found = linear(lambda x: weights @ x, table)
        if len(known) < _POINTS_OF_A_CURVE:
            return found
        slopes = np.diff(table.value) / np.diff(known)
        curvature = np.abs(np.diff(slopes) / (known[2:] - known[:-2]))
        # For each segment, the greater of the curvatures at its two ends.
        beside = np.maximum(np.append(curvature[0], curvature), np.append(curvature, curvature[-1]))
        segment = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
        limit = beside[segment] * np.abs((wanted - known[segment]) * (known[segment + 1] - wanted))
        return found + bend * quantity(limit, table.unit)

    def require(self, lowest: float, highest: float) -> None:
        """Refuse a band that the certificate does not cover."""
        first, last = self.frequencies[[0, -1]]
        if lowest < first * (1 - _EDGE) or highest > last * (1 + _EDGE):
            raise InputError(
                f"The certificate of '{self.name}' covers {show(first, HERTZ)} to {show(last, HERTZ)}, and "
                f"{show(lowest, HERTZ, 4)} to {show(highest, HERTZ, 4)} is needed. Nothing is extrapolated.",
                "Ask for fewer harmonics, or have it calibrated over a wider band.",
            )

    def ahead_of(self, meter: Correction, frequencies: Quantity, input_resistance: Quantity) -> Correction:
        """The correction from the meter's readings to this transducer's input."""
        wanted = frequencies.value
        self.require(float(wanted[0]), float(wanted[-1]))
        source = quantity(self.output_resistance, OHM)
        resistive = 1 + source / input_resistance
        reactive = 2 * math.pi * frequencies * source * self.load_capacitance
        factor = self._interpolate(self.factor, self._factor_bend, wanted) * fn.hypot(resistive, reactive)
        phase = fn.atan2(reactive, resistive) - self._interpolate(self.phase, self._phase_bend, wanted)
        at_dc = self.factor[0] * resistive if self.frequencies[0] == 0 else quantity(math.nan, self.factor.unit)
        return Correction(
            gain=meter.gain * factor, phase=meter.phase + phase, dc_gain=meter.dc_gain * at_dc, offset=meter.offset
        )
