"""Evaluating a checked formula. It has no loops and its numbers are floats, so it always ends soon."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from harmocal.errors import InputError
from harmocal.formulas import operators
from harmocal.formulas.parts import part, subscript
from harmocal.formulas.verdicts import OF_VERDICTS
from harmocal.formulas.vocabulary import CONSTANTS, FUNCTIONS, LARGEST_WHOLE_NUMBER, MOST_ITEMS, numeric
from harmocal.pending import Pending, holds_pending
from harmocal.uncertainty.quantity import Quantity, quantity
from harmocal.uncertainty.roundoff import ComputedNumber
from harmocal.uncertainty.units import ONE, parse_unit

UNIT_CALL = "_in_unit"
"""The parser rewrites `5 mV` as a call of this name."""
_NEED_KNOWN_VALUES = ("len", "range", "round", "floor", "ceil")
"""Functions that cannot be tried on a stand-in for a pending value."""

Scope = Mapping[str, Any]


def _call(name: str, arguments: list[Any]) -> Any:
    if name == UNIT_CALL:
        number, symbol = arguments
        unit = parse_unit(symbol)
        return quantity(numeric(number).value * unit.scale, unit)
    try:
        inspect.signature(FUNCTIONS[name]).bind(*arguments)
    except TypeError:
        raise InputError(f"{name} cannot take {len(arguments)} arguments.", "See the list of functions.") from None
    if name in OF_VERDICTS:
        return OF_VERDICTS[name](*arguments)
    if name == "len" and isinstance(arguments[0], list):
        return len(arguments[0])
    if name in _NEED_KNOWN_VALUES and holds_pending(arguments):
        return Pending()
    return operators.numerically(FUNCTIONS[name], *arguments)


def _size(value: Any) -> int:
    if isinstance(value, list):
        return 1 + sum(map(_size, value))
    return value.value.size if isinstance(value, Quantity) else 1


def _list(node: ast.List, scope: Scope) -> list[Any]:
    values = [_evaluate(item, scope) for item in node.elts]
    if _size(values) > MOST_ITEMS:
        raise InputError(f"A list may hold {MOST_ITEMS} items at most.", "Shorten it.")
    return values


def _bounds(index: ast.expr, scope: Scope) -> list[Any]:
    if isinstance(index, ast.Slice):
        return [None if each is None else _evaluate(each, scope) for each in (index.lower, index.upper, index.step)]
    return [_evaluate(index, scope)]


def _comparison(node: ast.Compare, scope: Scope) -> Any:
    """Or a chain of them, such as `0 < x < 1`."""
    sides = [_evaluate(each, scope) for each in (node.left, *node.comparators)]
    links = zip(node.ops, sides[:-1], sides[1:], strict=True)
    return operators.conjunction([operators.compare(operation, left, right) for operation, left, right in links])


def _logic(node: ast.BoolOp, scope: Scope) -> Any:
    """Operands after the one that decides are not evaluated, so an earlier one can guard them."""
    is_or = isinstance(node.op, ast.Or)
    values = []
    for operand in node.values:
        value = _evaluate(operand, scope)
        values.append(value)
        if isinstance(value, bool | np.bool_) and bool(value) == is_or:
            break
    return operators.disjunction(values) if is_or else operators.conjunction(values)


def _conditional(node: ast.IfExp, scope: Scope) -> Any:
    condition = _evaluate(node.test, scope)
    if isinstance(condition, Pending | np.ndarray):
        return operators.choice_by_item(condition, _evaluate(node.body, scope), _evaluate(node.orelse, scope))
    return _evaluate(node.body if operators.truth(condition) else node.orelse, scope)


def _evaluate(node: ast.expr, scope: Scope) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return CONSTANTS[name] if name in CONSTANTS else scope[name]
        case ast.Attribute(whole, name):
            return part(_evaluate(whole, scope), name)
        case ast.Subscript(whole, index):
            return subscript(_evaluate(whole, scope), _bounds(index, scope))
        case ast.Call(ast.Name(name), arguments):
            return _call(name, [_evaluate(each, scope) for each in arguments])
        case ast.List():
            return _list(node, scope)
        case ast.BinOp(left, operation, right):
            return operators.arithmetic(operation, _evaluate(left, scope), _evaluate(right, scope))
        case ast.UnaryOp(ast.Not(), operand):
            return operators.negation(_evaluate(operand, scope))
        case ast.UnaryOp(sign, operand):
            return operators.signed(sign, _evaluate(operand, scope))
        case ast.Compare():
            return _comparison(node, scope)
        case ast.BoolOp():
            return _logic(node, scope)
        case ast.IfExp():
            return _conditional(node, scope)
    raise AssertionError(f"{type(node).__name__} passed the allow-list")


def evaluate_quantity(node: ast.expr, scope: Scope) -> Quantity | Pending:
    """For a formula that must give numbers."""
    value = _evaluate(node, scope)
    if isinstance(value, Pending):
        return value
    return Pending() if holds_pending(value) else numeric(value)


def evaluate(node: ast.expr, scope: Scope) -> Any:
    """An exact number with no unit comes out as Python's own, so that it can be a count or an index."""
    value = _evaluate(node, scope)
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        numeric(value)  # refuses one that is too large
    if type(value) is Quantity and value.exact and value.unit == ONE and not value.value.ndim:
        number = float(value)
        history = value.unit.computed
        is_about_angles = history is not None and bool(history.angles or history.net_degrees > 0)
        if number.is_integer() and abs(number) < LARGEST_WHOLE_NUMBER and not is_about_angles:
            return int(number)
        return ComputedNumber.of(number, float(value.roundoff), history)
    return value
