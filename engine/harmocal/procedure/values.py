"""The values in a procedure: its scopes, and the formulas, conditions, texts and parameters that are read in them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from harmocal.errors import HarmocalError, InputError, suggest
from harmocal.files.document import KeyPath
from harmocal.files.schema import infer, read_truth
from harmocal.formulas import Formula, is_formula, normalise
from harmocal.formulas.text import render
from harmocal.instruments.station import BenchInstrument
from harmocal.pending import Pending, Undecided
from harmocal.procedure.nodes import Action
from harmocal.procedure.parameters import Parameter
from harmocal.procedure.setup import Given
from harmocal.procedure.tree import Procedure

_FORMULAS_KEPT = 4096
"""More than any procedure has, so that a loop parses each of its formulas once."""
_parse = lru_cache(maxsize=_FORMULAS_KEPT)(Formula.parse)
_UNKNOWN = Pending()


@dataclass(frozen=True, kw_only=True)
class Frame:
    """Where a walk is: in which procedure, call and round of a loop, and what the names mean there."""

    procedure: Procedure
    scope: dict[str, Any]
    instruments: Mapping[str, BenchInstrument]
    prefix: str = ""
    """Of the ids of its steps."""
    group: str = ""
    """The title of the loop's point or of the call that the steps belong to."""
    callers: tuple[str, ...] = ()
    """The names of the files whose calls led here."""
    certain: bool = True
    """False where a check cannot tell that a run would come this way."""
    outside: frozenset[str] = frozenset()
    """In a loop, the names that were given before it."""

    def place(self, location: KeyPath) -> str:
        """The file and the line."""
        return self.procedure.document.place(location)

    def subgroup(self, title: str | None) -> str:
        """The group of the steps in a loop's round or a call that has this title."""
        return ", ".join(filter(None, (self.group, title)))


class Resolver:
    """Evaluates what a procedure's file holds. In a check, a value that only a run could give is `Pending`."""

    def mistake(self, error: HarmocalError, stand_in: Any = None) -> Any:
        """Stop; or note the mistake, and give something to go on with."""
        raise error

    def missing_parameter(self, error: InputError, frame: Frame) -> None:
        """A parameter has neither a value nor a default."""
        self.mistake(error)

    def attempt(self, place: str, action: Callable[[], Any], stand_in: Any = _UNKNOWN) -> Any:
        """What the action gives; or the stand-in, where that is undecided or is a mistake that is only noted."""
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
        inferred = self.attempt(frame.place(location), lambda: infer(raw))
        return self.resolve(inferred, frame, location)

    def truth(self, raw: Any, frame: Frame, location: KeyPath) -> bool | Pending:
        """Whether a condition holds."""

        def read() -> bool:
            if isinstance(raw, str) and not is_formula(raw) and len(raw.split()) > 1:
                raise InputError(f"'{raw}' is text, not a condition.", f"Start a formula with =, as in ={raw}.")
            return read_truth(self.resolve(raw, frame, location))

        found: bool | Pending = self.attempt(frame.place(location), read)
        return found

    def text(self, raw: Any, frame: Frame, location: KeyPath) -> Any:
        """Jinja2 text, filled in. Anything else is left as it is."""
        if not isinstance(raw, str):
            return raw
        return self.attempt(frame.place(location), lambda: render(raw, frame.scope), "")

    def settings(self, node: Action, frame: Frame) -> dict[str, Any]:
        """A step's settings. One whose formula gives none is left out, and so keeps its default."""
        step = node.step
        settings = {}
        for key, raw in node.settings.items():
            location = node.at(step.kind, key)
            if key in step.texts and not is_formula(raw):
                settings[key] = self.text(raw, frame, location)
            elif key in step.verbatim:
                settings[key] = self._model_lines(raw, frame, location)
            elif (value := self.resolve(raw, frame, location)) is not None:
                settings[key] = value
        return settings

    def _model_lines(self, lines: Any, frame: Frame, location: KeyPath) -> Any:
        """A model's lines, with their settings evaluated and their own formulas left as they are."""
        if not isinstance(lines, dict):
            return lines
        return {name: self._model_line(line, frame, (*location, name)) for name, line in lines.items()}

    def _model_line(self, line: Any, frame: Frame, location: KeyPath) -> Any:
        if not isinstance(line, dict):
            return line
        return {
            key: raw if key == "formula" else self.resolve(raw, frame, (*location, key)) for key, raw in line.items()
        }

    def bind_parameters(self, frame: Frame, given: Mapping[str, Given]) -> None:
        """Put the parameters into a new frame's scope, in order, since a default may use those above it."""
        parameters = frame.procedure.parameters
        given = {normalise(name): each for name, each in given.items()}
        for name, each in given.items():
            if name not in parameters:
                cause = f"The procedure has no parameter '{name}'."
                self.mistake(InputError(cause, suggest(name, parameters), each.place))
        for name, parameter in parameters.items():
            if parameter is None:
                frame.scope[name] = Pending()
            else:
                self._bind(name, parameter, given.get(name), frame)

    def _bind(self, name: str, parameter: Parameter, given: Given | None, frame: Frame) -> None:
        frame.scope[name] = parameter.stand_in
        if given is None:
            location = ("parameters", name, "default")
            place = frame.place(location)
            if parameter.default is None and not parameter.optional:
                remedy = f"Give it with --set {name}=... or in the job."
                self.missing_parameter(InputError(f"The parameter '{name}' has no value.", remedy, place), frame)
                return
            given = Given(self.resolve(parameter.default, frame, location), place)
        frame.scope[name] = self.attempt(given.place, partial(parameter.convert, given.value), parameter.stand_in)
