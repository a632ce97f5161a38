"""Finding every mistake that can be found without instruments."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from harmocal.errors import HarmocalError, unfold
from harmocal.pending import Pending
from harmocal.procedure.setup import Setup
from harmocal.procedure.tree import Action, Node
from harmocal.procedure.walker import Frame, TooLong, Walker
from harmocal.results.terms import StepStatus
from harmocal.steps.base import Context, Step


@dataclass(frozen=True)
class Findings:
    mistakes: list[HarmocalError]
    """In the files and the parameters."""
    refusals: list[HarmocalError]
    """The files are sound, and what they ask for cannot be done."""
    texts: list[str]
    """What the steps would put on a certificate, as far as that is known."""


class _Checker(Walker):
    def __init__(self, setup: Setup, complete: bool) -> None:
        super().__init__(setup)
        self.complete = complete
        self.mistakes: list[HarmocalError] = list(setup.mistakes)
        self.refusals: list[HarmocalError] = []
        self.texts: set[str] = set()

    def mistake(self, error: HarmocalError, stand_in: Any = None) -> Any:
        if isinstance(error, TooLong):
            raise error
        self.mistakes.append(error)
        return stand_in

    def missing(self, name: str, place: str) -> None:
        if self.complete or self._walked:  # a caller must always give it
            self.attempt(place, lambda: super(_Checker, self).missing(name, place))

    def passed_over(self, nodes: Sequence[Node], frame: Frame, status: StepStatus) -> None:
        """A branch that these parameters skip is checked too, as if nothing were known of any value."""
        if status is StepStatus.SKIPPED:
            unknown = replace(frame, scope=dict.fromkeys(frame.scope, Pending()), certain=False)
            self.block([replace(node, when=None) for node in nodes], unknown)

    def perform(self, step: Step, node: Action, frame: Frame, context: Context) -> Any:
        self.texts |= {frame.group, self.text(node.title, frame, (*node.location, "title")) or ""}
        self.truth(node.on_certificate, frame, (*node.location, "certificate"))
        try:
            outcome = step.rehearse(context)
        except HarmocalError as error:
            # A step that may never be reached, like a 'require' in a branch, is no reason to refuse.
            if error.exit_status == 2 or frame.certain:
                (self.mistakes if error.place else self.refusals).append(error.at(context.place(())))
            outcome = None
        if outcome is None:
            return Pending.of(step.gives)
        self.texts |= {*outcome.facts.values(), *(result.label for result in outcome.results.values())}
        return outcome.value


def _in_order(errors: list[HarmocalError]) -> list[HarmocalError]:
    """Each once, by file and line."""
    unique = {str(each): each for error in errors for each in unfold(error)}

    def position(error: HarmocalError) -> tuple[str, int]:
        match = re.fullmatch(r"(.*):(\d+)", error.place)
        return (match[1], int(match[2])) if match else (error.place, 0)

    return sorted(unique.values(), key=position)


def check(setup: Setup, complete: bool = True) -> Findings:
    """With `complete` false, parameters that have no value yet are no mistake."""
    checker = _Checker(setup, complete)
    try:
        frame = checker.start()
        checker.whole(frame)
        checker.value(setup.procedure.header.outputs, frame, ("outputs",))
    except TooLong as error:
        checker.mistakes.append(error)
    overdue = (
        setup.bench.overdue({each.name for each in setup.instruments.values()}, setup.today) if setup.bench else []
    )
    return Findings(_in_order(checker.mistakes), _in_order(overdue + checker.refusals), sorted(checker.texts))
