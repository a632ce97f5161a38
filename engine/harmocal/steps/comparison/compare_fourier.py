from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from harmocal.analysis.quantities.spectrum import Spectrum
from harmocal.analysis.waveform import ratios_and_phases
from harmocal.files.schema import Fraction, Reads, Text, amount, result_of, whole
from harmocal.records.journal import Observation
from harmocal.results.decision import Rule
from harmocal.results.limits import Limits
from harmocal.results.result import NearNoise, Result
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.sampling.spectrum_results import clearance
from harmocal.steps.sources.apply_waveform import Applied
from harmocal.steps.sources.waveform_file import load_waveform
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import DEGREE, MICRO, ONE, PERCENT, Unit

_applied = result_of(Applied, "apply_waveform")


@dataclass(frozen=True, eq=False)
class Comparison:
    deviation: Annotated[Quantity, ONE]
    """The measured ratio minus the computed one, from order 1."""
    phase_deviation: Annotated[Quantity, DEGREE]


class CompareFourier(Step):
    """Compare a spectrum with the exact Fourier coefficients of a generator's table."""

    kind = "compare_fourier"
    title = "Comparison with the computed coefficients"
    gives = Comparison

    measured: Annotated[Spectrum, result_of(Spectrum, "fit_harmonics")]
    waveform: Annotated[
        Applied | str,
        Reads(lambda v: v if isinstance(v, str) else _applied.read(v), "result of apply_waveform, or a waveform"),
    ]
    bits: Annotated[int, whole(2, 24)] | None = None
    """Compute for the table as a converter of this many bits rounds it."""
    tolerance: Fraction | None = None
    """For each ratio's deviation, as a fraction of the fundamental. Without one there is no verdict."""
    phase_tolerance: Annotated[float, amount(DEGREE, above=0, most=math.pi)] | None = None
    """For each phase that can be determined."""
    rule: Rule = "guard_band"
    guard_factor: Annotated[float, amount(ONE, least=0, most=10)] = 1
    specification: Text = ""
    """Where the tolerances come from, for the certificate."""

    def _limits(self, tolerance: float | None, unit: Unit) -> Limits | None:
        """Order 1 has none, since its deviations are zero by definition."""
        if tolerance is None or self.measured.harmonics == 1:
            return None
        each = quantity([math.nan, *[tolerance] * (self.measured.harmonics - 1)], unit)
        decision = {"rule": self.rule, "guard_factor": self.guard_factor, "specification": self.specification}
        return Limits.model_validate({"tolerance": each, **decision})

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        measured, applied = self.measured, self.waveform
        waveform = applied.waveform if isinstance(applied, Applied) else load_waveform(applied, context.open)[0]
        coefficients = (waveform.quantised(self.bits) if self.bits else waveform).coefficients(measured.harmonics)
        ratios, phases = ratios_and_phases(coefficients)
        found = Comparison(measured.ratio - ratios, fn.wrap(measured.phase - quantity(phases, DEGREE)))
        hertz, orders = float(measured.frequency), list(range(1, measured.harmonics + 1))
        each: dict[str, Any] = {"orders": orders, "frequency": hertz * np.array(orders)}
        absent = NearNoise(~measured.present & (ratios == 0), measured.noise / measured.amplitude.value[0])
        results = {
            "computed_ratio": Result(quantity(ratios), "Computed ratio", PERCENT, orders, places=6),
            "deviation": Result(
                found.deviation,
                "Deviation of the ratio",
                MICRO,
                limits=self._limits(self.tolerance, ONE),
                near_noise=absent,
                measurand="ratio",
                level=ratios,
                **each,
            ),
            "computed_phase": Result(quantity(phases, DEGREE), "Computed phase", orders=orders, places=5),
            "phase_deviation": Result(
                found.phase_deviation,
                "Deviation of the phase",
                limits=self._limits(self.phase_tolerance, DEGREE),
                clearance=clearance(measured),
                measurand="phase",
                level=measured.phase.value,
                **each,
            ),
        }
        if isinstance(applied, Applied):
            nominal = applied.amplitude * (abs(coefficients[1]) / math.sqrt(2))
            results["amplitude_error"] = Result(
                measured.amplitude[0] / nominal - 1,
                "Error of the fundamental's amplitude",
                MICRO,
                measurand="voltage",
                level=nominal,
                frequency=hertz,
            )
            results["frequency_error"] = Result(
                measured.frequency - applied.frequency,
                "Error of the frequency",
                measurand="frequency",
                level=hertz,
                frequency=hertz,
            )
        plots = [
            {"kind": "errors", "result": name} for name in ("deviation", "phase_deviation") if measured.harmonics > 1
        ]
        return Outcome(found, results, plots=plots)
