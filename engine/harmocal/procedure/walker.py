"""Going through a procedure's tree: scopes, formulas, loops, branches and calls.

Checking and running are the same walk. They differ in what they do at a step and with a mistake.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from harmocal.errors import HarmocalError, InputError, Mistakes, suggest
from harmocal.files.document import KeyPath
from harmocal.files.schema import describe, infer, read_truth
from harmocal.formulas import Formula, is_formula, normalise
from harmocal.formulas.text import render
from harmocal.instruments.config import OutputLimits
from harmocal.instruments.registry import drivers, roles_of
from harmocal.instruments.station import BenchInstrument
from harmocal.laboratory.job import NO_JOB
from harmocal.pending import Pending, Undecided
from harmocal.procedure.setup import Given, Setup
from harmocal.procedure.tree import Action, Branch, Call, Let, Loop, Node, Procedure, read_procedure
from harmocal.results.policy import Policy
from harmocal.results.terms import StepStatus
from harmocal.steps.base import Context, Role, Step
from harmocal.uncertainty.quantity import Quantity

MOST_ITEMS = 10_000
MOST_STEPS = 20_000
"""In a whole run, with every loop counted out."""
MOST_CALLS = 10
_parse = lru_cache(maxsize=4096)(Formula.parse)


@dataclass(frozen=True)
class Frame:
    procedure: Procedure
    scope: dict[str, Any]
    instruments: Mapping[str, BenchInstrument]
    prefix: str = ""
    group: str = ""
    """The title of the loop's point or of the call that the steps belong to."""
    callers: tuple[str, ...] = ()
    certain: bool = True
    """False where a check cannot tell that a run would come this way."""
    outside: frozenset[str] = frozenset()
    """In a loop, the names that were given before it."""

    def place(self, location: KeyPath) -> str:
        return self.procedure.document.place(location)


class TooLong(InputError):
    """Ends a check at once, where other mistakes are only noted."""


def fills(role: str, needed: str) -> bool:
    """Whether every instrument that fills one role fills another."""
    return all(needed in found for driver in drivers().values() if role in (found := roles_of(driver)))


