"""What another package needs to add a kind of step or a driver. See docs/python.md."""

from harmocal.analysis.profile import Profile
from harmocal.analysis.stimulus import Component, Output, Stimulus
from harmocal.files.schema import Amperes, AnyQuantity, Hertz, Seconds, Text, Truth, Volts
from harmocal.instruments.config import Connected, Instrument
from harmocal.instruments.items import Analyser, Display, Indicator, Snapshot
from harmocal.instruments.link import Fault, Link, decimal
from harmocal.instruments.roles import (
    ArbitrarySource,
    Channel,
    Driver,
    HarmonicSource,
    Identity,
    Overload,
    Sampling,
    SamplingVoltmeter,
    Source,
)
from harmocal.records.journal import Observation
from harmocal.remarks import Sentence
from harmocal.results.limits import Limits
from harmocal.results.model import Axis
from harmocal.results.result import Result
from harmocal.results.terms import AxisKind, ResultRole, Stage
from harmocal.steps.base import Context, Outcome, Role, Session, Step
from harmocal.uncertainty.inputs import bounded, uncertain
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import parse_unit as unit

__all__ = [
    "Amperes",
    "Analyser",
    "AnyQuantity",
    "ArbitrarySource",
    "Axis",
    "AxisKind",
    "Channel",
    "Component",
    "Connected",
    "Context",
    "Display",
    "Driver",
    "Fault",
    "HarmonicSource",
    "Hertz",
    "Identity",
    "Indicator",
    "Instrument",
    "Limits",
    "Link",
    "Observation",
    "Outcome",
    "Output",
    "Overload",
    "Profile",
    "Quantity",
    "Result",
    "ResultRole",
    "Role",
    "Sampling",
    "SamplingVoltmeter",
    "Seconds",
    "Sentence",
    "Session",
    "Snapshot",
    "Source",
    "Stage",
    "Step",
    "Stimulus",
    "Text",
    "Truth",
    "Volts",
    "bounded",
    "decimal",
    "quantity",
    "uncertain",
    "unit",
]
