"""Reading a result from its JSON."""

from collections.abc import Mapping
from typing import Any

Summary = Mapping[str, Any]


def is_list(summary: Summary) -> bool:
    return isinstance(summary["value"], list)


def count(summary: Summary) -> int:
    return len(summary["value"]) if is_list(summary) else 1


def at(summary: Summary, index: int, key: str, part: Summary | None = None) -> Any:
    """One value's figure, from the summary or from a part of it, whether the result is a list or not."""
    figure = (summary if part is None else part).get(key)
    return figure[index] if is_list(summary) and isinstance(figure, list) else figure


def shown_steps(results: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """A step with a verdict is shown whatever the procedure says, since the certificate states that verdict."""
    return [
        step
        for step in results["steps"]
        if step["status"] == "done"
        and any(step[part] for part in ("results", "facts", "plots", "notes"))
        and (step["certificate"] or any("verdict" in results["results"][key] for key in step["results"].values()))
    ]


def days_of(results: Mapping[str, Any]) -> list[str]:
    """The first and the last day of the calibration."""
    first = results["started"] or ""
    return [results["job"]["recorded"] or moment[:10] for moment in (first, results["finished"] or first)]


def numbers_of(content: bytes) -> list[str]:
    from lxml import etree

    from harmocal.certificate.rendering.dcc import NAMESPACES

    wanted = "//si:valueXMLList | //si:valueExpandedMUXMLList | //si:unitXMLList | //dcc:conformityXMLList"
    return [each.text for each in etree.fromstring(content).xpath(wanted, namespaces=NAMESPACES)]
