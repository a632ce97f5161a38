"""The first half of a DCC: who calibrated what, for whom and when."""

from __future__ import annotations

from collections.abc import Iterator

from harmocal.certificate.details import IssueDetails
from harmocal.certificate.rendering.dcc.elements import (
    Element,
    element,
    identification,
    one_line,
    phrase,
    serial_number,
    text,
)
from harmocal.certificate.rendering.view import Features
from harmocal.certificate.rendering.wording import Wording
from harmocal.results.run import ItemDetails, Party, RunResults


def _contact(tag: str, party: Party) -> Element:
    country = element("countryCode", party.country.upper())
    location = element("location", country, text("further", party.address, party.contact))
    return element(tag, text("name", party.name), location)


def _software(results: RunResults) -> Element:
    release = element("release", f"v{results.software['harmocal']}")
    return element("dccSoftware", element("software", text("name", "harmocal"), release))


def _substitution(issue: IssueDetails) -> Element:
    if not issue.replaces:
        return None
    return element(
        "reportAmendedSubstituted",
        element("typeOfChange", "substituted"),
        element("replacedUniqueIdentifier", issue.replaces),
    )


def _core_data(results: RunResults, laboratory: Party, issue: IssueDetails, words: Wording) -> Element:
    first_day, last_day = results.days
    return element(
        "coreData",
        element("countryCodeISO3166_1", laboratory.country.upper()),
        *(element("usedLangCodeISO639_1", each.code) for each in words.languages),
        element("mandatoryLangCodeISO639_1", words.own.code),
        element("uniqueIdentifier", issue.number),
        identification("calibrationLaboratory", results.run, "Run"),
        element("receiptDate", results.job.item.received),
        element("beginPerformanceDate", first_day),
        element("endPerformanceDate", last_day),
        element("performanceLocation", "other" if results.job.location else "laboratory"),
        element("issueDate", issue.date),
        _substitution(issue),
    )


def _item(item: ItemDetails) -> Element:
    return element(
        "item",
        text("name", item.description),
        text("description", item.condition),
        element("manufacturer", text("name", item.manufacturer)),
        one_line("model", item.model),
        serial_number(item.serial),
    )


def _people(results: RunResults, issue: IssueDetails) -> Iterator[Element]:
    people = {"signatory": issue.signatory, "reviewer": issue.reviewer, "operator": results.job.operator}
    for role, name in people.items():
        if name:
            signs = element("mainSigner", "true" if role == "signatory" else "false")
            yield element("respPerson", element("person", text("name", name)), element("role", role), signs)


def _statements(results: RunResults, issue: IssueDetails, words: Wording) -> Iterator[Element]:
    if results.simulated:
        yield element("statement", text("name", "SIMULATED SPECIMEN"), phrase(words, "declaration", "simulated_notice"))
    features = Features.of(results.shown_results())
    fixed = ["only_this_item", "reproduction"]
    if features.phases:
        fixed.append("phases")
    if features.simultaneous:
        fixed.append("simultaneous")
    for key in fixed:
        yield element("statement", phrase(words, "declaration", key))
    job = results.job
    adjustment = job.adjustment
    if results.adjusted and not adjustment:
        adjustment = words.say("adjusted")
    given = [
        ("reason", issue.reason),
        ("location", job.location),
        ("departures", job.departures),
        ("adjustment", adjustment),
        ("sampling", job.sampling),
        ("subcontracted", job.subcontracted),
        ("customer_data", job.customer_data),
        ("opinion", job.opinion),
        ("traceability", job.traceability),
        ("next_due", job.next_due),
        *(("remarks", warning) for warning in results.warnings),
    ]
    for key, declaration in given:
        if declaration:
            yield element("statement", phrase(words, "name", key), text("declaration", declaration))


def administrative_data(results: RunResults, issue: IssueDetails, words: Wording) -> Element:
    """Of a run that names its laboratory, as every run that can be issued does."""
    laboratory = results.laboratory
    assert laboratory is not None
    return element(
        "administrativeData",
        _software(results),
        _core_data(results, laboratory, issue, words),
        element("items", _item(results.job.item)),
        element("calibrationLaboratory", _contact("contact", laboratory)),
        element("respPersons", *_people(results, issue)),
        _contact("customer", results.job.customer),
        element("statements", *_statements(results, issue, words)),
    )
