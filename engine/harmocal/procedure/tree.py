"""A procedure file, read into a tree of steps, loops, branches and calls."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any, TypedDict, TypeVar

from pydantic import Field

from harmocal.errors import HarmocalError, InputError, suggest
from harmocal.files.document import Document, KeyPath, load_yaml
from harmocal.files.library import SourceFile
from harmocal.files.plugins import STEPS, NotInstalled
from harmocal.files.schema import AnyQuantity, Format, Schema, Text, describe, validate
from harmocal.formats import FILE_FORMAT
from harmocal.formulas import check_name
from harmocal.instruments.items import Analyser
from harmocal.instruments.registry import roles
from harmocal.procedure.nodes import Action, Branch, Call, Let, Loop, Node, actions
from harmocal.procedure.parameters import Parameter
from harmocal.steps import step_kinds
from harmocal.steps.base import Step

COMMON_KEYS = ("as", "when", "title")
CONTROL_KEYS = {
    "for_each": ("in", "steps", *COMMON_KEYS),
    "if": ("then", "else"),
    "call": ("with", "instruments", *COMMON_KEYS),
    "let": ("when",),
}
"""The keys that may stand beside each word of control."""
STEP_KEYS = (*COMMON_KEYS, "certificate")
"""And beside a kind of step."""
_OPTIONAL = "optional "
_PART_NAMES: dict[type, str] = {list: "a list of steps", dict: "keys and values", str: "a name"}
_LONGEST_QUOTE = 40
"""In characters. What stands where a kind of step should may be a whole paragraph."""
_NO_ITEM = "none"
_FIRST_RELEASE_ITEMS = {
    ("ac-voltage", "AC voltage of a sine generator"): "generator",
    ("generator-verification", "Harmonic content of an arbitrary waveform generator"): "generator",
    ("harmonic-analyser", "Calibration of a harmonic analyser"): "analyser",
    ("harmonic-power", "Power of distorted voltage and current"): "source",
    ("phase-meter", "Calibration of a counting phase meter"): "phase_meter",
    ("phase-shift", "Phase shift between the two channels of a generator"): "generator",
}
"""By id and title. Laboratories have approved copies of these, from before a procedure could name its item."""

Part = TypeVar("Part", list[Any], dict[str, Any], str)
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
    item: Text | None = None
    """Which of the instruments is calibrated, or `none`. The job's maker, model and serial number must be its own."""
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
class Procedure:
    """What could be read of a file, and the mistakes in the rest."""

    document: Document
    header: ProcedureFile
    parameters: dict[str, Parameter | None]
    """None for one that could not be read."""
    steps: list[Node]
    teardown: list[Node]
    mistakes: list[HarmocalError]

    @property
    def roles(self) -> dict[str, str]:
        """The role of each instrument, by the procedure's name for it."""
        return _roles_in(self.header)

    @property
    def optional(self) -> set[str]:
        """The names of the instruments that may be missing."""
        return {name for name, role in self.header.instruments.items() if str(role).startswith(_OPTIONAL)}

    @property
    def item(self) -> str | None:
        """The name of the instrument that is calibrated, if the file gives it or leaves no doubt of it."""
        header = self.header
        name = header.item or _FIRST_RELEASE_ITEMS.get((header.id, header.title)) or self._judged_analyser()
        return name if name in self.roles else None

    def _judged_analyser(self) -> str | None:
        """Its only analyser, if it reports the errors of an analyser on the certificate."""
        analysers = [name for name, role in self.roles.items() if role == Analyser.role]
        steps = [node for node in actions(self.steps) if isinstance(node, Action)]
        judged = any(node.step.kind == "compare_analyser" and node.on_certificate is True for node in steps)
        return analysers[0] if judged and len(analysers) == 1 else None


def _roles_in(header: ProcedureFile) -> dict[str, str]:
    return {name: str(role).removeprefix(_OPTIONAL).strip() for name, role in header.instruments.items()}


def read_procedure(source: SourceFile) -> Procedure:
    """Raises only if the file is no YAML. Other mistakes are collected."""
    return _Reader(load_yaml(source)).procedure()


class _NodeFields(TypedDict):
    location: KeyPath
    label: str
    name: str | None
    when: Any
    title: str | None