class Walker(ABC):
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.policy = Policy()
        self.parameters: dict[str, Any] = {}
        self._shared: dict[Any, Any] = {}
        self._called: dict[str, Procedure] = {}
        self._walked = 0

    @abstractmethod
    def perform(self, step: Step, node: Action, frame: Frame, context: Context) -> Any:
        """Do a step, and give its value."""

    def mistake(self, error: HarmocalError, stand_in: Any = None) -> Any:
        """Stop; or note the mistake, and give something to go on with."""
        raise error

    def passed_over(self, nodes: Sequence[Node], frame: Frame, status: StepStatus) -> None:
        """These were skipped, or not reached."""

    def missing(self, name: str, place: str) -> None:
        raise InputError(
            f"The parameter '{name}' has no value.", f"Give it with --set {name}=... or in the job.", place
        )

    def attempt(self, place: str, action: Callable[[], Any], stand_in: Any = Pending()) -> Any:  # noqa: B008
        try:
            return action()
        except Undecided:
            return stand_in
        except HarmocalError as error:
            return self.mistake(error.at(place), stand_in)

    def resolve(self, raw: Any, frame: Frame, location: KeyPath) -> Any:
        """The value with each formula in it evaluated."""
        if isinstance(raw, dict):
            return {key: self.resolve(each, frame, (*location, key)) for key, each in raw.items()}
        if isinstance(raw, list):
            return [self.resolve(each, frame, (*location, index)) for index, each in enumerate(raw)]
        if not is_formula(raw):
            return raw
        return self.attempt(frame.place(location), lambda: _parse(raw).evaluate(frame.scope))

    def value(self, raw: Any, frame: Frame, location: KeyPath) -> Any:
        """As `resolve`, where no schema says what the rest means."""
        return self.resolve(self.attempt(frame.place(location), lambda: infer(raw)), frame, location)

    def truth(self, raw: Any, frame: Frame, location: KeyPath) -> bool | Pending:
        def read() -> bool:
            if isinstance(raw, str) and not is_formula(raw) and len(raw.split()) > 1:
                raise InputError(f"'{raw}' is text, not a condition.", f"Start a formula with =, as in ={raw}.")
            return read_truth(self.resolve(raw, frame, location))

        found: bool | Pending = self.attempt(frame.place(location), read)
        return found

    def text(self, raw: Any, frame: Frame, location: KeyPath) -> Any:
        return (
            self.attempt(frame.place(location), lambda: render(raw, frame.scope), "") if isinstance(raw, str) else raw
        )

    def enter(self, frame: Frame, given: Mapping[str, Given]) -> None:
        """Put the parameters into a new frame's scope."""
        parameters = frame.procedure.parameters
        fitted = {name: name in frame.instruments for name in frame.procedure.roles}
        frame.scope["fitted"] = fitted if self.setup.bench else Pending()
        given = {normalise(name): each for name, each in given.items()}
        for name in given.keys() - parameters.keys():
            cause = f"The procedure has no parameter '{name}'."
            self.mistake(InputError(cause, suggest(name, parameters), given[name][1]))
        for name, parameter in parameters.items():
            location = ("parameters", name, "default")
            frame.scope[name] = parameter.stand_in if parameter else Pending()
            if parameter is None:
                continue
            if name not in given and parameter.default is None and not parameter.optional:
                self.missing(name, frame.place(location))
                continue
            value, place = given.get(name) or (self.resolve(parameter.default, frame, location), frame.place(location))
            frame.scope[name] = self.attempt(place, lambda: parameter.convert(value), parameter.stand_in)  # noqa: B023

    def start(self) -> Frame:
        setup = self.setup
        job = setup.job.scope() if setup.job else NO_JOB.scope() if setup.bench else Pending()
        frame = Frame(setup.procedure, {"job": job}, setup.instruments)
        self.enter(frame, setup.given)
        self.parameters = {name: frame.scope[name] for name in setup.procedure.parameters}
        place = frame.procedure.document.below(("uncertainty",))
        policy = self.resolve(frame.procedure.header.uncertainty, frame, ("uncertainty",))
        policy = {key: value for key, value in policy.items() if value is not None}
        self.policy = self.attempt(place(()), lambda: Policy.read(policy, place), self.policy)
        return frame

    def block(self, nodes: Sequence[Node], frame: Frame) -> None:
        for index, node in enumerate(nodes):
            try:
                self._node(node, frame)
            except BaseException:
                self.passed_over(nodes[index + 1 :], frame, StepStatus.NOT_RUN)
                raise

    def _node(self, node: Node, frame: Frame) -> None:
        self._walked += 1
        if self._walked > MOST_STEPS:
            raise TooLong(
                f"The run would take over {MOST_STEPS} steps.", "Split it into several.", frame.place(node.location)
            )
        wanted = True if node.when is None else self.truth(node.when, frame, (*node.location, "when"))
        value: Any = None
        frame = replace(frame, certain=False) if isinstance(wanted, Pending) else frame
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
            for name, raw in node.values.items():
                self._let(name, raw, frame, (*node.location, "let", name))
        else:
            value = Pending()
        if node.name:
            frame.scope[node.name] = value

    def _let(self, name: str, raw: Any, frame: Frame, location: KeyPath) -> None:
        if name in frame.outside:  # a running total or a flag would keep its first value, and look right
            cause = f"'{name}' was named outside the loop, and a round cannot change it."
            remedy = "Use another name. To combine the rounds, name the loop with 'as', as in =sum(rounds.x)."
            self.mistake(InputError(cause, remedy, frame.place(location)))
        frame.scope[name] = self.value(raw, frame, location)

    def _skip(self, nodes: Sequence[Node], frame: Frame) -> None:
        self.passed_over(nodes, frame, StepStatus.SKIPPED)
        for name in defined_by(nodes):
            frame.scope.setdefault(name, None)

    def _branch(self, node: Branch, frame: Frame) -> None:
        condition = self.truth(node.condition, frame, (*node.location, "if"))
        if isinstance(condition, Pending):
            for side in (node.then, node.otherwise):
                self.block(side, replace(frame, scope=dict(frame.scope), certain=False))
            frame.scope.update(dict.fromkeys(defined_by([node]), Pending()))
        else:
            self._skip(node.otherwise if condition else node.then, frame)
            self.block(node.then if condition else node.otherwise, frame)

    def _items(self, node: Loop, frame: Frame) -> list[Any] | Pending:
        items = self.value(node.items, frame, (*node.location, "in"))
        if isinstance(items, Pending):
            return items
        if not isinstance(items, list | Quantity):
            raise InputError(
                f"'in' needs a list, not {describe(items)}.", "Write [a, b, c], or a formula that gives a list."
            )
        if len(items) > MOST_ITEMS:
            raise InputError(
                f"A loop may have {MOST_ITEMS} items at most, not {len(items)}.", "Split it into several runs."
            )
        return list(items)

    def _loop(self, node: Loop, frame: Frame) -> Any:
        items = self.attempt(frame.place((*node.location, "in")), lambda: self._items(node, frame))
        rounds = []
        for index, item in enumerate([items] if isinstance(items, Pending) else items):
            scope = {**frame.scope, node.variable: Pending() if item is items else item}
            inner = replace(
                frame, scope=scope, prefix=f"{frame.prefix}{node.label}[{index}].", outside=frozenset(frame.scope)
            )
            title = (
                self.text(node.title, inner, (*node.location, "title")) or f"{node.variable.capitalize()} {index + 1}"
            )
            self.block(node.body, replace(inner, group=", ".join(filter(None, (frame.group, title)))))
            rounds.append({name: scope[name] for name in (node.variable, *defined_by(node.body))})
        return Pending(list) if isinstance(items, Pending) else rounds

    def _callee(self, node: Call, frame: Frame) -> Procedure:
        source = self.setup.library.open(node.procedure, "procedure", frame.procedure.document.source)
        chain = (*frame.callers, frame.procedure.document.source.name)
        if source.name in chain or len(chain) > MOST_CALLS:
            raise InputError(f"'{node.procedure}' calls itself, or calls are over {MOST_CALLS} deep.", "Use a loop.")
        if source.name not in self._called:
            self._called[source.name] = read_procedure(source)
            if self._called[source.name].mistakes:
                self.mistake(Mistakes(self._called[source.name].mistakes))
        return self._called[source.name]

    def _call(self, node: Call, frame: Frame) -> Any:
        callee = self.attempt(frame.place(node.location), lambda: self._callee(node, frame))
        if isinstance(callee, Pending):
            return callee
        needs = callee.roles
        instruments: dict[str, BenchInstrument] = {}
        for name in node.instruments.keys() - needs.keys():
            place = frame.place((*node.location, "instruments", name))
            self.mistake(InputError(f"'{node.procedure}' has no instrument '{name}'.", suggest(name, needs), place))
        for name, role in needs.items():
            if name in callee.optional and name not in node.instruments and name not in frame.procedure.roles:
                continue
            own = self._instrument(node.instruments.get(name, name), role, frame, (*node.location, "instruments", name))
            instruments |= {name: frame.instruments[own]} if own in frame.instruments else {}
        at = (*node.location, "with")
        given = {
            name: (self.resolve(raw, frame, (*at, name)), frame.place((*at, name)))
            for name, raw in node.arguments.items()
        }
        title = self.text(node.title, frame, (*node.location, "title"))
        callers = (*frame.callers, frame.procedure.document.source.name)
        group = ", ".join(filter(None, (frame.group, title)))
        inner = Frame(
            callee,
            {"job": frame.scope.get("job")},
            instruments,
            f"{frame.prefix}{node.label}.",
            group,
            callers,
            frame.certain,
        )
        self.enter(inner, given)
        self.whole(inner)
        if callee.header.outputs is None:
            return {name: inner.scope.get(name) for name in defined_by(callee.steps)}
        return self.value(callee.header.outputs, inner, ("outputs",))

    def whole(self, frame: Frame) -> None:
        """A procedure's steps and its teardown."""
        self.block(frame.procedure.steps, frame)
        self.block(frame.procedure.teardown, frame)

    def _instrument(self, name: Any, needed: str, frame: Frame, location: KeyPath) -> str:
        declared = frame.procedure.roles
        if isinstance(name, Pending):
            return ""
        if str(name) not in declared:
            cause = f"'{name}' is not among the procedure's instruments."
            self.mistake(InputError(cause, suggest(str(name), declared), frame.place(location)))
        elif not fills(declared[name], needed):
            cause = f"A {needed} is needed here, and '{name}' is a {declared[name]}."
            self.mistake(InputError(cause, "Name another instrument.", frame.place(location)))
        return str(name)

    def _around_formulas(self, lines: Any, frame: Frame, location: KeyPath) -> Any:
        """A model's lines, with their settings evaluated and their own formulas left as they are."""
        if not isinstance(lines, dict):
            return lines
        return {
            name: {
                key: raw if key == "formula" else self.resolve(raw, frame, (*location, name, key))
                for key, raw in line.items()
            }
            if isinstance(line, dict)
            else line
            for name, line in lines.items()
        }

    def _action(self, node: Action, frame: Frame) -> Any:
        kind, location = node.step, (*node.location, node.step.kind)
        settings = {}
        for key, raw in node.settings.items():
            if key in kind.texts and not is_formula(raw):
                settings[key] = self.text(raw, frame, (*location, key))
            elif key in kind.verbatim:
                settings[key] = self._around_formulas(raw, frame, (*location, key))
            elif (value := self.resolve(raw, frame, (*location, key))) is not None:
                settings[key] = value
        for key, field in kind.model_fields.items():
            for role in (mark for mark in field.metadata if isinstance(mark, Role) and key in settings):
                name = self._instrument(settings[key], role.needs, frame, (*location, key))
                if self.setup.bench and name in frame.procedure.optional - frame.instruments.keys():
                    del settings[key]
        place, bench = frame.procedure.document.below(location), self.setup.bench
        limits = bench.file.limits if bench else OutputLimits()
        context = Context(
            frame.prefix + node.label,
            self.setup.today,
            self.policy,
            frame.scope,
            frame.instruments,
            limits,
            self.setup.library,
            frame.procedure.document.source,
            place,
            self._shared,
        )
        return self.attempt(
            place(()), lambda: self.perform(kind.read(settings, place), node, frame, context), Pending.of(kind.gives)
        )


def defined_by(nodes: Sequence[Node]) -> list[str]:
    """The names that these nodes put into their scope."""
    names = []
    for node in nodes:
        if isinstance(node, Branch):
            names += defined_by([*node.then, *node.otherwise])
        else:
            names += list(node.values) if isinstance(node, Let) else [node.name] if node.name else []
    return names


def actions(nodes: Sequence[Node]) -> list[Action | Call]:
    """The steps and calls in these nodes, at any depth."""
    found: list[Action | Call] = []
    for node in nodes:
        if isinstance(node, Action | Call):
            found.append(node)
        elif isinstance(node, Branch | Loop):
            found += actions(node.body if isinstance(node, Loop) else [*node.then, *node.otherwise])
    return found
