"""Finding the places where a document states a result: the rows of tables, and lines of text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

from harmocal.certificate.agreement.names import Names, figures_in, plain
from harmocal.certificate.agreement.passages import Grid
from harmocal.certificate.rendering.wording import Wording
from harmocal.results.model import ReportedResult
from harmocal.results.terms import AxisKind

_AXIS_PHRASES = {"order": AxisKind.ORDERS, "point": AxisKind.TEST_POINTS, "frequency": AxisKind.FREQUENCIES}
_BUDGET_PHRASES = ("input", "distribution", "sensitivity", "contribution", "share")
_LONGEST_SYMBOL = 3
_POSITION = re.compile(r"(?: \(?Hz\)?)?:? (\d+(?:[.,]\d+)?)(?: Hz)?")
"""After an axis's name."""


class Part(Enum):
    """What a column says about a value, as a message calls it."""

    VALUE = "value"
    U = "U"
    UNIT = "unit"
    K = "k"
    DOF = "ν"
    TOLERANCE = "tolerance"
    TUR = "TUR"
    CONFORMITY = "Pc"
    VERDICT = "verdict"


_OF_A_DECISION = (Part.TOLERANCE, Part.TUR, Part.CONFORMITY, Part.VERDICT)


@dataclass(frozen=True, kw_only=True)
class Statement:
    """What one row or line says about one value."""

    label: str
    position: str | None = None
    """As printed. A single value has none."""
    axis: AxisKind | None = None
    """What the position is called, if that is said in the wording's own phrase."""
    cells: Mapping[Part, str] = field(default_factory=dict)
    """Those whose headings say what they are."""
    heading_ends: Mapping[Part, str] = field(default_factory=dict)
    """What follows the name in those headings, such as a unit."""
    rest: str = ""
    """The other cells, or the text that follows the label in a line."""


@dataclass
class _Columns:
    """Those of a table that belong to one list, or to the single values."""

    label: str = ""
    numbers: dict[Part, int] = field(default_factory=dict)
    heading_ends: dict[Part, str] = field(default_factory=dict)
    others: list[int] = field(default_factory=list)

    def add(self, part: Part, number: int, heading_end: str) -> None:
        self.numbers[part] = number
        self.heading_ends[part] = heading_end

    def statement(self, row: Sequence[str], *, position: str | None = None, axis: AxisKind | None = None) -> Statement:
        return Statement(
            label=self.label,
            position=position,
            axis=axis,
            cells={part: row[number] for part, number in self.numbers.items()},
            heading_ends=self.heading_ends,
            rest=" ".join(row[number] for number in self.others),
        )


