"""A virtual Yokogawa WT power analyser."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from harmocal.simulator.analyser import ORDERS, Analyser, Spectrum, wrapped
from harmocal.simulator.scpi import Commands, ignore, number

_NO_SIGNAL = Spectrum(np.full(ORDERS, math.nan), np.full(ORDERS, math.nan))
_BEFORE_ORDER_1 = 2
"""A list starts with the total and DC."""


@dataclass
class _Settings:
    """The defaults are those after a reset."""

    headers: bool = True
    listed_orders: int = ORDERS
    thd_orders: int = ORDERS
    thd_over_total: bool = False
    list_items: dict[str, str] = field(default_factory=lambda: {"1": "U", "2": "I"})
    normal_item: str = "U"


def _show_value(value: float) -> str:
    """Five digits, and an exponent that is a multiple of three."""
    if math.isnan(value):
        return "NAN"
    power = 3 * math.floor(math.log10(abs(value)) / 3) if value else 0
    return f"{value / 10.0**power:#.5g}E{power:+03}"


def _show_angle(degrees: float) -> str:
    return "NAN" if math.isnan(degrees) else f"{degrees:.1f}E+00"


class YokogawaWt(Analyser):
    """Its phase convention is unconfirmed, so it follows the bench file's."""

    identity = "YOKOGAWA,WT310E,{serial},SIMULATED"
    error_query = r"STAT:ERR\?"

    def reset(self) -> None:
        super().reset()
        self.settings = _Settings()

    def with_header(self, query: str, reply: str) -> str:
        if self.settings.headers and query.startswith("STAT"):
            return f":{query.partition('?')[0]} {reply}"
        return reply

    def _phases(self, spectrum: Spectrum) -> list[float]:
        """The total, DC and order 1 have none."""
        convention = self.part.options["phase"] or {}
        degrees = spectrum.degrees
        if convention.get("basis") == "cosine":
            degrees = degrees + 90 * np.arange(ORDERS)
        if convention.get("positive") == "lags":
            degrees = -degrees
        return [math.nan, math.nan, math.nan, *wrapped(degrees)[1:]]

    def _list(self, item: str) -> str:
        function = self.settings.list_items[item]
        spectrum = self.spectrum("voltage" if function.endswith("U") else "current") or _NO_SIGNAL
        if function.startswith("PHI"):
            shown = [_show_angle(each) for each in self._phases(spectrum)]
        else:
            total = float(np.linalg.norm(spectrum.rms))
            shown = [_show_value(each) for each in (total, math.nan, *spectrum.rms)]
        return ",".join(shown[: _BEFORE_ORDER_1 + self.settings.listed_orders])

    def _thd(self) -> str:
        settings = self.settings
        thd = self.thd(
            "voltage" if settings.normal_item == "UTHD" else "current",
            settings.thd_orders,
            over_total=settings.thd_over_total,
        )
        return _show_value(thd)

    def _set_headers(self, state: str) -> None:
        self.settings.headers = state == "ON"

    def _set_list_item(self, item: str, function: str) -> None:
        self.settings.list_items[item] = function

    def _set_listed_orders(self, text: str) -> None:
        self.settings.listed_orders = int(number(text, 1, ORDERS))

    def _set_thd_orders(self, text: str) -> None:
        self.settings.thd_orders = int(number(text, 1, ORDERS))

    def _set_thd_reference(self, reference: str) -> None:
        self.settings.thd_over_total = reference == "TOT"

    def _set_normal_item(self, function: str) -> None:
        self.settings.normal_item = function

    def commands(self) -> Commands:
        return {
            "COMM:HEAD (ON|OFF)": self._set_headers,
            "NUM:FORM ASC": ignore,
            "NUM:HOLD (ON|OFF)": self.hold,
            "NUM:LIST:SEL ALL": ignore,
            "NUM:LIST:NUM [12]": ignore,
            "NUM:LIST:ITEM([12]) (U|I|PHIU|PHII),[1-3]": self._set_list_item,
            "NUM:LIST:ORD (.*)": self._set_listed_orders,
            r"NUM:LIST:VAL\? ([12])": self._list,
            "NUM:NORM:NUM 1": ignore,
            "NUM:NORM:ITEM1 ([UI]THD),[1-3]": self._set_normal_item,
            r"NUM:NORM:VAL\? 1": self._thd,
            "HARM:PLLS [UI][1-3]": ignore,
            "HARM:ORD 1,(.*)": self._set_thd_orders,
            "HARM:THD (FUND|TOT)": self._set_thd_reference,
        }
