"""A phase-delay calibration as results and as a file, and the step that reuses such a file."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from harmocal.analysis.corrections.delay import FollowerCalibration, PhaseCalibration, ranges_text
from harmocal.budgets.stated import Stated
from harmocal.errors import InputError
from harmocal.files.document import load_yaml
from harmocal.files.schema import Format, Number, Schema, Seconds, Text, validate
from harmocal.formats import FILE_FORMAT
from harmocal.records.journal import Observation, now
from harmocal.records.storage import to_json
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Role, Session, Step
from harmocal.steps.sampling.channels import against_leader
from harmocal.uncertainty.evaluation import evaluate
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import MICRO, ONE, SECOND, prefixed, show

HOUR = 3600
DAY = 24 * HOUR
NANOSECOND = prefixed(SECOND, "n")
_CLOCKS_DIFFER = 60
"""In seconds. A file may seem to be from so far in the future, if another computer wrote it."""
_MOST_DOF = 1e9
"""JSON has no infinity."""


class StoredFollower(Schema):
    """One follower against the leader."""

    frequencies: Annotated[list[Number], Field(min_length=1)]
    weights: list[Number]
    delay: Stated
    gain_ratio: Stated


class StoredCalibration(StoredFollower):
    """What `phase_delay_calibration` leaves in the run's folder. The first follower's keys stand at the top."""

    format: Format
    made: Text
    meters: Annotated[list[Text], Field(min_length=2)]
    """Each one's serial number and identity, the leader first."""
    ranges: list[Number]
    aperture: Number
    level: Number
    further: list[StoredFollower] = []
    """The followers after the first."""

    @property
    def followers(self) -> list[StoredFollower]:
        return [self, *self.further]

    @property
    def whole(self) -> bool:
        """Whether its lists have lengths that fit together."""
        one_each = len(self.meters) == len(self.ranges) == len(self.followers) + 1
        return one_each and all(len(each.weights) == len(each.frequencies) for each in self.followers)


def of_follower(label: str, number: int) -> str:
    """The label of an input or a result that the second meter has without a number, and later ones with theirs."""
    return label if number == 2 else f"{label} ({number})"


def follower_results(follower: FollowerCalibration, number: int, channel: str | None) -> dict[str, Result]:
    """Those of the meter in this place, the leader's being 1."""
    meter = "the second meter" if number == 2 else f"meter {number}"
    delay = Result(follower.delay, f"Delay of {meter}", NANOSECOND, channel=channel)
    gain = Result(1 / follower.gain_ratio - 1, f"Gain of {meter} against the first", MICRO, channel=channel)
    return {against_leader("delay", number): delay, against_leader("gain_difference", number): gain}


def conditions(calibration: PhaseCalibration) -> dict[str, str]:
    """What a calibration holds for, as facts."""
    return {"Range": ranges_text(calibration.ranges), "Aperture": show(calibration.aperture, SECOND)}


def _fingerprints(session: Session, names: Sequence[str]) -> list[str]:
    station = session.station
    return [f"{station.instruments[name].config.serial} {station.identities[name].text}".strip() for name in names]


def _as_stated(found: Quantity) -> dict[str, float]:
    linear = evaluate(found, method="linear")
    return {"value": float(found), "u": float(linear.u[0]), "dof": min(float(linear.dof[0]), _MOST_DOF)}


def store(session: Session, calibration: PhaseCalibration) -> None:
    """Leave a calibration in the run's folder, in a file that is named after the step."""
    first, *further = (
        {
            "frequencies": each.frequencies.tolist(),
            "weights": each.weights.tolist(),
            "delay": _as_stated(each.delay),
            "gain_ratio": _as_stated(each.gain_ratio),
        }
        for each in calibration.followers.values()
    )
    content = {
        "format": FILE_FORMAT,
        "made": now(),
        "meters": _fingerprints(session, calibration.meters),
        "ranges": list(calibration.ranges),
        "aperture": calibration.aperture,
        "level": calibration.level,
        **first,
    }
    if further:
        content["further"] = further
    name = re.sub(r"[^A-Za-z0-9]+", "-", session.context.step)
    session.store(f"phase-delay-{name}.json", to_json(content, 1))


class LoadPhaseCalibration(Step):
    """Reuse a stored calibration. It is refused for other meters, ranges or apertures, and when too old."""

    kind = "load_phase_calibration"
    title = "Stored phase-delay calibration"
    gives = PhaseCalibration

    file: Text
    meter: Annotated[Text, Role("sampling_voltmeter")]
    followers: Annotated[list[Text], Role("sampling_voltmeter")] = []
    """A list of them, in the order in which they were calibrated."""
    follower: Annotated[Text | None, Role("sampling_voltmeter")] = None
    """Short for `followers` with one meter."""
    valid_for: Seconds = DAY
    """Its greatest age."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.follower) == bool(self.followers):
            raise InputError("A calibration is of a 'follower', or of a list of 'followers'.", "Give one of them.")
        return self

    @property
    def _roles(self) -> list[str]:
        return [self.meter, self.follower] if self.follower else [self.meter, *self.followers]

    def lifetime(self) -> float:
        return self.valid_for

    def _stored(self, context: Context, moment: str) -> StoredCalibration:
        source = context.open(self.file, "table")
        stored = validate(StoredCalibration, load_yaml(source))
        try:
            age = (datetime.fromisoformat(moment) - datetime.fromisoformat(stored.made)).total_seconds()
        except (ValueError, TypeError):
            age = -math.inf
        if age < -_CLOCKS_DIFFER or not stored.whole:
            raise InputError(
                "The stored calibration is damaged, or dated in the future.", "Calibrate again.", source.name
            )
        if age > self.valid_for:
            raise InputError(
                f"The stored calibration is too old: {age / HOUR:.3g} h, against {self.valid_for / HOUR:.3g} h.",
                "Calibrate again.",
                source.name,
            )
        return stored

    def rehearse(self, context: Context) -> None:
        # A resumed run is checked again, when the calibration may have aged: so only its form is checked here.
        validate(StoredCalibration, load_yaml(context.open(self.file, "table")))

    def acquire(self, session: Session) -> Iterator[Observation]:
        yield Observation("meters", {"found": _fingerprints(session, [session.name(role) for role in self._roles])})

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        (meters,) = observations
        stored = self._stored(context, meters.time)
        if meters["found"] != stored.meters:
            raise InputError(
                f"The stored calibration is of other meters: {' and '.join(stored.meters)}.", "Calibrate these."
            )
        names = [context.instruments[role].name for role in self._roles]
        followers = {}
        results = {}
        for number, each in enumerate(stored.followers, 2):
            follower = FollowerCalibration(
                delay=each.delay.quantity(of_follower("Stored delay", number), context.today, SECOND),
                gain_ratio=each.gain_ratio.quantity(of_follower("Stored gain ratio", number), context.today, ONE),
                range=stored.ranges[number - 1],
                frequencies=np.array(each.frequencies),
                weights=np.array(each.weights),
            )
            followers[names[number - 1]] = follower
            results.update(follower_results(follower, number, channel=None))
        calibration = PhaseCalibration(
            leader=names[0], range=stored.ranges[0], followers=followers, aperture=stored.aperture, level=stored.level
        )
        to_the_minute = datetime.fromisoformat(stored.made).strftime("%Y-%m-%d %H:%M")
        return Outcome(calibration, results, facts={**conditions(calibration), "Made": to_the_minute})
