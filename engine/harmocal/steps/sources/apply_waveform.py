from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from harmocal.analysis.waveform import Waveform, ratios_and_phases
from harmocal.files.schema import Angle, Hertz, Text, Volts, whole
from harmocal.instruments.operator import Connection
from harmocal.instruments.roles import ArbitrarySource, Channel
from harmocal.instruments.station import Setting
from harmocal.records.journal import Observation
from harmocal.steps.base import Context, Outcome, Role, Session, Step
from harmocal.steps.control.basic import Duration
from harmocal.steps.sources.waveform_file import load_waveform
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.units import DEGREE, HERTZ, VOLT, show


@dataclass(frozen=True, eq=False)
class Applied:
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
        described = played = load_waveform(self.waveform, context.open)[0]
        if (fitted := context.instruments.get(self.source)) and issubclass(fitted.driver, ArbitrarySource):
            played = fitted.driver.playable(described)
            fitted.driver.vet_span(self.amplitude)
        ratios_and_phases(played.coefficients(20))  # refuses a table with no fundamental
        context.limits.enforce(float(np.abs(played.table).max()) * self.amplitude / 2, VOLT)
        return described, played.quantised(self.bits) if self.bits else played

    def sources(self, context: Context) -> Mapping[str, tuple[Setting | None, float]]:
        played = self._tables(context)[1]
        channels = [Channel(played, self.amplitude, lead) for lead in (0.0, self.shift) if lead is not None]

        def play(driver: ArbitrarySource) -> None:
            if self.locked_to:
                driver.operator.connected([Connection(context.instruments[self.locked_to].name, locked=True)])
            driver.play(self.frequency, channels)

        return {self.source: (play, self.settle)}

    def rehearse(self, context: Context) -> Outcome:
        return self.evaluate((), context)

    def acquire(self, session: Session) -> Iterator[Observation]:
        session.signal()
        yield Observation("table", array=self._tables(session.context)[1].table)

    def evaluate(self, observations: Sequence[Observation], context: Context) -> Outcome:
        described, played = self._tables(context)
        facts = {"Waveform": played.name, "Frequency": show(self.frequency, HERTZ, 9)}
        facts["Span of the table"] = show(self.amplitude, VOLT, 9)
        if self.shift is not None:
            facts["Lead of channel 2"] = show(self.shift, DEGREE, 9)
        notes = [
            f"The table's {len(described.table)} values were spread over the generator's {len(played.table)} points. "
            "The computed coefficients are those of the table as played."
        ] * bool(len(played.table) % len(described.table))
        applied = Applied(played, quantity(self.frequency, HERTZ), quantity(self.amplitude, VOLT))
        return Outcome(applied, facts=facts, notes=notes)
