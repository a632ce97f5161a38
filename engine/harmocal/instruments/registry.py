"""The drivers: those that ship, and those that other packages add under the entry point `harmocal.drivers`."""

from __future__ import annotations

from functools import cache

from harmocal.files.plugins import load_plugins
from harmocal.instruments.drivers.shipped import MODELS
from harmocal.instruments.roles import DcStandard, Driver, Reference
from harmocal.instruments.transducers import Divider, Shunt

SHIPPED: tuple[type[Driver], ...] = (*MODELS, DcStandard, Reference, Divider, Shunt)


@cache
def drivers() -> dict[str, type[Driver]]:
    """By the names that bench files give them."""
    return load_plugins("harmocal.drivers", Driver, {driver.name: driver for driver in SHIPPED})


def roles_of(driver: type[Driver]) -> set[str]:
    """Its own role, and those of the classes that it extends."""
    return {vars(base)["role"] for base in driver.__mro__ if "role" in vars(base)}


def roles() -> set[str]:
    """All that some driver fills."""
    return {role for driver in drivers().values() for role in roles_of(driver)}
