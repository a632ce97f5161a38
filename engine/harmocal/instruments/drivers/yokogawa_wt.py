"""Yokogawa WT power analysers with the harmonics option and the :NUMeric:LIST commands."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

from harmocal.files.schema import Text, whole
from harmocal.instruments.config import Connected
from harmocal.instruments.drivers.scpi_base import ScpiDriver
from harmocal.instruments.items import Analyser, AnalyserChannel, Display, Snapshot, checked_reading

# The items of its list that `prepare` sets up.
_AMPLITUDES = 1
_PHASES = 2


class YokogawaWtConfig(Connected, Display):
    element: Annotated[int, whole(1, 7)] = 1
    first_order_at: Annotated[int, whole(1, 3)] = 3
    """The place of order 1 in its lists: after the total and DC. This is unconfirmed."""
    setup: list[Text] = []
    """Commands to send first, such as its ranges. It is not reset, so it is calibrated as it was set."""


class YokogawaWt(ScpiDriver, Analyser):
    """One input element of it."""

    name = "yokogawa-wt"
    title = "Yokogawa WT power analyser"
    Config = YokogawaWtConfig
    config: YokogawaWtConfig
    models = ("YOKOGAWA",)
    error_query = ":STAT:ERR?"

    def start(self) -> None:
        self.send("*CLS", ":COMM:HEAD OFF", ":NUM:FORM ASC", ":NUM:HOLD OFF", *self.config.setup)

    def prepare(self, channel: AnalyserChannel) -> None:
        function = "U" if channel == "voltage" else "I"
        element = self.config.element
        commands = [
            f":HARM:PLLS {function}{element}",
            ":NUM:LIST:NUM 2",
            ":NUM:LIST:SEL ALL",
            f":NUM:LIST:ITEM{_AMPLITUDES} {function},{element}",
            f":NUM:LIST:ITEM{_PHASES} PHI{function},{element}",
        ]
        thd = self.config.thd
        if thd:
            commands += [
                f":HARM:ORD 1,{thd.highest_order}",
                f":HARM:THD {'FUND' if thd.over == 'fundamental' else 'TOT'}",
                ":NUM:NORM:NUM 1",
                f":NUM:NORM:ITEM1 {function}THD,{element}",
            ]
        self.send(*commands)

    def _read_list(self, item: int, orders: Sequence[int], what: str) -> dict[int, str]:
        if not orders:
            return {}
        values = self.link.query_twice(f":NUM:LIST:VAL? {item}").split(",")
        from_order_1 = values[self.config.first_order_at - 1 :]
        # The lists end at the highest order of the amplitudes, so that one's length shows where order 1 is.
        if item == _AMPLITUDES and len(from_order_1) != max(orders):
            raise self.link.fault(
                f"The list up to order {max(orders)} has {len(values)} values.",
                "Check 'first_order_at' in the bench file.",
            )
        if len(from_order_1) < max(orders):
            raise self.link.fault(f"The list of {what}s was cut short.")
        return {
            order: checked_reading(self.link, from_order_1[order - 1], f"the {what} of order {order}")
            for order in orders
        }

    def snapshot(self, channel: AnalyserChannel, orders: Sequence[int], phase_orders: Sequence[int]) -> Snapshot:
        self.send(f":NUM:LIST:ORD {max(orders)}", ":NUM:HOLD ON")  # so that all values are of one window
        amplitudes = self._read_list(_AMPLITUDES, orders, "amplitude")
        phases = self._read_list(_PHASES, phase_orders, "phase")
        thd = None
        if self.config.thd:
            thd = checked_reading(self.link, self.link.query_twice(":NUM:NORM:VAL? 1"), "the THD")
        self.send(":NUM:HOLD OFF")
        return Snapshot(amplitudes, phases, thd)

    def make_safe(self) -> None:
        self.link.write(":NUM:HOLD OFF")
