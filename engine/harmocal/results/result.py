"""A result as a step offers it, before it is evaluated, judged and rounded."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from harmocal.results.limits import Limits
from harmocal.results.model import Axis
from harmocal.results.policy import Policy
from harmocal.results.terms import ResultRole
from harmocal.uncertainty.distributions import Array
from harmocal.uncertainty.intervals import Pair
from harmocal.uncertainty.quantity import Quantity
from harmocal.uncertainty.units import Unit


@dataclass(frozen=True, eq=False)
class NearNoise:
    """Amplitudes that do not stand clear of the noise are reported as upper bounds."""

    hidden: Any
    sigma: Array
    """The uncertainty of one Fourier coefficient, in the result's unit."""


@dataclass(frozen=True, eq=False)
class Result:
    """A quantity to report, with its name in print: `Result(shown - true, "Error", role=ResultRole.ERROR)`."""

    quantity: Quantity
    label: str
    shown: Unit | None = None
    """The unit on the certificate, if it is not the quantity's own, which the JSON uses."""
    orders: Sequence[int] | None = None
    """The harmonic order of each value."""
    limits: Limits | None = None
    near_noise: NearNoise | None = None
    clearance: Array | None = None
    """For phases: each harmonic's amplitude over the uncertainty of one coefficient."""
    measurand: str = ""
    """What is measured, as the laboratory's scope names it."""
    level: Any = None
    """The size of what is measured, if the result is an error. A quantity, if that error is relative to it."""
    frequency: Any = None
    policy: Policy | None = None
    """Replaces the procedure's."""
    coherences: Mapping[Pair, float] = field(default_factory=dict)
    digits: int = 7
    """The significant digits to show of a value that has no uncertainty."""
    places: int | None = None
    """Or its decimal places."""
    _: KW_ONLY
    role: ResultRole = ResultRole.MEASURED
    channel: str | None = None
    """The name of the channel that it belongs to."""
    may_be_curved: bool = False
    """Whether to look for second-order terms, as for any formula that a user wrote."""
    uncertainty_printed: bool = True
    """False if another result's budget holds it. Only the JSON and the CSV files then give it, and no CMC applies."""
    axis: Axis | None = None
    """What a list runs over. By default its `orders`, or else test points from 1."""
