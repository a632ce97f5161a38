"""Trying a run's templates and texts before it begins."""

from __future__ import annotations

from collections.abc import Sequence

from harmocal.certificate.rendering.documents import rehearse
from harmocal.certificate.rendering.fonts import Unprintable
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.files.library import Library, SourceFile
from harmocal.files.text import TEXT_SUFFIXES, decode
from harmocal.procedure.results import blank_results
from harmocal.procedure.setup import Setup


def text_files(library: Library) -> list[SourceFile]:
    """The files that were read and that people write."""
    return [source for source in library.used.values() if source.name.lower().endswith(TEXT_SUFFIXES)]


def rehearsed_templates(setup: Setup, texts: Sequence[str] = ()) -> TemplateSet:
    """The run's templates, tried now, so that an hour at the bench does not end in a certificate that cannot be made.

    `texts` are what the steps will put on it.
    """
    blank = blank_results(setup, {})
    bench_file = setup.bench.document.source if setup.bench else None
    templates = TemplateSet.of(blank.laboratory, setup.library, bench_file)
    try:
        rehearse(blank, templates, texts)
    except Unprintable as error:
        raise error.at(_first_place_of(error.character, setup.library)) from None
    return templates


def _first_place_of(character: str, library: Library) -> str:
    for source in text_files(library):
        for number, line in enumerate(decode(source.content, source.name).split("\n"), 1):
            if character in line:
                return f"{source.name}:{number}"
    return ""
