from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Self

from pydantic import model_validator

from harmocal.analysis.stimulus import HarmonicSignal, Stimulus
from harmocal.errors import InputError
from harmocal.files.schema import Amperes, Angle, Hertz, Text, Volts, whole
from harmocal.instruments.roles import HarmonicSource
from harmocal.instruments.station import Setting
from harmocal.instruments.transducers import DividerConfig, ShuntConfig
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Role, Session, Step
from harmocal.steps.control.basic import Duration
from harmocal.steps.sources.waveform_file import Harmonic, coefficients_of
from harmocal.uncertainty.units import AMPERE, HERTZ, VOLT, Unit, show


def _mixture(unit: Unit, fundamental: float | None, shift: float, harmonics: list[Harmonic]) -> HarmonicSignal | None:
    coefficients_of(harmonics)  # refuses an order that is listed twice
    if any(each.order == 1 for each in harmonics):
        raise InputError("The harmonics start at order 2.", "Give the fundamental as 'voltage' or 'current'.")
    if fundamental is None:
        return None
    listed = sorted((each.order, each.ratio * fundamental, each.phase) for each in harmonics)
    return HarmonicSignal(unit, ((1, fundamental, shift), *listed))


class ApplyHarmonics(Step):
    """Set a source to a voltage, a current or both, each a fundamental with harmonics, and switch it on."""

    kind = "apply_harmonics"
    title = "Applied signal"
    gives = Stimulus

    source: Annotated[Text, Role("harmonic_source")]
    frequency: Hertz
    voltage: Volts | None = None
    """The fundamental, rms."""
    voltage_harmonics: list[Harmonic] = []
    current: Amperes | None = None
    """The fundamental, rms."""
    current_harmonics: list[Harmonic] = []
    current_phase: Angle = 0
    """Of the current's fundamental against the voltage's: negative if it lags."""
    divider: Annotated[Text | None, Role("divider")] = None
    shunt: Annotated[Text | None, Role("shunt")] = None
    """What the signal goes into. Their ratings are enforced; with no divider, the meter's 700 V is."""
    measured_to: Annotated[int, whole(1, 1_000_000)] = 1
    """The highest order that will be measured, so that a transducer whose band lacks it is refused before the run."""
    settle: Duration = 5.0
    """The wait after the output goes on."""

    @model_validator(mode="after")
    def _a_signal(self) -> Self:
        if not self._stimulus().mixtures:
            raise InputError("There is nothing to apply.", "Give 'voltage', 'current' or both.")
        return self

    def _stimulus(self) -> Stimulus:
        voltage = _mixture(VOLT, self.voltage, 0, self.voltage_harmonics)
        return Stimulus(
            self.frequency, voltage, _mixture(AMPERE, self.current, self.current_phase, self.current_harmonics)
        )

    def _vetted(self, context: Context) -> Stimulus:
        stimulus = self._stimulus()
        for mixture in stimulus.mixtures:
            context.limits.enforce(mixture.peak, mixture.unit)
            role = self.divider if mixture.unit == VOLT else self.shunt
            rating, name = 700 if mixture.unit == VOLT and not role else math.inf, "the meter"
            if (fitted := context.instruments.get(role or "")) and isinstance(
                fitted.config, DividerConfig | ShuntConfig
            ):
                rating, name = fitted.config.rating, f"'{fitted.name}'"
            if mixture.rms > rating:
                cause = (
                    f"{show(mixture.rms, mixture.unit, 4)} rms is beyond the {show(rating, mixture.unit)} of {name}."
                )
                raise InputError(cause, "Lower the signal, or use a transducer that is rated for it.")
            if through := context.transducer(role):
                through.require(self.frequency, self.frequency * max(mixture.components[-1][0], self.measured_to))
        if (source := context.instruments.get(self.source)) and issubclass(source.driver, HarmonicSource):
            source.driver.vet(stimulus)
        return stimulus

    def sources(self, context: Context) -> Mapping[str, tuple[Setting | None, float]]:
        stimulus = self._vetted(context)
        return {self.source: (lambda driver: driver.give(stimulus), self.settle)}

    def rehearse(self, context: Context) -> Outcome:
        return self.evaluate((), context)

    def acquire(self, session: Session) -> Iterator[Observation]:
        session.signal()
        yield Observation("applied", {"signal": str(self._stimulus())})

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        stimulus = self._vetted(context)
        facts = {"Frequency": show(self.frequency, HERTZ, 9)}
        facts |= {"Voltage" if each.unit == VOLT else "Current": str(each) for each in stimulus.mixtures}
        return Outcome(stimulus, facts=facts)
