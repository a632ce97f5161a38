"""Running a laboratory's templates, which can reach nothing but the values that they are given."""

from __future__ import annotations

import re
import traceback
import unicodedata
from collections.abc import Callable, Mapping
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from harmocal.certificate.rendering.fonts import Unprintable
from harmocal.certificate.rendering.markup import LINE_BREAK
from harmocal.errors import InputError
from harmocal.files.library import SourceFile
from harmocal.files.text import decode

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _printed(value: object) -> object:
    """What a {{ value }} puts into the markup."""
    if value is None:
        return ""
    if isinstance(value, Markup) or not isinstance(value, str):
        return value
    if value.isascii() and value.isprintable():  # as are the thousands of numbers in a long table
        return value
    if control := _NOT_IN_XML.search(value):
        raise Unprintable(control[0], value)
    return unicodedata.normalize("NFC", value).strip("\n").replace("\n", LINE_BREAK)


class _CompiledTemplates(jinja2.BytecodeCache):
    """Compiling the templates takes longer than a short run. Jinja compiles again any whose text has changed."""

    kept: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self.kept.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self.kept[bucket.key] = bucket.bytecode_to_string()


class Sandbox:
    """Renders the templates that `find` gives by name."""

    def __init__(self, find: Callable[[str], SourceFile]) -> None:
        self._find = find
        self.loaded: dict[str, SourceFile] = {}
        """By their names in messages."""
        self._environment = ImmutableSandboxedEnvironment(
            loader=jinja2.FunctionLoader(self._load),
            bytecode_cache=_CompiledTemplates(),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            finalize=_printed,
            trim_blocks=True,
            lstrip_blocks=True,
        )

    def _load(self, name: str) -> tuple[str, str, Callable[[], bool]]:
        source = self._find(name)
        self.loaded[source.name] = source
        return decode(source.content, source.name), source.name, lambda: True

    def _place_of(self, error: Exception) -> str | None:
        frames = [each for each in traceback.extract_tb(error.__traceback__) if each.filename in self.loaded]
        # A laboratory's own file goes by its path, and is the likelier culprit.
        frames = [each for each in frames if Path(each.filename).parent != Path()] or frames
        return f"{frames[-1].filename}:{frames[-1].lineno}" if frames else None

    def render(self, name: str, values: Mapping[str, object]) -> str:
        """The template's text. A fault is raised with the file and the line."""
        try:
            return self._environment.get_template(name).render(values)
        except Unprintable:
            raise
        except InputError as error:
            raise error.at(self._place_of(error) or name) from None
        except Exception as error:  # a template's expression may raise anything
            remedy = "Correct it, or remove it to use the shipped one."
            raise InputError(f"The template fails: {error}.", remedy, self._place_of(error) or name) from None
