"""Running a procedure. What the record already holds is replayed; the rest is acquired.

A first run, a resumed one and an audit are therefore one walk: over an empty record, a partial one, and a
complete one with no instruments.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from harmocal.errors import HarmocalError, InputError, RunError
from harmocal.events.control import Declined, Stopped
from harmocal.events.kinds import ResultReported, StepBegan, StepFinished, WarningGiven
from harmocal.events.publisher import Publisher
from harmocal.instruments.station import Station
from harmocal.methods import formulas_by
from harmocal.procedure.acquiring import Acquirer
from harmocal.procedure.nodes import Action, Call, Node, actions
from harmocal.procedure.progress import RunProgress
from harmocal.procedure.results import Collected
from harmocal.procedure.setup import Setup
from harmocal.procedure.source_limits import enforce_for_source, enforce_on_settings
from harmocal.procedure.values import Frame
from harmocal.procedure.verdicts import with_verdicts
from harmocal.procedure.walker import Walker
from harmocal.records.run import RunRecord
from harmocal.results.run import RunResults, StepRecord
from harmocal.results.terms import RunStatus, StepStatus
from harmocal.steps.base import Context, Outcome, Step
from harmocal.steps.control.basic import Require


@dataclass(frozen=True, kw_only=True)
class _Visit:
    """A step at one place of the walk."""

    step: Step
    context: Context
    nested: bool
    """Whether it is in a loop or a call."""
    on_certificate: bool


def _ends_teardown(node: Node, error: BaseException) -> bool:
    """The operator may call a teardown off, and a `require` in it guards the steps after it."""
    is_guard = isinstance(node, Action) and node.step is Require
    return is_guard or isinstance(error, Stopped | Declined | KeyboardInterrupt)


class Runner(Walker):
    """Until it is given a station, it only replays the record."""

    def __init__(self, setup: Setup, record: RunRecord) -> None:
        super().__init__(setup)
        self.record = record
        self.collected = Collected(setup, record)
        self.acquirer: Acquirer | None = None
        self._progress = RunProgress(record.journal)

    def use(self, station: Station) -> None:
        """Acquire at this station whatever the record lacks."""
        self.acquirer = Acquirer(self.setup, station, self.record, self._progress)

    def walk(self) -> None:
        """Go through the whole procedure."""
        with formulas_by(self.setup.methods):
            self.whole(self.start())

    def document(self, status: RunStatus) -> RunResults:
        """The results so far."""
        return self.collected.document(self.parameters, status)

    def whole(self, frame: Frame) -> None:
        if frame.callers:
            self.collected.called(frame.procedure)
        try:
            self.block(frame.procedure.steps, frame)
        except BaseException:
            self._tear_down_after_stop(frame.procedure.teardown, frame)
            raise
        self._tear_down(frame)

    def _tear_down(self, frame: Frame) -> None:
        teardown = frame.procedure.teardown
        begun = 0
        try:
            self._outputs_off_for_teardown(frame)
            for node in teardown:
                begun += 1
                self.block([node], frame)
        except BaseException as error:
            rest = teardown[begun:]
            self.passed_over(rest, frame, StepStatus.NOT_RUN)
            if isinstance(error, Stopped):  # whoever asked cannot know that the teardown had begun, and relies on it
                self._tear_down_after_stop(teardown, frame)
            elif begun == 0 or not _ends_teardown(teardown[begun - 1], error):
                self._tear_down_after_stop(rest, frame)
            raise

    def _outputs_off_for_teardown(self, frame: Frame) -> None:
        if self.acquirer is None:
            return
        if not frame.callers:
            if self.record.events("instruments"):
                self.acquirer.connect()  # a run that was killed may have left a source on
            self.acquirer.make_safe(reconnect=False)
        elif frame.procedure.teardown:
            self.acquirer.station.suspend()  # the caller may need the signal again

    def _tear_down_after_stop(self, nodes: Sequence[Node], frame: Frame) -> None:
        """Under names of their own, so that a resumed run does its teardown again. One that fails stops no other."""
        acquirer = self.acquirer
        if acquirer is None or not acquirer.reached_bench:
            return
        acquirer.make_safe(reconnect=True)
        acquirer.start_afresh()
        sitting = len(self.record.events("resumed")) + 1
        frame = replace(frame, prefix=f"{frame.prefix}stop-{sitting}.")
        with acquirer.publisher.ending():
            for index, node in enumerate(nodes):
                try:
                    self.block([node], frame)
                except (Exception, SystemExit) as error:  # it must not hide why the run stopped
                    cause = str(error) if isinstance(error, HarmocalError) else repr(error)
                    acquirer.publisher.publish(WarningGiven(text=f"The teardown did not finish. {cause}"))
                    if _ends_teardown(node, error):
                        self.passed_over(nodes[index + 1 :], frame, StepStatus.NOT_RUN)
                        return
                    acquirer.make_safe(reconnect=True)
                    acquirer.start_afresh()

    def passed_over(self, nodes: Sequence[Node], frame: Frame, status: StepStatus) -> None:
        for node in actions(nodes):
            usual_title = node.step.title if isinstance(node, Action) else node.procedure
            self._list(node, frame, node.title or usual_title, status)

    def _list(self, node: Action | Call, frame: Frame, title: str, status: StepStatus) -> None:
        kind = node.step.kind if isinstance(node, Action) else "call"
        step_id = frame.prefix + node.label
        self.collected.steps.append(StepRecord(id=step_id, kind=kind, title=title, group=frame.group, status=status))

    def perform(self, step: Step, node: Action, frame: Frame, context: Context) -> Any:
        progress = self._progress.of(context.step)
        own_title = self.text(node.title, frame, node.at("title"))
        title = own_title or step.title
        if self.acquirer and not progress.done:
            try:
                self.acquirer.publisher.check_stop()
            except Stopped:
                self._list(node, frame, title, StepStatus.NOT_RUN)
                raise
        self._list(node, frame, title, StepStatus.FAILED)  # until it is done
        visit = _Visit(
            step=step,
            context=context,
            nested=bool(frame.prefix),
            on_certificate=bool(self.truth(node.on_certificate, frame, node.at("certificate"))),
        )
        acquires = step.acquires() and progress.acquired is None
        if self.acquirer is None:
            if acquires:
                cause = f"The record has no readings for the step '{context.step}'."
                raise InputError(cause, "Finish the run with 'harmocal resume'.")
            return self._evaluate(visit).value
        began = StepBegan(
            id=context.step,
            kind=step.kind,
            title=title,
            own_title=bool(own_title),
            group=frame.group,
            acquires=acquires,
            replayed=progress.done,
        )
        return self._perform_at_bench(self.acquirer, visit, began).value

    def _perform_at_bench(self, acquirer: Acquirer, visit: _Visit, began: StepBegan) -> Outcome:
        step = visit.step
        context = visit.context
        publisher = acquirer.publisher
        acquirer.station.outputs.begin_step(vet_undeclared=partial(enforce_for_source, step, context))
        if not began.replayed:
            enforce_on_settings(step, context)
        for role, (setting, settle) in step.sources(context).items():
            acquirer.station.set_pending_output(context.instruments[role].name, setting, settle)
        if began.acquires:
            acquirer.refuse_if_stale()
        try:
            publisher.publish(began)
            if began.acquires:
                acquirer.acquire(step, context)
            else:
                acquirer.recall(step, context, began.title)
            outcome = self._evaluate(visit)
            if not began.replayed:
                self._note_done(context.step, outcome)
            self._publish_outcome(publisher, began.replayed)
        except BaseException:
            with publisher.ending():
                publisher.publish(StepFinished(record=self.collected.steps[-1], replayed=began.replayed))
            raise
        publisher.publish(StepFinished(record=self.collected.steps[-1], replayed=began.replayed))
        return outcome

    def _evaluate(self, visit: _Visit) -> Outcome:
        """Derive the step's outcome from its recorded observations, and report its results."""
        step = visit.step
        step_id = visit.context.step
        try:
            outcome = step.evaluate(self._progress.observations(step_id), visit.context)
        except RunError as error:
            error.resumable = step.acquires()  # any other step would find the same again
            if self.acquirer and step.acquires() and not self._progress.of(step_id).done:
                self._progress.note("rejected", step=step_id)  # a resumed run takes these readings again
            raise
        done = self.collected.complete_last_step(
            outcome, self.policy, nested=visit.nested, on_certificate=visit.on_certificate
        )
        reported = {name: self.collected.results[result_id] for name, result_id in done.results.items()}
        return replace(outcome, value=with_verdicts(outcome, reported.get))

    def _note_done(self, step_id: str, outcome: Outcome) -> None:
        self.record.keep_files(self.setup.library)
        self._progress.note("done", step=step_id)
        if outcome.results and self.record.results_due:
            self.record.write_results(self.document(RunStatus.RUNNING))

    def _publish_outcome(self, publisher: Publisher, replayed: bool) -> None:
        done = self.collected.steps[-1]
        for result_id in done.results.values():
            result = self.collected.results[result_id]
            publisher.publish(ResultReported(step=done.id, result=result, replayed=replayed))
        if not replayed:
            for warning in done.warnings:
                publisher.publish(WarningGiven(text=warning))
