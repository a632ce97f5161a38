"""A procedure file, read into a tree of steps, loops, branches and calls."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import Field

from harmocal.errors import HarmocalError, InputError, suggest
from harmocal.files.document import Document, KeyPath, load_yaml
from harmocal.files.library import SourceFile
from harmocal.files.schema import AnyQuantity, Format, Schema, Text, describe, validate
from harmocal.formulas import check_name
from harmocal.instruments.registry import roles
from harmocal.procedure.parameters import Parameter
from harmocal.steps import step_kinds
from harmocal.steps.base import Step

Span = Annotated[list[AnyQuantity], Field(min_length=2, max_length=2)]


class ProcedureFile(Schema):
    """What to do, in terms of instrument roles."""

    format: Format
    id: Text
    revision: Text = "1"
    title: Text
    method: Text = ""
    """A description of the method, for the certificate."""
    parameters: dict[str, Any] = {}
    instruments: dict[str, Text] = {}
    """The procedure's name for each instrument, and the role that it must fill; `optional shunt` may be missing."""
    conditions: dict[str, Span] = {}
    """The lowest and highest value allowed of each of the job's conditions, such as `temperature`."""
    uncertainty: dict[str, Any] = {}
    """How uncertainties are evaluated. Formulas of the parameters are allowed."""
    steps: Annotated[list[Any], Field(min_length=1)]
    teardown: list[Any] = []
    """Steps that run last, after a stop as well. Sources are made safe before them in any case."""
    outputs: dict[str, Any] | None = None
    """What a caller gets. By default, every name that the steps define."""


@dataclass(frozen=True, kw_only=True)
class Node:
    location: KeyPath
    label: str
    """Its name, or its kind and its number in the file."""
    name: str | None = None
    when: Any = None
    title: str | None = None


@dataclass(frozen=True, kw_only=True)
class Action(Node):
    step: type[Step]
    settings: dict[str, Any]
    on_certificate: Any = True


@dataclass(frozen=True, kw_only=True)
class Loop(Node):
    variable: str
    items: Any
    body: list[Node]


@dataclass(frozen=True, kw_only=True)
class Branch(Node):
    condition: Any
    then: list[Node]
    otherwise: list[Node]


@dataclass(frozen=True, kw_only=True)
class Call(Node):
    procedure: str
    arguments: dict[str, Any]
    instruments: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Let(Node):
    values: dict[str, Any]


COMMON_KEYS = ("as", "when", "title")
CONTROL_KEYS = {
    "for_each": ("in", "steps", *COMMON_KEYS),
    "if": ("then", "else"),
    "call": ("with", "instruments", *COMMON_KEYS),
    "let": ("when",),
}
STEP_KEYS = (*COMMON_KEYS, "certificate")


