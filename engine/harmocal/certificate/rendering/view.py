"""The values that a certificate's template is given: plain dictionaries, lists and text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass

from harmocal.certificate.details import IssueDetails
from harmocal.certificate.rendering.markup import Plot
from harmocal.certificate.rendering.sections import SectionBuilder, for_template
from harmocal.certificate.rendering.wording import Wording, verdict_phrase
from harmocal.results.adjustment import verdict_as_found
from harmocal.results.model import DecisionRule, ReportedResult
from harmocal.results.run import RunResults
from harmocal.results.terms import AxisKind, Verdict

_AS_IN_RESULTS_JSON = {
    "run",
    "simulated",
    "procedure",
    "parameters",
    "laboratory",
    "job",
    "instruments",
    "software",
    "warnings",
    "verdict",
    "interruptions",
}
_OVERALL = "overall_"
_NO_LABORATORY = {"name": "", "address": "", "contact": "", "accreditation": ""}


@dataclass(frozen=True)
class View:
    """A template's values, and the plots that it may place."""

    values: dict[str, object]
    plots: Sequence[Plot] = ()


@dataclass(frozen=True, kw_only=True)
class Features:
    """What the results hold that needs a sentence of explanation."""

    simultaneous: bool
    bounds: bool
    phases: bool
    outside_scope: bool
    raised: bool

    @classmethod
    def of(cls, shown: Sequence[ReportedResult]) -> Features:
        """Of the results that are shown."""
        points = [point for result in shown for point in result.points]
        by_order = [each for each in shown if each.axis and each.axis.kind is AxisKind.ORDERS]
        return cls(
            simultaneous=any(each.simultaneous and each.prints_uncertainty for each in shown),
            bounds=any(point.upper_bound is not None for point in points),
            phases=any(each.unit == "°" for each in by_order),
            outside_scope=any(point.outside_scope for point in points),
            raised=any(point.raised_to_cmc for point in points),
        )


def marks_of(results: RunResults, issue: IssueDetails | None) -> list[str]:
    """The keys of the marks that every page carries."""
    if issue:
        return ["specimen", "simulated"] if results.simulated else []
    return ["simulated", "draft"] if results.simulated else ["draft"]


def coverage_values(uncertain: Sequence[ReportedResult], words: Wording) -> dict[str, str]:
    """`probabilities` is true of every result, so a template that knows nothing of a fixed k prints nothing false."""
    texts = {f"{100 * each.probability:g} %" for each in uncertain if not each.coverage_factor}
    fixed = [each for each in uncertain if each.coverage_factor]
    attained = [point.probability for each in fixed for point in each.points]
    if attained:
        ends = (f"{100 * end:g} %" for end in (min(attained), max(attained)))
        texts.add(" – ".join(dict.fromkeys(ends)))
    factors = {f"{each.coverage_factor:g}" for each in fixed}
    return {
        "probabilities": words.number(" / ".join(sorted(texts))),
        "coverage_factors": words.number(" / ".join(sorted(factors))),
    }


def _counts(shown: Sequence[ReportedResult]) -> dict[str, int]:
    counts = Counter(point.verdict for result in shown for point in result.points)
    return {verdict_phrase(verdict): counts[verdict] for verdict in Verdict if verdict in counts}


def _decisions(shown: Sequence[ReportedResult], words: Wording) -> list[dict[str, object]]:
    labels: dict[DecisionRule, list[str]] = {}
    for result in shown:
        if result.decision:
            labels.setdefault(result.decision, []).append(words.label(result.label))
    return [rule.to_json() | {"results": ", ".join(dict.fromkeys(names))} for rule, names in labels.items()]


def _plot_values(plot: Plot) -> dict[str, object]:
    return {**plot.description, "summary": plot.result.to_json() if plot.result else None, "key": plot.key}


def _issue_values(issue: IssueDetails) -> dict[str, object]:
    """With the keys that issue.json may leave out, since a template that asks for a missing key fails."""
    return issue.model_dump(mode="json", by_alias=True) | {"corrections": issue.corrections.to_json()}


def _saying_as_left(say: Callable[..., str], results: RunResults) -> Callable[..., str]:
    """Every template asks for the overall verdict by one phrase. After an adjustment it gets both stages' instead."""
    as_found = verdict_as_found(results.steps, results.results)

    def said(key: str, **values: object) -> str:
        if not key.startswith(_OVERALL):
            return say(key, **values)
        as_left = say(f"as_left_{key.removeprefix(_OVERALL)}")
        if as_found is None:
            return as_left
        return as_left + "\n" + say(f"as_found_{verdict_phrase(as_found)}")

    return said


def certificate_view(results: RunResults, words: Wording, issue: IssueDetails | None) -> View:
    """docs/certificates.md lists the values."""
    builder = SectionBuilder(results.results, words, budgets="abridged")
    sections = [builder.section(step) for step in results.shown_steps()]
    shown = results.shown_results()
    uncertain = [each for each in shown if each.prints_uncertainty]
    stored = results.model_dump(mode="json", include=_AS_IN_RESULTS_JSON)
    values: dict[str, object] = {
        **stored,
        "laboratory": stored["laboratory"] or _NO_LABORATORY,
        "issue": _issue_values(issue) if issue else None,
        "dates": " – ".join(dict.fromkeys(results.days)),
        "sections": for_template(sections),
        "plots": [_plot_values(plot) for plot in builder.plots],
        "counts": _counts(shown),
        "decisions": _decisions(shown, words),
        **coverage_values(uncertain, words),
        "methods": sorted({each.method for each in uncertain}),
        "has": asdict(Features.of(shown)),
    }
    if results.adjusted:
        values["job"] = stored["job"] | {"adjustment": results.job.adjustment or words.say("adjusted")}
        values["say"] = _saying_as_left(words.say, results)
        values["brief"] = _saying_as_left(words.brief, results)
    if results.outside_the_scope:  # ILAC-P8: no claim of accreditation where no result is accredited
        values["laboratory"] = stored["laboratory"] | {"accreditation": ""}
    return View(values, builder.plots)
