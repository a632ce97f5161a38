"""A measurement model: inputs, their correlations and lines of formulas. Budget files and steps share it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from harmocal.analysis.error_models.phase_meter import CountingPhaseMeter
from harmocal.budgets.stated import Built, Stated
from harmocal.errors import HarmocalError, InputError, Mistakes, suggest
from harmocal.files.document import KeyPath
from harmocal.files.schema import Format, Reads, Schema, Text, UnitName, amount, read_quantity
from harmocal.formulas import Formula, check_name, normalise
from harmocal.formulas.vocabulary import numeric
from harmocal.pending import Pending
from harmocal.results.limits import Limits
from harmocal.results.policy import Policy
from harmocal.results.result import Result
from harmocal.uncertainty.inputs import correlate, joint_correlation
from harmocal.uncertainty.intervals import Pair
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import DEGREE, HERTZ, ONE, show

MOST_INPUTS = 500
MOST_LINES = 500


def _read_formula(value: Any) -> Formula:
    if not isinstance(value, str):
        raise InputError("A formula is needed here.", "Write one, in quotes if it starts with a bracket.")
    return Formula.parse(value)


Written = Annotated[Formula, Reads(_read_formula, "formula")]


class Line(Schema):
    """A result of the model. A formula alone will do."""

    formula: Written
    unit: UnitName | None = None
    """The unit to report it in."""
    label: Text = ""
    limits: Limits | None = None
    measurand: Text = ""
    """Its name in the laboratory's scope."""
    level: Written | None = None
    """For an error, a formula for what it is the error of: the scope is looked up there."""
    frequency: Written | None = None
    """A formula for the frequency at which the scope is looked up."""

    @model_validator(mode="before")
    @classmethod
    def _formula_alone(cls, data: Any) -> Any:
        return data if isinstance(data, dict | Line) else {"formula": data}


class Coefficient(Schema):
    """A coefficient between two inputs. `[a, b, 0.5]` will do."""

    between: Annotated[list[Text], Field(min_length=2, max_length=2)]
    r: Annotated[float, amount(ONE, least=-1, most=1)]

    @model_validator(mode="before")
    @classmethod
    def _triple(cls, data: Any) -> Any:
        return {"between": data[:2], "r": data[2]} if isinstance(data, list) and len(data) == 3 else data


class Model(Schema):
    model: Annotated[dict[str, Line], Field(min_length=1, max_length=MOST_LINES)]
    """The results. A line may use the inputs and the lines above it."""
    inputs: Annotated[dict[str, Stated], Field(max_length=MOST_INPUTS)] = {}
    joint: list[list[Text]] = []
    """Groups of inputs whose readings were taken together, in the same order."""
    correlations: list[Coefficient] = []
    coherences: list[Coefficient] = []
    """For the interval method, coefficients that replace the computed ones."""


class BudgetFile(Policy, Model):
    """A stand-alone uncertainty budget."""

    format: Format
    title: Text = ""
    description: Text = ""


@dataclass(frozen=True)
class Solution:
    results: dict[str, Result]
    notes: list[str]


