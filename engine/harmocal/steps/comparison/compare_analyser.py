from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from harmocal.analysis.quantities.spectrum import Spectrum, distortion
from harmocal.errors import InputError, RunError
from harmocal.files.document import load_yaml
from harmocal.files.schema import Amperes, Format, Schema, Text, Volts, amount, result_of, validate
from harmocal.instruments.items import ThdDefinition
from harmocal.records.journal import Observation
from harmocal.results.decision import Rule
from harmocal.results.limits import Limits
from harmocal.results.result import Result
from harmocal.results.terms import Stage
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.entry.read_analyser import AnalyserReading
from harmocal.steps.sampling.spectrum_results import measurand_of
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import DEGREE, ONE, PERCENT, VOLT, Unit, show

Share = Annotated[float, amount(ONE, least=0, most=1)]


class AmplitudeLimit(Schema):
    of_reading: Share = 0
    """Taken of the reference's value."""
    of_nominal: Share = 0
    combine: Literal["larger", "sum"] = "larger"


class PhaseLimit(Schema):
    fixed: Annotated[float, amount(DEGREE, least=0)] = 0
    per_order: Annotated[float, amount(DEGREE, least=0)] = 0
    """Times the order, and added."""


class ThdLimit(Schema):
    of_reading: Share = 0
    fixed: Share = 0
    """Added."""


class LimitsFile(Schema):
    """The limits of an analyser's errors. What has none is reported with no verdict."""

    format: Format
    name: Text
    note: Text = ""
    """Printed with the name."""
    voltage: AmplitudeLimit | None = None
    current: AmplitudeLimit | None = None
    phase: PhaseLimit | None = None
    thd: ThdLimit | None = None


@dataclass(frozen=True, eq=False)
class AnalyserErrors:
    amplitude_error: Quantity
    phase_error: Annotated[Quantity | None, DEGREE]
    thd_error: Annotated[Quantity | None, ONE]


def _reference_thd(reference: Spectrum, definition: ThdDefinition) -> Quantity:
    top = definition.highest_order
    thd = distortion(reference.ratio[1:top], reference.noise[1:top] / reference.amplitude.value[0])
    return thd if definition.over == "fundamental" else thd / fn.hypot(1, thd)


def _plain(value: Quantity, label: str, **options: Any) -> Result:
    """Its uncertainty is in the error's budget, and is not stated twice."""
    return Result(quantity(value.value, value.unit), label, **options)


