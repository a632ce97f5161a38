"""A run's results arranged for a template: sections, tables and budgets, with every number as text."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from harmocal.certificate.rendering.templates import Wording
from harmocal.certificate.rendering.untyped import Summary, at, count, is_list

MOST_COLUMNS = 12
_SLIGHT, _MOST_SLIGHT = 5e-4, 4
"""A share of the variance that prints as 0.0 %, and how many such inputs a certificate lists one by one."""
_TONES = {"pass": "good", "conditional pass": "doubtful", "conditional fail": "doubtful", "fail": "bad"}
OUT_OF_SCOPE, RAISED = "*", "†"


@dataclass
class Column:
    heading: str
    kind: str
    cells: list[dict[str, Any]] = field(default_factory=list)


def _cell(text: Any = None, tone: str = "", bar: float | None = None) -> dict[str, Any]:
    return {"text": "–" if text is None else str(text), "tone": tone, "bar": bar}


def _table(columns: Sequence[Column], caption: str = "") -> dict[str, Any]:
    rows = [list(row) for row in zip(*(column.cells for column in columns), strict=True)]
    kinds = "".join(column.kind for column in columns)
    return {"caption": caption, "columns": kinds, "head": [column.heading for column in columns], "rows": rows}


def figure(number: float | None, digits: int = 2) -> str | None:
    """A budget's figure: in decimals where they are short, else with an exponent."""
    if number is None or number == 0:
        return None if number is None else "0"
    rounded = float(f"{number:.{digits - 1}e}")
    power = math.floor(math.log10(abs(rounded)))
    return (
        f"{rounded:.{max(digits - 1 - power, 0)}f}"
        if -4 <= power < 7
        else f"{rounded:.{digits - 1}e}".replace("e-0", "e-")
    )


def _estimate(value: float | None, u: float | None) -> str | None:
    """An input's value, to the second digit of its uncertainty."""
    if not value or not u:
        return None if value is None else f"{value:.12g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(u)) + 2
    return figure(value, min(max(digits, 2), 15))


def _dof(dof: float | None) -> str:
    return "∞" if dof is None or dof >= 1e4 else str(math.floor(dof + 1e-9))


def _symbol(unit: str) -> str:
    return "" if unit == "1" else unit


def _with_unit(heading: str, unit: str) -> str:
    return heading if unit == "1" else f"{heading}\n{unit}"


def _unbroken(text: str) -> str:
    """No line ends between a number and its unit."""
    return re.sub(r"(?<=\d) ", "\u00a0", text)


def _flags(summary: Summary, index: int) -> str:
    outside = at(summary, index, "in_scope") is False
    return OUT_OF_SCOPE * outside + RAISED * bool(at(summary, index, "raised_to_cmc"))


