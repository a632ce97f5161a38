"""The small elements that all parts of a DCC are made of. Each function gives None for one that would be empty."""

from __future__ import annotations

from typing import Any, TypeAlias

from lxml import etree

from harmocal.certificate.rendering.wording import Wording

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
Element: TypeAlias = Any
"""One of lxml's, which has no type annotations; or None."""


def element(tag: str, *content: Element | str, **attributes: str) -> Element:
    """Text and children; what is empty is left out, since the schema allows no empty text."""
    prefix, _, name = tag.rpartition(":")
    made = etree.Element(f"{{{NAMESPACES[prefix or 'dcc']}}}{name}", attributes, nsmap=NAMESPACES)
    for each in content:
        if isinstance(each, str):
            made.text = each.strip()
        elif each is not None:
            made.append(each)
    return made if len(made) or made.text else None


def text(tag: str, *texts: str | None) -> Element:
    """Users' text, whose language is not known."""
    return element(tag, *(element("content", each) for each in texts))


def one_line(tag: str, value: str | None) -> Element:
    """Where the schema allows no line break."""
    return element(tag, " ".join((value or "").split()))


def phrase(words: Wording, tag: str, key: str, **values: object) -> Element:
    """A phrase in each language."""
    contents = (element("content", words.in_language(each, key, values), lang=each.code) for each in words.languages)
    return element(tag, *contents)


def translated_name(words: Wording, label: str) -> Element:
    """A label in each language."""
    contents = (element("content", words.label_in(each, label), lang=each.code) for each in words.languages)
    return element("name", *contents)


def identification(issuer: str, value: str, name: str) -> Element:
    """A number by which `issuer` knows something."""
    if not value:
        return None
    parts = element("issuer", issuer), one_line("value", value), text("name", name)
    return element("identifications", element("identification", *parts))


def serial_number(serial: str) -> Element:
    """Of the item or of a standard."""
    return identification("manufacturer", serial, "Serial number")
