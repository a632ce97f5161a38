"""The person at the bench, as the engine sees them."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass

from harmocal.analysis.stimulus import Stimulus
from harmocal.errors import RunError


@dataclass(frozen=True)
class Connection:
    """What a meter's input is taken to be connected to. Names are the bench file's."""

    meter: str
    standard: str | None = None
    """None for the source that is in use."""
    reversed: bool = False
    channel: int = 1
    through: str | None = None
    """A divider or a shunt."""
    locked: bool = False
    """Whether the source runs from this meter's clock."""


class Operator:
    """An operator who confirms whatever needs only confirmation, and never invents a reading."""

    interactive = False
    """Whether someone can be asked to look over their entries, and to type one again."""

    def confirm(self, text: str) -> None:
        """Return once the instruction is carried out."""

    def ask(self, text: str) -> str:
        raise RunError(
            f"The run needs an answer, and nobody is there to give it: {text}",
            "Run or resume it in a terminal, or supply the answers on standard input.",
        )

    def tell(self, text: str) -> None:
        """Something to know, which needs no answer."""

    def warn(self, text: str) -> None:
        self.tell(f"Warning: {text}")

    def progress(self, task: str, done: int, total: int) -> None:
        """How far a long task has come."""

    def connected(self, connections: Sequence[Connection]) -> None:
        """The connections that the next readings rely on. A person has already been asked to make them."""

    def set_by_hand(self, source: str, stimulus: Stimulus | None) -> None:
        """What a source with no bus now gives. A person has already been asked to set it."""

    def wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self.progress("Waiting", round(seconds - left), round(seconds))
            time.sleep(min(left, 0.5))
        self.progress("Waiting", round(seconds), round(seconds))
