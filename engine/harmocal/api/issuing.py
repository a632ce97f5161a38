"""The life of a certificate: approving its procedure, issuing it, amending it and withdrawing it."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

from harmocal.api import readiness
from harmocal.api.checking import check
from harmocal.api.office import Location, Office
from harmocal.api.running import stored_setup, user_name
from harmocal.api.verifying import as_issued, require_verified
from harmocal.certificate import compose, compose_notice
from harmocal.certificate.archival import DCC, ISSUE, RECORD, attachments_of, to_archival
from harmocal.certificate.dcc import check_dcc, render_dcc
from harmocal.certificate.markup import Document
from harmocal.certificate.pdf import render_pdf
from harmocal.certificate.signature import TRIAL, Key
from harmocal.certificate.stationery import Stationery
from harmocal.certificate.view import shown_steps
from harmocal.errors import InputError, Mistakes, RunError, suggest
from harmocal.files.document import load_yaml
from harmocal.files.library import Library, read_file
from harmocal.files.schema import FORMAT, validate
from harmocal.files.text import encoding_doubt
from harmocal.procedure.job import Job
from harmocal.procedure.tree import read_procedure
from harmocal.records import bundle
from harmocal.records.register import Ledger
from harmocal.records.run import RunRecord
from harmocal.records.storage import digest, to_json

Passphrase = Callable[[], str | None]
SPECIMENS = "SPECIMEN"


@dataclass(frozen=True)
class Issued:
    number: str
    path: Path
    specimen: bool
    warnings: list[str]


def passphrase_from_environment() -> str | None:
    return os.environ.get("HARMOCAL_KEY_PASSPHRASE")


def _key(office: Office, key: Location | None, passphrase: Passphrase) -> Key:
    path = Path(key) if key else office.path(office.settings.key)
    if not path.is_file():
        remedy = "Name the laboratory's PKCS#12 file with --key. 'harmocal init . --trial-key' makes one to try."
        raise InputError("There is no signing key here.", remedy, str(path))
    return Key.load(read_file(path), passphrase)


def _require_intact(ledger: Ledger) -> None:
    if fault := ledger.first_fault():
        raise RunError(fault, "Nothing is added to a damaged register: restore it from a backup.")


def approve(
    procedure: Location,
    signatory: str,
    *,
    revoke: bool = False,
    bench: Location | None = None,
    register: str | None = None,
) -> dict[str, str]:
    """Record that this very file is, or no longer is, an approved revision."""
    office, source = Office.of(bench, register), Library().open(str(procedure), "procedure")
    if mistakes := [*readiness.about_people(office.settings, signatory), *([] if revoke else check(procedure))]:
        raise Mistakes(mistakes)
    header = read_procedure(source).header
    details = {"id": header.id, "revision": header.revision, "sha256": digest(source.content)}
    with office.register.writing() as ledger:
        _require_intact(ledger)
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


def _standing(ledger: Ledger, number: str) -> dict[str, Any]:
    documents = ledger.documents()
    if number not in documents or documents[number]["kind"] != "certificate":
        raise InputError(f"The register has no certificate {number}.", suggest(number, list(documents)[-20:]))
    if documents[number]["state"] != "valid":
        raise InputError(f"{number} is already {documents[number]['state']}.", f"See {documents[number]['ended_by']}.")
    return documents[number]


def _corrections(record: RunRecord, job: Location | None, earlier: Mapping[str, Any]) -> dict[str, Any]:
    """A corrected job replaces the details of the recorded one. It cannot change a result."""
    if job is None:
        return dict(earlier)
    document, stored = load_yaml(Library().open(str(job), "job")), record.results()
    if doubt := encoding_doubt(document.source.content, document.source.name):
        raise InputError(doubt, "Nothing is signed on a guess: save it as UTF-8 in any case.")
    corrected, setup = validate(Job, document), stored_setup(record, record.library())
    if corrected.parameters != (setup.job.parameters if setup.job else {}):
        raise InputError(
            "A corrected job cannot change the parameters.", "Run the procedure again.", document.place(("parameters",))
        )
    if corrected.summary()["conditions"] != stored["job"]["conditions"] and any(
        b"job.conditions" in each.content for each in record.library().used.values() if not each.name.endswith(".j2")
    ):
        raise InputError(
            "The procedure's formulas use the conditions, so these cannot be corrected.",
            "Run it again.",
            document.place(("conditions",)),
        )
    outside = corrected.outside(setup.procedure.header.conditions)
    warnings = [*outside, *(each for each in stored["warnings"] if each not in stored["outside_conditions"])]
    return {"job": corrected.summary(), "outside_conditions": outside, "warnings": warnings}


def _changed(before: Mapping[str, Any], after: Mapping[str, Any], path: str = "") -> list[str]:
    found = []
    for key in dict.fromkeys([*before, *after]):
        old, new = before.get(key), after.get(key)
        nested = isinstance(old, dict) and isinstance(new, dict) and "text" not in new
        found += _changed(old, new, f"{path}{key}.") if nested else [f"{path}{key}"] * (old != new)  # type: ignore[arg-type]
    return found


def _summary(results: Mapping[str, Any]) -> dict[str, Any]:
    """What the register is searched by."""
    standards = [each for each in results["instruments"] if each["certificate"]]
    return {
        **{key: results[key] for key in ("run", "simulated", "verdict")},
        "calibrated": [results["started"][:10], results["finished"][:10]],
        "customer": results["job"]["customer"]["name"],
        "job": results["job"]["id"],
        "item": {key: results["job"]["item"][key] for key in ("description", "manufacturer", "model", "serial")},
        "procedure": {key: results["procedure"][key] for key in ("id", "revision")},
        "parameters": results["parameters"],
        "standards": [
            {key: each[key] for key in ("name", "description", "serial")}
            | {"certificate": each["certificate"]["number"]}
            for each in standards
        ],
    }


def _points(results: Mapping[str, Any]) -> dict[str, Any]:
    """The certified values, for an item's history."""
    return {
        key: {
            "title": ": ".join(filter(None, (step["group"], summary["label"]))),
            **{part: summary.get(part) for part in ("value", "U", "unit", "orders", "reported")},
        }
        for step in shown_steps(results)
        for key in step["results"].values()
        if not (summary := results["results"][key])["exact"]
    }


