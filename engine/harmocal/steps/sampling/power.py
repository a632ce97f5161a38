"""The step that gives the power of a voltage channel and a current channel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Annotated

import numpy as np

from harmocal.analysis.quantities.power import Power, has_dc, power_of
from harmocal.analysis.quantities.spectrum import Spectrum
from harmocal.errors import InputError, suggest
from harmocal.files.schema import Text, result_of
from harmocal.records.journal import Observation
from harmocal.remarks import Sentence, Verbatim
from harmocal.results.result import Result
from harmocal.steps.base import Context, Outcome, Step
from harmocal.uncertainty.units import AMPERE, VOLT, WATT, Unit

_SIGN = "Reactive power is positive for a lagging current."
TOTALS_WITH_DC = Sentence("power_totals_with_dc", f"The totals are over DC and the fitted orders. {_SIGN}")
TOTALS_WITHOUT_DC = Sentence(
    "power_totals_without_dc", f"The totals are over the fitted orders; a transducer's table has no DC. {_SIGN}"
)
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
    """With a channel on the voltage, and one on a shunt."""
    voltage: Text | None = None
    """The name of a channel. It is needed if there are several voltages."""
    current: Text | None = None
    """The same for the current."""

    def _channel(self, key: str, name: str | None, unit: Unit) -> Spectrum:
        suitable = {own: each for own, each in self.spectrum.channels.items() if each.amplitude.unit == unit}
        if not suitable:
            raise InputError(
                "Power needs a voltage and a current.", "Count with a 'follower', one meter through a shunt."
            )
        if name is None and len(suitable) > 1:
            raise InputError(f"There are several {key}s: {', '.join(suitable)}.", f"Name one as '{key}'.")
        if name is None:
            return next(iter(suitable.values()))
        if name not in suitable:
            raise InputError(f"'{name}' is no channel with a {key}.", suggest(name, suitable))
        return suitable[name]

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        voltage = self._channel("voltage", self.voltage, VOLT)
        current = self._channel("current", self.current, AMPERE)
        found = power_of(voltage, current)
        hertz = float(self.spectrum.frequency)
        orders = list(range(1, self.spectrum.harmonics + 1))
        # The other results are of the two channels together.
        channels = {"voltage": voltage.channel, "current": current.channel}
        results = {}
        for field in fields(found):
            value = getattr(found, field.name)
            by_order = bool(value.value.ndim)
            is_power = value.unit.dimension == WATT.dimension
            results[field.name] = Result(
                value,
                _LABELS[field.name],
                orders=orders if by_order else None,
                measurand="power" if is_power else field.name.removeprefix("fundamental_"),
                level=float(found.apparent) if is_power else None,
                frequency=hertz * np.array(orders) if by_order else hertz,
                channel=channels.get(field.name),
            )
        facts = {}
        if len(self.spectrum.followers) > 1:
            facts["Channels"] = Verbatim(f"{voltage.channel}, {current.channel}")
        totals = TOTALS_WITH_DC if has_dc(voltage, current) else TOTALS_WITHOUT_DC
        return Outcome(found, results, facts=facts, notes=[totals.fill()])
