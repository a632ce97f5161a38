from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from harmocal.analysis.fitting.measurement import measure
from harmocal.analysis.fitting.repeated import mean_of_repeats
from harmocal.analysis.quantities.swerlein import swerlein_rms
from harmocal.files.schema import result_of
from harmocal.records.journal import Observation
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.sampling.fit_harmonics import Gain, usable_gain
from harmocal.steps.sampling.sample import Sampled
from harmocal.steps.sampling.spectrum_results import spectrum_plots
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import HERTZ, VOLT


@dataclass(frozen=True, eq=False)
class AcVoltage:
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
        notes: list[str] = []
        runs = self.samples.measurements
        gain = usable_gain(self.gain, runs[0][0], notes)
        measured = [measure(each, gain) for each in runs]
        found = AcVoltage(
            mean_of_repeats([swerlein_rms(each[0], fitted, gain) for each, fitted in zip(runs, measured, strict=True)]),
            mean_of_repeats([each.spectrum.dc for each in measured]),
            mean_of_repeats([each.spectrum.frequency for each in measured]),
        )
        hertz = float(found.frequency)
        results = {
            "rms": Result(found.rms, "AC rms", measurand="voltage", frequency=hertz),
            "dc": Result(found.dc, "DC component", measurand="voltage", frequency=hertz),
            "frequency": Result(found.frequency, "Frequency", measurand="frequency", frequency=hertz),
        }
        plots = spectrum_plots(measured[0].spectrum, measured[0].fits)[:1]
        warnings = list(dict.fromkeys(warning for each in measured for warning in each.warnings))
        return Outcome(found, results, figures=measured[0].figures, plots=plots, notes=notes, warnings=warnings)
