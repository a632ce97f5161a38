"""The values that are read from an analyser's display, and their means in harmocal's conventions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from harmocal.analysis.stimulus import HarmonicSignal
from harmocal.instruments.items import Display, Snapshot
from harmocal.steps.entry.resolution import DisplayStep, looks_padded
from harmocal.uncertainty import functions as fn
from harmocal.uncertainty.inputs import bounded, mean_of, uncertain
from harmocal.uncertainty.quantity import Quantity, concatenate
from harmocal.uncertainty.units import DEGREE, ONE, PERCENT, RADIAN, VOLT, Unit

Kind = Literal["amplitude", "phase", "thd"]
_RMS_PER_PEAK = 1 / math.sqrt(2)


class DisplayedValue(NamedTuple):
    """One of the values that an analyser shows."""

    kind: Kind
    order: int

    @property
    def name(self) -> str:
        """For the operator."""
        return "THD" if self.kind == "thd" else f"{self.kind} of order {self.order}"


THD = DisplayedValue("thd", 0)
Wanted = Mapping[DisplayedValue, Unit]
"""Each value to read, in the order in which it is asked for, with the unit in which it is shown."""


def wanted_values(signal: HarmonicSignal, display: Display, further_orders: Iterable[int]) -> Wanted:
    """The amplitudes of the applied orders and the further ones, and whatever else the display is described to show."""
    applied = [order for order, _, _ in signal.components]
    wanted: dict[DisplayedValue, Unit] = {}
    for order in sorted({*applied, *further_orders}):
        in_percent = display.amplitude == "percent" and order > 1
        wanted[DisplayedValue("amplitude", order)] = PERCENT if in_percent else signal.unit
        has_phase = order in applied and len(applied) > 1
        if display.phase and has_phase and (order > 1 or display.phase.reference == "other"):
            wanted[DisplayedValue("phase", order)] = DEGREE if display.phase.unit == "degree" else RADIAN
    if display.thd:
        wanted[THD] = PERCENT if display.thd.unit == "percent" else ONE
    return wanted


def orders_of(kind: Kind, wanted: Iterable[DisplayedValue]) -> list[int]:
    """The orders whose amplitude, or whose phase, is wanted."""
    return [value.order for value in wanted if value.kind == kind]


def snapshots_of(shown: Mapping[DisplayedValue, Sequence[str]]) -> list[Snapshot]:
    """From the texts that each value had, reading by reading."""

    def by_order(kind: Kind, reading: int) -> dict[int, str]:
        return {value.order: texts[reading] for value, texts in shown.items() if value.kind == kind}

    return [
        Snapshot(
            amplitudes=by_order("amplitude", reading),
            phases=by_order("phase", reading),
            thd=shown[THD][reading] if THD in shown else None,
        )
        for reading in range(min(map(len, shown.values())))
    ]


def _resolution_key(value: DisplayedValue, unit: Unit) -> str:
    """Of the bench file's `resolution`, for a value that is shown in this unit."""
    if value.kind != "amplitude":
        return value.kind
    if unit.dimensionless:
        return "ratio"
    return "voltage" if unit == VOLT else "current"


def _step(value: DisplayedValue, wanted: Wanted, display: Display) -> DisplayStep:
    unit = wanted[value]
    fixed = getattr(display.resolution, _resolution_key(value, unit))
    digits = None if value.kind == "phase" else display.resolution.digits
    return DisplayStep(fixed=fixed and fixed / unit.scale, digits=digits)


def _text(snapshot: Snapshot, value: DisplayedValue) -> str:
    if value.kind == "thd":
        return snapshot.thd or ""
    return (snapshot.amplitudes if value.kind == "amplitude" else snapshot.phases)[value.order]


def padded_quantities(snapshots: Sequence[Snapshot], wanted: Wanted, display: Display) -> list[str]:
    """The keys of `resolution` that are not stated, and whose readings seem to have more digits than were shown."""
    texts: dict[str, list[str]] = {}
    for value, unit in wanted.items():
        if not _step(value, wanted, display).is_stated:
            texts.setdefault(_resolution_key(value, unit), []).extend(_text(each, value) for each in snapshots)
    return [key for key, readings in texts.items() if looks_padded(readings)]


def _averaged(
    what: str,
    texts: Sequence[Sequence[str]],
    *,
    step: DisplayStep,
    scale: float,
    unit: Unit,
    less_first: Sequence[int] = (),
) -> Quantity:
    """From a row of texts for each value.

    `less_first` takes these multiples of the first row from the rows, reading by reading.
    """
    values = np.array([[float(text) * scale for text in row] for row in texts])
    if less_first:
        values -= np.outer(less_first, values[0])
    steps = np.array([step.of(row) * scale for row in texts])
    resolution = bounded(f"Resolution of the {what}", 0, steps / 2, unit)
    if values.shape[1] == 1:
        return resolution + uncertain(what, values[:, 0], 0, unit)
    means = [mean_of(what, row, unit) for row in values]
    estimates = [mean.estimate for mean in means]
    uncertainties = [mean.u for mean in means]
    return resolution + uncertain(f"Repeatability of the {what}", estimates, uncertainties, unit, dof=means[0].dof)


def mean_amplitudes(snapshots: Sequence[Snapshot], wanted: Wanted, display: Display, unit: Unit) -> Quantity:
    """As rms values in the signal's unit, for each wanted order."""
    values = [value for value in wanted if value.kind == "amplitude"]
    texts = [[_text(snapshot, value) for snapshot in snapshots] for value in values]
    step = _step(values[0], wanted, display)
    if display.amplitude == "percent" and len(texts) > 1:
        fundamental = _averaged("fundamental", texts[:1], step=step, scale=1, unit=unit)
        ratios = _averaged(
            "amplitude", texts[1:], step=_step(values[1], wanted, display), scale=PERCENT.scale, unit=ONE
        )
        return concatenate([fundamental, fundamental[0] * ratios])
    scale = _RMS_PER_PEAK if display.amplitude == "peak" else 1
    return _averaged("amplitude", texts, step=step, scale=scale, unit=unit)


def mean_phases(snapshots: Sequence[Snapshot], wanted: Wanted, display: Display) -> Quantity | None:
    """For each wanted order but the first; None if no phase was read."""
    convention = display.phase
    orders = orders_of("phase", wanted)
    if convention is None or not orders:
        return None
    first = DisplayedValue("phase", orders[0])
    shown = _averaged(
        "phase",
        [[snapshot.phases[order] for snapshot in snapshots] for order in orders],
        step=_step(first, wanted, display),
        scale=wanted[first].scale,
        unit=DEGREE,
        # The other reference may move between readings. Of order 1, only its resolution is then left.
        less_first=orders if convention.reference == "other" else (),
    )
    by_order = dict(zip(orders, shown, strict=True))
    harmonics = orders_of("amplitude", wanted)[1:]
    phases = concatenate([convention.to_ours(order, by_order) for order in harmonics])
    return fn.wrap(phases).to(DEGREE)


def mean_thd(snapshots: Sequence[Snapshot], wanted: Wanted, display: Display) -> Quantity | None:
    """As a fraction; None if it was not read."""
    if THD not in wanted:
        return None
    texts = [_text(snapshot, THD) for snapshot in snapshots]
    return _averaged("THD", [texts], step=_step(THD, wanted, display), scale=wanted[THD].scale, unit=ONE)[0]
