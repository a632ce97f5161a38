"""Running the published reference cases on the installed software (ISO/IEC 17025, 7.11.2)."""

from __future__ import annotations

import csv
import math
import tempfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from harmocal.analysis.error_models.phase_meter import limit_factor
from harmocal.api.calculations import budget, plan, waveform
from harmocal.certificate.rendering.documents import validation_pdf
from harmocal.files.library import shipped, shipped_files
from harmocal.formats import OUTPUT_FORMAT
from harmocal.instruments.operator import Operator
from harmocal.records import storage
from harmocal.records.journal import now
from harmocal.records.people import user_name
from harmocal.records.run import RunRecord, software
from harmocal.results.decision import method_6_multiplier
from harmocal.runs.replaying import replay
from harmocal.runs.running import run
from harmocal.verification.comparison import first_difference

THESIS = "Kyriazis (2005)"
# The budget, its method, the result and its figure; the published value, and half of its last digit.
_BUDGETS = (
    (
        "JCGM 100, H.1",
        "gum-h1",
        "linear",
        "l",
        {"value": (50_000_838, 0.5), "u": (32, 0.5), "dof": (16.7, 0.1), "k": (2.92, 0.005)},
    ),
    ("JCGM 100, H.2", "gum-h2", "linear", "R", {"value": (127.732, 5e-4), "u": (0.071, 5e-4)}),
    ("JCGM 100, H.2", "gum-h2", "linear", "X", {"value": (219.847, 5e-4), "u": (0.295, 1e-3)}),
    ("JCGM 100, H.2", "gum-h2", "linear", "Z", {"value": (254.260, 5e-4), "u": (0.236, 5e-4)}),
    ("JCGM 101, 9.2.2", "jcgm101-normal", "monte-carlo", "y", {"u": (2.00, 0.01), "U": (3.92, 0.02)}),
    ("JCGM 101, 9.2.3", "jcgm101-rectangular", "convolution", "y", {"u": (2.00, 0.005), "U": (3.88, 0.005)}),
    ("JCGM 101, 9.3", "jcgm101-mass", "linear", "delta_m", {"u": (0.0539, 5e-5)}),
    ("JCGM 101, 9.3", "jcgm101-mass", "monte-carlo", "delta_m", {"value": (1.2340, 5e-4), "U": (0.1496, 1e-3)}),
    ("EA-4/02, S9", "ea-s9", "auto", "error", {"value": (0.10, 0.005), "u": (0.030, 5e-4), "U": (0.05, 0.005)}),
    (THESIS, "maximum-entropy", "auto", "y", {"u": (0.06, 5e-4), "conformity": (0.9817, 5e-4)}),
)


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


