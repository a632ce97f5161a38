"""What every step is made of: its settings, and two halves.

`acquire` talks to instruments or the operator and yields raw observations, each of which is on disk
before it goes on. `evaluate` is a pure function of the settings and those observations. Resuming and
auditing both replay `evaluate` over the record, so no step has code for either.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.corrections.transducer import Transducer
from harmocal.errors import InputError
from harmocal.files.document import KeyPath
from harmocal.files.library import Kind, Library, SourceFile
from harmocal.files.schema import Schema
from harmocal.instruments.config import CalibrationData, OutputLimits
from harmocal.instruments.operator import Connection, RunOperator
from harmocal.instruments.outputs import Setting
from harmocal.instruments.profiles import default_profile, profile_of
from harmocal.instruments.roles import SamplingVoltmeter
from harmocal.instruments.station import BenchInstrument, Station
from harmocal.instruments.transducers import TransducerConfig
from harmocal.methods import TODAY, MethodRevisions
from harmocal.records.journal import Observation
from harmocal.results.policy import Policy
from harmocal.results.result import Result
from harmocal.results.terms import Stage
from harmocal.uncertainty.inputs import uncertain
from harmocal.uncertainty.units import FARAD

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Role:
    """Marks a setting that names one of the procedure's instruments, or a list of them."""

    needs: str


@dataclass(frozen=True)
class Outcome:
    """What `evaluate` gives."""

    value: Any = None
    """What `as:` names."""
    results: Mapping[str, Result] = field(default_factory=dict)
    facts: Mapping[str, str] = field(default_factory=dict)
    """Settings and conditions for the certificate, as text."""
    figures: Mapping[str, Any] = field(default_factory=dict)
    """Numbers for the record that are not results, such as diagnostics."""
    plots: Sequence[Mapping[str, Any]] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    stage: Stage | None = None
    """Whether its results are from before an adjustment or after it."""
    incomplete_budget: bool = False
    """Whether its uncertainties leave out so much that the run must not be issued."""


@dataclass(frozen=True)
class Context:
    """What a step may know besides its settings. It is the same when the run is replayed."""

    step: str
    today: date
    policy: Policy
    scope: Mapping[str, Any]
    instruments: Mapping[str, BenchInstrument]
    """By the procedure's names for them. Empty when a procedure is checked without a bench."""
    limits: OutputLimits
    library: Library
    procedure: SourceFile | None
    place: Callable[[KeyPath], str]
    """The file and line of a setting."""
    shared: dict[Any, Any]
    methods: MethodRevisions = TODAY
    """Today's revisions, or in a replay the record's."""

    def once(self, key: Any, make: Callable[[], Kept]) -> Kept:
        """Make an input once for the whole run, so that it cancels between steps wherever it should."""
        if key not in self.shared:
            self.shared[key] = make()
        kept: Kept = self.shared[key]
        return kept

    def calibration_data(self, role: str) -> CalibrationData:
        """What the bench file declares of an instrument."""
        instrument = self.instruments[role]
        name = instrument.name
        return self.once(("figures", name), lambda: instrument.config.calibration_data(name, self.today))

    figures = calibration_data  # its name in the first release

    def meter(self, role: str | None) -> Meter:
        """A digitiser with its profile and its calibration data. With no such instrument, the default profile."""
        if role is None or role not in self.instruments:
            return Meter(role or "meter", default_profile(self.library))
        instrument = self.instruments[role]

        def make() -> Meter:
            return Meter(instrument.name, profile_of(instrument.driver, self.library), self.calibration_data(role))

        return self.once(("meter", instrument.name), make)

    def meters(self) -> list[Meter]:
        """All of the procedure's digitisers. With no bench, none."""
        return [
            self.meter(role) for role, each in self.instruments.items() if issubclass(each.driver, SamplingVoltmeter)
        ]

    def transducer(self, role: str | None, loaded_by: Meter | None = None) -> Transducer | None:
        """A divider or a shunt. If the bench file gives it no load capacitance, it gets that of the meter's profile."""
        if role is None or role not in self.instruments:
            return None
        name = self.instruments[role].name
        config = self.instruments[role].config
        if not isinstance(config, TransducerConfig):
            return None
        found = self.once(("transducer", name), lambda: config.transducer(name, self.calibration_data(role)))
        if loaded_by is None or config.load_capacitance:
            return found
        usual = loaded_by.profile.load_capacitance
        load = self.once(
            ("load", name, usual.value, usual.u),
            lambda: uncertain(f"Load capacitance ({name})", usual.value, usual.u, FARAD),
        )
        return replace(found, load_capacitance=load)

    @contextmanager
    def at(self, *setting: str | int) -> Iterator[None]:
        """Give any mistake that is raised inside the file and line of a setting."""
        try:
            yield
        except InputError as error:
            raise error.at(self.place(setting)) from None

    def open(self, reference: str, kind: Kind) -> SourceFile:
        """A file beside the procedure, or a shipped one. The record keeps a copy."""
        return self.library.open(reference, kind, self.procedure)

    def locate(self, reference: str) -> Path:
        """A file or folder that is too large to be held in memory. Only `acquire` and `rehearse` may look."""
        found = self.library.locate(reference, self.procedure)
        remedy = "Check the path, or give it in full."
        if not found:
            raise InputError(f"'{reference}' does not exist.", remedy)
        if len(found) > 1:
            raise InputError(f"'{reference}' could be {' or '.join(map(str, found))}.", remedy)
        return found[0]


