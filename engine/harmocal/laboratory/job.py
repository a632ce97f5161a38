"""A job file: for whom, on what, and under which conditions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from harmocal.errors import InputError
from harmocal.files.schema import AnyQuantity, Date, Format, Schema, Text, Truth, read_quantity
from harmocal.formats import FILE_FORMAT
from harmocal.formulas.text import as_text
from harmocal.instruments.station import BenchInstrument
from harmocal.methods import TODAY, MethodRevisions
from harmocal.results.run import Condition, JobDetails
from harmocal.uncertainty.functions import excess
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import ONE, Unit

ITEM_PLACEHOLDERS = ("What the item is", "Its maker", "Its model", "Its serial number")
"""In the job that `init` writes."""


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
    from_bench: Truth = False
    """Take the description and the serial number from the bench file's entry for the procedure's item."""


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

    def with_item(self, instrument: BenchInstrument | None) -> Job:
        """The job as it stands for a procedure that calibrates this instrument."""
        if instrument is None or not self.item.from_bench:
            return self
        details = {"description": instrument.title, "serial": instrument.config.serial or self.item.serial}
        return self.model_copy(update={"item": self.item.model_copy(update=details)})

    def summary(self) -> JobDetails:
        """What results.json and the certificate hold of it."""
        details = self.model_dump(mode="json", exclude={"format", "conditions", "parameters"})
        del details["item"]["from_bench"]
        conditions = {name: _condition(stated) for name, stated in self.conditions.items()}
        return JobDetails(**details, conditions=conditions)

    def scope(self) -> dict[str, Any]:
        """What formulas and texts see as `job`."""
        return self.summary().to_json() | {"conditions": dict(self.conditions)}

    def outside(self, limits: Mapping[str, list[Quantity]], methods: MethodRevisions = TODAY) -> list[str]:
        """A warning for each condition that is missing, or beyond a procedure's lowest and highest."""
        warnings = []
        for name, (lowest, highest) in limits.items():
            allowed = f"{as_text(lowest)} to {as_text(highest)}"
            if name not in self.conditions:
                warnings.append(f"The job does not state the {name}, which the procedure limits to {allowed}.")
                continue
            values = self._condition_in(lowest.unit, name)
            if _above(lowest, values, methods) or _above(values, highest, methods):
                warnings.append(f"The {name}, {as_text(self.conditions[name])}, is outside the procedure's {allowed}.")
        return warnings

    def _condition_in(self, unit: Unit, name: str) -> Quantity:
        stated = self.conditions[name]
        try:
            # A humidity of 45 against limits in % would be read as 4500 %.
            if (unit.symbol == ONE.symbol) != (stated.unit.symbol == ONE.symbol):
                raise InputError("Its unit is not that of the procedure's limits.", f"State it in {unit}.")
            return read_quantity(stated, unit)
        except InputError as error:
            raise InputError(f"{name}: {error.cause}", error.remedy) from None


def _above(first: Quantity, second: Quantity, methods: MethodRevisions) -> bool:
    difference = excess(first, second) if methods.ties > 1 else first.value - second.value
    return bool((difference > 0).any())


def _condition(stated: Quantity) -> Condition:
    return Condition(
        text=as_text(stated).replace(", ", " to "),
        unit=stated.unit.symbol,
        values=(stated.value.reshape(-1) / stated.unit.scale).tolist(),
    )


NO_JOB = Job(format=FILE_FORMAT)