class TableBuilder:
    def __init__(self, results: Mapping[str, Any], words: Wording, abridged: bool = False) -> None:
        self.results, self.words, self.abridged = results["results"], words, abridged
        self.plots: list[dict[str, Any]] = []

    def _number(self, text: str | None, flags: str = "") -> dict[str, Any]:
        return _cell(text and self.words.number(text) + flags)

    def _point(self, summary: Summary, index: int) -> dict[str, dict[str, Any]]:
        """The cells of one value."""
        reported, k = summary["reported"], at(summary, index, "k")
        expanded, verdict = at(summary, index, "U", reported), at(summary, index, "verdict")
        uncertain = expanded not in (None, "0")
        conformity, ratio = at(summary, index, "conformity"), at(summary, index, "test_uncertainty_ratio")
        chance = (
            None
            if conformity is None
            else ">99.9"
            if conformity > 0.999
            else "<0.1"
            if conformity < 0.001
            else f"{100 * conformity:.1f}"
        )
        return {
            "value": self._number(at(summary, index, "value", reported), _flags(summary, index)),
            "U": self._number(expanded if uncertain else None),
            "k": self._number(f"{k:.2f}" if uncertain and k else None),
            "dof": _cell(_dof(at(summary, index, "dof")) if uncertain and summary["method"] != "monte-carlo" else None),
            "unit": _cell(_symbol(reported["unit"])),
            "tolerance": self._number(at(summary, index, "tolerance", reported)),
            "conformity": self._number(chance),
            "tur": self._number(None if ratio is None else f"{ratio:.1f}" if ratio < 100 else f"{ratio:.0f}"),
            "verdict": _cell(verdict and self.words.brief(verdict.replace(" ", "_")), _TONES.get(verdict, "")),
        }

    def _columns(self, headings: Mapping[str, str], points: Sequence[Mapping[str, Any]]) -> list[Column]:
        kinds = {"unit": "c", "verdict": "c", "tolerance": "c"}
        return [
            Column(heading, kinds.get(key, "n"), [point[key] for point in points]) for key, heading in headings.items()
        ]

    def _index_heading(self, summary: Summary) -> str:
        return self.words.brief("order" if "orders" in summary else "point")

    def _decision_headings(self) -> dict[str, str]:
        brief = self.words.brief
        return {"tolerance": brief("tolerance"), "tur": "TUR", "conformity": "Pc\n%", "verdict": brief("verdict")}

    def singles(self, summaries: Sequence[Summary]) -> dict[str, Any]:
        brief = self.words.brief
        headings = {"value": brief("value")}
        headings |= {"U": "U"} if not all(each["exact"] for each in summaries) else {}
        headings |= {"unit": brief("unit")} | ({"k": "k", "dof": "ν"} if "U" in headings else {})
        headings |= self._decision_headings() if any("verdict" in each for each in summaries) else {}
        names = Column(brief("quantity"), "t", [_cell(self.words.label(each["label"])) for each in summaries])
        return _table([names, *self._columns(headings, [self._point(each, 0) for each in summaries])])

    def lists(self, summaries: Sequence[Summary]) -> list[dict[str, Any]]:
        """Side by side, as far as they have the same orders and fit."""
        tables: list[tuple[Any, list[Column], list[str]]] = []
        waiting: list[Column] = []
        for summary, following in zip_longest(summaries, summaries[1:]):
            orders = summary.get("orders") or list(range(1, count(summary) + 1))
            unit, label = summary["reported"]["unit"], self.words.label(summary["label"])
            points = [self._point(summary, index) for index in range(count(summary))]
            headings, notes = {"value": _with_unit(label, unit)}, []
            headings |= {} if summary["exact"] else {"U": _with_unit("U", unit), "k": "k"}
            if "verdict" in summary:
                headings |= self._decision_headings() | {"tolerance": _with_unit(self.words.brief("tolerance"), unit)}
                if len(limits := {point["tolerance"]["text"] for point in points} - {"–"}) == 1:
                    del headings["tolerance"]
                    name = self.words.own.labels.get(summary["label"], summary["label"])
                    limit = f"{limits.pop()} {_symbol(unit)}".strip()
                    notes = [self.words.say("tolerance_of", result=name, tolerance=limit)]
            waiting += self._columns(headings, points)
            if summary["exact"] and following is not None and count(following) == count(summary):
                continue  # a computed or nominal column stays with the result that follows it
            if not tables or tables[-1][0] != orders or len(tables[-1][1]) + len(waiting) > MOST_COLUMNS:
                first = Column(self._index_heading(summary), "c", [_cell(n) for n in orders])
                tables.append((orders, [first], []))
            tables[-1][1].extend(waiting)
            tables[-1][2].extend(notes)
            waiting = []
        return [_table(columns, " ".join(notes)) for _, columns, notes in tables]

    def budget(self, summary: Summary) -> dict[str, Any] | None:
        """Of a list, the budget of the value with the largest uncertainty."""
        candidates = [n for n in range(count(summary)) if at(summary, n, "U", summary["reported"]) not in (None, "0")]
        if not candidates or not summary["budget"]:
            return None
        index = max(candidates, key=lambda n: at(summary, n, "U"))
        words, reported = self.words, summary["reported"]
        factor, unit = reported["factor"], _symbol(reported["unit"])
        keys = ("input", "value", "u", "unit", "distribution", "dof", "sensitivity", "contribution", "share")
        rows = [{key: at(summary, index, key, row) for key in keys} for row in summary["budget"]]
        rows.sort(key=lambda row: -abs(row["share"] or 0))
        slight = [row["share"] or 0 for row in rows[1:] if abs(row["share"] or 0) < _SLIGHT]
        if self.abridged and len(slight) > _MOST_SLIGHT:
            others = {"input": words.brief("other_inputs", count=len(slight)), "share": sum(slight)}
            rows[-len(slight) :] = [dict.fromkeys(keys) | others]

        def numbers(key: str, digits: int, scale: float = 1) -> list[dict[str, Any]]:
            # What cancels leaves dust of about 1e-16, which is zero.
            dust = [key in ("sensitivity", "contribution") and abs(row["share"] or 0) < 1e-18 for row in rows]
            values = [row[key] and (0 if dusty else row[key] * scale) for row, dusty in zip(rows, dust, strict=True)]
            return [self._number(figure(each, digits)) for each in values]

        columns = [
            Column(words.brief("input"), "t", [_cell(words.label(row["input"])) for row in rows]),
            Column(words.brief("value"), "r", [self._number(_estimate(row["value"], row["u"])) for row in rows]),
            Column("u", "r", numbers("u", 2)),
            Column(words.brief("unit"), "c", [_cell(_symbol(row["unit"] or "1")) for row in rows]),
            Column(
                words.brief("distribution"),
                "c",
                [
                    _cell(row["distribution"] and words.own.labels.get(row["distribution"], row["distribution"]))
                    for row in rows
                ],
            ),
            Column("ν", "r", [_cell(_dof(row["dof"]) if row["distribution"] else None) for row in rows]),
            Column(words.brief("sensitivity"), "r", numbers("sensitivity", 3, factor)),
            Column(_with_unit(words.brief("contribution"), reported["unit"]), "r", numbers("contribution", 2, factor)),
            Column(
                words.brief("share"),
                "b",
                [_cell(words.number(f"{100 * (row['share'] or 0):.1f} %"), bar=row["share"] or 0) for row in rows],
            ),
        ]
        point = self._point(summary, index)
        title = words.label(summary["label"])
        if is_list(summary):
            title += f", {self._index_heading(summary).lower()} {at(summary, index, 'orders') or index + 1}"
        closing = words.say(
            "budget_closing",
            u=words.number(f"{figure(at(summary, index, 'u') * factor)} {unit}".strip()),
            dof=point["dof"]["text"],
            k=point["k"]["text"],
            method=words.own.labels.get(at(summary, index, "coverage"), at(summary, index, "coverage")),
            U=f"{point['U']['text']} {unit}".strip(),
        )
        return {"title": title, "table": _table(columns), "closing": closing}

    def plot(self, step: Mapping[str, Any], described: Mapping[str, Any]) -> int:
        summary = self.results[step["results"][described["result"]]] if "result" in described else None
        self.plots.append(
            {**described, "summary": summary, "key": (step["id"], described["kind"], described.get("result"))}
        )
        return len(self.plots) - 1

    def section(self, step: Mapping[str, Any], budgets: bool = True) -> dict[str, Any]:
        summaries = [self.results[key] for key in step["results"].values()]
        singles = [each for each in summaries if not is_list(each)]
        lists = [each for each in summaries if is_list(each) and count(each)]
        literal = ("File", "SHA-256", "Channel", "Digitiser", "Waveform")
        return {
            "id": step["id"],
            "title": self.words.label(step["title"]),
            "group": step["group"],
            "facts": [
                (self.words.label(name), text if name in literal else _unbroken(self.words.number(text)))
                for name, text in step["facts"].items()
            ],
            "singles": self.singles(singles) if singles else None,
            "plots": [self.plot(step, each) for each in step["plots"]],
            "lists": self.lists(lists),
            "notes": step["notes"],
            "budgets": [budget for each in summaries if budgets and (budget := self.budget(each))],
        }


