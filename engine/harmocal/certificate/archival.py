"""PDF/A-3b: a rendered certificate with its attachments, made fit for an archive."""

from __future__ import annotations

import io
import warnings
from collections.abc import Mapping
from datetime import UTC, datetime

import pikepdf
from pikepdf import pdfa

from harmocal.errors import InputError

DCC = "dcc.xml"
RECORD = "run.zip"
ISSUE = "issue.json"
_ATTACHMENTS = {
    DCC: ("text/xml", "/Alternative", "Digital Calibration Certificate"),
    RECORD: ("application/zip", "/Source", "The run's record, with its raw readings"),
    ISSUE: ("application/json", "/Data", "Who issued this, and when"),
}


def to_archival(rendered: bytes, attachments: Mapping[str, bytes], moment: datetime) -> bytes:
    """Raises unless what is written passes pikepdf's PDF/A-3b check."""
    stamp = moment.astimezone(UTC).strftime("D:%Y%m%d%H%M%S+00'00'")
    with pikepdf.open(io.BytesIO(rendered)) as pdf, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for page in pdf.pages:
            if "/Trans" in page.obj:  # reportlab writes an empty one, which the check does not know
                del page.obj["/Trans"]
        pdf.docinfo["/CreationDate"] = pdf.docinfo["/ModDate"] = stamp
        for name, content in attachments.items():
            mime, relationship, description = _ATTACHMENTS[name]
            attached = pikepdf.AttachedFileSpec(
                pdf,
                content,
                description=description,
                filename=name,
                mime_type=mime,
                creation_date=stamp,
                mod_date=stamp,
            )
            attached.relationship = pikepdf.Name(relationship)
            pdf.attachments[name] = attached
        output = io.BytesIO()
        try:
            pdfa.save(pdf, output, "3b", deterministic_id=True)
        except pdfa.PdfaError as error:
            raise InputError(
                f"The certificate is not valid PDF/A: {error}", "Check the templates' font and logo."
            ) from None
    return output.getvalue()


def attachments_of(content: bytes) -> dict[str, bytes]:
    """Those of harmocal's own attachments that a PDF has, by name."""
    try:
        with pikepdf.open(io.BytesIO(content)) as pdf:
            return {
                name: pdf.attachments[name].get_file().read_bytes() for name in _ATTACHMENTS if name in pdf.attachments
            }
    except (pikepdf.PdfError, pikepdf.PasswordError, RuntimeError, ValueError, TypeError) as error:
        raise InputError(f"The PDF cannot be read: {error}.", "Ask the laboratory for it again.") from None
