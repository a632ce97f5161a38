"""Working out a model's lines from its inputs, and finding all its mistakes in one pass."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from harmocal.budgets.correlations import Correlations
from harmocal.budgets.model import Line, Model
from harmocal.budgets.notes import notes_on, notes_on_fits
from harmocal.budgets.stated import BuiltInput
from harmocal.errors import HarmocalError, InputError, Mistakes
from harmocal.files.document import KeyPath
from harmocal.files.schema import read_quantity
from harmocal.formulas import Formula, check_name, normalise
from harmocal.formulas.meanings import in_unit
from harmocal.formulas.vocabulary import numeric
from harmocal.pending import Pending
from harmocal.remarks import Remark
from harmocal.results.limits import Limits
from harmocal.results.policy import Policy
from harmocal.results.result import Result
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.intervals import Pair
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import HERTZ, Unit

_EXACT_DIGITS = 12
"""The significant digits shown of a line that has no uncertainty."""


@dataclass(frozen=True)
class Solution:
    results: dict[str, Result]
    notes: list[Remark]
    inputs: dict[str, Quantity]


class _Solver:
    def __init__(self, model: Model, place: Callable[[KeyPath], str], outer: Mapping[str, Any]) -> None:
        self.model = model
        self.place = place
        self.scope = dict(outer)
        self.lines_above: set[str] = set()
        self.mistakes: list[HarmocalError] = []

    @contextmanager
    def noting_mistakes(self, *location: str | int) -> Iterator[None]:
        """A mistake ends the block, and is kept with this place in the file."""
        try:
            yield
        except InputError as error:
            is_named = len(location) > 1 and isinstance(location[-1], str)
            cause = f"{location[1]}: {error.cause}" if is_named else error.cause
            self.mistakes.append(InputError(cause, error.remedy, self.place(location)))

    def _correlated(self, built: Mapping[str, BuiltInput]) -> dict[str, BuiltInput]:
        correlations = Correlations(self.model.inputs, built)
        for index, names in enumerate(self.model.joint):
            with self.noting_mistakes("joint", index):
                correlations.add_joint(names)
        for index, given in enumerate(self.model.correlations):
            with self.noting_mistakes("correlations", index):
                correlations.add_pair(given)
        for index, given in enumerate(self.model.coherences):
            for name in given.between:
                with self.noting_mistakes("coherences", index):
                    correlations.position(name)
        inputs = dict(built)
        for group in correlations.groups():
            with self.noting_mistakes("correlations"):
                inputs |= correlations.correlated(group)
        return inputs

    def define_inputs(self, today: date) -> None:
        """An input with a mistake is pending, so that the lines that use it can still be checked."""
        built: dict[str, BuiltInput] = {}
        for name, stated in self.model.inputs.items():
            with self.noting_mistakes("inputs", name):
                check_name(name)
            with self.noting_mistakes("inputs", name):
                built[name] = stated.build(name, today)
        built = self._correlated(built)
        for name in self.model.inputs:
            self.scope[normalise(name)] = built[name].total() if name in built else Pending()

    def define_fits(self) -> None:
        """A fit with a mistake is pending."""
        for name, fit in self.model.fits.items():
            parts: Mapping[str, Quantity] | Pending = Pending()
            with self.noting_mistakes("fits", name):
                if check_name(name) in map(normalise, [*self.model.inputs, *self.model.model]):
                    raise InputError("An input or a line of the model has the same name.", "Rename one of them.")
                parts = fit.parts(name)
            self.scope[normalise(name)] = parts

    def _value(self, name: str, line: Line) -> Quantity | Pending:
        if check_name(name) in map(normalise, self.model.inputs):
            raise InputError("An input has the same name.", "Rename one of them.")
        undefined = line.formula.names - self.scope.keys()
        later = undefined.intersection(map(normalise, self.model.model))
        if later:
            raise InputError(
                f"'{min(later)}' is not defined above this line.", "Put each line below those that it uses."
            )
        if judged := line.formula.judged_names & self.lines_above:
            raise InputError(
                f"'{min(judged)}' gets its verdict only when the whole model is worked out.",
                "Ask for it in a later step of a procedure.",
            )
        result = line.formula.quantity(self.scope)
        if isinstance(result, Pending):
            return result
        result = in_unit(result, line.unit)
        return replace(result, judgement=None)  # a line that only repeats a result has a verdict of its own

    def check_reading(self, line: Line) -> None:
        """Find the mistakes in the formula for the limits' reading, though the line itself is pending."""
        if line.limits and isinstance(line.limits.reading, Formula):
            line.limits.reading.quantity(self.scope)

    def limits(self, line: Line, result: Quantity) -> Limits | None:
        """With any formula for the reading worked out. None while that is pending."""
        limits = line.limits
        if limits is None:
            return None
        if isinstance(limits.reading, Formula):
            reading = limits.reading.quantity(self.scope)
            if isinstance(reading, Pending):
                return None
            limits = limits.model_copy(update={"reading": reading})
        limits.tolerances(result)  # refuses limits that do not suit the result
        return limits

    def define_line(self, name: str, line: Line) -> Quantity | Pending:
        """A line with a mistake is pending."""
        value: Quantity | Pending = Pending()
        with self.noting_mistakes("model", name):
            value = self._value(name, line)
        self.scope[normalise(name)] = value
        self.lines_above.add(normalise(name))
        return value

    def _coordinate(self, key: str, formula: Formula | None, result: Quantity, unit: Unit | None) -> Quantity | None:
        """The level or the frequency at which the laboratory's scope is looked up."""
        if formula is None:
            return None
        value = formula.evaluate(self.scope)
        if isinstance(value, Pending):
            return None
        given = read_quantity(numeric(value), unit)
        if given.value.size not in (1, result.value.size):
            raise InputError(f"'{key}' has {given.value.size} values.", "Give one, or one for each result.")
        return given

    def level(self, line: Line, result: Quantity) -> Quantity | Array | None:
        """A quantity if the result is an error relative to it, as `Result.level` asks."""
        level = self._coordinate("level", line.level, result, unit=None)
        if level is None:
            return None
        is_relative = result.unit.dimensionless and not level.unit.dimensionless
        return level if is_relative else level.value

    def frequency(self, line: Line, result: Quantity) -> Array | None:
        frequency = self._coordinate("frequency", line.frequency, result, unit=HERTZ)
        return None if frequency is None else frequency.value


