"""JSON Schemas, from the definitions that read the files and write the results."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from harmocal.files.schema import Schema
from harmocal.instruments.registry import drivers, roles
from harmocal.procedure.parameters import Parameter
from harmocal.reference.docstrings import field_docstrings
from harmocal.reference.file_kinds import FILES
from harmocal.results.model import ReportedResult
from harmocal.results.policy import Policy
from harmocal.results.run import RunResults
from harmocal.steps import step_kinds
from harmocal.steps.base import Step
from harmocal.uncertainty.units import Unit

Json = dict[str, Any]
_NOT_IN_THE_FIRST_RELEASE = ("id", "role", "channel", "axis")
_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
_FORMULA = {"type": "string", "pattern": "^="}
_SCALAR = {"type": ["string", "number", "boolean"]}
_STRING = {"type": "string"}
_MAPPING = {"type": "object"}
_STEPS = {"type": "array", "items": {"$ref": "#/$defs/Step"}}
_KEYS_OF_ANY_STEP = {"as": _STRING, "when": _SCALAR, "title": _SCALAR}
_SHORTHANDS: dict[str, Json] = {
    "Stated": {"type": ["string", "number", "array"]},
    "Line": {"type": ["string", "number"]},
    "Query": {"type": "string"},
    "Coefficient": {"type": "array"},
    "Parameter": {"type": ["string", "number", "boolean", "array"]},
}
"""What may be written as a lone value, or as a list, in place of its keys."""


class _Described(GenerateJsonSchema):
    """Each key has its field's docstring, and no title."""

    ignored_warning_kinds = {"skipped-choice", "non-serializable-default"}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def encode_default(self, dft: Any) -> Any:
        return dft.symbol if isinstance(dft, Unit) else super().encode_default(dft)

    def model_schema(self, schema: Any) -> Json:
        described = super().model_schema(schema)
        for key, docstring in field_docstrings(schema["cls"]).items():
            if key in described.get("properties", ()):
                described["properties"][key].setdefault("description", docstring)
        return described


class _ForYaml(_Described):
    def literal_schema(self, schema: Any) -> Json:
        """An editor reads `2` as a number, where harmocal reads text."""
        choices = schema["expected"]
        numbers = [int(each) for each in choices if str(each).isdecimal()]
        return {"enum": [*choices, *numbers]}


def schema_of(model: type[Schema], definitions: Json) -> Json:
    """The schema of a model's own keys. Those of its parts are added to `definitions`."""
    schema = model.model_json_schema(schema_generator=_ForYaml)
    definitions.update(schema.pop("$defs", {}))
    return schema


def _loosened(node: Any, *, formulas: bool) -> Any:
    """Allow the short forms and, with `formulas`, a formula for any value."""
    if isinstance(node, list):
        return [_loosened(each, formulas=formulas) for each in node]
    if not isinstance(node, dict):
        return node
    loose = {
        key: value if key in ("default", "enum") else _loosened(value, formulas=formulas) for key, value in node.items()
    }
    if formulas:
        _allow_formulas(loose)
    title = loose.get("title")
    if isinstance(title, str) and title in _SHORTHANDS:
        return {"anyOf": [loose, _SHORTHANDS[title]]}
    return loose


def _allow_formulas(node: Json) -> None:
    if node.get("type") == "object" and "properties" in node:
        node["properties"] = {
            key: {"description": value.get("description", ""), "anyOf": [value, _FORMULA]}
            for key, value in node["properties"].items()
        }
    if isinstance(node.get("items"), dict):
        node["items"] = {"anyOf": [node["items"], _FORMULA]}


def _object(required: Json, optional: Json) -> Json:
    return {
        "type": "object",
        "properties": required | optional,
        "required": list(required),
        "additionalProperties": False,
    }


_CONTROL_STEPS = [
    _object({"for_each": _STRING, "in": {"type": ["array", "string"]}, "steps": _STEPS}, _KEYS_OF_ANY_STEP),
    _object({"if": _SCALAR, "then": _STEPS}, {"else": _STEPS}),
    _object({"call": _STRING}, {"with": _MAPPING, "instruments": _MAPPING, **_KEYS_OF_ANY_STEP}),
    _object({"let": _MAPPING}, {"when": _SCALAR}),
]


def _step(kind: str, step: type[Step], definitions: Json) -> Json:
    settings = _loosened(schema_of(step, definitions), formulas=True)
    if step.shorthand:
        settings = {"description": settings["description"], "anyOf": [settings, _SCALAR]}
    return _object({kind: settings}, {"certificate": _SCALAR, **_KEYS_OF_ANY_STEP})


def _add_steps(procedure: Json, definitions: Json) -> None:
    """A procedure's own model leaves its steps, parameters and policy to be read later."""
    parts: Json = {}
    steps = [_step(kind, step, parts) for kind, step in step_kinds().items()]
    keys = procedure["properties"]
    keys["steps"] = _STEPS
    keys["teardown"] = _STEPS
    keys["uncertainty"] = _loosened(schema_of(Policy, parts), formulas=True)
    keys["parameters"]["additionalProperties"] = _loosened(schema_of(Parameter, parts), formulas=False)
    needed = sorted(roles())
    keys["instruments"]["additionalProperties"] = {"enum": [*needed, *(f"optional {role}" for role in needed)]}
    definitions.update(_loosened(parts, formulas=True))
    definitions["Step"] = {"anyOf": [*_CONTROL_STEPS, *steps]}


def _add_instruments(bench: Json, definitions: Json) -> None:
    """A bench's own model leaves each instrument to its driver."""
    choices = []
    for name, driver in drivers().items():
        choice = schema_of(driver.Config, definitions)
        choice["properties"]["driver"] = {"const": name}
        choices.append(choice)
    bench["properties"]["instruments"]["additionalProperties"] = {"anyOf": choices}


def _file_schema(kind: str) -> Json:
    definitions: Json = {}
    schema = schema_of(FILES[kind], definitions)
    if kind == "bench":
        _add_instruments(schema, definitions)
    schema = _loosened(schema, formulas=False)
    definitions = _loosened(definitions, formulas=False)
    if kind == "procedure":
        _add_steps(schema, definitions)
    return {**_DIALECT, **schema, "$defs": definitions}


def file_schemas() -> dict[str, Json]:
    """For editors, by the kind of file. They include what other installed packages add."""
    return {kind: _file_schema(kind) for kind in FILES}


def results_schema() -> Json:
    """Of results.json. It allows unknown keys, since later versions add some."""
    schema = RunResults.model_json_schema(mode="serialization", schema_generator=_Described)
    definitions = schema.pop("$defs")
    result = definitions[ReportedResult.__name__]
    result["required"] = [key for key in result["required"] if key not in _NOT_IN_THE_FIRST_RELEASE]
    return {**_DIALECT, **schema, "$defs": definitions}


def schema_files(schemas: Mapping[str, Json]) -> dict[str, bytes]:
    """The content of each, by its path in a folder."""
    return {
        f"schemas/{kind}.schema.json": json.dumps(schema, indent=1, ensure_ascii=False).encode() + b"\n"
        for kind, schema in schemas.items()
    }
