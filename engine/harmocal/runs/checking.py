"""Checking files of any kind, alone and together."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, Literal, TypeVar

from harmocal.budgets.standalone import evaluate_budget
from harmocal.errors import HarmocalError, InputError, suggest, unfold
from harmocal.files.document import load_yaml
from harmocal.files.library import FilePath, Library, read_file, shipped_files
from harmocal.files.schema import validate
from harmocal.files.table import Table, split_heading
from harmocal.files.text import TEXT_SUFFIXES, encoding_doubt
from harmocal.instruments.drivers.scpi import CommandsFile
from harmocal.laboratory.bench import read_bench
from harmocal.procedure import checker
from harmocal.procedure.setup import RunRequest, load
from harmocal.reference.file_kinds import FILES
from harmocal.runs.rehearsing import rehearsed_templates
from harmocal.steps.control.test_points import points_in
from harmocal.steps.sampling.load_recording import DigitiserFile, profile_named_in
from harmocal.steps.sources.waveform_file import load_waveform

FileKind = Literal[
    "procedure",
    "budget",
    "bench",
    "job",
    "commands",
    "waveform",
    "language",
    "digitiser",
    "profile",
    "limits",
    "points",
]
_TELLING_KEYS: dict[FileKind, set[str]] = {
    "profile": {"timing", "ranges", "range_sources", "survey"},
    "procedure": {"steps", "teardown", "revision"},
    "budget": {"inputs", "correlations", "joint"},
    "bench": {"laboratory", "simulation", "gateway"},
    "job": {"customer", "item", "operator", "conditions"},
    "commands": {"identify", "errors", "readings", "hold", "setup"},
    "waveform": {"table", "formula", "corners", "harmonics"},
    "language": {"phrases", "code"},
    "digitiser": {"gain", "timebase", "corner", "aperture", "offset"},
}
"""A YAML file is of the first kind of which it has a key."""
_SHIPPED_KINDS: tuple[Literal["procedure", "bench", "budget", "job"], ...] = ("procedure", "bench", "budget", "job")
"""A name that is shipped as several kinds means the first."""
_HEADER_ROWS = 20
"""A table's headings are looked for this far down, since a title and notes may stand above them."""

Found = TypeVar("Found")


def kind_of(reference: str) -> FileKind:
    """From the keys that the file has, or from where it is shipped."""
    path = Path(reference)
    if not path.is_file():
        return _kind_of_shipped(reference)
    if path.suffix.lower() in (".yaml", ".yml"):
        return _kind_of_yaml(load_yaml(read_file(path)).data)
    rows = Table.open(read_file(path)).sample[:_HEADER_ROWS]
    headings = {split_heading(cell)[0] for _, cells in rows for cell in cells}
    if "u_ratio" in headings or "amplitude" in headings:
        raise InputError("This table is checked where it is used.", "Check the bench that names it.", reference)
    return "points" if "fundamental" in headings else "waveform"


def _kind_of_shipped(reference: str) -> FileKind:
    known: dict[str, FileKind] = {}
    for kind in _SHIPPED_KINDS:
        for name in shipped_files(kind):
            known.setdefault(name, kind)
    if reference not in known:
        remedy = "Check the path." if Path(reference).suffix else suggest(reference, known)
        raise InputError("There is no such file, and nothing is shipped under this name.", remedy, reference)
    return known[reference]


def _kind_of_yaml(data: Mapping[str, Any]) -> FileKind:
    for kind, keys in _TELLING_KEYS.items():
        if keys & data.keys():
            return kind
    # What is left has only keys that several kinds share.
    if data.keys() & {"voltage", "current", "phase", "thd"}:
        return "commands" if "model" in data else "limits"
    if "model" in data:
        return "budget" if isinstance(data["model"], dict) else "digitiser"
    if "title" in data:
        return "procedure"
    return "bench" if "instruments" in data else "job"


def _mistakes_in_procedure(request: RunRequest) -> list[HarmocalError]:
    setup = load(request, Library(), date.today())
    findings = checker.check(setup, complete=bool(request.bench or request.parameters))
    if not findings.mistakes:
        rehearsed_templates(setup, findings.texts)
    return findings.mistakes + findings.refusals


def _mistakes_in_file(reference: str, kind: FileKind) -> list[HarmocalError]:
    library = Library()
    if kind == "bench":
        bench = read_bench(reference, library, date.today())
        unsafe = [refusal for each in bench.instruments.values() for refusal in each.config.safety_refusals()]
        return bench.overdue(bench.instruments, date.today()) + unsafe
    if kind == "commands":
        commands = validate(CommandsFile, load_yaml(library.open(reference, "instrument")))
        return [refusal.at(reference) for refusal in commands.refusals()]
    if kind == "budget":
        evaluate_budget(library.open(reference, "budget"), {}, reference)
    elif kind == "points":
        points_in(library.open(reference, "table"))
    elif kind == "waveform":
        load_waveform(reference, library.open)
    elif kind == "digitiser":
        document = load_yaml(library.open(reference, "instrument"))
        profile_named_in(validate(DigitiserFile, document), document, library)
    else:
        validate(FILES[kind], load_yaml(library.open(reference, "job")))
    return []


def _the_only(wanted: FileKind, kinds: Mapping[str, FileKind | None]) -> str | None:
    references = [reference for reference, kind in kinds.items() if kind == wanted]
    return references[0] if len(references) == 1 else None


def check(*files: FilePath, parameters: Mapping[str, Any] | None = None) -> list[HarmocalError]:
    """Every mistake that needs no instrument to find. Given one bench or job, procedures are checked with it."""
    found: list[HarmocalError] = []

    def attempt(action: Callable[..., Found], *arguments: Any) -> Found | None:
        try:
            return action(*arguments)
        except HarmocalError as error:
            found.extend(unfold(error))
            return None

    kinds = {str(file): attempt(kind_of, str(file)) for file in files}
    bench = _the_only("bench", kinds)
    job = _the_only("job", kinds)
    for reference, kind in kinds.items():
        if kind == "procedure":
            request = RunRequest(procedure=reference, bench=bench, job=job, parameters=parameters or {})
            found += attempt(_mistakes_in_procedure, request) or []
        elif kind:
            found += attempt(_mistakes_in_file, reference, kind) or []
    unique = {str(error): error for error in found}
    return list(unique.values())


def safety_warnings(*files: str) -> list[str]:
    """Those of the described instruments in these benches and files of commands."""
    warnings = []
    for file in files:
        with suppress(HarmocalError):  # `check` reports a file that cannot be read
            kind = kind_of(file)
            if kind == "bench":
                instruments = read_bench(file, Library(), date.today()).instruments.values()
                warnings += [text for each in instruments for text in each.config.safety_warnings()]
            elif kind == "commands":
                commands = validate(CommandsFile, load_yaml(read_file(Path(file))))
                warnings += [f"{file}: {text}" for text in commands.warnings()]
    return list(dict.fromkeys(warnings))


def encoding_doubts(*files: str) -> list[str]:
    """Warnings of words that rest on a guessed code page."""
    doubts = []
    for file in files:
        if not file.lower().endswith(TEXT_SUFFIXES):
            continue
        with suppress(HarmocalError):  # `check` reports a file that cannot be read
            if doubt := encoding_doubt(read_file(Path(file)).content, file):
                doubts.append(doubt)
    return doubts
