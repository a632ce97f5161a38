"""Running a procedure. What the record already holds is replayed; the rest is acquired.

A first run, a resumed one and an audit are therefore one walk: over an empty record, a partial one, and a
complete one with no instruments.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from harmocal.errors import HarmocalError, InputError, RunError
from harmocal.instruments.link import Fault
from harmocal.instruments.roles import Identity
from harmocal.instruments.station import ATTEMPTS, Station
from harmocal.procedure.results import Collected
from harmocal.procedure.setup import Setup
from harmocal.procedure.tree import Action, Node
from harmocal.procedure.walker import Frame, Walker, actions
from harmocal.records.journal import Event
from harmocal.records.run import RunRecord
from harmocal.results.run import RunResults, StepRecord
from harmocal.results.terms import RunStatus, StepStatus
from harmocal.steps.base import Context, Session, Step
from harmocal.steps.control.basic import Prompt


@dataclass
class _Progress:
    """How far the journal says that a step has come."""

    observations: list[Event] = field(default_factory=list)
    begun: bool = False
    acquired: str | None = None
    """When."""
    done: bool = False


class Runner(Walker):
    def __init__(self, setup: Setup, record: RunRecord, station: Station | None = None) -> None:
        """Without a station, the record is only replayed."""
        super().__init__(setup)
        self.record, self.station = record, station
        self.collected = Collected(setup, record)
        self._progress: dict[str, _Progress] = {}
        for event in record.journal.events:
            self._follow(event)
        self._open = False
        self._stale: list[HarmocalError] = []
        self._connection: str | None = None
        self.unsafe: list[str] = []
        """Warnings of sources that could not be switched off."""

    def _follow(self, event: Event) -> None:
        if "step" not in event:
            return
        if event["event"] in ("begin", "rejected"):
            self._progress[event["step"]] = _Progress(begun=event["event"] == "begin")
        progress = self._progress.setdefault(event["step"], _Progress())
        if event["event"] == "observation":
            progress.observations.append(event)
        elif event["event"] == "acquired":
            progress.acquired = event["time"]
        progress.done |= event["event"] == "done"

    def _note(self, event: str, **details: Any) -> None:
        self._follow(self.record.journal.append(event, **details))

    def document(self, status: RunStatus) -> RunResults:
        return self.collected.document(self.parameters, status)

    def walk(self) -> None:
        self.whole(self.start())

    def whole(self, frame: Frame) -> None:
        if frame.callers:
            self.collected.called(frame.procedure)
        try:
            self.block(frame.procedure.steps, frame)
        except (HarmocalError, KeyboardInterrupt):
            self._tear_down_after_stop(frame)
            raise
        if self.station and not frame.callers:
            if not self._open and self.record.events("instruments"):
                self.station.open(self._confirm)  # a run that was killed may have left a source on
                self._open = True
            self.make_safe(reconnect=False)
        self.block(frame.procedure.teardown, frame)

    def make_safe(self, reconnect: bool) -> None:
        assert self.station is not None
        self.unsafe = self.station.make_safe(reconnect)

    def _tear_down_after_stop(self, frame: Frame) -> None:
        """Under names of their own, so that a resumed run does its teardown again."""
        if self.station is None or (self.station.fitted and not self.station.identities):
            return
        self.make_safe(reconnect=True)
        self._open, self._connection = False, None
        stop = len(self.record.events("resumed")) + 1
        try:
            self.block(frame.procedure.teardown, replace(frame, prefix=f"{frame.prefix}stop-{stop}."))
        except HarmocalError as error:
            self.station.operator.warn(f"The teardown did not finish. {error}")

    def passed_over(self, nodes: Sequence[Node], frame: Frame, status: StepStatus) -> None:
        for node in actions(nodes):
            self._entry(
                node, frame, node.title or (node.step.title if isinstance(node, Action) else node.procedure), status
            )

    def _entry(self, node: Node, frame: Frame, title: str, status: StepStatus) -> None:
        kind = node.step.kind if isinstance(node, Action) else "call"
        step_id = frame.prefix + node.label
        self.collected.steps.append(StepRecord(id=step_id, kind=kind, title=title, group=frame.group, status=status))

    def perform(self, step: Step, node: Action, frame: Frame, context: Context) -> Any:
        title = self.text(node.title, frame, (*node.location, "title")) or step.title
        self._entry(node, frame, title, StepStatus.FAILED)  # until it is done
        on_certificate = bool(self.truth(node.on_certificate, frame, (*node.location, "certificate")))
        name = context.step
        was_done = self._progress.setdefault(name, _Progress()).done
        if self.station:
            for role, (setting, settle) in step.sources(context).items():
                self.station.want(context.instruments[role].name, setting, settle)
        if step.acquires() and not self._progress[name].acquired:
            self._acquire(step, context, title if not frame.group else f"{frame.group}: {title}")
        else:
            self._note_age(step, title, self._progress[name].acquired, context)
        if isinstance(step, Prompt) and not step.live:
            self._connection = step.text if was_done else None
        try:
            outcome = step.evaluate(self.record.journal.observations(self._progress[name].observations), context)
        except RunError as error:
            error.resumable = step.acquires()  # any other step would find the same again
            if self.station and step.acquires() and not was_done:
                self._note("rejected", step=name)  # a resumed run takes these readings again
            raise
        done = self.collected.complete_last_step(
            outcome, self.policy, nested=bool(frame.prefix), on_certificate=on_certificate
        )
        if self.station and not was_done:
            self.record.keep_files(self.setup.library)
            self._note("done", step=name)
            for warning in done.warnings:
                self.station.operator.warn(warning)
            if outcome.results and self.record.results_due:
                self.record.write_results(self.document(RunStatus.RUNNING))
        return outcome.value

    def _note_age(self, step: Step, title: str, acquired: str | None, context: Context) -> None:
        if acquired and (lifetime := step.lifetime()) is not None:
            age = (datetime.now().astimezone() - datetime.fromisoformat(acquired)).total_seconds()
            if age > lifetime:
                cause = f"'{title}' has gone stale: it is {age / 3600:.1f} h old, and holds for {lifetime / 3600:g} h."
                self._stale.append(RunError(cause, "Start a new run.", context.place(())))
                self._stale[-1].resumable = False

    def _confirm(self, found: dict[str, Identity]) -> None:
        """The instruments must be those that the run began with."""
        identities = {name: {"text": each.text, "serial": each.serial} for name, each in found.items()}
        for earlier in self.record.events("instruments")[:1]:
            for name in (name for name in identities if identities[name] != earlier["identities"][name]):
                raise RunError(
                    f"The wrong instrument answers: it says '{identities[name]['text']}', and the run began with "
                    f"'{earlier['identities'][name]['text']}'.",
                    "Put the first one back, or start a new run.",
                    name,
                )
        self._note("instruments", identities=identities)

    def _acquire(self, step: Step, context: Context, title: str) -> None:
        station, name = self.station, context.step
        if station is None:
            raise InputError(
                f"The record has no readings for the step '{name}'.", "Finish the run with 'harmocal resume'."
            )
        if self._stale:
            raise self._stale[0]
        station.operator.progress(title, 0, 0)
        failures, reached = 0, -1
        while True:
            try:
                if not self._open:
                    station.open(self._confirm)
                    self._open = True
                if self._connection and not (isinstance(step, Prompt) and not step.live):
                    text = f"The run was interrupted. Check that this still holds: {self._connection}"
                    station.operator.confirm(text)
                    self._note("reconnected", text=text)
                self._connection = None
                if not (step.continues and self._progress[name].begun):
                    self._note("begin", step=name)
                recorded = self.record.journal.observations(self._progress[name].observations)
                for each in step.acquire(Session(context, station, recorded, self.record.keep_copy, self.record.store)):
                    self._note("observation", step=name, name=each.name, data=each.data, array=each.array)
                self._note("acquired", step=name)
                return
            except Fault as fault:
                # Only failures in a row count: a long step may meet several and still get on.
                count = len(self._progress[name].observations) if step.continues else 0
                failures, reached, self._open = (1 if count > reached else failures + 1), count, False
                if failures == ATTEMPTS:
                    raise
                self._note("retry", during=name, error=str(fault))
                station.operator.tell(f"{fault.place}: {fault.cause} Trying again.")
