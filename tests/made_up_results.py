"""Results written out by hand, with every kind of value that a certificate can have to print."""

from functools import cache

from harmocal.certificate.details import IssueDetails
from harmocal.results.model import ReportedResult
from harmocal.results.run import RunResults

ISSUE = IssueDetails.model_validate(
    {
        "format": 1,
        "kind": "certificate",
        "number": "CAL-2026-0007",
        "date": "2026-03-02",
        "signatory": "The signatory",
        "replaces": None,
        "reason": None,
        "signer": {},
        "register": {"entries": 0, "hash": ""},
    }
)
_SIZES = {"µV": ("V", 1e6), "mV": ("V", 1e3), "%": ("1", 100)}


def _number(text, factor):
    return None if text is None else float(text.lstrip("< ")) / factor


def result(label, unit, values, expanded=None, *, axis=None, tolerances=None, verdicts=None, role="measured", **more):
    """From the printed texts, which are lists even for a single value. `axis` is a kind and its values."""
    own_unit, factor = _SIZES.get(unit, (unit, 1))
    size = len(values)

    def column(figures):
        return list(figures) if axis else figures[0]

    printed_u = expanded or ["0"] * size
    big_u = [_number(text, factor) or 0 for text in printed_u]
    reported = {"unit": unit, "factor": factor, "value": column(values), "U": column(printed_u)}
    data = {
        "id": label,
        "role": role,
        "channel": None,
        "axis": axis and {"kind": axis[0], "values": axis[1]},
        "label": label,
        "unit": own_unit,
        "value": column([_number(text, factor) for text in values]),
        "u": column([each / 2.13 for each in big_u]),
        "U": column(big_u),
        "k": column([2.13] * size),
        "dof": column([20.6] * size),
        "interval": column([(None, None)] * size),
        "probability": 0.9545,
        "simultaneous": False,
        "method": "linear",
        "coverage": column(["t"] * size),
        "exact": expanded is None,
        "reported": reported,
        "budget": [],
    }
    if expanded:
        # An input may bear the name of a result.
        line = {"input": "Error", "value": 3.0, "u": 0.5, "unit": "V", "distribution": "normal"}
        data["budget"] = [line | {"contribution": data["u"], "share": column([1.0] * size)}]
        data["upper_bound"] = column([_number(text, factor) if "<" in (text or "") else None for text in values])
    if tolerances:
        reported["tolerance"] = column(tolerances)
        limits = [_number(text[1:], factor) for text in tolerances]
        lower = [-limit if text[0] == "±" else None for text, limit in zip(tolerances, limits, strict=True)]
        data |= {
            "verdict": column(verdicts),
            "tolerance": column(list(zip(lower, limits, strict=True))),
            "acceptance": column([(low and 0.75 * low, 0.75 * high) for low, high in zip(lower, limits, strict=True)]),
            "conformity": column([0.873] * size),
            "test_uncertainty_ratio": column([4.26] * size),
            "decision": {"rule": "non_binary", "guard_factor": 1, "specification": ""},
        }
    return ReportedResult.model_validate(data | more)


def run_of(*steps, verdict=None):
    """Each step is its group, its title and its results."""
    party = {"address": "1 Example Street", "contact": "", "country": "BR"}
    texts = ("location", "departures", "adjustment", "customer_data", "subcontracted", "sampling", "traceability")
    records = []
    results = {}
    for number, (group, title, own) in enumerate(steps, 1):
        ids = {f"r{index}": f"s{number}.r{index}" for index in range(len(own))}
        results |= {key: each.model_copy(update={"id": key}) for key, each in zip(ids.values(), own, strict=True)}
        records.append(
            {"id": f"s{number}", "kind": "budget", "title": title, "group": group, "status": "done"}
            | {"certificate": True, "results": ids, "notes": [], "warnings": []}
        )
    return RunResults.model_validate(
        {
            "format": 1,
            "run": "0f1e2d3c-0000-4000-8000-000000000000",
            "status": "complete",
            "error": None,
            "simulated": False,
            "started": "2026-03-01T10:00:00+00:00",
            "finished": "2026-03-01T11:00:00+00:00",
            "bench_time": 3600,
            "interruptions": 0,
            "retries": 0,
            "software": {"harmocal": "1"},
            "seed": None,
            "procedure": {"id": "trial", "revision": "1", "sha256": "", "title": "Trial", "method": "", "calls": []},
            "parameters": {},
            "bench": "bench",
            "laboratory": party
            | {
                "name": "Example Laboratory",
                "accreditation": "",
                "templates": None,
                "language": "en",
                "has_scope": True,
            },
            "job": dict.fromkeys((*texts, "opinion", "id"), "")
            | {
                "customer": party | {"name": "Example Customer"},
                "item": {
                    "description": "Power analyser",
                    "manufacturer": "Example Maker",
                    "model": "PA-30",
                    "serial": "SN-4711",
                    "condition": "",
                    "received": None,
                },
                "operator": "The operator",
                "recorded": None,
                "next_due": None,
                "conditions": {},
            },
            "outside_conditions": [],
            "instruments": [],
            "plan": None,
            "verdict": verdict,
            "warnings": [],
            "steps": records,
            "results": results,
        }
    )


def _test_point(group, digit, verdict):
    """The two test points differ in one digit of each value."""
    orders = ("orders", [1, 3, 5])
    errors = [f"-0.1{digit}", f"0.2{digit}", f"0.3{digit}"]
    return (
        group,
        "Errors of the analyser",
        [
            result("Setting", "V", [f"{digit}.5"]),
            result("Error", "µV", [f"-12.{digit}"], ["1.4"], tolerances=["±20"], verdicts=[verdict], role="error"),
            result("Gain", "1", [f"1.000{digit}"], ["0.0011"], in_scope=False),
            result("Computed ratio", "%", ["100", f"{digit}0", "0"], axis=orders, role="reference"),
            result(
                "Ratio",
                "%",
                ["100", f"{digit}0.012", f"< 0.004{digit}"],
                ["0", "0.015", None],
                axis=orders,
                raised_to_cmc=[False, True, False],
            ),
            result("Phase", "°", ["0", f"-30.0{digit}", None], ["0", "0.16", None], axis=orders),
            result(
                "Error of the amplitude",
                "mV",
                errors,
                ["0.17", "0.18", "0.19"],
                axis=orders,
                tolerances=["±5", "±0.6", "≤ 0.7"],
                verdicts=["pass", "conditional pass", verdict],
                role="error",
            ),
            result(
                "Error of the phase",
                "°",
                errors[::-1],
                ["0.27", "0.28", "0.29"],
                axis=orders,
                tolerances=[f"±{digit}.5"] * 3,
                verdicts=["pass"] * 3,
                role="error",
            ),
        ],
    )


@cache
def varied():
    """Two test points with the same labels, and a list over frequencies that follows them."""
    response = result("Response (3)", "mV", ["7.01", "7.02"], ["0.31", "0.32"], axis=("frequencies", [47.5, 1250]))
    return run_of(
        _test_point("At 1 V", 1, "pass"), _test_point("At 10 V", 2, "fail"), ("", "Results", [response]), verdict="fail"
    )
