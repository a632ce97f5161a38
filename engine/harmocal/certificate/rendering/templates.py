"""What a laboratory may replace: the templates, the wording, the logo and the font."""

from __future__ import annotations

import io
import re
import traceback
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property, lru_cache
from importlib.util import find_spec
from pathlib import Path, PurePosixPath
from typing import Any, Literal

import jinja2
from jinja2.bccache import Bucket
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from harmocal.errors import InputError, suggest
from harmocal.files.document import load_yaml
from harmocal.files.library import Library, SourceFile, read_file, shipped
from harmocal.files.schema import Format, Schema, Text, validate
from harmocal.files.text import decode
from harmocal.records.storage import digest
from harmocal.results.run import LaboratoryDetails

LINE_BREAK = "\u2028"
"""Stands for a line break of a user's text while it passes through the markup."""
TEMPLATE_KEY = "template|"


class LanguageFile(Schema):
    """The wording of certificates in one language. A phrase that it lacks is taken from English."""

    format: Format
    code: Text
    """The language's two letters."""
    also: Text | None = None
    """A second language, printed beside this one."""
    decimal_sign: Literal[".", ","] = "."
    logo: Text | None = None
    """A PNG or JPEG file in the templates' folder."""
    font: Text | None = None
    bold_font: Text | None = None
    """TrueType files in the templates' folder, for scripts that DejaVu Sans lacks."""
    phrases: dict[str, Text] = {}
    labels: dict[str, Text] = {}
    """Translations of the names that steps give their results and settings."""


@dataclass(frozen=True)
class Wording:
    own: LanguageFile
    second: LanguageFile | None
    english: LanguageFile

    def in_language(self, language: LanguageFile, key: str, values: Mapping[str, Any]) -> str:
        if key not in language.phrases and key not in self.english.phrases:
            raise InputError(f"There is no phrase '{key}'.", suggest(key, self.english.phrases))
        phrase = language.phrases.get(key, self.english.phrases.get(key, ""))
        return re.sub(r"\{(\w+)\}", lambda match: str(values.get(match[1], match[0])), phrase.strip())

    def brief(self, key: str, **values: Any) -> str:
        """In the first language alone, where there is no room for two."""
        return self.in_language(self.own, key, values)

    def say(self, key: str, **values: Any) -> str:
        texts = list(dict.fromkeys(self.in_language(each, key, values) for each in (self.own, self.second) if each))
        return ("\n" if len(texts[0]) > 45 else " / ").join(texts)

    def label(self, text: str) -> str:
        if text.endswith(" (2)"):  # of the second channel
            return self.label(text[:-4]) + text[-4:]
        return " / ".join(dict.fromkeys(each.labels.get(text, text) for each in (self.own, self.second) if each))

    def mark(self, key: str) -> str:
        """No template can remove a mark: the English word is always part of it."""
        return " / ".join(dict.fromkeys(filter(None, (self.own.phrases.get(key), key.upper()))))

    def number(self, text: str) -> str:
        return re.sub(r"(?<=\d)\.(?=\d)", self.own.decimal_sign, text)


@lru_cache(maxsize=8)
def _register(content: bytes) -> str:
    from reportlab.pdfbase import pdfmetrics
    from reportlab.pdfbase.ttfonts import TTFont

    name = f"F{digest(content)[:8]}"
    pdfmetrics.registerFont(TTFont(name, io.BytesIO(content)))
    return name


@dataclass(frozen=True)
class Fonts:
    regular: str
    bold: str

    def require(self, texts: Iterable[str]) -> None:
        """reportlab would print an empty box, and say nothing."""
        from reportlab.pdfbase import pdfmetrics

        known = [pdfmetrics.getFont(name).face.charToGlyph for name in (self.regular, self.bold)]
        seen = {"\n", LINE_BREAK}
        for text in texts:
            for character in set(text) - seen:
                # reportlab does not reorder or join letters, so those of Hebrew and Arabic would come out wrong.
                backwards = unicodedata.bidirectional(character) in ("R", "AL", "RLO", "RLE")
                if backwards or not all(glyphs.get(ord(character)) for glyphs in known):
                    raise Unprintable(character, text)
                seen.add(character)


class Unprintable(InputError):
    def __init__(self, character: str, text: str) -> None:
        shown = "".join(each if each.isprintable() else "?" for each in text[:60])
        super().__init__(
            f"The certificate's font cannot print {character!r} (U+{ord(character):04X} "
            f"{unicodedata.name(character, 'control character')}) in '{shown}'.",
            "Change the text, or name a font that has it in the templates' language file.",
        )
        self.character = character


def _clean(value: Any) -> Any:
    if isinstance(value, Markup) or not isinstance(value, str):
        return "" if value is None else value
    if control := re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", value):
        raise Unprintable(control[0], value)
    return unicodedata.normalize("NFC", value).strip("\n").replace("\n", LINE_BREAK)


class _Compiled(jinja2.BytecodeCache):
    """Compiling the templates takes longer than a short run. Jinja compiles again any whose text has changed."""

    kept: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self.kept.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self.kept[bucket.key] = bucket.bytecode_to_string()