class _Reader:
    """Reads on past each mistake, so that one check can report them all."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._mistakes: list[HarmocalError] = []
        self._nodes_read = 0
        self._keys_beside = {**CONTROL_KEYS, **dict.fromkeys(step_kinds(), STEP_KEYS)}

    def procedure(self) -> Procedure:
        header = self._header()
        parameters = {}
        for name, raw in header.parameters.items():
            location = ("parameters", name)
            key = self._name(name, location)
            parameters[key] = self._parameter(raw, location)
        for name, role in _roles_in(header).items():
            if role not in roles():
                self._note(("instruments", name), InputError(f"'{role}' is not a role.", suggest(role, roles())))
        if header.item not in (None, _NO_ITEM, *header.instruments):
            cause = f"'{header.item}' is not among the procedure's instruments."
            self._note(("item",), InputError(cause, suggest(header.item or "", [*header.instruments, _NO_ITEM])))
        return Procedure(
            document=self._document,
            header=header,
            parameters=parameters,
            steps=self._block(header.steps, ("steps",)),
            teardown=self._block(header.teardown, ("teardown",)),
            mistakes=self._mistakes,
        )

    def _note(self, location: KeyPath, error: InputError) -> None:
        self._mistakes.append(error.at(self._document.place(location)))

    def _header(self) -> ProcedureFile:
        try:
            return validate(ProcedureFile, self._document)
        except InputError as error:
            self._mistakes.append(error)

        def usable(key: str, kind: type) -> Any:
            value = self._document.data.get(key)
            return value if isinstance(value, kind) else kind()

        return ProcedureFile.model_construct(
            format=FILE_FORMAT,
            id="",
            title="",
            parameters=usable("parameters", dict),
            instruments=usable("instruments", dict),
            steps=usable("steps", list),
            teardown=usable("teardown", list),
        )

    def _parameter(self, raw: Any, location: KeyPath) -> Parameter | None:
        keys = raw if isinstance(raw, dict) else {"default": raw}
        try:
            return Parameter.read(keys, self._document.below(location))
        except InputError as error:
            self._note(location, error)
            return None

    def _name(self, value: Any, location: KeyPath) -> str:
        try:
            return check_name(str(value))
        except InputError as error:
            self._note(location, error)
            return str(value)

    def _part(
        self, raw: dict[str, Any], key: str, kind: type[Part], location: KeyPath, *, required: bool = True
    ) -> Part:
        """The value of a key, or an empty one if it is not of this kind."""
        value = raw.get(key)
        if isinstance(value, kind):
            return value
        if required or value is not None:
            cause = f"'{key}' needs {_PART_NAMES[kind]}, not {describe(value)}."
            self._note((*location, key), InputError(cause, "Check its indentation."))
        return kind()

    def _block(self, items: list[Any], location: KeyPath) -> list[Node]:
        nodes = [self._node(raw, (*location, index)) for index, raw in enumerate(items)]
        names = set()
        for node in nodes:
            if node.name and node.name in names:
                self._note(node.at("as"), InputError(f"Another step is named '{node.name}'.", "Rename one."))
            names.add(node.name)
        return nodes

    def _body(self, raw: dict[str, Any], key: str, location: KeyPath, *, required: bool = True) -> list[Node]:
        return self._block(self._part(raw, key, list, location, required=required), (*location, key))

    def _node(self, raw: Any, location: KeyPath) -> Node:
        self._nodes_read += 1
        if not isinstance(raw, dict):  # a bare word, as in "- switch_off"
            raw = {str(raw): None}
        kind = next((key for key in raw if key in self._keys_beside), None)
        fields = self._common_fields(raw, kind or "step", location)
        if kind is None:
            self._note_unknown_kind(raw, location)
            return Node(**fields)
        self._note_stray_keys(raw, kind, location)
        match kind:
            case "for_each":
                variable = self._name(self._part(raw, kind, str, location) or "item", (*location, kind))
                return Loop(**fields, variable=variable, items=raw.get("in"), body=self._body(raw, "steps", location))
            case "if":
                then = self._body(raw, "then", location)
                otherwise = self._body(raw, "else", location, required=False)
                return Branch(**fields, condition=raw[kind], then=then, otherwise=otherwise)
            case "call":
                return Call(
                    **fields,
                    arguments=self._part(raw, "with", dict, location, required=False),
                    instruments=self._part(raw, "instruments", dict, location, required=False),
                    procedure=self._part(raw, kind, str, location),
                )
            case "let":
                given = self._part(raw, kind, dict, location)
                values = {self._name(key, (*location, kind, key)): value for key, value in given.items()}
                return Let(**fields, values=values)
        step = step_kinds()[kind]
        settings = self._settings(raw, kind, step, location)
        return Action(**fields, step=step, settings=settings, on_certificate=raw.get("certificate", True))

    def _common_fields(self, raw: dict[str, Any], kind: str, location: KeyPath) -> _NodeFields:
        name = None if raw.get("as") is None else self._name(raw["as"], (*location, "as"))
        return _NodeFields(
            location=location,
            label=name or f"{kind}-{self._nodes_read}",
            name=name,
            when=raw.get("when"),
            title=None if raw.get("title") is None else str(raw["title"]),
        )

    def _settings(self, raw: dict[str, Any], kind: str, step: type[Step], location: KeyPath) -> dict[str, Any]:
        is_lone_value = raw[kind] is not None and not isinstance(raw[kind], dict)
        if step.shorthand and is_lone_value:
            return {step.shorthand: raw[kind]}
        return self._part(raw, kind, dict, location, required=False)

    def _note_unknown_kind(self, raw: dict[str, Any], location: KeyPath) -> None:
        word = next((key for key in raw if key not in STEP_KEYS), "")
        cause = f"'{word[:_LONGEST_QUOTE]}' is not a kind of step."
        self._note((*location, word), NotInstalled(cause, suggest(word, self._keys_beside), group=STEPS, name=word))

    def _note_stray_keys(self, raw: dict[str, Any], kind: str, location: KeyPath) -> None:
        allowed = self._keys_beside[kind]
        step = step_kinds().get(kind)
        for key in raw:
            if key == kind or key in allowed:
                continue
            if key in self._keys_beside:
                remedy = "Start a step of its own with '- '."
            elif step and key in step.model_fields:
                remedy = f"Indent it under '{kind}'."
            else:
                remedy = suggest(key, allowed)
            self._note((*location, key), InputError(f"'{key}' does not belong beside '{kind}'.", remedy))
