"""One result in a DCC: its values, their uncertainties, limits and verdicts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from harmocal.certificate.rendering.dcc.elements import Element, element, phrase, text, translated_name
from harmocal.certificate.rendering.numbers import format_position
from harmocal.certificate.rendering.wording import AXIS_PHRASES, Wording
from harmocal.results.dsi import in_dsi
from harmocal.results.model import Number, Point, ReportedResult
from harmocal.results.terms import AxisKind, ResultRole, Verdict

_VERDICTS = {
    Verdict.PASS: "pass",
    Verdict.CONDITIONAL_PASS: "conditionalPass",
    Verdict.CONDITIONAL_FAIL: "conditionalFail",
    Verdict.FAIL: "fail",
}
_REF_TYPES = {
    ResultRole.ERROR: "basic_measurementError",
    ResultRole.REFERENCE: "basic_referenceValue",
    ResultRole.INDICATION: "basic_measuredValue",
    ResultRole.MEASURED: "basic_measuredValue",
}
_BOUND_SIGN = "< "
_LEAST_COVERAGE_FACTOR = 1
"""D-SI allows no smaller one."""


def _xml_list(tag: str, texts: Iterable[str]) -> Element:
    return element(tag, " ".join(texts))


def real_list(values: Iterable[str], unit: str, uncertainty: Element = None) -> Element:
    """Numbers in one unit."""
    return element(
        "si:realListXMLList",
        _xml_list("si:valueXMLList", map(in_dsi(unit).number, values)),
        element("si:unitXMLList", in_dsi(unit).text),
        uncertainty,
    )


def _is_bound(point: Point) -> bool:
    return (point.value_text or "").startswith(_BOUND_SIGN)


def _limits(point: Point) -> dict[str, Number]:
    """By their refTypes."""
    tolerance = point.tolerance or (None, None)
    acceptance = point.acceptance or (None, None)
    return {
        "basic_toleranceLimitLower": tolerance[0],
        "basic_toleranceLimitUpper": tolerance[1],
        "basic_acceptanceLimitLower": acceptance[0],
        "basic_acceptanceLimitUpper": acceptance[1],
    }


def _given_limits(point: Point) -> tuple[str, ...]:
    if point.verdict is None:
        return ()
    return tuple(ref_type for ref_type, limit in _limits(point).items() if limit is not None)


def _limit_quantities(result: ReportedResult, points: Sequence[Point]) -> Iterator[Element]:
    limits = [_limits(point) for point in points]
    for ref_type in _given_limits(points[0]):
        values = (f"{(each[ref_type] or 0) * result.reported.factor:.9g}" for each in limits)
        yield element("quantity", real_list(values, result.reported.unit), refType=ref_type)


def _conformity(result: ReportedResult, points: Sequence[Point], words: Wording) -> Element:
    verdicts = [_VERDICTS[point.verdict] for point in points if point.verdict]
    decision = result.decision
    if not verdicts or decision is None:
        return None
    return element(
        "metaData",
        text("description", decision.specification),
        phrase(words, "declaration", f"rule_{decision.rule}", factor=f"{decision.guard_factor:g}"),
        _xml_list("conformityXMLList", verdicts),
        element("data", *_limit_quantities(result, points)),
        refType="basic_conformity",
    )


def _scope(points: Sequence[Point]) -> Element:
    if not any(point.outside_scope for point in points):
        return None
    valid = _xml_list("validXMLList", ("false" if point.outside_scope else "true" for point in points))
    return element("metaData", text("declaration", "Within the accredited scope"), valid)


def _reference(unit: str) -> Element:
    """D-SI has the decibel, but no word for a level such as dBm."""
    reference = in_dsi(unit).reference
    return element("metaData", text("declaration", f"0 dB = {reference}")) if reference else None


def _uncertainty(result: ReportedResult, points: Sequence[Point]) -> Element:
    factors = (max(point.k or 0, _LEAST_COVERAGE_FACTOR) for point in points)
    probabilities = [point.probability for point in points] if result.coverage_factor else [result.probability]
    unit = in_dsi(result.reported.unit)
    expanded = element(
        "si:expandedMUXMLList",
        _xml_list("si:valueExpandedMUXMLList", (unit.number(point.U_text or "0") for point in points)),
        _xml_list("si:coverageFactorXMLList", (f"{k:.2f}" for k in factors)),
        _xml_list("si:coverageProbabilityXMLList", (f"{each:g}" for each in probabilities)),
    )
    return element("si:measurementUncertaintyUnivariateXMLList", expanded)


def _quantity(result: ReportedResult, points: Sequence[Point], words: Wording) -> Element:
    values = [(point.value_text or "").removeprefix(_BOUND_SIGN) for point in points]
    unit = result.reported.unit
    metadata = element("measurementMetaData", _conformity(result, points, words), _scope(points), _reference(unit))
    if _is_bound(points[0]):
        return element("quantity", phrase(words, "name", "upper_bound"), real_list(values, unit), metadata)
    uncertainty = _uncertainty(result, points) if result.prints_uncertainty else None
    # A number with no uncertainty and no other role, such as a setting, was not measured.
    is_plain_number = result.exact and result.role is ResultRole.MEASURED
    attributes = {} if is_plain_number else {"refType": _REF_TYPES[result.role]}
    name = translated_name(words, result.label)
    return element("quantity", name, real_list(values, unit, uncertainty), metadata, **attributes)


def _table(result: ReportedResult, points: Sequence[Point], words: Wording) -> Element:
    quantity = _quantity(result, points, words)
    axis = result.axis
    if axis is None:
        return quantity
    positions = (format_position(axis.values[point.index]) for point in points)
    unit = "Hz" if axis.kind is AxisKind.FREQUENCIES else "1"
    axis_quantity = element("quantity", phrase(words, "name", AXIS_PHRASES[axis.kind]), real_list(positions, unit))
    return element("list", axis_quantity, quantity)


def result_element(result: ReportedResult, words: Wording) -> Element:
    """What is undetermined is left out.

    A list in a DCC can have no gaps. So upper bounds, values with no verdict, and values that lack one of
    the limits have tables of their own.
    """
    alike: dict[tuple[bool, bool, tuple[str, ...]], list[Point]] = {}
    for point in result.points:
        if point.value_text:
            alike.setdefault((_is_bound(point), point.verdict is None, _given_limits(point)), []).append(point)
    if not alike:
        return None
    data = element("data", *(_table(result, points, words) for points in alike.values()))
    return element("result", translated_name(words, result.label), data)
