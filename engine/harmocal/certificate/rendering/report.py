"""The reviewer's report of a run: one HTML file that needs nothing else."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from typing import Any

from harmocal.certificate.rendering.templates import TemplateSet
from harmocal.certificate.rendering.untyped import Summary
from harmocal.certificate.rendering.view import TableBuilder, figure

_EVENTS = ("resumed", "retry", "stopped", "rejected", "reconnected", "warning")


def _scaled(figures: Any, factor: float, digits: int = 4) -> Any:
    if isinstance(figures, list):
        return [_scaled(each, factor, digits) for each in figures]
    return float(f"{figures * factor:.{digits}g}") if isinstance(figures, float) else figures


def _budget_data(summary: Summary) -> dict[str, Any]:
    """What the page's script needs to show the budget of any one value, in the unit of the tables."""
    factor = summary["reported"]["factor"]
    factors = {"sensitivity": factor, "contribution": factor, "share": 1}
    rows = [row | {key: _scaled(row.get(key), by) for key, by in factors.items()} for row in summary["budget"]]
    kept = {key: summary.get(key) for key in ("label", "orders", "coverage")}
    figures = {key: _scaled(summary[key], by) for key, by in (("u", factor), ("U", factor), ("k", 1), ("dof", 1))}
    own = {"unit": summary["reported"]["unit"], "value": _scaled(summary["value"], factor, 12), "rows": rows}
    return kept | figures | own


def render_report(results: Mapping[str, Any], events: Sequence[Mapping[str, Any]], stationery: TemplateSet) -> bytes:
    arranger, steps = TableBuilder(results, stationery.wording), []
    told = {each["step"]: each["data"]["text"] for each in events if each.get("name") == "confirmed" and "data" in each}
    for step in results["steps"]:
        section = arranger.section(step, budgets=False) if step["status"] == "done" else None
        figures = {
            name: figure(each, 3) if isinstance(each, float) else each
            for name, each in step.get("figures", {}).items()
            if each is not None
        }
        uncertain = [key for key in step.get("results", {}).values() if results["results"][key]["budget"]]
        steps.append(
            {**step, "section": section, "figures": figures, "uncertain": uncertain, "told": told.get(step["id"])}
        )
    values = {
        "run": results,
        "steps": steps,
        "pictures": [base64.b64encode(stationery.picture(plot)).decode() for plot in arranger.plots],
        "budgets": {key: _budget_data(each) for key, each in results["results"].items() if each["budget"]},
        "events": [each for each in events if each["event"] in _EVENTS],
    }
    return stationery.render("report.html.j2", values).replace("\u2028", "\n").encode(errors="xmlcharrefreplace")
