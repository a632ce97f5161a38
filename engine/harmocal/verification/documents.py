"""Opening an issued PDF: its signature, its details of issue and its record.

Nothing here bounds time or memory. `isolation` runs it in a process of its own.
"""

from __future__ import annotations

import json
from collections.abc import Callable

from harmocal.certificate.archival import ISSUE, RECORD, attachments_of
from harmocal.certificate.details import DocumentKind, IssueDetails
from harmocal.certificate.signature import Broken, Signature, check_signature
from harmocal.certificate.trust import read_anchors
from harmocal.files.library import read_file
from harmocal.formats import OUTPUT_FORMAT
from harmocal.records import bundle
from harmocal.records.run import RunRecord
from harmocal.verification.findings import NotIntact, Verification
from harmocal.verification.folders import noting_failure
from harmocal.verification.integrity import intact_record
from harmocal.verification.isolation import Examination, Examined
from harmocal.verification.reproduction import check_reproduction, reevaluate_record


def _signature(content: bytes, task: Examination, found: Verification) -> Signature:
    try:
        signature = check_signature(content, read_anchors([read_file(path) for path in task.trust]))
    except Broken as error:
        raise NotIntact(str(error)) from None
    found.passed.append(f"The signature covers the whole file, and holds. It is by {signature.signer}.")
    found.signer_known = signature.trusted
    if signature.trusted:
        found.passed.append("The signer is trusted.")
    else:
        found.unchecked.append(
            "Whether the signer is who the name says: anyone can make a key with that name. Give the laboratory's "
            f"certificate with --trust, or have it confirm the fingerprint {signature.sha256}."
        )
    return signature


def _details(attached: dict[str, bytes], signature: Signature, found: Verification) -> IssueDetails:
    data = dict(json.loads(attached.get(ISSUE, b"{}")))
    if data.get("format") != OUTPUT_FORMAT:
        raise NotIntact("It was not issued by harmocal, or by a later version than this one.")
    issue = IssueDetails.model_validate(data)
    if issue.signer["envelope"] != signature.envelope:
        raise NotIntact("Its signature is not the one that it was issued with.")
    found.passed.append(f"It is {issue.number}, authorised by {issue.signatory} on {issue.date}.")
    return issue


def _examine_record(record: RunRecord, issue: IssueDetails, task: Examination, examined: Examined) -> None:
    found = examined.verification
    if task.reevaluate:
        examined.changes = reevaluate_record(record)
        return
    check_reproduction(record, found)
    if issue.agreement_checked:
        found.passed.append("It states that its pages and its DCC were checked against the results before signing.")
    if record.results().simulated:
        found.passed.append("It is a SPECIMEN, from a SIMULATED bench.")


def examine(task: Examination, keep: Callable[[Examined], None] = lambda _: None) -> Examined:
    """`keep` is given what is known before the replay, in case that has to be stopped."""
    examined = Examined()
    found = examined.verification
    with noting_failure(found):
        content = task.pdf.read_bytes()
        signature = _signature(content, task, found)
        examined.signer = signature.signer
        attached = attachments_of(content)
        issue = examined.issue = _details(attached, signature, found)
        if issue.kind is DocumentKind.WITHDRAWAL:
            found.passed.append(f"It withdraws {issue.replaces}.")
            found.intact = True
            return examined
        try:
            bundle.unpack(attached[RECORD], task.scratch, task.limits.most_bytes)
        except bundle.TooLarge as error:
            found.fail(task.limits.too_large("Unpacked, its record", error.size))
            return examined
        record = intact_record(task.scratch, found)
        if record.header["id"] != issue.run:
            raise NotIntact("The attached record is not of the run that it was issued from.")
        laboratory = record.results().laboratory
        examined.laboratory = laboratory.name if laboratory else None
        found.intact = True
        keep(examined)
        _examine_record(record, issue, task, examined)
    return examined
