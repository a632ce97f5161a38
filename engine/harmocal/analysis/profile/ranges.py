"""What a profile says of one range."""

from __future__ import annotations

from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from harmocal.analysis.profile.sourced import Relative, RelativeOrZero, Source
from harmocal.errors import InputError
from harmocal.files.schema import Fraction, Schema, Text, Volts, amount
from harmocal.uncertainty.units import FARAD, HERTZ, OHM, ONE

LOWEST_CORNER = 1000.0
"""In hertz. A lower corner frequency was surely meant in kHz."""
GREATEST_CAPACITANCE = 1e-6
"""In farads. A greater one was surely meant in pF."""
Ohms = Annotated[float, amount(OHM, above=0)]
Farads = Annotated[float, amount(FARAD, above=0, most=GREATEST_CAPACITANCE)]


class Corner(Schema):
    """A pole or a zero of the input stage."""

    frequency: Annotated[float, amount(HERTZ, least=LOWEST_CORNER)]
    u: Fraction
    """The relative standard uncertainty of its time constant."""


class DielectricLoss(Schema):
    """The loss in the input's capacitance. At frequency f it lowers a reading by 2πf × these three."""

    resistance: Ohms
    capacitance: Farads
    dissipation: Relative
    u: Annotated[float, amount(ONE, above=0, most=1)]
    """The relative standard uncertainty of `dissipation`."""


class Linearity(Schema):
    """The limit of non-linearity is the sum of the two parts."""

    of_reading: RelativeOrZero
    of_range: RelativeOrZero


class InputResistance(Schema):
    """Either `value` with `tolerance`, or `least`. It loads a divider or a shunt."""

    value: Ohms | None = None
    tolerance: Fraction | None = None
    least: Ohms | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {key for key, figure in self if figure is not None}
        if given not in ({"value", "tolerance"}, {"least"}):
            raise InputError(
                "An input resistance has 'value' and 'tolerance', or else 'least'.",
                "Write {value: 10 MΩ, tolerance: 1 %} or {least: 10 GΩ}.",
            )
        return self

    def conductance(self) -> tuple[float, float]:
        """The middle and the half-width of the conductances that it allows."""
        if self.least is not None:
            return 0.5 / self.least, 0.5 / self.least
        assert self.value is not None and self.tolerance is not None
        return 1 / self.value, self.tolerance / self.value


class RangeProfile(Schema):
    """One range. A pole, a zero or a loss that is left out is not corrected for, and has no budget line."""

    full_scale: Volts
    """The greatest reading."""
    gain_limit: Relative
    """Of the DC gain. It serves where neither the bench file nor a DC check gives the gain."""
    offset_limit: Volts
    linearity: Linearity
    noise: Relative
    """The rms noise of one sample of 1 ms, as a fraction of the range. It is taken to be white."""
    input_resistance: InputResistance
    input_pole: Corner | None = None
    input_zero: Corner | None = None
    dielectric_loss: DielectricLoss | None = None
    caution: Text | None = None
    """A warning for every measurement with bursts on this range."""

    def attenuation(self, frequencies: Any, aperture: float) -> Any:
        """The nominal response at one frequency or at an array of them, for planning."""
        lift = np.hypot(1, frequencies / self.input_zero.frequency) if self.input_zero else 1
        fall = np.hypot(1, frequencies / self.input_pole.frequency) if self.input_pole else 1
        return np.abs(np.sinc(frequencies * aperture)) * lift / fall


class RangeSources(Schema):
    """Where each figure of the ranges comes from."""

    full_scale: Source
    gain_limit: Source
    offset_limit: Source
    linearity: Source
    noise: Source
    input_resistance: Source
    input_pole: Source | None = None
    input_zero: Source | None = None
    dielectric_loss: Source | None = None
