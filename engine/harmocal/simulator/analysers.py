"""Virtual items to calibrate: a Yokogawa WT, and a made-up SCPI analyser and phase meter."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from harmocal.simulator.scpi import Commands, ScpiDevice, number
from harmocal.simulator.setup import Part, within
from harmocal.simulator.signals import Array
from harmocal.simulator.world import CURRENT, Rejected, World

ORDERS = 50


def _wrapped(degrees: Any) -> Any:
    return 180 - (180 - degrees) % 360


class _Analyser(ScpiDevice):
    def __init__(self, part: Part, world: World) -> None:
        super().__init__(part, world)
        self.gain = within(1, 5e-4).draw(self.hidden)
        self.lag = within(0, 1e-4).draw(self.hidden)

    def reset(self) -> None:
        self.held: dict[str, Any] | None = None

    def hold(self, word: str) -> None:
        self.held = {} if word == "ON" else None

    def once(self, key: str, measure: Any) -> Any:
        """A fresh reading, unless the readings are held."""
        if self.held is None:
            return measure()
        return self.held[key] if key in self.held else self.held.setdefault(key, measure())

    def planted(self, kind: str, orders: Array) -> tuple[Array, Array]:
        """The planted errors of gain and of phase."""
        gains, phases = np.ones(len(orders)), np.zeros(len(orders))
        for error in self.world.settings.item_errors:
            chosen = (orders == (error.order or orders)) & (error.channel in (None, kind))
            gains, phases = gains * (1 + error.gain * chosen), phases + error.phase * chosen
        return gains, phases

    def spectrum(self, kind: str) -> tuple[Array, Array] | None:
        """Rms values, and degrees of sine terms against the fundamental; None with no signal."""

        def measure() -> tuple[Array, Array] | None:
            signal = self.world.live_output(1 if kind == "voltage" else CURRENT)
            if signal is None:
                return None
            orders = np.arange(1.0, ORDERS + 1)
            gains, turns = self.planted(kind, orders)
            phasors = (
                signal.harmonics(ORDERS) * gains * self.gain * np.exp(1j * (turns - self.lag * orders**2 / ORDERS))
            )
            if self.world.settings.noise:
                phasors += 5e-6 * abs(phasors[0]) * (self.random.normal(size=(ORDERS, 2)) @ [1, 1j])
            return np.abs(phasors) / math.sqrt(2), np.degrees(np.angle(phasors) - orders * np.angle(phasors[0]))

        found: tuple[Array, Array] | None = self.once(kind, measure)
        return found

    def thd(self, kind: str, highest: int, over_total: bool) -> float:
        if (found := self.spectrum(kind)) is None:
            return math.nan
        return float(
            100 * np.linalg.norm(found[0][1:highest]) / np.linalg.norm(found[0][: highest if over_total else 1])
        )


class YokogawaWt(_Analyser):
    """Its phase convention is unconfirmed, so it follows the bench file's."""

    identity = "YOKOGAWA,WT310E,{serial},SIMULATED"
    error_query = r"STAT:ERR\?"

    def reset(self) -> None:
        super().reset()
        self.state: dict[str, Any] = {
            "HEAD": "ON",
            "ORD": 50,
            "HIGHEST": 50,
            "THD": "FUND",
            "1": "U",
            "2": "I",
            "NORM": "U",
        }

    def headed(self, query: str, reply: str) -> str:
        return (
            f":{query.partition('?')[0]} {reply}" if self.state["HEAD"] == "ON" and query.startswith("STAT") else reply
        )

    @staticmethod
    def _shown(value: float, angle: bool = False) -> str:
        if math.isnan(value):
            return "NAN"
        power = 0 if angle or not value else 3 * math.floor(math.log10(abs(value)) / 3)
        return f"{value:.1f}E+00" if angle else f"{value / 10.0**power:#.5g}E{power:+03}"

    def _list(self, item: str) -> str:
        function = self.state[item]
        found, count = self.spectrum("voltage" if function.endswith("U") else "current"), self.state["ORD"]
        sizes, phases = found or (np.full(ORDERS, math.nan),) * 2
        if function.startswith("PHI"):
            convention = self.part.options["phase"] or {}
            phases = phases + 90 * np.arange(ORDERS) * (convention.get("basis") == "cosine")
            values = [math.nan] * 3 + _wrapped(phases * (-1 if convention.get("positive") == "lags" else 1))[
                1:
            ].tolist()
        else:
            values = [float(np.linalg.norm(sizes)), math.nan, *sizes]
        return ",".join(self._shown(each, function.startswith("PHI")) for each in values[: count + 2])

    def _thd(self) -> str:
        kind = "voltage" if self.state["NORM"] == "UTHD" else "current"
        return self._shown(self.thd(kind, self.state["HIGHEST"], self.state["THD"] == "TOT"))

    def commands(self) -> Commands:
        keep = self.state.__setitem__
        return {
            "COMM:(HEAD) (ON|OFF)": keep,
            "NUM:FORM ASC|NUM:LIST:SEL ALL|NUM:LIST:NUM [12]|NUM:NORM:NUM 1|HARM:PLLS [UI][1-3]": lambda: None,
            "NUM:HOLD (ON|OFF)": self.hold,
            "NUM:LIST:ITEM([12]) (U|I|PHIU|PHII),[1-3]": keep,
            "NUM:LIST:ORD (.*)": lambda text: keep("ORD", int(number(text, 1, ORDERS))),
            r"NUM:LIST:VAL\? ([12])": self._list,
            "HARM:ORD 1,(.*)": lambda text: keep("HIGHEST", int(number(text, 1, ORDERS))),
            "HARM:(THD) (FUND|TOT)": keep,
            "NUM:(NORM):ITEM1 ([UI]THD),[1-3]": keep,
            r"NUM:NORM:VAL\? 1": self._thd,
        }


