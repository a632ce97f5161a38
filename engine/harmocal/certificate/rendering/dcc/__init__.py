"""The Digital Calibration Certificate, DCC 3.3.0. Its numbers are the record's rounded text, as the PDF's are."""

from __future__ import annotations

from lxml import etree

from harmocal.certificate.details import IssueDetails
from harmocal.certificate.rendering.dcc.administrative import administrative_data
from harmocal.certificate.rendering.dcc.elements import NAMESPACES, element
from harmocal.certificate.rendering.dcc.measurements import measurement_results
from harmocal.certificate.rendering.dcc.validity import check_dcc
from harmocal.certificate.rendering.wording import Wording
from harmocal.results.run import RunResults

__all__ = ["NAMESPACES", "check_dcc", "render_dcc"]


def render_dcc(results: RunResults, issue: IssueDetails, words: Wording) -> bytes:
    """The XML file."""
    root = element(
        "digitalCalibrationCertificate",
        administrative_data(results, issue, words),
        measurement_results(results, words),
        schemaVersion="3.3.0",
    )
    etree.cleanup_namespaces(root, top_nsmap=NAMESPACES)
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))
