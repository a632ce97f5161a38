from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Annotated

import numpy as np

from harmocal.analysis.stimulus import HarmonicSignal, Stimulus
from harmocal.errors import InputError, RunError
from harmocal.files.library import read_file
from harmocal.files.scalars import as_shown
from harmocal.files.schema import Text, result_of, whole
from harmocal.instruments.items import Analyser, Channel, Display, Snapshot, last_digit
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Role, Session, Step, named
from harmocal.steps.control.basic import Duration
from harmocal.steps.entry.analyser_export import Wanted, read_export, snapshots_of
from harmocal.steps.entry.typing_in import ask_for, corrections, entries
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.inputs import bounded, mean_of, uncertain
from harmocal.uncertainty.quantity import Quantity, concatenate
from harmocal.uncertainty.units import DEGREE, ONE, PERCENT, RADIAN, Unit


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


def _averaged(
    what: str, texts: Sequence[Sequence[str]], scale: float, unit: Unit, less_first: Sequence[int] = ()
) -> Quantity:
    """From a row of texts for each value. The digits shown give the resolution.

    `less_first` takes these multiples of the first row from the rows, reading by reading.
    """
    values = np.array([[float(text) * scale for text in row] for row in texts])
    values -= np.outer(less_first, values[0]) if less_first else 0
    steps = np.array([min(map(last_digit, row)) * scale for row in texts])
    found = bounded(f"Resolution of the {what}", 0, steps / 2, unit)
    if values.shape[1] == 1:
        return found + uncertain(what, values[:, 0], 0, unit)
    means = [mean_of(what, row, unit) for row in values]
    return found + uncertain(
        f"Repeatability of the {what}", [m.estimate for m in means], [m.u for m in means], unit, dof=means[0].dof
    )


