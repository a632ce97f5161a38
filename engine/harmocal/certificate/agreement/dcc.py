"""The DCC against the results."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

from lxml import etree

from harmocal.certificate.agreement.dcc_reading import (
    NAMESPACES,
    DccValue,
    Element,
    Measure,
    text_at,
    unit_factors,
    values_of,
)
from harmocal.certificate.agreement.differences import OUR_FAULT, quoted, refuse_if_any
from harmocal.certificate.details import IssueDetails
from harmocal.certificate.rendering.wording import Wording
from harmocal.errors import InputError
from harmocal.results.model import Point, ReportedResult
from harmocal.results.run import RunResults, StepRecord
from harmocal.results.terms import AxisKind, ResultRole, Stage, Verdict
from harmocal.uncertainty.units import parse_unit

_ITEM = "dcc:administrativeData/dcc:items/dcc:item"
_CORE = "dcc:administrativeData/dcc:coreData"
_VERDICTS = {
    None: None,
    Verdict.PASS: "pass",
    Verdict.CONDITIONAL_PASS: "conditionalPass",
    Verdict.CONDITIONAL_FAIL: "conditionalFail",
    Verdict.FAIL: "fail",
}
_STATUSES = {None: "", Stage.AS_FOUND: "beforeAdjustment", Stage.AS_LEFT: "afterAdjustment"}
_K_ROUNDING = 0.00501
"""It has two decimals."""
_CONVERSION_ROUNDING = 1e-13
"""Relative: a number that was converted to SI has fifteen significant digits."""
_LIMIT_ROUNDING = 1e-8
"""Relative: limits have nine significant digits."""
_PROBABILITY_ROUNDING = 1e-6
_POSITION_DIGITS = ".11g"


def _spaced(text: str | None) -> str:
    return " ".join((text or "").split())


def _unlike(what: str, found: object, expected: object) -> Iterator[str]:
    if found != expected:
        yield f"{what} is {quoted(found)}, in place of {quoted(expected)}"


@lru_cache(maxsize=64)
def _conversion(dsi: str, symbol: str) -> float | None:
    """What takes a number in this unit to the D-SI unit. None unless that is the same unit, or the coherent one."""
    factors = unit_factors(dsi)
    if factors is None:
        return None
    try:
        wanted = parse_unit(symbol)
        units = [(parse_unit(each), power) for each, power in factors]
    except InputError:
        return None
    scale = math.prod(unit.scale**power for unit, power in units)
    dimension = [sum(unit.dimension[base] * power for unit, power in units) for base in range(len(wanted.dimension))]
    alone = units[0][0] if [power for _, power in units] == [1] else None
    if alone and (alone.angle, alone.celsius) != (wanted.angle, wanted.celsius):
        return None
    if not all(map(math.isclose, dimension, wanted.dimension)):
        return None
    if math.isclose(scale, wanted.scale):
        return 1
    return wanted.scale if math.isclose(scale, 1) else None


def _is_unit(dsi: str, symbol: str) -> bool:
    return _conversion(dsi, symbol) == 1


def _number_differences(what: str, found: str | None, printed: str | None, conversion: float) -> Iterator[str]:
    """In the unit of the pages, a number has their very digits."""
    if conversion == 1 or printed is None:
        yield from _unlike(what, found, printed)
    elif not _is_near(found, float(printed) * conversion, relative=_CONVERSION_ROUNDING):
        yield f"{what} is {quoted(found)}, in place of {float(printed) * conversion:.15g}"


def _is_near(text: str | None, number: float, *, absolute: float = 0, relative: float = 0) -> bool:
    try:
        return math.isclose(float(text or ""), number, rel_tol=relative, abs_tol=absolute)
    except ValueError:
        return False


def _ref_type(result: ReportedResult, point: Point) -> str | None:
    if point.upper_bound is not None:
        return None
    if result.role is ResultRole.ERROR:
        return "basic_measurementError"
    if result.role is ResultRole.REFERENCE:
        return "basic_referenceValue"
    if result.role is ResultRole.MEASURED and result.exact:
        return None
    return "basic_measuredValue"


def _uncertainty_differences(found: DccValue, result: ReportedResult, point: Point) -> Iterator[str]:
    expanded = point.U_text if result.prints_uncertainty else None
    yield from _number_differences("U", found.U, expanded, _conversion(found.value.unit, result.reported.unit) or 1)
    if expanded is None:
        return
    k = max(point.k or 1, 1)  # D-SI allows none under 1
    if not _is_near(found.k, k, absolute=_K_ROUNDING):
        yield f"k is {quoted(found.k)}, in place of {k:.2f}"
    if not _is_near(found.probability, point.probability, absolute=_PROBABILITY_ROUNDING):
        yield f"the coverage probability is {quoted(found.probability)}, in place of {point.probability:g}"


def _limit_differences(found: DccValue, result: ReportedResult, point: Point) -> Iterator[str]:
    expected = {}
    if point.verdict:
        for kind, span in (("tolerance", point.tolerance), ("acceptance", point.acceptance)):
            for side, limit in zip(("Lower", "Upper"), span or (None, None), strict=True):
                if limit is not None:
                    expected[f"basic_{kind}Limit{side}"] = limit * result.reported.factor
    yield from (f"it has a {ref_type} that the result has not" for ref_type in found.limits if ref_type not in expected)
    for ref_type, limit in expected.items():
        stated = found.limits.get(ref_type, Measure("", ""))
        conversion = _conversion(stated.unit, result.reported.unit)
        converted = limit * (conversion or 1)
        if not _is_near(stated.number, converted, relative=_LIMIT_ROUNDING):
            yield f"{ref_type} is {quoted(stated.number)}, in place of {converted:.9g}"
        elif conversion is None:
            yield f"the unit of {ref_type} is {quoted(stated.unit)}, which is not {result.reported.unit}"


def _value_differences(found: DccValue, result: ReportedResult, point: Point, words: Wording) -> Iterator[str]:
    is_bound = point.upper_bound is not None
    name = words.brief("upper_bound") if is_bound else words.brief_label(result.label)
    yield from _unlike("the name", found.name, _spaced(name))
    conversion = _conversion(found.value.unit, result.reported.unit)
    printed = (point.value_text or "").lstrip("< ")
    wrong_value = list(_number_differences("the value", found.value.number, printed, conversion or 1))
    if conversion is None or (conversion != 1 and wrong_value):
        yield f"the unit is {quoted(found.value.unit)}, which is not {result.reported.unit}"
    yield from wrong_value
    if result.axis and found.position:
        axis_unit = "Hz" if result.axis.kind is AxisKind.FREQUENCIES else "1"
        if not _is_unit(found.position.unit, axis_unit):
            yield f"the unit of its axis is {quoted(found.position.unit)}, which is not {axis_unit}"
    yield from _unlike("the refType", found.ref_type, _ref_type(result, point))
    yield from _unlike("the verdict", found.verdict, _VERDICTS[point.verdict])
    yield from _unlike("its validity in the scope", found.in_scope or "true", str(not point.outside_scope).lower())
    yield from _uncertainty_differences(found, result, point)
    yield from _limit_differences(found, result, point)


def _determined(result: ReportedResult) -> list[Point]:
    return [point for point in result.points if point.value_text is not None]


def _result_differences(element: Element, result: ReportedResult, words: Wording) -> Iterator[str]:
    name = text_at(element, "dcc:name/dcc:content")
    yield from _unlike(f"the name of {result.id}", name, _spaced(words.brief_label(result.label)))
    unmatched: dict[str | None, list[DccValue]] = {}
    for value in values_of(element):
        position = format(float(value.position.number), _POSITION_DIGITS) if value.position else None
        unmatched.setdefault(position, []).append(value)
    for point in _determined(result):
        candidates = unmatched.get(None if point.position is None else format(point.position, _POSITION_DIGITS))
        if not candidates:
            yield f"{result.name_of(point)} is missing"
            continue
        # There are several only where an axis has the same position twice.
        differences = [list(_value_differences(each, result, point, words)) for each in candidates]
        fewest = min(differences, key=len)
        del candidates[differences.index(fewest)]
        yield from (f"for {result.name_of(point)}, {difference}" for difference in fewest)
    if any(unmatched.values()):
        yield f"{result.id} has a value too many"


def _step_differences(
    element: Element, step: StepRecord, stated: Sequence[ReportedResult], words: Wording
) -> Iterator[str]:
    title = f"{step.group}: {step.title}" if step.group else step.title
    yield from _unlike(f"the name of step {step.id}", text_at(element, "dcc:name/dcc:content"), _spaced(title))
    status = text_at(element, "dcc:influenceConditions/dcc:influenceCondition/dcc:status")
    yield from _unlike(f"the stage of step {step.id}", status, _STATUSES[step.stage])
    elements = element.findall("dcc:results/dcc:result", NAMESPACES)
    if len(elements) != len(stated):
        yield f"step {step.id} has {len(elements)} results, in place of {len(stated)}"
        return
    for each, result in zip(elements, stated, strict=True):
        yield from _result_differences(each, result, words)


def _measurement_differences(root: Element, results: RunResults, words: Wording) -> Iterator[str]:
    """A result with no determined value is left out, and so is a step with no other."""
    steps = [(step, list(filter(_determined, results.results_of(step)))) for step in results.shown_steps()]
    steps = [(step, stated) for step, stated in steps if stated]
    elements = root.findall("dcc:measurementResults/dcc:measurementResult", NAMESPACES)
    if len(elements) != len(steps):
        yield f"it has the results of {len(elements)} steps, in place of {len(steps)}"
        return
    for element, (step, stated) in zip(elements, steps, strict=True):
        yield from _step_differences(element, step, stated, words)


def _identity_differences(root: Element, results: RunResults, issue: IssueDetails) -> Iterator[str]:
    item = results.job.item
    details = [
        ("the certificate's number", f"{_CORE}/dcc:uniqueIdentifier", issue.number),
        ("the replaced number", f"{_CORE}/dcc:reportAmendedSubstituted/dcc:replacedUniqueIdentifier", issue.replaces),
        ("the item's description", f"{_ITEM}/dcc:name/dcc:content", item.description),
        ("the item's manufacturer", f"{_ITEM}/dcc:manufacturer/dcc:name/dcc:content", item.manufacturer),
        ("the item's model", f"{_ITEM}/dcc:model", item.model),
        ("the item's serial number", f"{_ITEM}/dcc:identifications/dcc:identification/dcc:value", item.serial),
        ("the customer's name", "dcc:administrativeData/dcc:customer/dcc:name/dcc:content", results.job.customer.name),
    ]
    for what, path, expected in details:
        yield from _unlike(what, text_at(root, path), _spaced(expected))


def _differences(dcc: bytes, results: RunResults, issue: IssueDetails, words: Wording) -> Iterator[str]:
    try:
        root = etree.fromstring(dcc, etree.XMLParser(resolve_entities=False, no_network=True))
        yield from _identity_differences(root, results, issue)
        yield from _measurement_differences(root, results, words)
    except (etree.XMLSyntaxError, ValueError) as error:
        yield f"it cannot be read ({error})"


def check_dcc_agrees(dcc: bytes, results: RunResults, issue: IssueDetails, wording: Wording) -> None:
    """The number, the item, the customer and each value that is shown must be as in the results.

    `wording` gives the names that results go by.
    """
    differences = _differences(dcc, results, issue, wording)
    refuse_if_any(differences, opening="The DCC does not agree with the results", remedy=OUR_FAULT)
