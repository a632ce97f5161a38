"""Runs that are killed or meet faults lose nothing, repeat nothing needlessly, and give no wrong number.

    python benchmarks/interruptions.py [KILLS [FAULTS]]

The bench has hidden errors but no noise, so a run that came through must give an undisturbed run's numbers.
"""

import itertools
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
from typing import NamedTuple, get_args

import numpy as np
from common import counts_from_command_line, failed, finish, target, without_drafts

import harmocal
from harmocal.files.library import Library, shipped_files
from harmocal.files.simulation import FaultKind
from harmocal.laboratory.bench import read_bench
from harmocal.runs.simulated import server_for

POINTS = "Point,Frequency (Hz),Fundamental,Order,Ratio (%),Phase (°)\nA,50,230 V,3,10,30\nB,60,5 A,2,20,-40\n"


class Case(NamedTuple):
    parameters: dict
    instruments: list[str]


CASES = {
    "generator-verification": Case({"waveform": "stepped-sine", "harmonics": 8}, ["meter", "generator"]),
    "harmonic-analyser": Case({"table": "points.csv", "harmonics": 4, "readings": 2}, ["meter", "source", "analyser"]),
    "phase-shift": Case({"harmonics": 3}, ["meter", "follower", "generator"]),
}
KINDS = get_args(FaultKind)
OF_BURSTS = ("overload", "missed_trigger", "slipped_trigger")
SAME = 0.1
"""In standard uncertainties: how far a result may lie from the undisturbed run's."""
KILLS_A_RUN = 4
LATEST_MOMENT = 1.1
"""A kill comes when this fraction of the journal is written, at most. Past 1 it falls in the paperwork."""
REPEATS = [1, 1, 1, 2, 9]
"""How often a fault strikes: mostly once, and now and then more often than a run retries."""


def write_bench(more=""):
    """A simulated bench with no noise and short timeouts. `more` adds to its simulation's settings."""
    text = shipped_files("bench")["simulated"].read_text(encoding="utf-8")
    text = text.replace("simulation: {}", f"simulation: {{noise: false, jitter: false, {more}}}")
    text = text.replace("    address: GPIB", "    timeout: 0.5 s\n    address: GPIB")
    text = text.replace("order: 50", "order: 4")
    Path("bench.yaml").write_text(text, encoding="utf-8")
    Path("points.csv").write_text(POINTS, encoding="utf-8")
    return "bench.yaml"


def run(name, out, more=""):
    return harmocal.run(name, write_bench(more), parameters=CASES[name].parameters, seed=1, out=out)


def lines_of(folder):
    """The whole lines of the journal."""
    path = Path(folder, "journal.jsonl")
    return path.read_bytes().split(b"\n")[:-1] if path.exists() else []


def distance(found, clean):
    """The largest difference of any result, in standard uncertainties."""
    if found.results.keys() != clean.results.keys():
        return np.inf
    worst = 0.0
    for name, result in clean.results.items():
        value = np.array(result["value"], dtype=float, ndmin=1)
        u = np.array(result["u"], dtype=float, ndmin=1)
        apart = np.abs(np.array(found.results[name]["value"], dtype=float) - value)
        if result["unit"] == "°":
            apart = np.minimum(apart, np.abs(360 - apart))
        worst = max(worst, np.max(apart[u > 0] / u[u > 0], initial=0))
    return float(worst)


def taken_twice(folder):
    """Steps that were finished more than once, and a plan's bursts that were taken twice."""
    seen = set()
    twice = []
    for event in map(json.loads, lines_of(folder)):
        if event["event"] == "rejected":
            seen = {key for key in seen if key[0] != event["step"]}
        elif event["event"] in ("acquired", "done") or "index" in event.get("data", ()):
            key = (event["step"], event["event"], json.dumps(event.get("data")))
            if key in seen:
                twice.append(key)
            seen.add(key)
    return twice


def start_or_resume(name, folder):
    """A process that works on the run in this folder."""
    if Path(folder, "run.json").exists():
        command = ["resume", folder]
    else:
        settings = [f"--set={key}={value}" for key, value in CASES[name].parameters.items()]
        command = ["run", name, "--bench", "bench.yaml", "--out", folder, *settings]
    line = [sys.executable, "-m", "harmocal", *command, "--yes"]
    return subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def kill_at(process, folder, *, lines, delay):
    """Kill it `delay` seconds after its journal has so many lines. Returns whether it was still at work."""
    while process.poll() is None and len(lines_of(folder)) < lines:
        time.sleep(0.002)
    time.sleep(delay)
    at_work = process.poll() is None
    process.kill()
    process.wait()
    return at_work


