"""The instruments of one run: opening them, keeping track of the sources, and leaving everything safe."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from harmocal.errors import HarmocalError, RunError
from harmocal.events.kinds import OutputsChanged
from harmocal.instruments.config import Connected, Instrument
from harmocal.instruments.link import Bus, Fault, Link, Transcript
from harmocal.instruments.nameplate import same_serial
from harmocal.instruments.operator import RunOperator
from harmocal.instruments.roles import Driver, Identity, Source

Setting = Callable[[Any], None]
"""Sets up a source, given its driver."""
ATTEMPTS = 3
"""How often an instrument is tried in a row. A fault that outlasts two fresh connections will not pass by itself."""
_TERMINATIONS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}


@dataclass(frozen=True)
class BenchInstrument:
    """An instrument of the bench file."""

    name: str
    driver: type[Driver]
    config: Instrument

    @property
    def title(self) -> str:
        """The bench file's description of it, or else the driver's."""
        return self.config.description or self.driver.title

    @property
    def is_source(self) -> bool:
        """Whether it has an output."""
        return issubclass(self.driver, Source)

    @property
    def by_hand(self) -> bool:
        """Whether the operator reads it or sets it."""
        return bool(getattr(self.driver, "by_hand", False))


@dataclass(frozen=True)
class Routes:
    """How to reach the instruments."""

    library: str
    gateways: Mapping[str, str | None]
    addresses: Mapping[str, str]


class Station:
    """The open instruments, by the bench file's names for them."""

    def __init__(
        self, instruments: Mapping[str, BenchInstrument], routes: Routes, operator: RunOperator, log: Transcript
    ) -> None:
        self.instruments = instruments
        self.routes = routes
        self.operator = operator
        self.drivers: dict[str, Driver] = {}
        self.identities: dict[str, Identity] = {}
        self._log = log
        self._bus = Bus(routes.library)
        self._settings: dict[str, Setting] = {}
        """What each source is to give."""
        self._applied: set[str] = set()
        """The sources that have been given their setting."""
        self._on: set[str] = set()
        self._announced: tuple[str, ...] = ()
        """The sources that the listeners take to be live."""
        self._settling_time = 0.0

    def open(self, confirm: Callable[[dict[str, Identity]], None]) -> None:
        """Nothing is reset or set until every instrument has proved to be the right one."""
        self._bus.close()
        self._applied.clear()
        self._on.clear()
        self.drivers = {name: self._connect(name) for name in self.instruments}
        for name in self.instruments:
            self._identify(name)
        confirm(self.identities)
        for driver in self.drivers.values():
            driver.start()
        self._announce(live=())

    def _connect(self, name: str) -> Driver:
        instrument = self.instruments[name]
        config = instrument.config
        link = None
        if isinstance(config, Connected):
            link = Link(
                name=name,
                bus=self._bus,
                address=self.routes.addresses[name],
                gateway=self.routes.gateways[name],
                termination=_TERMINATIONS[config.termination],
                timeout=config.timeout,
                log=self._log,
                sleep=self.operator.publisher.sleep,
            )
        return instrument.driver(name, config, link, self.operator)

    def _identify(self, name: str) -> None:
        instrument = self.instruments[name]
        config = instrument.config
        try:
            identity = self.drivers[name].identify()
        except Fault as fault:
            expected = f"Is a {instrument.driver.title} at this address? The wrong instrument may not answer."
            raise Fault(fault.cause, f"{expected} {fault.remedy}", fault.place) from None
        checked = isinstance(config, Connected) and config.check_serial and config.serial and identity.serial
        if checked and not same_serial(identity.serial, config.serial):
            raise RunError(
                f"The wrong instrument answers: its serial number is {identity.serial}, not {config.serial}.",
                "Correct the address or the serial number in the bench file.",
                name,
            )
        self.identities[name] = identity

    def driver(self, name: str) -> Any:
        """The open driver of an instrument."""
        return self.drivers[name]

    def set_pending_output(self, name: str, setting: Setting | None, settle: float = 0.0) -> None:
        """Say what a source is to give from now on; None for nothing. It is set when a step next needs the signal."""
        self._applied.discard(name)
        self._settings.pop(name, None)
        self._settling_time = settle
        if setting is not None:
            self._settings[name] = setting

    def enable_outputs(self) -> None:
        """Outputs as the procedure last asked for them, and settled."""
        self._switch_off(self._on - self._applied)
        waiting = [name for name in self._settings if name not in self._on]
        for name in waiting:
            if name not in self._applied:
                self._settings[name](self.drivers[name])
                self._applied.add(name)
            self._switch_on(name)
        if waiting and self._settling_time:
            self.operator.wait(self._settling_time)

    def suspend(self) -> None:
        """Outputs off, until a step needs the signal again."""
        self._switch_off(self._on)

    def _source(self, name: str) -> Source:
        driver = self.drivers[name]
        assert isinstance(driver, Source)
        return driver

    def _switch_on(self, name: str) -> None:
        self._announce(live={*self._on, name})
        self.operator.publisher.check_stop()
        self._on.add(name)  # first, since a command that fails may still have arrived
        self._source(name).switch(True)

    def _switch_off(self, names: Iterable[str]) -> None:
        for name in sorted(names):
            self._source(name).switch(False)
            self._on.discard(name)
            self._announce(live=self._on)

    def _announce(self, live: Iterable[str]) -> None:
        names = tuple(sorted(live))
        if names != self._announced:
            self._announced = names
            self.operator.publisher.publish(OutputsChanged(live=names))

    def make_safe(self, reconnect: bool) -> list[str]:
        """Leave every instrument that has answered safe. Returns a warning for each source that may still be on.

        With `reconnect`, no link is trusted: one may have been left in the middle of a reply.
        """
        unsafe: dict[str, str] = {}
        with self.operator.publisher.ending():
            for instrument in self._in_order_of_danger():
                failure = None
                for _ in range(ATTEMPTS):
                    if isinstance(instrument.config, Connected) and failure is not None:
                        reconnect = True  # for the rest too, since closing the bus drops every link
                    failure = self._try_to_make_safe(instrument, reconnect)
                    if failure is None:
                        break
                if failure is not None and instrument.is_source:
                    unsafe[instrument.name] = failure
            self._settings.clear()  # so that no teardown step switches one on again
            self._applied.clear()
            self._on.clear()
            self._announce(live=unsafe)
        return [
            f"THE OUTPUT OF '{name}' MAY STILL BE ON. Switch it off by hand. {cause}" for name, cause in unsafe.items()
        ]

    def _in_order_of_danger(self) -> list[BenchInstrument]:
        """Sources first; and among them first those that need not wait for a person."""
        answered = [self.instruments[name] for name in self.identities]
        return sorted(answered, key=lambda instrument: (not instrument.is_source, instrument.by_hand))

    def _try_to_make_safe(self, instrument: BenchInstrument, reconnect: bool) -> str | None:
        """The cause, if it fails."""
        try:
            if reconnect and isinstance(instrument.config, Connected):
                self._bus.close()
                self.drivers[instrument.name] = self._connect(instrument.name)
            self.drivers[instrument.name].make_safe()
        except HarmocalError as error:
            return error.cause
        except (Exception, SystemExit) as error:  # a plug-in's or a listener's, which must not leave the next one on
            return repr(error)
        return None

    def close(self) -> None:
        """Drop every connection."""
        self._bus.close()

    # The first release's names, which plug-ins reach through `session.station`.
    want = set_pending_output
    signal = enable_outputs

    @property
    def fitted(self) -> Mapping[str, BenchInstrument]:
        """The first release's name for `instruments`."""
        return self.instruments
