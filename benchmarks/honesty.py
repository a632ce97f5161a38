"""Are the stated intervals honest? Runs generator-verification on many simulated benches, and counts.

The benches' hidden errors are drawn from the budget's own distributions, tails included.

    python benchmarks/honesty.py [BENCHES] [PROCESSES]
"""

import os
import tempfile
from collections import defaultdict
from multiprocessing import Pool
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from common import counts_from_command_line, finish, staircase_truth, target, without_drafts

import harmocal
from harmocal.analysis.waveform import SHIPPED, TABLE_POINTS
from harmocal.files.library import shipped_files

CASES = {"sine": 6, "stepped-sine": 8, "parabolic": 13, "half-wave": 42, "trapezoid": 80, "triac": 100}
"""The number of harmonics for each waveform."""
MIDDLES = (np.arange(TABLE_POINTS) + 0.5) / TABLE_POINTS
WITH_JUMPS = {
    "square": np.where(MIDDLES < 0.5, 1, -1),
    "pulse": np.where(MIDDLES < 0.1, 1, -1),
    "sawtooth": 2 * MIDDLES - 1,
}
"""Their tables."""
HARMONICS_WITH_JUMPS = (1, 2, 3, 5, 7, 10, 15, 20, 31, 49)
"""The benches take these in turn, since each number puts the aperture's nulls on other orders."""
FREQUENCY = 60
"""The procedure's default, in hertz."""
SPAN = 6
"""The procedure's default amplitude, in volts from peak to peak."""
LEAST_COVERAGE = 0.93
"""Of intervals that claim 95.45 %. A single result's share over 400 benches has a standard error of 1 %."""
SEEDS_A_CASE = 10_000


def holds_truth(result, truth):
    """For each value that has a U, whether its interval holds the truth.

    The fundamental's own ratio and phase have none, and nor has a phase that is missing.
    """
    value = np.array(result["value"], float)
    low, high = np.array(result["interval"], float).T
    if result["unit"] == "°":
        truth = value + (truth - value + 180) % 360 - 180
    held = np.atleast_1d((low <= truth) & (truth <= high))
    has_u = np.atleast_1d(np.array(result["U"], float) > 0)
    return held[has_u].tolist()


def inside(waveform, seed):
    """For each kind of result, whether each of its intervals holds the truth; and the run's warnings.

    The generator is perfect, so "passed" is among the kinds.
    """
    if waveform in WITH_JUMPS:
        table = WITH_JUMPS[waveform]
        harmonics = HARMONICS_WITH_JUMPS[seed % len(HARMONICS_WITH_JUMPS)]
    else:
        table = SHIPPED[waveform].table
        harmonics = CASES[waveform]
    with tempfile.TemporaryDirectory() as folder, without_drafts():
        bench = Path(folder, "bench.yaml")
        text = shipped_files("bench")["simulated"].read_text(encoding="utf-8")
        bench.write_text(text.replace("simulation: {}", "simulation: {tails: true}"), encoding="utf-8")
        settings = {"waveform": waveform, "harmonics": harmonics}
        run = harmocal.run("generator-verification", bench, parameters=settings, seed=seed, out=Path(folder, "run"))
    amplitudes, phases = staircase_truth(table, SPAN, harmonics)
    ratios = amplitudes / amplitudes[0]
    truths = {
        "amplitude": amplitudes,
        "ratio": ratios,
        "phase": phases,
        "rms": np.linalg.norm(amplitudes),
        "total_rms": table.std() * SPAN / 2,
        "dc": table.mean() * SPAN / 2,
        "frequency": FREQUENCY,
    }
    if harmonics > 1:
        truths["thd"] = np.linalg.norm(ratios[1:])
    found = {name: holds_truth(run.results[name], truth) for name, truth in truths.items()}
    found["fundamental"] = found["amplitude"][:1]
    found["passed"] = [run.data["verdict"] == "pass"] if harmonics > 1 else []
    return found, run.data["warnings"]


def study(waveform, seeds, processes=1):
    """The share of intervals that hold the truth, by kind of result; and the warnings of all runs."""
    jobs = [(waveform, seed) for seed in seeds]
    if processes == 1:
        runs = [inside(*job) for job in jobs]
    else:
        with Pool(processes) as pool:
            runs = pool.starmap(inside, jobs)
    pooled = defaultdict(list)
    warnings = []
    for found, its_warnings in runs:
        warnings += its_warnings
        for name, hits in found.items():
            pooled[name] += hits
    return {name: float(np.mean(hits)) for name, hits in pooled.items() if hits}, warnings


if __name__ == "__main__":
    counts = counts_from_command_line(__doc__, benches=400, processes=2)
    for number, name in enumerate([*CASES, *WITH_JUMPS]):
        first_seed = SEEDS_A_CASE * number
        shares, warnings = study(name, range(first_seed, first_seed + counts.benches), counts.processes)
        text = ", ".join(f"{kind} {100 * share:.1f} %" for kind, share in shares.items())
        met = min(shares.values()) >= LEAST_COVERAGE
        target(f"{name}, {counts.benches} benches: {text}; {len(warnings)} warnings", met)
    finish()
