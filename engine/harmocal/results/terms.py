"""The words in which results are described. Decisions rest on these, and never on a label."""

from __future__ import annotations

from enum import StrEnum

from harmocal.verdicts import Verdict as Verdict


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
