"""One statement of a value against that value."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from harmocal.certificate.agreement.cover import verdict_words
from harmocal.certificate.agreement.differences import quoted
from harmocal.certificate.agreement.names import Names, figures_in, plain, whole_pattern
from harmocal.certificate.agreement.statements import Part, Statement
from harmocal.certificate.rendering.wording import Wording
from harmocal.errors import InputError
from harmocal.results.model import Point, ReportedResult
from harmocal.uncertainty.units import parse_unit

_NO_UNIT = ("", "1", "–", "-")
_UNIT_CHARACTERS = r"/^·°%⁻"
_AROUND_A_UNIT = " ,;:.()[]/*†"
_ROUNDING_DUST = 1e-9


@dataclass(frozen=True)
class Fault:
    """Something that a statement has wrong, or lacks."""

    text: str
    is_contradiction: bool
    """Whether it stands in a column of its own, so that a right statement elsewhere does not make up for it."""


def _wrong(part: Part, found: str | None, expected: str | None, *, in_column: bool = True) -> Fault:
    return Fault(f"the {part.value} is {quoted(found)}, in place of {quoted(expected)}", in_column)


@lru_cache(maxsize=64)
def _unit_pattern(unit: str) -> re.Pattern[str]:
    """Finds the unit by itself: V is not in mV, nor in V/V."""
    return re.compile(rf"(?<![^\W\d])(?<![{_UNIT_CHARACTERS}]){re.escape(unit)}(?![\w{_UNIT_CHARACTERS}])")


def _is_a_unit(word: str) -> bool:
    try:
        parse_unit(word)
    except InputError:
        return False
    return bool(word)


@lru_cache(maxsize=256)
def _unit_in_heading(end: str, unit: str) -> str | None:
    """This unit or another, if the end of a heading has one."""
    bare = end.lstrip(_AROUND_A_UNIT).removeprefix("in ")
    if _unit_pattern(unit).search(bare):
        return unit
    bare = bare.strip(_AROUND_A_UNIT)
    return bare if _is_a_unit(bare) else None


def _figure(text: str, index: int) -> str:
    """Empty if the text has too few."""
    figures = figures_in(text)
    return figures[index] if index < len(figures) else ""


def _without_unit(text: str, unit: str) -> str:
    """A unit may have digits or an asterisk, which are no figure and no mark."""
    return text if unit == "1" else _unit_pattern(unit).sub(" ", text)


def _without_last(text: str, part: str) -> str:
    places = list(whole_pattern(part).finditer(text))
    return text[: places[-1].start()] + text[places[-1].end() :] if places else text


def _rounds_to(figure: str, number: float, *, cut: bool = False) -> bool:
    """Whether the number, rounded or `cut` to the figure's last place, gives the figure."""
    digits = figure.lstrip("<>").replace(",", ".")
    try:
        printed = float(digits)
    except ValueError:
        return False
    if figure[0] in "<>":
        return number < printed if figure[0] == "<" else number > printed
    step = 10.0 ** -len(digits.partition(".")[2])
    return abs(number - printed) <= (step if cut else step / 2) + _ROUNDING_DUST


