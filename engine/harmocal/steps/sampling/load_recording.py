from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, Literal

from harmocal.analysis.corrections.digitiser import Digitiser, MeterDigitiser
from harmocal.analysis.corrections.meter import RANGES, Meter
from harmocal.analysis.fitting.record_fit import Recording
from harmocal.budgets.stated import Stated
from harmocal.errors import InputError
from harmocal.files.document import load_yaml
from harmocal.files.schema import Format, Hertz, Schema, Seconds, Text, UnitName, Volts, validate
from harmocal.recordings import read_recording
from harmocal.recordings.channel import ChannelRequest
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Session, Step, named
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import HERTZ, ONE, SECOND, VOLT, Unit, coherent, parse_unit, show


class DigitiserFile(Schema):
    """What is known of the instrument that made a recording."""

    format: Format
    description: Text = ""
    model: Literal["hp3458a"] | None = None
    """Use this meter's profile for whatever is not given here. It needs `range` and `aperture`."""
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
    """A name, or a number from 1. By default the first."""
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
        return ChannelRequest(self.channel, self.rate, int(match[1] or 0), int(match[2]) if match[2] else None)

    def _described(self, context: Context) -> DigitiserFile:
        if self.digitiser is None:
            return DigitiserFile(format=1)
        return validate(DigitiserFile, load_yaml(context.open(self.digitiser, "instrument")))

    def rehearse(self, context: Context) -> None:
        self._request()
        self._described(context)
        context.locate(self.file)

    def acquire(self, session: Session) -> Iterator[Observation]:
        session.operator.progress("Reading", 0, 1)
        trace = read_recording(session.context.locate(self.file), self._request())
        details = {
            key: getattr(trace, key) for key in ("interval", "instrument", "range", "aperture", "notes", "warnings")
        }
        details |= {"channel": trace.name, "unit": trace.unit and coherent(trace.unit.dimension).symbol}
        yield Observation("samples", details | {"files": [session.keep(path) for path in trace.files]}, trace.values)
        if trace.times is not None:
            yield Observation("times", array=trace.times)
        session.operator.progress("Reading", 1, 1)

    def _digitiser(self, samples: Observation, unit: Unit, context: Context) -> Digitiser:
        described = self._described(context)
        kinds = {"gain": ONE, "offset": unit, "timebase": ONE, "corner": HERTZ}
        given: dict[str, Quantity] = {
            figure: stated.quantity(f"{figure.capitalize()} (digitiser)", context.today, kind)
            for figure, kind in kinds.items()
            if (stated := getattr(described, figure))
        }
        meter_range, aperture = described.range or samples["range"], described.aperture or samples["aperture"]
        if aperture and aperture > samples["interval"] * 1.001:
            raise InputError("The aperture is longer than the interval between samples.", "Check its unit.")
        known: Any = next((each for each in RANGES if meter_range and math.isclose(each, meter_range)), None)
        if (described.model or "3458A" in samples["instrument"]) and known and aperture and unit == VOLT:
            figures = {(figure, None if figure == "timebase" else known): value for figure, value in given.items()}
            return MeterDigitiser(aperture=aperture, meter=Meter("3458A", figures), range=known)
        if described.model:
            raise InputError("A 3458A's profile needs its range, its aperture and samples in volts.", "Give them.")
        return Digitiser(
            given.get("gain"), given.get("timebase"), given.get("offset"), given.get("corner"), aperture or 0
        )

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        samples, stamps = named(observations, "samples")[0], named(observations, "times")
        values, notes = samples.values, list(samples["notes"])
        unit = parse_unit(samples["unit"] or "")
        if self.unit and samples["unit"] and self.unit.dimension != unit.dimension:
            raise InputError(f"The file says that its samples are in {unit}, not {self.unit}.", "Leave the unit out.")
        if self.unit and not samples["unit"]:
            values, unit = values * self.unit.scale, coherent(self.unit.dimension)
        elif not samples["unit"]:
            notes.append("The file states no unit, so amplitudes are in the file's own numbers.")
        digitiser = self._digitiser(samples, unit, context)
        # Without these two, the uncertainties are little more than the noise, and the run cannot be issued.
        undescribed, warnings = bool({"gain", "time base"} & {*digitiser.left_out}), list(samples["warnings"])
        if digitiser.left_out:
            text = f"The budgets leave out the digitiser's {', '.join(digitiser.left_out)}."
            (warnings if undescribed else notes).append(text)
        first = self._request().first
        facts = {
            "File": ", ".join(each["name"] for each in samples["files"]),
            "SHA-256": samples["files"][-1]["sha256"],
        }
        facts |= {"Channel": samples["channel"], "Samples": f"{first}:{first + len(values)}"}
        facts["Sampling rate"] = show(1 / samples["interval"], HERTZ, 9)
        if title := self._described(context).description or samples["instrument"]:
            facts["Digitiser"] = title
        if isinstance(digitiser, MeterDigitiser):
            facts |= {"Range": show(digitiser.range, VOLT), "Aperture": show(digitiser.aperture, SECOND)}
        recording = Recording(values, samples["interval"], unit, stamps[0].values if stamps else None, digitiser)
        return Outcome(
            recording,
            facts=facts,
            figures={"undescribed": undescribed},
            notes=notes,
            warnings=warnings,
            incomplete_budget=undescribed,
        )
