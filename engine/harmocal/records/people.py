"""Who is at the computer, for the records that name them."""

from __future__ import annotations

import getpass


def user_name() -> str:
    """The system's name for the user, or "unknown" where it has none, as in some containers."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"