class StatementReader:
    """Knows the labels of some results, and the headings that columns have in one wording."""

    def __init__(self, results: Sequence[ReportedResult], words: Wording) -> None:
        def phrases(key: str) -> set[str]:
            return {plain(words.brief(key)), plain(words.say(key))}

        labelled = [(plain(words.label(result.label)), result) for result in results]
        self._lists = {label: result for label, result in labelled if result.axis}
        self._list_labels = Names(self._lists)
        self._single_labels = Names(label for label, result in labelled if not result.axis)
        self._labels = Names(label for label, _ in labelled)
        self._parts = {part.value: part for part in (Part.U, Part.K, Part.DOF, Part.TUR, Part.CONFORMITY)}
        self._parts |= dict.fromkeys(phrases("uncertainty"), Part.U)
        for part in (Part.VALUE, Part.UNIT, Part.TOLERANCE, Part.VERDICT):
            self._parts |= dict.fromkeys(phrases(part.value), part)
        self._part_names = Names(self._parts)
        self._axes = {text: kind for key, kind in _AXIS_PHRASES.items() for text in phrases(key)}
        self._axis_names = Names(self._axes)
        self._budget_names = Names(text for key in _BUDGET_PHRASES for text in phrases(key))

    def _part_of(self, heading: str) -> tuple[Part | None, str]:
        mention = self._part_names.starting(heading)
        return (self._parts[mention.name], heading[mention.end :]) if mention else (None, "")

    def _is_budget(self, head: Sequence[str]) -> bool:
        """Its rows are inputs, which may bear the names of results."""
        own_headings = [each for each in head if not self._list_labels.starting(each)]
        return sum(self._budget_names.starting(each) is not None for each in own_headings) > 1

    def _single_columns(self, head: Sequence[str]) -> _Columns:
        columns = _Columns()
        for number, heading in enumerate(head):
            part, end = self._part_of(heading)
            if part and part not in columns.numbers:
                columns.add(part, number, end)
            else:
                columns.others.append(number)
        return columns

    def _awaits(self, columns: _Columns, part: Part | None) -> bool:
        """A voltage may be labelled U. That heading is an uncertainty's only after a result that still lacks one."""
        result = self._lists.get(columns.label)
        if result is None or part is None or part in columns.numbers or Part.VERDICT in columns.numbers:
            return False
        if part in _OF_A_DECISION:
            return result.decision is not None
        return result.prints_uncertainty and part is not Part.UNIT

    def _list_columns(self, headings: Sequence[tuple[int, str]]) -> list[_Columns]:
        """A column belongs to the label before it; or, if there is none, to the first."""
        lists = [_Columns()]
        for number, heading in headings:
            part, end = self._part_of(heading)
            label = self._list_labels.starting(heading)
            is_only_a_name = label is not None and label.end == len(heading) - len(end)
            if label and not (is_only_a_name and self._awaits(lists[-1], part)):
                if lists[-1].label:
                    lists.append(_Columns())
                lists[-1].label = label.name
                lists[-1].add(Part.VALUE, number, heading[label.end :])
            elif part and part is not Part.VALUE and part not in lists[-1].numbers:
                lists[-1].add(part, number, end)
            else:
                lists[-1].others.append(number)
        return [each for each in lists if each.label]

    def _axis_column(self, head: Sequence[str]) -> tuple[int, AxisKind | None]:
        """The one whose heading names an axis, or else the first."""
        named = [(number, self._axis_names.starting(heading)) for number, heading in enumerate(head)]
        for number, mention in named:
            is_a_result = number > 0 and self._list_labels.starting(head[number])
            if mention and not is_a_result:
                return number, self._axes[mention.name]
        return 0, None

    def _in_reading_order(self, headings: list[tuple[int, str]]) -> list[tuple[int, str]]:
        """A table whose labels come after their U and verdict is read from right to left."""
        if not headings:
            return headings
        first = headings[0][1]
        last = headings[-1][1]
        starts_with_a_part = self._part_of(first)[0] and not self._list_labels.starting(first)
        return headings[::-1] if starts_with_a_part and self._list_labels.starting(last) else headings

    def _single_in(self, row: Sequence[str], columns: _Columns) -> Statement | None:
        for number in columns.others:
            if label := self._single_labels.equal_to(row[number]):
                following = [each for each in columns.others if each > number]
                return replace(columns, label=label, others=following).statement(row)
        return None

    def in_table(self, grid: Grid) -> Iterator[tuple[str, list[Statement]]]:
        """For each row: the text of its columns that are not known, and what it states."""
        if self._is_budget(grid.head):
            return
        singles = self._single_columns(grid.head)
        axis_number, axis = self._axis_column(grid.head)
        headings = [(number, heading) for number, heading in enumerate(grid.head) if number != axis_number]
        lists = self._list_columns(self._in_reading_order(headings))
        yield "", self.in_line(" ".join(grid.head))
        for row in grid.rows:
            single = None if lists and axis else self._single_in(row, singles)
            positions = figures_in(row[axis_number])
            if single is None and lists and positions:
                statements = [each.statement(row, position=positions[0], axis=axis) for each in lists]
                yield " ".join(each.rest for each in statements), statements
            else:
                statements = [single] if single else self.in_line(" ".join(row))
                yield " ".join(row[number] for number in singles.others), statements

    def in_line(self, text: str) -> list[Statement]:
        """Each label is followed by its figures, as far as the next label."""
        mentions = list(self._labels.mentions(text))
        if not mentions:
            return []
        statements = self._after_labels(text, position=None, axis=None)
        for name in self._axis_names.mentions(text):
            if position := _POSITION.match(text, name.end):
                without = text[: name.start] + text[position.end() :]
                return statements + self._after_labels(without, position=position[1], axis=self._axes[name.name])
        if leading := figures_in(text[: mentions[0].start]):
            statements += self._after_labels(text, position=leading[-1], axis=None)
        return statements

    def _after_labels(self, text: str, *, position: str | None, axis: AxisKind | None) -> list[Statement]:
        mentions = list(self._labels.mentions(text))
        # A short label, such as U or V, may stand in the line as a symbol, and so ends nothing.
        ends = [each.start for each in mentions if len(each.name) > _LONGEST_SYMBOL] + [len(text)]
        return [
            Statement(
                label=each.name,
                position=position,
                axis=axis,
                rest=text[each.end : min(end for end in ends if end >= each.end)],
            )
            for each in mentions
        ]
