"""What the operators of a formula do to numbers, quantities, truth values and pending values."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from harmocal.errors import InputError
from harmocal.formulas import meanings, ties
from harmocal.formulas.parts import is_step_result
from harmocal.formulas.verdicts import require_verdict_word
from harmocal.formulas.vocabulary import exact, not_a_number, numeric
from harmocal.pending import Pending, holds_pending
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.bare_numbers import require_no_bare_number
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.quantity import Quantity, common_unit, quantity


def numerically(function: Callable[..., Any], *operands: Any) -> Any:
    """Apply a function of quantities. With pending operands only the units are worked out, where they are known."""
    if not any(map(holds_pending, operands)):
        return function(*map(numeric, operands))
    stand_ins = []
    for each in operands:
        if isinstance(each, Pending) and is_step_result(each.kind):
            raise not_a_number(each)
        if isinstance(each, Pending) and each.unit:
            stand_ins.append(quantity(np.nan, each.unit))
        elif holds_pending(each):
            return Pending()
        else:
            stand_ins.append(numeric(each))
    result = function(*stand_ins)
    return Pending(Quantity, result.unit) if isinstance(result, Quantity) else Pending()


def _divided(left: Quantity, right: Quantity, symbol: str) -> tuple[Array, Array]:
    require_no_bare_number(left, right)
    exact(left, symbol)
    exact(right, symbol)
    return ties.divided(left, right)


def _quotient(left: Quantity, right: Quantity) -> Quantity:
    quotient, _ = _divided(left, right, "//")
    return quantity(quotient)


def _remainder(left: Quantity, right: Quantity) -> Quantity:
    quotient, remainder = _divided(left, right, "%")
    return replace(quantity(remainder), carried_roundoff=(left - quotient * right).roundoff)


_ARITHMETIC: dict[type[ast.operator], Callable[[Quantity, Quantity], Quantity]] = {
    ast.Add: meanings.add,
    ast.Sub: meanings.subtract,
    ast.Mult: meanings.multiply,
    ast.Div: meanings.divide,
    ast.Pow: meanings.power,
    ast.Mod: _remainder,
    ast.FloorDiv: _quotient,
}
_COMPARISONS: dict[type[ast.cmpop], Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def arithmetic(operation: ast.operator, left: Any, right: Any) -> Any:
    """`left + right`, and the like."""
    if isinstance(operation, ast.Pow) and holds_pending(right):
        return Pending()  # the unit depends on the exponent
    return numerically(_ARITHMETIC[type(operation)], left, right)


def signed(sign: ast.unaryop, value: Any) -> Any:
    """`-value` or `+value`. A bare number stays one."""
    function: Callable[[Any], Any] = operator.neg if isinstance(sign, ast.USub) else operator.pos
    if isinstance(value, int | float):
        return function(value)
    return numerically(function, value)


def _contains(items: Any, value: Any) -> bool:
    if not isinstance(items, list):
        raise InputError("'in' needs a list after it.", "Write x in [a, b].")
    return any(truth(compare(ast.Eq(), value, each)) for each in items)


def compare(operation: ast.cmpop, left: Any, right: Any) -> Any:
    """A truth value, or an array of them where a list is compared item by item."""
    is_membership = isinstance(operation, ast.In | ast.NotIn)
    is_equality = isinstance(operation, ast.Eq | ast.NotEq)
    has_no_number = isinstance(left, str | None) or isinstance(right, str | None)
    if is_membership or (is_equality and has_no_number):
        if holds_pending([left, right]):
            return Pending()
        require_verdict_word(left, right)
        holds = _contains(right, left) if is_membership else left == right
        return holds == isinstance(operation, ast.In | ast.Eq)

    def compare_numbers(a: Quantity, b: Quantity) -> Any:
        require_no_bare_number(a, b)
        common_unit(a, b)  # refuses units of different kinds
        return _COMPARISONS[type(operation)](ties.difference(a, b), 0)

    return numerically(compare_numbers, left, right)


def truth(value: Any) -> bool:
    """Refuses all but one true or false."""
    if not isinstance(value, bool | np.bool_):
        raise InputError("One true or false is needed here.", "Write a comparison of single values, such as x > 0.")
    return bool(value)


def negation(value: Any) -> Any:
    """`not value`, item by item for an array."""
    if isinstance(value, Pending):
        return value
    if isinstance(value, np.ndarray):
        return value == 0
    return not truth(value)


def conjunction(values: list[Any]) -> Any:
    """`a and b`, item by item if any is an array."""
    if holds_pending(values):
        return Pending()
    if any(isinstance(each, np.ndarray) for each in values):
        return reduce(operator.mul, map(numeric, values)).value != 0
    return all(map(truth, values))


def disjunction(values: list[Any]) -> Any:
    """`a or b`, item by item if any is an array."""
    if holds_pending(values):
        return Pending()
    if any(isinstance(each, np.ndarray) for each in values):
        return reduce(fn.maximum, map(numeric, values)).value != 0
    return any(map(truth, values))


def choice_by_item(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen if condition else otherwise`, for a condition that is an array or is pending."""
    if holds_pending([condition, chosen, otherwise]):
        return Pending()
    for branch in (chosen, otherwise):
        numeric(condition) * numeric(branch)  # refuses lists of unequal length
    require_no_bare_number(numeric(chosen), numeric(otherwise))
    return fn.choose(condition != 0, numeric(chosen), numeric(otherwise))
