"""Evaluating a checked formula. It has no loops and its numbers are floats, so it always ends soon."""

from __future__ import annotations

import ast
import dataclasses
import inspect
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, get_type_hints

import numpy as np

from harmocal.errors import InputError, suggest
from harmocal.formulas.vocabulary import CONSTANTS, FUNCTIONS, MOST_ITEMS, exact, integer, numeric
from harmocal.pending import Pending, holds_pending
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.quantity import Quantity, common_unit, quantity
from harmocal.uncertainty.units import DEGREE, ONE, parse_unit

UNIT_CALL = "_in_unit"


def _parts(kind: type) -> dict[str, Any]:
    """What a formula may read of a step's result: its public fields and properties, with their types."""
    hints = get_type_hints(kind, include_extras=True)
    parts = {field.name: hints[field.name] for field in dataclasses.fields(kind)}
    for name, member in inspect.getmembers(kind, lambda member: isinstance(member, property)):
        parts[name] = get_type_hints(member.fget, include_extras=True).get("return")
    return {name: hint for name, hint in parts.items() if not name.startswith("_")}


def _attribute(value: Any, name: str) -> Any:
    if isinstance(value, list):
        return [_attribute(each, name) for each in value]
    kind = value.kind if isinstance(value, Pending) else type(value)
    if kind is None or (isinstance(value, Pending) and issubclass(kind, Mapping | list)):
        return Pending()
    is_result = dataclasses.is_dataclass(kind) and not issubclass(kind, Quantity)
    parts = value if isinstance(value, Mapping) else _parts(kind) if is_result else {}
    if name not in parts:
        if value is None:
            raise InputError(f"There is no '{name}', since that step was skipped.", "Use 'a if condition else b'.")
        raise InputError(f"This value has no part '{name}'.", suggest(name, parts) if parts else "Remove the dot.")
    if isinstance(value, Mapping):
        return value[name]
    return Pending.of(parts[name]) if isinstance(value, Pending) else getattr(value, name)


def _numerically(function: Callable[..., Any], *operands: Any) -> Any:
    """Apply arithmetic. With pending operands only the units are worked out, where they are known."""
    if not any(map(holds_pending, operands)):
        return function(*map(numeric, operands))
    stand_ins = []
    for each in operands:
        if isinstance(each, Pending) and dataclasses.is_dataclass(each.kind) and not issubclass(each.kind, Quantity):  # type: ignore[arg-type]
            numeric(object())
        if holds_pending(each) and getattr(each, "unit", None) is None:
            return Pending()
        stand_ins.append(quantity(np.nan, each.unit) if isinstance(each, Pending) and each.unit else numeric(each))
    result = function(*stand_ins)
    return Pending(Quantity, result.unit) if isinstance(result, Quantity) else Pending()


def _whole_operation(function: Callable[[Any, Any], Any], name: str) -> Callable[[Quantity, Quantity], Quantity]:
    def apply(left: Quantity, right: Quantity) -> Quantity:
        left / right  # refuses a zero divisor and lists of unequal length
        return quantity(function(exact(left, name), exact(right, name)))

    return apply


_ARITHMETIC: dict[type, Callable[[Quantity, Quantity], Quantity]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.Mod: _whole_operation(np.mod, "%"),
    ast.FloorDiv: _whole_operation(np.floor_divide, "//"),
}
_ORDER = {ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Lt: operator.lt, ast.LtE: operator.le}
_ORDER |= {ast.Gt: operator.gt, ast.GtE: operator.ge}


def _guard_angles(operation: ast.operator | ast.cmpop, left: Any, right: Any) -> None:
    """Angles convert by themselves, so the usual conversions by hand would give wrong numbers."""
    for angle, other in ((left, right), (right, left)):
        if isinstance(angle, Quantity) and angle.unit.angle and isinstance(other, int | float) and other:
            bare = angle.unit == DEGREE and not isinstance(operation, ast.Mult | ast.Div | ast.Pow)
            if bare or (isinstance(operation, ast.Mult | ast.Div) and other in (180, 360)):
                raise InputError(
                    f"An angle in {angle.unit} meets the bare number {other:g}.",
                    "Angles convert by themselves: write sin(phase), or give the number a unit, as in 180°.",
                )


def _compare(operation: ast.cmpop, left: Any, right: Any) -> Any:
    if isinstance(operation, ast.In | ast.NotIn):
        if holds_pending([left, right]):
            return Pending()
        if not isinstance(right, list):
            raise InputError("'in' needs a list after it.", "Write x in [a, b].")
        return any(_truth(_compare(ast.Eq(), left, each)) for each in right) == isinstance(operation, ast.In)
    if isinstance(operation, ast.Eq | ast.NotEq) and any(isinstance(x, str | None) for x in (left, right)):
        return Pending() if holds_pending([left, right]) else (left == right) == isinstance(operation, ast.Eq)
    _guard_angles(operation, left, right)

    def order(a: Quantity, b: Quantity) -> Any:
        common_unit(a, b)
        # 0.1 V and 100 mV are equal, whatever the last bit says.
        difference = (quantity(a.value) - quantity(b.value)).value
        return _ORDER[type(operation)](np.where(np.abs(difference) <= 4e-16 * np.abs(a.value), 0, difference), 0)

    return _numerically(order, left, right)


