"""Instruments with no bus: a source that the operator sets, and an item that the operator reads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from harmocal.analysis.stimulus import Stimulus
from harmocal.errors import InputError
from harmocal.files.schema import Text
from harmocal.instruments.config import Instrument
from harmocal.instruments.items import Analyser, AnalyserChannel, Display, Indicator, Snapshot
from harmocal.instruments.roles import HarmonicSource


class ManualSource(HarmonicSource):
    name = "manual-source"
    title = "Source set by hand"
    Config = Instrument
    by_hand = True
    resets_output = True
    _stimulus: Stimulus | None = None
    _on = False

    def start(self) -> None:
        self._on = True  # nobody knows yet
        self.switch(False)

    def give(self, stimulus: Stimulus) -> None:
        self.operator.confirm(f"Set '{self.label}' to {stimulus}. Values are rms, and phases are those of sine terms.")
        self._stimulus = stimulus

    def switch(self, on: bool) -> None:
        if on == self._on:
            return
        self._on = True  # until it is confirmed off, it may be on
        position = "on" if on else "off"
        self.operator.confirm(f"Switch the output of '{self.label}' {position}.")
        self.operator.set_by_hand(self.label, self._stimulus if on else None)
        self._on = on


class ManualItemConfig(Display):
    columns: dict[Literal["point", "order", "amplitude", "phase"], Text] = {}
    """The headings in its CSV export, where they are not these words."""


class ManualItem(Analyser, Indicator):
    """The steps that read it ask the operator, or read its export."""

    name = "manual"
    title = "Instrument read by hand"
    Config = ManualItemConfig
    by_hand = True

    def prepare(self, channel: AnalyserChannel) -> None:
        """The operator sets it up."""

    def snapshot(self, channel: AnalyserChannel, orders: Sequence[int], phase_orders: Sequence[int]) -> Snapshot:
        raise self._no_bus()

    def value(self, reading: str) -> str:
        raise self._no_bus()

    def _no_bus(self) -> InputError:
        return InputError(f"'{self.label}' has no bus to be read over.", "Read it with 'read' or 'read_analyser'.")
