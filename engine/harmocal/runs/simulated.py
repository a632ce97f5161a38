"""Joining a bench file to the simulator, and an operator whose connections the simulator follows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from datetime import date
from typing import Any

from harmocal.analysis.stimulus import Stimulus
from harmocal.errors import InputError
from harmocal.files.schema import Schema
from harmocal.instruments.config import Connected
from harmocal.instruments.operator import Connection
from harmocal.instruments.station import BenchInstrument, Routes
from harmocal.laboratory.bench import Bench
from harmocal.simulator.bench import build
from harmocal.simulator.server import HOST, Server, control
from harmocal.simulator.setup import Declared, Part
from harmocal.uncertainty.propagation import terms
from harmocal.uncertainty.quantity import Quantity


def _declared(stated: Quantity) -> Declared:
    uncertainties = tuple((float(term.contribution[0]), term.shape.name) for term in terms(stated))
    return Declared(float(stated), uncertainties)


def _part(instrument: BenchInstrument, today: date) -> Part:
    config = instrument.config
    calibration_data = config.calibration_data(instrument.name, today)
    return Part(
        name=instrument.name,
        model=instrument.driver.name,
        address=config.address if isinstance(config, Connected) else None,
        serial=config.serial,
        declared={key: _declared(stated) for key, stated in calibration_data.items()},
        options={key: dict(value) if isinstance(value, Schema) else value for key, value in config},
    )


def server_for(bench: Bench, today: date, seed: int, sitting: int = 0, port: int = 0) -> Server:
    """A simulator of this bench, which serves once it is entered. Each sitting has noise of its own."""
    if bench.file.simulation is None:
        raise InputError(
            "This bench is not a simulated one.", "Add 'simulation: {}' to a copy of it.", bench.document.place()
        )
    try:
        parts = [_part(instrument, today) for instrument in bench.instruments.values()]
        world = build(parts, bench.file.simulation, seed, sitting)
    except InputError as error:
        raise error.at(bench.document.place(("simulation",))) from None
    return Server(world, port)


class SimulatedOperator:
    """Makes on the virtual bench the connections that the real operator is asked for, and lets its time pass."""

    def __init__(self, port: int) -> None:
        self._port = port
        state = self._request()
        self._start: float = state["time"]
        addresses = state["addresses"]
        gateways = dict.fromkeys(addresses, gateway_at(port))
        self.routes = Routes(library="@py", gateways=gateways, addresses=addresses)

    def _request(self, **request: Any) -> dict[str, Any]:
        return control(HOST, self._port, **request)

    def connected(self, connections: Sequence[Connection]) -> None:
        """Wire the virtual meters so."""
        self._request(connect=[asdict(each) for each in connections])

    def set_by_hand(self, source: str, stimulus: Stimulus | None) -> None:
        """Set a virtual source that has no bus; None switches it off."""
        setting: dict[str, Any] = {"source": source, "frequency": 0}
        if stimulus is not None:
            setting["frequency"] = stimulus.frequency
            if stimulus.voltage:
                setting["voltage"] = stimulus.voltage.components
            if stimulus.current:
                setting["current"] = stimulus.current.components
        self._request(set=setting)

    def wait(self, seconds: float) -> None:
        """Move the virtual clock on."""
        self._request(wait=seconds)

    def elapsed(self) -> float:
        """The seconds on the virtual clock since this sitting began."""
        return float(self._request()["time"] - self._start)


def gateway_at(port: int) -> str:
    """The VISA resource of the simulator's Prologix adapter."""
    return f"PRLGX-TCPIP0::{HOST}::{port}::INTFC"


def _served_port(bench: Bench, server: str) -> int:
    host, _, number = server.rpartition(":")
    if host not in (HOST, "localhost") or not number.isdecimal():
        place = bench.document.place(("simulation", "server"))
        raise InputError(f"'{server}' is not a port on this computer.", f"Write it like {HOST}:1234.", place)
    return int(number)


@contextmanager
def simulated_bench(bench: Bench, today: date, seed: int, sitting: int) -> Iterator[SimulatedOperator]:
    """The simulator that the bench file names, or else one for this sitting alone."""
    assert bench.file.simulation is not None
    with ExitStack() as stack:
        if bench.file.simulation.server:
            port = _served_port(bench, bench.file.simulation.server)
        else:
            port = stack.enter_context(server_for(bench, today, seed, sitting)).port
        operator = SimulatedOperator(port)
        for name in bench.routes().addresses:
            if name not in operator.routes.addresses:
                cause = f"The running simulator has no '{name}'."
                raise InputError(cause, "Serve the same bench file.", bench.place(name))
        yield operator
