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
    from harmocal.api.checking import check
    from harmocal.api.desk import Issued
    from harmocal.api.issuing import amend, approve, issue, withdraw
    from harmocal.api.running import Run, resume, run
    from harmocal.api.searching import certificates, history
    from harmocal.api.validation import validate
    from harmocal.api.verifying import Verification, verify
    from harmocal.instruments.operator import Operator

__all__ = [
    "HarmocalError",
    "InputError",
    "Issued",
    "Mistakes",
    "Operator",
    "Run",
    "RunError",
    "Verification",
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
    **dict.fromkeys(("Run", "resume", "run"), "api.running"),
    **dict.fromkeys(("amend", "approve", "issue", "withdraw"), "api.issuing"),
    **dict.fromkeys(("certificates", "history"), "api.searching"),
    **dict.fromkeys(("Verification", "verify"), "api.verifying"),
    "validate": "api.validation",
    "Issued": "api.desk",
    "check": "api.checking",
    "Operator": "instruments.operator",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'harmocal' has no attribute '{name}'")
    return getattr(import_module(f"harmocal.{_HOMES[name]}"), name)