@dataclass(frozen=True)
class _Desk:
    """One signatory at work."""

    office: Office
    signatory: str
    key: Key
    stationery: Stationery

    def series(self, simulated: bool) -> str:
        return f"{SPECIMENS if simulated else self.office.settings.prefix}-{date.today().year}"

    def details(self, ledger: Ledger, kind: str, simulated: bool, **more: Any) -> dict[str, Any]:
        number = ledger.next_number(self.series(simulated))[0]
        known = {
            "format": FORMAT,
            "kind": kind,
            "number": number,
            "date": date.today().isoformat(),
            "signatory": self.signatory,
        }
        return known | more | {"signer": self.key.description(), "register": ledger.head()}

    def commit(
        self,
        ledger: Ledger,
        action: str,
        issue: Mapping[str, Any],
        document: Document,
        attachments: Mapping[str, bytes],
        summary: Mapping[str, Any],
        points: Mapping[str, Any],
    ) -> None:
        archival = to_archival(
            render_pdf(document, self.stationery), {**attachments, ISSUE: to_json(issue, 1)}, datetime.now()
        )
        own = {key: issue[key] for key in ("number", "kind", "date", "signatory", "replaces", "reason")}
        self.office.expect(issue["number"])
        ledger.add(
            self.series(summary["simulated"]),
            action,
            {**summary, **own},
            points,
            self.key.sign(archival, self.signatory),
            user_name(),
        )

    def hand_over(self, number: str, simulated: bool) -> Issued:
        self.office.settle_if_owed()
        warnings = ["It is signed with a trial key, which nobody has reason to trust."] * (
            TRIAL in self.key.name and not simulated
        )
        return Issued(number, self.office.file(number), simulated, warnings)


