"""What the benchmarks share. Each prints its figures, and exits with 1 if it misses a target."""

import sys
import time

import numpy as np

missed = []


def best_time(action, repeats=5):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def target(text, met):
    print(f"{'met   ' if met else 'MISSED'}  {text}", flush=True)
    if not met:
        missed.append(text)


def finish():
    sys.exit(1 if missed else 0)


def staircase_truth(table, span, harmonics):
    """Rms amplitudes and sine phases against the fundamental, by integrating each step of the table."""
    edges = np.arange(len(table) + 1) / len(table)
    turns = 2 * np.pi * np.arange(1, harmonics + 1)[:, None]
    cosines = np.diff(np.sin(turns * edges), axis=1) @ table / turns[:, 0] * span
    sines = -np.diff(np.cos(turns * edges), axis=1) @ table / turns[:, 0] * span
    angles = np.arctan2(cosines, sines)
    phases = np.degrees(angles - np.arange(1, harmonics + 1) * angles[0])
    return np.hypot(cosines, sines) / np.sqrt(2), phases
