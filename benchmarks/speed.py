"""The fit against dense least squares, whole runs from command to PDF, and the cost of more samples."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import best_time, finish, target

from harmocal.analysis.fitting.basis import Bursts
from harmocal.analysis.fitting.fit import stationary
from harmocal.analysis.planning.plan import classic


def command(*arguments):
    """Its JSON, its seconds and its peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-m", "harmocal", *map(str, arguments), "--json", "--out", folder]
        began = time.perf_counter()
        with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            output = process.stdout.read()
            usage = os.wait4(process.pid, 0)[2]
        seconds = time.perf_counter() - began
        assert Path(folder, "certificate.pdf").exists(), output
    return json.loads(output), seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def simulated(procedure, *settings):
    return command(
        "run", procedure, "--bench", "simulated", "--yes", "--seed", 1, *(f"--set={each}" for each in settings)
    )


def fits():
    plan = classic(59.99887, 100)
    bursts = Bursts(np.random.default_rng(0).normal(size=(plan.bursts, plan.samples)), plan.delays, plan.interval)
    angles = 2 * np.pi * plan.frequency * np.outer(bursts.times, np.arange(1, 101))
    matrix = np.column_stack([np.ones(len(angles)), np.cos(angles), np.sin(angles)])

    def dense():  # its matrix is built beforehand, and not timed
        return np.linalg.lstsq(matrix, bursts.readings.ravel())[0]

    def structured(given=bursts):
        return stationary([given], plan.frequency, 100).coefficients

    difference = np.abs(dense() - structured()).max() / np.abs(dense()).max()
    target(f"The fit differs from dense lstsq by {difference:.1e} (1e-10)", difference < 1e-10)
    fast, slow = best_time(structured, 100), best_time(dense)
    target(
        f"The fit at m = 100: {1e3 * fast:.1f} ms, lstsq {slow:.2f} s: {slow / fast:.0f} times (100)", slow > 100 * fast
    )
    longer = Bursts(np.tile(bursts.readings, (10, 1)), np.tile(bursts.starts, 10), bursts.interval)
    ratio = best_time(lambda: structured(longer), 20) / fast
    target(f"The fit of ten times the samples takes {ratio:.1f} times as long (12)", ratio <= 12)


def runs():
    for design in ("classic", "interleaved"):
        _, seconds, memory = simulated(
            "generator-verification", "waveform=trapezoid", "harmonics=269", f"design={design}"
        )
        target(
            f"269 harmonics, {design}: {seconds:.1f} s (8.95), {memory:.0f} MB (500)", seconds < 8.95 and memory < 500
        )
    once, tenfold = (simulated("generator-verification", f"measurements={count}")[1] for count in (1, 10))
    target(f"A run of ten times the samples takes {tenfold / once:.1f} times as long (12)", tenfold <= 12 * once)
    data, seconds, _ = simulated("harmonic-analyser")
    points = sum(step["kind"] == "compare_analyser" for step in data["steps"])
    target(f"harmonic-analyser with {points} points: {seconds:.1f} s (60)", seconds < 60 and points == 10)


def recordings():
    for suffix in (".npy", ".csv"):
        found = []
        for count in (1_000_000, 10_000_000):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "long" + suffix)
                # In a process of its own, since a child's peak memory starts from its parent's.
                subprocess.run([sys.executable, __file__, "write", str(path), str(count)], check=True)
                data, *cost = command("analyse", path, "--harmonics", 50, "--rate", 50_000)
            assert abs(data["results"]["ratio"]["value"][2] - 0.05) < 1e-5
            found.append(cost)
        (short, _), (long, memory) = found
        text = f"10⁷ samples as {suffix}: {long:.1f} s, {long / short:.1f} times 10⁶ (12), {memory:.0f} MB (1000)"
        target(text, memory < 1000 and long <= 12 * short)


def write_recording(path, count):
    times = np.arange(count) / 50_000
    angles = 2 * np.pi * 50.02 * times
    values = np.sin(angles) + 0.05 * np.sin(3 * angles) + np.random.default_rng(0).normal(0, 1e-3, count)
    if path.endswith(".npy"):
        np.save(path, values)
    else:
        np.savetxt(path, np.column_stack([times, values]), "%.6f", ",", header="t (s),u (V)", comments="")


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        write_recording(sys.argv[2], int(sys.argv[3]))
    else:
        for part in sys.argv[1:] or ("runs", "recordings", "fits"):
            {"runs": runs, "recordings": recordings, "fits": fits}[part]()
        finish()
