"""The errors of an analyser: its readings minus the reference's spectrum."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np

from harmocal.analysis.quantities.spectrum import Spectrum, distortion
from harmocal.errors import InputError, RunError
from harmocal.files.document import load_yaml
from harmocal.files.schema import Amperes, Text, Volts, result_of, validate
from harmocal.instruments.items import ThdDefinition
from harmocal.records.journal import Observation
from harmocal.results.decision import Rule
from harmocal.results.limits import GuardFactor, Limits
from harmocal.results.result import Result
from harmocal.results.terms import ResultRole, Stage
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.comparison.limits_file import LimitsFile
from harmocal.steps.entry.read_analyser import AnalyserReading
from harmocal.steps.sampling.spectrum_results import measurand_of
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import DEGREE, ONE, PERCENT, VOLT, Unit, show

_LARGEST_PLAUSIBLE_ERROR = 0.1
"""A reference that finds the fundamental further than this fraction from its setting is wrongly connected."""
_AMPLITUDE_DIGITS = 7
"""Amplitudes are printed to the decimal place that gives the fundamental this many digits."""
_PHASE_PLACES = 3
_THD_PLACES = 4


@dataclass(frozen=True, eq=False)
class AnalyserErrors:
    amplitude_error: Quantity
    phase_error: Annotated[Quantity | None, DEGREE]
    thd_error: Annotated[Quantity | None, ONE]


@dataclass(frozen=True, eq=False, kw_only=True)
class _Comparison:
    """Of the amplitudes, the phases or the THD."""

    name: str
    label: str
    measurand: str
    channel: str
    """The reference's."""
    indicated: Quantity
    reference: Quantity
    error: Quantity
    orders: list[int] | None
    limits: Limits | None
    places: int
    shown: Unit | None = None

    def _value(self, value: Quantity, label: str, role: ResultRole) -> Result:
        return Result(
            value, label, shown=self.shown, orders=self.orders, places=self.places, role=role, channel=self.channel
        )

    def _reference_result(self, context: Context) -> Result:
        """Its uncertainty is in the error's budget, so a certificate does not print it a second time."""
        reference = self.reference
        if reference.unit.angle:  # put it on the same side of ±180° as the indication
            turns = (self.indicated - self.error - reference).value
            reference = reference + quantity(turns, reference.unit)
        result = self._value(reference, f"Reference {self.label}", ResultRole.REFERENCE)
        if context.methods.reference_uncertainty == 1:
            return replace(result, quantity=quantity(reference.value, reference.unit))
        # Monte Carlo's trials are shared between results, and the errors' must not depend on this one.
        policy = context.policy.model_copy(update={"method": "linear"})
        return replace(result, uncertainty_printed=False, policy=policy)

    def results(self, fundamental: float, context: Context) -> dict[str, Result]:
        """The reference's value, the indication and the error, for a fundamental in hertz."""
        # The display's resolution and repeatability belong to the error. What it showed is simply known.
        indicated = quantity(self.indicated.value, self.indicated.unit)
        error = Result(
            self.error,
            f"Error of the {self.label}",
            role=ResultRole.ERROR,
            channel=self.channel,
            shown=self.shown,
            orders=self.orders,
            limits=self.limits,
            measurand=self.measurand,
            level=self.reference.value,
            frequency=fundamental if self.orders is None else fundamental * np.array(self.orders),
        )
        return {
            f"reference_{self.name}": self._reference_result(context),
            f"indicated_{self.name}": self._value(indicated, f"Indicated {self.label}", ResultRole.INDICATION),
            f"{self.name}_error": error,
        }


def _reference_thd(reference: Spectrum, definition: ThdDefinition | None) -> Quantity:
    """As the analyser defines it; undetermined if it has no definition."""
    if definition is None:
        return quantity(math.nan)
    top = definition.highest_order
    thd = distortion(reference.ratio[1:top], reference.noise[1:top] / reference.amplitude.value[0])
    return thd if definition.over == "fundamental" else thd / fn.hypot(1, thd)


