"""Finding the files that a run names, and remembering each as it was read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Literal, cast

from harmocal.errors import InputError, suggest
from harmocal.files.own_copies import places_of, without_editor_line

FilePath = str | PathLike[str]
"""A path, or the name of something shipped."""
MOST_BYTES = 20_000_000
Kind = Literal["procedure", "bench", "job", "waveform", "budget", "instrument", "limits", "table", "profile"]
_FOLDERS = {
    "procedure": "",
    "bench": "benches",
    "job": "jobs",
    "waveform": "waveforms",
    "budget": "budgets",
    "instrument": "instruments",
    "limits": "limits",
    "table": "tables",
}
"""Where each kind is shipped, under procedures/. Profiles are beside their drivers instead."""


_OF_THE_RUN = ("procedure||", "bench||", "job||")
"""The starts of the keys of the files that the user named."""


@cache
def shipped(folder: Literal["procedures", "templates"]) -> Path:
    """Inside the package when installed from a wheel; at the top of the repository in a checkout."""
    package = Path(__file__).resolve().parents[1]
    if (package / "shipped").is_dir():
        return package / "shipped" / folder
    return package.parents[1] / folder


def shipped_files(kind: Kind) -> dict[str, Path]:
    """The shipped files of one kind, by their names."""
    if kind not in _FOLDERS:
        return {}
    folder = shipped("procedures") / _FOLDERS[kind]
    return {path.stem: path for path in sorted(folder.glob("*.*")) if path.suffix in (".yaml", ".csv")}


def portable(reference: str) -> Path:
    """A path written on either kind of system."""
    return Path(reference) if Path(reference).exists() else Path(PureWindowsPath(reference).as_posix())


@dataclass(frozen=True)
class SourceFile:
    """A file's content, as it was read."""

    name: str
    """As shown in messages."""
    content: bytes
    path: Path | None = None

    @property
    def origin(self) -> str | None:
        """Where a user's own file is. A shipped one goes by its name alone."""
        if self.path is None:
            return None
        path = self.path.resolve()
        if path.is_relative_to(shipped("procedures")) or path.is_relative_to(shipped("templates")):
            return None
        return str(path)


def read_file(path: Path, name: str | None = None) -> SourceFile:
    """Read a file whole. `name` is what messages call it, if not its path."""
    name = name or str(path)
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        cause = "This is a folder." if path.is_dir() else f"The file cannot be read: {error.strerror}."
        raise InputError(cause, "Check the path and its permissions.", name) from None
    if len(content) > MOST_BYTES:
        raise InputError(f"The file is larger than {MOST_BYTES // 10**6} MB.", "Check that it is the right one.", name)
    return SourceFile(name, content, path)


@dataclass
class Library:
    """Each reference is resolved once. A record keeps `used`, and a replay is served from it alone."""

    used: dict[str, SourceFile] = field(default_factory=dict)
    sealed: bool = False
    also_in: Sequence[Path] = ()
    """Folders, beside the naming file's own, where a relative path may start."""
    own_copies: bool = True
    """Whether a shipped name means the laboratory's own copy, where it has one."""
    current_profiles: bool = False
    """Whether a sealed library serves today's profile of each driver, in place of the recorded one."""

    def open(self, reference: str, kind: Kind, named_in: SourceFile | None = None) -> SourceFile:
        """The file at a path, or else the one of that shipped name: the laboratory's own copy, if it has one."""
        key = f"{kind}|{named_in.name if named_in else ''}|{reference}"
        if key not in self.used:
            if self.sealed:
                raise InputError(f"The record holds no copy of '{reference}'.", "Restore it from a backup.")
            self.used[key] = self._find(reference, kind, named_in)
        return self.used[key]

    def open_supplied(
        self, purpose: str, today: Callable[[], SourceFile | None], *, unrecorded: Callable[[], SourceFile]
    ) -> SourceFile | None:
        """A profile that comes with the software, and so may differ between its versions.

        `today` finds the present one, if there is any. `unrecorded` gives the one for a record that holds no copy.
        """
        if self.sealed and self.current_profiles:
            return today()
        key = f"supplied profile||{purpose}"
        if key not in self.used:
            if self.sealed:
                return unrecorded()
            found = today()
            if found is None:
                return None
            self.used[key] = found
        return self.used[key]

    def scratch_copy(self) -> Library:
        """What is opened through it, only to be looked at, stays out of the record."""
        return replace(self, used=dict(self.used))

    def own_copies_used(self) -> dict[str, SourceFile]:
        """The laboratory's files that were opened by a shipped name, by that name."""
        found = {}
        for key, source in self.used.items():
            kind = key.partition("|")[0]
            name = key.rpartition("|")[2]
            if source.origin and name in shipped_files(cast(Kind, kind)):
                found[name] = source
        return found

    def locate(self, reference: str, named_in: SourceFile | None) -> list[Path]:
        """The existing paths that a reference could mean."""
        folders = [named_in.path.parent] if named_in and named_in.path else []
        distinct: dict[Path, Path] = {}
        try:
            for folder in (*folders, *self.also_in, Path()):
                path = folder / portable(reference)
                if path.exists():
                    distinct.setdefault(path.resolve(), path)
        except (OSError, ValueError):  # a name that the system cannot even look up
            return []
        return list(distinct.values())

    def _own_copy(self, name: str, kind: Kind, named_in: SourceFile | None) -> SourceFile | None:
        """Beside the file that names it, or in the laboratory's folder of that file, the bench, the job or the user."""
        if not self.own_copies:
            return None
        naming = named_in.path if named_in and named_in.origin else None
        of_the_run = [each.path for key, each in self.used.items() if key.startswith(_OF_THE_RUN) and each.origin]
        folders = [path.parent for path in (naming, *of_the_run) if path]
        beside = [naming.with_name(f"{name}.yaml")] if naming and kind == "procedure" else []
        copies: dict[bytes, SourceFile] = {}
        for path in (*beside, *places_of(name, kind, [*folders, Path()])):
            # A copy may well call the shipped procedure whose name it bears.
            is_the_caller = naming is not None and path.resolve() == naming.resolve()
            if path.is_file() and not is_the_caller and (copy := read_file(path)).origin:
                copies.setdefault(without_editor_line(copy.content), copy)
        if len(copies) > 1:
            names = " or ".join(each.name for each in copies.values())
            raise InputError(f"'{name}' could be {names}, and they differ.", "Give the full path, or rename one.")
        return next(iter(copies.values()), None)

    def _find(self, reference: str, kind: Kind, named_in: SourceFile | None) -> SourceFile:
        found = [read_file(path) for path in self.locate(reference, named_in) if not path.is_dir()]
        if len({each.content for each in found}) > 1:
            names = " or ".join(each.name for each in found)
            raise InputError(f"'{reference}' could be {names}, and they differ.", "Give the full path, or rename one.")
        if found:
            first = found[0]
            if first.path and shipped("procedures") in first.path.resolve().parents:
                if kind == "procedure" and named_in is None:
                    self.own_copies = False  # the shipped procedure itself was asked for, as the demo does
                return SourceFile(first.path.name, first.content, first.path)
            return first
        known = shipped_files(kind)
        if reference in known:
            return self._own_copy(reference, kind, named_in) or read_file(known[reference], known[reference].name)
        remedy = "Check the path." if Path(reference).suffix or not known else suggest(reference, known)
        raise InputError(f"There is no {kind} file or shipped {kind} named '{reference}'.", remedy)
