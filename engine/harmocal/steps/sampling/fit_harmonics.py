from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

from harmocal.analysis.corrections.delay import PhaseCalibration
from harmocal.analysis.corrections.meter import CheckedGain
from harmocal.analysis.fitting.measurement import Estimator, Measurement, Samples, measure, scaled_to
from harmocal.analysis.fitting.record_fit import Recording, measure_record
from harmocal.analysis.fitting.repeated import mean_spectrum
from harmocal.analysis.planning.plan import MOST_HARMONICS
from harmocal.analysis.quantities.spectrum import Spectrum
from harmocal.budgets.stated import Stated
from harmocal.errors import InputError
from harmocal.files.schema import Hertz, Reads, Truth, read_quantity, result_of, whole
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.sampling.sample import Sampled
from harmocal.steps.sampling.spectrum_results import spectrum_plots, spectrum_results
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import ONE, SECOND, VOLT, show


def _read_gain(value: object) -> Quantity:
    gain = read_quantity(value, ONE)
    if not float(gain) > 0.5:
        raise InputError(
            f"A gain of {float(gain):g} is not a correction factor.", "Give one near 1, such as =dc.correction."
        )
    return gain


Gain = Annotated[Quantity, Reads(_read_gain, "factor")]


def usable_gain(gain: Quantity | None, samples: Samples, notes: list[str]) -> Quantity | None:
    """A DC check holds only for its meter and its range."""
    if not isinstance(gain, CheckedGain):
        return gain
    if gain.meter != samples.meter.name:
        raise InputError(
            f"The DC check is of '{gain.meter}', and the samples are from '{samples.meter.name}'.", "Check that meter."
        )
    if gain.range != samples.range:
        notes.append(
            f"The DC check was made on the {show(gain.range, VOLT)} range and the sampling on the "
            f"{show(samples.range, VOLT)} range, so the gain is taken from the meter's own figures."
        )
        return None
    if gain.aperture < 0.1 and not gain.holds_at(samples.plan.aperture):
        notes.append(f"The DC check's aperture, {show(gain.aperture, SECOND)}, is not that of the sampling.")
    return gain


class FitHarmonics(Step):
    """Fit the harmonics by least squares, check the samples, and apply the meter's corrections."""

    kind = "fit_harmonics"
    title = "Harmonic content"
    gives = Spectrum

    samples: Annotated[Sampled | Recording, result_of(Sampled | Recording, "sample or load_recording")]
    harmonics: Annotated[int, whole(1, MOST_HARMONICS)] | None = None
    """For a recording. Bursts have their plan's."""
    frequency: Hertz | None = None
    """For a recording: about where the fundamental is, if it is too weak to be found."""
    gain: Gain | None = None
    """A DC check's correction, or another factor that replaces the meter's DC calibration."""
    calibration: Annotated[PhaseCalibration, result_of(PhaseCalibration, "phase_delay_calibration")] | None = None
    """For two meters. It ties the second meter's gain and phase to the first's."""
    estimator: Estimator | None = None
    """By default, the plan's."""
    refine_frequency: Truth | None = None
    """By default true, except in the classic design."""
    true_rms: Stated | None = None
    """The AC rms from a thermal converter, to which all amplitudes are scaled."""

    def _measure(self, notes: list[str]) -> list[Measurement]:
        if isinstance(self.samples, Recording):
            if self.harmonics is None or self.estimator == "non_stationary":
                raise InputError(
                    "A recording needs 'harmonics', and has the stationary estimator only.", "Change the settings."
                )
            return [measure_record(self.samples, self.harmonics, self.frequency, self.gain)]
        first, *others = channels = self.samples.measurements[0]
        if self.harmonics not in (None, first.plan.harmonics) or self.frequency:
            raise InputError(
                "Bursts are fitted with their plan's harmonics and frequency.", "Set them in select_parameters."
            )
        gain, estimator = usable_gain(self.gain, first, notes), self.estimator or self.samples.estimator
        if bool(others) != bool(self.calibration):
            raise InputError("Two meters need their 'calibration', and one meter has none.", "Add it, or leave it out.")
        if self.calibration:
            self.calibration.require(
                [each.meter for each in channels], [each.range for each in channels], first.plan.aperture
            )
        measured = [
            measure(each, gain, estimator, self.refine_frequency, self.calibration)
            for each in self.samples.measurements
        ]
        if first.plan.design == "classic" and measured[0].fits[0].noise > 20 * first.meter.noise(
            first.range, first.plan.aperture
        ):
            notes.append(
                "The signal has strong orders above those fitted. The classic design counts them as noise, and lets "
                "some fold onto the results with no line in the budget."
            )
        return measured

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        notes: list[str] = []
        measured = self._measure(notes)
        spectrum = mean_spectrum([each.spectrum for each in measured])
        if self.true_rms:
            true_rms = self.true_rms.quantity("Thermal converter", context.today, spectrum.rms.unit)
            if abs(float(true_rms / spectrum.total_rms) - 1) > 0.01:
                raise InputError("The true rms is over 1 % from the sampled one.", "Give the AC rms, without DC.")
            spectrum = scaled_to(spectrum, true_rms)
            notes.append("The amplitudes are scaled to the rms that a thermal converter gave.")
        return Outcome(
            spectrum,
            spectrum_results(spectrum),
            figures=measured[0].figures,
            plots=spectrum_plots(
                spectrum, measured[0].fits, self.samples.unit if isinstance(self.samples, Recording) else VOLT
            ),
            notes=notes,
            warnings=list(dict.fromkeys(warning for each in measured for warning in each.warnings)),
        )
