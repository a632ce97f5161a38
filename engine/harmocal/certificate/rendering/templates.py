"""What a laboratory may replace: the templates, the wording, the logo and the font."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path, PurePosixPath

from harmocal.certificate.rendering.fonts import DEFAULT_BOLD, DEFAULT_REGULAR, Fonts, default_font, register_font
from harmocal.certificate.rendering.markup import Plot
from harmocal.certificate.rendering.sandbox import Sandbox
from harmocal.certificate.rendering.wording import LanguageFile, Wording, installed_english
from harmocal.errors import InputError, suggest
from harmocal.files.document import load_yaml
from harmocal.files.library import Library, SourceFile, read_file, shipped
from harmocal.files.schema import validate
from harmocal.results.run import LaboratoryDetails

TEMPLATE_KEY = "template|"
"""Starts the key of each of these files in a record."""
_ENGLISH = "en"
_LARGEST_LOGO = (1200, 1200)
"""In pixels: 600 to the inch at the size that it is printed."""
_MISSPELLING = 0.8
"""How like a known phrase's key an unknown one must be, by difflib's ratio, to be taken for a slip."""


def _stays_inside(name: str) -> bool:
    return ".." not in PurePosixPath(name).parts and not re.search(r"^/|[\\:]", name)


class TemplateSet:
    """The files of `folder`, with the shipped ones standing in for those that it lacks.

    `library` keeps each file that is used, so that a run's record holds its own templates.
    """

    def __init__(self, library: Library, language: str = _ENGLISH, folder: Path | None = None) -> None:
        self.library = library
        self.language = language
        self.folder = folder
        self._sandbox = Sandbox(self.file)
        self._pictures: dict[object, bytes] = {}

    @classmethod
    def of(cls, laboratory: LaboratoryDetails | None, library: Library, bench: SourceFile | None = None) -> TemplateSet:
        """Those that the bench file names; or, given a record's library, those that the run used."""
        if laboratory is None:
            return cls(library)
        if not laboratory.templates or library.sealed:
            return cls(library, laboratory.language)
        folders = library.locate(laboratory.templates, bench)
        if not folders or not folders[0].is_dir():
            place = bench.name if bench else ""
            raise InputError(f"There is no folder '{laboratory.templates}'.", "Correct 'templates'.", place)
        return cls(library, laboratory.language, folders[0])

    @classmethod
    def from_folder(cls, laboratory: LaboratoryDetails | None, folder: Path) -> TemplateSet:
        """Those that are in this folder today, in place of a record's own."""
        if not folder.is_dir():
            raise InputError(f"There is no folder '{folder}'.", "Name the folder that holds the templates.")
        return cls(Library(), laboratory.language if laboratory else _ENGLISH, folder)

    def _read(self, name: str, own: bool) -> SourceFile:
        if _stays_inside(name):
            if own and self.folder and (self.folder / name).is_file():
                return read_file(self.folder / name)
            if (shipped("templates") / name).is_file():
                return read_file(shipped("templates") / name, name)
        raise InputError(f"There is no template file '{name}'.", "Put it in the laboratory's templates folder.")

    def file(self, name: str, own: bool = True) -> SourceFile:
        """One of the files. Unless `own`, the shipped one, even if the laboratory has another."""
        key = TEMPLATE_KEY + name + ("" if own else "|shipped")
        if key not in self.library.used:
            self.library.used[key] = self._read(name, own)
        return self.library.used[key]

    def _language(self, code: str, own: bool = True) -> LanguageFile:
        return validate(LanguageFile, load_yaml(self.file(f"{code}.yaml", own)))

    @cached_property
    def wording(self) -> Wording:
        """From the language files."""
        first = self._language(self.language)
        second = self._language(first.also) if first.also else None
        return Wording(first, second, self._language(_ENGLISH, own=False))

    def require_used_phrases(self) -> None:
        """After rendering. A misspelt key would leave the English phrase in place, and say nothing."""
        known = installed_english().phrases | self.wording.english.phrases
        templates = b"".join(each.content for each in self._sandbox.loaded.values())
        for code, language in zip((self.language, self.wording.own.also), self.wording.languages, strict=False):
            for key in language.phrases:
                unused = key not in known and key.encode() not in templates
                if unused and get_close_matches(key, known, cutoff=_MISSPELLING):
                    place = load_yaml(self.file(f"{code}.yaml")).place(("phrases", key))
                    raise InputError(f"No template uses the phrase '{key}'.", suggest(key, known), place)

    @cached_property
    def logo(self) -> bytes | None:
        """As PNG, on white and in RGB, which PDF/A accepts with the sRGB output intent."""
        if not self.wording.own.logo:
            return None
        from PIL import Image

        source = self.file(self.wording.own.logo)
        try:
            with Image.open(io.BytesIO(source.content)) as image:
                white = Image.new("RGBA", image.size, "white")
                flat = Image.alpha_composite(white, image.convert("RGBA")).convert("RGB")
        except (OSError, ValueError, Image.DecompressionBombError):
            raise InputError("The logo cannot be read.", "Save it as PNG or JPEG.", source.name) from None
        flat.thumbnail(_LARGEST_LOGO)
        buffer = io.BytesIO()
        flat.save(buffer, "PNG")
        return buffer.getvalue()

    def _font(self, given: str | None, default: str) -> str:
        return register_font(self.file(given) if given else default_font(default))

    @cached_property
    def fonts(self) -> Fonts:
        """Those that the language file names, or DejaVu Sans."""
        own = self.wording.own
        return Fonts(self._font(own.font, DEFAULT_REGULAR), self._font(own.bold_font or own.font, DEFAULT_BOLD))

    def picture(self, plot: Plot) -> bytes:
        """As PNG. It is drawn once for the certificate and the report."""
        from harmocal.certificate.rendering.plots import draw

        if plot.key not in self._pictures:
            self._pictures[plot.key] = draw(plot, self.wording)
        return self._pictures[plot.key]

    def render(self, name: str, values: Mapping[str, object]) -> str:
        """The text that a template gives with these values."""
        words = self.wording
        functions = {"say": words.say, "brief": words.brief, "label": words.label, "number": words.number}
        return self._sandbox.render(name, {**functions, **values})
