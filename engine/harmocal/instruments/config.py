"""What a bench file says of each instrument."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, Literal, Self

from harmocal.analysis.profile.ranges import LOWEST_CORNER
from harmocal.budgets.stated import Stated
from harmocal.errors import HarmocalError, InputError
from harmocal.files.library import Kind, SourceFile
from harmocal.files.scalars import parse_date
from harmocal.files.schema import Amperes, Date, Reads, Schema, Seconds, Text, Truth, Volts
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import HERTZ, ONE, SECOND, VOLT, Unit, show

CalibrationData = dict[tuple[str, float | None], Quantity]
"""What a bench file declares of an instrument: by the figure's name, and by the range or frequency where it holds."""


def _read_due(value: object) -> date | None:
    return None if value == "never" else parse_date(str(value))


class Calibration(Schema):
    """An instrument's own certificate."""

    number: Text
    issuer: Text
    date: Date | None = None
    due: Annotated[Date | None, Reads(_read_due, "date, or `never`")]
    """The last day on which it may be used."""


class Instrument(Schema):
    # No docstring: the reference would print it for each driver that has none of its own.
    driver: Text
    description: Text = ""
    serial: Text = ""
    certificate: Calibration | None = None

    @property
    def calibrated(self) -> date | None:
        """The date of its certificate."""
        return self.certificate.date if self.certificate else None

    def with_files(self, open_file: Callable[[str, Kind], SourceFile]) -> Self:
        """The same, with what it names in other files read in."""
        return self

    def safety_refusals(self) -> list[HarmocalError]:
        """Why no run may use it as it is described. A replay does not ask."""
        return []

    def safety_warnings(self) -> list[str]:
        """What the operator must know of how it is described."""
        return []

    def calibration_data(self, name: str, today: date) -> CalibrationData:
        """What it declares, by figure and range. Some mistakes show only here, where they are put together."""
        return {}

    figures = calibration_data  # its name in the first release

    def __init_subclass__(cls, **options: Any) -> None:
        """A subclass may override `calibration_data` under either of its names, and both then give the same."""
        super().__init_subclass__(**options)
        names = ("calibration_data", "figures")
        nearest = next(vars(base)[name] for base in cls.__mro__ for name in names if name in vars(base))
        for name in names:
            setattr(cls, name, nearest)


class Connected(Instrument):
    address: Text
    """The VISA resource, such as GPIB0::22::INSTR."""
    gateway: Text | None = None
    """Its own Prologix adapter, if it is not behind the bench's."""
    timeout: Seconds = 5.0
    termination: Literal["LF", "CR", "CRLF"] = "LF"
    check_serial: Truth = True
    """Whether to refuse an instrument that reports another serial number."""


class RangeFigures(Schema):
    """Measured values that replace the profile's on one range."""

    gain: Stated | None = None
    """The factor that corrects a DC reading, from the meter's certificate."""
    short_aperture_gain: Stated | None = None
    """The further factor at the aperture in use."""
    linearity: Stated | None = None
    """A factor near 1."""
    offset: Stated | None = None
    corner: Stated | None = None
    """The input stage's corner frequency."""
    zero: Stated | None = None
    """The input stage's zero. It is used only on a range whose profile has one."""
    dissipation: Stated | None = None
    """The dissipation factor of the input capacitance."""
    noise: Volts | None = None
    """Of one sample of 1 ms, rms."""


_UNITS = {"offset": VOLT, "corner": HERTZ, "zero": HERTZ, "aperture_error": SECOND}
_LABELS = {"gain": "DC gain", "corner": "Input corner", "zero": "Input zero", "dissipation": "Dielectric loss"}
_FACTORS = ("gain", "short_aperture_gain", "linearity", "timebase")
_NEAR_ONE = 0.01
"""A factor that is further from 1 was written as an error."""
_ROUNDING = 1e-12


def _check_plausible(figure: str, range: float | None, value: float) -> None:
    if figure in _FACTORS and abs(value - 1) > _NEAR_ONE:
        where = f" on {show(range, VOLT)}" if range else ""
        raise InputError(f"'{figure}'{where} is a factor, not an error.", "Write it like 1.000002.")
    if figure in ("corner", "zero") and value < LOWEST_CORNER:
        raise InputError(f"A {figure} of {show(value, HERTZ)} is not plausible.", "Check its unit.")


class Voltmeter(Connected):
    timebase: Stated | None = None
    """The factor that corrects a counted frequency."""
    aperture_error: Stated | None = None
    """The true aperture minus the programmed one."""
    ranges: dict[Volts, RangeFigures] = {}
    """For any of the ranges in the meter's profile."""

    def calibration_data(self, name: str, today: date) -> CalibrationData:
        given: dict[tuple[str, float | None], Stated | float | None] = {
            ("timebase", None): self.timebase,
            ("aperture_error", None): self.aperture_error,
        }
        for range, figures in self.ranges.items():
            for figure, value in figures:
                given[figure, range] = value
        data: CalibrationData = {}
        for (figure, on_range), value in given.items():
            if isinstance(value, Stated):
                label = _LABELS.get(figure, figure.replace("_", " ").capitalize())
                made = value.quantity(f"{label} ({name})", today, _UNITS.get(figure, ONE), self.calibrated)
                _check_plausible(figure, on_range, float(made))
                data[figure, on_range] = made
            elif isinstance(value, float):  # the noise, which has no uncertainty
                data[figure, on_range] = quantity(value, VOLT)
        return data


class OutputLimits(Schema):
    """What a source may give on this bench, as peak values."""

    voltage: Volts | None = None
    current: Amperes | None = None

    def enforce(self, peak: float, unit: Unit) -> None:
        """Refuse a peak voltage or current that is beyond the limit."""
        limit = self.voltage if unit == VOLT else self.current
        if limit is not None and peak > limit * (1 + _ROUNDING):
            raise InputError(
                f"A peak of {show(peak, unit, 4)} is beyond this bench's limit of {show(limit, unit)}.",
                "Lower the signal; or raise 'limits' in the bench file, if the bench is fit for it.",
            )


class Standard(Instrument):
    value: Stated
    """The voltage, with its uncertainty and drift."""

    def calibration_data(self, name: str, today: date) -> CalibrationData:
        voltage = self.value.quantity(f"DC standard ({name})", today, VOLT, self.calibrated)
        if voltage.exact or not voltage.value.any():
            raise InputError(
                "The standard needs a value and its uncertainty.", "Write value: {value: 10 V, U: 5 µV, k: 2}."
            )
        return {("value", None): voltage}
