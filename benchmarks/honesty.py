"""Are the stated intervals honest? Runs generator-verification on many simulated benches, and counts.

The benches' hidden errors are drawn from the budget's own distributions, tails included.

    python benchmarks/honesty.py [BENCHES] [PROCESSES]
"""

import os
import sys
import tempfile
from multiprocessing import Pool
from pathlib import Path
from unittest import mock

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from common import finish, staircase_truth, target

import harmocal
from harmocal.analysis.waveform import SHIPPED
from harmocal.files.library import shipped_files

CASES = {"sine": 6, "stepped-sine": 8, "parabolic": 13, "half-wave": 42, "trapezoid": 80, "triac": 100}


def inside(waveform, seed):
    """For each kind of result, whether each of its intervals holds the truth."""
    harmonics = CASES[waveform]
    with tempfile.TemporaryDirectory() as folder, mock.patch("harmocal.runs.running.write_drafts"):
        bench = Path(folder, "bench.yaml")
        text = shipped_files("bench")["simulated"].read_text(encoding="utf-8")
        bench.write_text(text.replace("simulation: {}", "simulation: {tails: true}"), encoding="utf-8")
        settings = {"waveform": waveform, "harmonics": harmonics}
        run = harmocal.run("generator-verification", bench, parameters=settings, seed=seed, out=Path(folder, "run"))
    amplitudes, phases = staircase_truth(SHIPPED[waveform].table, 6, harmonics)
    ratios = amplitudes / amplitudes[0]
    truths = {"amplitude": amplitudes, "ratio": ratios, "phase": phases}
    truths |= {"rms": np.linalg.norm(amplitudes), "thd": np.linalg.norm(ratios[1:])}
    found = {}
    for name, truth in truths.items():
        result = run.results[name]
        value, (low, high) = np.array(result["value"], float), np.array(result["interval"], float).T
        truth = value + (truth - value + 180) % 360 - 180 if name == "phase" else truth
        stated = np.array(result["U"], float) > 0  # not the fundamental's own ratio and phase, nor a missing phase
        found[name] = np.atleast_1d((low <= truth) & (truth <= high))[np.atleast_1d(stated)].tolist()
    return found | {"fundamental": found["amplitude"][:1], "warnings": run.data["warnings"]}


def study(waveform, seeds, processes=1):
    """The share of intervals that hold the truth, by kind of result; and the warnings of all runs."""
    jobs = [(waveform, seed) for seed in seeds]
    if processes == 1:
        runs = [inside(*job) for job in jobs]
    else:
        with Pool(processes) as pool:
            runs = pool.starmap(inside, jobs)
    pooled = {name: [each for run in runs for each in run[name]] for name in runs[0]}
    warnings = pooled.pop("warnings")
    return {name: float(np.mean(hits)) for name, hits in pooled.items() if hits}, warnings


if __name__ == "__main__":
    benches, processes = (int(each) for each in [*sys.argv[1:], *["400", "2"][len(sys.argv) - 1 :]])
    for number, name in enumerate(CASES):
        shares, warnings = study(name, range(10_000 * number, 10_000 * number + benches), processes)
        text = ", ".join(f"{kind} {100 * share:.1f} %" for kind, share in shares.items())
        target(f"{name}, {benches} benches: {text}; {len(warnings)} warnings", min(shares.values()) >= 0.93)
    finish()
