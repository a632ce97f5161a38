"""What a dimension cannot tell: 50 Hz from 50 rad/s, or a temperature from a difference of temperatures."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum, auto


class TemperatureKind(IntEnum):
    """What a value in °C or K is known to be, in rising order of certainty that it is a difference."""

    UNKNOWN = auto()
    CORRECTED = auto()
    """A value less a small one, which may be a correction or the temperature of an ice bath."""
    EITHER = auto()
    """Near 0 °C, a difference of two temperatures looks like a corrected temperature. It may be used as either."""
    DIFFERENCE = auto()


@dataclass(frozen=True, kw_only=True)
class History:
    """The power to which each of these has gone into a value, as a factor."""

    angles: float = 0
    revolutions: float = 0
    """Of those angles, the ones that were stated in revolutions, as rpm is."""
    cycles: float = 0
    """Frequencies in Hz."""
    pi: float = 0
    degrees: float = 0
    """Bare numbers that turn a turn or a radian into degrees, such as 360 and 57.3."""
    sixties: float = 0
    """Bare factors of 60 on an angle, which may be meant to turn degrees into minutes or seconds of arc."""
    logarithms: float = 0
    """Results of log10."""
    celsius: float = 0
    """Values in °C that may be temperatures."""
    kelvins: float = 0
    """Values in K that may be temperatures."""
    temperature: TemperatureKind = TemperatureKind.UNKNOWN
    reference: str = field(default="", compare=False)
    """No power, but the exact signal that a ratio was taken against, such as "1 mW"."""

    def times(self, other: History, power: float = 1) -> History:
        """That of the product of this value and the other, raised to `power`."""
        angles = self.angles + power * other.angles
        return History(
            angles=angles,
            revolutions=self.revolutions + power * other.revolutions if angles else 0,
            cycles=self.cycles + power * other.cycles,
            pi=self.pi + power * other.pi,
            degrees=self.degrees + power * other.degrees,
            sixties=self.sixties + power * other.sixties if angles else 0,
            logarithms=self.logarithms + power * other.logarithms,
            celsius=self.celsius + power * other.celsius,
            kelvins=self.kelvins + power * other.kelvins,
            temperature=max(self.temperature, other.temperature),
            reference=self.reference or other.reference,
        )

    def lacks_two_pi_for(self, other: History) -> bool:
        """Whether one has cycles where the other has an angle, with no 2π written to make up for it."""
        return (self.angles - other.angles) * (self.cycles - other.cycles) < 0 and self.pi == other.pi

    @property
    def net_degrees(self) -> float:
        """`degrees`, unless π went in the same way: in 2π·180 the 180 converts nothing."""
        return 0 if self.degrees * self.pi > 0 else self.degrees
