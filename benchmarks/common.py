"""What the benchmarks share. Each prints its figures, and exits with 1 if it misses a target."""

import argparse
import sys
import time
from unittest import mock

import numpy as np

missed = []


def best_time(action, repeats=5):
    """The seconds of the fastest of several calls."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def target(text, met):
    """Print a figure, with its target in brackets."""
    print(f"{'met   ' if met else 'MISSED'}  {text}", flush=True)
    if not met:
        missed.append(text)


def note(text):
    """Print a figure that has no target."""
    print(f"        {text}", flush=True)


def finish():
    sys.exit(1 if missed else 0)


def run_parts(description, parts):
    """Run the parts that the command line names, or else all. They keep the order that they have in `parts`."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts)}")
    chosen = parser.parse_args().parts or list(parts)
    unknown = [name for name in chosen if name not in parts]
    if unknown:
        parser.error(f"'{unknown[0]}' is not a part. Choose from: {', '.join(parts)}.")
    for name, part in parts.items():
        if name in chosen:
            part()
    finish()


def counts_from_command_line(description, **defaults):
    """Whole numbers that may be given in this order, as attributes by their names."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name, default in defaults.items():
        parser.add_argument(name, nargs="?", type=int, default=default, help=f"by default {default}")
    return parser.parse_args()


def without_drafts():
    """A context in which runs draw no certificate, which is most of a short run's time."""
    return mock.patch("harmocal.runs.running.write_drafts")


def failed(checks):
    """From whether each check held, by the words for its failure: the failures."""
    return [text for text, held in checks.items() if not held]


def staircase_truth(table, span, harmonics):
    """Rms amplitudes and sine phases against the fundamental, by integrating each step of the table."""
    edges = np.arange(len(table) + 1) / len(table)
    turns = 2 * np.pi * np.arange(1, harmonics + 1)[:, None]
    cosines = np.diff(np.sin(turns * edges), axis=1) @ table / turns[:, 0] * span
    sines = -np.diff(np.cos(turns * edges), axis=1) @ table / turns[:, 0] * span
    angles = np.arctan2(cosines, sines)
    phases = np.degrees(angles - np.arange(1, harmonics + 1) * angles[0])
    return np.hypot(cosines, sines) / np.sqrt(2), phases
