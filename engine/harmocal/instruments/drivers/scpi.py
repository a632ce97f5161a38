"""Any SCPI instrument, from a description in YAML."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from harmocal.errors import HarmocalError, InputError, suggest
from harmocal.files.document import load_yaml
from harmocal.files.library import Kind, SourceFile
from harmocal.files.schema import Format, Schema, Text, validate, whole
from harmocal.instruments.config import Connected
from harmocal.instruments.drivers.scpi_base import identity_of, require_no_error
from harmocal.instruments.drivers.scpi_settings import output_commands, settings_in_query
from harmocal.instruments.items import Analyser, AnalyserChannel, Display, Indicator, Snapshot, checked_reading
from harmocal.instruments.roles import Identity


def _one_line(text: str) -> str:
    if not (text.isascii() and text.isprintable() and text.strip()):
        raise InputError("A command is one line of plain ASCII.", "Make each a list item of its own.")
    return text


Command = Annotated[Text, AfterValidator(_one_line)]


class Query(Schema):
    """A query alone will do. With {order} in it, it is asked for each order; without, it gives them all as a list."""

    query: Command
    first_order_at: Annotated[int, whole(1, 100)] = 1
    """The place of order 1 in a list, counting from 1."""

    @model_validator(mode="before")
    @classmethod
    def _query_alone(cls, data: object) -> object:
        return {"query": data} if isinstance(data, str) else data


class ChannelQueries(Schema):
    """How the spectrum of the voltage or of the current is read."""

    setup: list[Command] = []
    amplitude: Query
    phase: Query | None = None
    thd: Command | None = None


class CommandsFile(Schema):
    """The commands of a SCPI instrument that has no driver."""

    format: Format
    model: Text
    """Text that its identity must hold."""
    identify: Command = "*IDN?"
    errors: Command | None = None
    """A query whose reply starts with 0 when all is well, such as SYST:ERR?."""
    setup: list[Command] = []
    hold: list[Command] = []
    """Commands that freeze its readings. With them, each value is asked for twice, which shows a garbled one."""
    release: list[Command] = []
    voltage: ChannelQueries | None = None
    current: ChannelQueries | None = None
    readings: dict[str, Command] = {}
    """Queries for single values, by the names that `read` steps use."""

    def _queries(self) -> list[str]:
        queries = [self.identify, self.errors, *self.readings.values()]
        for channel in filter(None, (self.voltage, self.current)):
            queries += [channel.amplitude.query, channel.phase.query if channel.phase else None, channel.thd]
        return [query for query in queries if query]

    def refusals(self) -> list[InputError]:
        """One for each message that drives an output, which the bench's limits and switching-off could not govern."""
        messages = [*self._queries(), *self.setup, *self.hold, *self.release]
        for channel in filter(None, (self.voltage, self.current)):
            messages += channel.setup
        return [
            InputError(
                f"'{message}' sets an output. harmocal only reads a described instrument, so it could neither hold "
                "that to the bench's limits nor switch it off.",
                "Take the setting out. Put the source on the bench with a driver of its own or as 'manual-source', "
                "or have a prompt ask for the setting.",
            )
            for message in dict.fromkeys(messages)
            if output_commands(message)
        ]

    def warnings(self) -> list[str]:
        """One for each other setting that is hidden in a query."""
        return [
            f"The query '{query}' holds the setting '{setting}', which harmocal never undoes. If that drives an "
            "output, it stays on at prompts and after the run. If not, move it to 'setup'."
            for query in dict.fromkeys(self._queries())
            for setting in settings_in_query(query)
            if not output_commands(query)
        ]


