"""What adds rows of its own to an input's main uncertainty: a data sheet, drift, a counting phase meter."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Annotated

import numpy as np

from harmocal.analysis.error_models.phase_meter import CountingPhaseMeter
from harmocal.budgets.written import Value, Width
from harmocal.errors import InputError
from harmocal.files.schema import Angle, Date, Hertz, Positive, Schema, Seconds, amount
from harmocal.uncertainty.distributions import NORMAL, RECTANGULAR, Array, Distribution
from harmocal.uncertainty.units import ONE, Unit

_DAYS_A_YEAR = 365.25
Share = Annotated[float, amount(ONE, least=0, most=1)]


@dataclass(frozen=True, eq=False)
class Addition:
    """A further row of an input's budget, in SI."""

    name: str
    u: Array | float
    shape: Distribution
    shift: Array | float = 0
    """What it adds to the input's value."""


class Specification(Schema):
    of_reading: Share = 0
    of_range: Share = 0
    range: Width | None = None
    plus: Width | None = None
    """A fixed part."""
    reading: Value | None = None
    """The reading that it applies to, if that is not the input's value."""
    k: Positive | None = None
    """Given if the figure is normal with this coverage factor; otherwise it is a rectangular limit."""

    def addition(self, unit: Unit, value: Array) -> Addition:
        """For an input of this unit and value."""
        if self.of_reading and not self.reading and not np.any(value):
            raise InputError("'of_reading' has no reading to apply to, since the value is 0.", "Add 'reading'.")
        reading = self.reading.resolve(unit).value if self.reading else value
        limit = self.of_reading * np.abs(reading)
        if self.plus:
            limit = limit + self.plus.width(unit, reading)
        if self.range:
            limit = limit + self.of_range * self.range.resolve(unit).value
        if self.k:
            return Addition("specification", limit / self.k, NORMAL)
        return Addition("specification", limit / RECTANGULAR.half_width, RECTANGULAR)


class Drift(Schema):
    per_year: Value | None = None
    """The known drift, which is corrected for."""
    limit_per_year: Width | None = None
    """The limit of the drift that is not known, taken as rectangular."""
    since: Date | None = None
    """The day of the calibration. In a bench file it defaults to the certificate's."""
    until: Date | None = None
    """By default, the day of the run."""

    def _years(self, today: date, calibrated: date | None) -> float:
        since = self.since or calibrated
        if since is None:
            raise InputError("The drift has no starting day.", "Add 'since', the day of the calibration.")
        until = self.until or today
        if until < since:
            raise InputError(f"The drift starts on {since}, which is still to come.", "Correct the date.")
        return (until - since).days / _DAYS_A_YEAR

    def addition(self, unit: Unit, value: Array, *, today: date, calibrated: date | None) -> Addition:
        """For an input of this unit and value, whose certificate is of the day `calibrated`."""
        years = self._years(today, calibrated)
        shift = self.per_year.change(unit, value) * years if self.per_year else 0
        limit = self.limit_per_year.width(unit, value) * years if self.limit_per_year else 0
        return Addition("drift", limit / RECTANGULAR.half_width, RECTANGULAR, shift=shift)


class PhaseMeter(Schema):
    clock: Hertz
    time: Seconds
    """The counting time."""
    frequency: Hertz
    noise: Angle = 0
    """The hardware's own noise, rms."""

    @property
    def model(self) -> CountingPhaseMeter:
        """Its errors, as functions of these settings."""
        return CountingPhaseMeter(clock=self.clock, time=self.time, frequency=self.frequency, noise=self.noise)

    def additions(self, unit: Unit) -> list[Addition]:
        """Its two random errors, for an input of this unit."""
        if not unit.angle:
            raise InputError(f"A phase meter reads an angle, not {unit}.", "Give the value in ° or rad.")
        meter = self.model
        return [
            Addition("quantisation", meter.quantisation, NORMAL),
            Addition("starting moment", meter.start, RECTANGULAR),
        ]
