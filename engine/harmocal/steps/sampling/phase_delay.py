"""The step that makes a phase-delay calibration."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

from harmocal.analysis.corrections.delay import FollowerCalibration, PhaseCalibration, compare
from harmocal.analysis.fitting.measurement import Measurement, measure
from harmocal.errors import InputError, RunError
from harmocal.files.schema import Fraction, Seconds, amount, result_of, whole
from harmocal.records.journal import Observation
from harmocal.remarks import Remark
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Session, Step, named
from harmocal.steps.control.basic import Duration
from harmocal.steps.sampling.channels import against_leader, profiles_used
from harmocal.steps.sampling.fit_harmonics import distinct_warnings
from harmocal.steps.sampling.sample import count_of, samples_of, take_bursts
from harmocal.steps.sampling.select_parameters import Selection
from harmocal.steps.sampling.stored_calibration import DAY, conditions, follower_results, of_follower, store
from harmocal.uncertainty.inputs import bounded
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import MICRO, RADIAN, SECOND, prefixed, show

MICRORADIAN = prefixed(RADIAN, "µ")
_TAKINGS = 2
"""Of the plan, in each attempt: one to calibrate, and one for the null."""
_NULL_COVERAGE = 4
# Meters that differ by more than these are not on one signal.
_GREATEST_GAIN_DIFFERENCE = 0.01
_GREATEST_DELAY = 20e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class _FollowerTrial:
    calibration: FollowerCalibration
    """The mean of the two takings."""
    phase_null: Quantity
    gain_null: Quantity


@dataclass(frozen=True, eq=False, kw_only=True)
class _Trial:
    calibration: PhaseCalibration
    followers: Mapping[str, _FollowerTrial]
    """By channel."""
    warnings: list[Remark]


def _within(left: Quantity, limit: float) -> bool:
    return abs(float(left)) <= limit + _NULL_COVERAGE * float(standard_uncertainty(left))


class PhaseDelayCalibration(Step):
    """With one signal on every meter: fit each follower's delay and gain ratio, measure again, and require a null.

    `delay` and `gain_ratio` are the first follower's; `followers` has each by the bench file's name for it. The result
    is also left in the run's folder, as phase-delay-NAME.json, for `load_phase_calibration`.
    """

    kind = "phase_delay_calibration"
    title = "Phase-delay calibration"
    gives = PhaseCalibration
    continues = True

    plan: Annotated[Selection, result_of(Selection, "select_parameters")]
    """From a count with a `follower` or `followers`, and `parallel: true`."""
    phase_null: Annotated[float, amount(RADIAN, above=0)] = 1e-6
    """What may remain at the fundamental, beyond four standard uncertainties."""
    gain_null: Fraction = 2e-6
    """The same for the gain."""
    stability: Annotated[float, amount(SECOND, least=0, most=1e-6)] = 0.5e-9
    """The limit of the delay's change while the calibration is in use. Half of what remained is used if larger."""
    attempts: Annotated[int, whole(1, 10)] = 3
    settle: Duration = 60
    """The wait after a failed null."""
    valid_for: Seconds = DAY
    """A run is not resumed later than this after the calibration."""

    def lifetime(self) -> float:
        return self.valid_for

    def rehearse(self, context: Context) -> None:
        channels = count_of(self.plan).channels.values()
        if len(channels) < 2 or any(each.connection.channel != 1 or each.through for each in channels):
            raise InputError(
                "The calibration needs two meters or more, directly on one signal.",
                "Give count_frequency a 'follower' and 'parallel: true', and no transducer.",
            )

    def _follower_trial(self, channel: str, number: int, first: Measurement, again: Measurement) -> _FollowerTrial:
        meter_range = count_of(self.plan).channels[channel].range

        def compared(taking: Measurement, like: FollowerCalibration | None) -> FollowerCalibration:
            leader = taking.spectrum
            frequency = taking.fits[0].frequency
            return compare(leader, leader.followers[channel], frequency=frequency, range=meter_range, like=like)

        found = compared(first, like=None)
        if abs(float(found.gain_ratio) - 1) > _GREATEST_GAIN_DIFFERENCE or abs(float(found.delay)) > _GREATEST_DELAY:
            meters = "The two meters" if number == 2 else f"Meters 1 and {number}"
            raise RunError(f"{meters} do not see the same signal.", "Connect their inputs in parallel, high to high.")
        repeated = compared(again, like=found)
        delay_left = repeated.delay - found.delay
        gain_left = repeated.gain_ratio / found.gain_ratio - 1
        delay_limit = max(self.stability, abs(float(delay_left)) / 2)
        delay_stability = bounded(of_follower("Stability of the delay", number), 0, delay_limit, SECOND)
        gain_stability = bounded(of_follower("Stability of the gain ratio", number), 1, abs(float(gain_left)) / 2)
        mean = replace(
            found,
            delay=found.delay + delay_left / 2 + delay_stability,
            gain_ratio=(found.gain_ratio + repeated.gain_ratio) / 2 * gain_stability,
        )
        angular = quantity(2 * math.pi * found.frequencies[0], SECOND**-1)
        return _FollowerTrial(calibration=mean, phase_null=(delay_left * angular).to(RADIAN), gain_null=gain_left)

    def _trial(self, bursts: Sequence[Observation]) -> _Trial:
        """From the last two takings of the plan."""
        size = self.plan.bursts
        count = count_of(self.plan)
        first = measure(samples_of(self.plan, bursts[-2 * size : -size]), corrected=False)
        again = measure(samples_of(self.plan, bursts[-size:]), corrected=False)
        followers = {
            channel: self._follower_trial(channel, number, first, again)
            for number, channel in enumerate(first.spectrum.followers, 2)
        }
        calibration = PhaseCalibration(
            leader=count.leader.meter.name,
            range=count.leader.range,
            followers={count.channels[channel].meter.name: each.calibration for channel, each in followers.items()},
            aperture=self.plan.plan.aperture,
            level=float(first.spectrum.rms),
        )
        return _Trial(calibration=calibration, followers=followers, warnings=distinct_warnings([first, again]))

    def _failed_null(self, trial: _Trial) -> RunError | None:
        for channel, each in trial.followers.items():
            if not (_within(each.phase_null, self.phase_null) and _within(each.gain_null, self.gain_null)):
                where = f" on {channel}" if len(trial.followers) > 1 else ""
                return RunError(
                    f"The null check failed: {show(float(each.phase_null), MICRORADIAN, 2)} and "
                    f"{show(float(each.gain_null), MICRO, 2)} remain{where} after the calibration.",
                    "Let the meters warm up, check the trigger cable, and try again.",
                )
        return None

    def acquire(self, session: Session) -> Iterator[Observation]:
        self.rehearse(session.context)
        bursts = named(session.recorded, "burst")
        begun = math.ceil(len(bursts) / (_TAKINGS * self.plan.bursts))
        for attempt in range(max(begun, 1), self.attempts + 1):
            for burst in take_bursts(
                session, self.plan, first=len(bursts), takings=_TAKINGS * attempt, task=self.title
            ):
                bursts.append(burst)
                yield burst
            trial = self._trial(bursts)
            if self._failed_null(trial) is None:
                store(session, trial.calibration)
                return
            if attempt < self.attempts:
                session.operator.tell("The null check failed. The bench is left to settle, and calibrated again.")
                session.operator.wait(self.settle)

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        bursts = named(observations, "burst")
        trial = self._trial(bursts)
        failure = self._failed_null(trial)
        if failure:
            raise failure
        results = {}
        for number, (channel, each) in enumerate(trial.followers.items(), 2):
            results.update(follower_results(each.calibration, number, channel))
            results[against_leader("phase_null", number)] = Result(
                each.phase_null, of_follower("Null check, phase", number), MICRORADIAN, channel=channel
            )
            results[against_leader("gain_null", number)] = Result(
                each.gain_null, of_follower("Null check, gain", number), MICRO, channel=channel
            )
        attempts = len(bursts) // (_TAKINGS * self.plan.bursts)
        return Outcome(
            trial.calibration,
            results,
            facts={**conditions(trial.calibration), "Attempts": str(attempts)},
            figures=profiles_used(count_of(self.plan).meters),
            warnings=trial.warnings,
        )
