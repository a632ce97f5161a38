"""The phase-delay calibration of two meters, the first of which times the second."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from harmocal.analysis.corrections.meter import Correction, Meter, same_aperture
from harmocal.analysis.quantities.spectrum import Spectrum
from harmocal.errors import InputError
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import HERTZ, ONE, SECOND, VOLT, show


@dataclass(frozen=True, eq=False)
class PhaseCalibration:
    """What the two meters' uncorrected readings of one signal differ by.

    It thus takes in the difference of their input stages. Where it is applied, the meters' own corrections at
    the calibration's frequencies are taken out again as quantities, and so their uncertainties cancel.
    """

    delay: Annotated[Quantity, SECOND]
    """How much later the second meter seems to sample."""
    gain_ratio: Annotated[Quantity, ONE]
    """The first meter's reading of the fundamental over the second's."""
    meters: tuple[str, str]
    ranges: tuple[float, float]
    aperture: float
    frequencies: Array
    """Of the harmonics that gave the delay, the fundamental first."""
    weights: Array
    """The delay is the sum of these times the phase differences."""
    level: float

    def require(self, meters: Sequence[Meter], ranges: Sequence[float], aperture: float) -> None:
        def ranges_text(pair: Sequence[float]) -> str:
            return " and ".join(show(each, VOLT) for each in pair)

        names = tuple(meter.name for meter in meters)
        for holds, made, used in (
            (names == self.meters, f"the meters {self.meters}", str(names)),
            (tuple(ranges) == self.ranges, f"the ranges {ranges_text(self.ranges)}", ranges_text(ranges)),
            (
                same_aperture(aperture, self.aperture),
                f"an aperture of {show(self.aperture, SECOND)}",
                show(aperture, SECOND),
            ),
        ):
            if not holds:
                raise InputError(
                    f"The phase-delay calibration holds for {made}, and this measurement uses {used}.",
                    "Calibrate again for this measurement, or measure as it was calibrated.",
                )

    def apply(
        self, second: Correction, meters: Sequence[Meter], frequencies: Quantity, gain: Quantity | None
    ) -> Correction:
        """The second meter's correction, tied to the first meter, whose checked gain is `gain`."""
        own = quantity(self.frequencies, HERTZ)
        one, other = (
            meter.correction(own, meter_range, self.aperture, self.level, checked)
            for meter, meter_range, checked in zip(meters, self.ranges, (gain, None), strict=True)
        )
        delay = self.delay + fn.total((other.phase - one.phase).to(ONE) * quantity(self.weights, SECOND))
        factor = self.gain_ratio * one.gain[0] / other.gain[0]
        phase = second.phase - 2 * math.pi * frequencies * delay
        return replace(second, gain=second.gain * factor, phase=phase, dc_gain=second.dc_gain * factor)


def compare(
    first: Spectrum, second: Spectrum, frequency: float, like: PhaseCalibration | None = None
) -> tuple[Quantity, Quantity, Array, Array]:
    """From uncorrected spectra: the delay, the gain ratio, and the frequencies and weights used."""
    differences = fn.wrap(second.angle - first.angle).to(ONE)
    if like is None:
        u = standard_uncertainty(differences)
        orders = np.flatnonzero(first.present & second.present & (u < 0.01)) + 1
        speeds, precision = 2 * math.pi * frequency * orders, 1 / np.maximum(u[orders - 1], 1e-12) ** 2
        weights = speeds * precision / (speeds**2 @ precision)
    else:
        orders, weights = np.round(like.frequencies / like.frequencies[0]).astype(int), like.weights
    delay = fn.total(differences[orders - 1] * quantity(weights, SECOND))
    return delay, first.amplitude[0] / second.amplitude[0], frequency * orders, weights