class CompareAnalyser(Step):
    """An analyser's errors of amplitude, phase and THD against the reference's spectrum, with verdicts."""

    kind = "compare_analyser"
    title = "Errors of the analyser"
    gives = AnalyserErrors

    reading: Annotated[AnalyserReading, result_of(AnalyserReading, "read_analyser")]
    reference: Annotated[Spectrum, result_of(Spectrum, "fit_harmonics")]
    limits: Text | None = None
    """A file of limits, or the shipped `iec-61000-4-7-class-i`."""
    nominal_voltage: Volts | None = None
    nominal_current: Amperes | None = None
    """What the limits' `of_nominal` is taken of."""
    rule: Rule = "guard_band"
    guard_factor: Annotated[float, amount(ONE, least=0, most=10)] = 1
    stage: Literal["as found", "as left"] | None = None
    """Before or after an adjustment."""

    def _require_comparable(self) -> None:
        reading, reference = self.reading, self.reference
        if reference.amplitude.unit != reading.applied.unit:
            raise InputError(
                f"The reference is in {reference.amplitude.unit}, and the analyser reads {reading.applied.unit}.",
                "Measure a current through a shunt, and a voltage directly or through a divider.",
            )
        highest = max(*reading.orders, reading.display.thd.highest_order if reading.display.thd else 1)
        if highest > reference.harmonics:
            raise InputError(
                f"The analyser goes to order {highest}, and the reference to {reference.harmonics}.",
                "Fit more harmonics.",
            )
        found, wanted, unit = reference.amplitude.value[0], reading.applied.components[0][1], reading.applied.unit
        if abs(found / wanted - 1) > 0.1:
            raise RunError(
                f"The reference finds {show(found, unit, 4)}, where {show(wanted, unit)} was set.",
                "Check that the divider or shunt is the one in the bench file, and the source's setting.",
            )

    def _nominal(self) -> float | None:
        return self.nominal_voltage if self.reading.applied.unit == VOLT else self.nominal_current

    def _tolerances(self, limits: LimitsFile, amplitudes: Any, orders: Any, thd: float) -> dict[str, Quantity]:
        unit, found = self.reading.applied.unit, {}
        own, nominal = limits.voltage if unit == VOLT else limits.current, self._nominal()
        if own:
            if own.of_nominal and nominal is None:
                raise InputError(
                    "The limits are taken of a nominal value.", "Give 'nominal_voltage' and 'nominal_current'."
                )
            parts = own.of_reading * amplitudes, own.of_nominal * (nominal or 0)
            found["amplitude"] = quantity(np.maximum(*parts) if own.combine == "larger" else sum(parts), unit)
        if limits.phase:
            found["phase"] = quantity(limits.phase.fixed + limits.phase.per_order * orders[1:], DEGREE)
        if limits.thd:
            found["thd"] = quantity(limits.thd.fixed + limits.thd.of_reading * thd)
        return found

    def _conventions(self) -> dict[str, str]:
        display, facts = self.reading.display, {}
        if phase := display.phase:
            facts["Its own phases"] = f"{phase.basis} terms, positive if it {phase.positive}"
        if thd := display.thd:
            facts["THD"] = f"to order {thd.highest_order}, over the {thd.over}"
        return facts | ({"Grouping": display.grouping} if display.grouping else {})

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        self._require_comparable()
        reading, reference = self.reading, self.reference
        orders, hertz = np.array(reading.orders), float(reference.frequency)
        amplitudes = reference.amplitude[orders - 1]
        thd = _reference_thd(reference, reading.display.thd) if reading.display.thd else quantity(math.nan)
        limits = validate(LimitsFile, load_yaml(context.open(self.limits, "limits"))) if self.limits else None
        tolerances = self._tolerances(limits, amplitudes.value, orders, float(thd)) if limits else {}
        results: dict[str, Result] = {}

        def add(
            name: str, label: str, shown: Quantity, true: Quantity, listed: Any, unit: Unit | None, places: int | None
        ) -> Quantity:
            error = fn.wrap(shown - true) if name == "phase" else shown - true
            judged = None
            if limits and name in tolerances:
                decision = {
                    "rule": self.rule,
                    "guard_factor": self.guard_factor,
                    "specification": f"{limits.name}. {limits.note}".strip(),
                }
                judged = Limits.model_validate({"tolerance": tolerances[name], **decision})
            common: dict[str, Any] = {"shown": unit, "orders": None if listed is None else listed.tolist()}
            # Of a phase, on the same side of ±180° as the indicated one.
            results[f"reference_{name}"] = _plain(
                shown - error if name == "phase" else true, f"Reference {label}", places=places, **common
            )
            results[f"indicated_{name}"] = _plain(shown, f"Indicated {label}", places=places, **common)
            results[f"{name}_error"] = Result(
                error,
                f"Error of the {label}",
                limits=judged,
                level=true.value,
                frequency=hertz * (1 if listed is None else listed),
                measurand=measurand_of(reference) if name == "amplitude" else name,
                **common,
            )
            return error

        places = max(6 - math.floor(math.log10(amplitudes.value[0])), 0)
        found = AnalyserErrors(
            add("amplitude", "amplitude", reading.amplitude, amplitudes, orders, None, places),
            None
            if reading.phase is None
            else add("phase", "phase", reading.phase, reference.phase[orders[1:] - 1], orders[1:], None, 3),
            None if reading.thd is None else add("thd", "THD", reading.thd, thd, None, PERCENT, 4),
        )
        facts, nominal = self._conventions(), self._nominal()
        if limits and nominal is not None:
            facts["Nominal value for the limits"] = show(nominal, reading.applied.unit)
        return Outcome(found, results, facts, {"stage": self.stage}, stage=Stage(self.stage) if self.stage else None)
