"""The classic and the interleaved design side by side, on the simulated benches.

python benchmarks/designs.py [PICTURE]
"""

import sys
import tempfile
from unittest import mock

import numpy as np
from common import finish, staircase_truth, target
from matplotlib.figure import Figure

import harmocal
from harmocal.analysis.waveform import SHIPPED

COLOURS = {"classic": "#b3261e", "interleaved": "#1f3a5f"}


def run(bench, design, waveform="triac", harmonics=100, frequency=60):
    settings = {"waveform": waveform, "harmonics": harmonics, "frequency": frequency, "design": design}
    with tempfile.TemporaryDirectory() as folder, mock.patch("harmocal.runs.running.write_drafts"):
        return harmocal.run("generator-verification", bench, parameters=settings, seed=1, out=folder)


def samples(found):
    return found.data["plan"]["bursts"] * found.data["plan"]["samples"]


def errors(waveform, harmonics, frequency):
    amplitudes, _ = staircase_truth(SHIPPED[waveform].table, 6, harmonics)
    runs = {design: run("simulated-ideal", design, waveform, harmonics, frequency) for design in COLOURS}
    found = {
        design: 1e6 * np.abs(each.results["ratio"]["value"] - amplitudes / amplitudes[0])
        for design, each in runs.items()
    }
    cost = samples(runs["interleaved"]) / samples(runs["classic"])
    target(
        f"{waveform}, m = {harmonics}, {frequency} Hz: largest error {found['interleaved'].max():.3f}e-6 (0.5), "
        f"classic {found['classic'].max():.0f}e-6; {cost:.2f} times the samples (1.25)",
        found["interleaved"].max() < 0.5 and cost <= 1.25,
    )
    return found


def uncertainties():
    found = {}
    for design in COLOURS:
        noisy = run("simulated", design)
        found[design], amplitude = 1e6 * np.array(noisy.results["ratio"]["u"]), noisy.results["amplitude"]
        fundamental = 1e6 * amplitude["u"][0] / amplitude["value"][0]
        text = (
            f"triac, {design}: u(ratio) {found[design][1:].min():.2f} to {found[design].max():.2f}e-6, "
            f"u(V1) {fundamental:.1f} µV/V, bench time {noisy.data['bench_time']:.0f} s"
        )
        if design == "classic":
            print(f"        {text}")
        else:
            target(f"{text} (4, 5)", found[design].max() <= 4 and fundamental <= 5)
    return found


def draw(path, *panels):
    figure = Figure((9, 3.4), 110, layout="constrained")
    titles = ("Error of the ratio, with no noise", "Standard uncertainty of the ratio")
    for axes, title, curves in zip(figure.subplots(1, 2), titles, panels, strict=True):
        for design, values in curves.items():
            axes.semilogy(np.arange(2, len(values) + 1), values[1:], ".", color=COLOURS[design], label=design)
        axes.set(title=title, xlabel="Order", ylabel="10⁻⁶ of the fundamental")
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    figure.suptitle("SIMULATED: the triac wave at 60 Hz, 100 harmonics", fontsize=10)
    figure.savefig(path, metadata={"Software": None})


if __name__ == "__main__":
    cases = [(*wave, frequency) for wave in (("triac", 100), ("trapezoid", 80)) for frequency in (60, 50)]
    aliasing, stated = [errors(*case) for case in cases], uncertainties()
    if sys.argv[1:]:
        draw(sys.argv[1], aliasing[0], stated)
    finish()
