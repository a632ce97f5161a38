"""What every step is made of: its settings, and two halves.

`acquire` talks to instruments or the operator and yields raw observations, each of which is on disk
before it goes on. `evaluate` is a pure function of the settings and those observations. Resuming and
auditing both replay `evaluate` over the record, so no step has code for either.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from harmocal.analysis.corrections.meter import Meter
from harmocal.analysis.corrections.transducer import Transducer
from harmocal.errors import InputError
from harmocal.files.document import KeyPath
from harmocal.files.library import Kind, Library, SourceFile
from harmocal.files.schema import Schema
from harmocal.instruments.config import CalibrationData, OutputLimits
from harmocal.instruments.operator import Connection, RunOperator
from harmocal.instruments.station import BenchInstrument, Setting, Station
from harmocal.instruments.transducers import TransducerConfig
from harmocal.records.journal import Observation
from harmocal.results.policy import Policy
from harmocal.results.result import Result
from harmocal.results.terms import Stage

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Role:
    """Marks a setting that names one of the procedure's instruments."""

    needs: str


@dataclass(frozen=True)
class Outcome:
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
        if role is None or role not in self.instruments:
            return Meter(role or "meter")
        name = self.instruments[role].name
        return self.once(("meter", name), lambda: Meter(name, self.calibration_data(role)))

    def transducer(self, role: str | None) -> Transducer | None:
        fitted = self.instruments.get(role or "")
        if role is None or fitted is None or not isinstance(config := fitted.config, TransducerConfig):
            return None
        return self.once(
            ("transducer", fitted.name), lambda: config.transducer(fitted.name, self.calibration_data(role))
        )

    def open(self, reference: str, kind: Kind) -> SourceFile:
        """A file beside the procedure, or a shipped one. The record keeps a copy."""
        return self.library.open(reference, kind, self.procedure)

    def locate(self, reference: str) -> Path:
        """A file or folder that is too large to be held in memory. Only `acquire` and `rehearse` may look."""
        found = self.library.locate(reference, self.procedure)
        if len(found) != 1:
            cause = (
                f"'{reference}' could be {' or '.join(map(str, found))}." if found else f"'{reference}' does not exist."
            )
            raise InputError(cause, "Check the path, or give it in full.")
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
    continues: ClassVar[bool] = False
    """Whether `acquire` goes on from `session.recorded` after an interruption, rather than starting again."""

    @classmethod
    def acquires(cls) -> bool:
        return cls.acquire is not Step.acquire

    def acquire(self, session: Session) -> Iterator[Observation]:
        return iter(())

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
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
    return [each for each in observations if each.name == name]
