"""Runs that are killed or meet faults lose nothing, repeat nothing needlessly, and give no wrong number.

    python benchmarks/interruptions.py [KILLS [FAULTS]]

The bench has hidden errors but no noise, so a run that came through must give an undisturbed run's numbers.
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import chdir
from datetime import date
from pathlib import Path
from typing import get_args
from unittest import mock

import numpy as np
from common import finish, target

import harmocal
from harmocal.files.library import Library, shipped_files
from harmocal.files.simulation import FaultKind
from harmocal.laboratory.bench import read_bench
from harmocal.runs.simulated import server_for

POINTS = "Point,Frequency (Hz),Fundamental,Order,Ratio (%),Phase (°)\nA,50,230 V,3,10,30\nB,60,5 A,2,20,-40\n"
CASES = {
    "generator-verification": ({"waveform": "stepped-sine", "harmonics": 8}, ["meter", "generator"]),
    "harmonic-analyser": ({"table": "points.csv", "harmonics": 4, "readings": 2}, ["meter", "source", "analyser"]),
    "phase-shift": ({"harmonics": 3}, ["meter", "follower", "generator"]),
}
KINDS = get_args(FaultKind)
OF_BURSTS = ("overload", "missed_trigger", "slipped_trigger")
SAME = 0.1
"""In standard uncertainties: how far a result may lie from the undisturbed run's."""


def write_bench(more=""):
    text = shipped_files("bench")["simulated"].read_text(encoding="utf-8")
    text = text.replace("simulation: {}", f"simulation: {{noise: false, jitter: false, {more}}}")
    text = text.replace("    address: GPIB", "    timeout: 0.5 s\n    address: GPIB").replace("order: 50", "order: 4")
    Path("bench.yaml").write_text(text, encoding="utf-8")
    Path("points.csv").write_text(POINTS, encoding="utf-8")
    return "bench.yaml"


def run(name, out, more=""):
    return harmocal.run(name, write_bench(more), parameters=CASES[name][0], seed=1, out=out)


def lines_of(folder):
    """The whole lines of the journal."""
    path = Path(folder, "journal.jsonl")
    return path.read_bytes().split(b"\n")[:-1] if path.exists() else []


def distance(found, clean):
    """The largest difference of any result, in standard uncertainties."""
    worst = 0.0 if found.results.keys() == clean.results.keys() else np.inf
    for name, result in clean.results.items():
        value, u = (np.array(result[key], dtype=float, ndmin=1) for key in ("value", "u"))
        apart = np.abs(np.array(found.results[name]["value"], dtype=float) - value)
        apart = np.minimum(apart, np.abs(360 - apart)) if result["unit"] == "°" else apart
        worst = max(worst, np.max(apart[u > 0] / u[u > 0], initial=0))
    return float(worst)


def taken_twice(folder):
    """Steps that were finished more than once, and a plan's bursts that were taken twice."""
    seen, twice = set(), []
    for event in map(json.loads, lines_of(folder)):
        if event["event"] == "rejected":
            seen = {key for key in seen if key[0] != event["step"]}
        elif event["event"] in ("acquired", "done") or "index" in event.get("data", ()):
            key = event["step"], event["event"], json.dumps(event.get("data"))
            twice += [key] * (key in seen)
            seen.add(key)
    return twice


def kill_study(kills, seed=1):
    """The simulator outlives each process, as real instruments do. Returns what went wrong."""
    chance, wrong, done, number = random.Random(seed), [], 0, 0
    clean = {name: run(name, f"clean-{name}") for name in list(CASES)[: 1 + kills // 4]}
    while done < kills:
        name, folder = list(clean)[number % len(clean)], f"run-{(number := number + 1)}"
        with server_for(read_bench(write_bench(), Library(), date.today()), date.today(), 1) as server:
            write_bench(f"server: '127.0.0.1:{server.port}'")
            settings = [f"--set={key}={value}" for key, value in CASES[name][0].items()]
            start, kept = ["run", name, "--bench", "bench.yaml", "--out", folder, *settings], []
            for moment in sorted(chance.uniform(0, 1.1) for _ in range(min(4, kills - done))):
                command = ["resume", folder] if Path(folder, "run.json").exists() else start
                process = subprocess.Popen(
                    [sys.executable, "-m", "harmocal", *command, "--yes"],
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
                wanted = max(min(moment, 1) * len(lines_of(clean[name].folder)), len(kept) + 1)
                while process.poll() is None and len(lines_of(folder)) < wanted:
                    time.sleep(0.002)
                time.sleep(chance.uniform(0, 1 if moment > 1 else 0.01))  # past 1, during the paperwork
                done += process.poll() is None
                process.kill()
                process.wait()
                wrong += [f"{folder} lost an event"] * (lines_of(folder)[: len(kept)] != kept)
                kept = lines_of(folder)
            finished = harmocal.resume(folder)
            checks = {
                "lost an event": lines_of(folder)[: len(kept)] == kept,
                "took something twice": not taken_twice(folder),
                "left a source on": all(server.world.live_output(channel) is None for channel in (0, 1, 2)),
                "has other numbers": distance(finished, clean[name]) <= SAME,
                "does not verify": harmocal.verify(folder).ok,
            }
        wrong += [f"{folder} ({name}) {text}" for text, held in checks.items() if not held]
    return wrong


def faulted(name, fault, clean, folder):
    """How the fault ended, and how far the results lie from the undisturbed ones."""
    try:
        found = run(name, folder, f"faults: [{json.dumps(fault)}]")
        retried = any(json.loads(line)["event"] == "retry" for line in lines_of(folder))
        ending = "a recorded retry" if retried else "a warning" if found.data["warnings"] else "no effect"
    except harmocal.RunError as stop:
        assert stop.cause and stop.remedy and stop.record
        try:
            found, ending = harmocal.resume(folder), "a stop, then resumed"
        except harmocal.RunError:
            return "a stop for good", 0.0
    return ending, distance(found, clean)


def fault_study(faults, seed=1):
    """Returns a count of the endings, and the faults that changed a number."""
    chance, endings, wrong = random.Random(seed), Counter(), []
    with mock.patch("harmocal.runs.running.write_drafts"):
        clean = {name: run(name, f"calm-{name}") for name in CASES}
        for number in range(faults):
            name, kind = chance.choice(list(CASES)), KINDS[number % len(KINDS)]
            instrument = "meter" if kind in OF_BURSTS else chance.choice(CASES[name][1])
            traffic = (clean[name].folder / "transcript.log").read_text(encoding="utf-8")
            chances = traffic.count(" meter > MEM FIFO;DELAY" if kind in OF_BURSTS else f" {instrument} < ")
            fault = {"kind": kind, "instrument": instrument, "after": chance.randrange(chances)}
            fault["times"] = chance.choice([1, 1, 1, 2, 9])
            ending, apart = faulted(name, fault, clean[name], f"fault-{number}")
            endings[ending] += 1
            wrong += [f"{name}, {fault}: {ending}, {apart:.2g} u apart"] * (apart > SAME)
    return endings, wrong


if __name__ == "__main__":
    kills, faults = [*map(int, sys.argv[1:3]), *(100, 200)[len(sys.argv) - 1 :]]
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        wrong = kill_study(kills)
        target(f"{kills} kills: {'; '.join(wrong) or 'nothing lost or repeated, and the same numbers'}", not wrong)
        endings, wrong = fault_study(faults)
        target(f"{faults} faults ended in {dict(endings)}: {'; '.join(wrong) or 'no number changed'}", not wrong)
    finish()
