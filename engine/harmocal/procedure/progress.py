"""How far the journal says that each step has come."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from harmocal.records.journal import Event, Journal, Observation


@dataclass
class StepProgress:
    """The state of a step's latest attempt."""

    begun: bool = False
    observations: list[Event] = field(default_factory=list)
    acquired: datetime | None = None
    """When its last observation had been taken."""
    commanded: dict[str, bool] = field(default_factory=dict)
    """The sources whose drivers it commanded itself, and whether it left each on."""
    done: bool = False


class RunProgress:
    """Reads the journal once, and then follows what is written through it."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._steps: dict[str, StepProgress] = defaultdict(StepProgress)
        for event in journal.events:
            self._follow(event)

    def of(self, step: str) -> StepProgress:
        """A step's state now. When the step begins again, it gets a new one."""
        return self._steps[step]

    def observations(self, step: str) -> list[Observation]:
        """What counts of a step's observations, with their readings from the disk."""
        return self._journal.observations(self.of(step).observations)

    def note(self, event: str, **details: Any) -> None:
        """Write an event into the journal."""
        self._follow(self._journal.append(event, **details))

    def _follow(self, event: Event) -> None:
        if "step" not in event:
            return
        step = event["step"]
        match event["event"]:
            case "begin":
                self._steps[step] = StepProgress(begun=True)
            case "rejected":
                self._steps[step] = StepProgress()
            case "observation":
                self._steps[step].observations.append(event)
            case "acquired":
                self._steps[step].acquired = datetime.fromisoformat(event["time"])
                self._steps[step].commanded = event.get("sources", {})
            case "done":
                self._steps[step].done = True
