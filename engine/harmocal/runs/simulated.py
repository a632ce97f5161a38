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
from harmocal.instruments.operator import Connection, Operator
from harmocal.instruments.station import BenchInstrument, Routes
from harmocal.laboratory.bench import Bench
from harmocal.simulator.bench import build
from harmocal.simulator.server import HOST, Server, control
from harmocal.simulator.setup import Declared, Part
from harmocal.uncertainty.propagation import terms
from harmocal.uncertainty.quantity import Quantity


def _declared(figure: Quantity) -> Declared:
    return Declared(float(figure), tuple((float(term.contribution[0]), term.shape.name) for term in terms(figure)))


def _part(fitted: BenchInstrument, today: date) -> Part:
    config = fitted.config
    declared = {key: _declared(figure) for key, figure in config.calibration_data(fitted.name, today).items()}
    options = {key: dict(value) if isinstance(value, Schema) else value for key, value in config}
    address = config.address if isinstance(config, Connected) else None
    return Part(fitted.name, fitted.driver.name, address, config.serial, declared, options)


def server_for(bench: Bench, today: date, seed: int, sitting: int = 0, port: int = 0) -> Server:
    if bench.file.simulation is None:
        raise InputError(
            "This bench is not a simulated one.", "Add 'simulation: {}' to a copy of it.", bench.document.place()
        )
    try:
        world = build([_part(each, today) for each in bench.fitted.values()], bench.file.simulation, seed, sitting)
    except InputError as error:
        raise error.at(bench.document.place(("simulation",))) from None
    return Server(world, port)


class SimulatedOperator(Operator):
    """Makes on the virtual bench the connections that the real operator is asked for, and lets its time pass."""

    def __init__(self, person: Operator, host: str, port: int) -> None:
        self._person, self._host, self._port = person, host, port
        self.interactive = person.interactive
        for method in ("confirm", "ask", "tell", "warn", "progress"):
            setattr(self, method, getattr(person, method))
        self._start = self.request()["time"]

    def request(self, **request: Any) -> dict[str, Any]:
        return control(self._host, self._port, **request)

    def connected(self, connections: Sequence[Connection]) -> None:
        self.request(connect=[asdict(each) for each in connections])

    def set_by_hand(self, source: str, stimulus: Stimulus | None) -> None:
        mixtures = {
            kind: mixture.components for kind in ("voltage", "current") if (mixture := getattr(stimulus, kind, None))
        }
        self.request(set={"source": source, "frequency": stimulus.frequency if stimulus else 0, **mixtures})

    def wait(self, seconds: float) -> None:
        self.request(wait=seconds)

    def elapsed(self) -> float:
        return float(self.request()["time"] - self._start)


@contextmanager
def simulated(
    bench: Bench, person: Operator, today: date, seed: int, sitting: int
) -> Iterator[tuple[Routes, SimulatedOperator]]:
    assert bench.file.simulation is not None
    with ExitStack() as stack:
        if served := bench.file.simulation.server:
            host, _, number = served.rpartition(":")
            if host not in (HOST, "localhost") or not number.isdecimal():
                place = bench.document.place(("simulation", "server"))
                raise InputError(f"'{served}' is not a port on this computer.", f"Write it like {HOST}:1234.", place)
            port = int(number)
        else:
            port = stack.enter_context(server_for(bench, today, seed, sitting)).port
        hands = SimulatedOperator(person, HOST, port)
        addresses = hands.request()["addresses"]
        for name in bench.routes().addresses.keys() - addresses.keys():
            raise InputError(f"The running simulator has no '{name}'.", "Serve the same bench file.", bench.place(name))
        yield Routes("@py", dict.fromkeys(addresses, f"PRLGX-TCPIP0::{HOST}::{port}::INTFC"), addresses), hands
