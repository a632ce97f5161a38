"""The words in which results are described. Decisions rest on these, and never on a label."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum


class ResultRole(StrEnum):
    """What a result is to a calibration."""

    REFERENCE = "reference"
    INDICATION = "indication"
    ERROR = "error"
    MEASURED = "measured"


class AxisKind(StrEnum):
    """What the values of a list run over."""

    ORDERS = "orders"
    FREQUENCIES = "frequencies"
    TEST_POINTS = "test_points"


class Stage(StrEnum):
    """Before or after an adjustment."""

    AS_FOUND = "as found"
    AS_LEFT = "as left"


class StepStatus(StrEnum):
    DONE = "done"
    SKIPPED = "skipped"
    FAILED = "failed"
    NOT_RUN = "not run"


class RunStatus(StrEnum):
    NOT_STARTED = "not started"
    RUNNING = "running"
    STOPPED = "stopped"
    COMPLETE = "complete"


class Verdict(StrEnum):
    """From best to worst."""

    PASS = "pass"
    CONDITIONAL_PASS = "conditional pass"
    CONDITIONAL_FAIL = "conditional fail"
    FAIL = "fail"

    @property
    def failed(self) -> bool:
        """Conditionally or outright."""
        return self in (Verdict.CONDITIONAL_FAIL, Verdict.FAIL)

    @staticmethod
    def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
        given = set(verdicts)
        return next((verdict for verdict in reversed(Verdict) if verdict in given), None)
