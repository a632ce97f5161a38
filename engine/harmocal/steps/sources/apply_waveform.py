"""The step that has a generator play a table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from harmocal.analysis.waveform import Waveform, ratios_and_phases
from harmocal.files.schema import Angle, Hertz, Text, Volts, whole
from harmocal.instruments.operator import Connection
from harmocal.instruments.outputs import Setting
from harmocal.instruments.roles import ArbitrarySource, Channel
from harmocal.records.journal import Observation
from harmocal.remarks import Sentence, Verbatim
from harmocal.steps.base import Context, Outcome, Role, Session, Step
from harmocal.steps.control.basic import Duration
from harmocal.steps.sources.waveform_file import load_waveform
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import DEGREE, HERTZ, VOLT, show

TABLE_SPREAD = Sentence(
    "table_spread",
    "The table's {values} values were spread over the generator's {points} points. "
    "The computed coefficients are those of the table as played.",
)
_ORDERS_COMPARED = 20
"""A table's fundamental must not vanish beside so many orders."""


@dataclass(frozen=True, eq=False)
class Applied:
    """What a generator is playing."""

    waveform: Waveform
    """The table that the source was given."""
    frequency: Annotated[Quantity, HERTZ]
    amplitude: Annotated[Quantity, VOLT]


class ApplyWaveform(Step):
    """Load a table into a generator and switch its output on."""

    kind = "apply_waveform"
    title = "Applied waveform"
    gives = Applied

    source: Annotated[Text, Role("arbitrary_source")]
    waveform: Text
    """A shipped waveform's name, or a file."""
    frequency: Hertz
    amplitude: Volts
    """The peak-to-peak span of a table from −1 to 1."""
    shift: Angle | None = None
    """Play it on the second channel too, leading the first by this angle of the fundamental."""
    bits: Annotated[int, whole(2, 24)] | None = None
    """Round the table to a converter of this many bits first."""
    locked_to: Annotated[Text | None, Role("sampling_voltmeter")] = None
    """The meter whose clock the generator runs from, for the synchronous design."""
    settle: Duration = 2.0
    """The wait after the output goes on."""

    def _tables(self, context: Context) -> tuple[Waveform, Waveform]:
        """As described, and as played."""
        described, _ = load_waveform(self.waveform, context.open)
        played = described
        source = context.instruments.get(self.source)
        if source and issubclass(source.driver, ArbitrarySource):
            played = source.driver.playable(described)
            source.driver.vet_span(self.amplitude)
        ratios_and_phases(played.coefficients(_ORDERS_COMPARED))  # refuses a table with no fundamental
        context.limits.enforce(float(np.abs(played.table).max()) * self.amplitude / 2, VOLT)
        if self.bits:
            played = played.quantised(self.bits)
        return described, played

    def _channels(self, context: Context) -> list[Channel]:
        _, played = self._tables(context)
        channels = [Channel(played, self.amplitude)]
        if self.shift is not None:
            channels.append(Channel(played, self.amplitude, lead=self.shift))
        return channels

    def sources(self, context: Context) -> Mapping[str, tuple[Setting | None, float]]:
        channels = self._channels(context)

        def play(driver: ArbitrarySource) -> None:
            if self.locked_to:
                driver.operator.connected([Connection(context.instruments[self.locked_to].name, locked=True)])
            driver.play(self.frequency, channels)

        return {self.source: (play, self.settle)}

    def rehearse(self, context: Context) -> Outcome:
        source = context.instruments.get(self.source)
        if source and issubclass(source.driver, ArbitrarySource):
            source.driver.vet_channels(source.config, self.frequency, self._channels(context))
        return self.evaluate((), context)

    def acquire(self, session: Session) -> Iterator[Observation]:
        session.signal()
        _, played = self._tables(session.context)
        yield Observation("table", array=played.table)

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        described, played = self._tables(context)
        facts = {
            "Waveform": Verbatim(played.name),
            "Frequency": show(self.frequency, HERTZ, 9),
            "Span of the table": show(self.amplitude, VOLT, 9),
        }
        if self.shift is not None:
            facts["Lead of channel 2"] = show(self.shift, DEGREE, 9)
        notes = []
        if len(played.table) % len(described.table):
            notes.append(TABLE_SPREAD.fill(values=len(described.table), points=len(played.table)))
        applied = Applied(played, quantity(self.frequency, HERTZ), quantity(self.amplitude, VOLT))
        return Outcome(applied, facts=facts, notes=notes)