class _Solver:
    def __init__(self, model: Model, today: date, place: Callable[[KeyPath], str]) -> None:
        self.model, self.today, self.place = model, today, place
        self.mistakes: list[HarmocalError] = []

    def attempt(self, location: KeyPath, action: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return action(*arguments)
        except InputError as error:
            name = f"{location[1]}: " if isinstance(location[-1], str) and len(location) > 1 else ""
            self.mistakes.append(InputError(name + error.cause, error.remedy, self.place(location)))
            return None

    def _position(self, name: str, built: Mapping[str, Built]) -> int:
        if name not in self.model.inputs:
            raise InputError(f"'{name}' is not an input.", suggest(name, self.model.inputs))
        if name not in built or built[name].main is None:
            raise InputError(f"'{name}' has no uncertainty of its own to correlate.", "Give it one, such as 'u'.")
        return list(built).index(name)

    def _set(self, matrix: Any, positions: list[int], block: Any) -> None:
        cells = np.ix_(positions, positions)
        if len(set(positions)) < len(positions) or (~np.isnan(matrix[cells])).sum() > len(positions):
            raise InputError("This pair of inputs already has a correlation.", "Give each pair of two inputs once.")
        matrix[cells] = block

    def _joint(self, names: list[str], built: Mapping[str, Built], matrix: Any) -> None:
        positions = [self._position(name, built) for name in names]
        stated = [self.model.inputs[name] for name in names]
        series = [each.readings.resolve(each.own_unit()).value for each in stated if each.readings and not each.pooled]
        if len(series) < len(names) or len({len(each) for each in series}) != 1:
            raise InputError("Joint inputs need equally many readings each.", "Give one reading of each for every set.")
        self._set(matrix, positions, joint_correlation(series, [each.own_unit() for each in stated]))

    def _pair(self, given: Coefficient, built: Mapping[str, Built], matrix: Any) -> None:
        self._set(matrix, [self._position(name, built) for name in given.between], [[1, given.r], [given.r, 1]])

    def inputs(self) -> dict[str, Any]:
        built: dict[str, Built] = {}
        for name, stated in self.model.inputs.items():
            self.attempt(("inputs", name), check_name, name)
            if made := self.attempt(("inputs", name), stated.build, name, self.today):
                built[name] = made
        matrix = np.where(np.eye(len(built)), 1.0, np.nan)
        for index, names in enumerate(self.model.joint):
            self.attempt(("joint", index), self._joint, names, built, matrix)
        for index, given in enumerate(self.model.correlations):
            self.attempt(("correlations", index), self._pair, given, built, matrix)
        for index, given in enumerate(self.model.coherences):
            for name in given.between:
                self.attempt(("coherences", index), self._position, name, built)
        mains = [each.main for each in built.values()]
        for group in _connected(~np.isnan(matrix)):
            block = np.nan_to_num(matrix[np.ix_(group, group)])
            members = self.attempt(("correlations",), correlate, [mains[index] for index in group], block)
            for index, member in zip(group, members or (), strict=False):
                mains[index] = member
        values = {name: each.with_main(main) for (name, each), main in zip(built.items(), mains, strict=True)}
        return {normalise(name): values.get(name, Pending()) for name in self.model.inputs}

    def line(self, name: str, line: Line, scope: dict[str, Any]) -> Quantity | Pending:
        if check_name(name) in map(normalise, self.model.inputs):
            raise InputError("An input has the same name.", "Rename one of them.")
        if later := sorted((line.formula.names - scope.keys()) & set(map(normalise, self.model.model))):
            raise InputError(f"'{later[0]}' is not defined above this line.", "Put each line below those that it uses.")
        value = line.formula.evaluate(scope)
        if isinstance(value, Pending):
            return value
        result = numeric(value).to(line.unit) if line.unit else numeric(value)
        if line.limits:
            line.limits.tolerances(result)
        return result


def _point(line: Line, result: Quantity, scope: Mapping[str, Any]) -> dict[str, Any]:
    """Where a result lies in the laboratory's scope."""
    found: dict[str, Any] = {}
    for key, formula in (("level", line.level), ("frequency", line.frequency)):
        if formula and not isinstance(value := formula.evaluate(scope), Pending):
            given = read_quantity(numeric(value), HERTZ if key == "frequency" else None)
            if given.value.size not in (1, result.value.size):
                raise InputError(f"'{key}' has {given.value.size} values.", "Give one, or one for each result.")
            relative = key == "level" and result.unit.dimensionless and not given.unit.dimensionless
            found[key] = given if relative else given.value
    return found


def _connected(linked: Any) -> list[list[int]]:
    """The groups of two or more that are linked, directly or through others."""
    groups: list[set[int]] = []
    for row in linked:
        members = set(np.flatnonzero(row).tolist())
        joined = members.union(*(group for group in groups if group & members))
        groups = [group for group in groups if not group & members] + [joined]
    return [sorted(group) for group in groups if len(group) > 1]


def solve(
    model: Model, policy: Policy, today: date, place: Callable[[KeyPath], str], outer: Mapping[str, Any] | None = None
) -> Solution:
    """`outer` holds the names of the procedure around the model. Lines that use a pending one give no result."""
    solver = _Solver(model, today, place)
    scope = {**(outer or {}), **solver.inputs()}
    coherences = {Pair(each.between): each.r for each in model.coherences}
    results = {}
    for name, line in model.model.items():
        value = solver.attempt(("model", name), solver.line, name, line, scope)
        scope[normalise(name)] = Pending() if value is None else value
        if isinstance(value, Quantity):
            label, measurand = line.label or name, line.measurand or name
            point = solver.attempt(("model", name), _point, line, value, scope) or {}
            results[name] = Result(
                value,
                label,
                limits=line.limits,
                measurand=measurand,
                policy=policy,
                coherences=coherences,
                digits=12,
                **point,
            )
    if solver.mistakes:
        raise Mistakes(solver.mistakes)
    used = {name for line in model.model.values() for name in line.formula.names}
    notes = [f"The input '{name}' is not used by the model." for name in model.inputs if normalise(name) not in used]
    if policy.method != "monte-carlo":
        for name, result in results.items():
            slopes = result.quantity.sensitivities
            if flat := [
                each.name for each in slopes if each.name in model.inputs and each.u and not slopes[each].any()
            ]:
                notes.append(
                    f"{name}: to first order it does not depend on {', '.join(flat)}. "
                    "Unless that is a true cancellation, check it with the monte-carlo method."
                )
    for name, stated in model.inputs.items():
        if (
            stated.readings
            and isinstance(given := scope[normalise(name)], Quantity)
            and not standard_uncertainty(given)
        ):
            notes.append(f"The readings of '{name}' are all equal, so it has no uncertainty. Add its 'resolution'.")
        if stated.phase_meter:
            notes.append(f"{name}: {describe_phase_meter(stated.phase_meter.model, policy.probability)}")
    return Solution(results, notes)


def describe_phase_meter(meter: CountingPhaseMeter, probability: float) -> str:
    below, above = meter.one_term_suffices()
    return (
        f"the counting phase meter's limit error is {show(meter.limit_error(probability), DEGREE, 3)} at "
        f"{100 * probability:g} %. Its two errors are equal at {show(meter.crossover, HERTZ, 4)}; to 5 %, the starting "
        f"moment alone counts below {show(below, HERTZ, 4)}, and quantisation alone above {show(above, HERTZ, 4)}."
    )
