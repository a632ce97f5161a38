"""Proving a run or a certificate intact, and deriving its numbers again."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harmocal.certificate.archival import DCC, ISSUE, RECORD, attachments_of, printed_text
from harmocal.certificate.register.database import Register
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.certificate.rendering.dcc import render_dcc
from harmocal.certificate.rendering.documents import compose
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.certificate.rendering.untyped import at, count, numbers_of
from harmocal.certificate.signature import Broken, Signature, check_signature, read_anchors
from harmocal.errors import HarmocalError, InputError
from harmocal.files.library import FilePath, read_file
from harmocal.formats import OUTPUT_FORMAT
from harmocal.records import bundle, storage
from harmocal.records.run import DRAFT, HEADER, RESULTS, RunRecord, result_files
from harmocal.runs.replaying import replay
from harmocal.verification.comparison import first_difference
from harmocal.version import __version__


@dataclass
class Verification:
    """The checks that held, in order; what could not be checked; and the first thing that differs, if any."""

    passed: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    failure: str | None = None

    @property
    def ok(self) -> bool:
        return self.failure is None


class _Differs(Exception):
    pass


def _check_hashes(folder: Path) -> int:
    if not (folder / storage.MANIFEST).is_file():
        raise _Differs(f"{storage.MANIFEST} is missing, so the run was never sealed. If it was interrupted, resume it.")
    sums, written = storage.checksums(folder), (folder / storage.MANIFEST).read_bytes()
    listed = {
        name: value
        for value, _, name in (line.partition("  ") for line in written.decode(errors="replace").splitlines())
    }
    for name in sorted(sums.keys() | listed.keys()):
        if sums.get(name) != listed.get(name):
            state = (
                "is missing" if name not in sums else "was changed" if name in listed else "is not part of the record"
            )
            raise _Differs(f"{name} {state}, according to {storage.MANIFEST}.")
    if written != storage.manifest_text(sums):
        raise _Differs(f"{storage.MANIFEST} was changed.")
    return len(sums)


def as_issued(results: Mapping[str, Any], issue: Mapping[str, Any] | None) -> dict[str, Any]:
    """An amendment may correct the job's details."""
    return {**results, **(issue["corrections"] if issue else {})}


def _check_printed(
    pdf: bytes, results: Mapping[str, Any], stationery: TemplateSet, issue: Mapping[str, Any] | None
) -> None:
    """Each value that the record's own templates print must be on the pages, with its uncertainty."""
    plain = str.maketrans(dict.fromkeys("*† \n"))
    expected = "".join(compose(results, stationery, issue).texts()).translate(plain)
    printed = printed_text(pdf).translate(plain)
    for name, summary in results["results"].items():
        for index in range(count(summary)):
            value, expanded = (at(summary, index, key, summary["reported"]) for key in ("value", "U"))
            text = stationery.wording.number(f"{value} {'' if expanded in (None, '0') else expanded}").translate(plain)
            if value and text in expected and text not in printed:
                raise _Differs(f"The pages do not show {value} for {name}, as the record does.")


def check_run(folder: Path, found: Verification) -> tuple[RunRecord, dict[str, Any], TemplateSet]:
    found.passed.append(f"The record's {_check_hashes(folder)} files match their checksums.")
    record = RunRecord(folder)
    if record.journal.torn:
        raise _Differs("The journal or the readings end in something that is not part of the record.")
    for event in record.events("file"):
        record.stored(event)
    record.journal.observations(record.events("observation"))
    found.passed.append(f"The journal's {len(record.journal.events)} events form one chain, with their readings.")
    if not record.finished:
        raise _Differs("The record is intact, but its run did not finish.")
    stored, version = record.results_json(), record.header["software"]["harmocal"]
    if difference := first_difference(
        stored, json.loads(storage.to_json(replay(record).to_json())), version == __version__
    ):
        raise _Differs(f"In {RESULTS}, {difference}.")
    for name, content in result_files(record.results()).items():
        if name != RESULTS and (folder / name).read_bytes() != content:
            raise _Differs(f"{name} does not hold the results of {RESULTS}.")
    stored = record.results().to_json()
    stationery = TemplateSet.of(stored["laboratory"], record.library())
    _check_printed((folder / DRAFT).read_bytes(), stored, stationery, None)
    total = sum(map(count, stored["results"].values()))
    found.passed.append(f"All {total} results, with their budgets and verdicts, follow again from the raw readings.")
    return record, stored, stationery


def _check_register(register: Register, found: Verification, with_files: bool = False) -> None:
    with register.reading() as ledger:
        if fault := ledger.first_fault(with_files):
            raise _Differs(fault)
        found.passed.append(
            f"The register is intact: {ledger.head()['entries']} entries, ending in {ledger.head()['hash'][:16]}."
        )


