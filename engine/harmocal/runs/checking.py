"""Checking files of any kind, alone and together."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

from harmocal.budgets.standalone import evaluate_budget
from harmocal.errors import HarmocalError, InputError, suggest, unfold
from harmocal.files.document import load_yaml
from harmocal.files.library import Kind, Library, read_file, shipped_files
from harmocal.files.schema import validate
from harmocal.files.table import Table, split_heading
from harmocal.files.text import TEXT_SUFFIXES, encoding_doubt
from harmocal.laboratory.bench import read_bench
from harmocal.procedure import checker
from harmocal.procedure.setup import RunRequest, load
from harmocal.reference.file_kinds import FILES
from harmocal.runs.rehearsing import rehearsed_templates
from harmocal.steps.control.test_points import points_in
from harmocal.steps.sources.waveform_file import load_waveform

_SIGNS = {
    "procedure": {"steps", "teardown", "revision"},
    "budget": {"inputs", "correlations", "joint"},
    "bench": {"laboratory", "simulation", "gateway"},
    "job": {"customer", "item", "operator", "conditions"},
    "commands": {"identify", "errors", "readings", "hold", "setup"},
    "waveform": {"table", "formula", "corners", "harmonics"},
    "language": {"phrases", "code"},
    "digitiser": {"gain", "timebase", "corner", "aperture", "offset"},
}
_SHIPPED: tuple[Kind, ...] = ("procedure", "bench", "budget", "job")


def kind_of(reference: str) -> str:
    """From the keys that the file has, or from where it is shipped."""
    if not Path(reference).is_file():
        known = {name: kind for kind in reversed(_SHIPPED) for name in shipped_files(kind)}
        if reference not in known:
            remedy = "Check the path." if Path(reference).suffix else suggest(reference, known)
            raise InputError("There is no such file, and nothing is shipped under this name.", remedy, reference)
        return known[reference]
    if Path(reference).suffix.lower() not in (".yaml", ".yml"):
        headings = {
            split_heading(cell)[0] for _, cells in Table.open(read_file(Path(reference))).sample[:20] for cell in cells
        }
        if "u_ratio" in headings or "amplitude" in headings:
            raise InputError("This table is checked where it is used.", "Check the bench that names it.", reference)
        return "points" if "fundamental" in headings else "waveform"
    data = load_yaml(read_file(Path(reference))).data
    for kind, signs in _SIGNS.items():
        if signs & data.keys():
            return kind
    if data.keys() & {"voltage", "current", "phase", "thd"}:
        return "commands" if "model" in data else "limits"
    if "model" in data:
        return "budget" if isinstance(data["model"], dict) else "digitiser"
    return "procedure" if "title" in data else "bench" if "instruments" in data else "job"


def _procedure(request: RunRequest) -> list[HarmocalError]:
    setup = load(request, Library(), date.today())
    findings = checker.check(setup, complete=bool(request.bench or request.parameters))
    if not findings.mistakes:
        rehearsed_templates(setup, findings.texts)
    return findings.mistakes + findings.refusals


def _alone(reference: str, kind: str) -> list[HarmocalError]:
    library = Library()
    if kind == "bench":
        bench = read_bench(reference, library, date.today())
        return bench.overdue(bench.instruments, date.today())
    if kind == "budget":
        evaluate_budget(library.open(reference, "budget"), {}, reference)
    elif kind == "points":
        points_in(library.open(reference, "table"))
    elif kind == "waveform":
        load_waveform(reference, library.open)
    else:
        validate(FILES[kind], load_yaml(library.open(reference, "job")))
    return []


def check(*files: str | PathLike[str], parameters: Mapping[str, Any] | None = None) -> list[HarmocalError]:
    """Every mistake that needs no instrument to find. Given one bench or job, procedures are checked with it."""
    found: list[HarmocalError] = []

    def attempt(action: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return action(*arguments)
        except HarmocalError as error:
            found.extend(unfold(error))
            return None

    kinds = {str(file): attempt(kind_of, str(file)) for file in files}
    companions = [[name for name, kind in kinds.items() if kind == wanted] for wanted in ("bench", "job")]
    bench, job = (names[0] if len(names) == 1 else None for names in companions)
    for reference, kind in kinds.items():
        if kind == "procedure":
            found += attempt(_procedure, RunRequest(reference, bench, job, parameters or {})) or []
        elif kind:
            found += attempt(_alone, reference, kind) or []
    return list({str(error): error for error in found}.values())


def encoding_doubts(*files: str) -> list[str]:
    """Warnings of words that rest on a guessed code page."""
    found = []
    for file in (each for each in files if each.lower().endswith(TEXT_SUFFIXES)):
        with suppress(HarmocalError):  # `check` reports a file that cannot be read
            found.append(encoding_doubt(read_file(Path(file)).content, file))
    return list(filter(None, found))
