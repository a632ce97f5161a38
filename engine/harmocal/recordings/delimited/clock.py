"""Time stamps that are written as clock times."""

from __future__ import annotations

import re
from datetime import datetime

from harmocal.errors import InputError

_STAMP = re.compile(
    r"(?P<day>\d{4}-\d\d-\d\d[ T])?(?P<hour>\d\d?):(?P<minute>\d\d):(?P<second>\d\d)"
    r"(?P<fraction>[.,]\d+)?(?P<zone>Z|[-+]\d\d:?\d\d)?"
)
_ANY_DAY = "2000-01-01T"


def is_clock_time(cell: str) -> bool:
    """Like 12:00:00.001, perhaps with a date and a time zone."""
    return _STAMP.fullmatch(cell) is not None


def _not_a_stamp(cell: str) -> InputError:
    return InputError(f"'{cell}' is not a time stamp.", "Write it like 2026-04-03T12:00:00.001.")


class ClockReader:
    """Reads a column's cells in turn."""

    def __init__(self) -> None:
        self._origin: datetime | None = None

    def __call__(self, cell: str) -> float:
        """Seconds since the first stamp's whole second. The fraction is read apart: `datetime` keeps six digits."""
        stamp = _STAMP.fullmatch(cell)
        if stamp is None:
            raise _not_a_stamp(cell)
        time = f"{int(stamp['hour']):02}:{stamp['minute']}:{stamp['second']}"
        try:
            moment = datetime.fromisoformat(f"{stamp['day'] or _ANY_DAY}{time}{stamp['zone'] or 'Z'}")
        except ValueError:
            raise _not_a_stamp(cell) from None
        if self._origin is None:
            self._origin = moment
        fraction = float(stamp["fraction"].replace(",", ".")) if stamp["fraction"] else 0.0
        return (moment - self._origin).total_seconds() + fraction
