"""One sitting at the bench: from a start or a resumption, to the end of the run or to a stop."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from harmocal.certificate.rendering.documents import write_report
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.errors import HarmocalError, Mistakes, RunError
from harmocal.events.kinds import WarningGiven
from harmocal.instruments.config import OutputLimits
from harmocal.instruments.operator import RunOperator, Surroundings
from harmocal.instruments.station import Routes, Station
from harmocal.procedure.item import recorded_identities
from harmocal.procedure.results import blank_results
from harmocal.procedure.runner import Runner
from harmocal.procedure.setup import Setup
from harmocal.records.run import RunRecord
from harmocal.results.run import RunResults
from harmocal.results.terms import RunStatus, StepStatus
from harmocal.runs.audience import Audience, as_stop, reason_for

_NO_ROUTES = Routes(library="@py", gateways={}, addresses={})
_TIME_DECIMALS = 3
"""The journal keeps times to the millisecond."""


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """A second Ctrl-C must not leave a source on."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = {number: signal.signal(number, signal.SIG_IGN) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _stopwatch() -> Callable[[], float]:
    began = time.monotonic()
    return lambda: time.monotonic() - began


def sources_left_on(setup: Setup, record: RunRecord) -> dict[str, str]:
    """The run's sources, each with what it said of itself, unless the last sitting is known to have left them off."""
    events = record.events("instruments", "stopped")
    if not events or (events[-1]["event"] == "stopped" and not events[-1].get("unsafe")):
        return {}
    identities = recorded_identities(record)
    sources = [name for name, instrument in setup.bench_instruments.items() if instrument.is_source]
    return {name: identities[name]["text"] for name in sources if name in identities}


class Sitting:
    """However it ends, the sources are made safe first, and then the record says how."""

    def __init__(self, setup: Setup, record: RunRecord, templates: TemplateSet | None, audience: Audience) -> None:
        self._setup = setup
        self._record = record
        self._templates = templates
        self._audience = audience
        self._publisher = audience.publisher
        self._runner = Runner(setup, record)
        self._earlier_sittings = len(record.events("resumed"))
        self._elapsed = _stopwatch()
        self._left_on = sources_left_on(setup, record)

    def run_steps(self, refusals: Sequence[HarmocalError], warnings: Sequence[str] = ()) -> RunResults:
        """The results of the whole run. A stop is raised, once it is in the record.

        `refusals` are reasons not to begin, and `warnings` are for the operator to hear first.
        """
        with ExitStack() as connections:
            stop = None
            try:
                if self._left_on:  # they are to be reset even if the run is refused
                    self._runner.use(self._open_station(connections))
                self._begin(refusals, warnings)
                if not self._left_on:
                    self._runner.use(self._open_station(connections))
                self._runner.walk()
            except BaseException as error:
                stop = as_stop(error)
            with _uninterrupted():
                unsafe = self._make_safe(reconnect=stop is not None)
                self._repeat_safety_warnings()
                if stop is None:
                    return self._record_end(unsafe)
                self._record_stop(stop, unsafe)
                raise stop

    def switch_off_only(self) -> None:
        """For a resumption that is refused before it begins: reset what a kill left on, and record nothing."""
        if self._left_on:
            with ExitStack() as connections, suppress(HarmocalError):
                self._runner.use(self._open_station(connections))
                with _uninterrupted():
                    self._make_safe(reconnect=True)

    def _safety_warnings(self) -> list[str]:
        return [text for each in self._setup.bench_instruments.values() for text in each.config.safety_warnings()]

    def _repeat_safety_warnings(self) -> None:
        """The operator is about to take the bench apart."""
        if self._record.events("instruments"):
            with self._publisher.ending(), suppress(KeyboardInterrupt):
                for text in self._safety_warnings():
                    self._publisher.publish(WarningGiven(text=text))

    def _begin(self, refusals: Sequence[HarmocalError], warnings: Sequence[str]) -> None:
        procedure = blank_results(self._setup, {}).procedure
        self._audience.begin(self._record, procedure, resumed=self._earlier_sittings > 0)
        for text in (*warnings, *self._safety_warnings()):
            self._publisher.publish(WarningGiven(text=text))
        if refusals:
            self._runner.passed_over(self._setup.procedure.steps, self._runner.start(), StepStatus.NOT_RUN)
            raise refusals[0] if len(refusals) == 1 else Mistakes(refusals)

    def _open_station(self, connections: ExitStack) -> Station:
        setup = self._setup
        routes = setup.bench.routes() if setup.bench else _NO_ROUTES
        surroundings: Surroundings = self._audience.operator
        if setup.bench and setup.simulated and setup.instruments:
            from harmocal.runs.simulated import simulated_bench

            seed = self._record.header["seed"]
            simulator = connections.enter_context(
                simulated_bench(setup.bench, setup.today, seed, self._earlier_sittings)
            )
            routes = simulator.routes
            surroundings = simulator
            self._elapsed = simulator.elapsed
        operator = RunOperator(self._publisher, surroundings)
        station = Station(
            instruments=setup.bench_instruments,
            routes=routes,
            operator=operator,
            log=self._record.transcribe,
            limits=setup.bench.file.limits if setup.bench else OutputLimits(),
        )
        station.left_on = dict(self._left_on)
        connections.callback(station.close)
        return station

    def _make_safe(self, reconnect: bool) -> list[str]:
        """Returns the warnings of sources that may still be on, which the listeners have been given."""
        acquirer = self._runner.acquirer
        if acquirer is None:
            return []
        # Ctrl-C itself is ignored here, but a listener can raise its exception, and the record is still to be written.
        with self._publisher.ending(), suppress(KeyboardInterrupt):
            acquirer.make_safe(reconnect)
        return acquirer.unsafe

    def _record_end(self, unsafe: Sequence[str]) -> RunResults:
        self._note_warnings(unsafe)
        self._record.journal.append("finished", bench_time=self._bench_time())
        results = self._runner.document(RunStatus.COMPLETE)
        self._record.write_results(results)
        return results

    def _record_stop(self, stop: BaseException, unsafe: Sequence[str]) -> None:
        """As far as the disk allows, since that may be why the run stopped."""
        with suppress(HarmocalError):
            self._note_warnings(unsafe)
            never_reached = self._left_on and self._runner.acquirer is None
            details = {"unsafe": True} if unsafe or never_reached else {}
            self._record.journal.append("stopped", bench_time=self._bench_time(), error=reason_for(stop), **details)
            results = self._runner.document(RunStatus.STOPPED)
            self._record.write_results(results)
            if self._templates:
                write_report(self._record, results, self._templates)
        with suppress(HarmocalError, OSError):
            self._record.seal()

    def _note_warnings(self, warnings: Sequence[str]) -> None:
        for text in warnings:
            self._record.journal.append("warning", text=text)

    def _bench_time(self) -> float:
        try:
            return round(self._elapsed(), _TIME_DECIMALS)
        except RunError:  # a served simulator has gone away, and its clock with it
            return 0.0
