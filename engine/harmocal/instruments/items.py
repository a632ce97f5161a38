"""The item under calibration: the roles of instruments that are read, and the conventions of their displays."""

from __future__ import annotations

import math
import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import model_validator

from harmocal.errors import InputError, RunError
from harmocal.files.scalars import LARGEST_READING, QUOTED_LENGTH
from harmocal.files.schema import Amperes, AnyQuantity, Fraction, Schema, Text, Volts, amount, whole
from harmocal.instruments.config import Instrument
from harmocal.instruments.link import Link
from harmocal.instruments.roles import Driver
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import DEGREE

AnalyserChannel = Literal["voltage", "current"]
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")
_NO_READING = re.compile(r"(?i)[-+]?(nan|inf(inity)?)")


class PhaseConvention(Schema):
    """What an analyser means by the phase of a harmonic."""

    basis: Literal["sine", "cosine"]
    """The two differ by (order − 1) × 90°, so order 5 alone would hide a mistake here."""
    positive: Literal["leads", "lags"] = "leads"
    reference: Literal["own", "other"] = "own"
    """`own`: against the channel's own fundamental. `other`: against something else, so order 1 is read too."""
    unit: Literal["degree", "radian"] = "degree"

    def to_ours(self, order: int, shown: Mapping[int, Quantity]) -> Quantity:
        """In the sine basis, against the channel's own fundamental. Undetermined if that order was not read."""
        if order not in shown:
            return quantity(math.nan, DEGREE)
        angle = shown[order]
        if self.reference == "other":
            angle = angle - order * shown[1]
        if self.positive == "lags":
            angle = -angle
        basis_shift = (order - 1) * math.pi / 2 if self.basis == "cosine" else 0.0
        return angle - quantity(basis_shift, DEGREE)


class ThdDefinition(Schema):
    """What an analyser means by THD."""

    over: Literal["fundamental", "total"] = "fundamental"
    """`total` is the rms of all the orders up to the highest, the fundamental included."""
    highest_order: Annotated[int, whole(2, 500)]
    unit: Literal["percent", "fraction"] = "percent"


class Resolution(Schema):
    """One step of the display, by quantity. Where it is stated, the digits that arrive are not looked at."""

    voltage: Volts | None = None
    current: Amperes | None = None
    """Of amplitudes as they are shown: as peak values, if the display is of those."""
    ratio: Fraction | None = None
    """Of harmonics that are shown in percent of the fundamental."""
    phase: Annotated[float, amount(DEGREE, above=0)] | None = None
    thd: Fraction | None = None
    readings: dict[str, AnyQuantity] = {}
    """Of single values, by the names that `read` steps use."""
    digits: Annotated[int, whole(1, 12)] | None = None
    """The significant digits of a display whose point floats. Its step is then at least the last of those.
    It holds for all but phases."""

    @model_validator(mode="after")
    def _steps_are_positive(self) -> Self:
        for name, step in self.readings.items():
            if not float(step) > 0:
                raise InputError(f"The resolution of '{name}' is not above zero.", "Give one step of the display.")
        return self


class Display(Instrument):
    """How an analyser states what it shows. Phase and THD are calibrated only if they are described."""

    amplitude: Literal["rms", "peak", "percent"] = "rms"
    """With `percent`, harmonics are shown against the fundamental, and the fundamental as rms."""
    phase: PhaseConvention | None = None
    thd: ThdDefinition | None = None
    resolution: Resolution = Resolution()
    """By default, an analyser's is the last digit of what it sends. State it if that is padded or trimmed."""
    grouping: Text = ""
    """Its IEC 61000-4-7 grouping, for the certificate."""

    def vet(self, wanted: str, single: bool) -> None:
        """Refuse a channel, or a single reading, that it cannot give. This is called before the run."""


@dataclass(frozen=True)
class Snapshot:
    """One reading of everything, as text, since the digits shown give the resolution."""

    amplitudes: dict[int, str]
    phases: dict[int, str] = field(default_factory=dict)
    thd: str | None = None


def last_digit(shown: str) -> float:
    """The size of the last digit of a number."""
    return float(Decimal(1).scaleb(int(Decimal(shown).as_tuple().exponent)))


def checked_reading(link: Link, reply: str, what: str) -> str:
    """An instrument's words and codes for no data and for over-range are never readings."""
    text = reply.strip()
    is_number = _NUMBER.fullmatch(text) is not None
    if _NO_READING.fullmatch(text) or (is_number and abs(float(text)) > LARGEST_READING):
        raise RunError(
            f"The instrument has no reading for {what}: it answers {text}.",
            "Check its range, its connection and that it is locked to the signal.",
            link.name,
        )
    if not is_number:
        cause = f"The reply for {what} is not a number: '{text[:QUOTED_LENGTH]}'."
        raise link.fault(cause, "Check the query and any header.")
    return text


class Indicator(Driver):
    """Anything that shows single values."""

    role = "indicator"
    by_hand = False
    """Whether the operator reads it."""

    @abstractmethod
    def value(self, reading: str) -> str:
        """The reading of that name, as the text that it shows."""


class Analyser(Driver):
    """Anything that shows a spectrum."""

    role = "analyser"
    by_hand = False
    """Whether the operator reads it."""

    @abstractmethod
    def prepare(self, channel: AnalyserChannel) -> None:
        """Set it up for this channel, before the first snapshot."""

    @abstractmethod
    def snapshot(self, channel: AnalyserChannel, orders: Sequence[int], phase_orders: Sequence[int]) -> Snapshot:
        """The amplitudes of `orders`, the phases of `phase_orders`, and the THD if the bench file describes it."""
