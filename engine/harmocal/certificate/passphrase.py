"""Where the passphrase of a signing key comes from."""

from __future__ import annotations

import os
from collections.abc import Callable

Passphrase = Callable[[], str | None]
"""Called only if the key has one."""


def passphrase_from_environment() -> str | None:
    return os.environ.get("HARMOCAL_KEY_PASSPHRASE")
