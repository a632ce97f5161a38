"""What the SCPI instruments share."""

from __future__ import annotations

import math
import re
from typing import ClassVar

from harmocal.instruments.roles import Driver, Identity


class ScpiDriver(Driver):
    models: ClassVar[tuple[str, ...]]
    """Any of these in its identity marks the right instrument."""
    error_query: ClassVar[str] = "SYST:ERR?"

    def identify(self) -> Identity:
        self.expect(reply := self.link.query_twice("*IDN?"), *self.models)
        return identity_of(reply)

    def send(self, *commands: str) -> None:
        """Send, and stop if the instrument did not take them all."""
        for command in commands:
            self.link.write(command)
        require_no_error(self, self.error_query)

    def read_back(self, query: str, *wanted: float) -> None:
        taken = self.link.numbers(query, len(wanted))
        if not all(math.isclose(a, b, rel_tol=1e-4, abs_tol=1e-6) for a, b in zip(taken, wanted, strict=True)):
            raise self.link.fault(
                f"{query} gives {taken}, where {list(wanted)} was set.", "Check the instrument's settings."
            )


def identity_of(reply: str) -> Identity:
    fields = [each.strip() for each in reply.strip('"').split(",")]
    return Identity(reply, fields[2] if len(fields) == 4 and fields[2].strip("0") else "")


def require_no_error(driver: Driver, query: str) -> None:
    reply = driver.link.query(query)
    if not re.match(r"\s*\+?0\s*(,|$)", reply):
        raise driver.link.fault(f"The instrument reports: {reply}.", "See the last commands in transcript.log.")
