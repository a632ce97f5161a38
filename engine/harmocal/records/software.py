"""The versions of the software that makes a record."""

from __future__ import annotations

import platform
from functools import cache
from importlib import metadata

from harmocal.files.plugins import plugin_versions
from harmocal.version import __version__

_LIBRARIES = ("numpy", "scipy", "pyvisa", "pyvisa-py", "pydantic", "pint", "reportlab")


@cache
def _library_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in _LIBRARIES}


def software() -> dict[str, str]:
    """harmocal, Python, the system, the main libraries and every installed plug-in."""
    own = {"harmocal": __version__, "python": platform.python_version(), "system": platform.system()}
    return own | _library_versions() | plugin_versions()
