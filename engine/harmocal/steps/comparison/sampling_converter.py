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
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Step
from harmocal.uncertainty.distributions import ARCSINE, Array
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.intervals import Pair, half_width
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import HERTZ, ONE, VOLT, prefixed, show

ErrorKind = Literal["static", "dynamic", "quantisation", "noise"]
_DISAGREEMENT = 0.05


def _read_weights(value: Any) -> Array:
    weights = np.atleast_1d(read_quantity(value, ONE).value)
    if not weights.any() or len(weights) > 100_000:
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

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        tones = tuple((tone.amplitude, tone.frequency) for tone in self.signal)
        if len({frequency for _, frequency in tones}) < len(tones):
            raise InputError("Two tones have the same frequency.", "Give their sum as one.")
        given = {Pair(each.between): each.r for each in self.coherences}
        converter = Converter(
            tones,
            self.rate,
            self.bits,
            self.range,
            self.weights,
            self.ideal,
            self.corner or math.inf,
            self.offset,
            self.noise,
            given,
        )
        probability = context.policy.probability
        reduction, simulated = (
            converter.by_intervals(probability),
            converter.simulated(probability, context.policy.seed),
        )
        shown = prefixed(VOLT, "m" if reduction.half_width > 1e-4 else "µ")

        def width(volts: float, label: str) -> Result:
            return Result(quantity(volts, VOLT), label, shown, digits=4)

        results = {
            "half_width": width(reduction.half_width, "Half-width of the error, by interval arithmetic"),
            "simulated_half_width": width(simulated, "Half-width of the error, by simulating the signal"),
            **{
                name.replace(" ", "_"): width(volts, f"{name.capitalize()} errors alone")
                for name, volts in reduction.kinds.items()
            },
        }
        sinusoid = half_width(ARCSINE, probability) / ARCSINE.half_width
        for number, tone in enumerate(tones, 1):
            amplifier, own = converter.dynamic_errors(*tone)
            suffix, where = "" if len(tones) == 1 else f"_{number}", f" at {show(tone[1], HERTZ)}"
            results[f"amplifier{suffix}"] = width(
                sinusoid * abs(amplifier.sum()), f"Of the dynamic errors, the amplifier's{where}"
            )
            results[f"algorithm{suffix}"] = width(
                sinusoid * abs(own), f"Of the dynamic errors, the algorithm's own{where}"
            )
        error = quantity(0.0, VOLT)
        for kind in converter.kinds():
            scales = [scale for _, scale in kind.errors]
            if len(scales) == 1:
                error += uncertain(kind.name.capitalize(), 0, abs(scales[0]), VOLT, kind.shape)
            else:
                error += uncertain(kind.name.capitalize(), 0, math.hypot(*scales), VOLT)
        results["error"] = Result(error, "Error of one result", shown)
        coherences = {" with ".join(sorted(pair) * (3 - len(pair))): r for pair, r in reduction.coherences.items()}
        facts = {
            "Weights": str(len(self.weights)),
            "Step": show(converter.step, VOLT, 4),
            "Rate": show(self.rate, HERTZ),
        }
        facts |= {f"Coherence, {pair}": f"{r:.3f}" for pair, r in list(coherences.items())[:12]}
        warnings = [
            f"The simulation differs from interval arithmetic by {simulated / reduction.half_width - 1:+.0%}. The "
            "quantisation errors are probably not independent, as when the signal moves less than a step a sample."
        ] * (abs(simulated / reduction.half_width - 1) > _DISAGREEMENT)
        found = ConverterErrors(quantity(reduction.half_width, VOLT), quantity(simulated, VOLT))
        return Outcome(found, results, facts, {"coherences": coherences}, warnings=warnings)
