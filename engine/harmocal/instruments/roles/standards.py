"""Standards with no bus."""

from __future__ import annotations

from harmocal.instruments.config import Instrument, Standard
from harmocal.instruments.roles.driver import Driver


class Reference(Driver):
    """Any standard with no bus. Naming it puts its certificate on record, and has its due date checked."""

    name = role = "reference"
    title = "Reference standard"
    Config = Instrument
    traceable = True


class DcStandard(Driver):
    """A voltage standard with no bus, such as a Zener reference."""

    name = "dc-standard"
    title = "DC voltage standard"
    role = "dc_standard"
    Config = Standard
    traceable = True
