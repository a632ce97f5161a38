"""The step `read_analyser`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Annotated

from harmocal.analysis.stimulus import HarmonicSignal, Stimulus
from harmocal.errors import InputError, RunError
from harmocal.files.library import read_file
from harmocal.files.scalars import as_shown
from harmocal.files.schema import Text, result_of, whole
from harmocal.instruments.items import Analyser, AnalyserChannel, Display, Snapshot
from harmocal.records.journal import Observation
from harmocal.remarks import Sentence
from harmocal.steps.base import Context, Outcome, Role, Session, Step, named
from harmocal.steps.control.basic import Duration
from harmocal.steps.entry.analyser_export import read_export
from harmocal.steps.entry.analyser_values import (
    Wanted,
    mean_amplitudes,
    mean_phases,
    mean_thd,
    orders_of,
    padded_quantities,
    snapshots_of,
    wanted_values,
)
from harmocal.steps.entry.typing_in import WantedEntry, ask_for, corrections, entries, with_unit
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import DEGREE, ONE

ONE_READING = Sentence("one_analyser_reading", "With one reading, the analyser's repeatability is not in the budget.")
PADDED = Sentence(
    "analyser_readings_padded",
    "The {quantity} readings of '{instrument}' seem to be padded with digits that it does not show, so U may be too "
    "small. State one step of its display in the bench file, as '{quantity}' under its 'resolution', and run again.",
)


@dataclass(frozen=True, eq=False)
class AnalyserReading:
    """What the analyser showed, in harmocal's conventions, with its resolution and repeatability."""

    orders: list[int]
    amplitude: Quantity
    """As rms values, for each of `orders`."""
    phase: Annotated[Quantity | None, DEGREE]
    """For each of `orders` but the first."""
    thd: Annotated[Quantity | None, ONE]
    """By the analyser's own definition."""
    display: Display
    applied: HarmonicSignal


@dataclass(frozen=True)
class _Target:
    """What is to be read, and how the analyser shows it."""

    channel: AnalyserChannel
    signal: HarmonicSignal
    display: Display
    wanted: Wanted


class ReadAnalyser(Step):
    """Read a harmonic analyser several times: over its bus, or by hand or from its export if its driver is `manual`."""

    kind = "read_analyser"
    title = "Readings of the analyser"
    gives = AnalyserReading
    continues = True

    analyser: Annotated[Text, Role("analyser")]
    applied: Annotated[Stimulus, result_of(Stimulus, "apply_harmonics")]
    channel: AnalyserChannel | None = None
    """Needed only if both are applied."""
    orders: list[Annotated[int, whole(1, 500)]] = []
    """Orders to read besides the applied ones."""
    times: Annotated[int, whole(1, 100)] = 5
    interval: Duration = 2.0
    """The wait before each reading."""
    export: Text | None = None
    """The CSV or xlsx file to take a `manual` analyser's readings from. It is read when the step is reached."""
    point: Text | None = None
    """The rows of the export to take, if it has a column 'point'."""

    def _target(self, context: Context) -> _Target:
        if self.channel is None and self.applied.voltage and self.applied.current:
            raise InputError("Both a voltage and a current are applied.", "Say which 'channel' to read.")
        channel: AnalyserChannel = self.channel or ("voltage" if self.applied.voltage else "current")
        signal = self.applied.voltage if channel == "voltage" else self.applied.current
        if signal is None:
            raise InputError(f"No {channel} is applied.", "Read the other channel.")
        display = context.instruments[self.analyser].config
        assert isinstance(display, Display)
        return _Target(channel, signal, display, wanted_values(signal, display, self.orders))

    def rehearse(self, context: Context) -> None:
        instrument = context.instruments.get(self.analyser)
        if instrument is None:
            return
        target = self._target(context)
        target.display.vet(target.channel, single=False)
        if self.export and not instrument.by_hand:
            raise InputError("An export is read only for an analyser whose driver is 'manual'.", "Leave it out.")

    def acquire(self, session: Session) -> Iterator[Observation]:
        target = self._target(session.context)
        analyser = session.driver(self.analyser)
        assert isinstance(analyser, Analyser)
        session.station.enable_outputs()
        if self.export:
            yield self._from_export(session, target, self.export)
        elif analyser.by_hand:
            yield from ask_for(session, self._entries_to_type(target))
        else:
            yield from self._over_the_bus(session, target, analyser)

    def _from_export(self, session: Session, target: _Target, export: str) -> Observation:
        of_point = f" of {self.point}" if self.point else ""
        session.operator.confirm(f"Export the analyser's readings{of_point} to {export}.")
        headings = getattr(target.display, "columns", {})
        try:
            path = session.context.locate(export)
            snapshots = read_export(read_file(path), headings, self.point, target.wanted)
        except InputError as error:  # the run can be resumed once the export is mended
            raise RunError(error.cause, error.remedy, error.place) from None
        return Observation("export", {"file": session.keep(path), "snapshots": [asdict(each) for each in snapshots]})

    def _entries_to_type(self, target: _Target) -> list[WantedEntry]:
        return [
            WantedEntry(
                text=with_unit(f"Reading {number} of {self.times}: {value.name}", unit),
                unit=unit,
                read=partial(as_shown, unit=unit),
            )
            for number in range(1, self.times + 1)
            for value, unit in target.wanted.items()
        ]

    def _over_the_bus(self, session: Session, target: _Target, analyser: Analyser) -> Iterator[Observation]:
        analyser.prepare(target.channel)
        amplitude_orders = orders_of("amplitude", target.wanted)
        phase_orders = orders_of("phase", target.wanted)
        for done in range(len(session.recorded), self.times):
            session.operator.wait(self.interval)
            snapshot = analyser.snapshot(target.channel, amplitude_orders, phase_orders)
            yield Observation("reading", {"snapshots": [asdict(snapshot)]})
            session.operator.progress(self.title, done + 1, self.times)

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        target = self._target(context)
        snapshots = _recorded_snapshots(observations, target.wanted)
        reading = AnalyserReading(
            orders=orders_of("amplitude", target.wanted),
            amplitude=mean_amplitudes(snapshots, target.wanted, target.display, target.signal.unit),
            phase=mean_phases(snapshots, target.wanted, target.display),
            thd=mean_thd(snapshots, target.wanted, target.display),
            display=target.display,
            applied=target.signal,
        )
        notes = corrections(observations)
        if len(snapshots) == 1:
            notes.append(ONE_READING.fill())
        padded = padded_quantities(snapshots, target.wanted, target.display)
        name = context.instruments[self.analyser].name
        warnings = [PADDED.fill(quantity=key, instrument=name) for key in padded]
        return Outcome(reading, notes=notes, warnings=warnings)


def _recorded_snapshots(observations: Sequence[Observation], wanted: Wanted) -> list[Snapshot]:
    if typed := list(entries(observations).values()):
        return snapshots_of({value: typed[index :: len(wanted)] for index, value in enumerate(wanted)})
    recorded = named(observations, "export")[-1:] or named(observations, "reading")
    stored = [snapshot for observation in recorded for snapshot in observation["snapshots"]]
    return [Snapshot(_by_order(each["amplitudes"]), _by_order(each["phases"]), each["thd"]) for each in stored]


def _by_order(texts: dict[str, str]) -> dict[int, str]:
    """JSON has made text of the keys."""
    return {int(order): text for order, text in texts.items()}
