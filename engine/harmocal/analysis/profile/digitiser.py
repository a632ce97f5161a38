"""The profile as a whole, and those of its parts that hold for every range."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from harmocal.analysis.profile.ranges import Farads, RangeProfile, RangeSources
from harmocal.analysis.profile.sourced import Relative, RelativeOrZero, SecondsOrZero, Sourced
from harmocal.analysis.profile.timing import ROUNDING, Timing
from harmocal.errors import InputError, RunError
from harmocal.files.schema import Format, Hertz, Schema, Seconds, Text, Volts, whole
from harmocal.uncertainty.units import HERTZ, SECOND, VOLT, show

HEADROOM = 1.1
"""A range is chosen whose full scale is at least this times the signal's peak."""
FEWEST_READINGS = 100
"""With fewer readings in a burst, a survey cannot show a waveform's shape."""
PLAUSIBLE_FULL_SCALE = (0.5, 5.0)
"""As multiples of the range. Beyond these, a unit is wrong."""


class FundamentalLimits(Sourced):
    """The fundamental frequencies that may be planned for."""

    lowest: Hertz
    highest: Hertz


class SignalLimits(Sourced):
    """Rms values at the meter's input."""

    least: Volts
    """Less is taken for no signal."""
    greatest: Volts


class Memory(Sourced):
    readings: Annotated[int, whole(FEWEST_READINGS)]
    """What a forecast assumes that a burst may hold. A run asks the driver."""
    advice: Text = ""
    """How to get more. It ends the sentence "Ask for fewer harmonics or less time, ..."."""


class TimeBase(Sourced):
    limit: Relative
    """Of the clock's rate. It serves where the bench file gives no `timebase`."""


class Counter(Sourced):
    resolution: Relative
    """Of one count of the frequency."""


class Trigger(Sourced):
    """Levels are in whole per cent of the range."""

    jitter: Seconds
    """The rms jitter of a burst's start. Ten times as much is warned of."""
    level_step: Annotated[int, whole(1, 25)] = 1
    level_margin: Annotated[int, whole(1, 25)]
    """The comparator fires within this of its setting."""
    greatest_level: Annotated[int, whole(1, 500)]


class ApertureError(Sourced):
    """The limits of the true aperture's difference from the one that was set."""

    fixed: SecondsOrZero = 0.0
    relative: RelativeOrZero = 0.0


class ShortApertureLimit(Schema):
    """The limit is `fixed` plus `over_aperture` divided by the aperture, and at most `most`."""

    start: SecondsOrZero = Field(alias="from")
    """It holds from this aperture up to the next greater `from`."""
    fixed: RelativeOrZero = 0.0
    over_aperture: SecondsOrZero = 0.0
    most: Relative | None = None


class ShortApertureGain(Sourced):
    """How far the gain at a short aperture may be from that of the DC calibration."""

    long_aperture: Seconds
    """A DC check at this aperture or a longer one is taken to have no such error."""
    limits: list[ShortApertureLimit]

    @model_validator(mode="after")
    def _covers_every_aperture(self) -> Self:
        starts = [each.start for each in self.limits]
        if 0 not in starts or len(set(starts)) < len(starts):
            raise InputError("Each aperture needs exactly one limit.", "Start one at 0 s, and no two at one aperture.")
        return self

    def limit(self, aperture: float) -> float:
        """The relative limit at an aperture."""
        begun = [each for each in self.limits if aperture >= each.start * (1 - ROUNDING)]
        rule = max(begun, key=lambda each: each.start)
        return min(rule.fixed + rule.over_aperture / aperture, rule.most or math.inf)

    def uncapped_limit(self, aperture: float) -> float:
        """The limit if its steepest growth went on to the shortest apertures."""
        return max(self.limit(aperture), *(each.over_aperture / aperture for each in self.limits))


class LoadCapacitance(Sourced):
    """What the meter loads a divider or a shunt with, where that gives no `load_capacitance` of its own."""

    value: Farads
    u: Farads


class Survey(Sourced):
    """The untriggered readings that give the range and the waveform's shape."""

    samples: Annotated[int, whole(FEWEST_READINGS, 10**6)]
    """A prime number is best."""
    aperture: Seconds
    least_interval: Seconds
    blind_interval: Seconds
    """While the frequency is not known. The readings must span a period of the lowest fundamental."""


class Bus(Sourced):
    """These serve the predicted bench time and the choice between plans, and enter no result."""

    burst_overhead: SecondsOrZero
    readout: SecondsOrZero
    """For each reading."""


