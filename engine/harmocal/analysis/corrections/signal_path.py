"""The one model of what a digitiser does to a signal, for bursts and for recordings.

It is Swerlein's (1991), as extended by Kyriazis (2005): a reading is the mean, over the aperture, of the
input after a low-pass stage.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import SECOND


@dataclass(frozen=True, kw_only=True)
class Correction:
    """What turns fitted coefficients into those of the signal: a factor and an angle for each order."""

    gain: Quantity
    phase: Quantity
    dc_gain: Quantity
    offset: Quantity


UNCORRECTED = Correction(gain=quantity(1.0), phase=quantity(0.0), dc_gain=quantity(1.0), offset=quantity(0.0))


def time_constant(corner: Quantity) -> Quantity:
    """Of a pole or a zero at this frequency."""
    return 1 / (2 * math.pi * corner)


@dataclass(frozen=True, eq=False, kw_only=True)
class SignalPath:
    """From a digitiser's input to its readings. What is None is neither corrected for nor in the budget."""

    gain: Quantity
    """The factor that corrects a reading at DC."""
    offset: Quantity
    aperture: Quantity
    pole: Quantity | None = None
    zero: Quantity | None = None
    """The time constants of the input stage."""
    dissipation: Quantity | None = None
    loss_time: float = 0.0
    """The resistance times the capacitance that has that dissipation factor."""

    def correction(self, frequencies: Quantity) -> Correction:
        """What undoes this path at these frequencies."""
        angular = 2 * math.pi * frequencies
        half_aperture = angular * self.aperture / 2
        pole = quantity(0.0) if self.pole is None else angular * self.pole
        response = fn.hypot(1, pole) / fn.sinc(half_aperture)
        # Time stamps mark the start of the aperture, so a component appears half an aperture early.
        phase = fn.atan(pole) - half_aperture
        if self.dissipation is not None:
            response = response * (1 + angular * quantity(self.loss_time, SECOND) * self.dissipation)
        if self.zero is not None:
            zero = angular * self.zero
            response = response / fn.hypot(1, zero)
            phase = phase - fn.atan(zero)
        return Correction(gain=self.gain * response, phase=phase, dc_gain=self.gain, offset=self.offset)