class CompareAnalyser(Step):
    """An analyser's errors of amplitude, phase and THD against the reference's spectrum, with verdicts."""

    kind = "compare_analyser"
    title = "Errors of the analyser"
    gives = AnalyserErrors
    limits_file = "limits"

    reading: Annotated[AnalyserReading, result_of(AnalyserReading, "read_analyser")]
    reference: Annotated[Spectrum, result_of(Spectrum, "fit_harmonics")]
    limits: Text | None = None
    """A file of limits, or the shipped `iec-61000-4-7-class-i`."""
    nominal_voltage: Volts | None = None
    nominal_current: Amperes | None = None
    """What the limits' `of_nominal` is taken of."""
    rule: Rule = "guard_band"
    guard_factor: GuardFactor = 1
    stage: Literal["as found", "as left"] | None = None
    """Before or after an adjustment."""

    def _require_comparable(self) -> None:
        reading = self.reading
        reference = self.reference
        unit = reading.applied.unit
        if reference.amplitude.unit != unit:
            raise InputError(
                f"The reference is in {reference.amplitude.unit}, and the analyser reads {unit}.",
                "Measure a current through a shunt, and a voltage directly or through a divider.",
            )
        highest = max(reading.orders)
        if reading.display.thd:
            highest = max(highest, reading.display.thd.highest_order)
        if highest > reference.harmonics:
            raise InputError(
                f"The analyser goes to order {highest}, and the reference to {reference.harmonics}.",
                "Fit more harmonics.",
            )
        found = reference.amplitude.value[0]
        setting = reading.applied.components[0][1]
        if abs(found / setting - 1) > _LARGEST_PLAUSIBLE_ERROR:
            raise RunError(
                f"The reference finds {show(found, unit, 4)}, where {show(setting, unit)} was set.",
                "Check that the divider or shunt is the one in the bench file, and the source's setting.",
            )

    def _nominal(self) -> float | None:
        return self.nominal_voltage if self.reading.applied.unit == VOLT else self.nominal_current

    def _limits(self, file: LimitsFile, tolerance: Quantity) -> Limits:
        return Limits(
            tolerance=tolerance,
            rule=self.rule,
            guard_factor=self.guard_factor,
            specification=f"{file.name}. {file.note}".strip(),
        )

    def _compare_amplitudes(self, file: LimitsFile | None) -> _Comparison:
        unit = self.reading.applied.unit
        orders = np.array(self.reading.orders)
        reference = self.reference.amplitude[orders - 1]
        limits = None
        if file:
            limit = file.voltage if unit == VOLT else file.current
            if limit:
                limits = self._limits(file, quantity(limit.tolerance(reference.value, self._nominal()), unit))
        leading_place = math.floor(math.log10(reference.value[0]))
        return _Comparison(
            name="amplitude",
            label="amplitude",
            measurand=measurand_of(self.reference),
            channel=self.reference.channel,
            indicated=self.reading.amplitude,
            reference=reference,
            error=self.reading.amplitude - reference,
            orders=orders.tolist(),
            limits=limits,
            places=max(_AMPLITUDE_DIGITS - 1 - leading_place, 0),
        )

    def _compare_phases(self, file: LimitsFile | None) -> _Comparison | None:
        indicated = self.reading.phase
        if indicated is None:
            return None
        orders = np.array(self.reading.orders)[1:]  # the fundamental's phase is zero by definition
        reference = self.reference.phase[orders - 1]
        limits = None
        if file and file.phase:
            limits = self._limits(file, quantity(file.phase.tolerance(orders), DEGREE))
        return _Comparison(
            name="phase",
            label="phase",
            measurand="phase",
            channel=self.reference.channel,
            indicated=indicated,
            reference=reference,
            error=fn.wrap(indicated - reference),
            orders=orders.tolist(),
            limits=limits,
            places=_PHASE_PLACES,
        )

    def _compare_thd(self, file: LimitsFile | None) -> _Comparison | None:
        indicated = self.reading.thd
        if indicated is None:
            return None
        reference = _reference_thd(self.reference, self.reading.display.thd)
        limits = None
        if file and file.thd:
            limits = self._limits(file, quantity(file.thd.tolerance(float(reference))))
        return _Comparison(
            name="thd",
            label="THD",
            measurand="thd",
            channel=self.reference.channel,
            indicated=indicated,
            reference=reference,
            error=indicated - reference,
            orders=None,
            limits=limits,
            places=_THD_PLACES,
            shown=PERCENT,
        )

    def _facts(self, file: LimitsFile | None) -> dict[str, str]:
        display = self.reading.display
        facts = {}
        if display.phase:
            facts["Its own phases"] = f"{display.phase.basis} terms, positive if it {display.phase.positive}"
        if display.thd:
            facts["THD"] = f"to order {display.thd.highest_order}, over the {display.thd.over}"
        if display.grouping:
            facts["Grouping"] = display.grouping
        nominal = self._nominal()
        if file and nominal is not None:
            facts["Nominal value for the limits"] = show(nominal, self.reading.applied.unit)
        return facts

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        self._require_comparable()
        file = validate(LimitsFile, load_yaml(context.open(self.limits, "limits"))) if self.limits else None
        amplitude = self._compare_amplitudes(file)
        phase = self._compare_phases(file)
        thd = self._compare_thd(file)
        results: dict[str, Result] = {}
        for comparison in (amplitude, phase, thd):
            if comparison:
                results |= comparison.results(float(self.reference.frequency), context)
        errors = AnalyserErrors(
            amplitude_error=amplitude.error,
            phase_error=phase.error if phase else None,
            thd_error=thd.error if thd else None,
        )
        return Outcome(
            errors,
            results,
            facts=self._facts(file),
            figures={"stage": self.stage},
            stage=Stage(self.stage) if self.stage else None,
        )
