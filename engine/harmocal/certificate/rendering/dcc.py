"""The Digital Calibration Certificate, DCC 3.3.0. Its numbers are the record's rounded text, as the PDF's are."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

from lxml import etree

from harmocal.certificate.details import IssueDetails
from harmocal.certificate.rendering.dsi import dsi_unit, is_dsi
from harmocal.certificate.rendering.templates import Wording
from harmocal.certificate.rendering.untyped import Summary, at, count, is_list
from harmocal.certificate.rendering.view import days_of, features, shown_steps
from harmocal.errors import InputError
from harmocal.results.run import RunResults

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
_VERDICTS = {
    "pass": "pass",
    "conditional pass": "conditionalPass",
    "conditional fail": "conditionalFail",
    "fail": "fail",
}
_KINDS = {
    r"\b(error|deviation)\b": "basic_measurementError",
    r"^(reference|computed)\b": "basic_referenceValue",
    r"^indicated\b": "basic_measuredValue",
}
"""By a result's label."""
_STAGES = {"as found": "beforeAdjustment", "as left": "afterAdjustment"}


def _element(tag: str, *content: Any, **attributes: str) -> Any:
    """Text and children; what is empty is left out, since the schema allows no empty text."""
    prefix, _, name = tag.rpartition(":")
    element = etree.Element(f"{{{NAMESPACES[prefix or 'dcc']}}}{name}", attributes, nsmap=NAMESPACES)
    for each in content:
        if isinstance(each, str):
            element.text = each.strip()
        elif each is not None:
            element.append(each)
    return element if len(element) or element.text else None


def _text(tag: str, *texts: str | None) -> Any:
    return _element(tag, *(_element("content", text) for text in texts if text))


def _one_line(tag: str, text: str | None) -> Any:
    return _element(tag, " ".join((text or "").split()))


def _contact(tag: str, party: Mapping[str, Any]) -> Any:
    country = _element("countryCode", party["country"].upper())
    return _element(
        tag,
        _text("name", party["name"]),
        _element("location", country, _text("further", party["address"], party["contact"])),
    )


def _identification(issuer: str, value: str, name: str) -> Any:
    return (
        _element(
            "identifications",
            _element("identification", _element("issuer", issuer), _one_line("value", value), _text("name", name)),
        )
        if value
        else None
    )


def _numbers(name: Any, values: Sequence[str], unit: str, *more: Any, after: Any = None, **attributes: str) -> Any:
    real = _element(
        "si:realListXMLList",
        _element("si:valueXMLList", " ".join(values)),
        _element("si:unitXMLList", dsi_unit(unit)),
        *more,
    )
    return _element("quantity", name, real, after, **attributes)


