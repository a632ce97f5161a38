"""The step that checks a meter against a DC standard."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from harmocal.analysis.corrections.meter import CheckedGain, Meter, checked_gain
from harmocal.analysis.profile import Profile
from harmocal.errors import InputError, RunError
from harmocal.files.schema import Fraction, Seconds, Text, result_of
from harmocal.instruments.operator import Connection
from harmocal.instruments.roles import Sampling, SamplingVoltmeter
from harmocal.records.journal import Observation
from harmocal.results.result import Result
from harmocal.results.terms import ResultRole
from harmocal.steps.base import Context, Outcome, Role, Session, Step, named
from harmocal.steps.sampling.channels import profiles_used
from harmocal.steps.sampling.count_frequency import HALF_A_DAY
from harmocal.uncertainty.functions import excess
from harmocal.uncertainty.inputs import bounded, uncertain
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import MICRO, ONE, SECOND, VOLT, show

_LONG_APERTURE = 0.2
"""Whole periods of the mains at 50 and at 60 Hz. Each burst lasts as long."""
_BURSTS = 8
_CONNECTED = 0.01
"""A reading that is further from the standard, as a fraction, is not of the standard."""
_DITHER = 0.5
"""In counts. With less noise than this, a mean is no finer than one count."""


@dataclass(frozen=True, eq=False)
class DcCheck:
    """A meter's gain at DC."""

    correction: Annotated[CheckedGain, ONE]
    """The factor for the meter's readings: known over read."""
    error: Annotated[Quantity, ONE]
    """The meter's relative error: read over known, less 1."""


