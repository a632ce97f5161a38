"""The published reference cases."""

from __future__ import annotations

import csv
import math
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harmocal.analysis.error_models.phase_meter import limit_factor
from harmocal.api.calculations import budget, plan, waveform
from harmocal.files.library import shipped, shipped_files
from harmocal.results.decision import method_6_multiplier
from harmocal.runs.running import Run, run
from harmocal.verification.findings import Verification
from harmocal.verification.folders import verify_folder

THESIS = "Kyriazis (2005)"
_MILLI = 1e-3
_MICRO = 1e-6
_TRIALS = 1_000_000
_COSINE_TO_SINE = 90
"""Degrees. The thesis gives its phases in the cosine basis."""


@dataclass(frozen=True)
class Case:
    source: str
    what: str
    expected: float
    found: float
    tolerance: float

    @property
    def passed(self) -> bool:
        return abs(self.found - self.expected) <= self.tolerance


@dataclass(frozen=True)
class _WorkedBudget:
    source: str
    name: str
    method: str
    result: str
    figures: dict[str, tuple[float, float]]
    """Each published value, with half of its last digit or Monte Carlo's tolerance."""


_BUDGETS = (
    _WorkedBudget(
        "JCGM 100, H.1",
        "gum-h1",
        "linear",
        "l",
        {"value": (50_000_838, 0.5), "u": (32, 0.5), "dof": (16.7, 0.1), "k": (2.92, 0.005)},
    ),
    _WorkedBudget("JCGM 100, H.2", "gum-h2", "linear", "R", {"value": (127.732, 5e-4), "u": (0.071, 5e-4)}),
    _WorkedBudget("JCGM 100, H.2", "gum-h2", "linear", "X", {"value": (219.847, 5e-4), "u": (0.295, 1e-3)}),
    _WorkedBudget("JCGM 100, H.2", "gum-h2", "linear", "Z", {"value": (254.260, 5e-4), "u": (0.236, 5e-4)}),
    _WorkedBudget("JCGM 100, H.1", "gum-h1", "auto", "l", {"u": (34, 0.5), "U": (93, 0.5)}),
    _WorkedBudget("JCGM 100, H.3", "gum-h3", "auto", "intercept", {"value": (-0.1712, 5e-5), "u": (0.0029, 5e-5)}),
    _WorkedBudget("JCGM 100, H.3", "gum-h3", "auto", "slope", {"value": (0.00218, 5e-6), "u": (0.00067, 5e-6)}),
    _WorkedBudget("JCGM 100, H.3", "gum-h3", "auto", "correction", {"value": (-0.1494, 5e-5), "u": (0.0041, 5e-5)}),
    _WorkedBudget("JCGM 101, 9.2.2", "jcgm101-normal", "monte-carlo", "y", {"u": (2.00, 0.01), "U": (3.92, 0.02)}),
    _WorkedBudget(
        "JCGM 101, 9.2.3", "jcgm101-rectangular", "convolution", "y", {"u": (2.00, 0.005), "U": (3.88, 0.005)}
    ),
    _WorkedBudget("JCGM 101, 9.3", "jcgm101-mass", "linear", "delta_m", {"u": (0.0539, 5e-5)}),
    _WorkedBudget(
        "JCGM 101, 9.3", "jcgm101-mass", "monte-carlo", "delta_m", {"value": (1.2340, 5e-4), "U": (0.1496, 1e-3)}
    ),
    _WorkedBudget(
        "EA-4/02, S4", "ea-s4", "auto", "lx", {"value": (49.999926, 5e-7), "u": (34.3e-6, 5e-8), "U": (69e-6, 5e-7)}
    ),
    _WorkedBudget(
        "EA-4/02, S5", "ea-s5", "auto", "tx", {"value": (1000.5, 0.05), "u": (0.641, 5e-4), "U": (1.3, 0.05)}
    ),
    _WorkedBudget("EA-4/02, S5", "ea-s5", "auto", "vx", {"value": (36_229, 0.5), "u": (25.0, 0.05), "U": (50, 0.5)}),
    _WorkedBudget(
        "EA-4/02, S6", "ea-s6", "auto", "kx", {"value": (0.933, 5e-4), "u": (0.0162, 5e-5), "U": (0.032, 5e-4)}
    ),
    _WorkedBudget("EA-4/02, S7", "ea-s7", "auto", "lx", {"value": (30.043, 5e-4), "U": (0.045, 5e-4)}),
    _WorkedBudget(
        "EA-4/02, S9", "ea-s9", "auto", "error", {"value": (0.10, 0.005), "u": (0.030, 5e-4), "U": (0.05, 0.005)}
    ),
    _WorkedBudget(THESIS, "maximum-entropy", "auto", "y", {"u": (0.06, 5e-4), "conformity": (0.9817, 5e-4)}),
)


