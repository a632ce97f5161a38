"""The reference pages, from the definitions that read the files."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Collection, Mapping
from typing import Any

from harmocal.files.schema import Schema
from harmocal.instruments.registry import drivers, roles_of
from harmocal.procedure.parameters import Parameter
from harmocal.reference.file_kinds import FILES
from harmocal.reference.schemas import Json, file_schemas, results_schema, schema_files, schema_of
from harmocal.results.policy import Policy
from harmocal.steps import step_kinds
from harmocal.steps.base import Role, Step
from harmocal.uncertainty.quantity import Quantity

_GENERATED = "<!-- Written by `harmocal reference`. Change the definitions, not this page. -->"
_TYPES_OF_PARTS = ("Quantity", "Gain", "int")
"""A field of a step's result is listed if its annotation holds one of these: formulas have a use for it."""


def _takes(schema: Json) -> str:
    """In words, what a key takes."""
    if "anyOf" in schema:
        return " or ".join(_takes(each) for each in schema["anyOf"] if each.get("type") != "null")
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if "enum" in schema:
        return ", ".join(f"`{each}`" for each in schema["enum"] if isinstance(each, str))
    if schema.get("type") == "array":
        return f"list of: {_takes(schema['items'])}" if schema.get("items") else "list"
    if schema.get("type") == "object":
        values = schema.get("additionalProperties")
        return f"names, each with: {_takes(values)}" if isinstance(values, dict) and values else "names and values"
    return str(schema.get("x-kind", "any"))


def _default(value: Any) -> str:
    if value in (None, "", []) or isinstance(value, dict):
        return ""
    return f"`{str(value).lower()}`" if isinstance(value, bool) else f"`{value}`"


def _table_of_keys(schema: Json, roles: Mapping[str, str] | None = None, leave_out: Collection[str] = ()) -> str:
    """`roles` are those of the keys that name instruments."""
    rows = ["| Key | Takes | Default | Meaning |", "|---|---|---|---|"]
    for key, described in schema["properties"].items():
        if key in leave_out:
            continue
        takes = f"instrument: `{roles[key]}`" if roles and key in roles else _takes(described)
        default = "required" if key in schema.get("required", ()) else _default(described.get("default"))
        meaning = " ".join(described.get("description", "").split())
        rows.append(f"| `{key}` | {takes} | {default} | {meaning} |")
    return "\n".join(rows)


def _page(title: str, paragraphs: list[str], definitions: Json) -> str:
    """It ends with the parts that its tables refer to."""
    parts = ["## Parts"]
    for name, schema in sorted(definitions.items()):
        parts.append(f"### {name}")
        if "description" in schema:
            parts.append(schema["description"])
        parts.append(_table_of_keys(schema))
    return "\n\n".join([f"{_GENERATED}\n# {title}", *paragraphs, *parts]) + "\n"


def _roles_needed(step: type[Step]) -> dict[str, str]:
    return {
        key: mark.needs for key, field in step.model_fields.items() for mark in field.metadata if isinstance(mark, Role)
    }


def _parts_of_result(step: type[Step]) -> list[str]:
    if not dataclasses.is_dataclass(step.gives) or step.gives is Quantity:
        return []
    types = {field.name: str(field.type) for field in dataclasses.fields(step.gives)}
    for name, member in vars(step.gives).items():
        if isinstance(member, property) and not name.startswith("_"):
            types[name] = str(member.fget.__annotations__.get("return"))
    return [part for part, kind in types.items() if any(name in kind for name in _TYPES_OF_PARTS)]


def _in_code(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def step_reference() -> str:
    """steps.md: the settings of each kind of step."""
    definitions: Json = {}
    paragraphs = ["Any value may be a formula. Defaults are in SI units."]
    for kind, step in step_kinds().items():
        table = _table_of_keys(schema_of(step, definitions), _roles_needed(step))
        paragraphs += [f"## {kind}", inspect.getdoc(step) or "", table]
        if step.shorthand:
            paragraphs.append(f"`{kind}: value` is short for `{step.shorthand}` alone.")
        parts = _parts_of_result(step)
        if parts:
            paragraphs.append(f"Parts of its result: {_in_code(parts)}.")
    return _page("Steps", paragraphs, definitions)


def file_reference() -> str:
    """keys.md: the keys of each kind of file, and of each driver."""
    definitions: Json = {}
    paragraphs = ["Defaults are in SI units."]
    models: dict[str, type[Schema]] = {
        **FILES,
        "parameter of a procedure": Parameter,
        "uncertainty of a procedure": Policy,
    }
    for title, model in models.items():
        table = _table_of_keys(schema_of(model, definitions))
        paragraphs += [f"## {title.capitalize()}", inspect.getdoc(model) or "", table]
    paragraphs.append("## Instruments of a bench")
    for name, driver in drivers().items():
        paragraphs += [
            f"### Driver `{name}`",
            f"{driver.title}. Roles: {_in_code(sorted(roles_of(driver)))}.",
            _table_of_keys(schema_of(driver.Config, definitions), leave_out=["driver"]),
        ]
    return _page("Keys of the files", paragraphs, definitions)


def reference_files() -> dict[str, bytes]:
    """All that `harmocal reference` writes, by its path in the folder."""
    pages = {"steps.md": step_reference().encode(), "keys.md": file_reference().encode()}
    return pages | schema_files(file_schemas() | {"results": results_schema()})
