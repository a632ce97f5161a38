"""The reasons for which a run may not be issued (ISO/IEC 17025, 7.8)."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from harmocal.certificate.view import shown_steps
from harmocal.errors import InputError
from harmocal.procedure.bench import Bench, Issuing

_PLACEHOLDERS = {"PLACEHOLDER", "Your laboratory's name", "Customer's name", "The operator's name"}


def same_person(one: str | None, other: str | None) -> bool:
    return (one or "").casefold().split() == (other or "").casefold().split()


def _missing_items(results: Mapping[str, Any]) -> Iterator[InputError]:
    job, laboratory = results["job"], results["laboratory"] or {}
    customer, uncertain = job["customer"], [key for step in shown_steps(results) for key in step["results"].values()]
    in_job, in_bench = "Give it in a corrected job file, with --job.", "Add it to the bench file, and run again."
    items = [
        ("the laboratory's name", laboratory.get("name"), in_bench),
        ("the laboratory's address", laboratory.get("address"), in_bench),
        (
            "the laboratory's two-letter country code",
            re.fullmatch("[A-Za-z]{2}", laboratory.get("country", "")),
            in_bench,
        ),
        ("the customer's name", customer["name"], in_job),
        ("the customer's address or contact", customer["address"] or customer["contact"], in_job),
        ("the customer's two-letter country code, if any", re.fullmatch("([A-Za-z]{2})?", customer["country"]), in_job),
        ("the item's description", job["item"]["description"], in_job),
        ("the item's serial number", job["item"]["serial"], in_job),
        ("the operator", job["operator"], in_job),
        ("the conditions", job["conditions"], in_job),
        (
            "a description of the method",
            results["procedure"]["method"],
            "Add 'method' to the procedure, and run again.",
        ),
        ("a result with an uncertainty", any(not results["results"][key]["exact"] for key in uncertain), "Report one."),
        (
            "how the results are traceable",
            job["traceability"] or any(each["certificate"] for each in results["instruments"]),
            "Use a standard with a certificate, or state 'traceability' in a corrected job file, with --job.",
        ),
    ]
    for what, given, remedy in items:
        text = given.strip() if isinstance(given, str) else bool(given)
        if not text or (text in _PLACEHOLDERS and not results["simulated"]):
            yield InputError(f"A required item is missing: {what}.", remedy)


def _standards(results: Mapping[str, Any], bench: Bench | None) -> Iterator[InputError]:
    first, last = results["started"][:10], results["finished"][:10]
    for each in (each for each in results["instruments"] if each["certificate"]):
        certificate, dues = each["certificate"], [each["certificate"]["due"]]
        # The bench file may since have been corrected, as when a standard was found out of tolerance.
        fitted = bench.fitted.get(each["name"]) if bench else None
        if fitted and (today := fitted.config.certificate) and today.number == certificate["number"] and today.due:
            dues.append(today.due.isoformat())
        remedy = "Repeat the calibration with a standard that is in date."
        if expired := [due for due in dues if due and due < last]:
            yield InputError(
                f"The standard '{each['name']}' was out of date on {last}: it was due on {min(expired)}.", remedy
            )
        if certificate["number"] in _PLACEHOLDERS or (certificate["date"] or "") > first:
            yield InputError(f"The standard '{each['name']}' had no certificate on {first}.", remedy)


def about_people(settings: Issuing, signatory: str) -> Iterator[InputError]:
    if not signatory.strip():
        yield InputError("No signatory is named.", "Give --signatory.")
    elif settings.signatories and not any(same_person(signatory, each) for each in settings.signatories):
        yield InputError(
            f"'{signatory}' is not one of the laboratory's signatories.",
            f"They are: {', '.join(settings.signatories)}.",
        )


def reasons(
    results: Mapping[str, Any],
    settings: Issuing,
    bench: Bench | None,
    approved: Mapping[str, Any],
    signatory: str,
    reviewer: str | None,
) -> list[InputError]:
    found = [*_missing_items(results), *_standards(results, bench), *about_people(settings, signatory)]
    found += [InputError(text, "Repeat the calibration within the limits.") for text in results["outside_conditions"]]
    for procedure in (results["procedure"], *results["procedure"]["calls"]):
        if procedure["sha256"] not in approved:
            found.append(
                InputError(
                    f"'{procedure['id']}', revision {procedure['revision']}, is not approved as it was run.",
                    "Once it is validated, approve it with 'harmocal approve'.",
                )
            )
    operator = results["job"]["operator"]
    if settings.second_person and all(same_person(operator, each) for each in (signatory, reviewer or operator)):
        found.append(
            InputError(
                "The laboratory requires a second person, and the operator is alone.",
                "Have another sign, or name a --reviewer.",
            )
        )
    return found
