"""The life of a certificate: approving its procedure, issuing it, amending it and withdrawing it."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from harmocal.certificate.archival import DCC, ISSUE, RECORD, attachments_of
from harmocal.certificate.issuing import readiness
from harmocal.certificate.issuing.job_details import changed_details, corrections_from
from harmocal.certificate.issuing.signer import (
    CertificateSigner,
    Issued,
    points_of,
    require_intact,
    signing_key,
    summary_of,
)
from harmocal.certificate.passphrase import Passphrase, passphrase_from_environment
from harmocal.certificate.register.database import Ledger
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.certificate.rendering.dcc import check_dcc, render_dcc
from harmocal.certificate.rendering.documents import compose, compose_notice
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.certificate.signature import Key
from harmocal.errors import InputError, Mistakes, RunError, suggest
from harmocal.files.library import FilePath, Library
from harmocal.procedure.tree import read_procedure
from harmocal.records import bundle
from harmocal.records.people import user_name
from harmocal.records.run import RunRecord
from harmocal.records.storage import digest
from harmocal.runs.checking import check
from harmocal.verification.verifying import as_issued, require_verified

_AMENDABLE = ("valid", "withdrawn")


def approve(
    procedure: FilePath,
    signatory: str,
    *,
    revoke: bool = False,
    bench: FilePath | None = None,
    register: str | None = None,
) -> dict[str, str]:
    """Record that this very file is, or no longer is, an approved revision."""
    office, source = IssuingSettings.of(bench, register), Library().open(str(procedure), "procedure")
    if mistakes := [*readiness.about_people(office.settings, signatory), *([] if revoke else check(procedure))]:
        raise Mistakes(mistakes)
    header = read_procedure(source).header
    details = {"id": header.id, "revision": header.revision, "sha256": digest(source.content)}
    with office.register.writing() as ledger:
        require_intact(ledger)
        approved = ledger.approved()
        if revoke and details["sha256"] not in approved:
            raise InputError("This file is not approved.", "See 'harmocal register --log'.", source.name)
        for other in (each["details"] for each in approved.values() if not revoke):
            if (other["id"], other["revision"]) == (header.id, header.revision) and other["sha256"] != details[
                "sha256"
            ]:
                raise InputError(
                    f"Another file is approved as revision {header.revision}.",
                    "Give this one a new revision.",
                    source.name,
                )
        ledger.note(signatory, "revoke" if revoke else "approve", header.id, details | {"user": user_name()})
    return details


def _standing(ledger: Ledger, number: str, states: Collection[str] = ("valid",)) -> dict[str, Any]:
    documents = ledger.documents()
    if number not in documents or documents[number]["kind"] != "certificate":
        raise InputError(f"The register has no certificate {number}.", suggest(number, list(documents)[-20:]))
    if documents[number]["state"] not in states:
        raise InputError(f"{number} is already {documents[number]['state']}.", f"See {documents[number]['ended_by']}.")
    return documents[number]


def _conflicts(ledger: Ledger, results: Mapping[str, Any], old: Mapping[str, Any] | None) -> Iterator[InputError]:
    """With what the register already holds."""
    if old:
        replaced = _standing(ledger, old["number"], _AMENDABLE)
        if (replaced["simulated"], replaced["procedure"]["id"]) != (results["simulated"], results["procedure"]["id"]):
            yield InputError(
                f"{old['number']} can be replaced only from a run of '{replaced['procedure']['id']}' that is "
                f"{'also' if replaced['simulated'] else 'not'} simulated.",
                "Withdraw it instead.",
            )
    earlier = [
        each for each in ledger.documents().values() if (each["run"], each["kind"]) == (results["run"], "certificate")
    ]
    for each in earlier[-1:]:
        if not old or (each["state"] == "valid" and each["number"] != old["number"]):
            state = "" if each["state"] == "valid" else f", which was {each['state']}"
            yield InputError(
                f"This run is already issued, as {each['number']}{state}.", "Use 'harmocal amend', with a reason."
            )


def _issue(
    folder: Path,
    office: IssuingSettings,
    signatory: str,
    reviewer: str | None,
    job: FilePath | None,
    key: Callable[[], Key],
    schema: FilePath | None,
    old: Mapping[str, Any] | None = None,
    reason: str | None = None,
) -> Issued:
    """`old` is the issue that this one replaces, with the job that it showed."""
    record, stored, stationery = require_verified(folder)
    same_run = old is not None and old["run"] == stored["run"]
    corrections = corrections_from(record, job, old["corrections"] if old and same_run else {})
    results = as_issued(stored, {"corrections": corrections})
    bench, schema_folder = (
        office.instruments(),
        Path(schema) if schema else office.settings.dcc_schema and office.path(office.settings.dcc_schema),
    )

    def require_ready(ledger: Ledger) -> None:
        require_intact(ledger)
        found = readiness.reasons(results, office.settings, bench, ledger.approved(), signatory, reviewer)
        if found := [*found, *_conflicts(ledger, results, old)]:
            raise Mistakes(found)

    # Once before anyone is asked for a passphrase, and again under the lock that gives the number.
    with office.register.writing() as ledger:
        office.settle(ledger)
        require_ready(ledger)
    desk, packed = CertificateSigner(office, signatory, key(), stationery), bundle.pack(folder)
    changes = changed_details(old["job"] if old else stored["job"], results["job"]) + ["results"] * bool(
        old and not same_run
    )
    with office.register.writing() as ledger:
        require_ready(ledger)
        issue = desk.details(
            ledger,
            "certificate",
            results["simulated"],
            run=results["run"],
            reviewer=reviewer,
            replaces=old and old["number"],
            reason=reason,
            changes=changes,
            corrections=corrections,
        )
        document, dcc = compose(results, stationery, issue), render_dcc(results, issue, stationery.wording)
        check_dcc(dcc, schema_folder or None)
        desk.commit(
            ledger,
            "amend" if old else "issue",
            issue,
            document,
            {DCC: dcc, RECORD: packed},
            summary_of(results),
            points_of(results),
        )
    return desk.hand_over(issue["number"], results["simulated"])


def _bench_of(folder: Path) -> str | None:
    """The run's bench file as it is today: its settings for issuing are the laboratory's current ones."""
    record = RunRecord(folder)
    origin = next((each["origin"] for each in record.events("file") if each.get("key", "").startswith("bench|")), None)
    if origin and not Path(origin).is_file():
        raise InputError(f"The run's bench file, {origin}, is not there now.", "Name it with --bench.")
    return origin


def issue(
    run: FilePath,
    signatory: str,
    *,
    reviewer: str | None = None,
    job: FilePath | None = None,
    key: FilePath | None = None,
    passphrase: Passphrase = passphrase_from_environment,
    bench: FilePath | None = None,
    register: str | None = None,
    schema: FilePath | None = None,
) -> Issued:
    """Number, sign and register the certificate of a run; or refuse, with every reason."""
    office = IssuingSettings.of(bench or _bench_of(Path(run)), register)
    return _issue(Path(run), office, signatory, reviewer, job, lambda: signing_key(office, key, passphrase), schema)


def _recover(
    office: IssuingSettings, number: str, reason: str, folder: Path, states: Collection[str] = ("valid",)
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A standing certificate's summary and its details of issue, with its record unpacked into the folder."""
    if not reason.strip():
        raise InputError("No reason is given.", "Give --reason; it is printed on the new document.")
    with office.register.reading() as ledger:
        require_intact(ledger)
        summary, pdf = _standing(ledger, number, states), ledger.pdf(number) or b""
    if digest(pdf) != summary["sha256"]:
        raise RunError(f"The register's copy of {number} was changed.", "Restore the register from a backup.")
    attached = attachments_of(pdf)
    bundle.unpack(attached[RECORD], folder)
    details = json.loads(attached[ISSUE])
    return summary, details | {"job": as_issued(RunRecord(folder).results().to_json(), details)["job"]}


