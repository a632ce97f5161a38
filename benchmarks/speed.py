"""Whole commands, which are what a user waits for; the cost of more samples; and the fit against dense algebra.

    python benchmarks/speed.py [harmonics] [verify] [runs] [recordings] [fits]

harmonics   The run with 269 harmonics, over the time that its samples span
verify      Verifying the demo's folder, over making it
runs        Ten times the samples, and the analyser's ten test points
recordings  Ten million samples from a file
fits        The fit against an SVD, and against the normal equations
"""

import json
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from common import best_time, note, run_parts, target

from harmocal.analysis.fitting.basis import Bursts
from harmocal.analysis.fitting.fit import stationary
from harmocal.analysis.planning.classic import classic
from harmocal.instruments.profiles import default_profile

REPEATS = 3
"""A whole command's time is the median of so many."""
MOST_FOR_TENFOLD = 12
"""Ten times the samples may take this many times as long."""
RECORDING_RATE = 50_000
THIRD_HARMONIC = 0.05


@dataclass(frozen=True)
class Finished:
    """A command that has run."""

    output: dict
    seconds: float
    megabytes: float
    """Its peak memory. That of a child starts from its parent's, so this process must still be small."""


def command(*arguments):
    line = [sys.executable, "-m", "harmocal", *map(str, arguments), "--json"]
    began = time.perf_counter()
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    assert os.waitstatus_to_exitcode(status) == 0, (line, output[-2000:])
    units_a_megabyte = 1e6 if sys.platform == "darwin" else 1e3
    return Finished(json.loads(output), seconds, usage.ru_maxrss / units_a_megabyte)


def to_certificate(*arguments):
    """A command that makes a run, in a folder that is not kept."""
    with tempfile.TemporaryDirectory() as folder:
        finished = command(*arguments, "--out", folder)
        assert Path(folder, "certificate.pdf").exists(), finished.output
    return finished


def simulated(procedure, **settings):
    flags = [f"--set={key}={value}" for key, value in settings.items()]
    return to_certificate("run", procedure, "--bench", "simulated", "--yes", "--seed", 1, *flags)


def median_seconds(commands):
    return statistics.median(each.seconds for each in commands)


def spread(commands):
    times = [each.seconds for each in commands]
    return f"{median_seconds(commands):.2f} s, from {min(times):.2f} to {max(times):.2f}"


def span_of_samples(finished):
    plan = finished.output["plan"]
    return plan["bursts"] * plan["samples"] * plan["interval"]


def harmonics():
    """Both designs are held to the shorter of their spans, so that slower sampling does not ease the target."""
    commands = {}
    for design in ("classic", "interleaved"):
        settings = {"waveform": "trapezoid", "harmonics": 269, "design": design}
        commands[design] = [simulated("generator-verification", **settings) for _ in range(REPEATS)]
    shorter_span = min(span_of_samples(repeats[0]) for repeats in commands.values())
    for design, repeats in commands.items():
        seconds = median_seconds(repeats)
        memory = max(each.megabytes for each in repeats)
        text = f"269 harmonics, {design}: {spread(repeats)} (8.95); {memory:.0f} MB (500)"
        target(text, seconds < 8.95 and memory < 500)
        ratio = seconds / shorter_span
        target(f"That is {ratio:.2f} of the shorter design's span, {shorter_span:.1f} s (0.3)", ratio <= 0.3)
        own_span = span_of_samples(repeats[0])
        if own_span > shorter_span:
            note(f"It is {seconds / own_span:.2f} of the {own_span:.1f} s that its own samples span")


def verify():
    demos = []
    verifications = []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            demos.append(command("demo", "--out", folder))
            verifications.append(command("verify", folder))
    ratio = median_seconds(verifications) / median_seconds(demos)
    note(f"The demo: {spread(demos)}. Verifying its folder: {spread(verifications)}")
    target(f"Verifying the demo takes {ratio:.2f} of the demo's time (0.5)", ratio <= 0.5)


