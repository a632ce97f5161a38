"""A measured spectrum against the exact Fourier coefficients of the table that was played."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from harmocal.analysis.quantities.spectrum import Spectrum
from harmocal.analysis.waveform import Complex, ratios_and_phases
from harmocal.files.schema import Fraction, Reads, Text, amount, result_of, whole
from harmocal.records.journal import Observation
from harmocal.remarks import Remark, Sentence
from harmocal.results.decision import Rule
from harmocal.results.limits import GuardFactor, Limits
from harmocal.results.result import NearNoise, Result
from harmocal.results.terms import ResultRole
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.sampling.spectrum_results import clearance
from harmocal.steps.sources.apply_waveform import Applied
from harmocal.steps.sources.waveform_file import load_waveform
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import DEGREE, MICRO, ONE, PERCENT, Unit

TOLERANCE_UNRESOLVED = Sentence(
    "tolerance_unresolved",
    "For {count} of the ratios, twice the standard uncertainty exceeds the tolerance, so this measurement could not "
    "show even a perfect generator to conform. See the budget's largest line: noise and aliasing are least in the "
    "interleaved design with no time limit, and the meter's input stage needs a measured corner in the bench file.",
)
_RATIO_PLACES = 6
_PHASE_PLACES = 5
"""The decimal places of the computed values, in per cent and in degrees."""


def _read_waveform(value: Any) -> Any:
    return value if isinstance(value, str) else result_of(Applied, "apply_waveform").read(value)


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
    waveform: Annotated[Applied | str, Reads(_read_waveform, "result of apply_waveform, or a waveform")]
    bits: Annotated[int, whole(2, 24)] | None = None
    """Compute for the table as a converter of this many bits rounds it."""
    tolerance: Fraction | None = None
    """For each ratio's deviation, as a fraction of the fundamental. Without one there is no verdict."""
    phase_tolerance: Annotated[float, amount(DEGREE, above=0, most=math.pi)] | None = None
    """For each phase that can be determined."""
    rule: Rule = "guard_band"
    guard_factor: GuardFactor = 1
    specification: Text = ""
    """Where the tolerances come from, for the certificate."""

    def _limits(self, tolerance: float | None, unit: Unit) -> Limits | None:
        """Order 1 has none, since its deviations are zero by definition."""
        if tolerance is None or self.measured.harmonics == 1:
            return None
        each = np.full(self.measured.harmonics, tolerance)
        each[0] = math.nan
        return Limits(
            tolerance=quantity(each, unit),
            rule=self.rule,
            guard_factor=self.guard_factor,
            specification=self.specification,
        )

    def _coefficients(self, context: Context) -> Complex:
        if isinstance(self.waveform, Applied):
            waveform = self.waveform.waveform
        else:
            waveform, _ = load_waveform(self.waveform, context.open)
        if self.bits:
            waveform = waveform.quantised(self.bits)
        return waveform.coefficients(self.measured.harmonics)

    def _harmonic_results(self, comparison: Comparison, ratios: Array, phases: Array) -> dict[str, Result]:
        measured = self.measured
        orders = list(range(1, measured.harmonics + 1))
        frequencies = float(measured.frequency) * np.array(orders)
        absent = NearNoise(hidden=~measured.present & (ratios == 0), sigma=measured.noise / measured.amplitude.value[0])
        return {
            "computed_ratio": Result(
                quantity(ratios),
                "Computed ratio",
                role=ResultRole.REFERENCE,
                shown=PERCENT,
                orders=orders,
                places=_RATIO_PLACES,
            ),
            "deviation": Result(
                comparison.deviation,
                "Deviation of the ratio",
                role=ResultRole.ERROR,
                shown=MICRO,
                orders=orders,
                limits=self._limits(self.tolerance, ONE),
                near_noise=absent,
                measurand="ratio",
                level=ratios,
                frequency=frequencies,
            ),
            "computed_phase": Result(
                quantity(phases, DEGREE),
                "Computed phase",
                role=ResultRole.REFERENCE,
                orders=orders,
                places=_PHASE_PLACES,
            ),
            "phase_deviation": Result(
                comparison.phase_deviation,
                "Deviation of the phase",
                role=ResultRole.ERROR,
                orders=orders,
                limits=self._limits(self.phase_tolerance, DEGREE),
                clearance=clearance(measured),
                measurand="phase",
                level=measured.phase.value,
                frequency=frequencies,
            ),
        }

    def _setting_errors(self, applied: Applied, coefficients: Complex) -> dict[str, Result]:
        """The fundamental's amplitude and frequency against what the generator was set to."""
        frequency = float(self.measured.frequency)
        nominal = applied.amplitude * (abs(coefficients[1]) / math.sqrt(2))
        return {
            "amplitude_error": Result(
                self.measured.amplitude[0] / nominal - 1,
                "Error of the fundamental's amplitude",
                role=ResultRole.ERROR,
                shown=MICRO,
                measurand="voltage",
                level=nominal,
                frequency=frequency,
            ),
            "frequency_error": Result(
                self.measured.frequency - applied.frequency,
                "Error of the frequency",
                role=ResultRole.ERROR,
                measurand="frequency",
                level=frequency,
                frequency=frequency,
            ),
        }

    def _warnings(self, comparison: Comparison) -> list[Remark]:
        if self.tolerance is None:
            return []
        unresolved = np.count_nonzero(2 * standard_uncertainty(comparison.deviation) > self.tolerance)
        return [TOLERANCE_UNRESOLVED.fill(count=int(unresolved))] if unresolved else []

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        coefficients = self._coefficients(context)
        ratios, phases = ratios_and_phases(coefficients)
        comparison = Comparison(
            deviation=self.measured.ratio - ratios,
            phase_deviation=fn.wrap(self.measured.phase - quantity(phases, DEGREE)),
        )
        results = self._harmonic_results(comparison, ratios, phases)
        if isinstance(self.waveform, Applied):
            results |= self._setting_errors(self.waveform, coefficients)
        results = {name: replace(result, channel=self.measured.channel) for name, result in results.items()}
        plots = []
        if self.measured.harmonics > 1:
            plots = [{"kind": "errors", "result": name} for name in ("deviation", "phase_deviation")]
        return Outcome(comparison, results, plots=plots, warnings=self._warnings(comparison))
