"""The certificates of signers, or of their authorities, that a reader trusts."""

from __future__ import annotations

from collections.abc import Sequence

from asn1crypto import pem, x509

from harmocal.errors import InputError
from harmocal.files.library import SourceFile


def _der_blocks(content: bytes) -> list[bytes]:
    if not pem.detect(content):
        return [content]
    return [block for _, _, block in pem.unarmor(content, multiple=True)]


def read_anchors(sources: Sequence[SourceFile]) -> list[x509.Certificate]:
    """Every certificate in these files, each PEM or DER."""
    found = []
    for source in sources:
        try:
            found += [x509.Certificate.load(block) for block in _der_blocks(source.content)]
            _ = found[-1].subject.native  # it is parsed only when it is looked at
        except (ValueError, TypeError, IndexError):
            raise InputError("This is no X.509 certificate.", "Give it as PEM or DER.", source.name) from None
    return found
