"""Reading one value of a file or of a formula as a quantity or a truth value."""

from __future__ import annotations

from typing import Any, NoReturn

import numpy as np

from harmocal import methods
from harmocal.errors import Ambiguous, InputError
from harmocal.files.document import Quoted
from harmocal.files.scalars import QUOTED_LENGTH, parse_amount, to_si
from harmocal.pending import Pending, Undecided
from harmocal.uncertainty.bare_numbers import require_no_bare_number
from harmocal.uncertainty.quantity import Quantity, concatenate, quantity
from harmocal.uncertainty.roundoff import ComputedNumber
from harmocal.uncertainty.units import DEGREE, ONE, Unit
from harmocal.uncertainty.units.comparing import ANGLE_IN_DOUBT, require_stated_alike

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_KIND_NAMES = {list: "a list", tuple: "a list", dict: "a set of keys", Quantity: "a quantity"}


def describe(value: Any) -> str:
    """What a message calls a value that is not of the kind needed."""
    if value is None:
        return "nothing"
    if isinstance(value, str | bool | int | float):
        return f"'{str(value)[:QUOTED_LENGTH]}'"
    own_kind = value.kind if isinstance(value, Pending) else type(value)
    for kind, name in _KIND_NAMES.items():
        if issubclass(own_kind, kind):
            return name
    return f"a result of kind {own_kind.__name__}"


def read_quantity(value: Any, unit: Unit | None = None) -> Quantity:
    """From text, a number, a quantity or a list of them. A bare number is in `unit`, if that leaves no doubt."""
    if isinstance(value, Pending):
        _check_pending(value, unit)
    if isinstance(value, list | tuple | np.ndarray):
        items = [read_quantity(each, unit) for each in value]
        require_no_bare_number(*items)
        return concatenate(items)
    if isinstance(value, bool) or not isinstance(value, str | int | float | Quantity):
        raise InputError(f"A number is needed here, not {describe(value)}.", "Check the value.")
    found = value if isinstance(value, Quantity) else _as_quantity(value, unit)
    if unit is not None:
        _require_unit(found, unit)
    return found


def _check_pending(value: Pending, unit: Unit | None) -> NoReturn:
    """Before a run, only the kind and the unit of a measured value are known."""
    if value.kind is not None and not issubclass(value.kind, Quantity | int | float | str | list | np.ndarray):
        raise InputError(f"A number is needed here, not {describe(value)}.", "Pick one of its parts, after a dot.")
    if value.unit is not None:
        read_quantity(quantity(0.0, value.unit), unit)
    raise Undecided


def _as_quantity(value: str | float, expected: Unit | None) -> Quantity:
    number, written = parse_amount(value) if isinstance(value, str) else (float(value), None)
    if written is None and expected is not None and number != 0:
        _refuse_doubtful_bare_number(value, expected)
    return bare_number(value if isinstance(value, ComputedNumber) else number, written or expected or ONE)


def bare_number(number: float, unit: Unit) -> Quantity:
    """A number that takes this unit. Where a formula made it from angles or from π, it may be in radians already."""
    if not isinstance(number, ComputedNumber):
        return quantity(to_si(number, unit), unit)
    history = number.history
    if history and number and unit.angle and unit.scale != 1 and history.net_degrees <= 0:
        if history.angles == 1 and methods.of_formulas().units > 1:
            return quantity(number, unit)
        if not history.angles and (history.pi > 0 or history.cycles):
            raise InputError(
                f"The formula gives a bare number, which could be in {unit}, in radians or in cycles.",
                f"Multiply it by 1 {unit}, by 1 rad or by 1 rev.",
            ).since(ANGLE_IN_DOUBT)
    return quantity(ComputedNumber.of(to_si(number, unit), number.roundoff * unit.scale), unit)


def _refuse_doubtful_bare_number(value: str | float, expected: Unit) -> None:
    """Where millivolts are expected, 5 could be 5 mV or 5 V. A bare angle is always in degrees."""
    if expected.scale == 1 or expected == DEGREE:
        return
    if expected.dimensionless:
        raise InputError(
            f"'{value}' could be a plain fraction or in {expected}.", f"Write it with a unit, such as {expected}."
        )
    raise InputError(f"'{value}' has no unit.", f"Add one, as in {value} {expected.symbol}.")


def _require_unit(found: Quantity, unit: Unit) -> None:
    if found.unit.dimension != unit.dimension or (found.unit.angle and not unit.angle):
        needed = "a plain number" if unit == ONE else f"a value in {unit.symbol}"
        raise InputError(f"This is in {found.unit}, where {needed} is needed.", "Correct the unit.")
    if unit.angle and not found.unit.angle and found.value.any():
        raise InputError("An angle is needed here.", "Give it in ° or rad.")
    if unit.celsius != found.unit.celsius:
        raise InputError(f"This is in {found.unit}, where {unit} is needed.", f"State it in {unit}.")
    require_stated_alike(found.unit, unit)


def read_truth(value: Any) -> bool:
    """From a truth value, or one of YAML's words for it."""
    if isinstance(value, Pending):
        raise Undecided
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str) and value.lower() in _TRUTH:
        return _TRUTH[value.lower()]
    raise InputError(f"{describe(value).capitalize()} is neither true nor false.", "Write true, false or a comparison.")


def infer(value: Any) -> Any:
    """What a value means where no schema says: a truth value, a number, a quantity or text."""
    if isinstance(value, list):
        return [infer(each) for each in value]
    if isinstance(value, dict):
        return {key: infer(each) for key, each in value.items()}
    if isinstance(value, str) and not isinstance(value, Quoted):
        return _infer_from_text(value)
    return value


def _infer_from_text(text: str) -> bool | int | float | Quantity | str:
    if text in ("true", "false"):
        return text == "true"
    if len(text) > 1 and text.startswith("0") and text.isdigit():
        return text  # a serial number or the like
    try:
        number, unit = parse_amount(text)
    except Ambiguous:
        raise
    except InputError:
        return text
    if unit is not None:
        return quantity(to_si(number, unit), unit)
    return int(number) if text.lstrip("+-").isdigit() else number
