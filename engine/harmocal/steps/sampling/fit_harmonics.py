"""The step that turns bursts or a recording into spectra."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Annotated

from harmocal.analysis.corrections.delay import PhaseCalibration
from harmocal.analysis.corrections.meter import CheckedGain
from harmocal.analysis.fitting.measurement import Estimator, Measurement, Samples, measure
from harmocal.analysis.fitting.record_fit import measure_record
from harmocal.analysis.fitting.recording import Recording
from harmocal.analysis.fitting.repeated import mean_spectrum
from harmocal.analysis.planning.plan import MOST_HARMONICS
from harmocal.analysis.quantities.spectrum import Spectrum, scaled_to
from harmocal.budgets.stated import Stated
from harmocal.errors import InputError
from harmocal.files.schema import Hertz, Reads, Truth, read_quantity, result_of, whole
from harmocal.methods import MethodRevisions
from harmocal.records.journal import Observation
from harmocal.remarks import Remark, Sentence, Verbatim
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.sampling.channels import profiles_used
from harmocal.steps.sampling.sample import Sampled
from harmocal.steps.sampling.spectrum_results import spectrum_plots, spectrum_results, waveform_plot
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import ONE, SECOND, VOLT, show

CHECKED_ON_OTHER_RANGE = Sentence(
    "checked_on_other_range",
    "The DC check was made on the {checked} range and the sampling on the {sampled} range, "
    "so the gain is taken from the meter's own figures.",
)
CHECKED_AT_OTHER_APERTURE = Sentence(
    "checked_at_other_aperture", "The DC check's aperture, {aperture}, is not that of the sampling."
)
STRONG_HIGHER_ORDERS = Sentence(
    "strong_higher_orders",
    "The signal has strong orders above those fitted. The classic design counts them as noise, and lets "
    "some fold onto the results with no line in the budget.",
)
HIGHER_ORDERS_AS_NOISE = Sentence(
    "higher_orders_as_noise",
    "The signal has strong orders above those fitted. The classic design counts them as noise, and lets some fold "
    "onto the results. The interleaved design gives smaller uncertainties.",
)
SCALED_TO_TRUE_RMS = Sentence(
    "scaled_to_true_rms", "The amplitudes are scaled to the rms that a thermal converter gave."
)
_LEAST_GAIN = 0.5
"""Less is an error, given where a factor belongs."""
_STRONG_RESIDUAL = 20
"""Times the meter's noise."""
_SAME_RMS = 0.01
"""A true rms that is further from the sampled one, as a fraction, is not of the same quantity."""


def _read_gain(value: object) -> Quantity:
    gain = read_quantity(value, ONE)
    if not float(gain) > _LEAST_GAIN:
        raise InputError(
            f"A gain of {float(gain):g} is not a correction factor.", "Give one near 1, such as =dc.correction."
        )
    return gain


Gain = Annotated[Quantity, Reads(_read_gain, "factor")]


def usable_gain(gain: Quantity | None, samples: Samples) -> tuple[Quantity | None, list[Remark]]:
    """The gain to use, with notes on it. A DC check holds only for its meter and its range."""
    if not isinstance(gain, CheckedGain):
        return gain, []
    if gain.meter != samples.meter.name:
        raise InputError(
            f"The DC check is of '{gain.meter}', and the samples are from '{samples.meter.name}'.", "Check that meter."
        )
    if gain.range != samples.range:
        return None, [CHECKED_ON_OTHER_RANGE.fill(checked=show(gain.range, VOLT), sampled=show(samples.range, VOLT))]
    profile = samples.meter.profile
    if profile.is_short(gain.aperture) and not profile.timing.same_aperture(samples.plan.aperture, gain.aperture):
        return gain, [CHECKED_AT_OTHER_APERTURE.fill(aperture=show(gain.aperture, SECOND))]
    return gain, []


def distinct_warnings(measured: Iterable[Measurement]) -> list[Remark]:
    """Those of repeated measurements, each once."""
    return list(dict.fromkeys(warning for each in measured for warning in each.warnings))


