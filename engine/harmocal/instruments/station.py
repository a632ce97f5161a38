"""The instruments of one run: opening them, keeping track of the sources, and leaving everything safe."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from harmocal.errors import HarmocalError, RunError
from harmocal.instruments.config import Connected, Instrument
from harmocal.instruments.link import Bus, Fault, Link, Transcript
from harmocal.instruments.operator import Operator
from harmocal.instruments.roles import Driver, Identity, Source

Setting = Callable[[Any], None]
"""Sets up a source, given its driver."""
_TERMINATIONS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}
ATTEMPTS = 3


@dataclass(frozen=True)
class BenchInstrument:
    """An instrument of the bench file."""

    name: str
    driver: type[Driver]
    config: Instrument

    @property
    def title(self) -> str:
        return self.config.description or self.driver.title


@dataclass(frozen=True)
class Routes:
    """How to reach the instruments."""

    library: str
    gateways: Mapping[str, str | None]
    addresses: Mapping[str, str]


class Station:
    def __init__(
        self, fitted: Mapping[str, BenchInstrument], routes: Routes, operator: Operator, log: Transcript
    ) -> None:
        self.fitted, self.routes, self.operator, self._log = fitted, routes, operator, log
        self._bus = Bus(routes.library)
        self.drivers: dict[str, Driver] = {}
        self.identities: dict[str, Identity] = {}
        self._settings: dict[str, Setting] = {}
        self._applied: set[str] = set()
        self._on: set[str] = set()
        self._settle = 0.0

    def _connect(self, name: str) -> Driver:
        config, link = self.fitted[name].config, None
        if isinstance(config, Connected):
            address, gateway = self.routes.addresses[name], self.routes.gateways[name]
            link = Link(name, self._bus, address, gateway, _TERMINATIONS[config.termination], config.timeout, self._log)
        return self.fitted[name].driver(name, config, link, self.operator)

    def _identify(self, name: str) -> None:
        config = self.fitted[name].config
        try:
            identity = self.drivers[name].identify()
        except Fault as fault:
            expected = f"Is a {self.fitted[name].driver.title} at this address? The wrong instrument may not answer."
            raise Fault(fault.cause, f"{expected} {fault.remedy}", fault.place) from None
        checked = isinstance(config, Connected) and config.check_serial and config.serial and identity.serial
        if checked and identity.serial.casefold().lstrip("0") != config.serial.casefold().lstrip("0"):
            raise RunError(
                f"The wrong instrument answers: its serial number is {identity.serial}, not {config.serial}.",
                "Correct the address or the serial number in the bench file.",
                name,
            )
        self.identities[name] = identity

    def open(self, confirm: Callable[[dict[str, Identity]], None]) -> None:
        """Nothing is reset or set until every instrument has proved to be the right one."""
        self._bus.close()
        self._applied.clear()
        self._on.clear()
        self.drivers = {name: self._connect(name) for name in self.fitted}
        for name in self.fitted:
            self._identify(name)
        confirm(self.identities)
        for driver in self.drivers.values():
            driver.start()

    def want(self, name: str, setting: Setting | None, settle: float = 0.0) -> None:
        """Say what a source is to give from now on. It is set when a step next needs the signal."""
        self._applied.discard(name)
        self._settings.pop(name, None)
        self._settle = settle
        if setting is not None:
            self._settings[name] = setting

    def driver(self, name: str) -> Any:
        return self.drivers[name]

    def _source(self, name: str) -> Source:
        driver = self.drivers[name]
        assert isinstance(driver, Source)
        return driver

    def _switch_off(self, names: set[str]) -> None:
        for name in sorted(names):
            self._source(name).switch(False)
            self._on.discard(name)

    def suspend(self) -> None:
        """Outputs off, until a step needs the signal again."""
        self._switch_off(set(self._on))

    def signal(self) -> None:
        """Outputs as the procedure last asked for them."""
        self._switch_off(self._on - self._applied)
        waiting = [name for name in self._settings if name not in self._on]
        for name in waiting:
            if name not in self._applied:
                self._settings[name](self.drivers[name])
                self._applied.add(name)
            self._on.add(name)
            self._source(name).switch(True)
        if waiting and self._settle:
            self.operator.wait(self._settle)

    def make_safe(self, reconnect: bool) -> list[str]:
        """Sources first. Returns a warning for each that could not be reached."""
        problems = []
        for name in sorted(self.identities, key=lambda name: not issubclass(self.fitted[name].driver, Source)):
            for attempt in range(ATTEMPTS):
                try:
                    if (reconnect or attempt) and isinstance(self.fitted[name].config, Connected):
                        self._bus.close()
                        self.drivers[name], reconnect = self._connect(name), True
                    self.drivers[name].make_safe()
                    break
                except HarmocalError as error:
                    if attempt == ATTEMPTS - 1 and issubclass(self.fitted[name].driver, Source):
                        problems.append(f"THE OUTPUT OF '{name}' MAY STILL BE ON. Switch it off by hand. {error.cause}")
        self._settings.clear()  # so that no teardown step switches one on again
        self._applied.clear()
        self._on.clear()
        return problems

    def close(self) -> None:
        self._bus.close()
