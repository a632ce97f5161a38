"""The reasons for which a run may not be issued (ISO/IEC 17025, 7.8)."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from harmocal.certificate.rendering.untyped import days_of, shown_steps
from harmocal.errors import InputError
from harmocal.laboratory.bench import Bench, Issuing

_PLACEHOLDERS = {
    *("PLACEHOLDER", "Your laboratory's name", "Street and number Town", "laboratory@example.org"),
    *("The job's number", "Customer's name", "customer@example.org", "The operator's name"),
    *("What the item is", "Its maker", "Its model", "Its serial number"),
}
"""The texts of the files that `init` writes."""
_IN_JOB = "Give the whole job file, corrected, with --job."


def same_person(one: str | None, other: str | None) -> bool:
    def letters(name: str | None) -> list[str]:
        return [each for each in unicodedata.normalize("NFKD", name or "").casefold() if each.isalnum()]

    return letters(one) == letters(other)


def _missing(items: Mapping[str, Any], remedy: str) -> Iterator[InputError]:
    for what, given in items.items():
        if not (given.strip() if isinstance(given, str) else given):
            yield InputError(f"A required item is missing: {what}.", remedy)


def _placeholders(results: Mapping[str, Any], parts: Sequence[Mapping[str, Any]], remedy: str) -> Iterator[InputError]:
    texts = [" ".join(each.split()) for part in parts for each in part.values() if isinstance(each, str)]
    if not results["simulated"] and (left := [f"'{text}'" for text in texts if text in _PLACEHOLDERS]):
        yield InputError(f"Placeholders are left: {', '.join(left)}.", remedy)


def beyond_correction(results: Mapping[str, Any]) -> Iterator[InputError]:
    """What is known before the run, and cannot be put right after it."""
    laboratory, in_bench = results["laboratory"] or {}, "Put it right in the bench file, and run again."
    items = {
        "the laboratory's name": laboratory.get("name"),
        "the laboratory's address": laboratory.get("address"),
        "the laboratory's two-letter country code": re.fullmatch("[A-Za-z]{2}", laboratory.get("country", "")),
    }
    yield from _missing(items, in_bench)
    yield from _placeholders(results, [laboratory], in_bench)
    method = {"a description of the method": results["procedure"]["method"]}
    yield from _missing(method, "Add 'method' to the procedure, and run again.")


def _about_the_job(results: Mapping[str, Any]) -> Iterator[InputError]:
    job, (first, last) = results["job"], days_of(results)
    customer, item = job["customer"], job["item"]
    from_recording = any(step["kind"] == "load_recording" for step in results["steps"])
    certified = any(each["certificate"] for each in results["instruments"])
    items = {
        "the customer's name": customer["name"],
        "the customer's address or contact": customer["address"] or customer["contact"],
        "the customer's two-letter country code, if any": re.fullmatch("([A-Za-z]{2})?", customer["country"]),
        "the item's description": item["description"],
        "the item's serial number": item["serial"],
        "the operator": job["operator"],
        "the conditions": job["conditions"],
        "the day of the recording, 'recorded'": job["recorded"] or not from_recording,
        "a standard with a certificate, or else the job's 'traceability'": certified or job["traceability"],
    }
    yield from _missing(items, _IN_JOB)
    yield from _placeholders(results, [job, customer, item], _IN_JOB)
    humidity = job["conditions"].get("humidity", {"values": []})["values"]
    impossible = {
        "'recorded' is only for a recording made before the run": job["recorded"]
        and (not from_recording or first > results["started"][:10]),
        f"The item was received after its calibration on {first}": (item["received"] or "") > first,
        f"The next calibration is due before this one, on {last}": (job["next_due"] or last) < last,
        "The humidity is not between 0 and 100 %": not all(0 <= each <= 100 for each in humidity),
    }
    yield from (InputError(f"{text}.", _IN_JOB) for text, holds in impossible.items() if holds)


def _about_the_results(results: Mapping[str, Any]) -> Iterator[InputError]:
    shown = [results["results"][key] for step in shown_steps(results) for key in step["results"].values()]
    yield from _missing({"a result with an uncertainty": not all(each["exact"] for each in shown)}, "Report one.")
    if any(step.get("figures", {}).get("undescribed") for step in results["steps"]):
        yield InputError(
            "The uncertainties leave out the digitiser's gain or time base.", "Analyse it again with --digitiser."
        )


def _standards(results: Mapping[str, Any], bench: Bench | None) -> Iterator[InputError]:
    first, last = days_of(results)
    for each in (each for each in results["instruments"] if each["certificate"]):
        certificate, dues = each["certificate"], [each["certificate"]["due"]]
        # The bench file may since have been corrected, as when a standard was found out of tolerance.
        fitted = bench.instruments.get(each["name"]) if bench else None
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
    found = [*beyond_correction(results), *_about_the_job(results), *_about_the_results(results)]
    found += [*_standards(results, bench), *about_people(settings, signatory)]
    for text in results["outside_conditions"]:
        found.append(InputError(text, _IN_JOB if "not state" in text else "Repeat the calibration within the limits."))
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
