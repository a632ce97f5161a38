"""A measurand that is misspelt, in a procedure or in a scope, would take its results out of the scope unseen."""

from __future__ import annotations

from collections.abc import Iterator

from harmocal.errors import InputError
from harmocal.formulas import is_formula
from harmocal.procedure.dependencies import dependencies_of
from harmocal.procedure.setup import Setup
from harmocal.results.scope import STEPS_MEASURANDS
from harmocal.spelling import is_slip_for

_WHY = "The results would fall outside the scope, and their uncertainty below its CMC."


def _named_in_procedures(setup: Setup) -> dict[str, str]:
    """The measurand of each line of a budget, with its place."""
    library = setup.library.scratch_copy()
    named = {}
    for procedure, node in dependencies_of(setup.procedure, library).steps():
        for key in node.step.verbatim:
            lines = node.settings.get(key)
            for name, line in lines.items() if isinstance(lines, dict) else ():
                stated = line.get("measurand") if isinstance(line, dict) else None
                if not is_formula(stated):
                    named[str(stated or name)] = procedure.document.place(node.at(node.step.kind, key, name))
    return named


def misspelt_measurands(setup: Setup) -> Iterator[InputError]:
    if setup.bench is None or not setup.bench.file.laboratory.scope:
        return
    scope = [line.measurand for line in setup.bench.file.laboratory.scope]
    named = _named_in_procedures(setup)
    for index, listed in enumerate(scope):
        for measurand, place in named.items():
            if measurand not in scope and measurand not in STEPS_MEASURANDS and is_slip_for(measurand, listed):
                cause = f"The scope has no '{measurand}', but it has '{listed}'. {_WHY}"
                yield InputError(cause, "Spell them alike; or if they are two things, name them less alike.", place)
        for measurand in STEPS_MEASURANDS:
            is_used = listed in named or listed in STEPS_MEASURANDS
            if not is_used and is_slip_for(listed, measurand):
                place = setup.bench.document.place(("laboratory", "scope", index, "measurand"))
                yield InputError(
                    f"The scope has '{listed}', where steps give '{measurand}'. {_WHY}", f"Write '{measurand}'.", place
                )
