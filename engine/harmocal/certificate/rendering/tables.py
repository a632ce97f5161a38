"""Results as tables, with every number as text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import zip_longest

from harmocal.certificate.rendering.numbers import format_conformity, format_dof, format_position, format_ratio
from harmocal.certificate.rendering.wording import AXIS_PHRASES, Wording, verdict_phrase
from harmocal.results.model import Axis, Point, ReportedResult
from harmocal.results.terms import AxisKind, Verdict

MOST_COLUMNS = 12
"""What fits across an A4 page."""
NOTHING = "–"
OUT_OF_SCOPE = "*"
RAISED = "†"


class Tone(StrEnum):
    """What a cell's colour says."""

    PLAIN = ""
    GOOD = "good"
    DOUBTFUL = "doubtful"
    BAD = "bad"


class Alignment(StrEnum):
    """How a column is set: a letter of <table columns>."""

    TEXT = "t"
    DECIMAL = "n"
    RIGHT = "r"
    CENTRE = "c"
    BARS = "b"


class _Figure(StrEnum):
    """What a column says about a value."""

    VALUE = "value"
    U = "U"
    UNIT = "unit"
    K = "k"
    DOF = "dof"
    TOLERANCE = "tolerance"
    TUR = "tur"
    CONFORMITY = "conformity"
    VERDICT = "verdict"


_CENTRED = (_Figure.UNIT, _Figure.TOLERANCE, _Figure.VERDICT)
_TONES = {
    Verdict.PASS: Tone.GOOD,
    Verdict.CONDITIONAL_PASS: Tone.DOUBTFUL,
    Verdict.CONDITIONAL_FAIL: Tone.DOUBTFUL,
    Verdict.FAIL: Tone.BAD,
}


@dataclass(frozen=True)
class TableCell:
    """The fields of this and of Table are what templates read."""

    text: str = NOTHING
    tone: Tone = Tone.PLAIN
    bar: float | None = None
    """A share, from −1 to 1, to be drawn beside the text."""


@dataclass(frozen=True)
class Column:
    """A heading and the cells under it."""

    heading: str
    alignment: Alignment
    cells: list[TableCell]


@dataclass(frozen=True)
class Table:
    """Ready to print."""

    caption: str
    columns: str
    """Each one's Alignment."""
    head: list[str]
    rows: list[list[TableCell]]

    @classmethod
    def of(cls, columns: Sequence[Column], caption: str = "") -> Table:
        """From its columns."""
        return cls(
            caption=caption,
            columns="".join(column.alignment for column in columns),
            head=[column.heading for column in columns],
            rows=[list(row) for row in zip(*(column.cells for column in columns), strict=True)],
        )


@dataclass
class _SideBySide:
    """Lists that share a table."""

    axis: Axis
    columns: list[Column] = field(default_factory=list)
    captions: list[str] = field(default_factory=list)


def unit_symbol(unit: str) -> str:
    """A plain number has none."""
    return "" if unit == "1" else unit


def with_unit(text: str, unit: str, separator: str = " ") -> str:
    """The text and then the unit, if it has a symbol."""
    return text if unit == "1" else f"{text}{separator}{unit}"


def heading_with_unit(heading: str, unit: str) -> str:
    """The unit goes on a line of its own."""
    return with_unit(heading, unit, "\n")


def _marks(point: Point) -> str:
    scope = OUT_OF_SCOPE if point.outside_scope else ""
    capability = RAISED if point.raised_to_cmc else ""
    return scope + capability


def coverage_factor_text(point: Point) -> str | None:
    """None where no uncertainty is stated."""
    return f"{point.k:.2f}" if point.states_uncertainty and point.k else None


def dof_text(result: ReportedResult, point: Point) -> str:
    """Monte Carlo has no effective degrees of freedom."""
    return format_dof(point.dof) if point.states_uncertainty and result.method != "monte-carlo" else NOTHING


