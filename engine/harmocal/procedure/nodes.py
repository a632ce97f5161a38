"""The nodes of a procedure's tree. Their values are as the file has them, formulas and all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from harmocal.files.document import KeyPath
from harmocal.steps.base import Step


@dataclass(frozen=True, kw_only=True)
class Node:
    """An item of a list of steps. A bare `Node` stands for one that could not be read."""

    location: KeyPath
    label: str
    """Its name, or its kind and its number in the file."""
    name: str | None = None
    when: Any = None
    title: str | None = None

    def at(self, *keys: str) -> KeyPath:
        """The location of one of its keys."""
        return (*self.location, *keys)


@dataclass(frozen=True, kw_only=True)
class Action(Node):
    """A step of some kind."""

    step: type[Step]
    settings: dict[str, Any]
    on_certificate: Any = True


@dataclass(frozen=True, kw_only=True)
class Loop(Node):
    """`for_each`."""

    variable: str
    items: Any
    body: list[Node]


@dataclass(frozen=True, kw_only=True)
class Branch(Node):
    """`if`, `then` and `else`."""

    condition: Any
    then: list[Node]
    otherwise: list[Node]


@dataclass(frozen=True, kw_only=True)
class Call(Node):
    """`call`, of another procedure."""

    procedure: str
    arguments: dict[str, Any]
    instruments: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Let(Node):
    """`let`."""

    values: dict[str, Any]


def defined_by(nodes: Sequence[Node]) -> list[str]:
    """The names that these nodes put into their scope."""
    names = []
    for node in nodes:
        if isinstance(node, Branch):
            names += defined_by([*node.then, *node.otherwise])
        elif isinstance(node, Let):
            names += list(node.values)
        elif node.name:
            names.append(node.name)
    return names


def actions(nodes: Sequence[Node]) -> list[Action | Call]:
    """The steps and calls in these nodes, at any depth."""
    found: list[Action | Call] = []
    for node in nodes:
        if isinstance(node, Action | Call):
            found.append(node)
        elif isinstance(node, Loop):
            found += actions(node.body)
        elif isinstance(node, Branch):
            found += actions([*node.then, *node.otherwise])
    return found
