"""What needs no bench: a plan, a waveform's coefficients, a budget, a recording's spectrum."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from harmocal.budgets.standalone import evaluate_budget
from harmocal.errors import InputError
from harmocal.files.library import FilePath, Library
from harmocal.formats import OUTPUT_FORMAT
from harmocal.results.plain import plain
from harmocal.results.policy import Policy

if TYPE_CHECKING:
    from collections.abc import Iterable

    from harmocal.events.control import RunControl
    from harmocal.events.listener import Listener
    from harmocal.instruments.operator import Operator
    from harmocal.runs.running import Run

_HARMONICS = range(1, 100_001)
_BITS = range(2, 25)
_ANALYSIS = "recording-analysis"


def _flag(location: tuple[str | int, ...]) -> str:
    return f"--{str(location[0]).replace('_', '-')}" if location else ""


def _given(**settings: Any) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if value is not None}


def plan(
    frequency: float | str,
    harmonics: int | str,
    design: str = "interleaved",
    *,
    waveform: FilePath | None = None,
    amplitude: float | str | None = None,
    target: float | str | None = None,
    time_limit: float | str | None = None,
    estimator: str | None = None,
) -> dict[str, Any]:
    """The sampling parameters, with the uncertainty and the bench time that they are predicted to give.

    The prediction is for `waveform` at `amplitude`, peak to peak. `target` asks for the shortest plan with that
    standard uncertainty of every ratio, and `time_limit` for the best within that bench time.

    >>> plan("60 Hz", 6, "classic")["plan"]["bursts"]
    24
    """
    from harmocal.instruments.config import OutputLimits
    from harmocal.steps.base import Context
    from harmocal.steps.sampling.select_parameters import SelectParameters

    settings = _given(
        frequency=frequency,
        harmonics=harmonics,
        design=design,
        waveform=str(waveform) if waveform else None,
        amplitude=amplitude,
        target=target,
        time_limit=time_limit,
        estimator=estimator,
    )
    step = SelectParameters.read(settings, _flag)
    with_no_bench = Context(
        step="plan",
        today=date.today(),
        policy=Policy(),
        scope={},
        instruments={},
        limits=OutputLimits(),
        library=Library(),
        procedure=None,
        place=_flag,
        shared={},
    )
    outcome = step.rehearse(with_no_bench)
    found = {
        "format": OUTPUT_FORMAT,
        "plan": outcome.figures["forecast"] | {"delays": outcome.value.plan.delays},
        "signal": {"waveform": step.waveform, "amplitude": step.amplitude},
        "curves": next(iter(outcome.plots), None),
        "notes": outcome.notes,
    }
    return dict(plain(found))


def waveform(name: FilePath, harmonics: int, *, bits: int | None = None) -> dict[str, Any]:
    """The computed Fourier coefficients of a shipped waveform or of a file, rounded to `bits` if that is given."""
    from harmocal.analysis.waveform import ratios_and_phases
    from harmocal.steps.sources.waveform_file import load_waveform

    if harmonics not in _HARMONICS or (bits is not None and bits not in _BITS):
        raise InputError("The harmonics must be 1 to 100 000, and the bits 2 to 24.", "Change the flag.")
    table, described = load_waveform(str(name), Library().open)
    coefficients = described.ideal(harmonics) if described and not bits else None
    if coefficients is None:
        coefficients = (table.quantised(bits) if bits else table).coefficients(harmonics)
    ratios, phases = ratios_and_phases(coefficients)

    def exact(values: Any, unit: str) -> dict[str, Any]:
        return {"value": values, "u": 0 * values, "U": 0 * values, "unit": unit}

    results = {
        "ratio": exact(ratios, "1"),
        "phase": exact(np.degrees(phases), "°"),
        "thd": exact(np.linalg.norm(ratios[1:]), "1"),
    }
    return dict(plain({"format": OUTPUT_FORMAT, "waveform": table.name, "results": results}))


def budget(
    file: FilePath,
    method: str | None = None,
    *,
    probability: float | str | None = None,
    coverage_factor: float | str | None = None,
    trials: int | None = None,
    seed: int | None = None,
) -> dict[str, Any]:
    """Evaluate a budget file, or a shipped example. The arguments replace the file's settings."""
    settings = _given(method=method, probability=probability, coverage_factor=coverage_factor, trials=trials, seed=seed)
    return evaluate_budget(Library().open(str(file), "budget"), settings, _flag).to_json()


def analyse(
    file: FilePath,
    harmonics: int,
    *,
    rate: float | str | None = None,
    channel: str | int | None = None,
    samples: str | None = None,
    frequency: float | str | None = None,
    unit: str | None = None,
    digitiser: FilePath | None = None,
    bench: FilePath | None = None,
    job: FilePath | None = None,
    out: FilePath | None = None,
    operator: Operator | None = None,
    listeners: Iterable[Listener] = (),
    control: RunControl | None = None,
) -> Run:
    """The spectrum of a recording, by the procedure recording-analysis."""
    from harmocal.errors import HarmocalError, unfold
    from harmocal.runs.running import run

    parameters = _given(file=file, harmonics=harmonics, rate=rate, channel=channel, samples=samples)
    parameters |= _given(frequency=frequency, unit=unit, digitiser=digitiser)
    try:
        return run(
            _ANALYSIS,
            bench,
            job=job,
            parameters=parameters,
            out=out,
            operator=operator,
            listeners=listeners,
            control=control,
        )
    except HarmocalError as error:
        for each in unfold(error):  # the user named a recording and some flags, not a procedure
            in_the_procedure = f"{_ANALYSIS}.yaml:" in each.place
            each.place = str(file) if in_the_procedure else each.place.replace("--set ", "--")
        raise
