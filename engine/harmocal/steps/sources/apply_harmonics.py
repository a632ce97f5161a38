"""The step that sets a source to a voltage and a current with harmonics."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Self

from pydantic import model_validator

from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.stimulus import Component, Output, Stimulus
from harmocal.errors import InputError
from harmocal.files.schema import Amperes, Angle, Hertz, Text, Volts, whole
from harmocal.instruments.outputs import Setting
from harmocal.instruments.roles import HarmonicSource
from harmocal.instruments.transducers import DividerConfig, ShuntConfig
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Role, Session, Step
from harmocal.steps.control.basic import Duration
from harmocal.steps.sampling.channels import profiles_used
from harmocal.steps.sources.waveform_file import Harmonic, coefficients_of
from harmocal.uncertainty.units import AMPERE, HERTZ, VOLT, Unit, show


def _check_orders(harmonics: list[Harmonic]) -> None:
    coefficients_of(harmonics)  # refuses an order that is listed twice
    if any(each.order == 1 for each in harmonics):
        raise InputError("The harmonics start at order 2.", "Give the fundamental as 'voltage' or 'current'.")


def _require_rated(output: Output, rating: float, of: str) -> None:
    if output.rms > rating:
        raise InputError(
            f"{show(output.rms, output.unit, 4)} rms is beyond the {show(rating, output.unit)} of {of}.",
            "Lower the signal, or use a transducer that is rated for it.",
        )


class ApplyHarmonics(Step):
    """Set a source to a voltage, a current or both, each a fundamental with harmonics, and switch it on.

    The outputs are named U1 and I1.
    """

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
    """What the signal goes into. Their ratings are enforced; with no divider, the meter's is."""
    meter: Annotated[Text | None, Role("sampling_voltmeter")] = None
    """The one that gets the voltage, if there is no divider. By default the procedure's with the lowest rating."""
    measured_to: Annotated[int, whole(1, 1_000_000)] = 1
    """The highest order that will be measured, so that a transducer whose band lacks it is refused before the run."""
    settle: Duration = 5.0
    """The wait after the output goes on."""

    @model_validator(mode="after")
    def _a_signal(self) -> Self:
        _check_orders(self.voltage_harmonics)
        _check_orders(self.current_harmonics)
        if self.voltage is None and self.current is None:
            raise InputError("There is nothing to apply.", "Give 'voltage', 'current' or both.")
        return self

    def _output(self, unit: Unit, fundamental: float, harmonics: list[Harmonic], shift: float = 0.0) -> Output:
        further = tuple(
            Component(frequency=each.order * self.frequency, rms=each.ratio * fundamental, phase=each.phase)
            for each in harmonics
        )
        return Output(unit=unit, frequency=self.frequency, fundamental=fundamental, shift=shift, further=further)

    def _stimulus(self) -> Stimulus:
        outputs = {}
        if self.voltage is not None:
            outputs["U1"] = self._output(VOLT, self.voltage, self.voltage_harmonics)
        if self.current is not None:
            outputs["I1"] = self._output(AMPERE, self.current, self.current_harmonics, shift=self.current_phase)
        return Stimulus(outputs)

    def _rated_meters(self, context: Context) -> list[Meter]:
        """The meter whose rating limits the voltage; none if there is a divider or no voltage."""
        if self.voltage is None or self.divider:
            return []
        if self.meter or not context.meters():
            return [context.meter(self.meter)]
        return [min(context.meters(), key=lambda meter: meter.profile.signal.greatest)]

    def _check_transducer(self, role: str | None, output: Output, context: Context) -> None:
        through = context.transducer(role)
        if role is None or through is None:
            return
        config = context.instruments[role].config
        if isinstance(config, DividerConfig | ShuntConfig):
            _require_rated(output, config.rating, f"'{through.name}'")
        components = output.components
        through.require(components[0].frequency, max(components[-1].frequency, self.frequency * self.measured_to))

    def _vetted(self, context: Context) -> Stimulus:
        stimulus = self._stimulus()
        for output in stimulus.outputs.values():
            context.limits.enforce(output.peak, output.unit)
            if output.unit == VOLT:
                for meter in self._rated_meters(context):
                    _require_rated(output, meter.profile.signal.greatest, "the meter")
            self._check_transducer(self.divider if output.unit == VOLT else self.shunt, output, context)
        source = context.instruments.get(self.source)
        if source and issubclass(source.driver, HarmonicSource):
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
        for output in stimulus.outputs.values():
            facts["Voltage" if output.unit == VOLT else "Current"] = str(output)
        return Outcome(stimulus, facts=facts, figures=profiles_used(self._rated_meters(context)))