class ExampleAnalyser(_Analyser):
    """No real instrument. docs/tutorial.md is its manual.

    Its phases are those of cosine terms, its THD is over the total to order 40, and it has a counting
    phase meter with a clock of 1 MHz that counts for 1 s.
    """

    identity = "Example Instruments,HA-1,{serial},SIMULATED"

    def _spectrum(self, word: str) -> tuple[Array, Array]:
        return self.spectrum("voltage" if word == "VOLT" else "current") or (np.full(ORDERS, 9.91e37),) * 2

    def _phase(self, word: str, order: str) -> str:
        index = int(number(order, 1, ORDERS)) - 1
        shown = self._spectrum(word)[1][index]
        return "9.91E37" if shown > 1e30 else f"{_wrapped(shown + 90 * index):.2f}"

    def _thd(self, word: str) -> str:
        value = self.thd("voltage" if word == "VOLT" else "current", 40, over_total=True)
        return "9.91E37" if math.isnan(value) else f"{value:.3f}"

    def _count_phase(self) -> str:
        first, second = self.world.live_output(1), self.world.live_output(2)
        if first is None or second is None:
            raise Rejected(-230, "Data corrupt or stale")
        degrees = math.degrees(
            np.angle(second.harmonics(1)[0] / first.harmonics(1)[0]) + self.planted("voltage", np.ones(1))[1][0]
        )
        if self.world.settings.noise:
            # Count the clock's pulses in each window between two crossings, for one second from any moment.
            period, width = 1 / first.frequency, degrees % 360 / 360 / first.frequency
            opens = (np.arange(-1, math.ceil(first.frequency) + 1) + self.random.random()) * period
            edges = np.clip([opens, opens + width], 0, 1) * 1e6 + self.random.random(len(opens))
            degrees = 360 * float(np.diff(np.floor(edges), axis=0).sum()) / 1e6
        return f"{_wrapped(degrees):.2f}"

    def commands(self) -> Commands:
        return {
            "HOLD (ON|OFF)": self.hold,
            "SYNC:SOUR (?:VOLT|CURR)": lambda: None,
            r"MEAS:(VOLT|CURR):HARM:AMPL\?": lambda word: ",".join(
                f"{each:.4E}" for each in [0, *self._spectrum(word)[0]]
            ),
            r"MEAS:(VOLT|CURR):HARM:PHAS\? (.*)": self._phase,
            r"MEAS:(VOLT|CURR):THD\?": self._thd,
            r"MEAS:PHAS\?": lambda: self.once("phase", self._count_phase),
        }
