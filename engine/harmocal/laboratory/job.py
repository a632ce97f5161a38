"""A job file: for whom, on what, and under which conditions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from harmocal.errors import InputError
from harmocal.files.schema import AnyQuantity, Date, Format, Schema, Text, read_quantity
from harmocal.formulas.text import as_text
from harmocal.uncertainty.quantity import Quantity


class Customer(Schema):
    name: Text = ""
    address: Text = ""
    contact: Text = ""
    country: Text = ""


class Item(Schema):
    description: Text = ""
    manufacturer: Text = ""
    model: Text = ""
    serial: Text = ""
    condition: Text = ""
    """As it was received."""
    received: Date | None = None


class Job(Schema):
    """One piece of work for a customer."""

    format: Format
    id: Text = ""
    """The order or job number."""
    customer: Customer = Customer()
    item: Item = Item()
    operator: Text = ""
    """Who does the work."""
    recorded: Date | None = None
    """For the analysis of a recording, the day on which that was made: the date of calibration."""
    location: Text = ""
    """Where, if not in the laboratory."""
    conditions: dict[str, AnyQuantity] = {}
    """Such as `temperature` and `humidity`: a value each, or the lowest and the highest."""
    parameters: dict[str, Any] = {}
    """Values for the procedure's parameters."""
    departures: Text = ""
    """Additions to the method, departures and exclusions."""
    adjustment: Text = ""
    """Any adjustment or repair."""
    customer_data: Text = ""
    """Data that the customer supplied."""
    subcontracted: Text = ""
    """Results from other laboratories."""
    sampling: Text = ""
    """How the item was sampled, where that matters."""
    traceability: Text = ""
    """How the results are traceable, where the bench's standards do not say it all."""
    opinion: Text = ""
    """Opinions and interpretations."""
    next_due: Date | None = None
    """Printed only if given, since it must have been agreed with the customer."""

    def summary(self) -> dict[str, Any]:
        texts = self.model_dump(exclude={"format", "conditions", "parameters"})
        for part, key in ((texts, "recorded"), (texts, "next_due"), (texts["item"], "received")):
            part[key] = part[key] and part[key].isoformat()
        conditions = {
            name: {
                "text": as_text(each).replace(", ", " to "),
                "unit": each.unit.symbol,
                "values": (each.value.reshape(-1) / each.unit.scale).tolist(),
            }
            for name, each in self.conditions.items()
        }
        return texts | {"conditions": conditions}

    def scope(self) -> dict[str, Any]:
        """What formulas and texts see as `job`."""
        return self.summary() | {"conditions": dict(self.conditions)}

    def outside(self, limits: Mapping[str, list[Quantity]]) -> list[str]:
        """The conditions that are missing, or beyond a procedure's limits."""
        found = []
        for name, (low, high) in limits.items():
            allowed = f"{as_text(low)} to {as_text(high)}"
            if name not in self.conditions:
                found.append(f"The job does not state the {name}, which the procedure limits to {allowed}.")
                continue
            try:
                if (low.unit.symbol == "1") != (self.conditions[name].unit.symbol == "1"):
                    raise InputError("Its unit is not that of the procedure's limits.", f"State it in {low.unit}.")
                values = read_quantity(self.conditions[name], low.unit).value
            except InputError as error:
                raise InputError(f"{name}: {error.cause}", error.remedy) from None
            if values.min() < float(low) or values.max() > float(high):
                found.append(f"The {name}, {as_text(self.conditions[name])}, is outside the procedure's {allowed}.")
        return found


NO_JOB = Job(format=1)