def shown_steps(results: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """A step with a verdict is shown whatever the procedure says, since the certificate states that verdict."""
    return [
        step
        for step in results["steps"]
        if step["status"] == "done"
        and any(step[part] for part in ("results", "facts", "plots", "notes"))
        and (step["certificate"] or any("verdict" in results["results"][key] for key in step["results"].values()))
    ]


def marks_of(results: Mapping[str, Any], issue: Mapping[str, Any] | None) -> list[str]:
    if issue:
        return ["specimen", "simulated"] if results["simulated"] else []
    return ["simulated", "draft"] if results["simulated"] else ["draft"]


def _shown(results: Mapping[str, Any]) -> list[Summary]:
    return [results["results"][key] for step in shown_steps(results) for key in step["results"].values()]


def days_of(results: Mapping[str, Any]) -> list[str]:
    """The first and the last day of the calibration."""
    first = results["started"] or ""
    return [results["job"]["recorded"] or moment[:10] for moment in (first, results["finished"] or first)]


def features(results: Mapping[str, Any]) -> dict[str, bool]:
    """What the results hold that needs a sentence of explanation."""
    summaries = _shown(results)
    points = [(summary, index) for summary in summaries for index in range(count(summary))]
    return {
        "simultaneous": any(each["simultaneous"] and not each["exact"] for each in summaries),
        "bounds": any(at(*point, "upper_bound") is not None for point in points),
        "phases": any("orders" in each and each["unit"] == "°" for each in summaries),
        "outside_scope": any(OUT_OF_SCOPE in _flags(*point) for point in points),
        "raised": any(RAISED in _flags(*point) for point in points),
    }


def certificate_view(results: Mapping[str, Any], words: Wording, issue: Mapping[str, Any] | None) -> dict[str, Any]:
    arranger, steps = TableBuilder(results, words, abridged=True), shown_steps(results)
    summaries = _shown(results)
    points = [(summary, index) for summary in summaries for index in range(count(summary))]
    verdicts = [verdict for point in points if (verdict := at(*point, "verdict"))]
    decisions: dict[tuple[Any, ...], list[str]] = {}
    for summary in (each for each in summaries if "decision" in each):
        decisions.setdefault(tuple(summary["decision"].items()), []).append(words.label(summary["label"]))
    uncertain = [each for each in summaries if not each["exact"]]
    return {
        **{
            key: results[key]
            for key in ("run", "simulated", "procedure", "parameters", "job", "instruments", "software")
        },
        **{key: results[key] for key in ("warnings", "verdict", "interruptions")},
        "laboratory": results["laboratory"] or dict.fromkeys(("name", "address", "contact", "accreditation"), ""),
        "issue": issue,
        "dates": " – ".join(dict.fromkeys(days_of(results))),
        "sections": [arranger.section(step) for step in steps],
        "plots": arranger.plots,
        "counts": {verdict.replace(" ", "_"): verdicts.count(verdict) for verdict in _TONES if verdict in verdicts},
        "decisions": [dict(key) | {"results": ", ".join(dict.fromkeys(labels))} for key, labels in decisions.items()],
        "probabilities": " / ".join(sorted({words.number(f"{100 * each['probability']:g} %") for each in uncertain})),
        "methods": sorted({each["method"] for each in uncertain}),
        "has": features(results),
    }