@dataclass
class Procedure:
    """What could be read of a file, and the mistakes in the rest."""

    document: Document
    header: ProcedureFile
    parameters: dict[str, Parameter | None] = field(default_factory=dict)
    steps: list[Node] = field(default_factory=list)
    teardown: list[Node] = field(default_factory=list)
    mistakes: list[HarmocalError] = field(default_factory=list)
    _count: int = 0

    @property
    def roles(self) -> dict[str, str]:
        return {name: str(role).removeprefix("optional ").strip() for name, role in self.header.instruments.items()}

    @property
    def optional(self) -> set[str]:
        return {name for name, role in self.header.instruments.items() if str(role).startswith("optional ")}

    def _note(self, location: KeyPath, error: InputError) -> None:
        self.mistakes.append(error.at(self.document.place(location)))

    def _name(self, value: Any, location: KeyPath) -> str:
        try:
            return check_name(str(value))
        except InputError as error:
            self._note(location, error)
            return str(value)

    def _part(self, raw: dict[str, Any], key: str, kind: type, location: KeyPath, required: bool = True) -> Any:
        value = raw.get(key)
        if not isinstance(value, kind) and (required or value is not None):
            needed = {"list": "a list of steps", "dict": "keys and values", "str": "a name"}[kind.__name__]
            self._note(
                (*location, key),
                InputError(f"'{key}' needs {needed}, not {describe(value)}.", "Check its indentation."),
            )
        return value if isinstance(value, kind) else kind()

    def block(self, items: list[Any], location: KeyPath) -> list[Node]:
        nodes = [self._node(raw, (*location, index)) for index, raw in enumerate(items)]
        names = [node.name for node in nodes]
        for index, node in enumerate(nodes):
            if node.name and node.name in names[:index]:
                self._note((*node.location, "as"), InputError(f"Another step is named '{node.name}'.", "Rename one."))
        return nodes

    def _node(self, raw: Any, location: KeyPath) -> Node:
        self._count += 1
        kinds = {**CONTROL_KEYS, **dict.fromkeys(step_kinds(), STEP_KEYS)}
        raw = raw if isinstance(raw, dict) else {str(raw): None}
        found = [key for key in raw if key in kinds]
        kind = found[0] if found else "step"
        name = None if raw.get("as") is None else self._name(raw["as"], (*location, "as"))
        common: dict[str, Any] = {"location": location, "label": name or f"{kind}-{self._count}", "name": name}
        common |= {"when": raw.get("when"), "title": None if raw.get("title") is None else str(raw["title"])}
        if not found:
            word = next((key for key in raw if key not in STEP_KEYS), "")
            self._note((*location, word), InputError(f"'{word[:40]}' is not a kind of step.", suggest(word, kinds)))
            return Node(**common)
        step = step_kinds().get(kind)
        for key in raw.keys() - {kind, *kinds[kind]}:
            remedy = suggest(key, kinds[kind])
            if key in kinds or (step and key in step.model_fields):
                remedy = "Start a step of its own with '- '." if key in kinds else f"Indent it under '{kind}'."
            self._note((*location, key), InputError(f"'{key}' does not belong beside '{kind}'.", remedy))

        def body(key: str, required: bool = True) -> list[Node]:
            return self.block(self._part(raw, key, list, location, required), (*location, key))

        if kind == "for_each":
            variable = self._name(self._part(raw, kind, str, location) or "item", (*location, kind))
            return Loop(**common, variable=variable, items=raw.get("in"), body=body("steps"))
        if kind == "if":
            return Branch(**common, condition=raw[kind], then=body("then"), otherwise=body("else", required=False))
        if kind == "call":
            arguments, instruments = (
                self._part(raw, key, dict, location, required=False) for key in ("with", "instruments")
            )
            return Call(
                **common, procedure=self._part(raw, kind, str, location), arguments=arguments, instruments=instruments
            )
        if step is None:
            values = self._part(raw, kind, dict, location)
            return Let(
                **common, values={self._name(key, (*location, kind, key)): value for key, value in values.items()}
            )
        if step.shorthand and raw[kind] is not None and not isinstance(raw[kind], dict):
            settings = {step.shorthand: raw[kind]}
        else:
            settings = self._part(raw, kind, dict, location, required=False)
        return Action(**common, step=step, settings=settings, on_certificate=raw.get("certificate", True))


def read_procedure(source: SourceFile) -> Procedure:
    document = load_yaml(source)
    data, mistakes = document.data, []
    try:
        header = validate(ProcedureFile, document)
    except InputError as error:
        mistakes.append(error)
        usable = {key: data[key] for key in ("parameters", "instruments") if isinstance(data.get(key), dict)}
        usable |= {key: data[key] if isinstance(data.get(key), list) else [] for key in ("steps", "teardown")}
        header = ProcedureFile.model_construct(format=1, id="", title="", **usable)
    procedure = Procedure(document, header, mistakes=list(mistakes))
    for name, raw in header.parameters.items():
        location = ("parameters", name)
        key = procedure._name(name, location)
        procedure.parameters[key] = None
        try:
            given = raw if isinstance(raw, dict) else {"default": raw}
            procedure.parameters[key] = Parameter.read(given, document.below(location))
        except InputError as error:
            procedure._note(location, error)
    for name, role in procedure.roles.items():
        if role not in roles():
            procedure._note(("instruments", name), InputError(f"'{role}' is not a role.", suggest(role, roles())))
    procedure.steps = procedure.block(header.steps, ("steps",))
    procedure.teardown = procedure.block(header.teardown, ("teardown",))
    return procedure
