"""The items that ISO/IEC 17025 7.8 requires of a certificate, as far as they are known before the run."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from harmocal.errors import InputError
from harmocal.laboratory.job import ITEM_PLACEHOLDERS
from harmocal.results.model import Stored
from harmocal.results.run import RunResults

PLACEHOLDERS = {
    *("PLACEHOLDER", "Your laboratory's name", "Street and number Town", "laboratory@example.org"),
    *("The job's number", "Customer's name", "customer@example.org", "The operator's name"),
    *ITEM_PLACEHOLDERS,
}
"""The texts of the files that `init` writes."""
COUNTRY_CODE = re.compile("[A-Za-z]{2}")
_IN_BENCH = "Put it right in the bench file, and run again."


def missing(items: Mapping[str, object], remedy: str) -> Iterator[InputError]:
    """An error for each item that is empty or blank."""
    for what, given in items.items():
        if not (given.strip() if isinstance(given, str) else given):
            yield InputError(f"A required item is missing: {what}.", remedy)


def placeholders_left(*parts: Stored, remedy: str) -> Iterator[InputError]:
    texts = [" ".join(value.split()) for part in parts for _, value in part if isinstance(value, str)]
    if left := [f"'{text}'" for text in texts if text in PLACEHOLDERS]:
        yield InputError(f"Placeholders are left: {', '.join(left)}.", remedy)


def beyond_correction(results: RunResults) -> Iterator[InputError]:
    """What is known before the run, and cannot be put right after it."""
    laboratory = results.laboratory
    items = {
        "the laboratory's name": laboratory and laboratory.name,
        "the laboratory's address": laboratory and laboratory.address,
        "the laboratory's two-letter country code": laboratory and COUNTRY_CODE.fullmatch(laboratory.country),
    }
    yield from missing(items, _IN_BENCH)
    if laboratory and not results.simulated:
        yield from placeholders_left(laboratory, remedy=_IN_BENCH)
    method = {"a description of the method": results.procedure.method}
    yield from missing(method, "Add 'method' to the procedure, and run again.")
