"""Whether a DCC is well made, whatever results it holds."""

from __future__ import annotations

import re
from pathlib import Path

from lxml import etree

from harmocal.certificate.rendering.dcc.elements import NAMESPACES, Element
from harmocal.errors import InputError
from harmocal.results.dsi import is_dsi

_REPORT_IT = "Please report it."
_NUMBER = re.compile(r"[-+]?\d+\.?\d*(e[-+]?\d+)?")
_LONGEST_QUOTATION = 40


def _entries(xml_list: Element) -> list[str]:
    return str(xml_list.text or "").split()


def _check_quantity(quantity: Element, size: int) -> None:
    """Each of its lists has an entry for each value, or one for all."""
    lists = [each for each in quantity.iter() if each.tag.endswith("XMLList") and _entries(each)]
    columns = quantity.xpath("parent::dcc:list/dcc:quantity/*/si:valueXMLList", namespaces=NAMESPACES)
    lists_fit = all(len(_entries(each)) in (1, size) for each in lists)
    columns_fit = all(len(_entries(each)) == size for each in columns)
    if not (lists_fit and columns_fit):
        raise InputError("The DCC has lists of unequal length.", _REPORT_IT)
    for each in lists:
        if "value" in each.tag and not all(map(_NUMBER.fullmatch, _entries(each))):
            quoted = each.text[:_LONGEST_QUOTATION]
            raise InputError(f"The DCC has something other than a number in '{quoted}'.", _REPORT_IT)
        if "unit" in each.tag and not is_dsi(each.text):
            raise InputError(f"The DCC has '{each.text}' for a unit.", _REPORT_IT)


def _check_against_schema(root: Element, folder: Path) -> None:
    candidates = list(folder.rglob("dcc.xsd"))
    if not candidates:
        raise InputError("The folder holds no dcc.xsd.", "Name the folder of the DCC 3.3.0 schema.", str(folder))
    path = next((each for each in candidates if "3.3.0" in str(each)), candidates[0])
    try:
        etree.XMLSchema(etree.parse(str(path), etree.XMLParser(no_network=True))).assertValid(root)
    except (etree.XMLSchemaParseError, etree.XMLSyntaxError) as error:
        raise InputError(f"The schema cannot be read: {error}.", "Keep its imports beside it.", str(path)) from None
    except etree.DocumentInvalid as error:
        cause = f"The DCC does not meet the schema: {error}"
        raise InputError(cause, "Correct the value that it names.", str(path)) from None


def check_dcc(content: bytes, schema: Path | None = None) -> None:
    """What the schema would let pass: unequal lists, NaN and units that are none. Then the schema, if one is given."""
    root = etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))
    for values in root.iterfind(".//si:valueXMLList", NAMESPACES):
        _check_quantity(values.getparent().getparent(), len(_entries(values)))
    if schema is not None:
        _check_against_schema(root, schema)
