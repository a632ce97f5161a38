"""The `simulation` part of a bench file."""

from __future__ import annotations

from typing import Annotated, Literal

from harmocal.files.schema import Angle, Hertz, Number, Schema, Text, Truth, Volts, amount, whole
from harmocal.uncertainty.units import SECOND

FaultKind = Literal[
    "timeout", "late", "short", "garbled", "disconnect", "reset", "overload", "missed_trigger", "slipped_trigger"
]


class PlannedFault(Schema):
    """Something that goes wrong with an instrument's replies or bursts, in a run's first sitting."""

    kind: FaultKind
    instrument: Text
    after: Annotated[int, whole(0)] = 0
    """How many replies pass first; for an overload or a trigger, how many bursts."""
    times: Annotated[int, whole(1)] = 1
    """How many in a row go wrong."""


class Tone(Schema):
    """A sine that is added to the signal at each meter."""

    rms: Volts
    frequency: Hertz


class PlantedError(Schema):
    """An error of the simulated item, at one order or at all."""

    order: Annotated[int, whole(1, 1000)] | None = None
    channel: Literal["voltage", "current"] | None = None
    gain: Number = 0
    """The relative error of amplitude."""
    phase: Angle = 0


class Simulation(Schema):
    """Its presence makes a bench simulated."""

    noise: Truth = True
    jitter: Truth = True
    errors: Truth = True
    """Whether hidden errors are drawn, from the seed, within what the bench file declares."""
    tails: Truth = False
    """Draw the hidden errors from the budget's own distributions, out to three standard deviations instead of two."""
    server: Text | None = None
    """HOST:PORT of a running `harmocal simulate`. Without it a run starts its own."""
    memory: Annotated[int, whole(64, 10**7)] = 20480
    """The meters' reading memory, in bytes."""
    source_gain: Number = 1
    """Multiplies the sources' output: 0 is a missing cable."""
    frequency_error: Number = 0
    """The relative error of the sources' frequency."""
    bits: Annotated[int, whole(2, 24)] | None = None
    """The resolution of the generator's converter."""
    drift: Number = 0
    """The relative change of the sources' amplitude in a minute."""
    clip: Volts | None = None
    """A level that a generator's output cannot pass."""
    tone: Tone | None = None
    """Interference on the source's signal."""
    meter_error: Number = 0
    """A relative gain error of the meters that nothing declares."""
    warm_up: Annotated[float, amount(SECOND)] = 0
    """An extra delay of each meter that follows another's pulses, which dies away over minutes."""
    item_errors: list[PlantedError] = []
    placed: dict[str, Text] = {}
    """Where instruments really are, if not at the bench file's addresses."""
    faults: list[PlannedFault] = []
