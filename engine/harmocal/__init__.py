"""harmocal: calibration procedures in YAML, with uncertainty budgets and certificates.

The public interface is what this module and `harmocal.extend` name. Everything else may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from harmocal.errors import HarmocalError, InputError, Mistakes, RunError
from harmocal.version import __version__

if TYPE_CHECKING:
    from harmocal.api.calculations import analyse, budget, plan, waveform
    from harmocal.certificate.issuing.approval import approve
    from harmocal.certificate.issuing.lifecycle import amend, issue, withdraw
    from harmocal.certificate.issuing.signer import Issued
    from harmocal.certificate.register.searching import certificates, history
    from harmocal.events.control import RunControl
    from harmocal.events.kinds import (
        MessageGiven,
        OutputsChanged,
        ProgressMade,
        ResultReported,
        RetryBegan,
        RunBegan,
        RunEnded,
        RunEvent,
        StepBegan,
        StepFinished,
        WaitBegan,
        WarningGiven,
    )
    from harmocal.events.listener import Listener
    from harmocal.events.questions import (
        ConfirmationQuestion,
        Question,
        QuestionClosed,
        ReadingQuestion,
        ReviewQuestion,
        TextQuestion,
    )
    from harmocal.instruments.operator import Operator
    from harmocal.runs.checking import check
    from harmocal.runs.running import Run, resume, run
    from harmocal.validation.report import validate
    from harmocal.verification.findings import Reevaluation, Verification
    from harmocal.verification.reevaluation import reevaluate
    from harmocal.verification.verifying import verify

__all__ = [
    "ConfirmationQuestion",
    "HarmocalError",
    "InputError",
    "Issued",
    "Listener",
    "MessageGiven",
    "Mistakes",
    "Operator",
    "OutputsChanged",
    "ProgressMade",
    "Question",
    "QuestionClosed",
    "ReadingQuestion",
    "Reevaluation",
    "ResultReported",
    "RetryBegan",
    "ReviewQuestion",
    "Run",
    "RunBegan",
    "RunControl",
    "RunEnded",
    "RunError",
    "RunEvent",
    "StepBegan",
    "StepFinished",
    "TextQuestion",
    "Verification",
    "WaitBegan",
    "WarningGiven",
    "__version__",
    "amend",
    "analyse",
    "approve",
    "budget",
    "certificates",
    "check",
    "history",
    "issue",
    "plan",
    "reevaluate",
    "resume",
    "run",
    "validate",
    "verify",
    "waveform",
    "withdraw",
]
# Imported when first used, so that a command loads only what it needs.
_HOMES = {
    **dict.fromkeys(("analyse", "budget", "plan", "waveform"), "api.calculations"),
    **dict.fromkeys(("Run", "resume", "run"), "runs.running"),
    **dict.fromkeys(("amend", "issue", "withdraw"), "certificate.issuing.lifecycle"),
    "approve": "certificate.issuing.approval",
    **dict.fromkeys(("certificates", "history"), "certificate.register.searching"),
    **dict.fromkeys(("Reevaluation", "Verification"), "verification.findings"),
    "verify": "verification.verifying",
    "reevaluate": "verification.reevaluation",
    "validate": "validation.report",
    "Issued": "certificate.issuing.signer",
    "check": "runs.checking",
    "Operator": "instruments.operator",
    "Listener": "events.listener",
    "RunControl": "events.control",
    **dict.fromkeys(("RunEvent", "RunBegan", "RunEnded", "StepBegan", "StepFinished"), "events.kinds"),
    **dict.fromkeys(("ProgressMade", "WaitBegan", "RetryBegan", "OutputsChanged"), "events.kinds"),
    **dict.fromkeys(("ResultReported", "MessageGiven", "WarningGiven"), "events.kinds"),
    **dict.fromkeys(("Question", "QuestionClosed", "ConfirmationQuestion"), "events.questions"),
    **dict.fromkeys(("ReadingQuestion", "ReviewQuestion", "TextQuestion"), "events.questions"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'harmocal' has no attribute '{name}'")
    return getattr(import_module(f"harmocal.{_HOMES[name]}"), name)