class ReadAnalyser(Step):
    """Read a harmonic analyser several times: over its bus, or by hand or from its export if its driver is `manual`."""

    kind = "read_analyser"
    title = "Readings of the analyser"
    gives = AnalyserReading
    continues = True

    analyser: Annotated[Text, Role("analyser")]
    applied: Annotated[Stimulus, result_of(Stimulus, "apply_harmonics")]
    channel: Channel | None = None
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

    def _target(self, context: Context) -> tuple[Channel, HarmonicSignal, Display]:
        if self.channel is None and len(self.applied.mixtures) > 1:
            raise InputError("Both a voltage and a current are applied.", "Say which 'channel' to read.")
        channel: Channel = self.channel or ("voltage" if self.applied.voltage else "current")
        if (mixture := getattr(self.applied, channel)) is None:
            raise InputError(f"No {channel} is applied.", "Read the other channel.")
        display = context.instruments[self.analyser].config
        assert isinstance(display, Display)
        return channel, mixture, display

    def _wanted(self, mixture: HarmonicSignal, display: Display) -> dict[Wanted, Unit]:
        """Each value to read, and the unit in which it is shown."""
        applied = [order for order, _, _ in mixture.components]
        wanted: dict[Wanted, Unit] = {}
        for order in sorted({*applied, *self.orders}):
            wanted["amplitude", order] = PERCENT if display.amplitude == "percent" and order > 1 else mixture.unit
            if (
                display.phase
                and order in applied
                and len(applied) > 1
                and (order > 1 or display.phase.reference == "other")
            ):
                wanted["phase", order] = DEGREE if display.phase.unit == "degree" else RADIAN
        return wanted | ({("thd", 0): PERCENT if display.thd.unit == "percent" else ONE} if display.thd else {})

    def rehearse(self, context: Context) -> None:
        if fitted := context.instruments.get(self.analyser):
            channel, _, display = self._target(context)
            display.vet(channel, single=False)
            if self.export and not getattr(fitted.driver, "by_hand", False):
                raise InputError("An export is read only for an analyser whose driver is 'manual'.", "Leave it out.")

    def _import(self, session: Session, wanted: dict[Wanted, Unit], display: Display) -> Iterator[Observation]:
        session.operator.confirm(
            f"Export the analyser's readings{f' of {self.point}' if self.point else ''} to {self.export}."
        )
        try:
            path = session.context.locate(self.export or "")
            found = read_export(read_file(path), getattr(display, "columns", {}), self.point, wanted)
        except InputError as error:  # the run can be resumed once the export is mended
            raise RunError(error.cause, error.remedy, error.place) from None
        yield Observation("export", {"file": session.keep(path), "snapshots": [asdict(each) for each in found]})

    def acquire(self, session: Session) -> Iterator[Observation]:
        channel, mixture, display = self._target(session.context)
        wanted, analyser = self._wanted(mixture, display), session.driver(self.analyser)
        assert isinstance(analyser, Analyser)
        session.station.signal()
        if self.export:
            yield from self._import(session, wanted, display)
        elif analyser.by_hand:
            names = {key: "THD" if key[0] == "thd" else f"{key[0]} of order {key[1]}" for key in wanted}
            questions = [
                (
                    f"Reading {n + 1} of {self.times}: {names[key]}" + ("" if unit == ONE else f", in {unit.symbol}"),
                    partial(as_shown, unit=unit),
                )
                for n in range(self.times)
                for key, unit in wanted.items()
            ]
            yield from ask_for(session, questions)
        else:
            analyser.prepare(channel)
            amplitudes, phases = ([order for kind, order in wanted if kind == what] for what in ("amplitude", "phase"))
            for done in range(len(session.recorded), self.times):
                session.operator.wait(self.interval)
                yield Observation("reading", {"snapshots": [asdict(analyser.snapshot(channel, amplitudes, phases))]})
                session.operator.progress(self.title, done + 1, self.times)

    def _snapshots(self, observations: Sequence[Observation], wanted: dict[Wanted, Unit]) -> list[Snapshot]:
        if typed := [value for _, value in sorted(entries(observations).items())]:
            return snapshots_of({key: typed[n :: len(wanted)] for n, key in enumerate(wanted)})
        recorded = named(observations, "export")[-1:] or named(observations, "reading")

        def by_order(texts: dict[str, str]) -> dict[int, str]:
            return {int(order): text for order, text in texts.items()}

        stored = [each for observation in recorded for each in observation["snapshots"]]
        return [Snapshot(by_order(each["amplitudes"]), by_order(each["phases"]), each["thd"]) for each in stored]

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        _, mixture, display = self._target(context)
        wanted = self._wanted(mixture, display)
        snapshots = self._snapshots(observations, wanted)
        orders = [order for kind, order in wanted if kind == "amplitude"]
        texts = [[each.amplitudes[order] for each in snapshots] for order in orders]
        if display.amplitude == "percent" and len(orders) > 1:
            fundamental = _averaged("fundamental", texts[:1], 1, mixture.unit)
            amplitude = concatenate([fundamental, fundamental[0] * _averaged("amplitude", texts[1:], 0.01, ONE)])
        else:
            amplitude = _averaged(
                "amplitude", texts, 1 / math.sqrt(2) if display.amplitude == "peak" else 1, mixture.unit
            )
        phase = thd = None
        if (convention := display.phase) and (read := [order for kind, order in wanted if kind == "phase"]):
            shown = _averaged(
                "phase",
                [[each.phases[order] for each in snapshots] for order in read],
                wanted["phase", read[0]].scale,
                DEGREE,
                # The other reference may move between readings. Of order 1, only its resolution is then left.
                less_first=read if convention.reference == "other" else (),
            )
            by_order = dict(zip(read, shown, strict=True))
            phase = concatenate([convention.to_ours(order, by_order) for order in orders[1:]])
        if display.thd:
            thd = _averaged("THD", [[each.thd or "" for each in snapshots]], wanted["thd", 0].scale, ONE)[0]
        notes = corrections(observations) + ["With one reading, the analyser's repeatability is not in the budget."] * (
            len(snapshots) == 1
        )
        found = AnalyserReading(
            orders, amplitude, phase if phase is None else fn.wrap(phase).to(DEGREE), thd, display, mixture
        )
        return Outcome(found, notes=notes)