@dataclass(frozen=True)
class Session:
    """What `acquire` works with."""

    context: Context
    station: Station
    recorded: Sequence[Observation]
    """What a step that `continues` had observed before it was interrupted."""
    keep: Callable[[Path], dict[str, str]]
    """Copies a file into the record."""
    store: Callable[[str, bytes], None]
    """Leaves a file in the run's folder."""

    @property
    def operator(self) -> RunOperator:
        """Its methods publish the run's events and questions."""
        return self.station.operator

    def name(self, role: str) -> str:
        """The bench file's name for one of the procedure's instruments."""
        return self.context.instruments[role].name

    def driver(self, role: str) -> Any:
        """The open driver of one of the procedure's instruments."""
        return self.station.driver(self.name(role))

    def reconnect(self, text: str) -> Observation:
        """Ask the operator to change a connection, with every output off."""
        self.station.suspend()
        self.operator.confirm(text)
        return Observation("confirmed", {"text": text})

    def signal(self, *connections: Connection) -> None:
        """Have the sources' signal on, for readings that rely on these connections."""
        self.operator.connected(connections)
        self.station.enable_outputs()


class Step(Schema):
    """The fields of a subclass are the step's settings."""

    kind: ClassVar[str]
    title: ClassVar[str]
    gives: ClassVar[Any] = None
    """The type of the outcome's value, by which later formulas are checked."""
    shorthand: ClassVar[str | None] = None
    """The setting that a lone value stands for."""
    texts: ClassVar[tuple[str, ...]] = ()
    """Settings that are Jinja2 text."""
    verbatim: ClassVar[tuple[str, ...]] = ()
    """Settings that hold a model's lines, whose formulas the step evaluates itself."""
    limits_file: ClassVar[str | None] = None
    """The setting that names a file of limits, which the procedure's approval then covers."""
    continues: ClassVar[bool] = False
    """Whether `acquire` goes on from `session.recorded` after an interruption, rather than starting again."""

    @classmethod
    def read_in_context(cls, settings: Mapping[str, Any], context: Context) -> Self:
        """The step with these settings. In a check, one that only the run will know makes this raise `Undecided`."""
        return cls.read(settings, context.place)

    @classmethod
    def acquires(cls) -> bool:
        """Whether it has a half that needs instruments or the operator."""
        return cls.acquire is not Step.acquire

    def acquire(self, session: Session) -> Iterator[Observation]:
        """Talk to instruments or the operator, and yield what is observed."""
        return iter(())

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        """Derive the results from the observations, with no clock, instrument or random number."""
        return Outcome()

    def rehearse(self, context: Context) -> Outcome | None:
        """Find what mistakes can be found with no instrument; give the outcome if it needs none."""
        return None if self.acquires() else self.evaluate((), context)

    def sources(self, context: Context) -> Mapping[str, tuple[Setting | None, float]]:
        """What sources are to give from this step on, with their settling times. A resumed run restores it."""
        return {}

    def lifetime(self) -> float | None:
        """For how many seconds later steps may rely on this one, when a run is resumed."""
        return None


def named(observations: Sequence[Observation], name: str) -> list[Observation]:
    """Those of one name, in order."""
    return [each for each in observations if each.name == name]
