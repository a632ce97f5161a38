"""What a procedure brings with it, by its text: the procedures that it calls, and the limits that it names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from harmocal.errors import InputError
from harmocal.files.library import Library, SourceFile
from harmocal.formulas import Formula, is_formula, normalise
from harmocal.procedure.nodes import Action, Branch, Call, Let, Loop, Node
from harmocal.procedure.tree import Procedure, read_procedure

Texts = Mapping[str, set[str]]
"""For each name in a formula, the texts in the files that it could stand for."""


@dataclass
class Dependencies:
    procedures: dict[str, Procedure] = field(default_factory=dict)
    """The procedure itself and those that it calls at any depth, by their files' names."""
    limits: dict[str, SourceFile] = field(default_factory=dict)
    """By what the procedures call them."""

    def steps(self) -> Iterator[tuple[Procedure, Action]]:
        for procedure in self.procedures.values():
            yield from ((procedure, node) for node in _nodes(procedure) if isinstance(node, Action))


def _within(nodes: list[Node]) -> Iterator[Node]:
    for node in nodes:
        yield node
        if isinstance(node, Loop):
            yield from _within(node.body)
        elif isinstance(node, Branch):
            yield from _within([*node.then, *node.otherwise])


def _nodes(procedure: Procedure) -> Iterator[Node]:
    return _within([*procedure.steps, *procedure.teardown])


def _texts_of(raw: Any, known: Texts) -> set[str]:
    """Every text that a value could give. Too many do no harm: one that names no file of limits is passed over."""
    if isinstance(raw, list | dict):
        parts = raw.values() if isinstance(raw, dict) else raw
        return {text for part in parts for text in _texts_of(part, known)}
    if not is_formula(raw):
        return {str(raw)} if isinstance(raw, str) else set()
    try:
        formula = Formula.parse(raw)
    except InputError:
        return set()
    return formula.quoted_texts.union(*(known.get(name, set()) for name in formula.names))


def _collect(
    procedure: Procedure, given: Texts, library: Library, found: Dependencies, callers: tuple[str, ...]
) -> None:
    source = procedure.document.source
    found.procedures[source.name] = procedure
    known: dict[str, set[str]] = {}
    for name, parameter in procedure.parameters.items():
        own = _texts_of([parameter.default, *parameter.choices], known) if parameter else set()
        known[name] = own | given.get(name, set())
    for node in _nodes(procedure):
        if isinstance(node, Let):
            for name, raw in node.values.items():
                known[name] = known.get(name, set()) | _texts_of(raw, known)
        elif isinstance(node, Loop):
            known[node.variable] = _texts_of(node.items, known)
        elif isinstance(node, Action):
            for reference in _texts_of(node.settings.get(node.step.limits_file or ""), known):
                with suppress(InputError):
                    found.limits[reference] = library.open(reference, "limits", source)
        elif isinstance(node, Call):
            with suppress(InputError):  # the check reports it
                callee = library.open(node.procedure, "procedure", source)
                if callee.name not in (*callers, source.name):
                    arguments = {normalise(name): _texts_of(raw, known) for name, raw in node.arguments.items()}
                    _collect(read_procedure(callee), arguments, library, found, (*callers, source.name))


def dependencies_of(procedure: Procedure, library: Library) -> Dependencies:
    """Branches count whether a run would take them or not."""
    found = Dependencies()
    _collect(procedure, {}, library, found, ())
    return found