class _Writer:
    def __init__(self, results: Mapping[str, Any], issue: Mapping[str, Any], words: Wording) -> None:
        self.results, self.issue, self.words, self.job = results, issue, words, results["job"]
        self.languages = [each for each in (words.own, words.second) if each]

    def phrase(self, tag: str, key: str, **values: Any) -> Any:
        return _element(
            tag,
            *(
                _element("content", self.words.in_language(each, key, values), lang=each.code)
                for each in self.languages
            ),
        )

    def label(self, text: str) -> Any:
        return _element(
            "name", *(_element("content", each.labels.get(text, text), lang=each.code) for each in self.languages)
        )

    def statement(self, key: str, text: str | None = None, **values: Any) -> Any:
        if text is None:
            return _element("statement", self.phrase("declaration", key, **values))
        return _element("statement", self.phrase("name", key), _text("declaration", text)) if text else None

    def _core(self) -> Any:
        results, issue = self.results, self.issue
        change = _element("typeOfChange", "substituted"), _element("replacedUniqueIdentifier", issue["replaces"])
        return _element(
            "coreData",
            _element("countryCodeISO3166_1", results["laboratory"]["country"].upper()),
            *(_element("usedLangCodeISO639_1", each.code) for each in self.languages),
            _element("mandatoryLangCodeISO639_1", self.words.own.code),
            _element("uniqueIdentifier", issue["number"]),
            _identification("calibrationLaboratory", results["run"], "Run"),
            _element("receiptDate", self.job["item"]["received"]),
            _element("beginPerformanceDate", days_of(results)[0]),
            _element("endPerformanceDate", days_of(results)[1]),
            _element("performanceLocation", "other" if self.job["location"] else "laboratory"),
            _element("issueDate", issue["date"]),
            _element("reportAmendedSubstituted", *change) if issue["replaces"] else None,
        )

    def _administrative(self) -> Any:
        item, issue, job = self.job["item"], self.issue, self.job
        people = {"signatory": issue["signatory"], "reviewer": issue["reviewer"], "operator": job["operator"]}
        software = _element(
            "software", _text("name", "harmocal"), _element("release", f"v{self.results['software']['harmocal']}")
        )
        texts = (
            "location",
            "departures",
            "adjustment",
            "sampling",
            "subcontracted",
            "customer_data",
            "opinion",
            "traceability",
            "next_due",
        )
        return _element(
            "administrativeData",
            _element("dccSoftware", software),
            self._core(),
            _element(
                "items",
                _element(
                    "item",
                    _text("name", item["description"]),
                    _text("description", item["condition"]),
                    _element("manufacturer", _text("name", item["manufacturer"])),
                    _one_line("model", item["model"]),
                    _identification("manufacturer", item["serial"], "Serial number"),
                ),
            ),
            _element("calibrationLaboratory", _contact("contact", self.results["laboratory"])),
            _element(
                "respPersons",
                *(
                    _element(
                        "respPerson",
                        _element("person", _text("name", name)),
                        _element("role", role),
                        _element("mainSigner", str(role == "signatory").lower()),
                    )
                    for role, name in people.items()
                    if name
                ),
            ),
            _contact("customer", job["customer"]),
            _element(
                "statements",
                _element(
                    "statement", _text("name", "SIMULATED SPECIMEN"), self.phrase("declaration", "simulated_notice")
                )
                if self.results["simulated"]
                else None,
                self.statement("only_this_item"),
                self.statement("reproduction"),
                *(self.statement(key) for key in ("phases", "simultaneous") if features(self.results)[key]),
                self.statement("reason", issue["reason"] or ""),
                *(self.statement(key, job[key] or "") for key in texts),
                *(self.statement("remarks", warning) for warning in self.results["warnings"]),
            ),
        )

    def _metadata(self, summary: Summary, chosen: Sequence[int]) -> Any:
        parts = []
        if at(summary, chosen[0], "verdict"):
            decision, factor = summary["decision"], summary["reported"]["factor"]
            limits = []
            for kind in ("tolerance", "acceptance"):
                for side, ends in zip(
                    ("Lower", "Upper"), zip(*(at(summary, n, kind) for n in chosen), strict=True), strict=True
                ):
                    if None not in ends:
                        values = [f"{end * factor:.9g}" for end in ends]
                        limits.append(
                            _numbers(None, values, summary["reported"]["unit"], refType=f"basic_{kind}Limit{side}")
                        )
            parts.append(
                _element(
                    "metaData",
                    _text("description", decision["specification"]),
                    self.phrase("declaration", f"rule_{decision['rule']}", factor=f"{decision['guard_factor']:g}"),
                    _element(
                        "conformityXMLList",
                        " ".join(_VERDICTS[at(summary, n, "verdict")] for n in chosen),
                    ),
                    _element("data", *limits),
                    refType="basic_conformity",
                )
            )
        if any(outside := [at(summary, n, "in_scope") is False for n in chosen]):
            valid = _element("validXMLList", " ".join(str(not each).lower() for each in outside))
            parts.append(_element("metaData", _text("declaration", "Within the accredited scope"), valid))
        return _element("measurementMetaData", *parts)

    def _table(self, summary: Summary, chosen: Sequence[int], bounds: bool) -> Any:
        reported = summary["reported"]
        values = [at(summary, n, "value", reported).removeprefix("< ") for n in chosen]
        uncertainty = None
        if not bounds and not summary["exact"]:
            uncertainty = _element(
                "si:measurementUncertaintyUnivariateXMLList",
                _element(
                    "si:expandedMUXMLList",
                    _element("si:valueExpandedMUXMLList", " ".join(at(summary, n, "U", reported) for n in chosen)),
                    _element(
                        "si:coverageFactorXMLList", " ".join(f"{max(at(summary, n, 'k') or 1, 1):.2f}" for n in chosen)
                    ),
                    _element("si:coverageProbabilityXMLList", f"{summary['probability']:g}"),
                ),
            )
        kinds = [kind for words, kind in _KINDS.items() if re.search(words, summary["label"], re.IGNORECASE)]
        kinds += [] if summary["exact"] else ["basic_measuredValue"]
        attributes = {"refType": kinds[0]} if kinds and not bounds else {}
        name = self.phrase("name", "upper_bound") if bounds else self.label(summary["label"])
        column = _numbers(
            name, values, reported["unit"], uncertainty, after=self._metadata(summary, chosen), **attributes
        )
        if not is_list(summary):
            return column
        orders = [str(at(summary, n, "orders") or n + 1) for n in chosen]
        return _element(
            "list", _numbers(self.phrase("name", "order" if "orders" in summary else "point"), orders, "1"), column
        )

    def _result(self, summary: Summary) -> Any:
        """What is undetermined is left out. Upper bounds, and values with no verdict, have tables of their own."""
        groups: dict[tuple[bool, bool], list[int]] = {}
        for n in range(count(summary)):
            if text := at(summary, n, "value", summary["reported"]):
                groups.setdefault((text.startswith("<"), bool(at(summary, n, "verdict"))), []).append(n)
        data = _element("data", *(self._table(summary, chosen, bounds) for (bounds, _), chosen in groups.items()))
        return None if data is None else _element("result", self.label(summary["label"]), data)

    def _equipment(self, each: Mapping[str, Any]) -> Any:
        certificate = each["certificate"]
        referral = _text("referral", certificate["issuer"]), _one_line("referralID", certificate["number"])
        proof = _element("certificate", *referral, _element("procedure", "analogue"), _element("value", "analogue"))
        return _element(
            "measuringEquipment",
            _text("name", each["description"]),
            proof,
            _identification("manufacturer", each["serial"], "Serial number"),
        )

    def _measurement(self, step: Mapping[str, Any]) -> Any:
        results = _element("results", *(self._result(self.results["results"][key]) for key in step["results"].values()))
        if results is None:
            return None
        procedure, stage = self.results["procedure"], step["figures"].get("stage")
        reference = _one_line("reference", f"{procedure['id']}, revision {procedure['revision']}")
        conditions = [
            _element(
                "influenceCondition",
                self.label(name.replace("_", " ").capitalize()),
                _element("data", _numbers(None, [f"{x:.10g}" for x in each["values"]], each["unit"])),
            )
            for name, each in self.job["conditions"].items()
        ]
        if stage in _STAGES:
            conditions.append(
                _element(
                    "influenceCondition",
                    self.phrase("name", "adjustment"),
                    _element("status", _STAGES[stage]),
                    _element("data", _text("text", stage)),
                )
            )
        # The latest settings before it, such as the signal that was applied, describe this step's results.
        before = takewhile(lambda each: each is not step, shown_steps(self.results))
        latest = {each["kind"]: each for each in before if each["group"] == step["group"] and not each["results"]}
        around = [*latest.values(), step]
        return _element(
            "measurementResult",
            _text("name", ": ".join(filter(None, (step["group"], step["title"])))),
            _text(
                "description",
                *(f"{name}: {text}" for each in around for name, text in each["facts"].items()),
                *step["notes"],
            ),
            _element(
                "usedMethods",
                _element(
                    "usedMethod",
                    _text("name", procedure["title"]),
                    _text("description", procedure["method"]),
                    reference,
                ),
            ),
            _element(
                "measuringEquipments",
                *(self._equipment(each) for each in self.results["instruments"] if each["certificate"]),
            ),
            _element("influenceConditions", *conditions),
            results,
        )

    def root(self) -> Any:
        measurements = _element("measurementResults", *map(self._measurement, shown_steps(self.results)))
        return _element("digitalCalibrationCertificate", self._administrative(), measurements, schemaVersion="3.3.0")


