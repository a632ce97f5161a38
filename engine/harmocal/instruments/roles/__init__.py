"""The roles that a procedure asks for. A driver fills a role by subclassing it."""

from harmocal.instruments.roles.driver import Driver, Identity
from harmocal.instruments.roles.sources import ArbitrarySource, Channel, HarmonicSource, Source
from harmocal.instruments.roles.standards import DcStandard, Reference
from harmocal.instruments.roles.voltmeter import Overload, Sampling, SamplingVoltmeter

__all__ = [
    "ArbitrarySource",
    "Channel",
    "DcStandard",
    "Driver",
    "HarmonicSource",
    "Identity",
    "Overload",
    "Reference",
    "Sampling",
    "SamplingVoltmeter",
    "Source",
]