def tenfold_target(what, ratio):
    target(f"{what} takes {ratio:.1f} times as long ({MOST_FOR_TENFOLD})", ratio <= MOST_FOR_TENFOLD)


def runs():
    once = simulated("generator-verification", measurements=1)
    tenfold = simulated("generator-verification", measurements=10)
    tenfold_target("A run of ten times the samples", tenfold.seconds / once.seconds)
    analyser = simulated("harmonic-analyser")
    points = sum(step["kind"] == "compare_analyser" for step in analyser.output["steps"])
    met = analyser.seconds < 60 and points == 10
    target(f"harmonic-analyser with {points} points: {analyser.seconds:.1f} s (60)", met)


def write_recording(path, count):
    times = np.arange(count) / RECORDING_RATE
    angles = 2 * np.pi * 50.02 * times
    noise = np.random.default_rng(0).normal(0, 1e-3, count)
    values = np.sin(angles) + THIRD_HARMONIC * np.sin(3 * angles) + noise
    if path.suffix == ".npy":
        np.save(path, values)
    else:
        np.savetxt(path, np.column_stack([times, values]), fmt="%.6f", delimiter=",", header="t (s),u (V)", comments="")


def analysed(suffix, count):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long" + suffix)
        # In a process of its own, so that this one stays small.
        writer = multiprocessing.get_context("spawn").Process(target=write_recording, args=(path, count))
        writer.start()
        writer.join()
        finished = to_certificate("analyse", path, "--harmonics", 50, "--rate", RECORDING_RATE)
    assert abs(finished.output["results"]["ratio"]["value"][2] - THIRD_HARMONIC) < 1e-5
    return finished


def recordings():
    for suffix in (".npy", ".csv"):
        short = analysed(suffix, 1_000_000)
        long = analysed(suffix, 10_000_000)
        target(f"10⁷ samples as {suffix}: {long.seconds:.1f} s, {long.megabytes:.0f} MB (1000)", long.megabytes < 1000)
        tenfold_target(f"A {suffix} file of ten times the samples", long.seconds / short.seconds)


def fits():
    orders = 100
    plan = classic(default_profile(), 59.99887, orders)
    bursts = Bursts(np.random.default_rng(0).normal(size=(plan.bursts, plan.samples)), plan.delays, plan.interval)
    # The dense methods get their matrix ready made: building it is not timed.
    angles = 2 * np.pi * plan.frequency * np.outer(bursts.times, np.arange(1, orders + 1))
    matrix = np.column_stack([np.ones(len(angles)), np.cos(angles), np.sin(angles)])
    readings = bursts.readings.ravel()

    def by_svd():
        return np.linalg.lstsq(matrix, readings)[0]

    def by_normal_equations():
        return np.linalg.solve(matrix.T @ matrix, matrix.T @ readings)

    def structured(given=bursts):
        return stationary([given], plan.frequency, orders).coefficients

    ours = structured()
    for name, dense in (("dense lstsq", by_svd()), ("dense normal equations", by_normal_equations())):
        difference = np.abs(dense - ours).max() / np.abs(dense).max()
        target(f"The fit differs from {name} by {difference:.1e} (1e-10)", difference < 1e-10)

    fit = best_time(structured, repeats=100)
    svd = best_time(by_svd)
    normal = best_time(by_normal_equations, repeats=20)
    ratio = svd / fit
    target(f"The fit at m = {orders}: {1e3 * fit:.1f} ms, lstsq {svd:.2f} s: {ratio:.0f} times (100)", ratio > 100)
    note(f"Dense normal equations, which is what the fit solves: {1e3 * normal:.0f} ms: {normal / fit:.1f} times")

    longer = Bursts(np.tile(bursts.readings, (10, 1)), np.tile(bursts.starts, 10), bursts.interval)
    tenfold_target("The fit of ten times the samples", best_time(lambda: structured(longer), repeats=20) / fit)


if __name__ == "__main__":
    # The fits come last, since their matrix would count in the peak memory of every later command.
    run_parts(__doc__, {"harmonics": harmonics, "verify": verify, "runs": runs, "recordings": recordings, "fits": fits})
