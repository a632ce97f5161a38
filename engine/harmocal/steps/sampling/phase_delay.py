"""Making, storing and reusing a phase-delay calibration."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from harmocal.analysis.corrections.delay import PhaseCalibration, compare
from harmocal.analysis.fitting.measurement import measure
from harmocal.budgets.stated import Stated
from harmocal.errors import InputError, RunError
from harmocal.files.document import load_yaml
from harmocal.files.schema import (
    Format,
    Fraction,
    Number,
    Schema,
    Seconds,
    Text,
    amount,
    result_of,
    validate,
    whole,
)
from harmocal.formats import FILE_FORMAT
from harmocal.records.journal import Observation, now
from harmocal.records.storage import to_json
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Role, Session, Step, named
from harmocal.steps.control.basic import Duration
from harmocal.steps.sampling.sample import count_of, samples_of, take_bursts
from harmocal.steps.sampling.select_parameters import Selection
from harmocal.uncertainty.evaluation import evaluate
from harmocal.uncertainty.inputs import bounded
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import MICRO, ONE, RADIAN, SECOND, VOLT, prefixed, show

MICRORADIAN = prefixed(RADIAN, "µ")
_DAY = 24 * 3600


class StoredCalibration(Schema):
    """What `phase_delay_calibration` leaves in the run's folder."""

    format: Format
    made: Text
    meters: Annotated[list[Text], Field(min_length=2, max_length=2)]
    """Each one's serial number and identity."""
    ranges: tuple[Number, Number]
    aperture: Number
    level: Number
    frequencies: Annotated[list[Number], Field(min_length=1)]
    weights: list[Number]
    delay: Stated
    gain_ratio: Stated


def _fingerprints(session: Session, names: Sequence[str]) -> list[str]:
    station = session.station
    return [f"{station.instruments[name].config.serial} {station.identities[name].text}".strip() for name in names]


def _outcome(calibration: PhaseCalibration, extra: dict[str, Result], facts: dict[str, str]) -> Outcome:
    results = {
        "delay": Result(calibration.delay, "Delay of the second meter", prefixed(SECOND, "n")),
        "gain_difference": Result(1 / calibration.gain_ratio - 1, "Gain of the second meter against the first", MICRO),
    }
    settings = {
        "Range": " and ".join(show(each, VOLT) for each in calibration.ranges),
        "Aperture": show(calibration.aperture, SECOND),
    }
    return Outcome(calibration, results | extra, settings | facts)


@dataclass(frozen=True, eq=False)
class _Trial:
    calibration: PhaseCalibration
    phase_null: Quantity
    gain_null: Quantity
    warnings: list[str]


