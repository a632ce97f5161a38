"""Reading the JSON files of a record, in whichever released format they were written."""

from __future__ import annotations

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from harmocal.errors import InputError
from harmocal.formats import OUTPUT_FORMAT
from harmocal.results.adjustment import final_verdict
from harmocal.results.run import RunResults
from harmocal.results.terms import AxisKind, ResultRole, Verdict

Json = dict[str, Any]
_RESTORE = "Restore it from a backup."
_ROLES_IN_FORMAT_1 = {
    "dc_reference_check": {"dc_error": ResultRole.ERROR},
    "compare_fourier": {
        "computed_ratio": ResultRole.REFERENCE,
        "computed_phase": ResultRole.REFERENCE,
        "deviation": ResultRole.ERROR,
        "phase_deviation": ResultRole.ERROR,
        "amplitude_error": ResultRole.ERROR,
        "frequency_error": ResultRole.ERROR,
    },
    "compare_analyser": {
        "reference_amplitude": ResultRole.REFERENCE,
        "reference_phase": ResultRole.REFERENCE,
        "reference_thd": ResultRole.REFERENCE,
        "indicated_amplitude": ResultRole.INDICATION,
        "indicated_phase": ResultRole.INDICATION,
        "indicated_thd": ResultRole.INDICATION,
        "amplitude_error": ResultRole.ERROR,
        "phase_error": ResultRole.ERROR,
        "thd_error": ResultRole.ERROR,
    },
    "sampling_converter": {"error": ResultRole.ERROR},
    "budget": {
        "reference": ResultRole.REFERENCE,
        "indicated": ResultRole.INDICATION,
        "error": ResultRole.ERROR,
        "shift_error": ResultRole.ERROR,
    },
}
"""By the kind of step and its own name for the result. Every other result is a measured value."""
_VERBATIM_FACTS_IN_FORMAT_1 = {
    "load_recording": ("File", "SHA-256", "Channel", "Digitiser"),
    "apply_waveform": ("Waveform",),
}


def read_json(path: Path, formats: Collection[int]) -> Json:
    """A JSON file of the record, refused if it is damaged or from a later version."""
    try:
        data = dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"The file cannot be read: {error}.", _RESTORE, str(path)) from None
    if data.get("format") not in formats:
        cause = f"Format {data.get('format')} is not one that this version reads."
        raise InputError(cause, "Upgrade harmocal.", str(path))
    return data


def _axis_in_format_1(result: Json) -> Json | None:
    if not isinstance(result["value"], list):
        return None
    if "orders" in result:
        return {"kind": AxisKind.ORDERS, "values": result["orders"]}
    return {"kind": AxisKind.TEST_POINTS, "values": list(range(1, len(result["value"]) + 1))}


def _complete_format_1(data: Json) -> None:
    """Add the keys that the results of a record of format 1 lack."""
    for step in data["steps"]:
        if step["status"] != "done":
            continue
        step["stage"] = step["figures"].get("stage") if step["kind"] == "compare_analyser" else None
        step["incomplete_budget"] = bool(step["figures"].get("undescribed"))
        names = _VERBATIM_FACTS_IN_FORMAT_1.get(step["kind"], ())
        step["verbatim_facts"] = [name for name in names if name in step["facts"]]
        step["facts"] = {name: str(text) for name, text in step["facts"].items()}
        roles = _ROLES_IN_FORMAT_1.get(step["kind"], {})
        for name, result_id in step["results"].items():
            result = data["results"][result_id]
            result["id"] = result_id
            result["role"] = roles.get(name, ResultRole.MEASURED)
            result["channel"] = None
            result["axis"] = _axis_in_format_1(result)


def _judged_as_left(results: RunResults) -> RunResults:
    """Format 1 gives a run the worst of all its verdicts, also of those from before an adjustment."""
    if results.verdict != Verdict.worst(result.worst_verdict for result in results.results.values()):
        return results
    return results.model_copy(update={"verdict": final_verdict(results.steps, results.results)})


def read_results(path: Path, record_format: int) -> RunResults:
    data = read_json(path, [OUTPUT_FORMAT])
    try:
        if record_format > 1:
            return RunResults.model_validate(data)
        _complete_format_1(data)
        return _judged_as_left(RunResults.model_validate(data))
    except ValidationError as error:
        first = error.errors()[0]
        fault = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (KeyError, TypeError, AttributeError) as error:
        fault = repr(error)
    raise InputError(f"The file is not laid out as harmocal writes it: {fault}.", _RESTORE, str(path))
