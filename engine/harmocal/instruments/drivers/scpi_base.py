"""What the SCPI instruments share."""

from __future__ import annotations

import math
import re
from typing import ClassVar

from harmocal.instruments.link import SEE_TRANSCRIPT
from harmocal.instruments.roles import Driver, Identity

_NO_ERROR = re.compile(r"\s*\+?0\s*(,|$)")
_IDENTITY_FIELDS = ("maker", "model", "serial", "firmware")
# An instrument rounds a setting to its own resolution. A wrong unit or load is far beyond that.
_RELATIVE_TOLERANCE = 1e-4
_ABSOLUTE_TOLERANCE = 1e-6


class ScpiDriver(Driver):
    """An instrument that answers *IDN? and keeps a queue of errors."""

    models: ClassVar[tuple[str, ...]]
    """Any of these in its identity marks the right instrument."""
    error_query: ClassVar[str] = "SYST:ERR?"

    def identify(self) -> Identity:
        reply = self.link.query_twice("*IDN?")
        self.expect(reply, *self.models)
        return identity_of(reply)

    def send(self, *commands: str) -> None:
        """Send, and stop if the instrument did not take them all."""
        for command in commands:
            self.link.write(command)
        require_no_error(self, self.error_query)

    def read_back(self, query: str, *wanted: float) -> None:
        """Stop unless the query gives the values that were set."""
        taken = self.link.numbers(query, len(wanted))
        if not all(map(_agree, taken, wanted)):
            raise self.link.fault(
                f"{query} gives {taken}, where {list(wanted)} was set.", "Check the instrument's settings."
            )


def _agree(taken: float, wanted: float) -> bool:
    return math.isclose(taken, wanted, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE)


def identity_of(reply: str) -> Identity:
    """From the reply to *IDN?. An instrument that does not know its serial number gives zeros."""
    fields = reply.strip('"').split(",")
    if len(fields) != len(_IDENTITY_FIELDS):
        return Identity(reply)
    serial = fields[_IDENTITY_FIELDS.index("serial")].strip()
    return Identity(reply, serial if serial.strip("0") else "")


def require_no_error(driver: Driver, query: str) -> None:
    """Stop if the instrument's error queue holds anything."""
    reply = driver.link.query(query)
    if not _NO_ERROR.match(reply):
        raise driver.link.fault(f"The instrument reports: {reply}.", SEE_TRANSCRIPT)