class DcReferenceCheck(Step):
    """Read a DC standard, stop if the meter is too far off, and give the gain correction.

    Made at the aperture of the sampling, it also replaces the uncertainty of the gain at short aperture.
    """

    kind = "dc_reference_check"
    title = "DC reference check"
    gives = DcCheck

    meter: Annotated[Text, Role("sampling_voltmeter")]
    standard: Annotated[Text, Role("dc_standard")]
    limit: Fraction = 10e-6
    """The largest relative error. At a short aperture, the profile's allowance for that aperture is added."""
    aperture: Seconds | None = None
    """By default 200 ms, or the meter's longest if that is less."""
    interval: Seconds | None = None
    """By default, and at least, the aperture and the meter's dead time."""
    polarities: Literal["both", "one"] = "both"
    """With both, the operator reverses the leads, and offsets cancel."""
    before: Annotated[DcCheck, result_of(DcCheck, "dc_reference_check")] | None = None
    """An earlier check: the correction is then the mean of the two, and their difference bounds the drift."""
    valid_for: Seconds = HALF_A_DAY
    """A run is not resumed later than this after the check."""

    def lifetime(self) -> float:
        return self.valid_for

    def _known(self, context: Context) -> Quantity:
        return abs(context.calibration_data(self.standard)["value", None])

    def _aperture(self, profile: Profile) -> float:
        timing = profile.timing
        return timing.grid.nearest(self.aperture or min(_LONG_APERTURE, timing.longest_aperture))

    def rehearse(self, context: Context) -> None:
        if self.aperture and self.meter in context.instruments:
            with context.at("aperture"):
                context.meter(self.meter).profile.timing.require_aperture(self.aperture, in_plan=False)

    def _sampling(self, context: Context, memory: int) -> Sampling:
        profile = context.meter(self.meter).profile
        grid = profile.timing.grid
        aperture = self._aperture(profile)
        interval = grid.seconds(max(grid.steps(self.interval or 0), grid.steps(aperture) + profile.timing.dead_steps))
        return Sampling(
            range=profile.choose_range(float(self._known(context))),
            aperture=aperture,
            interval=interval,
            samples=min(max(round(_LONG_APERTURE / interval), 1), memory),
        )

    def acquire(self, session: Session) -> Iterator[Observation]:
        self.rehearse(session.context)
        driver: SamplingVoltmeter = session.driver(self.meter)
        sampling = self._sampling(session.context, driver.memory())
        sides = (False, True) if self.polarities == "both" else (False,)
        session.station.suspend()
        for side, reverse in enumerate(sides):
            if reverse:
                yield session.reconnect("Reverse the leads at the DC standard.")
            wire = Connection(meter=session.name(self.meter), standard=session.name(self.standard), reversed=reverse)
            session.operator.connected([wire])
            details = {"reversed": reverse, "range": sampling.range, "scale": driver.configure(sampling)}
            for burst in range(_BURSTS):
                driver.arm(0)
                yield Observation("burst", details, driver.collect())
                session.operator.progress(self.title, side * _BURSTS + burst + 1, len(sides) * _BURSTS)

    def _read(self, bursts: Sequence[Observation], known: float, context: Context) -> Quantity:
        """The size of the reading. Its scatter is taken between bursts, since slow noise is not white."""
        means = np.array([each.values.mean() * each["scale"] for each in bursts]).reshape(-1, _BURSTS)
        sides = means.mean(axis=1)
        if (abs(np.abs(sides) / known - 1) > _CONNECTED).any():
            raise RunError(
                f"The DC check failed: the meter reads {' and '.join(show(side, VOLT) for side in sides)}, "
                f"and the standard is {show(known, VOLT, 9)}.",
                "Check that the standard is on and connected to the meter, and its value in the bench file.",
            )
        both = len(sides) == 2
        if both and sides[0] * sides[1] > 0:
            raise RunError("The DC check failed: both readings have the same sign.", "Reverse the leads when asked.")
        u = float(np.sqrt(means.var(axis=1, ddof=1).mean() / means.size))
        read = uncertain(f"Scatter ({context.step})", np.abs(sides).mean(), u, VOLT, dof=means.size - len(sides))
        if np.std([each.values for each in bursts[:_BURSTS]]) < _DITHER:
            read += bounded(f"Resolution ({context.step})", 0, bursts[0]["scale"] / 2, VOLT)
        if both:
            return read
        sign = float(np.sign(sides[0]))
        return read - sign * context.meter(self.meter).offset(bursts[0]["range"])

    def _allowed_error(self, profile: Profile) -> float:
        aperture = self._aperture(profile)
        if self.aperture or profile.is_short(aperture):
            return self.limit + profile.short_aperture_limit(aperture)
        return self.limit

    def _mean_with(self, earlier: CheckedGain, factor: Quantity, meter: Meter, meter_range: float) -> Quantity:
        """The gain between two checks. It may have been anywhere between them."""
        same_aperture = meter.profile.timing.same_aperture(self._aperture(meter.profile), earlier.aperture)
        if earlier.meter != meter.name or earlier.range != meter_range or not same_aperture:
            raise InputError("'before' is a check of another meter, range or aperture.", "Make both checks alike.")
        change = float(factor - earlier)
        if excess(abs(factor - earlier), self.limit) > 0:
            raise RunError(
                f"The DC check failed: the gain moved by {show(change, MICRO, 3)} between the checks.",
                "Let the meter and the room settle, then measure again.",
            )
        return (factor + earlier) / 2 + bounded(f"DC drift ({meter.name})", 0, abs(change) / 2)

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        bursts = named(observations, "burst")
        meter = context.meter(self.meter)
        meter_range = bursts[0]["range"]
        aperture = self._aperture(meter.profile)
        known = self._known(context)
        factor = known / self._read(bursts, float(known), context)
        error = 1 / factor - 1
        limit = self._allowed_error(meter.profile)
        if excess(abs(error), limit) > 0:
            adjustment = meter.profile.self_calibration
            advice = f" and run its {adjustment}" if adjustment else ""
            raise RunError(
                f"The DC check failed: the meter is off by {show(float(error), MICRO, 3)}, "
                f"and the limit is {show(limit, MICRO, 3)}.",
                f"Let the meter warm up{advice}; check the leads and the standard's value; then try again.",
            )
        if self.before:
            factor = self._mean_with(self.before.correction, factor, meter, meter_range)
        return Outcome(
            DcCheck(checked_gain(factor, meter=meter.name, range=meter_range, aperture=aperture), error),
            {"dc_error": Result(error, "Error of the meter at DC", MICRO, role=ResultRole.ERROR)},
            facts={
                "Range": show(meter_range, VOLT),
                "Aperture": show(aperture, SECOND),
                "Limit": show(limit, MICRO, 3),
            },
            figures=profiles_used([meter]),
        )