def amend(
    number: str,
    signatory: str,
    reason: str,
    *,
    run: FilePath | None = None,
    job: FilePath | None = None,
    reviewer: str | None = None,
    key: FilePath | None = None,
    passphrase: Passphrase = passphrase_from_environment,
    bench: FilePath | None = None,
    register: str | None = None,
    schema: FilePath | None = None,
) -> Issued:
    """Replace a certificate by a new one, from another run or with corrected details (ISO/IEC 17025, 7.8.8)."""
    office = IssuingSettings.of(bench, register)
    with tempfile.TemporaryDirectory() as folder:
        _, old = _recover(office, number, reason, Path(folder), _AMENDABLE)
        return _issue(
            Path(run or folder),
            office,
            signatory,
            reviewer,
            job,
            lambda: signing_key(office, key, passphrase),
            schema,
            old,
            reason,
        )


def withdraw(
    number: str,
    signatory: str,
    reason: str,
    *,
    key: FilePath | None = None,
    passphrase: Passphrase = passphrase_from_environment,
    bench: FilePath | None = None,
    register: str | None = None,
) -> Issued:
    """Issue a signed notice that a certificate no longer stands."""
    office = IssuingSettings.of(bench, register)
    if mistakes := list(readiness.about_people(office.settings, signatory)):
        raise Mistakes(mistakes)
    with tempfile.TemporaryDirectory() as folder:
        summary, old = _recover(office, number, reason, Path(folder))
        record = RunRecord(Path(folder))
        results = as_issued(record.results().to_json(), old)
        desk = CertificateSigner(
            office,
            signatory,
            signing_key(office, key, passphrase),
            TemplateSet.of(results["laboratory"], record.library()),
        )
    with office.register.writing() as ledger:
        _standing(ledger, number)
        notice = desk.details(ledger, "withdrawal", results["simulated"], replaces=number, reason=reason)
        desk.commit(
            ledger,
            "withdraw",
            notice,
            compose_notice(results, desk.stationery, notice, summary),
            {},
            summary_of(results),
            {},
        )
    return desk.hand_over(notice["number"], results["simulated"])