def _issue(
    folder: Path,
    office: Office,
    signatory: str,
    reviewer: str | None,
    job: Location | None,
    key: Callable[[], Key],
    schema: Location | None,
    old: Mapping[str, Any] | None = None,
    reason: str | None = None,
) -> Issued:
    """`old` is the issue that this one replaces, with the job that it showed."""
    record, stored, stationery = require_verified(folder)
    same_run = old is not None and old["run"] == stored["run"]
    corrections = _corrections(record, job, old["corrections"] if old and same_run else {})
    results = as_issued(stored, {"corrections": corrections})
    bench, schema_folder = (
        office.instruments(),
        Path(schema) if schema else office.settings.dcc_schema and office.path(office.settings.dcc_schema),
    )

    def require_ready(ledger: Ledger) -> None:
        _require_intact(ledger)
        found = readiness.reasons(results, office.settings, bench, ledger.approved(), signatory, reviewer)
        if old and _standing(ledger, old["number"])["simulated"] != results["simulated"]:
            found.append(
                InputError("A specimen and a real certificate cannot replace each other.", "Withdraw it instead.")
            )
        for each in ledger.documents().values():
            if (
                each["run"] == results["run"]
                and each["kind"] == "certificate"
                and each["state"] == "valid"
                and not (old and each["number"] == old["number"])
            ):
                found.append(
                    InputError(
                        f"This run is already issued, as {each['number']}.", "Use 'harmocal amend' to correct that."
                    )
                )
        if found:
            raise Mistakes(found)

    # Once before anyone is asked for a passphrase, and again under the lock that gives the number.
    with office.register.writing() as ledger:
        office.settle(ledger)
        require_ready(ledger)
    desk, packed = _Desk(office, signatory, key(), stationery), bundle.pack(folder)
    changes = _changed(old["job"] if old else stored["job"], results["job"]) + ["results"] * bool(old and not same_run)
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
            _summary(results),
            _points(results),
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
    run: Location,
    signatory: str,
    *,
    reviewer: str | None = None,
    job: Location | None = None,
    key: Location | None = None,
    passphrase: Passphrase = passphrase_from_environment,
    bench: Location | None = None,
    register: str | None = None,
    schema: Location | None = None,
) -> Issued:
    """Number, sign and register the certificate of a run; or refuse, with every reason."""
    office = Office.of(bench or _bench_of(Path(run)), register)
    return _issue(Path(run), office, signatory, reviewer, job, lambda: _key(office, key, passphrase), schema)


def _recover(office: Office, number: str, reason: str, folder: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """A standing certificate's summary and its details of issue, with its record unpacked into the folder."""
    if not reason.strip():
        raise InputError("No reason is given.", "Give --reason; it is printed on the new document.")
    with office.register.reading() as ledger:
        _require_intact(ledger)
        summary, pdf = _standing(ledger, number), ledger.pdf(number) or b""
    if digest(pdf) != summary["sha256"]:
        raise RunError(f"The register's copy of {number} was changed.", "Restore the register from a backup.")
    attached = attachments_of(pdf)
    bundle.unpack(attached[RECORD], folder)
    details = json.loads(attached[ISSUE])
    return summary, details | {"job": as_issued(RunRecord(folder).results(), details)["job"]}


def amend(
    number: str,
    signatory: str,
    reason: str,
    *,
    run: Location | None = None,
    job: Location | None = None,
    reviewer: str | None = None,
    key: Location | None = None,
    passphrase: Passphrase = passphrase_from_environment,
    bench: Location | None = None,
    register: str | None = None,
    schema: Location | None = None,
) -> Issued:
    """Replace a certificate by a new one, from another run or with corrected details (ISO/IEC 17025, 7.8.8)."""
    office = Office.of(bench, register)
    with tempfile.TemporaryDirectory() as folder:
        _, old = _recover(office, number, reason, Path(folder))
        return _issue(
            Path(run or folder),
            office,
            signatory,
            reviewer,
            job,
            lambda: _key(office, key, passphrase),
            schema,
            old,
            reason,
        )


def withdraw(
    number: str,
    signatory: str,
    reason: str,
    *,
    key: Location | None = None,
    passphrase: Passphrase = passphrase_from_environment,
    bench: Location | None = None,
    register: str | None = None,
) -> Issued:
    """Issue a signed notice that a certificate no longer stands."""
    office = Office.of(bench, register)
    if mistakes := list(readiness.about_people(office.settings, signatory)):
        raise Mistakes(mistakes)
    with tempfile.TemporaryDirectory() as folder:
        summary, old = _recover(office, number, reason, Path(folder))
        record = RunRecord(Path(folder))
        results = as_issued(record.results(), old)
        desk = _Desk(
            office, signatory, _key(office, key, passphrase), Stationery.of(results["laboratory"], record.library())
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
            _summary(results),
            {},
        )
    return desk.hand_over(notice["number"], results["simulated"])