class TableBuilder:
    """Makes the tables of results in one wording."""

    def __init__(self, words: Wording) -> None:
        self.words = words
        self._verdicts = {each: TableCell(words.brief(verdict_phrase(each)), _TONES[each]) for each in Verdict}

    def number(self, text: str | None, marks: str = "") -> TableCell:
        """A cell with the language's decimal sign."""
        return TableCell() if text is None else TableCell(self.words.number(text) + marks)

    def _cell(self, figure: _Figure, result: ReportedResult, point: Point) -> TableCell:
        match figure:
            case _Figure.VALUE:
                return self.number(point.value_text, _marks(point))
            case _Figure.U:
                return self.number(point.U_text if point.states_uncertainty else None)
            case _Figure.UNIT:
                return TableCell(unit_symbol(result.reported.unit))
            case _Figure.K:
                return self.number(coverage_factor_text(point))
            case _Figure.DOF:
                return TableCell(dof_text(result, point))
            case _Figure.TOLERANCE:
                return self.number(point.tolerance_text)
            case _Figure.TUR if point.test_uncertainty_ratio is not None:
                return self.number(format_ratio(point.test_uncertainty_ratio))
            case _Figure.CONFORMITY if point.conformity is not None:
                return self.number(format_conformity(point.conformity))
            case _Figure.VERDICT if point.verdict is not None:
                return self._verdicts[point.verdict]
        return TableCell()

    def _columns(self, headings: Mapping[_Figure, str], results: Sequence[ReportedResult]) -> list[Column]:
        """With a row for each value of each result."""
        columns = []
        for figure, heading in headings.items():
            alignment = Alignment.CENTRE if figure in _CENTRED else Alignment.DECIMAL
            cells = [self._cell(figure, result, point) for result in results for point in result.points]
            columns.append(Column(heading, alignment, cells))
        return columns

    def _decision_headings(self, unit: str = "1") -> dict[_Figure, str]:
        return {
            _Figure.TOLERANCE: heading_with_unit(self.words.brief("tolerance"), unit),
            _Figure.TUR: "TUR",
            _Figure.CONFORMITY: "Pc\n%",
            _Figure.VERDICT: self.words.brief("verdict"),
        }

    def singles(self, results: Sequence[ReportedResult]) -> Table | None:
        """One table of those results that are single values, if any is."""
        singles = [each for each in results if each.axis is None]
        if not singles:
            return None
        value = self.words.brief("value")
        unit = self.words.brief("unit")
        if not any(each.prints_uncertainty for each in singles):
            headings = {_Figure.VALUE: value, _Figure.UNIT: unit}
        else:
            headings = {_Figure.VALUE: value, _Figure.U: "U", _Figure.UNIT: unit, _Figure.K: "k", _Figure.DOF: "ν"}
        if any(each.decision for each in singles):
            headings |= self._decision_headings()
        labels = [TableCell(self.words.label(each.label)) for each in singles]
        names = Column(self.words.brief("quantity"), Alignment.TEXT, labels)
        return Table.of([names, *self._columns(headings, singles)])

    def _shared_tolerance(self, result: ReportedResult) -> str | None:
        """A sentence in place of the column, where every value that has a tolerance has the same."""
        tolerances = {point.tolerance_text for point in result.points if point.tolerance_text is not None}
        if len(tolerances) != 1:
            return None
        tolerance = with_unit(self.words.number(tolerances.pop()), result.reported.unit)
        return self.words.say("tolerance_of", result=self.words.brief_label(result.label), tolerance=tolerance)

    def _add_list(self, result: ReportedResult, table: _SideBySide) -> None:
        unit = result.reported.unit
        headings = {_Figure.VALUE: heading_with_unit(self.words.label(result.label), unit)}
        if result.prints_uncertainty:
            headings |= {_Figure.U: heading_with_unit("U", unit), _Figure.K: "k"}
        if result.decision:
            headings |= self._decision_headings(unit)
            if caption := self._shared_tolerance(result):
                del headings[_Figure.TOLERANCE]
                table.captions.append(caption)
        table.columns += self._columns(headings, [result])

    def _axis_column(self, axis: Axis) -> Column:
        heading = self.words.brief(AXIS_PHRASES[axis.kind])
        cells = [self.number(format_position(position)) for position in axis.values]
        if axis.kind is AxisKind.FREQUENCIES:
            return Column(heading_with_unit(heading, "Hz"), Alignment.DECIMAL, cells)
        return Column(heading, Alignment.CENTRE, cells)

    def _inseparable(self, results: Sequence[ReportedResult]) -> list[_SideBySide]:
        """A list with no U, such as a computed or nominal one, stays with the result that follows it."""
        lists = [each for each in results if each.axis and each.points]
        groups = []
        group = None
        for result, following in zip_longest(lists, lists[1:]):
            assert result.axis is not None
            group = group or _SideBySide(result.axis)
            self._add_list(result, group)
            if result.prints_uncertainty or not (following and following.axis == result.axis):
                groups.append(group)
                group = None
        return groups

    def lists(self, results: Sequence[ReportedResult]) -> list[Table]:
        """Those results that are lists, side by side as far as they have the same axis and fit."""
        tables: list[_SideBySide] = []
        for group in self._inseparable(results):
            shares_axis = bool(tables) and tables[-1].axis == group.axis
            if not shares_axis or len(tables[-1].columns) + len(group.columns) > MOST_COLUMNS:
                tables.append(_SideBySide(group.axis, [self._axis_column(group.axis)]))
            tables[-1].columns += group.columns
            tables[-1].captions += group.captions
        return [Table.of(table.columns, " ".join(table.captions)) for table in tables]
