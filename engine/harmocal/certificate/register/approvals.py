"""Which approvals in the register's log stand for a run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from harmocal.certificate.register.entries import Approval, Fingerprint, LogAction, LogEntry


@dataclass(frozen=True)
class Approvals:
    entries: list[tuple[datetime, Approval]]
    """Those that were not revoked, in order."""

    @staticmethod
    def in_log(log: Sequence[LogEntry]) -> Approvals:
        entries = []
        for entry in log:
            if entry.action == LogAction.APPROVE:
                entries.append((datetime.fromisoformat(entry.time), Approval.model_validate(entry.details)))
            elif entry.action == LogAction.REVOKE:
                revoked = Approval.model_validate(entry.details)
                entries = [(time, approval) for time, approval in entries if not approval.is_of(revoked)]
        return Approvals(entries)

    def of_procedure(self, procedure_id: str) -> list[Approval]:
        return [approval for _, approval in self.entries if approval.id == procedure_id]

    def standing(self, procedure_id: str, file: Fingerprint, begun: datetime) -> list[Approval]:
        """Those of this file that count for a run that was begun then.

        An approval supersedes the earlier ones of its procedure, for runs begun after it. One from the first release,
        which names no limits, superseded none.
        """
        found: list[Approval] = []
        for time, approval in self.entries:
            if approval.id != procedure_id:
                continue
            if approval.limits is not None and time < begun:
                found = []
            if approval.is_of(file):
                found.append(approval)
        return found
