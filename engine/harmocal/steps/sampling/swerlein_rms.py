"""The step that gives the rms of a sine by Swerlein's algorithm."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from harmocal.analysis.fitting.measurement import measure
from harmocal.analysis.fitting.repeated import mean_of_repeats
from harmocal.analysis.quantities.swerlein import swerlein_rms
from harmocal.files.schema import result_of
from harmocal.records.journal import Observation
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.sampling.channels import profiles_used
from harmocal.steps.sampling.fit_harmonics import Gain, distinct_warnings, usable_gain
from harmocal.steps.sampling.sample import Sampled
from harmocal.steps.sampling.spectrum_results import waveform_plot
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import HERTZ, VOLT


@dataclass(frozen=True, eq=False, kw_only=True)
class AcVoltage:
    """A sine's rms value, without its DC component."""

    rms: Annotated[Quantity, VOLT]
    dc: Annotated[Quantity, VOLT]
    frequency: Annotated[Quantity, HERTZ]


class SwerleinRms(Step):
    """The AC rms of a sine with under 1 % of distortion, by Swerlein's algorithm. Plan it with six harmonics."""

    kind = "swerlein_rms"
    title = "AC voltage"
    gives = AcVoltage

    samples: Annotated[Sampled, result_of(Sampled, "sample")]
    gain: Gain | None = None
    """A DC check's correction."""

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        takings = self.samples.takings
        channel, leader = next(iter(takings[0].items()))
        gain, notes = usable_gain(self.gain, leader)
        measured = [measure(taking, gain=gain) for taking in takings]
        each_rms = [swerlein_rms(taking[channel], fit, gain) for taking, fit in zip(takings, measured, strict=True)]
        found = AcVoltage(
            rms=mean_of_repeats(each_rms),
            dc=mean_of_repeats([each.spectrum.dc for each in measured]),
            frequency=mean_of_repeats([each.spectrum.frequency for each in measured]),
        )
        result = partial(Result, frequency=float(found.frequency), channel=channel)
        results = {
            "rms": result(found.rms, "AC rms", measurand="voltage"),
            "dc": result(found.dc, "DC component", measurand="voltage"),
            "frequency": result(found.frequency, "Frequency", measurand="frequency"),
        }
        return Outcome(
            found,
            results,
            figures={**measured[0].diagnostics, **profiles_used([leader.meter])},
            plots=[waveform_plot(measured[0].fits)],
            notes=notes,
            warnings=distinct_warnings(measured),
        )
