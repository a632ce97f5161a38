"""The step that reads samples which other software took."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

from harmocal.analysis.corrections.digitiser import Digitiser
from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.fitting.recording import Recording
from harmocal.analysis.profile import Profile
from harmocal.budgets.stated import Stated
from harmocal.errors import InputError
from harmocal.files.document import Document, load_yaml
from harmocal.files.library import Library
from harmocal.files.schema import Format, Hertz, Schema, Seconds, Text, UnitName, Volts, validate
from harmocal.instruments.profiles import named_profile, recognised_profile
from harmocal.recordings import read_recording
from harmocal.recordings.channel import ChannelRequest
from harmocal.records.journal import Observation
from harmocal.remarks import Sentence, Verbatim
from harmocal.steps.base import Context, Outcome, Session, Step, named
from harmocal.steps.sampling.channels import profiles_used
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import HERTZ, ONE, SECOND, VOLT, Unit, coherent, parse_unit, show

NO_UNIT = Sentence("recording_has_no_unit", "The file states no unit, so amplitudes are in the file's own numbers.")
LEFT_OUT = Sentence("digitiser_left_out", "The budgets leave out the digitiser's {parts}.")
_ROUNDED_INTERVAL = 1.001
"""An aperture may be this times the interval, since files round both."""


class DigitiserFile(Schema):
    """What is known of the instrument that made a recording."""

    format: Format
    description: Text = ""
    model: Text | None = None
    """A [profile](#profile) for whatever is not given here: a driver's name, or the path of a .yaml file. It needs
    `range` and `aperture`."""
    range: Volts | None = None
    aperture: Seconds | None = None
    """The time over which each sample is a mean."""
    gain: Stated | None = None
    """The factor that corrects its readings."""
    offset: Stated | None = None
    timebase: Stated | None = None
    """The factor that corrects a frequency."""
    corner: Stated | None = None
    """The corner frequency of its input, as one pole."""


class LoadRecording(Step):
    """Read one channel from a file that other software wrote. The record keeps a copy of the file."""

    kind = "load_recording"
    title = "Recording"
    gives = Recording
    shorthand = "file"

    file: Text
    channel: Text | None = None
    """A name, or a number from 1. By default the first. The results carry the file's name for it."""
    samples: Text | None = None
    """A stretch, as FIRST:END. Samples count from 0, and END is left out."""
    rate: Hertz | None = None
    """For a file that does not state it."""
    unit: UnitName | None = None
    """For a file that does not state it."""
    digitiser: Text | None = None
    """A file that describes the digitiser. Without one, the budget says what it leaves out."""

    def _request(self) -> ChannelRequest:
        match = re.fullmatch(r"\s*(\d*)\s*:\s*(\d*)\s*", self.samples or ":")
        if not match:
            raise InputError(f"'{self.samples}' is not a stretch of samples.", "Write FIRST:END, as in 17000:27000.")
        first, end = match.groups()
        return ChannelRequest(
            channel=self.channel, rate=self.rate, first=int(first or 0), end=int(end) if end else None
        )

    def _described(self, context: Context) -> tuple[DigitiserFile, Profile | None]:
        """The digitiser's file, and the profile that it names."""
        if self.digitiser is None:
            return DigitiserFile(format=1), None
        document = load_yaml(context.open(self.digitiser, "instrument"))
        described = validate(DigitiserFile, document)
        return described, profile_named_in(described, document, context.library)

    def rehearse(self, context: Context) -> None:
        self._request()
        self._described(context)
        context.locate(self.file)

    def acquire(self, session: Session) -> Iterator[Observation]:
        session.operator.progress("Reading", 0, 1)
        trace = read_recording(session.context.locate(self.file), self._request())
        details = {
            "interval": trace.interval,
            "instrument": trace.instrument,
            "range": trace.range,
            "aperture": trace.aperture,
            "notes": trace.notes,
            "warnings": trace.warnings,
            "channel": trace.name,
            "unit": coherent(trace.unit.dimension).symbol if trace.unit else None,
            "files": [session.keep(path) for path in trace.files],
        }
        yield Observation("samples", details, trace.values)
        if trace.times is not None:
            yield Observation("times", array=trace.times)
        session.operator.progress("Reading", 1, 1)

    def _scale_and_unit(self, stated: str | None) -> tuple[float, Unit]:
        """What turns the file's numbers into coherent SI, and their unit then."""
        unit = parse_unit(stated or "")
        if self.unit is None:
            return 1.0, unit
        if not stated:
            return self.unit.scale, coherent(self.unit.dimension)
        if self.unit.dimension != unit.dimension:
            raise InputError(f"The file says that its samples are in {unit}, not {self.unit}.", "Leave the unit out.")
        return 1.0, unit

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        samples = named(observations, "samples")[0]
        stamps = named(observations, "times")
        scale, unit = self._scale_and_unit(samples["unit"])
        described, profile = self._described(context)
        digitiser = _digitiser(described, profile, samples=samples, unit=unit, context=context)
        recording = Recording(
            values=samples.values if scale == 1 else samples.values * scale,
            interval=samples["interval"],
            unit=unit,
            times=stamps[0].values if stamps else None,
            digitiser=digitiser,
            channel=samples["channel"],
        )

        notes = list(samples["notes"])
        warnings = list(samples["warnings"])
        if not samples["unit"] and not self.unit:
            notes.append(NO_UNIT.fill())
        if digitiser.left_out:
            remarks = notes if digitiser.described else warnings
            remarks.append(LEFT_OUT.fill(parts=", ".join(digitiser.left_out)))

        first = self._request().first
        facts: dict[str, str] = {
            "File": Verbatim(", ".join(each["name"] for each in samples["files"])),
            "SHA-256": Verbatim(samples["files"][-1]["sha256"]),
            "Channel": Verbatim(samples["channel"]),
            "Samples": f"{first}:{first + len(recording.values)}",
            "Sampling rate": show(1 / samples["interval"], HERTZ, 9),
        }
        title = described.description or samples["instrument"]
        if title:
            facts["Digitiser"] = Verbatim(title)
        meters = [digitiser.meter] if digitiser.meter else []
        if meters:
            facts["Range"] = show(digitiser.range, VOLT)
            facts["Aperture"] = show(digitiser.aperture, SECOND)
        return Outcome(
            recording,
            facts=facts,
            figures={"undescribed": not digitiser.described, **profiles_used(meters)},
            notes=notes,
            warnings=warnings,
            incomplete_budget=not digitiser.described,
        )


def profile_named_in(described: DigitiserFile, document: Document, library: Library) -> Profile | None:
    """The profile that a digitiser's file names as its `model`."""
    if described.model is None:
        return None
    try:
        return named_profile(described.model, library, document.source)
    except InputError as error:
        raise error.at(document.place(("model",))) from None


def _stated_figures(described: DigitiserFile, unit: Unit, context: Context) -> dict[str, Quantity]:
    units = {"gain": ONE, "offset": unit, "timebase": ONE, "corner": HERTZ}
    figures = {}
    for figure, own_unit in units.items():
        stated: Stated | None = getattr(described, figure)
        if stated:
            figures[figure] = stated.quantity(f"{figure.capitalize()} (digitiser)", context.today, own_unit)
    return figures


def _digitiser(
    described: DigitiserFile, named: Profile | None, *, samples: Observation, unit: Unit, context: Context
) -> Digitiser:
    """With the profile that is named or recognised, if the range and the aperture are known; else with none."""
    stated = _stated_figures(described, unit, context)
    aperture = described.aperture or samples["aperture"] or 0.0
    if aperture > samples["interval"] * _ROUNDED_INTERVAL:
        raise InputError("The aperture is longer than the interval between samples.", "Check its unit.")
    profile = named or recognised_profile(samples["instrument"], context.library)
    if profile:
        stated_range = described.range or samples["range"] or math.nan
        meter_range = next((each for each in profile.ranges if math.isclose(each, stated_range)), None)
        if meter_range and aperture and unit == VOLT:
            data = {(figure, None if figure == "timebase" else meter_range): each for figure, each in stated.items()}
            return Digitiser(aperture=aperture, meter=Meter(profile.model, profile, data), range=meter_range)
    if named:
        if described.range:
            named.on_range(described.range)  # names the ranges that it has
        raise InputError(f"A {named.model}'s profile needs its range, its aperture and samples in volts.", "Give them.")
    return Digitiser(
        aperture=aperture,
        gain=stated.get("gain"),
        clock=stated.get("timebase"),
        offset=stated.get("offset"),
        corner=stated.get("corner"),
    )