class FigureChecker:
    """Compares statements with values, in one wording."""

    def __init__(self, words: Wording) -> None:
        self._words = words
        self._verdicts = verdict_words(words)
        self._verdict_names = Names(self._verdicts)

    def _printed(self, text: str | None) -> str | None:
        return text and text.replace(".", self._words.own.decimal_sign)

    def _unit_faults(self, statement: Statement, unit: str, text: str) -> Iterator[Fault]:
        cell = statement.cells.get(Part.UNIT)
        symbols = _NO_UNIT if unit == "1" else (unit,)
        if cell is not None and cell not in symbols:
            yield _wrong(Part.UNIT, cell, unit)
        in_headings = {
            part: _unit_in_heading(statement.heading_ends.get(part, ""), unit)
            for part in (Part.VALUE, Part.U, Part.TOLERANCE)
        }
        for part, found in in_headings.items():
            if found not in (None, unit):
                fault = f"the heading of the {part.value} has the unit '{found}', in place of '{unit}'"
                yield Fault(fault, is_contradiction=True)
        is_stated = cell is not None or in_headings[Part.VALUE] or _unit_pattern(unit).search(text)
        if unit != "1" and not is_stated:
            yield Fault(f"the unit, '{unit}', is not given", is_contradiction=False)

    def _other_units(self, statement: Statement, unit: str, point: Point) -> Iterator[Fault]:
        """A figure may have a unit of its own beside it."""
        figures = (self._printed(point.value_text), self._printed(point.U_text))
        texts = [statement.cells.get(part, "") for part in (Part.VALUE, Part.U)]
        words = " ".join([*texts, statement.rest]).split()
        for word, following in pairwise(words):
            symbol = following.strip(_AROUND_A_UNIT)
            could_be_one = symbol and symbol != unit and symbol[-1] == unit[-1] and not symbol[-1].isdigit()
            if could_be_one and word.strip("±*†(") in figures and _is_a_unit(symbol):
                yield _wrong(Part.UNIT, symbol, unit, in_column=False)

    def _tolerance_is_nearby(self, result: ReportedResult, tolerance: str, nearby: Sequence[str]) -> bool:
        """In the wording's sentence for a tolerance that a whole list shares."""
        unit = result.reported.unit
        limit = tolerance if unit == "1" else f"{tolerance} {unit}"
        name = self._words.brief_label(result.label)
        sentence = plain(self._words.brief("tolerance_of", result=name, tolerance=limit))
        return tolerance in sentence and any(map(whole_pattern(sentence).search, nearby))

    def _verdict_faults(self, statement: Statement, point: Point) -> Iterator[Fault]:
        in_column = Part.VERDICT in statement.cells
        names = self._verdict_names.within(statement.cells.get(Part.VERDICT, statement.rest))
        if {self._verdicts[name] for name in names} != {point.verdict} - {None}:
            yield _wrong(Part.VERDICT, " ".join(names), point.verdict, in_column=in_column)

    def _side_faults(self, statement: Statement, point: Point) -> Iterator[Fault]:
        """Columns that a template may leave out, but must not get wrong."""
        numbers = {
            Part.K: point.k if point.states_uncertainty else None,
            Part.DOF: point.dof if point.states_uncertainty else None,
            Part.TUR: point.test_uncertainty_ratio,
            Part.CONFORMITY: None if point.conformity is None else 100 * point.conformity,
        }
        for part, number in numbers.items():
            figures = figures_in(statement.cells.get(part, ""))
            if figures and (number is None or not _rounds_to(figures[0], number, cut=part is Part.DOF)):
                yield _wrong(part, figures[0], None if number is None else f"{number:.4g}")

    def _number_faults(self, statement: Statement, point: Point, text: str) -> Iterator[Fault]:
        """`text` has the value's cell and the rest. The value comes first in it, and then a U that has no column."""
        cells = statement.cells
        value = self._printed(point.value_text)
        expanded = self._printed(point.U_text) if point.states_uncertainty else None
        found_value = _figure(cells.get(Part.VALUE, text), 0)
        if Part.VALUE in cells and Part.U in cells:
            found_value = " ".join(figures_in(cells[Part.VALUE]))
        if found_value != (value or "").replace(" ", ""):
            yield _wrong(Part.VALUE, found_value, value, in_column=Part.VALUE in cells)
        elif value is None and Part.VALUE not in cells and "–" not in text:
            yield Fault("the dash for an undetermined value is not given", is_contradiction=False)
        if Part.U in cells:
            found_u = _figure(cells[Part.U], 0)
            if found_u not in (expanded or "", self._printed(point.U_text)):
                yield _wrong(Part.U, found_u, expanded)
        elif expanded and _figure(text, 1) != expanded:
            yield _wrong(Part.U, _figure(text, 1), expanded, in_column=False)

    def _mark_faults(self, statement: Statement, point: Point, text: str) -> Iterator[Fault]:
        marks = [("*", "outside the scope", point.outside_scope), ("†", "raised to the CMC", point.raised_to_cmc)]
        for mark, meaning, is_due in marks:
            if (mark in text) != is_due:
                fault = "is missing" if is_due else "is there, and should not be"
                yield Fault(f"the mark {mark} for a result {meaning} {fault}", Part.VALUE in statement.cells)

    def _tolerance_faults(
        self, statement: Statement, result: ReportedResult, point: Point, nearby: Sequence[str]
    ) -> Iterator[Fault]:
        tolerance = self._printed(point.tolerance_text)
        cell = statement.cells.get(Part.TOLERANCE)
        if cell is not None:
            bare = plain(_without_unit(cell, plain(result.reported.unit))).replace("−", "-")
            found = bare if figures_in(bare) else None
            if found != tolerance:
                yield _wrong(Part.TOLERANCE, cell, tolerance)
        elif tolerance:
            in_the_row = whole_pattern(tolerance).search(statement.rest)
            if not in_the_row and not self._tolerance_is_nearby(result, tolerance, nearby):
                yield Fault(f"the tolerance, '{tolerance}', is not given", is_contradiction=False)

    def faults(
        self, statement: Statement, result: ReportedResult, point: Point, nearby: Sequence[str]
    ) -> Iterator[Fault]:
        """None, if the statement is whole and right. `nearby` has the lines around it."""
        unit = plain(result.reported.unit)
        text = f"{statement.cells.get(Part.VALUE, '')} {statement.rest}"
        bare = _without_unit(text, unit)
        tolerance = self._printed(point.tolerance_text)
        # A tolerance of ±0.25 beside a U of ± 0.25 is the later one.
        if tolerance and Part.TOLERANCE not in statement.cells:
            bare = _without_last(bare, tolerance)
        yield from self._number_faults(statement, point, bare)
        if point.value_text is not None:
            yield from self._unit_faults(statement, unit, text)
            yield from self._other_units(statement, unit, point)
        yield from self._verdict_faults(statement, point)
        yield from self._tolerance_faults(statement, result, point, nearby)
        yield from self._mark_faults(statement, point, bare)
        yield from self._side_faults(statement, point)