class ScpiConfig(Connected, Display):
    commands: Text
    """The file that describes its commands."""
    _file: CommandsFile

    @property
    def commands_file(self) -> CommandsFile:
        """What `commands` names, once `with_files` has read it."""
        return self._file

    def with_files(self, open_file: Callable[[str, Kind], SourceFile]) -> Self:
        self._file = validate(CommandsFile, load_yaml(open_file(self.commands, "instrument")))
        for queries in (self._file.voltage, self._file.current):
            if queries and self.phase and not queries.phase:
                raise self._no_query_for("phase")
            if queries and self.thd and not queries.thd:
                raise self._no_query_for("thd")
        return self

    def safety_refusals(self) -> list[HarmocalError]:
        return [refusal.at(self.commands) for refusal in self._file.refusals()]

    def safety_warnings(self) -> list[str]:
        return [f"{self.commands}: {text}" for text in self._file.warnings()]

    def _no_query_for(self, key: str) -> InputError:
        return InputError(f"'{key}' is described, and {self.commands} has no query for it.", "Add the query.")

    def queries(self, channel: AnalyserChannel) -> ChannelQueries:
        """Those of one channel's spectrum."""
        found = self._file.voltage if channel == "voltage" else self._file.current
        if found is None:
            raise InputError(f"{self.commands} has no queries for the {channel}.", f"Add '{channel}:' to it.")
        return found

    def reading(self, name: str) -> str:
        """The query of a single value."""
        if name not in self._file.readings:
            raise InputError(f"{self.commands} has no reading '{name}'.", suggest(name, self._file.readings))
        return self._file.readings[name]

    def vet(self, wanted: str, single: bool) -> None:
        if single:
            self.reading(wanted)
        else:
            self.queries("voltage" if wanted == "voltage" else "current")


class Scpi(Analyser, Indicator):
    """It sends the commands of a `CommandsFile`."""

    name = "scpi"
    title = "SCPI instrument"
    Config = ScpiConfig
    config: ScpiConfig

    @property
    def _file(self) -> CommandsFile:
        return self.config.commands_file

    def _send(self, commands: Sequence[str]) -> None:
        for command in commands:
            self.link.write(command)
        if commands and self._file.errors:
            require_no_error(self, self._file.errors)

    def _ask(self, query: str) -> str:
        """Only readings that are held can be asked for twice."""
        return self.link.query_twice(query) if self._file.hold else self.link.query(query)

    def identify(self) -> Identity:
        reply = self.link.query_twice(self._file.identify)
        self.expect(reply, self._file.model)
        return identity_of(reply)

    def start(self) -> None:
        self._send([*self._file.setup, *self._file.release])

    def prepare(self, channel: AnalyserChannel) -> None:
        self._send(self.config.queries(channel).setup)

    def _replies(self, asked: Query, orders: Sequence[int], what: str) -> dict[int, str]:
        if "{order}" in asked.query:
            return {order: self._ask(asked.query.replace("{order}", str(order))) for order in orders}
        from_order_1 = self._ask(asked.query).split(",")[asked.first_order_at - 1 :]
        if len(from_order_1) < max(orders):
            raise self.link.fault(f"The list of {what}s ends before order {max(orders)}.", "Check its set-up commands.")
        return {order: from_order_1[order - 1] for order in orders}

    def _read_orders(self, asked: Query | None, orders: Sequence[int], what: str) -> dict[int, str]:
        if asked is None or not orders:
            return {}
        return {
            order: checked_reading(self.link, reply, f"the {what} of order {order}")
            for order, reply in self._replies(asked, orders, what).items()
        }

    def snapshot(self, channel: AnalyserChannel, orders: Sequence[int], phase_orders: Sequence[int]) -> Snapshot:
        queries = self.config.queries(channel)
        self._send(self._file.hold)
        amplitudes = self._read_orders(queries.amplitude, orders, "amplitude")
        phases = self._read_orders(queries.phase, phase_orders, "phase")
        thd = None
        if self.config.thd and queries.thd:
            thd = checked_reading(self.link, self._ask(queries.thd), "the THD")
        self._send(self._file.release)
        return Snapshot(amplitudes, phases, thd)

    def value(self, reading: str) -> str:
        self._send(self._file.hold)
        reply = self._ask(self.config.reading(reading))
        shown = checked_reading(self.link, reply, f"'{reading}'")
        self._send(self._file.release)
        return shown