class PhaseDelayCalibration(Step):
    """With one signal on both meters: fit their delay and gain ratio, measure again with those, and require a null.

    The result is also left in the run's folder, as phase-delay-NAME.json, for `load_phase_calibration`.
    """

    kind = "phase_delay_calibration"
    title = "Phase-delay calibration"
    gives = PhaseCalibration
    continues = True

    plan: Annotated[Selection, result_of(Selection, "select_parameters")]
    """From a count with a `follower` and `parallel: true`."""
    phase_null: Annotated[float, amount(RADIAN, above=0)] = 1e-6
    """What may remain at the fundamental, beyond four standard uncertainties."""
    gain_null: Fraction = 2e-6
    """The same for the gain."""
    stability: Annotated[float, amount(SECOND, least=0, most=1e-6)] = 0.5e-9
    """The limit of the delay's change while the calibration is in use. Half of what remained is used if larger."""
    attempts: Annotated[int, whole(1, 10)] = 3
    settle: Duration = 60
    """The wait after a failed null."""
    valid_for: Seconds = _DAY
    """A run is not resumed later than this after the calibration."""

    def lifetime(self) -> float:
        return self.valid_for

    def rehearse(self, context: Context) -> None:
        taps = count_of(self.plan).taps
        if len(taps) < 2 or taps[1].connection.channel != 1 or any(tap.through for tap in taps):
            raise InputError(
                "The calibration needs both meters directly on one signal.",
                "Give count_frequency a 'follower' and 'parallel: true', and no transducer.",
            )

    def _trial(self, bursts: Sequence[Observation]) -> _Trial:
        """From the last two takings of the plan."""
        size, taps = self.plan.bursts, count_of(self.plan).taps
        first, again = (
            measure(samples_of(self.plan, part), corrected=False)
            for part in (bursts[-2 * size : -size], bursts[-size:])
        )
        assert first.spectrum.second and again.spectrum.second
        delay, ratio, frequencies, weights = compare(first.spectrum, first.spectrum.second, first.fits[0].frequency)
        if abs(float(ratio) - 1) > 0.01 or abs(float(delay)) > 20e-6:
            raise RunError(
                "The two meters do not see the same signal.", "Connect their inputs in parallel, high to high."
            )
        names, ranges = (taps[0].meter.name, taps[1].meter.name), (taps[0].range, taps[1].range)
        found = PhaseCalibration(
            delay, ratio, names, ranges, self.plan.plan.aperture, frequencies, weights, float(first.spectrum.rms)
        )
        delay_again, ratio_again, _, _ = compare(again.spectrum, again.spectrum.second, again.fits[0].frequency, found)
        left, gain_left = delay_again - delay, ratio_again / ratio - 1
        mean = replace(
            found,
            delay=delay
            + left / 2
            + bounded("Stability of the delay", 0, max(self.stability, abs(float(left)) / 2), SECOND),
            gain_ratio=(ratio + ratio_again) / 2 * bounded("Stability of the gain ratio", 1, abs(float(gain_left)) / 2),
        )
        phase_left = (left * quantity(2 * math.pi * frequencies[0], SECOND**-1)).to(RADIAN)
        return _Trial(mean, phase_left, gain_left, first.warnings + again.warnings)

    def _nulled(self, trial: _Trial) -> bool:
        pairs = ((trial.phase_null, self.phase_null), (trial.gain_null, self.gain_null))
        return all(abs(float(left)) <= limit + 4 * float(standard_uncertainty(left)) for left, limit in pairs)

    def _store(self, session: Session, calibration: PhaseCalibration) -> None:
        def stated(found: Quantity) -> dict[str, Any]:
            linear = evaluate(found, method="linear")
            return {"value": float(found), "u": float(linear.u[0]), "dof": min(float(linear.dof[0]), 1e9)}

        content = {"format": FILE_FORMAT, "made": now(), "meters": _fingerprints(session, calibration.meters)}
        content |= {
            key: np.asarray(getattr(calibration, key)).tolist()
            for key in ("ranges", "aperture", "level", "frequencies", "weights")
        }
        content |= {"delay": stated(calibration.delay), "gain_ratio": stated(calibration.gain_ratio)}
        session.store(f"phase-delay-{re.sub(r'[^A-Za-z0-9]+', '-', session.context.step)}.json", to_json(content, 1))

    def acquire(self, session: Session) -> Iterator[Observation]:
        self.rehearse(session.context)
        bursts, each_attempt = list(named(session.recorded, "burst")), 2 * self.plan.bursts
        for attempt in range(max(math.ceil(len(bursts) / each_attempt), 1), self.attempts + 1):
            for burst in take_bursts(session, self.plan, len(bursts), 2 * attempt, self.title):
                bursts.append(burst)
                yield burst
            if self._nulled(trial := self._trial(bursts)):
                self._store(session, trial.calibration)
                return
            if attempt < self.attempts:
                session.operator.tell("The null check failed. The bench is left to settle, and calibrated again.")
                session.operator.wait(self.settle)

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        bursts = named(observations, "burst")
        trial = self._trial(bursts)
        if not self._nulled(trial):
            raise RunError(
                f"The null check failed: {show(float(trial.phase_null), MICRORADIAN, 2)} and "
                f"{show(float(trial.gain_null), MICRO, 2)} remain after the calibration.",
                "Let the meters warm up, check the trigger cable, and try again.",
            )
        nulls = {
            "phase_null": Result(trial.phase_null, "Null check, phase", MICRORADIAN),
            "gain_null": Result(trial.gain_null, "Null check, gain", MICRO),
        }
        outcome = _outcome(trial.calibration, nulls, {"Attempts": str(len(bursts) // (2 * self.plan.bursts))})
        return replace(outcome, warnings=list(dict.fromkeys(trial.warnings)))


class LoadPhaseCalibration(Step):
    """Reuse a stored calibration. It is refused for other meters, ranges or apertures, and when too old."""

    kind = "load_phase_calibration"
    title = "Stored phase-delay calibration"
    gives = PhaseCalibration

    file: Text
    meter: Annotated[Text, Role("sampling_voltmeter")]
    follower: Annotated[Text, Role("sampling_voltmeter")]
    valid_for: Seconds = _DAY
    """Its greatest age."""

    def lifetime(self) -> float:
        return self.valid_for

    def _stored(self, context: Context, moment: str) -> StoredCalibration:
        source = context.open(self.file, "table")
        stored = validate(StoredCalibration, load_yaml(source))
        try:
            age = (datetime.fromisoformat(moment) - datetime.fromisoformat(stored.made)).total_seconds()
        except (ValueError, TypeError):
            age = -math.inf
        if age < -60 or len(stored.weights) != len(stored.frequencies):
            raise InputError(
                "The stored calibration is damaged, or dated in the future.", "Calibrate again.", source.name
            )
        if age > self.valid_for:
            raise InputError(
                f"The stored calibration is too old: {age / 3600:.3g} h, against {self.valid_for / 3600:.3g} h.",
                "Calibrate again.",
                source.name,
            )
        return stored

    def rehearse(self, context: Context) -> None:
        # A resumed run is checked again, when the calibration may have aged: so only its form is checked here.
        validate(StoredCalibration, load_yaml(context.open(self.file, "table")))

    def acquire(self, session: Session) -> Iterator[Observation]:
        yield Observation(
            "meters", {"found": _fingerprints(session, [session.name(self.meter), session.name(self.follower)])}
        )

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        stored = self._stored(context, observations[0].time)
        if observations[0]["found"] != stored.meters:
            raise InputError(
                f"The stored calibration is of other meters: {' and '.join(stored.meters)}.", "Calibrate these."
            )
        calibration = PhaseCalibration(
            stored.delay.quantity("Stored delay", context.today, SECOND),
            stored.gain_ratio.quantity("Stored gain ratio", context.today, ONE),
            (context.meter(self.meter).name, context.meter(self.follower).name),
            stored.ranges,
            stored.aperture,
            np.array(stored.frequencies),
            np.array(stored.weights),
            stored.level,
        )
        return _outcome(calibration, {}, {"Made": stored.made[:16].replace("T", " ")})
