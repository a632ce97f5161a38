"""Every value that is shown, against what the document states under its label, its test point and its step."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from harmocal.certificate.agreement.figures import Fault, FigureChecker
from harmocal.certificate.agreement.names import Names, plain
from harmocal.certificate.agreement.passages import Line, Passage, lines_around
from harmocal.certificate.agreement.statements import Statement, StatementReader
from harmocal.certificate.rendering.wording import Wording
from harmocal.results.model import Point, ReportedResult
from harmocal.results.run import RunResults

_POSITION_DIGITS = ".11g"


@dataclass(eq=False, kw_only=True)
class _Expected:
    """A value that the document must state, and what it has said about it so far."""

    result: ReportedResult
    point: Point
    group: str
    title: str
    attempts: list[list[Fault]] = field(default_factory=list)
    """The faults of each statement of it."""

    def differences(self) -> Iterator[str]:
        name = self.result.name_of(self.point)
        if not self.attempts:
            place = f" under '{self.group}'" if self.group else ""
            yield f"{name} ('{self.result.label}'{place}) is missing"
            return
        faults = [fault for attempt in self.attempts for fault in attempt if fault.is_contradiction]
        for fault in faults or min(self.attempts, key=len):
            yield f"for {name}, {fault.text}"


class _Context:
    """Which test point and which step a reader takes the text to be about."""

    def __init__(self, groups: set[str], titles: set[str]) -> None:
        self._groups = groups - {""}
        self._titles = titles
        self._names = Names(groups | titles)
        self._headings: tuple[str, ...] = ()
        self._in_headings: list[str] = []
        self._so_far: list[str] = []
        self._last_group = ""
        self._headings_name_groups = False

    def enter(self, headings: tuple[str, ...]) -> None:
        """Go to a passage under these headings."""
        if headings != self._headings:
            self._headings = headings
            self._in_headings = [name for heading in headings for name in self._names.within(heading)]
            self._headings_name_groups |= not self._groups.isdisjoint(self._in_headings)

    def read(self, text: str) -> None:
        """Note the names in a line or a row."""
        for name in self._names.within(text):
            self._so_far.append(name)
            if name in self._groups:
                self._last_group = name

    def groups(self) -> list[str]:
        """The likelier first; "" stands for none. A heading outweighs any other text."""
        named = [name for name in self._in_headings if name in self._groups]
        # A step may have the title of an outer loop's test point.
        named = [name for name in named if name not in self._titles] or named
        if named:
            return [named[-1], ""]
        return ["", self._last_group] if self._headings_name_groups else [self._last_group, ""]

    def title(self, among: set[str]) -> str | None:
        """The nearest of these."""
        return next((name for name in reversed(self._so_far + self._in_headings) if name in among), None)


def _position_key(position: float | str | None) -> str | None:
    if position is None:
        return None
    try:
        return format(float(str(position).replace(",", ".")), _POSITION_DIGITS)
    except ValueError:
        return str(position)


class _ExpectedValues:
    """The values that are expected, by what tells them apart in print."""

    def __init__(self, results: RunResults, words: Wording) -> None:
        self.all: list[_Expected] = []
        self._by_place: dict[tuple[str, str, str | None], list[_Expected]] = {}
        self._turns: Counter[tuple[_Expected, bool]] = Counter()
        for step in results.shown_steps():
            title = plain(words.label(step.title))
            for result in results.results_of(step):
                label = plain(words.label(result.label))
                for point in result.points:
                    expected = _Expected(result=result, point=point, group=plain(step.group), title=title)
                    self.all.append(expected)
                    self._by_place.setdefault((expected.group, label, _position_key(point.position)), []).append(
                        expected
                    )

    def candidates(self, statement: Statement, context: _Context) -> list[_Expected]:
        """The values that a reader could take the statement to be about."""
        position = _position_key(statement.position)
        for group in context.groups():
            candidates = [
                each
                for each in self._by_place.get((group, statement.label, position), ())
                if statement.axis is None or (each.result.axis and each.result.axis.kind is statement.axis)
            ]
            titles = {each.title for each in candidates}
            if len(titles) > 1:
                title = context.title(titles)
                candidates = [each for each in candidates if each.title == title]
            if candidates:
                return candidates
        return []

    def turn_among(self, candidates: Sequence[_Expected], statement: Statement, checked: Sequence[list[Fault]]) -> int:
        """Values that nothing tells apart must come in the order of the run. A mere mention takes no turn."""
        key = (candidates[0], bool(statement.cells))
        turn = self._turns[key] % len(candidates)
        if statement.cells or not checked[turn]:
            self._turns[key] += 1
        return turn


def _statements(passage: Passage, reader: StatementReader, context: _Context) -> Iterator[Statement]:
    context.enter(passage.headings)
    if isinstance(passage, Line):
        context.read(passage.whole)
        yield from reader.in_line(passage.whole)
        return
    for text, statements in reader.in_table(passage):
        context.read(text)
        yield from statements


def point_differences(passages: Sequence[Passage], results: RunResults, words: Wording) -> Iterator[str]:
    """Each value must be stated once in full, and no column anywhere may say otherwise."""
    values = _ExpectedValues(results, words)
    steps = list(results.shown_steps())
    context = _Context({plain(step.group) for step in steps}, {plain(words.label(step.title)) for step in steps})
    reader = StatementReader(results.shown_results(), words)
    checker = FigureChecker(words)
    strays = []
    for passage, nearby in zip(passages, lines_around(passages), strict=True):
        for statement in _statements(passage, reader, context):
            candidates = values.candidates(statement, context)
            if candidates:
                checked = [list(checker.faults(statement, each.result, each.point, nearby)) for each in candidates]
                turn = values.turn_among(candidates, statement, checked)
                candidates[turn].attempts.append(checked[turn])
            elif statement.cells and statement.axis:
                strays.append(f"'{statement.label}' has a row {statement.position} that the results have not there")
    for expected in values.all:
        yield from expected.differences()
    yield from strays