def published(name: str) -> list[dict[str, str]]:
    lines = (shipped("procedures") / "reference" / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def _plans() -> Iterator[Case]:
    for row in published("plans"):
        found = plan(row["frequency_hz"], row["harmonics"], "classic")["plan"]
        for key, scale in (("bursts", 1), ("samples", 1), ("interval_us", 1e6), ("aperture_us", 1e6)):
            what = f"Plan for {row['harmonics']} harmonics: {key.replace('_us', ', µs')}"
            yield Case(THESIS, what, float(row[key]), round(found[key.removesuffix("_us")] * scale, 6), 0)


def _coefficients() -> Iterator[Case]:
    for table in ("stepped-sine-8", "parabolic-13", "half-wave-64", "trapezoid-80"):
        name, _, harmonics = table.rpartition("-")
        results, rows = waveform(name, int(harmonics))["results"], published(table)
        ratios = zip(rows, results["ratio"]["value"], strict=True)
        digits = [
            abs(100 * x - float(row["computed"])) * 10 ** len(row["computed"].partition(".")[2]) for row, x in ratios
        ]
        yield Case(THESIS, f"{name}: worst of {harmonics} ratios, in units of the last digit", 0, max(digits), 1)
        phases = [
            (x - 90 - float(row["computed_phase"]) + 180) % 360 - 180
            for row, x in zip(rows, results["phase"]["value"], strict=True)
            if row["computed_phase"]
        ]
        yield Case(THESIS, f"{name}: worst phase, °", 0, max(map(abs, phases)), 1e-4)


def _budgets() -> Iterator[Case]:
    for source, name, method, key, figures in _BUDGETS:
        result = budget(shipped_files("budget")[name], method, trials=1_000_000)["results"][key]
        for figure, (expected, tolerance) in figures.items():
            yield Case(source, f"{name}, {method}: {figure} of {key}", expected, result[figure], tolerance)
    for share, expected in ((0, 1.96), (1, 1.64)):
        yield Case(
            "Kuznetsky (1964)",
            f"Limit factor at 95 %, rectangular share {share}",
            expected,
            limit_factor(share, 0.95),
            0.01,
        )
    for ratio, expected in ((1.5, 0.3602), (4, 0.0531)):
        yield Case(
            "Z540.3 handbook", f"Method 6 multiplier at a TUR of {ratio}", expected, method_6_multiplier(ratio), 5e-5
        )


def _runs(folder: Path) -> Iterator[Case]:
    def done(name: str, bench: str | None, **settings: Any) -> Any:
        path = None if bench is None else shipped_files("bench")[bench]
        return run(
            shipped_files("procedure")[name], path, parameters=settings, seed=1, out=tempfile.mkdtemp(dir=folder)
        )

    converter = done("sampling-converter", None).results
    yield Case(
        "Jakubiec (2001)", "Converter, by interval arithmetic, mV", 1.76, 1e3 * converter["half_width"]["value"], 0.02
    )
    yield Case(
        "Jakubiec (2001)", "Converter, by simulation, mV", 1.75, 1e3 * converter["simulated_half_width"]["value"], 0.01
    )
    amplitude = done(
        "generator-verification", "simulated", waveform="half-wave", harmonics=42, design="classic"
    ).results["amplitude"]
    yield Case(
        THESIS, "Simulated half-wave, classic: u(V₁), µV/V", 9.2, 1e6 * amplitude["u"][0] / amplitude["value"][0], 1.4
    )
    ideal = done("generator-verification", "simulated-ideal")
    worst = float(np.abs(ideal.results["deviation"]["value"]).max())
    yield Case("Computed coefficients", "Simulated ideal triac, interleaved: worst ratio, µV/V", 0, 1e6 * worst, 0.5)
    differs = first_difference(ideal.data, replay(RunRecord(ideal.folder)).to_json(), same_version=True)
    yield Case("The record itself", "Differences when that run is derived again", 0, float(differs is not None), 0)
    shift = done("phase-shift", "simulated").results["phase_shift"]
    yield Case(
        "The set value", "Simulated shift of 60°: error, µrad", 0, 1e6 * math.radians(shift["value"][0] - 60), 1.5
    )


def _installed_hash() -> str:
    """Of the package's code and shipped files, with line ends made alike."""
    package = Path(__file__).resolve().parents[1]
    roots = (package, shipped("procedures"), shipped("templates"))
    files = {path for root in roots for path in root.rglob("*") if path.suffix in (".py", ".yaml", ".csv", ".j2")}
    return storage.digest(
        " ".join(sorted(storage.digest(path.read_bytes().replace(b"\r\n", b"\n")) for path in files)).encode()
    )


def validate(out: str | PathLike[str] | None = None, *, operator: Operator | None = None) -> dict[str, Any]:
    """Writes validation.pdf and validation.json into a new or empty folder."""
    folder = Path(out or f"validation-{now()[:19].replace(':', '')}")
    RunRecord.prepare(folder)
    cases: list[Case] = []
    with tempfile.TemporaryDirectory() as scratch:
        for title, part in (
            ("Plans", _plans()),
            ("Coefficients", _coefficients()),
            ("Budgets", _budgets()),
            ("Runs", _runs(Path(scratch))),
        ):
            (operator or Operator()).progress(title, 0, 0)
            cases += part
    data = {
        "format": OUTPUT_FORMAT,
        "time": now(),
        "user": user_name(),
        "software": software(),
        "sha256": _installed_hash(),
        "passed": all(case.passed for case in cases),
        "cases": [asdict(case) | {"passed": case.passed} for case in cases],
    }
    storage.write_whole(folder / "validation.json", storage.to_json(data, 1))
    storage.write_whole(folder / "validation.pdf", validation_pdf(data))
    return data | {"report": str(folder / "validation.pdf")}