class Profile(Schema):
    """What is known of a model of digitiser, each figure with its source. A run's record keeps a copy."""

    format: Format
    id: Text
    revision: Annotated[int, whole(1)]
    """Raise it with every change of a figure."""
    model: Text
    """The meter's name in messages, and in the budget of a recording."""
    recognised_by: list[Annotated[Text, Field(min_length=3)]] = []
    """A recording gets this profile if the instrument that it names holds one of these texts."""
    self_calibration: Text = ""
    """The name of the meter's own adjustment, which is advised after a failed DC check."""
    timing: Timing
    fundamental: FundamentalLimits
    signal: SignalLimits
    memory: Memory
    time_base: TimeBase
    counter: Counter
    trigger: Trigger
    aperture_error: ApertureError | None = None
    short_aperture_gain: ShortApertureGain | None = None
    load_capacitance: LoadCapacitance
    planning_range: Volts
    """The range by whose noise and response interleaved plans are compared."""
    ranges: dict[Volts, RangeProfile]
    range_sources: RangeSources
    survey: Survey
    bus: Bus

    def __hash__(self) -> int:
        return hash((self.id, self.revision))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fundamental.lowest >= self.fundamental.highest:
            raise InputError("The 'lowest' fundamental is not below the 'highest'.", "Check their units.")
        if self.signal.least >= self.signal.greatest:
            raise InputError("The 'least' signal is not below the 'greatest'.", "Check their units.")
        if self.planning_range not in self.ranges:
            raise InputError("'planning_range' is not among the 'ranges'.", "Name the meter's best range.")
        self._check_ranges()
        self._check_survey()
        return self

    def _check_ranges(self) -> None:
        least, most = PLAUSIBLE_FULL_SCALE
        unsourced = [key for key, source in self.range_sources if source is None]
        for volts, figures in self.ranges.items():
            if not least * volts <= figures.full_scale <= most * volts:
                raise InputError(
                    f"A full scale of {show(figures.full_scale, VOLT)} does not suit the {show(volts, VOLT)} range.",
                    "Check their units.",
                )
            for key in unsourced:
                if getattr(figures, key) is not None:
                    raise InputError(f"'{key}' has no source.", "Add it under 'range_sources'.")

    def _check_survey(self) -> None:
        survey = self.survey
        self.timing.grid.require("survey.aperture", survey.aperture)
        needed = survey.aperture + self.timing.dead_time
        if min(survey.least_interval, survey.blind_interval) < needed * (1 - ROUNDING):
            raise InputError(
                "The survey's intervals leave no room for its aperture and the dead time.",
                f"Make them {show(needed, SECOND)} or more.",
            )
        if survey.samples * survey.blind_interval * self.fundamental.lowest < 1:
            raise InputError(
                f"The survey does not span a period at {show(self.fundamental.lowest, HERTZ)}.",
                "Raise its 'samples' or its 'blind_interval'.",
            )

    @property
    def top_range(self) -> float:
        return max(self.ranges)

    def on_range(self, volts: float) -> RangeProfile:
        """The figures of a range. One that the meter lacks is refused."""
        if volts not in self.ranges:
            *lower, top = (f"{each:g} V" if each >= 1 else show(each, VOLT) for each in sorted(self.ranges))
            choices = f"{', '.join(lower)} or {top}" if lower else top
            raise InputError(f"The meter has no {show(volts, VOLT)} range.", f"Use {choices}.")
        return self.ranges[volts]

    def choose_range(self, peak: float) -> float:
        """The smallest range whose full scale holds the peak, with some to spare."""
        for volts in sorted(self.ranges):
            if HEADROOM * peak <= self.ranges[volts].full_scale:
                return volts
        raise RunError(
            f"Overload: a peak of {show(peak, VOLT, 4)} leaves no margin on the meter's top range.",
            "Lower the signal, or measure it through a divider.",
        )

    def short_aperture_limit(self, aperture: float) -> float:
        """How far the gain at this aperture may be from the gain at a long one."""
        return self.short_aperture_gain.limit(aperture) if self.short_aperture_gain else 0.0

    def is_short(self, aperture: float) -> bool:
        """Whether a DC check at this aperture has that aperture's own error of gain."""
        return self.short_aperture_gain is not None and aperture < self.short_aperture_gain.long_aperture

    def recognises(self, instrument: str) -> bool:
        """Whether a recording's name for its instrument is that of this model."""
        return any(text in instrument for text in self.recognised_by)

    def leading(self, followers: Sequence[Profile]) -> Profile:
        """This profile, with only the times that its followers can keep too."""
        return self.model_copy(update={"timing": self.timing.shared_with([each.timing for each in followers])})