def _parse(content: bytes) -> Any:
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))


def numbers_of(content: bytes) -> list[str]:
    """Each list of values, uncertainties, units and verdicts, in order."""
    wanted = "//si:valueXMLList | //si:valueExpandedMUXMLList | //si:unitXMLList | //dcc:conformityXMLList"
    return [each.text for each in _parse(content).xpath(wanted, namespaces=NAMESPACES)]


def check_dcc(content: bytes, schema: Path | None = None) -> None:
    """What the schema would let pass: unequal lists, NaN and units that are none. Then the schema, if one is given."""
    root, remedy = _parse(content), "Please report it."
    for values in root.iterfind(".//si:valueXMLList", NAMESPACES):
        holder, size = values.getparent().getparent(), len(values.text.split())
        lists = [each for each in holder.iter() if each.tag.endswith("XMLList") and each.text and each.text.strip()]
        columns = (
            holder.getparent().xpath("dcc:quantity/*/si:valueXMLList", namespaces=NAMESPACES)
            if holder.getparent().tag.endswith("}list")
            else []
        )
        if any(len(each.text.split()) not in (1, size) for each in lists) or any(
            len(each.text.split()) != size for each in columns
        ):
            raise InputError("The DCC has lists of unequal length.", remedy)
        for each in lists:
            if "value" in each.tag and not all(
                re.fullmatch(r"[-+]?\d+\.?\d*(e[-+]?\d+)?", text) for text in each.text.split()
            ):
                raise InputError(f"The DCC has something other than a number in '{each.text[:40]}'.", remedy)
            if "unit" in each.tag and not is_dsi(each.text):
                raise InputError(f"The DCC has '{each.text}' for a unit.", remedy)
    if schema is not None:
        path = next(iter(sorted(schema.rglob("dcc.xsd"), key=lambda each: "3.3.0" not in str(each))), None)
        try:
            if path is None:
                raise InputError(
                    "The folder holds no dcc.xsd.", "Name the folder of the DCC 3.3.0 schema.", str(schema)
                )
            etree.XMLSchema(etree.parse(str(path), etree.XMLParser(no_network=True))).assertValid(root)
        except (etree.XMLSchemaParseError, etree.XMLSyntaxError) as error:
            raise InputError(f"The schema cannot be read: {error}.", "Keep its imports beside it.", str(path)) from None
        except etree.DocumentInvalid as error:
            raise InputError(
                f"The DCC does not meet the schema: {error}", "Correct the value that it names.", str(path)
            ) from None


def render_dcc(results: RunResults, issue: IssueDetails, words: Wording) -> bytes:
    root = _Writer(results.to_json(), issue.model_dump(mode="json"), words).root()
    etree.cleanup_namespaces(root, top_nsmap=NAMESPACES)
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))