class FitHarmonics(Step):
    """Fit the harmonics by least squares, check the samples, and apply the meter's corrections.

    The result's parts are the leading channel's. `channels` has every channel by name, as in `channels.I1.rms`,
    and `second` is the first follower.
    """

    kind = "fit_harmonics"
    title = "Harmonic content"
    gives = Spectrum

    samples: Annotated[Sampled | Recording, result_of(Sampled | Recording, "sample or load_recording")]
    harmonics: Annotated[int, whole(1, MOST_HARMONICS)] | None = None
    """For a recording. Bursts have their plan's."""
    frequency: Hertz | None = None
    """For a recording: about where the fundamental is, if it is too weak to be found."""
    gain: Gain | None = None
    """A DC check's correction, or another factor that replaces the leading meter's DC calibration."""
    calibration: Annotated[PhaseCalibration, result_of(PhaseCalibration, "phase_delay_calibration")] | None = None
    """For two meters or more. It ties each follower's gain and phase to the leader's."""
    estimator: Estimator | None = None
    """By default, the plan's."""
    refine_frequency: Truth | None = None
    """By default true, except in the classic design."""
    true_rms: Stated | None = None
    """The leading channel's AC rms from a thermal converter. Every channel is scaled by the factor that gives it."""

    def _fit_recording(self, recording: Recording, methods: MethodRevisions) -> Measurement:
        if self.harmonics is None or self.estimator == "non_stationary":
            raise InputError(
                "A recording needs 'harmonics', and has the stationary estimator only.", "Change the settings."
            )
        return measure_record(recording, self.harmonics, self.frequency, self.gain, methods=methods)

    def _fit_bursts(self, sampled: Sampled) -> tuple[list[Measurement], list[Remark]]:
        channels = sampled.measurements[0]
        leader, *followers = channels
        plan = leader.plan
        if self.harmonics not in (None, plan.harmonics) or self.frequency:
            raise InputError(
                "Bursts are fitted with their plan's harmonics and frequency.", "Set them in select_parameters."
            )
        gain, notes = usable_gain(self.gain, leader)
        if bool(followers) != bool(self.calibration):
            raise InputError(
                "Two meters or more need their 'calibration', and one meter has none.", "Add it, or leave it out."
            )
        if self.calibration:
            self.calibration.require(
                [each.meter for each in channels], [each.range for each in channels], plan.aperture
            )
        measured = [
            measure(
                taking,
                gain=gain,
                estimator=self.estimator or sampled.estimator,
                refine=self.refine_frequency,
                calibration=self.calibration,
            )
            for taking in sampled.takings
        ]
        if plan.design == "classic" and measured[0].fits[0].noise > _STRONG_RESIDUAL * leader.usual_noise:
            in_budget = leader.methods.higher_orders > 1
            notes.append(HIGHER_ORDERS_AS_NOISE.fill() if in_budget else STRONG_HIGHER_ORDERS.fill())
        return measured, notes

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        notes: list[Remark] = []
        if isinstance(self.samples, Recording):
            measured = [self._fit_recording(self.samples, context.methods)]
            unit = self.samples.unit
            meters = [self.samples.digitiser.meter] if self.samples.digitiser.meter else []
        else:
            measured, notes = self._fit_bursts(self.samples)
            unit = VOLT
            meters = [each.meter for each in self.samples.measurements[0]]
        spectrum = mean_spectrum([each.spectrum for each in measured])
        if self.true_rms:
            true_rms = self.true_rms.quantity("Thermal converter", context.today, spectrum.rms.unit)
            if abs(float(true_rms / spectrum.total_rms) - 1) > _SAME_RMS:
                raise InputError("The true rms is over 1 % from the sampled one.", "Give the AC rms, without DC.")
            scaled = scaled_to(spectrum, true_rms)
            spectrum = replace(scaled, followers=spectrum.followers) if context.methods.true_rms == 1 else scaled
            notes.append(SCALED_TO_TRUE_RMS.fill())
        facts = {}
        if len(spectrum.followers) > 1:  # labels give a channel's number, which with two needs no key
            facts["Channels"] = Verbatim(", ".join(f"{name} ({n})" for n, name in enumerate(spectrum.channels, 1)))
        return Outcome(
            spectrum,
            spectrum_results(spectrum),
            facts=facts,
            figures={**measured[0].diagnostics, **profiles_used(meters)},
            plots=[waveform_plot(measured[0].fits, unit), *spectrum_plots(spectrum)],
            notes=notes,
            warnings=distinct_warnings(measured),
        )
