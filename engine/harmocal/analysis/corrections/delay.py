"""The phase-delay calibration of meters that sample together: the leader times each follower."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.corrections.signal_path import Correction
from harmocal.analysis.quantities.spectrum import Spectrum
from harmocal.errors import InputError
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import HERTZ, ONE, SECOND, VOLT, show

USABLE_PHASE = 0.01
"""In radians. An order whose phase difference is less certain does not count towards the delay."""
EXACT_PHASE = 1e-12
"""In radians. It keeps the weight of a phase with no noise finite."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FollowerCalibration:
    """What one follower's uncorrected readings of a signal differ by from the leader's."""

    delay: Annotated[Quantity, SECOND]
    """How much later the follower seems to sample."""
    gain_ratio: Annotated[Quantity, ONE]
    """The leader's reading of the fundamental over the follower's."""
    range: float
    frequencies: Array
    """Of the harmonics that gave the delay, the fundamental first."""
    weights: Array
    """The delay is the sum of these times the phase differences."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PhaseCalibration:
    """A delay and a gain ratio for each follower, against the leader.

    They take in the difference of the input stages. Where they are applied, the meters' own corrections at
    the calibration's frequencies are taken out again as quantities, and so their uncertainties cancel.
    """

    leader: str
    range: float
    """The leader's."""
    followers: Mapping[str, FollowerCalibration]
    """By the bench file's names for the meters."""
    aperture: float
    level: float
    """The rms value of the signal."""

    @property
    def _first(self) -> FollowerCalibration:
        return next(iter(self.followers.values()))

    @property
    def delay(self) -> Annotated[Quantity, SECOND]:
        """The first follower's."""
        return self._first.delay

    @property
    def gain_ratio(self) -> Annotated[Quantity, ONE]:
        """The first follower's."""
        return self._first.gain_ratio

    @property
    def frequencies(self) -> Array:
        """The first follower's."""
        return self._first.frequencies

    @property
    def weights(self) -> Array:
        """The first follower's."""
        return self._first.weights

    @property
    def meters(self) -> tuple[str, ...]:
        """The leader first."""
        return (self.leader, *self.followers)

    @property
    def ranges(self) -> tuple[float, ...]:
        """Of `meters`."""
        return (self.range, *(each.range for each in self.followers.values()))

    def require(self, meters: Sequence[Meter], ranges: Sequence[float], aperture: float) -> None:
        """Refuse a measurement that this does not hold for. It may use any of the followers, in any order."""
        names = tuple(meter.name for meter in meters)
        if names[0] != self.leader or not set(names[1:]) <= self.followers.keys():
            raise _does_not_hold(f"the meters {self.meters}", str(names))
        calibrated = [self.range, *(self.followers[name].range for name in names[1:])]
        if list(ranges) != calibrated:
            raise _does_not_hold(f"the ranges {ranges_text(calibrated)}", ranges_text(ranges))
        if not all(meter.profile.timing.same_aperture(aperture, self.aperture) for meter in meters):
            raise _does_not_hold(f"an aperture of {show(self.aperture, SECOND)}", show(aperture, SECOND))

    def apply(
        self, own: Correction, *, leader: Meter, follower: Meter, frequencies: Quantity, gain: Quantity | None
    ) -> Correction:
        """A follower's `own` correction, tied to the leader, whose checked gain is `gain`."""
        found = self.followers[follower.name]
        calibrated_at = quantity(found.frequencies, HERTZ)
        leading = leader.correction(calibrated_at, self.range, self.aperture, self.level, gain)
        following = follower.correction(calibrated_at, found.range, self.aperture, self.level)
        delay = found.delay + fn.total((following.phase - leading.phase).to(ONE) * quantity(found.weights, SECOND))
        factor = found.gain_ratio * leading.gain[0] / following.gain[0]
        phase = own.phase - 2 * math.pi * frequencies * delay
        return replace(own, gain=own.gain * factor, phase=phase, dc_gain=own.dc_gain * factor)


def ranges_text(ranges: Sequence[float]) -> str:
    """Such as "10 V and 1 V"."""
    return " and ".join(show(each, VOLT) for each in ranges)


def _does_not_hold(calibrated: str, used: str) -> InputError:
    return InputError(
        f"The phase-delay calibration holds for {calibrated}, and this measurement uses {used}.",
        "Calibrate again for this measurement, or measure as it was calibrated.",
    )


def compare(
    leader: Spectrum, follower: Spectrum, *, frequency: float, range: float, like: FollowerCalibration | None = None
) -> FollowerCalibration:
    """From uncorrected spectra of one signal. With `like`, that calibration's orders and weights are used."""
    differences = fn.wrap(follower.angle - leader.angle).to(ONE)
    if like is None:
        # The weighted least-squares line through the origin, of phase difference against angular frequency.
        u = standard_uncertainty(differences)
        orders = np.flatnonzero(leader.present & follower.present & (u < USABLE_PHASE)) + 1
        angular = 2 * math.pi * frequency * orders
        precision = 1 / np.maximum(u[orders - 1], EXACT_PHASE) ** 2
        weights = angular * precision / (angular**2 @ precision)
    else:
        orders = np.round(like.frequencies / like.frequencies[0]).astype(int)
        weights = like.weights
    return FollowerCalibration(
        delay=fn.total(differences[orders - 1] * quantity(weights, SECOND)),
        gain_ratio=leader.amplitude[0] / follower.amplitude[0],
        range=range,
        frequencies=frequency * orders,
        weights=weights,
    )
