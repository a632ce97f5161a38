"""The instruments of one run: opening them, and leaving everything safe."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from harmocal.errors import HarmocalError, RunError
from harmocal.instruments.config import Connected, Instrument, OutputLimits
from harmocal.instruments.link import Bus, Fault, Link, Transcript
from harmocal.instruments.nameplate import same_serial
from harmocal.instruments.operator import RunOperator
from harmocal.instruments.outputs import Outputs, Setting
from harmocal.instruments.roles import Driver, Identity, Source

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
        self,
        instruments: Mapping[str, BenchInstrument],
        routes: Routes,
        operator: RunOperator,
        log: Transcript,
        limits: OutputLimits,
    ) -> None:
        self.instruments = instruments
        self.routes = routes
        self.operator = operator
        self.drivers: dict[str, Driver] = {}
        self.identities: dict[str, Identity] = {}
        self._log = log
        self._bus = Bus(routes.library)
        sources = [name for name, instrument in instruments.items() if instrument.is_source]
        self.outputs = Outputs(sources, limits, operator)
        self.left_on: dict[str, str] = {}
        """The sources that an earlier sitting may have left on, each with what it then said of itself."""

    def open(self, confirm: Callable[[dict[str, Identity]], None]) -> None:
        """Nothing is reset or set until every instrument has proved to be the right one."""
        self._bus.close()
        self.drivers = {name: self._connect(name) for name in self.instruments}
        for name in self.instruments:
            self._identify(name)
        confirm(self.identities)
        for name, driver in self.drivers.items():
            self._reset(name, driver.start)
            self.left_on.pop(name, None)
        self.outputs.announce(live=())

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
        driver = instrument.driver(name, config, link, self.operator)
        if isinstance(driver, Source):
            self.outputs.govern(name, driver)
        return driver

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
        if self.instruments[name].is_source:
            self.outputs.hand_out(name)
        return self.drivers[name]

    def set_pending_output(self, name: str, setting: Setting | None, settle: float = 0.0) -> None:
        """Say what a source is to give from now on; None for nothing. It is set when a step next needs the signal."""
        self.outputs.ask_for(name, setting, settle)

    def enable_outputs(self) -> None:
        """Outputs as the procedure last asked for them, and settled."""
        self.outputs.enable()

    def suspend(self) -> None:
        """Outputs off, until a step needs the signal again."""
        self.outputs.suspend()

    def _reset(self, name: str, command: Callable[[], None]) -> None:
        if self.instruments[name].is_source:
            self.outputs.reset(name, command)
        else:
            command()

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
            self.outputs.forget()
            self.outputs.announce(live=unsafe)
        return [
            f"THE OUTPUT OF '{name}' MAY STILL BE ON. Switch it off by hand. {cause}" for name, cause in unsafe.items()
        ]

    def _in_order_of_danger(self) -> list[BenchInstrument]:
        """Sources first; and among them first those that need not wait for a person."""
        in_use = [each for name, each in self.instruments.items() if name in self.identities or name in self.left_on]
        return sorted(in_use, key=lambda instrument: (not instrument.is_source, instrument.by_hand))

    def _try_to_make_safe(self, instrument: BenchInstrument, reconnect: bool) -> str | None:
        """The cause, if it fails."""
        name = instrument.name
        try:
            if name in self.left_on:
                self._reach_again(name)
            elif reconnect and isinstance(instrument.config, Connected):
                self._bus.close()
                self.drivers[name] = self._connect(name)
            self._reset(name, self.drivers[name].make_safe)
        except HarmocalError as error:
            return error.cause
        except (Exception, SystemExit) as error:  # a plug-in's or a listener's, which must not leave the next one on
            return repr(error)
        self.left_on.pop(name, None)
        return None

    def _reach_again(self, name: str) -> None:
        """Reset a source of an earlier sitting. Whatever else now has its address is sent no command."""
        self._bus.close()
        driver = self.drivers[name] = self._connect(name)
        answer = driver.identify().text
        if answer != self.left_on[name]:
            raise RunError(f"Another instrument answers at its address: '{answer}'.")
        self._reset(name, driver.start)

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
