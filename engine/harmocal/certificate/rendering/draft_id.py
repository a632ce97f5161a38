"""Which run a draft belongs to, as its document information says."""

from __future__ import annotations

import re

_KEYWORD = "harmocal-run:"
_IN_THE_FILE = re.compile(rb"/Keywords\s*\(" + _KEYWORD.encode() + rb"([\w-]+)\)")


def run_keyword(run: str) -> str:
    """The Keywords of a draft of this run."""
    return _KEYWORD + run


def draft_run_id(pdf: bytes) -> str | None:
    """None for a draft that names no run, as those of the first release do not.

    reportlab leaves the document information uncompressed, so no PDF library is needed.
    """
    found = _IN_THE_FILE.search(pdf)
    return found[1].decode() if found else None
