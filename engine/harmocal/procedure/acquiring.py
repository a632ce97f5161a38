"""Taking a step's observations at the bench and into the record, through faults and after interruptions."""

from __future__ import annotations

from collections.abc import Generator
from datetime import datetime

from harmocal.errors import RunError
from harmocal.events.kinds import RetryBegan, WarningGiven
from harmocal.instruments.link import Fault
from harmocal.instruments.roles import Identity
from harmocal.instruments.station import ATTEMPTS, Station
from harmocal.procedure.item import Identities, item_refusal, item_warnings
from harmocal.procedure.progress import RunProgress
from harmocal.procedure.setup import Setup
from harmocal.records.run import RunRecord
from harmocal.steps.base import Context, Session, Step
from harmocal.steps.control.basic import Prompt, SwitchOff, Wait

_HOUR = 3600
"""In seconds."""


def _changes_connections(step: Step) -> bool:
    return isinstance(step, Prompt) and not step.live


class Acquirer:
    """The part of a run that needs the bench. A replay has none."""

    def __init__(self, setup: Setup, station: Station, record: RunRecord, progress: RunProgress) -> None:
        self.station = station
        self.publisher = station.operator.publisher
        self.unsafe: list[str] = []
        """Warnings of sources that could not be switched off."""
        self._setup = setup
        self._cut_off = bool(station.left_on)
        self._record = record
        self._progress = progress
        self._connected = False
        self._after_stop = False
        self._item_checked = False
        self._connection_to_confirm: str | None = None
        """The last instruction before an interruption, which may no longer hold."""
        self._stale: RunError | None = None

    @property
    def reached_bench(self) -> bool:
        """Whether any instrument has answered, now or in a sitting that was cut off; or none is needed."""
        return bool(self.station.identities) or self._cut_off or not self.station.instruments

    def connect(self) -> None:
        """Open, identify and reset the instruments, unless they are open."""
        if not self._connected:
            self.station.open(self._confirm_identities)
            self._connected = True

    def make_safe(self, reconnect: bool) -> None:
        """Sources off, and every other instrument at rest. The operator hears at once of a source that is not."""
        known = self.unsafe
        self.unsafe = self.station.make_safe(reconnect)
        with self.publisher.ending():
            for text in self.unsafe:
                if text not in known:
                    self.publisher.publish(WarningGiven(text=text))

    def start_afresh(self) -> None:
        """After a stop, trust no connection to an instrument, and ask about none on the bench."""
        self._connected = False
        self._connection_to_confirm = None
        self._after_stop = True

    def _confirm_identities(self, found: dict[str, Identity]) -> None:
        """The instruments must be those that the run began with."""
        identities = {name: {"text": each.text, "serial": each.serial} for name, each in found.items()}
        earlier = self._record.events("instruments")
        first = earlier[0]["identities"] if earlier else identities
        for name, identity in identities.items():
            if identity != first[name]:
                raise RunError(
                    f"The wrong instrument answers: it says '{identity['text']}', and the run began with "
                    f"'{first[name]['text']}'.",
                    "Put the first one back, or start a new run.",
                    name,
                )
        if not self._item_checked:
            self._check_item(identities)
        self._progress.note("instruments", identities=identities)

    def _check_item(self, identities: Identities) -> None:
        if refusal := item_refusal(self._setup, identities):
            raise refusal
        self._item_checked = True
        specimens_too = self._setup.procedure.header.item is not None
        consequence = " This one cannot be issued until the job is corrected." if specimens_too else ""
        for text in item_warnings(self._setup, identities):
            self.publisher.publish(WarningGiven(text=text + consequence))

    def recall(self, step: Step, context: Context, title: str) -> None:
        """Take over a step whose observations are in the record already, or which needs none."""
        progress = self._progress.of(context.step)
        self.station.outputs.recall(progress.commanded)
        if isinstance(step, Prompt) and not step.live:
            self._connection_to_confirm = step.text if progress.done else None
        if progress.acquired is None or self._stale is not None:
            return
        lifetime = step.lifetime()
        age = (datetime.now().astimezone() - progress.acquired).total_seconds()
        if lifetime is not None and age > lifetime:
            cause = f"'{title}' has gone stale: it is {age / _HOUR:.1f} h old, and holds for {lifetime / _HOUR:g} h."
            self._stale = RunError(cause, "Start a new run.", context.place(()))
            self._stale.resumable = False

    def refuse_if_stale(self) -> None:
        """Nothing more may be measured once a step that it relies on is too old. The teardown still runs."""
        if self._stale is not None and not self._after_stop:
            raise self._stale

    def acquire(self, step: Step, context: Context) -> None:
        """Only faults in a row stop the run: a long step may meet several, and still get on."""
        consecutive_faults = 0
        kept_at_last_fault = 0
        while True:
            try:
                self._attempt(step, context)
                return
            except Fault as fault:
                self._connected = False
                if not step.continues:
                    self.station.outputs.undo_step()
                kept = len(self._progress.of(context.step).observations) if step.continues else 0
                if kept > kept_at_last_fault:
                    consecutive_faults = 0
                consecutive_faults += 1
                kept_at_last_fault = kept
                if consecutive_faults == ATTEMPTS:
                    raise
                self._progress.note("retry", during=context.step, error=str(fault))
                self.publisher.publish(
                    RetryBegan(step=context.step, place=fault.place, cause=fault.cause, faults=consecutive_faults)
                )

    def _attempt(self, step: Step, context: Context) -> None:
        name = context.step
        self.publisher.check_stop()
        if self._needs_instruments(step):
            self.connect()
        self._confirm_connection(step)
        goes_on = step.continues and self._progress.of(name).begun
        if not goes_on:
            self._progress.note("begin", step=name)
        session = Session(
            context=context,
            station=self.station,
            recorded=self._progress.observations(name),
            keep=self._record.keep_copy,
            store=self._record.store,
        )
        observations = step.acquire(session)
        try:
            for each in observations:
                self._progress.note("observation", step=name, name=each.name, data=each.data, array=each.array)
                self.publisher.check_stop()
        finally:
            if isinstance(observations, Generator):
                observations.close()  # so that a step's own `finally` runs while its instruments are open
        commanded = self.station.outputs.commanded_in_step()
        details = {"sources": commanded} if commanded else {}
        self._progress.note("acquired", step=name, **details)

    def _needs_instruments(self, step: Step) -> bool:
        """A teardown's instructions must reach the operator even if an instrument is why the run stopped."""
        can_do_without = isinstance(step, Prompt | Wait | SwitchOff) and not self.station.outputs.wanted
        return not (self._after_stop and can_do_without)

    def _confirm_connection(self, step: Step) -> None:
        if self._connection_to_confirm and not _changes_connections(step):
            text = f"The run was interrupted. Check that this still holds: {self._connection_to_confirm}"
            self.station.operator.confirm(text)
            self._progress.note("reconnected", text=text)
        self._connection_to_confirm = None
