"""A measurement model: inputs, their correlations and lines of formulas. Budget files and steps share it."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from harmocal.budgets.line_fit import LineFit
from harmocal.budgets.stated import Stated
from harmocal.errors import InputError
from harmocal.files.schema import Format, Reads, Schema, Text, UnitName, amount
from harmocal.formulas import Formula
from harmocal.results.limits import Limits
from harmocal.results.policy import Policy
from harmocal.results.terms import ResultRole
from harmocal.uncertainty.units import ONE

MOST_INPUTS = 500
MOST_LINES = 500
_ROLES_BY_NAME = {"reference": ResultRole.REFERENCE, "indicated": ResultRole.INDICATION, "error": ResultRole.ERROR}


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
    role: Literal["reference", "indication", "error", "measured"] | None = None
    """What the result is to the calibration. By default a line with a `level` is an error; lines named `reference`,
    `indicated` and `error` have those roles; and any other is a measured value."""

    @model_validator(mode="before")
    @classmethod
    def _formula_alone(cls, data: Any) -> Any:
        return data if isinstance(data, dict | Line) else {"formula": data}

    def role_as(self, name: str) -> ResultRole:
        """The role of this line, if it has this name in the model."""
        if self.role:
            return ResultRole(self.role)
        if self.level:
            return ResultRole.ERROR
        return _ROLES_BY_NAME.get(name, ResultRole.MEASURED)


class Coefficient(Schema):
    """A coefficient between two inputs. `[a, b, 0.5]` will do."""

    between: Annotated[list[Text], Field(min_length=2, max_length=2)]
    r: Annotated[float, amount(ONE, least=-1, most=1)]

    @model_validator(mode="before")
    @classmethod
    def _triple(cls, data: Any) -> Any:
        if isinstance(data, list) and len(data) == 3:
            return {"between": data[:2], "r": data[2]}
        return data


class Model(Schema):
    model: Annotated[dict[str, Line], Field(min_length=1, max_length=MOST_LINES)]
    """The results. A line may use the inputs and the lines above it."""
    inputs: Annotated[dict[str, Stated], Field(max_length=MOST_INPUTS)] = {}
    fits: Annotated[dict[str, LineFit], Field(max_length=MOST_INPUTS)] = {}
    """Straight lines through points. A formula reads one as in `name.intercept + name.slope * (x - name.origin)`."""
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