def _check_standing(office: IssuingSettings, content: bytes, issue: Mapping[str, Any], found: Verification) -> None:
    number = issue["number"]
    _check_register(office.register, found)
    with office.register.reading() as ledger:
        entry, hashes = ledger.documents().get(number), ["", *(each["hash"] for each in ledger.log())]
        if entry is None or entry["sha256"] != storage.digest(content) or ledger.pdf(number) != content:
            raise _Differs(f"The register {office.register.name} has {'another file as' if entry else 'no'} {number}.")
    if hashes[issue["register"]["entries"] :][:1] != [issue["register"]["hash"]]:
        raise _Differs(f"The register's log was rewritten: it is not the one that {number} was issued from.")
    if entry["state"] != "valid":
        raise _Differs(f"{number} was {entry['state']}: see {entry['ended_by']}.")
    found.passed.append(f"The register has this very file as {number}, and it stands.")


def _check_signer(content: bytes, trust: list[Any], found: Verification) -> Signature:
    signature = check_signature(content, trust)
    found.passed.append(f"The signature covers the whole file, and holds. It is by {signature.signer}.")
    if trust and not signature.trusted:
        raise _Differs(f"The signer, {signature.signer}, is not among those trusted, nor certified by one.")
    if trust:
        found.passed.append("The signer is trusted.")
    else:
        found.unchecked.append(
            f"Whether the signer is trusted: anyone can make a key with that name. Give the laboratory's certificate "
            f"with --trust, or have it confirm the fingerprint {signature.sha256}."
        )
    return signature


def _check_certificate(content: bytes, trust: list[Any], found: Verification) -> dict[str, Any]:
    signature = _check_signer(content, trust, found)
    attached = attachments_of(content)
    issue = dict(json.loads(attached.get(ISSUE, b"{}")))
    if issue.get("format") != OUTPUT_FORMAT:
        raise _Differs("It was not issued by harmocal, or by a later version than this one.")
    if issue["signer"]["envelope"] != signature.envelope:
        raise _Differs("Its signature is not the one that it was issued with.")
    found.passed.append(f"It is {issue['number']}, authorised by {issue['signatory']} on {issue['date']}.")
    if issue["kind"] == "withdrawal":
        found.passed.append(f"It withdraws {issue['replaces']}.")
        return issue
    with tempfile.TemporaryDirectory() as folder:
        bundle.unpack(attached[RECORD], Path(folder))
        _, stored, stationery = check_run(Path(folder), found)
    results = as_issued(stored, issue)
    _check_printed(content, results, stationery, issue)
    if numbers_of(attached[DCC]) != numbers_of(render_dcc(results, issue, stationery.wording)):
        raise _Differs("The attached DCC does not hold the record's numbers.")
    found.passed.append("The pages and the DCC show those results.")
    if stored["simulated"]:
        found.passed.append("It is a SPECIMEN, from a SIMULATED bench.")
    return issue


def verify(
    path: FilePath, *, bench: FilePath | None = None, register: str | None = None, trust: Sequence[FilePath] = ()
) -> Verification:
    """Check a run's folder, an issued PDF, or a SQLite register with every file in it. No instrument is needed."""
    target, found, office = Path(path), Verification(), IssuingSettings.of(bench, register)
    if not target.exists() or (
        target.is_dir() and not any((target / name).exists() for name in (HEADER, storage.MANIFEST))
    ):
        raise InputError("This is no run's folder, certificate or register.", "Check the path.", str(target))
    anchors = read_anchors([read_file(each) for each in (*map(Path, trust), *map(office.path, office.settings.trust))])
    has_register = office.named or office.register.exists
    if has_register:
        with office.register.reading():  # one that cannot be reached is an error, not a finding
            pass
    try:
        if target.is_dir():
            check_run(target, found)
            if has_register:
                _check_register(office.register, found)
        elif (content := target.read_bytes()).startswith(b"SQLite format"):
            _check_register(Register(target), found, with_files=True)
        else:
            issue = _check_certificate(content, anchors, found)
            if has_register:
                _check_standing(office, content, issue, found)
            else:
                found.unchecked.append(
                    "Whether it has been withdrawn or replaced: only the laboratory's register can tell."
                )
    except (_Differs, Broken, HarmocalError) as error:
        found.failure = str(error)
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, OSError) as error:
        found.failure = f"It is not laid out as harmocal writes it: {error!r}."
    return found


def require_verified(folder: Path) -> tuple[RunRecord, dict[str, Any], TemplateSet]:
    try:
        return check_run(folder, Verification())
    except _Differs as error:
        raise InputError(
            f"The run does not verify. {error}", "Only a complete, unchanged run can be issued.", str(folder)
        ) from None
