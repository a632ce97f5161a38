from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from harmocal.analysis.corrections.meter import GRID, CheckedGain, checked_gain, choose_range, short_aperture_limit
from harmocal.analysis.planning.plan import DEAD_STEPS, seconds, steps
from harmocal.errors import InputError, RunError
from harmocal.files.schema import Fraction, Seconds, Text, amount, result_of
from harmocal.instruments.operator import Connection
from harmocal.instruments.roles import Sampling, SamplingVoltmeter
from harmocal.records.journal import Observation
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Role, Session, Step, named
from harmocal.uncertainty.inputs import bounded, uncertain
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import MICRO, ONE, SECOND, VOLT, show

_LONG_APERTURE = 0.2
"""Whole periods of the mains at 50 and at 60 Hz. Each burst lasts as long."""
_BURSTS = 8


@dataclass(frozen=True, eq=False)
class DcCheck:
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
    aperture: Annotated[float, amount(SECOND, least=10 * GRID, most=1)] | None = None
    """By default 200 ms."""
    interval: Seconds | None = None
    """By default 30 µs more than the aperture."""
    polarities: Literal["both", "one"] = "both"
    """With both, the operator reverses the leads, and offsets cancel."""
    before: Annotated[DcCheck, result_of(DcCheck, "dc_reference_check")] | None = None
    """An earlier check: the correction is then the mean of the two, and their difference bounds the drift."""
    valid_for: Seconds = 12 * 3600
    """A run is not resumed later than this after the check."""

    def lifetime(self) -> float:
        return self.valid_for

    def _known(self, context: Context) -> Quantity:
        return abs(context.calibration_data(self.standard)["value", None])

    @property
    def _aperture(self) -> float:
        return float(seconds(steps(self.aperture or _LONG_APERTURE)))

    def acquire(self, session: Session) -> Iterator[Observation]:
        meter: SamplingVoltmeter = session.driver(self.meter)
        meter_range = choose_range(float(self._known(session.context)))
        interval = seconds(max(steps(self.interval or 0), steps(self._aperture) + DEAD_STEPS))
        samples = min(max(round(_LONG_APERTURE / interval), 1), meter.memory())
        sides = (False, True) if self.polarities == "both" else (False,)
        session.station.suspend()
        for reverse in sides:
            if reverse:
                yield session.reconnect("Reverse the leads at the DC standard.")
            session.operator.connected([Connection(session.name(self.meter), session.name(self.standard), reverse)])
            scale = meter.configure(Sampling(meter_range, self._aperture, interval, samples))
            for burst in range(_BURSTS):
                meter.arm(0)
                yield Observation("burst", {"reversed": reverse, "range": meter_range, "scale": scale}, meter.collect())
                session.operator.progress(self.title, reverse * _BURSTS + burst + 1, len(sides) * _BURSTS)

    def _read(self, bursts: Sequence[Observation], known: float, context: Context) -> Quantity:
        """The size of the reading. Its scatter is taken between bursts, since slow noise is not white."""
        means: Any = np.array([each.values.mean() * each["scale"] for each in bursts]).reshape(-1, _BURSTS)
        sides = means.mean(axis=1)
        if (abs(np.abs(sides) / known - 1) > 0.01).any():
            raise RunError(
                f"The DC check failed: the meter reads {' and '.join(show(side, VOLT) for side in sides)}, "
                f"and the standard is {show(known, VOLT, 9)}.",
                "Check that the standard is on and connected to the meter, and its value in the bench file.",
            )
        if len(sides) == 2 and sides[0] * sides[1] > 0:
            raise RunError("The DC check failed: both readings have the same sign.", "Reverse the leads when asked.")
        u = float(np.sqrt(means.var(axis=1, ddof=1).mean() / means.size))
        read = uncertain(f"Scatter ({context.step})", np.abs(sides).mean(), u, VOLT, dof=means.size - len(sides))
        if np.std([each.values for each in bursts[:_BURSTS]]) < 0.5:  # too quiet to average the counts out
            read += bounded(f"Resolution ({context.step})", 0, bursts[0]["scale"] / 2, VOLT)
        return (
            read if len(sides) == 2 else read - np.sign(sides[0]) * context.meter(self.meter).offset(bursts[0]["range"])
        )

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        bursts, known = named(observations, "burst"), self._known(context)
        name, meter_range = context.meter(self.meter).name, bursts[0]["range"]
        factor = known / self._read(bursts, float(known), context)
        error = 1 / factor - 1
        limit = self.limit + (short_aperture_limit(self._aperture) if self.aperture else 0)
        if abs(float(error)) > limit:
            raise RunError(
                f"The DC check failed: the meter is off by {show(float(error), MICRO, 3)}, "
                f"and the limit is {show(limit, MICRO, 3)}.",
                "Let the meter warm up and run its ACAL DCV; check the leads and the standard's value; then try again.",
            )
        results = {"dc_error": Result(error, "Error of the meter at DC", MICRO)}
        if self.before:
            earlier = self.before.correction
            if (earlier.meter, earlier.range) != (name, meter_range) or not earlier.holds_at(self._aperture):
                raise InputError("'before' is a check of another meter, range or aperture.", "Make both checks alike.")
            change = factor - earlier
            if abs(float(change)) > self.limit:
                raise RunError(
                    f"The DC check failed: the gain moved by {show(float(change), MICRO, 3)} between the checks.",
                    "Let the meter and the room settle, then measure again.",
                )
            factor = (factor + earlier) / 2 + bounded(f"DC drift ({name})", 0, abs(float(change)) / 2)
        facts = {
            "Range": show(meter_range, VOLT),
            "Aperture": show(self._aperture, SECOND),
            "Limit": show(limit, MICRO, 3),
        }
        return Outcome(DcCheck(checked_gain(factor, name, meter_range, self._aperture), error), results, facts)
