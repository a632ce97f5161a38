"""Questions to the register: what was issued, an item's history, and what rested on a standard."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from harmocal.certificate.register.database import Ledger
from harmocal.certificate.register.settings import IssuingSettings
from harmocal.certificate.rendering.untyped import at, count, is_list
from harmocal.errors import RunError
from harmocal.files.library import FilePath
from harmocal.files.scalars import parse_date
from harmocal.records.run import RunRecord
from harmocal.records.storage import to_json, write_whole
from harmocal.records.tables import to_csv

LOG_COLUMNS = ("entry", "time", "person", "action", "subject", "details", "hash")
COLUMNS = (
    "number",
    "kind",
    "state",
    "date",
    "calibrated",
    "customer",
    "item",
    "serial",
    "procedure",
    "verdict",
    "signatory",
    "replaces",
)


@contextmanager
def opened(bench: FilePath | None, register: str | None, with_files: bool = False) -> Iterator[Ledger]:
    office = IssuingSettings.of(bench, register)
    office.settle_if_owed()
    with office.register.reading() as ledger:
        if fault := ledger.first_fault(with_files):
            raise RunError(fault, "Restore the register from a backup.", office.register.name)
        yield ledger


def flat(document: Mapping[str, Any]) -> list[Any]:
    """A document's row under `COLUMNS`."""
    item = document["item"]
    own = {"calibrated": document["calibrated"][1], "serial": item["serial"], "procedure": document["procedure"]["id"]}
    own["item"] = f"{item['manufacturer']} {item['model']}".strip() if item["model"] else item["description"]
    own["verdict"] = document["verdict"] if document["kind"] == "certificate" else None
    return [{**document, **own}[key] for key in COLUMNS]


def _same(one: str, other: str) -> bool:
    return one.strip().casefold() == other.strip().casefold()


def matching(
    ledger: Ledger,
    search: str | None = None,
    item: str | None = None,
    standard: str | None = None,
    since: date | str | None = None,
    until: date | str | None = None,
) -> list[dict[str, Any]]:
    first, last = (None if each is None else parse_date(str(each)).isoformat() for each in (since, until))

    def wanted(each: Mapping[str, Any]) -> bool:
        text = " ".join(str(part) for part in (*flat(each), each["job"], each["run"], *each["item"].values()) if part)
        keys, sought = ("name", "serial", "certificate"), (standard or "").strip()
        named = [_same(sought, used[key]) for used in each["standards"] for key in keys]
        named.append(sought.casefold() in each["traceability"].casefold())
        return (
            all(word in text.casefold() for word in (search or "").casefold().split())
            and (item is None or _same(item, each["item"]["serial"]))
            and (standard is None or (each["kind"] == "certificate" and any(named)))
            and (first is None or each["calibrated"][1] >= first)
            and (last is None or each["calibrated"][0] <= last)
        )

    return [each for each in ledger.documents().values() if wanted(each)]


def _drift(values: Sequence[Mapping[str, Any]], angle: bool) -> dict[str, float | None]:
    """The change since the last calibration, and the slope of the straight line through all of them."""
    figures = np.array([each["value"] for each in values])
    figures = np.unwrap(figures, period=360) if angle else figures
    years = np.array([date.fromisoformat(each["date"]).toordinal() for each in values]) / 365.25
    slope = float(np.polyfit(years - years[0], figures, 1)[0]) if np.ptp(years) else None
    return {"change": float(figures[-1] - figures[-2]) if len(values) > 1 else None, "per_year": slope}


def histories(ledger: Ledger, documents: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Of standing certificates. Only like is set beside like: one item, procedure and set of parameters."""
    series: dict[tuple[Any, ...], list[dict[str, Any]]] = defaultdict(list)
    standing = [each for each in documents if each["kind"] == "certificate" and each["state"] == "valid"]
    for each in sorted(standing, key=lambda each: each["calibrated"]):
        basis = (
            each["item"]["model"],
            each["simulated"],
            each["procedure"]["id"],
            tuple(sorted(each["parameters"].items())),
        )
        for name, result in ledger.results(each["number"]).items():
            for index in range(count(result)):
                if (expanded := at(result, index, "U", result["reported"])) not in (None, "0"):
                    order = at(result, index, "orders") or (index + 1 if is_list(result) else None)
                    figures = {"value": at(result, index, "value") * result["reported"]["factor"], "U": float(expanded)}
                    figures["reported"] = {"value": at(result, index, "value", result["reported"]), "U": expanded}
                    key = (*basis, name, result["title"], order, result["reported"]["unit"])
                    series[key].append({"number": each["number"], "date": each["calibrated"][1], **figures})
    return [
        {
            "procedure": procedure,
            "result": name,
            "title": title,
            "order": order,
            "unit": unit,
            "values": values,
            **_drift(values, unit == "°"),
        }
        for (_, _, procedure, _, name, title, order, unit), values in series.items()
    ]


def certificates(
    *,
    search: str | None = None,
    item: str | None = None,
    standard: str | None = None,
    since: date | str | None = None,
    until: date | str | None = None,
    bench: FilePath | None = None,
    register: str | None = None,
) -> list[dict[str, Any]]:
    """The register's documents. `item` is a serial number; `standard` a name, a serial number or a certificate's."""
    with opened(bench, register) as ledger:
        return matching(ledger, search, item, standard, since, until)


def history(item: str, *, bench: FilePath | None = None, register: str | None = None) -> list[dict[str, Any]]:
    """Each certified value of the item with this serial number, over time, with its drift."""
    with opened(bench, register) as ledger:
        return histories(ledger, matching(ledger, item=item))


def export(ledger: Ledger, documents: Sequence[Mapping[str, Any]], folder: Path) -> None:
    RunRecord.prepare(folder)
    write_whole(folder / "documents.csv", to_csv(COLUMNS, map(flat, documents)))
    entries = (
        [to_json(each[key]).decode() if key == "details" else each[key] for key in LOG_COLUMNS] for each in ledger.log()
    )
    write_whole(folder / "log.csv", to_csv(LOG_COLUMNS, entries))
    for each in documents:
        write_whole(folder / f"{each['number']}.pdf", ledger.pdf(each["number"]) or b"")
