"""An item's certified values over time, and how they drift."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from harmocal.certificate.register.entries import RegisteredDocument
from harmocal.certificate.register.ledger import Ledger
from harmocal.results.model import Stored

_DAYS_A_YEAR = 365.25
_DEGREES = "°"
_FULL_TURN = 360


class PrintedValue(Stored):
    value: str
    U: str


class PastValue(Stored):
    number: str
    """The certificate's."""
    date: str
    value: float
    U: float
    reported: PrintedValue


class History(Stored):
    """One value of one result, at each calibration."""

    procedure: str
    result: str
    title: str
    order: int | float | None
    unit: str
    values: list[PastValue]
    change: float | None
    """Since the calibration before the last."""
    per_year: float | None
    """The slope of the straight line through all of them."""


@dataclass(frozen=True, kw_only=True)
class _Series:
    """Only like is set beside like: one item, procedure, set of parameters and point."""

    model: str
    simulated: bool
    procedure: str
    parameters: tuple[tuple[str, str], ...]
    result: str
    test_point: str
    position: int | float | None
    unit: str


def _history(series: _Series, title: str, past: list[PastValue]) -> History:
    values = np.array([each.value for each in past])
    if series.unit == _DEGREES:
        values = np.unwrap(values, period=_FULL_TURN)
    years = np.array([date.fromisoformat(each.date).toordinal() for each in past]) / _DAYS_A_YEAR
    return History(
        procedure=series.procedure,
        result=series.result,
        title=title,
        order=series.position,
        unit=series.unit,
        values=past,
        change=float(values[-1] - values[-2]) if len(past) > 1 else None,
        per_year=float(np.polyfit(years - years[0], values, 1)[0]) if np.ptp(years) else None,
    )


def histories(ledger: Ledger, documents: Sequence[RegisteredDocument]) -> list[History]:
    """From those of the documents that are standing certificates."""
    past: dict[_Series, list[PastValue]] = defaultdict(list)
    latest_titles: dict[_Series, str] = {}
    standing = [each for each in documents if each.is_certificate and each.stands]
    for document in sorted(standing, key=lambda each: each.calibrated):
        for name, result in ledger.results(document.number).items():
            for certified in result.values():
                series = _Series(
                    model=document.item.model,
                    simulated=document.simulated,
                    procedure=document.procedure.id,
                    parameters=tuple(sorted(document.parameters.items())),
                    result=name,
                    test_point=result.point_of_the_procedure,
                    position=certified.position,
                    unit=result.reported.unit,
                )
                value = PastValue(
                    number=document.number,
                    date=document.calibrated[-1],
                    value=certified.value,
                    U=float(certified.U_text),
                    reported=PrintedValue(value=certified.value_text, U=certified.U_text),
                )
                past[series].append(value)
                latest_titles[series] = result.title
    return [_history(series, latest_titles[series], values) for series, values in past.items()]
