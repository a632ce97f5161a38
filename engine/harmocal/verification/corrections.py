"""The list of corrections: which results were wrong, under which conditions, before which version."""

from __future__ import annotations

import math
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from packaging.version import Version

from harmocal.files.document import load_yaml
from harmocal.files.library import read_file
from harmocal.files.schema import Format, Number, Schema, Text, Truth, validate
from harmocal.results.model import Point
from harmocal.results.run import RunResults
from harmocal.verification.comparison import Difference
from harmocal.verification.findings import CorrectedFigure, Figure

_NEAR_A_LIMIT = 1e-3
"""Of the value, or of its U."""


def _allows(allowed: list[str], found: str | None) -> bool:
    return not allowed or found in allowed


def _zero_outside_scope(point: Point) -> bool:
    return point.outside_scope and abs(point.value or 0) <= (point.U or 0)


def _on_a_limit(point: Point) -> bool:
    boundaries = []
    for limit, accepted in zip(point.tolerance or (), point.acceptance or (), strict=True):
        if limit is not None and accepted is not None:
            boundaries += [accepted, limit, 2 * limit - accepted]
    near = _NEAR_A_LIMIT * (point.U or 0)
    return any(math.isclose(point.value or 0, each, rel_tol=_NEAR_A_LIMIT, abs_tol=near) for each in boundaries)


def _size(difference: Difference) -> float:
    """In units of the stored U. A change of verdict has the size of the change of value or U behind it."""
    if difference.change.fraction_of_U is not None:
        return abs(difference.change.fraction_of_U)
    old = difference.point
    new = difference.pair.derived.points[old.index]
    if not old.U or old.value is None or new.value is None or new.U is None:
        return math.inf
    return max(abs(new.value - old.value), abs(new.U - old.U)) / old.U


class CorrectionConditions(Schema):
    """What must hold of the stored value. An empty list allows anything."""

    methods: list[Text] = []
    coverages: list[Text] = []
    units: list[Text] = []
    rules: list[Text] = []
    designs: list[Text] = []
    """Of the run's first sampling plan."""
    after: list[Text] = []
    """Kinds of step, one of which the run must hold: for results that are computed from a wrong one."""
    inputs: list[Text] = []
    """Lines, one of which a budget of the run must hold."""
    raised_to_cmc: Truth | None = None
    zero_outside_scope: Truth | None = None
    """Whether the value is within its U of zero, and marked as outside the scope."""
    on_a_limit: Truth | None = None
    """Whether the value is as good as on a boundary between two verdicts."""

    def hold_for(self, difference: Difference, run: RunResults) -> bool:
        result = difference.pair.stored
        kinds = {step.kind for step in run.steps}
        inputs = (row.input for each in run.results.values() for row in each.budget)
        return (
            _allows(self.methods, result.method)
            and _allows(self.coverages, difference.point.coverage)
            and _allows(self.units, result.unit)
            and _allows(self.rules, result.decision.rule if result.decision else None)
            and _allows(self.designs, (run.plan or {}).get("design"))
            and (not self.after or not kinds.isdisjoint(self.after))
            and self.zero_outside_scope in (None, _zero_outside_scope(difference.point))
            and (not self.inputs or any(name in self.inputs for name in inputs))
            and self.on_a_limit in (None, _on_a_limit(difference.point))
            and self.raised_to_cmc in (None, difference.point.raised_to_cmc)
        )


class ResultCorrection(Schema):
    """One fault. Keep it narrow: whatever it covers is no longer told from a forgery."""

    id: Text
    summary: Text
    """What was wrong, in a sentence."""
    before: Text
    """The first version that gets it right."""
    steps: list[Text] = []
    """The kinds of step that gave the wrong results; by default any."""
    results: list[Text] = []
    """The steps' own names for them, where * stands for any text."""
    figures: list[Figure] = []
    where: CorrectionConditions = CorrectionConditions()
    at_most: Number | None = None
    """The largest change that it explains, in units of the stored U."""
    on_certificates: Truth = True
    """Whether a certificate that is made from the record today would still print what was wrong."""
    of_the_run: Truth = False
    """Whether it is of the run's own verdict, which is put right when the record is read."""
    refused: Truth = False
    """Whether what gave the wrong results is now refused, by an error that is marked `since` this id."""
    method: Text | None = None
    """A field of `MethodRevisions`. The record is reproduced by its own revision, and so no forgery is hidden; this
    entry names the values that today's revision changes."""
    at_least: Number = 0
    """For a method, the least change that counts as a correction, in units of the stored U."""

    def concerns(self, run: RunResults) -> bool:
        return Version(run.software["harmocal"]) < Version(self.before)

    def explains(self, difference: Difference, run: RunResults) -> bool:
        change = difference.change
        too_large = self.at_most is not None and abs(change.fraction_of_U or 0) > self.at_most
        too_small = _size(difference) < self.at_least
        return (
            self.concerns(run)
            and _allows(self.steps, difference.pair.step.kind)
            and any(fnmatchcase(difference.pair.name, pattern) for pattern in self.results)
            and change.figure in self.figures
            and self.where.hold_for(difference, run)
            and not too_large
            and not too_small
        )


class CorrectionsFile(Schema):
    format: Format
    corrections: list[ResultCorrection]


LIST = Path(__file__).with_name("corrections.yaml")


@cache
def _read(path: Path) -> list[ResultCorrection]:
    return validate(CorrectionsFile, load_yaml(read_file(path))).corrections


def corrections_for(run: RunResults) -> list[ResultCorrection]:
    """Those that came after the version that made these stored results."""
    return [correction for correction in _read(LIST) if correction.concerns(run)]


def is_on_certificates(correction_id: str) -> bool:
    return all(each.on_certificates for each in _read(LIST) if each.id == correction_id)


def explanation(corrections: list[ResultCorrection], difference: Difference, run: RunResults) -> CorrectedFigure | None:
    """A difference in these stored results, with the first of the corrections that explains it."""
    for correction in corrections:
        if correction.explains(difference, run):
            return CorrectedFigure(**vars(difference.change), correction=correction.id, summary=correction.summary)
    return None