@dataclass
class TemplateSet:
    library: Library
    """Keeps each file that is used, so that a run's record holds its own stationery."""
    language: str = "en"
    folder: Path | None = None
    _pictures: dict[Any, bytes] = field(default_factory=dict)
    _environment: jinja2.Environment | None = None
    _names: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, laboratory: LaboratoryDetails | None, library: Library, bench: SourceFile | None = None) -> TemplateSet:
        folder = None
        if laboratory and laboratory.templates and not library.sealed:
            folder = next(iter(library.locate(laboratory.templates, bench)), None)
            if folder is None or not folder.is_dir():
                raise InputError(
                    f"There is no folder '{laboratory.templates}'.",
                    "Correct 'templates'.",
                    bench.name if bench else "",
                )
        return cls(library, laboratory.language if laboratory else "en", folder)

    @classmethod
    def from_folder(cls, laboratory: LaboratoryDetails | None, folder: Path) -> TemplateSet:
        """The templates that are in this folder today, in place of a record's own. Shipped ones stand in for others."""
        if not folder.is_dir():
            raise InputError(f"There is no folder '{folder}'.", "Name the folder that holds the templates.")
        return cls(Library(), laboratory.language if laboratory else "en", folder)

    def file(self, name: str, own: bool = True) -> SourceFile:
        key = TEMPLATE_KEY + name + ("" if own else "|shipped")
        if key not in self.library.used:
            inside = ".." not in PurePosixPath(name).parts and not re.search(r"^/|[\\:]", name)
            folders = [each for each in (self.folder if own else None, shipped("templates")) if each and inside]
            path = next((each / name for each in folders if (each / name).is_file()), None)
            if path is None:
                raise InputError(f"There is no template file '{name}'.", "Put it in the laboratory's templates folder.")
            self.library.used[key] = read_file(path, name if path.is_relative_to(shipped("templates")) else None)
        return self.library.used[key]

    @cached_property
    def wording(self) -> Wording:
        def language(code: str, own: bool = True) -> LanguageFile:
            return validate(LanguageFile, load_yaml(self.file(f"{code}.yaml", own)))

        first = language(self.language)
        return Wording(first, language(first.also) if first.also else None, language("en", own=False))

    def require_used_phrases(self) -> None:
        """After rendering. A misspelt key would leave the English phrase in place, and say nothing."""
        known, used = self.wording.english.phrases, self.library.used
        templates = b"".join(each.content for each in used.values() if each.name in self._names)
        for code, language in ((self.language, self.wording.own), (self.wording.own.also, self.wording.second)):
            for key in language.phrases if language else ():
                if key not in known and key.encode() not in templates and get_close_matches(key, known, cutoff=0.8):
                    place = load_yaml(self.file(f"{code}.yaml")).place(("phrases", key))
                    raise InputError(f"No template uses the phrase '{key}'.", suggest(key, known), place)

    @cached_property
    def logo(self) -> bytes | None:
        if not self.wording.own.logo:
            return None
        from PIL import Image

        source = self.file(self.wording.own.logo)
        try:
            with Image.open(io.BytesIO(source.content)) as image:
                # On white and in RGB, which PDF/A accepts with the sRGB output intent.
                flat = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA")).convert(
                    "RGB"
                )
        except (OSError, ValueError, Image.DecompressionBombError):
            raise InputError("The logo cannot be read.", "Save it as PNG or JPEG.", source.name) from None
        flat.thumbnail((1200, 1200))
        flat.save(buffer := io.BytesIO(), "PNG")
        return buffer.getvalue()

    @cached_property
    def fonts(self) -> Fonts:
        spec, own = find_spec("matplotlib"), self.wording.own
        assert spec is not None and spec.origin is not None
        folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
        names = []
        for given, default in ((own.font, "DejaVuSans.ttf"), (own.bold_font or own.font, "DejaVuSans-Bold.ttf")):
            source = self.file(given) if given else read_file(folder / default)
            try:
                names.append(_register(source.content))
            except Exception as error:  # a damaged font fails anywhere in reportlab's parser
                raise InputError(f"The font cannot be used: {error}.", "Give a TrueType file.", source.name) from None
        return Fonts(*names)

    def picture(self, plot: Mapping[str, Any]) -> bytes:
        """Drawn once for the certificate and the report."""
        from harmocal.certificate.rendering.plots import draw

        if plot["key"] not in self._pictures:
            self._pictures[plot["key"]] = draw(plot, self.wording)
        return self._pictures[plot["key"]]

    def render(self, name: str, values: Mapping[str, Any]) -> str:
        def load(wanted: str) -> tuple[str, str, Any]:
            source = self.file(wanted)
            self._names.add(source.name)
            return decode(source.content, source.name), source.name, lambda: True

        environment = self._environment = self._environment or ImmutableSandboxedEnvironment(
            loader=jinja2.FunctionLoader(load),
            bytecode_cache=_Compiled(),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            finalize=_clean,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        words = self.wording
        try:
            return environment.get_template(name).render(
                values, say=words.say, brief=words.brief, label=words.label, number=words.number
            )
        except Exception as error:  # a template's expression may raise anything
            frames = [each for each in traceback.extract_tb(error.__traceback__) if each.filename in self._names]
            # A laboratory's own file goes by its path, and is the likelier culprit.
            frames = [each for each in frames if Path(each.filename).parent != Path()] or frames
            place = f"{frames[-1].filename}:{frames[-1].lineno}" if frames else name
            if isinstance(error, InputError):
                raise (error if isinstance(error, Unprintable) else error.at(place)) from None
            raise InputError(
                f"The template fails: {error}.", "Correct it, or remove it to use the shipped one.", place
            ) from None