def published(name: str) -> list[dict[str, str]]:
    lines = (shipped("procedures") / "reference" / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def plan_cases() -> Iterator[Case]:
    for row in published("plans"):
        found = plan(row["frequency_hz"], row["harmonics"], "classic")["plan"]
        title = f"Plan for {row['harmonics']} harmonics"
        for key in ("bursts", "samples"):
            yield Case(THESIS, f"{title}: {key}", expected=float(row[key]), found=found[key], tolerance=0)
        for key in ("interval", "aperture"):
            microseconds = round(found[key] / _MICRO, 6)
            yield Case(THESIS, f"{title}: {key}, µs", expected=float(row[f"{key}_us"]), found=microseconds, tolerance=0)


def _in_last_digits(ratio: float, percent: str) -> float:
    decimals = len(percent.partition(".")[2])
    return abs(100 * ratio - float(percent)) * 10.0**decimals


def _phase_error(phase: float, published_phase: str) -> float:
    return abs(math.remainder(phase - _COSINE_TO_SINE - float(published_phase), 360))


def coefficient_cases() -> Iterator[Case]:
    for table in ("stepped-sine-8", "parabolic-13", "half-wave-64", "trapezoid-80"):
        name, _, harmonics = table.rpartition("-")
        results = waveform(name, int(harmonics))["results"]
        rows = published(table)
        ratios = zip(results["ratio"]["value"], rows, strict=True)
        worst = max(_in_last_digits(ratio, row["computed"]) for ratio, row in ratios)
        what = f"{name}: worst of {harmonics} ratios, in units of the last digit"
        yield Case(THESIS, what, expected=0, found=worst, tolerance=1)
        phases = zip(results["phase"]["value"], rows, strict=True)
        worst = max(_phase_error(phase, row["computed_phase"]) for phase, row in phases if row["computed_phase"])
        yield Case(THESIS, f"{name}: worst phase, °", expected=0, found=worst, tolerance=1e-4)


def budget_cases() -> Iterator[Case]:
    for worked in _BUDGETS:
        result = budget(shipped_files("budget")[worked.name], worked.method, trials=_TRIALS)["results"][worked.result]
        for figure, (expected, tolerance) in worked.figures.items():
            what = f"{worked.name}, {worked.method}: {figure} of {worked.result}"
            yield Case(worked.source, what, expected=expected, found=result[figure], tolerance=tolerance)
    for share, expected in ((0, 1.96), (1, 1.64)):
        what = f"Limit factor at 95 %, rectangular share {share}"
        yield Case("Kuznetsky (1964)", what, expected=expected, found=limit_factor(share, 0.95), tolerance=0.01)
    for ratio, expected in ((1.5, 0.3602), (4, 0.0531)):
        what = f"Method 6 multiplier at a TUR of {ratio}"
        yield Case("Z540.3 handbook", what, expected=expected, found=method_6_multiplier(ratio), tolerance=5e-5)


def run_cases(scratch: Path) -> Iterator[Case]:
    """Whole runs, whose records go into `scratch`."""

    def done(procedure: str, bench: str | None, **parameters: object) -> Run:
        return run(
            shipped_files("procedure")[procedure],
            shipped_files("bench")[bench] if bench else None,
            parameters=parameters,
            seed=1,
            out=tempfile.mkdtemp(dir=scratch),
        )

    converter = done("sampling-converter", None).results
    found = converter["half_width"]["value"] / _MILLI
    yield Case("Jakubiec (2001)", "Converter, by interval arithmetic, mV", expected=1.76, found=found, tolerance=0.02)
    found = converter["simulated_half_width"]["value"] / _MILLI
    yield Case("Jakubiec (2001)", "Converter, by simulation, mV", expected=1.75, found=found, tolerance=0.01)

    classic = done("generator-verification", "simulated", waveform="half-wave", harmonics=42, design="classic")
    amplitude = classic.results["amplitude"]
    found = amplitude["u"][0] / amplitude["value"][0] / _MICRO
    yield Case(THESIS, "Simulated half-wave, classic: u(V₁), µV/V", expected=9.2, found=found, tolerance=1.4)

    ideal = done("generator-verification", "simulated-ideal")
    found = float(np.abs(ideal.results["deviation"]["value"]).max()) / _MICRO
    what = "Simulated ideal triac, interleaved: worst ratio, µV/V"
    yield Case("Computed coefficients", what, expected=0, found=found, tolerance=0.5)
    verification = Verification()
    verify_folder(ideal.folder, verification)
    what = "Differences when that run is derived again"
    yield Case("The record itself", what, expected=0, found=float(not verification.ok), tolerance=0)

    shift = done("phase-shift", "simulated").results["phase_shift"]
    found = math.radians(shift["value"][0] - 60) / _MICRO
    yield Case("The set value", "Simulated shift of 60°: error, µrad", expected=0, found=found, tolerance=1.5)