def solve(
    model: Model,
    policy: Policy,
    *,
    today: date,
    place: Callable[[KeyPath], str],
    outer: Mapping[str, Any] | None = None,
) -> Solution:
    """`outer` holds the names of the procedure around the model. Lines that use a pending one give no result."""
    solver = _Solver(model, place, outer or {})
    solver.define_inputs(today)
    solver.define_fits()
    coherences = {Pair(each.between): each.r for each in model.coherences}
    results = {}
    for name, line in model.model.items():
        value = solver.define_line(name, line)
        with solver.noting_mistakes("model", name):
            if isinstance(value, Pending):
                solver.check_reading(line)
                continue
            limits = solver.limits(line, value)
            if line.limits and not limits:
                continue
            results[name] = Result(
                value,
                line.label or name,
                role=line.role_as(name),
                limits=limits,
                measurand=line.measurand or name,
                level=solver.level(line, value),
                frequency=solver.frequency(line, value),
                policy=policy,
                coherences=coherences,
                digits=_EXACT_DIGITS,
                may_be_curved=True,
            )
    if solver.mistakes:
        raise Mistakes(solver.mistakes)
    inputs = {name: solver.scope[normalise(name)] for name in model.inputs}
    scatters = {name: solver.scope[normalise(name)]["scatter"] for name in model.fits}
    return Solution(results, notes_on(model, policy, inputs, results) + notes_on_fits(scatters), inputs)
