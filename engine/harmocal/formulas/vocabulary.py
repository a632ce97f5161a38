"""The functions and constants that a formula may use."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from harmocal.errors import InputError
from harmocal.formulas import meanings, temperatures, ties
from harmocal.formulas.verdicts import OF_VERDICTS
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.bare_numbers import require_no_bare_number
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity, concatenate, quantity
from harmocal.uncertainty.roundoff import ComputedNumber
from harmocal.uncertainty.units import ONE, parse_unit

MOST_ITEMS = 100_000
LARGEST_WHOLE_NUMBER = 1e15
"""A float holds every whole number up to this, with digits to spare."""
_MOST_ITEMS_COMPARED = 20
"""Monte Carlo finds the extreme of so short a list anew in each trial. Of a longer one it follows one item."""
_AMOUNT = re.compile(r"[-+−]?[\d.,]+(?:[eE][-+]?\d+)?\s*(?P<unit>[^\d\s.,:+-].*)")
CONSTANTS: dict[str, Any] = {"pi": math.pi, "true": True, "false": False, "none": None}


def _refusal_of_its_unit(text: str) -> InputError | None:
    """Something like "10 cycles" is sound in a prompt, and so is kept as text until it is computed with."""
    amount = _AMOUNT.fullmatch(text.strip())
    try:
        parse_unit(amount["unit"] if amount else "")
    except InputError as refusal:
        return refusal
    return None


def not_a_number(value: Any) -> InputError:
    """The refusal of text, of nothing, or of a step's whole result in arithmetic."""
    if isinstance(value, str):
        if refusal := _refusal_of_its_unit(value):
            return refusal
        shown = f"the text '{value[:40]}'"
    elif value is None:
        shown = "nothing"
    else:
        shown = "a step's result"
    return InputError(f"Arithmetic needs a number here, not {shown}.", "Pick a number; a result's parts follow a dot.")


def numeric(value: Any) -> Quantity:
    """A formula's value as a quantity. It must be a finite number, or a list of them."""
    if isinstance(value, Quantity):
        return value
    if isinstance(value, list):
        items = [numeric(each) for each in value]
        require_no_bare_number(*items)
        return concatenate(items)
    if not isinstance(value, int | float | np.ndarray | np.generic):
        raise not_a_number(value)
    try:
        number = quantity(value)
    except OverflowError:
        number = quantity(math.inf)
    if np.isinf(number.value).any():
        raise InputError("A number in the formula is too large.", "Check its exponent.")
    if isinstance(value, ComputedNumber) and value.history:
        return meanings.with_history(number, value.history)
    return number


def exact(value: Any, purpose: str) -> Array:
    """The numbers of a quantity that is exact and has no unit. `purpose` names what needs them, for the message."""
    number = numeric(value)
    if not number.exact or not number.unit.dimensionless:
        raise InputError(f"{purpose} needs an exact, plain number.", "Use estimate(...), and divide by the unit.")
    return number.value


def integer(value: Any, purpose: str) -> int:
    """One exact whole number. `purpose` names what needs it, for the message."""
    number = exact(value, purpose)
    if number.ndim or not float(number).is_integer() or abs(number) > LARGEST_WHOLE_NUMBER:
        raise InputError(f"{purpose} needs a whole number.", "Use round(...).")
    return int(number)


def _extreme(pick: Callable[[Quantity, Quantity], Quantity], find: Callable[[Any], Any]) -> Callable[..., Quantity]:
    """min or max, of several arguments or of one list. `pick` takes two, and `find` gives the index in a list."""

    def extreme(first: Quantity, *others: Quantity) -> Quantity:
        if others or not first.value.ndim:
            return reduce(pick, others, first)
        if np.isnan(first.value).all():
            raise InputError("The list has no determined value.", "Check what goes into it.")
        if len(first) <= _MOST_ITEMS_COMPARED and not np.isnan(first.value).any():
            return reduce(pick, first)
        return first[int(find(first.value))]

    return extreme


def _range(first: Quantity, *others: Quantity) -> list[int]:
    bounds = [integer(each, "range") for each in (first, *others)]
    has_zero_step = bounds[2:] == [0]
    if len(bounds) > 3 or has_zero_step or len(range(*bounds)) > MOST_ITEMS:
        raise InputError(
            f"range takes an end; a start and an end; or these and a step, for at most {MOST_ITEMS} items.",
            "Check its arguments.",
        )
    return list(range(*bounds))


def _mean(values: Quantity) -> Quantity:
    if not values.value.size:
        raise InputError("An empty list has no mean.", "Check what goes into it.")
    return fn.mean(values)


def _whole_number(rounding: Callable[[Array], Array], name: str) -> Callable[[Quantity], Quantity]:
    def rounded(number: Quantity) -> Quantity:
        exact(number, name)
        return quantity(rounding(ties.settled(number)), ONE)

    return rounded


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **OF_VERDICTS,
    "sqrt": meanings.root(fn.sqrt),
    "exp": meanings.of_number(fn.exp),
    "log": meanings.of_number(fn.log),
    "log10": meanings.logarithm(fn.log10),
    "sin": meanings.of_angle(fn.sin),
    "cos": meanings.of_angle(fn.cos),
    "tan": meanings.of_angle(fn.tan),
    "asin": fn.asin,
    "acos": fn.acos,
    "atan": fn.atan,
    "atan2": fn.atan2,
    "sinh": meanings.of_number(fn.sinh),
    "cosh": meanings.of_number(fn.cosh),
    "tanh": meanings.of_number(fn.tanh),
    "sinc": meanings.of_angle(fn.sinc),
    "hypot": meanings.of_like_values(fn.hypot),
    "wrap": meanings.of_angle(fn.wrap),
    "kelvin": temperatures.kelvin,
    "celsius": temperatures.celsius,
    "difference": temperatures.difference,
    "abs": abs,
    "min": _extreme(meanings.of_like_values(fn.minimum), np.nanargmin),
    "max": _extreme(meanings.of_like_values(fn.maximum), np.nanargmax),
    "sum": meanings.of_terms(fn.total),
    "mean": _mean,
    "len": len,
    "range": _range,
    "round": _whole_number(np.round, "round"),
    "floor": _whole_number(np.floor, "floor"),
    "ceil": _whole_number(np.ceil, "ceil"),
    "sign": lambda x: quantity(np.sign(ties.difference(x, quantity(0.0))), ONE),
    "estimate": fn.estimate,
    "uncertainty": lambda x: meanings.as_difference(quantity(standard_uncertainty(x), x.unit)),
}
