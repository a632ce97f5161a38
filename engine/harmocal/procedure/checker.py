"""Finding every mistake that can be found without instruments."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

from harmocal.errors import HarmocalError, InputError, unfold
from harmocal.instruments.roles import ArbitrarySource, HarmonicSource, Source
from harmocal.methods import formulas_by
from harmocal.pending import Pending, holds_pending
from harmocal.procedure.foresight import Signal, foresee, foresee_undecided
from harmocal.procedure.item import item_refusal
from harmocal.procedure.measurands import misspelt_measurands
from harmocal.procedure.nodes import Action, Node
from harmocal.procedure.setup import Setup
from harmocal.procedure.source_limits import enforce_on_settings, instruments_named
from harmocal.procedure.values import Frame
from harmocal.procedure.verdicts import Reported, with_verdicts
from harmocal.procedure.walker import TooLong, Walker
from harmocal.results.reporting import report
from harmocal.results.terms import StepStatus
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.control.basic import SwitchOff

_SOURCE_ROLES = (Source.role, HarmonicSource.role, ArbitrarySource.role)


@dataclass(frozen=True)
class Findings:
    """What a check found."""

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
        self._signals: dict[str, Signal | None] = {}
        """What each source that is in use gives; None where only the run will know."""

    def mistake(self, error: HarmocalError, stand_in: Any = None) -> Any:
        if isinstance(error, TooLong):
            raise error
        self.mistakes.append(error)
        return stand_in

    def missing_parameter(self, error: InputError, frame: Frame) -> None:
        if self.complete or frame.callers:  # a caller must always give it
            self.mistake(error)

    def passed_over(self, nodes: Sequence[Node], frame: Frame, status: StepStatus) -> None:
        """A branch that these parameters skip is checked too, as if nothing were known of any value."""
        if status is StepStatus.SKIPPED:
            unknown = replace(frame, scope=dict.fromkeys(frame.scope, Pending()), certain=False)
            signals = dict(self._signals)
            self.block([replace(node, when=None) for node in nodes], unknown)
            self._signals = signals

    def _sources_named(self, step: type[Step], settings: Mapping[str, Any], frame: Frame) -> list[str]:
        """By the bench file's names, which a caller and its callee share. With no bench, by the procedure's."""
        names = []
        for name in instruments_named(step, settings):
            if name in frame.instruments:
                if frame.instruments[name].is_source:
                    names.append(frame.instruments[name].name)
            elif frame.procedure.roles.get(name) in _SOURCE_ROLES:
                names.append(name)
        return names

    def _follow_sources(self, step: Step, frame: Frame, value: object) -> None:
        for name in self._sources_named(type(step), dict(step), frame):
            if isinstance(step, SwitchOff) and frame.certain:
                self._signals.pop(name, None)
            else:
                self._signals[name] = Signal.of(value) if frame.certain else None

    def _foresee(self, step: Step, frame: Frame, context: Context) -> Pending:
        if not frame.certain:
            return Pending.of(step.gives)
        # Of several sources, only the operator knows which is connected to the meter.
        signal = next(iter(self._signals.values())) if len(self._signals) == 1 else None
        # An item that is none of the instruments may be an amplifier or an attenuator.
        direct = self.setup.simulated or self.setup.item_instrument is not None
        return foresee(step, context, signal, direct=direct)

    def undecided(self, node: Action, settings: Mapping[str, Any], frame: Frame, context: Context) -> Any:
        self._signals |= dict.fromkeys(self._sources_named(node.step, settings, frame))
        if frame.certain:
            try:
                return foresee_undecided(node.step, settings)
            except HarmocalError as error:
                self._note_failed_rehearsal(error, frame, context)
        return Pending.of(node.step.gives)

    def perform(self, step: Step, node: Action, frame: Frame, context: Context) -> Any:
        self.texts.add(frame.group)
        self.texts.add(self.text(node.title, frame, node.at("title")) or "")
        self.truth(node.on_certificate, frame, node.at("certificate"))
        try:
            value = self._rehearse(step, frame, context)
        except HarmocalError as error:
            self._note_failed_rehearsal(error, frame, context)
            value = Pending.of(step.gives)
        self._follow_sources(step, frame, value)
        return value

    def _rehearse(self, step: Step, frame: Frame, context: Context) -> Any:
        outcome = step.rehearse(context)
        enforce_on_settings(step, context)
        if outcome is None:
            return self._foresee(step, frame, context)
        self.texts.update(outcome.facts.values())
        self.texts.update(result.label for result in outcome.results.values())
        return with_verdicts(outcome, self._reported(outcome))

    def _reported(self, outcome: Outcome) -> Reported:
        """As a run would report them, which is worked out only if a formula asks."""
        bench = self.setup.bench
        may_get_a_bench = bench is None and not self.complete  # whose CMC could change a verdict
        if may_get_a_bench or holds_pending(outcome.value):
            return lambda name: None
        scope = bench.file.laboratory.scope if bench else ()
        results = cache(partial(report, outcome.results, self.policy, scope, methods=self.setup.methods))
        return lambda name: results()[name]

    def _note_failed_rehearsal(self, error: HarmocalError, frame: Frame, context: Context) -> None:
        is_bad_input = error.exit_status == InputError.exit_status
        if not is_bad_input and not frame.certain:
            return  # a step that may never be reached, like a 'require' in a branch, is no reason to refuse
        if error.place:  # it points at a setting, or into a file
            self.mistakes.append(error.at(context.place(())))
        else:
            self.refusals.append(error.at(context.place(())))


def _file_and_line(error: HarmocalError) -> tuple[str, int]:
    match = re.fullmatch(r"(.*):(\d+)", error.place)
    return (match[1], int(match[2])) if match else (error.place, 0)


def _in_order(errors: list[HarmocalError]) -> list[HarmocalError]:
    """Each once, by file and line."""
    unique = {str(each): each for error in errors for each in unfold(error)}
    return sorted(unique.values(), key=_file_and_line)


def check(setup: Setup, complete: bool = True) -> Findings:
    """Walk the procedure with no instrument. With `complete` false, a parameter with no value yet is no mistake."""
    checker = _Checker(setup, complete)
    try:
        with formulas_by(setup.methods):
            frame = checker.start()
            checker.whole(frame)
            checker.value(setup.procedure.header.outputs, frame, ("outputs",))
    except TooLong as error:
        checker.mistakes.append(error)
    for instrument in setup.instruments.values():
        checker.refusals += instrument.config.safety_refusals()
    if wrong_item := item_refusal(setup, identities={}):
        checker.refusals.append(wrong_item)
    return Findings(
        mistakes=_in_order([*checker.mistakes, *misspelt_measurands(setup)]),
        refusals=_in_order(setup.overdue(setup.today) + checker.refusals),
        texts=sorted(checker.texts),
    )