def _truth(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError("One true or false is needed here.", "Write a comparison of single values, such as x > 0.")
    return bool(value)


def _all(values: list[Any], every: bool) -> Any:
    if holds_pending(values):
        return Pending()
    if any(isinstance(each, np.ndarray) for each in values):
        return reduce(lambda a, b: a * b if every else fn.maximum(a, b), map(numeric, values)).value != 0
    return (all if every else any)(map(_truth, values))


def _subscript(node: ast.Subscript, scope: Mapping[str, Any]) -> Any:
    value = _evaluate(node.value, scope)
    parts = (
        (node.slice.lower, node.slice.upper, node.slice.step) if isinstance(node.slice, ast.Slice) else (node.slice,)
    )
    bounds = [None if part is None else _evaluate(part, scope) for part in parts]
    if isinstance(value, Pending) or holds_pending(bounds):
        return value if isinstance(value, Pending) and value.unit else Pending()
    if isinstance(value, Mapping) and isinstance(bounds[0], str):
        return _attribute(value, bounds[0])
    items = value if isinstance(value, list) else numeric(value)
    count = len(items)
    if len(bounds) == 3:
        start, end, step = (None if each is None else integer(each, "An index") for each in bounds)
        return items[start : end : step or None]
    index = integer(bounds[0], "An index")
    if not -count <= index < count:
        raise InputError(f"There is no item {index} in a list of {count}.", "Items count from 0.")
    return items[index]


def _call(node: ast.Call, scope: Mapping[str, Any]) -> Any:
    assert isinstance(node.func, ast.Name)
    name, arguments = node.func.id, [_evaluate(each, scope) for each in node.args]
    if name == UNIT_CALL:
        unit = parse_unit(arguments[1])
        return quantity(numeric(arguments[0]).value * unit.scale, unit)
    try:
        inspect.signature(FUNCTIONS[name]).bind(*arguments)
    except TypeError:
        raise InputError(f"{name} cannot take {len(arguments)} arguments.", "See the list of functions.") from None
    if name == "len" and isinstance(arguments[0], list):
        return len(arguments[0])
    if name in ("len", "range", "round", "floor", "ceil") and holds_pending(arguments):
        return Pending()
    return _numerically(FUNCTIONS[name], *arguments)


def _size(value: Any) -> int:
    if isinstance(value, list):
        return 1 + sum(map(_size, value))
    return value.value.size if isinstance(value, Quantity) else 1


def _evaluate(node: ast.expr, scope: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return CONSTANTS[name] if name in CONSTANTS else scope[name]
        case ast.Attribute(value, name):
            return _attribute(_evaluate(value, scope), name)
        case ast.Subscript():
            return _subscript(node, scope)
        case ast.Call():
            return _call(node, scope)
        case ast.List(items):
            values = [_evaluate(item, scope) for item in items]
            if _size(values) > MOST_ITEMS:
                raise InputError(f"A list may hold {MOST_ITEMS} items at most.", "Shorten it.")
            return values
        case ast.BinOp(first, operation, second):
            left, right = _evaluate(first, scope), _evaluate(second, scope)
            _guard_angles(operation, left, right)
            if isinstance(operation, ast.Pow) and holds_pending(right):
                return Pending()
            return _numerically(_ARITHMETIC[type(operation)], left, right)
        case ast.UnaryOp(ast.Not(), operand):
            value = _evaluate(operand, scope)
            return (
                value
                if isinstance(value, Pending)
                else value == 0
                if isinstance(value, np.ndarray)
                else not _truth(value)
            )
        case ast.UnaryOp(sign, operand):
            value = _evaluate(operand, scope)
            negate = isinstance(sign, ast.USub)
            if isinstance(value, int | float):
                return -value if negate else +value
            return _numerically(operator.neg if negate else operator.pos, value)
        case ast.Compare(first, operations, others):
            sides = [_evaluate(each, scope) for each in (first, *others)]
            return _all([_compare(*each) for each in zip(operations, sides, sides[1:], strict=False)], every=True)
        case ast.BoolOp(operation, operands):
            every, values = isinstance(operation, ast.And), []
            for operand in operands:
                values.append(_evaluate(operand, scope))
                if isinstance(values[-1], bool | np.bool_) and bool(values[-1]) != every:
                    break
            return _all(values, every)
        case ast.IfExp(test, chosen, otherwise):
            condition = _evaluate(test, scope)
            if not isinstance(condition, Pending | np.ndarray):
                return _evaluate(chosen if _truth(condition) else otherwise, scope)
            branches = _evaluate(chosen, scope), _evaluate(otherwise, scope)
            if isinstance(condition, Pending) or holds_pending(list(branches)):
                return Pending()
            for branch in branches:
                numeric(condition) * numeric(branch)  # refuses lists of unequal length
            return fn.choose(condition != 0, *map(numeric, branches))
    raise AssertionError(f"{type(node).__name__} passed the allow-list")


def evaluate(node: ast.expr, scope: Mapping[str, Any]) -> Any:
    """An exact number with no unit comes out as Python's own, so that it can be a count or an index."""
    value = _evaluate(node, scope)
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        numeric(value)
    if type(value) is Quantity and value.exact and value.unit == ONE and not value.value.ndim:
        number = float(value)
        return int(number) if number.is_integer() and abs(number) < 1e15 else number
    return value
