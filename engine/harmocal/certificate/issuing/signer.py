"""Numbering, signing and registering one document."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

from harmocal.certificate.archival import ISSUE, to_archival
from harmocal.certificate.passphrase import Passphrase
from harmocal.certificate.register.database import Ledger
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.certificate.rendering.markup import Document
from harmocal.certificate.rendering.pdf import render_pdf
from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.certificate.rendering.untyped import days_of, shown_steps
from harmocal.certificate.signature import TRIAL, Key
from harmocal.errors import InputError, RunError
from harmocal.files.library import FilePath, read_file
from harmocal.formats import OUTPUT_FORMAT
from harmocal.records.people import user_name
from harmocal.records.storage import to_json

SPECIMENS = "SPECIMEN"


@dataclass(frozen=True)
class Issued:
    number: str
    path: Path
    specimen: bool
    warnings: list[str]


def signing_key(office: IssuingSettings, key: FilePath | None, passphrase: Passphrase) -> Key:
    path = Path(key) if key else office.path(office.settings.key)
    if not path.is_file():
        remedy = "Name the laboratory's PKCS#12 file with --key. 'harmocal init . --trial-key' makes one to try."
        raise InputError("There is no signing key here.", remedy, str(path))
    return Key.load(read_file(path), passphrase)


def require_intact(ledger: Ledger) -> None:
    if fault := ledger.first_fault():
        raise RunError(fault, "Nothing is added to a damaged register: restore it from a backup.")


def summary_of(results: Mapping[str, Any]) -> dict[str, Any]:
    """What the register is searched by."""
    standards = [each for each in results["instruments"] if each["certificate"]]
    return {
        **{key: results[key] for key in ("run", "simulated", "verdict")},
        "calibrated": days_of(results),
        "customer": results["job"]["customer"]["name"],
        "job": results["job"]["id"],
        "traceability": results["job"]["traceability"],
        "item": {key: results["job"]["item"][key] for key in ("description", "manufacturer", "model", "serial")},
        "procedure": {key: results["procedure"][key] for key in ("id", "revision")},
        "parameters": results["parameters"],
        "standards": [
            {key: each[key] for key in ("name", "description", "serial")}
            | {"certificate": each["certificate"]["number"]}
            for each in standards
        ],
    }


def points_of(results: Mapping[str, Any]) -> dict[str, Any]:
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
class CertificateSigner:
    """One signatory at work."""

    office: IssuingSettings
    signatory: str
    key: Key
    stationery: TemplateSet

    def series(self, simulated: bool) -> str:
        return f"{SPECIMENS if simulated else self.office.settings.prefix}-{date.today().year}"

    def details(self, ledger: Ledger, kind: str, simulated: bool, **more: Any) -> dict[str, Any]:
        number = ledger.next_number(self.series(simulated))[0]
        known = {
            "format": OUTPUT_FORMAT,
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
