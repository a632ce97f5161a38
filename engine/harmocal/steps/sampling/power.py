from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Annotated

import numpy as np

from harmocal.analysis.quantities.power import Power, has_dc, power_of
from harmocal.analysis.quantities.spectrum import Spectrum
from harmocal.errors import InputError
from harmocal.files.schema import result_of
from harmocal.records.journal import Observation
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Step
from harmocal.uncertainty.units import AMPERE, VOLT, WATT

_LABELS = {
    "voltage": "Voltage V",
    "current": "Current I",
    "active": "Active power P",
    "fundamental_active": "Fundamental active power P₁",
    "harmonic_active": "Harmonic active power PH",
    "fundamental_reactive": "Fundamental reactive power Q₁",
    "apparent": "Apparent power S",
    "fundamental_apparent": "Fundamental apparent power S₁",
    "nonfundamental_apparent": "Non-fundamental apparent power SN",
    "harmonic_apparent": "Harmonic apparent power SH",
    "current_distortion": "Current distortion power DI",
    "voltage_distortion": "Voltage distortion power DV",
    "harmonic_distortion": "Harmonic distortion power DH",
    "nonactive": "Non-active power N",
    "power_factor": "Power factor PF",
    "fundamental_power_factor": "Fundamental power factor PF₁",
    "active_by_order": "Active power",
    "reactive_by_order": "Reactive power",
}


class PowerStep(Step):
    """Active and reactive power at each order, and the single-phase totals of IEEE 1459."""

    kind = "power"
    title = "Power"
    gives = Power
    shorthand = "spectrum"

    spectrum: Annotated[Spectrum, result_of(Spectrum, "fit_harmonics")]
    """Of two meters: one on the voltage, and one on a shunt."""

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        channels = {each.amplitude.unit: each for each in (self.spectrum, self.spectrum.second) if each}
        if channels.keys() != {VOLT, AMPERE}:
            raise InputError(
                "Power needs a voltage and a current.", "Count with a 'follower', one meter through a shunt."
            )
        found, hertz = power_of(channels[VOLT], channels[AMPERE]), float(self.spectrum.frequency)
        orders, results = list(range(1, self.spectrum.harmonics + 1)), {}
        for name in (each.name for each in fields(found)):
            value = getattr(found, name)
            listed, is_power = bool(value.value.ndim), value.unit.dimension == WATT.dimension
            results[name] = Result(
                value,
                _LABELS[name],
                orders=orders if listed else None,
                measurand="power" if is_power else name.removeprefix("fundamental_"),
                level=float(found.apparent) if is_power else None,
                frequency=hertz * np.array(orders) if listed else hertz,
            )
        scope = (
            "DC and the fitted orders"
            if has_dc(*channels.values())
            else "the fitted orders; a transducer's table has no DC"
        )
        return Outcome(
            found, results, notes=[f"The totals are over {scope}. Reactive power is positive for a lagging current."]
        )
