"""Yokogawa WT power analysers with the harmonics option and the :NUMeric:LIST commands."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

from harmocal.files.schema import Text, whole
from harmocal.instruments.config import Connected
from harmocal.instruments.drivers.scpi_base import ScpiDriver
from harmocal.instruments.items import Analyser, Channel, Display, Snapshot, checked_reading


class YokogawaWtConfig(Connected, Display):
    element: Annotated[int, whole(1, 7)] = 1
    first_order_at: Annotated[int, whole(1, 3)] = 3
    """The place of order 1 in its lists: after the total and DC. This is unconfirmed."""
    setup: list[Text] = []
    """Commands to send first, such as its ranges. It is not reset, so it is calibrated as it was set."""


class YokogawaWt(ScpiDriver, Analyser):
    name = "yokogawa-wt"
    title = "Yokogawa WT power analyser"
    Config = YokogawaWtConfig
    models = ("YOKOGAWA",)
    error_query = ":STAT:ERR?"

    def start(self) -> None:
        self.send("*CLS", ":COMM:HEAD OFF", ":NUM:FORM ASC", ":NUM:HOLD OFF", *self.config.setup)

    def prepare(self, channel: Channel) -> None:
        letter, element, thd = "U" if channel == "voltage" else "I", self.config.element, self.config.thd
        commands = [f":HARM:PLLS {letter}{element}", ":NUM:LIST:NUM 2", ":NUM:LIST:SEL ALL"]
        commands += [f":NUM:LIST:ITEM1 {letter},{element}", f":NUM:LIST:ITEM2 PHI{letter},{element}"]
        if thd:
            commands += [
                f":HARM:ORD 1,{thd.highest_order}",
                f":HARM:THD {'FUND' if thd.over == 'fundamental' else 'TOT'}",
            ]
            commands += [":NUM:NORM:NUM 1", f":NUM:NORM:ITEM1 {letter}THD,{element}"]
        self.send(*commands)

    def _list(self, item: int, orders: Sequence[int], what: str) -> dict[int, str]:
        values = self.link.query_twice(f":NUM:LIST:VAL? {item}").split(",") if orders else []
        if orders and len(values) != max(orders) + self.config.first_order_at - 1 and item == 1:
            raise self.link.fault(
                f"The list up to order {max(orders)} has {len(values)} values.",
                "Check 'first_order_at' in the bench file.",
            )
        places = {order: order + self.config.first_order_at - 2 for order in orders}
        if any(place >= len(values) for place in places.values()):
            raise self.link.fault(f"The list of {what}s was cut short.")
        return {
            order: checked_reading(self.link, values[place], f"the {what} of order {order}")
            for order, place in places.items()
        }

    def snapshot(self, channel: Channel, orders: Sequence[int], phase_orders: Sequence[int]) -> Snapshot:
        self.send(f":NUM:LIST:ORD {max(orders)}", ":NUM:HOLD ON")  # so that all values are of one window
        amplitudes, phases = self._list(1, orders, "amplitude"), self._list(2, phase_orders, "phase")
        thd = (
            checked_reading(self.link, self.link.query_twice(":NUM:NORM:VAL? 1"), "the THD")
            if self.config.thd
            else None
        )
        self.send(":NUM:HOLD OFF")
        return Snapshot(amplitudes, phases, thd)

    def make_safe(self) -> None:
        self.link.write(":NUM:HOLD OFF")
