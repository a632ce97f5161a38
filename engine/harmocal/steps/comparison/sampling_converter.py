"""The error budget of a sampling converter that is described, and not measured."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from harmocal.analysis.error_models.converter import Converter
from harmocal.errors import InputError
from harmocal.files.schema import Hertz, Reads, Schema, Volts, amount, read_quantity, whole
from harmocal.records.journal import Observation
from harmocal.remarks import Sentence
from harmocal.results.result import Result
from harmocal.results.terms import ResultRole
from harmocal.steps.base import Context, Outcome, Step
from harmocal.uncertainty.distributions import ARCSINE, Array
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.intervals import Pair, Reduction, half_width
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import HERTZ, ONE, VOLT, Unit, prefixed, show

ErrorKind = Literal["static", "dynamic", "quantisation", "noise"]
_MOST_WEIGHTS = 100_000
_MOST_COHERENCES_PRINTED = 12
_MILLIVOLTS_FROM = 1e-4
"""Smaller half-widths are printed in microvolts."""
_DIGITS = 4
_DISAGREEMENT = 0.05
"""Interval arithmetic keeps within this fraction of the exact half-width, as long as the errors are independent."""
_NOT_INDEPENDENT = Sentence(
    "converter_errors_not_independent",
    "The simulation differs from interval arithmetic by {difference}. The quantisation errors are probably not "
    "independent, as when the signal moves less than a step a sample.",
)


def _read_weights(value: Any) -> Array:
    weights = np.atleast_1d(read_quantity(value, ONE).value)
    if not weights.any() or len(weights) > _MOST_WEIGHTS:
        raise InputError("An algorithm has 1 to 100 000 weights, not all zero.", "Check the list.")
    return weights


Weights = Annotated[Array, Reads(_read_weights, "list of numbers", ("array", "string"))]


class Tone(Schema):
    amplitude: Volts
    """Its peak."""
    frequency: Hertz


class Coherence(Schema):
    between: Annotated[list[ErrorKind], Field(min_length=2, max_length=2)]
    """The same kind twice means between its own members."""
    r: Annotated[float, amount(ONE, least=-1, most=1)]


@dataclass(frozen=True, eq=False)
class ConverterErrors:
    half_width: Annotated[Quantity, VOLT]
    simulated: Annotated[Quantity, VOLT]


def _width(volts: float, label: str, shown: Unit) -> Result:
    return Result(quantity(volts, VOLT), label, shown=shown, digits=_DIGITS)


def _dynamic_widths(converter: Converter, probability: float, shown: Unit) -> dict[str, Result]:
    """For each tone, the amplifier's and the algorithm's part of its dynamic error."""
    of_amplitude = half_width(ARCSINE, probability) / ARCSINE.half_width
    results = {}
    for number, (amplitude, frequency) in enumerate(converter.tones, 1):
        amplifier, own = converter.dynamic_errors(amplitude, frequency)
        suffix = "" if len(converter.tones) == 1 else f"_{number}"
        where = show(frequency, HERTZ)
        results[f"amplifier{suffix}"] = _width(
            of_amplitude * abs(amplifier.sum()), f"Of the dynamic errors, the amplifier's at {where}", shown
        )
        results[f"algorithm{suffix}"] = _width(
            of_amplitude * abs(own), f"Of the dynamic errors, the algorithm's own at {where}", shown
        )
    return results


def _error_of_one_result(converter: Converter) -> Quantity:
    """With an input for each kind of error. A kind that is a sum of many is taken as normal."""
    error = quantity(0.0, VOLT)
    for kind in converter.kinds():
        scales = [scale for _, scale in kind.errors]
        if len(scales) == 1:
            error += uncertain(kind.name.capitalize(), 0, abs(scales[0]), VOLT, distribution=kind.shape)
        else:
            error += uncertain(kind.name.capitalize(), 0, math.hypot(*scales), VOLT)
    return error


def _named_coherences(reduction: Reduction) -> dict[str, float]:
    """By names such as "dynamic with noise", or "noise with noise" within one kind."""
    return {f"{min(pair)} with {max(pair)}": r for pair, r in reduction.coherences.items()}


class SamplingConverter(Step):
    """The error of an amplifier, a converter and a linear algorithm, by reductive interval arithmetic.

    It is cross-checked by simulating the conversion of the signal.
    """

    kind = "sampling_converter"
    title = "Errors of the sampling converter"
    gives = ConverterErrors

    signal: Annotated[list[Tone], Field(min_length=1, max_length=50)]
    rate: Hertz
    bits: Annotated[int, whole(1, 32)]
    range: Volts
    """The converter spans minus to plus this."""
    weights: Weights
    ideal: Weights | None = None
    """The weights of an algorithm with no error, centred alike. By default, the signal in the middle of the window."""
    corner: Hertz | None = None
    """Of the amplifier, as one pole."""
    offset: Annotated[float, amount(VOLT, least=0)] = 0
    """The limit of the amplifier's offset: a static error."""
    noise: Annotated[float, amount(VOLT, least=0)] = 0
    """Of each sample, rms."""
    coherences: list[Coherence] = []
    """Coefficients that replace the computed ones."""

    def _converter(self) -> Converter:
        if len({tone.frequency for tone in self.signal}) < len(self.signal):
            raise InputError("Two tones have the same frequency.", "Give their sum as one.")
        return Converter(
            tones=tuple((tone.amplitude, tone.frequency) for tone in self.signal),
            rate=self.rate,
            bits=self.bits,
            range=self.range,
            weights=self.weights,
            ideal=self.ideal,
            corner=self.corner or math.inf,
            offset=self.offset,
            noise=self.noise,
            coherences={Pair(each.between): each.r for each in self.coherences},
        )

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        converter = self._converter()
        probability = context.policy.nominal_probability
        reduction = converter.by_intervals(probability)
        simulated = converter.simulated(probability, context.policy.seed)

        shown = prefixed(VOLT, "m" if reduction.half_width > _MILLIVOLTS_FROM else "µ")
        results = {
            "half_width": _width(reduction.half_width, "Half-width of the error, by interval arithmetic", shown),
            "simulated_half_width": _width(simulated, "Half-width of the error, by simulating the signal", shown),
        }
        for name, volts in reduction.kinds.items():
            results[name.replace(" ", "_")] = _width(volts, f"{name.capitalize()} errors alone", shown)
        results |= _dynamic_widths(converter, probability, shown)
        error = _error_of_one_result(converter)
        results["error"] = Result(error, "Error of one result", shown=shown, role=ResultRole.ERROR)

        facts = {
            "Weights": str(len(self.weights)),
            "Step": show(converter.step, VOLT, _DIGITS),
            "Rate": show(self.rate, HERTZ),
        }
        coherences = _named_coherences(reduction)
        for pair, r in list(coherences.items())[:_MOST_COHERENCES_PRINTED]:
            facts[f"Coherence, {pair}"] = f"{r:.3f}"

        warnings = []
        difference = simulated / reduction.half_width - 1
        if abs(difference) > _DISAGREEMENT:
            warnings.append(_NOT_INDEPENDENT.fill(difference=f"{difference:+.0%}"))
        errors = ConverterErrors(half_width=quantity(reduction.half_width, VOLT), simulated=quantity(simulated, VOLT))
        return Outcome(errors, results, facts=facts, figures={"coherences": coherences}, warnings=warnings)
