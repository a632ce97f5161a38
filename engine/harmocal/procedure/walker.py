"""Going through a procedure's tree: its steps, loops, branches and calls.

Checking and running are the same walk. They differ in what they do at a step and with a mistake.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

from harmocal.errors import InputError, Mistakes, suggest
from harmocal.files.document import KeyPath
from harmocal.files.schema import Schema, describe
from harmocal.instruments.config import OutputLimits
from harmocal.instruments.registry import drivers, roles_of
from harmocal.instruments.station import BenchInstrument
from harmocal.laboratory.job import NO_JOB
from harmocal.pending import Pending, Undecided
from harmocal.procedure.nodes import Action, Branch, Call, Let, Loop, Node, defined_by
from harmocal.procedure.setup import Given, Setup
from harmocal.procedure.tree import Procedure, read_procedure
from harmocal.procedure.values import Frame, Resolver
from harmocal.results.policy import Policy
from harmocal.results.terms import StepStatus
from harmocal.steps.base import Context, Role, Step
from harmocal.uncertainty.quantity import Quantity

# Far beyond any calibration. They make a slip in a loop or a call end in a message, and soon.
MOST_ITEMS = 10_000
"""In one loop."""
MOST_STEPS = 20_000
"""In a whole run, with every loop counted out."""
MOST_CALLS = 10
"""One within another."""


class TooLong(InputError):
    """Ends a check at once, where other mistakes are only noted."""


def _is_schema(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Schema)


def _fills(role: str, needed: str) -> bool:
    """Whether every instrument that fills one role fills another."""
    return all(needed in roles for roles in map(roles_of, drivers().values()) if role in roles)


class Walker(Resolver, ABC):
    """One walk through one procedure."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.policy = Policy()
        self.parameters: dict[str, Any] = {}
        self._shared: dict[Any, Any] = {}
        self._called: dict[str, Procedure] = {}
        self._nodes_walked = 0

    @abstractmethod
    def perform(self, step: Step, node: Action, frame: Frame, context: Context) -> Any:
        """Do a step, and give its value."""

    def undecided(self, node: Action, settings: Mapping[str, Any], frame: Frame, context: Context) -> Any:
        """Stands for the value of a step whose settings only a run will know."""
        return Pending.of(node.step.gives)

    def passed_over(self, nodes: Sequence[Node], frame: Frame, status: StepStatus) -> None:
        """These were skipped, or not reached."""

    def start(self) -> Frame:
        """The outermost frame. This also settles the run's parameters and its policy."""
        setup = self.setup
        # A procedure that is checked alone may yet be given any job.
        job = (setup.job or NO_JOB).scope() if setup.job or setup.bench else Pending()
        frame = Frame(procedure=setup.procedure, scope={"job": job}, instruments=setup.instruments)
        self._enter(frame, setup.given)
        self.parameters = {name: frame.scope[name] for name in setup.procedure.parameters}
        place = frame.procedure.document.below(("uncertainty",))
        resolved = self.resolve(frame.procedure.header.uncertainty, frame, ("uncertainty",))
        settings = {key: value for key, value in resolved.items() if value is not None}
        self.policy = self.attempt(place(()), lambda: Policy.read(settings, place), self.policy)
        return frame

    def _enter(self, frame: Frame, given: Mapping[str, Given]) -> None:
        on_bench = {name: name in frame.instruments for name in frame.procedure.roles}
        frame.scope["fitted"] = on_bench if self.setup.bench else Pending()
        self.bind_parameters(frame, given)

    def whole(self, frame: Frame) -> None:
        """A procedure's steps and its teardown."""
        self.block(frame.procedure.steps, frame)
        self.block(frame.procedure.teardown, frame)

    def block(self, nodes: Sequence[Node], frame: Frame) -> None:
        """A list of steps."""
        for index, node in enumerate(nodes):
            try:
                self._node(node, frame)
            except BaseException:
                self.passed_over(nodes[index + 1 :], frame, StepStatus.NOT_RUN)
                raise

    def _node(self, node: Node, frame: Frame) -> None:
        self._nodes_walked += 1
        if self._nodes_walked > MOST_STEPS:
            cause = f"The run would take over {MOST_STEPS} steps."
            raise TooLong(cause, "Split it into several.", frame.place(node.location))
        wanted = True if node.when is None else self.truth(node.when, frame, node.at("when"))
        if isinstance(wanted, Pending):
            frame = replace(frame, certain=False)
        value: Any = None
        if not wanted:
            self._skip([node], frame)
        elif isinstance(node, Action):
            value = self._action(node, frame)
        elif isinstance(node, Loop):
            value = self._loop(node, frame)
        elif isinstance(node, Call):
            value = self._call(node, frame)
        elif isinstance(node, Branch):
            self._branch(node, frame)
        elif isinstance(node, Let):
            self._let(node, frame)
        else:
            value = Pending()
        if node.name:
            frame.scope[node.name] = value

    def _skip(self, nodes: Sequence[Node], frame: Frame) -> None:
        self.passed_over(nodes, frame, StepStatus.SKIPPED)
        for name in defined_by(nodes):
            frame.scope.setdefault(name, None)

    def _let(self, node: Let, frame: Frame) -> None:
        for name, raw in node.values.items():
            location = node.at("let", name)
            if name in frame.outside:  # a running total or a flag would keep its first value, and look right
                cause = f"'{name}' was named outside the loop, and a round cannot change it."
                remedy = "Use another name. To combine the rounds, name the loop with 'as', as in =sum(rounds.x)."
                self.mistake(InputError(cause, remedy, frame.place(location)))
            frame.scope[name] = self.value(raw, frame, location)

    def _branch(self, node: Branch, frame: Frame) -> None:
        condition = self.truth(node.condition, frame, node.at("if"))
        if isinstance(condition, Pending):
            for side in (node.then, node.otherwise):
                self.block(side, replace(frame, scope=dict(frame.scope), certain=False))
            frame.scope.update(dict.fromkeys(defined_by([node]), Pending()))
        elif condition:
            self._skip(node.otherwise, frame)
            self.block(node.then, frame)
        else:
            self._skip(node.then, frame)
            self.block(node.otherwise, frame)

    def _loop(self, node: Loop, frame: Frame) -> list[dict[str, Any]] | Pending:
        items = self.attempt(frame.place(node.at("in")), lambda: self._items(node, frame))
        if isinstance(items, Pending):
            self._round(node, frame, 0, Pending())
            return Pending(list)
        return [self._round(node, frame, index, item) for index, item in enumerate(items)]

    def _items(self, node: Loop, frame: Frame) -> list[Any] | Pending:
        items = self.value(node.items, frame, node.at("in"))
        if isinstance(items, Pending):
            return items
        if not isinstance(items, list | Quantity):
            cause = f"'in' needs a list, not {describe(items)}."
            raise InputError(cause, "Write [a, b, c], or a formula that gives a list.")
        if len(items) > MOST_ITEMS:
            cause = f"A loop may have {MOST_ITEMS} items at most, not {len(items)}."
            raise InputError(cause, "Split it into several runs.")
        return list(items)

    def _round(self, node: Loop, frame: Frame, index: int, item: Any) -> dict[str, Any]:
        """Gives the names that the round defined."""
        scope = {**frame.scope, node.variable: item}
        prefix = f"{frame.prefix}{node.label}[{index}]."
        inner = replace(frame, scope=scope, prefix=prefix, outside=frozenset(frame.scope))
        title = self.text(node.title, inner, node.at("title")) or f"{node.variable.capitalize()} {index + 1}"
        self.block(node.body, replace(inner, group=frame.subgroup(title)))
        return {name: scope[name] for name in (node.variable, *defined_by(node.body))}

    def _call(self, node: Call, frame: Frame) -> Any:
        callers = (*frame.callers, frame.procedure.document.source.name)
        callee = self.attempt(frame.place(node.location), lambda: self._callee(node, frame, callers))
        if isinstance(callee, Pending):
            return callee
        instruments = self._instruments_for(callee, node, frame)
        given = {}
        for name, raw in node.arguments.items():
            location = node.at("with", name)
            given[name] = Given(self.resolve(raw, frame, location), frame.place(location))
        inner = Frame(
            procedure=callee,
            scope={"job": frame.scope.get("job")},
            instruments=instruments,
            prefix=f"{frame.prefix}{node.label}.",
            group=frame.subgroup(self.text(node.title, frame, node.at("title"))),
            callers=callers,
            certain=frame.certain,
        )
        self._enter(inner, given)
        self.whole(inner)
        if callee.header.outputs is None:
            return {name: inner.scope.get(name) for name in defined_by(callee.steps)}
        return self.value(callee.header.outputs, inner, ("outputs",))

    def _callee(self, node: Call, frame: Frame, callers: Sequence[str]) -> Procedure:
        source = self.setup.library.open(node.procedure, "procedure", frame.procedure.document.source)
        if source.name in callers or len(callers) > MOST_CALLS:
            raise InputError(f"'{node.procedure}' calls itself, or calls are over {MOST_CALLS} deep.", "Use a loop.")
        if source.name not in self._called:
            callee = read_procedure(source)
            self._called[source.name] = callee
            if callee.mistakes:
                self.mistake(Mistakes(callee.mistakes))
        return self._called[source.name]

    def _instruments_for(self, callee: Procedure, node: Call, frame: Frame) -> dict[str, BenchInstrument]:
        """The caller's instruments, by the callee's names for them."""
        for name in node.instruments:
            if name not in callee.roles:
                cause = f"'{node.procedure}' has no instrument '{name}'."
                self.mistake(InputError(cause, suggest(name, callee.roles), frame.place(node.at("instruments", name))))
        instruments = {}
        for name, role in callee.roles.items():
            offered = name in node.instruments or name in frame.procedure.roles
            if name in callee.optional and not offered:
                continue
            own = self._instrument(node.instruments.get(name, name), role, frame, node.at("instruments", name))
            if own in frame.instruments:
                instruments[name] = frame.instruments[own]
        return instruments

    def _instrument(self, given: Any, needed: str, frame: Frame, location: KeyPath) -> str:
        """The name, checked to be that of one of the procedure's instruments in the role that is needed."""
        if isinstance(given, Pending):
            return ""
        name = str(given)
        declared = frame.procedure.roles
        if name not in declared:
            cause = f"'{name}' is not among the procedure's instruments."
            self.mistake(InputError(cause, suggest(name, declared), frame.place(location)))
        elif not _fills(declared[name], needed):
            cause = f"A {needed} is needed here, and '{name}' is a {declared[name]}."
            self.mistake(InputError(cause, "Name another instrument.", frame.place(location)))
        return name

    def _action(self, node: Action, frame: Frame) -> Any:
        settings = self.settings(node, frame)
        self._check_instruments(settings, node.step, frame, node.at(node.step.kind))
        bench = self.setup.bench
        place = frame.procedure.document.below(node.at(node.step.kind))
        context = Context(
            step=frame.prefix + node.label,
            today=self.setup.today,
            policy=self.policy,
            scope=frame.scope,
            instruments=frame.instruments,
            limits=bench.file.limits if bench else OutputLimits(),
            library=self.setup.library,
            procedure=frame.procedure.document.source,
            place=place,
            shared=self._shared,
            methods=self.setup.methods,
        )

        def read_and_perform() -> Any:
            try:
                step = node.step.read_in_context(settings, context)
            except Undecided:
                return self.undecided(node, settings, frame, context)
            return self.perform(step, node, frame, context)

        return self.attempt(place(()), read_and_perform, Pending.of(node.step.gives))

    def _check_instruments(self, settings: dict[str, Any], model: type[Schema], frame: Frame, at: KeyPath) -> None:
        """Check the settings that name instruments, and drop any that names an optional one which the bench lacks."""
        absent = frame.procedure.optional - frame.instruments.keys() if self.setup.bench else set()
        for key, field in model.model_fields.items():
            given = settings.get(key)
            role = next((mark for mark in field.metadata if isinstance(mark, Role)), None)
            entry = next((kind for kind in get_args(field.annotation) if _is_schema(kind)), None)
            if role and isinstance(given, list):
                names = [self._instrument(each, role.needs, frame, (*at, key, n)) for n, each in enumerate(given)]
                settings[key] = [each for each, name in zip(given, names, strict=True) if name not in absent]
            elif role and given is not None:
                if self._instrument(given, role.needs, frame, (*at, key)) in absent:
                    del settings[key]
            elif entry and isinstance(given, list):
                # Copies, since the entries may be a parameter's value.
                settings[key] = [dict(each) if isinstance(each, dict) else each for each in given]
                for n, each in enumerate(settings[key]):
                    if isinstance(each, dict):
                        self._check_instruments(each, entry, frame, (*at, key, n))
