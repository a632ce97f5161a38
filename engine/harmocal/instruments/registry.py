"""The drivers: those that ship, and those that other packages add under the entry point `harmocal.drivers`."""

from __future__ import annotations

from functools import cache

from harmocal.files.plugins import load_plugins
from harmocal.instruments.drivers.fluke6105a import Fluke6105a
from harmocal.instruments.drivers.hp3245a import Hp3245a
from harmocal.instruments.drivers.hp3458a import Hp3458a
from harmocal.instruments.drivers.keysight33500b import Keysight33500b
from harmocal.instruments.drivers.manual import ManualItem, ManualSource
from harmocal.instruments.drivers.scpi import Scpi
from harmocal.instruments.drivers.yokogawa_wt import YokogawaWt
from harmocal.instruments.roles import DcStandard, Driver, Reference
from harmocal.instruments.transducers import Divider, Shunt

SHIPPED: tuple[type[Driver], ...] = (
    Hp3458a,
    Hp3245a,
    Keysight33500b,
    Fluke6105a,
    ManualSource,
    YokogawaWt,
    Scpi,
    ManualItem,
    DcStandard,
    Reference,
    Divider,
    Shunt,
)


@cache
def drivers() -> dict[str, type[Driver]]:
    return load_plugins("harmocal.drivers", Driver, {driver.name: driver for driver in SHIPPED})


def roles_of(driver: type[Driver]) -> set[str]:
    return {vars(base)["role"] for base in driver.__mro__ if "role" in vars(base)}


def roles() -> set[str]:
    return {role for driver in drivers().values() for role in roles_of(driver)}
