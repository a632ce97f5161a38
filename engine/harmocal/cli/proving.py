"""The commands that prove things: verify, reevaluate and validate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import harmocal
from harmocal.cli.app import Json, command, print_json, say
from harmocal.cli.options import Bench, RegisterAt
from harmocal.formats import OUTPUT_FORMAT
from harmocal.verification.findings import Change, CorrectedFigure, RefusedInput
from harmocal.verification.limits import DEFAULT_MEGABYTES, DEFAULT_SECONDS, ReplayLimits

TimeLimit = Annotated[float, Option(metavar="SECONDS", help="The time that one PDF may take.")]
SizeLimit = Annotated[float, Option(metavar="MB", help="The size that one PDF's record may have when unpacked.")]
_MOST_LINES = 10


def _show_changes(changes: Sequence[Change], source: str, indent: str) -> None:
    """Every verdict, and the largest of the other changes."""
    verdicts = [each for each in changes if each.is_of_a_verdict]
    others = [each for each in changes if not each.is_of_a_verdict]
    others.sort(key=lambda each: -abs(each.fraction_of_U or 0))
    for change in verdicts:
        say(f"{indent}{change.describe(source)}.", "bold red")
    for change in others[:_MOST_LINES]:
        say(f"{indent}{change.describe(source)}.")
    if len(others) > _MOST_LINES:
        say(f"{indent}... and {len(others) - _MOST_LINES} smaller changes, which --json lists.", "dim")


def _show_corrections(corrected: Sequence[CorrectedFigure | RefusedInput]) -> None:
    indent = " " * len("corrected      ")
    for correction, summary in {each.correction: each.summary for each in corrected}.items():
        say(f"corrected    {correction}: {summary}", "yellow")
        own = [each for each in corrected if each.correction == correction]
        _show_changes([each for each in own if isinstance(each, CorrectedFigure)], "should be", indent)
        for each in own:
            if isinstance(each, RefusedInput):
                say(f"{indent}This version refuses it: {each.refusal}")


def _conclusion(found: harmocal.Verification) -> str:
    if not found.ok:
        return f"FAILED       {found.failure}"
    reservations = []
    if found.signer_known is False:
        reservations.append("THE SIGNER IS NOT KNOWN, so anyone could have made it")
    if found.corrections and found.reproduced:
        reservations.append("it holds results that a later version corrected")
    elif found.corrections:
        reservations.append("it is NOT reproduced, since it rests on something that a later version refuses")
    return f"Intact, but {'; and '.join(reservations)}." if reservations else "Verified."


@command
def verify(
    path: Annotated[Path, Argument(help="A run's folder, an issued PDF, or a SQLite register.")],
    trust: Annotated[list[Path] | None, Option(metavar="FILE", help="A certificate to trust. May be repeated.")] = None,
    bench: Bench = None,
    register: RegisterAt = None,
    time_limit: TimeLimit = DEFAULT_SECONDS,
    size_limit: SizeLimit = DEFAULT_MEGABYTES,
    as_json: Json = False,
) -> int:
    """Prove a run or a certificate intact, and derive its numbers again."""
    found = harmocal.verify(
        path, bench=bench, register=register, trust=trust or (), time_limit=time_limit, size_limit=size_limit
    )
    if as_json:
        print_json({"format": OUTPUT_FORMAT, "ok": found.ok, **asdict(found)})
    else:
        for text in found.passed:
            say(f"ok           {text}")
        _show_corrections(found.corrections)
        for text in found.unchecked:
            say(f"not checked  {text}", "yellow")
        colour = "yellow" if found.corrections or found.signer_known is False else "green"
        say(_conclusion(found), f"bold {colour}" if found.ok else "bold red")
    return 0 if found.ok else 1


def _show_reevaluation(found: harmocal.Reevaluation) -> None:
    if found.error:
        say(f"{found.subject}: not evaluated. {found.error}", "yellow")
    elif not found.changes:
        say(f"{found.subject}: no change.")
    else:
        size = f"the largest change is {found.largest_change:.2g} U"
        say(f"{found.subject}: {size}; verdicts changed: {len(found.changed_verdicts)}.", "bold")
        _show_changes(found.changes, "today's method gives", indent="  ")


@command
def reevaluate(
    paths: Annotated[
        list[Path] | None,
        Argument(metavar="[PATH]...", help="Runs, issued PDFs or a SQLite register. By default the laboratory's own."),
    ] = None,
    bench: Bench = None,
    register: RegisterAt = None,
    time_limit: TimeLimit = DEFAULT_SECONDS,
    size_limit: SizeLimit = DEFAULT_MEGABYTES,
    as_json: Json = False,
) -> int:
    """Say what today's method would change. It writes nothing, and a change is no failure."""
    from harmocal.verification.reevaluation import reevaluations

    limits = ReplayLimits(seconds=time_limit, megabytes=size_limit)
    found = []
    for each in reevaluations(paths or [], bench=bench, register=register, limits=limits):
        found.append(each)
        if not as_json:
            _show_reevaluation(each)
    not_evaluated = sum(each.error is not None for each in found)
    if as_json:
        records = [asdict(each) | {"largest_change": each.largest_change} for each in found]
        print_json({"format": OUTPUT_FORMAT, "records": records})
    else:
        say(
            f"Evaluated again: {len(found) - not_evaluated} of {len(found)}. "
            f"With a change: {sum(bool(each.changes) for each in found)}; "
            f"with a changed verdict: {sum(bool(each.changed_verdicts) for each in found)}."
        )
    return 1 if not_evaluated else 0


@command
def validate(
    out: Annotated[Path | None, Option(metavar="DIR", help="A new or empty folder for the report.")] = None,
    as_json: Json = False,
) -> int:
    """Run the published reference cases on this installation, and write the validation report."""
    from harmocal.cli.terminal import Terminal

    with Terminal(yes=True) as terminal:
        data = harmocal.validate(out, operator=terminal.as_operator())
    if as_json:
        print_json(data)
    else:
        failed = [case for case in data["cases"] if not case["passed"]]
        for case in failed:
            say(f"FAILED  {case['what']}: {case['found']:g}, against {case['expected']:g} ({case['source']})", "red")
        say(f"{len(data['cases']) - len(failed)} of {len(data['cases'])} cases agree. Report: {data['report']}")
    return 0 if data["passed"] else 1
