"""JSON Schemas for editors, and the reference pages, from the definitions that read the files."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Iterator
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from harmocal.budgets.model import BudgetFile
from harmocal.certificate.rendering.wording import LanguageFile
from harmocal.files.schema import Schema
from harmocal.instruments.drivers.scpi import CommandsFile
from harmocal.instruments.registry import drivers, roles, roles_of
from harmocal.laboratory.bench import BenchFile
from harmocal.laboratory.job import Job
from harmocal.procedure.parameters import Parameter
from harmocal.procedure.tree import ProcedureFile
from harmocal.results.policy import Policy
from harmocal.steps import step_kinds
from harmocal.steps.base import Role
from harmocal.steps.comparison.limits_file import LimitsFile
from harmocal.steps.sampling.load_recording import DigitiserFile
from harmocal.steps.sources.waveform_file import WaveformFile
from harmocal.uncertainty.quantity import Quantity

Json = dict[str, Any]
FILES: dict[str, type[Schema]] = {
    "procedure": ProcedureFile,
    "bench": BenchFile,
    "job": Job,
    "budget": BudgetFile,
    "waveform": WaveformFile,
    "digitiser": DigitiserFile,
    "commands": CommandsFile,
    "limits": LimitsFile,
    "language": LanguageFile,
}
_FORMULA = {"type": "string", "pattern": "^="}
_SCALAR = {"type": ["string", "number", "boolean"]}
# What may be written as a lone value, or as a list, in place of its keys.
_SHORTHANDS: dict[str, Json] = {
    "Stated": {"type": ["string", "number", "array"]},
    "Line": {"type": ["string", "number"]},
    "Query": {"type": "string"},
    "Coefficient": {"type": "array"},
    "Parameter": {"type": ["string", "number", "boolean", "array"]},
}


class _Generator(GenerateJsonSchema):
    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def literal_schema(self, schema: Any) -> Json:
        """An editor reads `2` as a number, where harmocal reads text."""
        return {"enum": [*schema["expected"], *(int(each) for each in schema["expected"] if str(each).isdecimal())]}


def _schema(model: type[Schema], definitions: Json) -> Json:
    schema = model.model_json_schema(schema_generator=_Generator)
    definitions.update(schema.pop("$defs", {}))
    return schema


def _loosened(node: Any, formulas: bool) -> Any:
    """Allow the short forms and, in a procedure, a formula for any value."""
    if isinstance(node, list):
        return [_loosened(each, formulas) for each in node]
    if not isinstance(node, dict):
        return node
    node = {key: each if key in ("default", "enum") else _loosened(each, formulas) for key, each in node.items()}
    if formulas and node.get("type") == "object" and "properties" in node:
        for key, each in node["properties"].items():
            node["properties"][key] = {"description": each.get("description", ""), "anyOf": [each, _FORMULA]}
    if formulas and isinstance(node.get("items"), dict):
        node["items"] = {"anyOf": [node["items"], _FORMULA]}
    title = node.get("title")
    return {"anyOf": [node, _SHORTHANDS[title]]} if isinstance(title, str) and title in _SHORTHANDS else node


def _object(required: list[str], **properties: Any) -> Json:
    named = {key.rstrip("_"): value for key, value in properties.items()}
    return {"type": "object", "properties": named, "required": required, "additionalProperties": False}


def _procedure(schema: Json, definitions: Json) -> None:
    inner: Json = {}
    steps = {"type": "array", "items": {"$ref": "#/$defs/Step"}}
    common = {"as_": {"type": "string"}, "when": _SCALAR, "title": _SCALAR}
    choices = [
        _object(
            ["for_each", "in", "steps"],
            for_each={"type": "string"},
            in_={"type": ["array", "string"]},
            steps=steps,
            **common,
        ),
        _object(["if", "then"], if_=_SCALAR, then=steps, else_=steps),
        _object(["call"], call={"type": "string"}, with_={"type": "object"}, instruments={"type": "object"}, **common),
        _object(["let"], let={"type": "object"}, when=_SCALAR),
    ]
    for kind, step in step_kinds().items():
        settings = _loosened(_schema(step, inner), formulas=True)
        settings = (
            {"description": settings["description"], "anyOf": [settings, _SCALAR]} if step.shorthand else settings
        )
        choices.append(_object([kind], **{kind: settings}, certificate=_SCALAR, **common))
    schema["properties"] |= {
        "steps": steps,
        "teardown": steps,
        "uncertainty": _loosened(_schema(Policy, inner), formulas=True),
    }
    schema["properties"]["parameters"]["additionalProperties"] = _loosened(_schema(Parameter, inner), formulas=False)
    schema["properties"]["instruments"]["additionalProperties"] = {
        "enum": [f"{word}{role}" for word in ("", "optional ") for role in sorted(roles())]
    }
    definitions |= _loosened(inner, formulas=True) | {"Step": {"anyOf": choices}}


def json_schemas() -> dict[str, Json]:
    """By the kind of file. They include what other installed packages add."""
    schemas = {}
    for kind, model in FILES.items():
        definitions: Json = {}
        schema = _schema(model, definitions)
        if kind == "bench":
            choices = [_schema(driver.Config, definitions) for driver in drivers().values()]
            for name, choice in zip(drivers(), choices, strict=True):
                choice["properties"]["driver"] = {"const": name}
            schema["properties"]["instruments"]["additionalProperties"] = {"anyOf": choices}
        schema, definitions = _loosened(schema, formulas=False), _loosened(definitions, formulas=False)
        if kind == "procedure":
            _procedure(schema, definitions)
        schemas[kind] = {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "$defs": definitions}
    return schemas


def _kind(schema: Json) -> str:
    if "anyOf" in schema:
        return " or ".join(_kind(each) for each in schema["anyOf"] if each.get("type") != "null")
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if "enum" in schema:
        return ", ".join(f"`{each}`" for each in schema["enum"] if isinstance(each, str))
    if schema.get("type") == "array":
        return f"list of: {_kind(schema['items'])}" if schema.get("items") else "list"
    if schema.get("type") == "object":
        values = schema.get("additionalProperties")
        return f"names, each with: {_kind(values)}" if isinstance(values, dict) and values else "names and values"
    return str(schema.get("x-kind", "any"))


def _keys(schema: Json, model: type[Schema] | None = None, leave_out: tuple[str, ...] = ()) -> Iterator[str]:
    yield from ("| Key | Takes | Default | Meaning |", "|---|---|---|---|")
    for key, each in schema["properties"].items():
        marks = model.model_fields[key].metadata if model else ()
        kind = next((f"instrument: `{mark.needs}`" for mark in marks if isinstance(mark, Role)), _kind(each))
        default = each.get("default")
        shown = (
            ""
            if default in (None, "", [], {}) or isinstance(default, dict)
            else f"`{str(default).lower() if isinstance(default, bool) else default}`"
        )
        if key not in leave_out:
            meaning = " ".join(each.get("description", "").split())
            yield f"| `{key}` | {kind} | {'required' if key in schema.get('required', ()) else shown} | {meaning} |"
    yield ""


def _parts(definitions: Json) -> Iterator[str]:
    yield from ("## Parts", "")
    for name, schema in sorted(definitions.items()):
        yield from (
            f"### {name}",
            "",
            *([schema["description"], ""] if "description" in schema else ()),
            *_keys(schema),
        )


_GENERATED = "<!-- Written by `harmocal reference`. Change the definitions, not this page. -->"


def step_reference() -> str:
    definitions: Json = {}
    lines = [_GENERATED, "# Steps", "", "Any value may be a formula. Defaults are in SI units.", ""]
    for kind, step in step_kinds().items():
        lines += [f"## {kind}", "", inspect.getdoc(step) or "", "", *_keys(_schema(step, definitions), step)]
        if step.shorthand:
            lines += [f"`{kind}: value` is short for `{step.shorthand}` alone.", ""]
        if dataclasses.is_dataclass(step.gives) and step.gives is not Quantity:
            parts = [
                f"`{each.name}`"
                for each in dataclasses.fields(step.gives)
                if any(t in str(each.type) for t in ("Quantity", "Gain", "int"))
            ]
            lines += [f"Parts of its result: {', '.join(parts)}.", ""] if parts else []
    return "\n".join([*lines, *_parts(definitions)])


def file_reference() -> str:
    definitions: Json = {}
    lines = [_GENERATED, "# Keys of the files", "", "Defaults are in SI units.", ""]
    models: dict[str, type[Schema]] = {
        **FILES,
        "parameter of a procedure": Parameter,
        "uncertainty of a procedure": Policy,
    }
    for title, model in models.items():
        lines += [f"## {title.capitalize()}", "", inspect.getdoc(model) or "", "", *_keys(_schema(model, definitions))]
    lines += ["## Instruments of a bench", ""]
    for name, driver in drivers().items():
        lines += [
            f"### Driver `{name}`",
            "",
            f"{driver.title}. Roles: {', '.join(f'`{r}`' for r in sorted(roles_of(driver)))}.",
            "",
        ]
        lines += _keys(_schema(driver.Config, definitions), leave_out=("driver",))
    return "\n".join([*lines, *_parts(definitions)])
