"""Classes that other packages add through entry points."""

from __future__ import annotations

import sys
from functools import lru_cache
from importlib.metadata import EntryPoints, entry_points
from typing import Any

from harmocal.errors import InputError

STEPS = "harmocal.steps"
DRIVERS = "harmocal.drivers"
GROUPS = (STEPS, DRIVERS)


class NotInstalled(InputError):
    """A file names a kind of step or a driver that is not here. It may be misspelt, or a plug-in's."""

    def __init__(self, cause: str, remedy: str, *, group: str, name: str) -> None:
        super().__init__(cause, remedy)
        self.group = group
        self.name = name


@lru_cache(maxsize=1)
def _installed(path: tuple[str, ...]) -> EntryPoints:
    """Reading every package's entry points is slow, so it is done once for an import path."""
    everything = entry_points()
    return EntryPoints(point for group in GROUPS for point in everything.select(group=group))


def _points(group: str) -> EntryPoints:
    return _installed(tuple(sys.path)).select(group=group)


def load_plugins(group: str, base: type, shipped: dict[str, Any]) -> dict[str, Any]:
    """The shipped classes and the added ones, by name. None may replace another."""
    found = dict(shipped)
    for point in _points(group):
        place = f"plug-in '{point.name}' ({point.value})"
        remedy = "Correct or uninstall the package that provides it."
        if point.name in found:
            raise InputError("Its name is already taken.", remedy, place)
        try:
            added = point.load()
        except Exception as error:  # importing runs another package's code
            raise InputError(f"It cannot be loaded: {error!r}.", remedy, place) from None
        if not (isinstance(added, type) and issubclass(added, base)):
            raise InputError(f"It is not a subclass of {base.__name__}.", remedy, place)
        found[point.name] = added
    return found


def plugin_versions() -> dict[str, str]:
    """The version of each package that adds a step or a driver."""
    return {point.dist.name: point.dist.version for group in GROUPS for point in _points(group) if point.dist}


def plugin_providers() -> dict[str, dict[str, str]]:
    """For each group, the package that provides each added name."""
    return {group: {point.name: point.dist.name for point in _points(group) if point.dist} for group in GROUPS}
