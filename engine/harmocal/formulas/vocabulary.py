"""The functions and constants that a formula may use."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from harmocal.errors import InputError
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.propagation import standard_uncertainty
from harmocal.uncertainty.quantity import Quantity, concatenate, quantity
from harmocal.uncertainty.units import ONE

MOST_ITEMS = 100_000
CONSTANTS: dict[str, Any] = {"pi": math.pi, "true": True, "false": False, "none": None}


def numeric(value: Any) -> Quantity:
    if isinstance(value, Quantity):
        return value
    if isinstance(value, list):
        return concatenate([numeric(each) for each in value])
    if isinstance(value, int | float | np.ndarray | np.generic):
        try:
            number = quantity(value)
        except OverflowError:
            number = quantity(math.inf)
        if np.isinf(number.value).any():
            raise InputError("A number in the formula is too large.", "Check its exponent.")
        return number
    shown = f"the text '{value[:40]}'" if isinstance(value, str) else "nothing" if value is None else "a step's result"
    raise InputError(f"Arithmetic needs a number here, not {shown}.", "Pick a number; a result's parts follow a dot.")


def exact(value: Any, purpose: str) -> Any:
    """The numbers of a quantity that is exact and has no unit."""
    number = numeric(value)
    if not number.exact or not number.unit.dimensionless:
        raise InputError(f"{purpose} needs an exact, plain number.", "Use estimate(...), and divide by the unit.")
    return number.value


def integer(value: Any, purpose: str) -> int:
    number = exact(value, purpose)
    if number.ndim or not float(number).is_integer() or abs(number) > 1e15:
        raise InputError(f"{purpose} needs a whole number.", "Use round(...).")
    return int(number)


def _extreme(pick: Callable[[Quantity, Quantity], Quantity], find: Callable[[Any], Any]) -> Callable[..., Quantity]:
    def extreme(first: Quantity, *others: Quantity) -> Quantity:
        if others or not first.value.ndim:
            return reduce(pick, others, first)
        if np.isnan(first.value).all():
            raise InputError("The list has no determined value.", "Check what goes into it.")
        return (
            reduce(pick, first)
            if len(first) <= 20 and not np.isnan(first.value).any()
            else first[int(find(first.value))]
        )

    return extreme


def _range(first: Quantity, *others: Quantity) -> list[int]:
    bounds = [integer(each, "range") for each in (first, *others)]
    if len(bounds) > 3 or bounds[2:] == [0] or len(range(*bounds)) > MOST_ITEMS:
        raise InputError(
            f"range takes an end; a start and an end; or these and a step, for at most {MOST_ITEMS} items.",
            "Check its arguments.",
        )
    return list(range(*bounds))


def _mean(values: Quantity) -> Quantity:
    if not values.value.size:
        raise InputError("An empty list has no mean.", "Check what goes into it.")
    return fn.mean(values)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(fn, name) for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan")
    },
    **{
        name: getattr(fn, name)
        for name in ("atan2", "sinh", "cosh", "tanh", "sinc", "hypot", "wrap", "kelvin", "celsius")
    },
    "abs": lambda x: abs(x),
    "min": _extreme(fn.minimum, np.nanargmin),
    "max": _extreme(fn.maximum, np.nanargmax),
    "sum": fn.total,
    "mean": _mean,
    "len": lambda x: len(x),
    "range": _range,
    "round": lambda x: quantity(np.round(exact(x, "round")), ONE),
    "floor": lambda x: quantity(np.floor(exact(x, "floor")), ONE),
    "ceil": lambda x: quantity(np.ceil(exact(x, "ceil")), ONE),
    "sign": lambda x: quantity(np.sign(x.value), ONE),
    "estimate": lambda x: quantity(x.value, x.unit),
    "uncertainty": lambda x: quantity(standard_uncertainty(x), x.unit),
}
