"""What every driver has."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

from harmocal.errors import RunError
from harmocal.instruments.config import Connected, Instrument
from harmocal.instruments.link import Link
from harmocal.instruments.operator import Operator


@dataclass(frozen=True)
class Identity:
    """Who answered at an address."""

    text: str
    """What the instrument says of itself."""
    serial: str = ""
    """Empty if it reports none."""


class Driver:
    """One model of instrument. An object of it is one instrument, for one connection."""

    name: ClassVar[str]
    """As `driver:` gives it in a bench file."""
    title: ClassVar[str]
    role: ClassVar[str]
    Config: ClassVar[type[Instrument]] = Connected
    traceable: ClassVar[bool] = False
    """Whether results rest on its calibration, so that the bench file must give its certificate."""

    def __init__(self, label: str, config: Any, link: Link | None, operator: Operator) -> None:
        self.label = label
        """The bench file's name for it."""
        self.config = config
        self._link = link
        self.operator = operator

    @property
    def link(self) -> Link:
        """The connection to an instrument that has an address."""
        assert self._link is not None, "only an instrument with an address has a link"
        return self._link

    def identify(self) -> Identity:
        """Ask who is there, changing nothing: it may be another instrument."""
        return Identity(self.title)

    def start(self) -> None:
        """Bring the instrument to a known, safe state."""

    def make_safe(self) -> None:
        """Called on every exit."""

    def expect(self, reply: str, *marks: str) -> None:
        """Stop unless the instrument's answer holds one of the marks, in any letter case."""
        if not any(mark.lower() in reply.lower() for mark in marks):
            raise RunError(
                f"The wrong instrument answers: it says '{reply[:60]}', and the bench file expects a {self.title}.",
                "Correct the address in the bench file, or on the instrument.",
                f"{self.link.name} at {self.link.address}",
            )