def killed_run(name, folder, *, clean, kills, chance):
    """One run, killed several times and then finished. Returns how many kills hit, and what went wrong."""
    hits = 0
    kept = []
    lost_an_event = False
    with server_for(read_bench(write_bench(), Library(), date.today()), date.today(), 1) as server:
        write_bench(f"server: '127.0.0.1:{server.port}'")
        for moment in sorted(chance.uniform(0, LATEST_MOMENT) for _ in range(kills)):
            lines = max(min(moment, 1) * len(lines_of(clean.folder)), len(kept) + 1)
            delay = chance.uniform(0, 1 if moment > 1 else 0.01)
            hits += kill_at(start_or_resume(name, folder), folder, lines=lines, delay=delay)
            lost_an_event |= lines_of(folder)[: len(kept)] != kept
            kept = lines_of(folder)
        finished = harmocal.resume(folder)
        checks = {
            "lost an event": not lost_an_event and lines_of(folder)[: len(kept)] == kept,
            "took something twice": not taken_twice(folder),
            "left a source on": all(server.world.live_output(channel) is None for channel in (0, 1, 2)),
            "has other numbers": distance(finished, clean) <= SAME,
            "does not verify": harmocal.verify(folder).ok,
        }
    return hits, failed(checks)


def kill_study(kills, seed=1):
    """The simulator outlives each process, as real instruments do. Returns what went wrong."""
    chance = random.Random(seed)
    names = list(CASES)[: 1 + kills // KILLS_A_RUN]
    clean = {name: run(name, f"clean-{name}") for name in names}
    wrong = []
    kills_left = kills
    for number, name in enumerate(itertools.cycle(names), 1):
        if not kills_left:
            break
        folder = f"run-{number}"
        hits, failures = killed_run(name, folder, clean=clean[name], kills=min(KILLS_A_RUN, kills_left), chance=chance)
        kills_left -= hits
        wrong += [f"{folder} ({name}) {text}" for text in failures]
    return wrong


def ending_of(found):
    """Of a run that came through a fault without stopping."""
    if any(json.loads(line)["event"] == "retry" for line in lines_of(found.folder)):
        return "a recorded retry"
    return "a warning" if found.data["warnings"] else "no effect"


def faulted(name, fault, clean, folder):
    """How the fault ended, and how far the results lie from the undisturbed ones."""
    try:
        found = run(name, folder, f"faults: [{json.dumps(fault)}]")
        return ending_of(found), distance(found, clean)
    except harmocal.RunError as stop:
        assert stop.cause and stop.remedy and stop.record
    try:
        found = harmocal.resume(folder)
    except harmocal.RunError:
        return "a stop for good", 0.0
    return "a stop, then resumed", distance(found, clean)


def random_fault(kind, name, clean, chance):
    """A fault of this kind, at any of the places where the undisturbed run could have met it."""
    traffic = (clean.folder / "transcript.log").read_text(encoding="utf-8")
    if kind in OF_BURSTS:
        instrument = "meter"
        places = traffic.count(" meter > MEM FIFO;DELAY")
    else:
        instrument = chance.choice(CASES[name].instruments)
        places = traffic.count(f" {instrument} < ")
    return {"kind": kind, "instrument": instrument, "after": chance.randrange(places), "times": chance.choice(REPEATS)}


def fault_study(faults, seed=1):
    """Returns a count of the endings, and the faults that changed a number."""
    chance = random.Random(seed)
    endings = Counter()
    wrong = []
    with without_drafts():
        clean = {name: run(name, f"calm-{name}") for name in CASES}
        for number in range(faults):
            name = chance.choice(list(CASES))
            fault = random_fault(KINDS[number % len(KINDS)], name, clean[name], chance)
            ending, apart = faulted(name, fault, clean[name], f"fault-{number}")
            endings[ending] += 1
            if apart > SAME:
                wrong.append(f"{name}, {fault}: {ending}, {apart:.2g} u apart")
    return endings, wrong


if __name__ == "__main__":
    counts = counts_from_command_line(__doc__, kills=100, faults=200)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        wrong = kill_study(counts.kills)
        summary = "; ".join(wrong) or "nothing lost or repeated, and the same numbers"
        target(f"{counts.kills} kills: {summary}", not wrong)
        endings, wrong = fault_study(counts.faults)
        summary = "; ".join(wrong) or "no number changed"
        target(f"{counts.faults} faults ended in {dict(endings)}: {summary}", not wrong)
    finish()
