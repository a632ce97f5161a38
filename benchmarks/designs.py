"""The classic and the interleaved design side by side, on the simulated benches.

python benchmarks/designs.py [PICTURE]
"""

import sys
import tempfile

import numpy as np
from common import finish, note, staircase_truth, target, without_drafts
from matplotlib.figure import Figure

import harmocal
from harmocal.analysis.waveform import SHIPPED

COLOURS = {"classic": "#b3261e", "interleaved": "#1f3a5f"}
SPAN = 6
"""The procedure's default amplitude, in volts from peak to peak."""


def run(bench, design, waveform="triac", harmonics=100, frequency=60):
    settings = {"waveform": waveform, "harmonics": harmonics, "frequency": frequency, "design": design}
    with tempfile.TemporaryDirectory() as folder, without_drafts():
        return harmocal.run("generator-verification", bench, parameters=settings, seed=1, out=folder)


def samples(found):
    return found.data["plan"]["bursts"] * found.data["plan"]["samples"]


def errors(waveform, harmonics, frequency):
    """Each design's errors of the ratios on a bench with no noise, in millionths."""
    amplitudes, _ = staircase_truth(SHIPPED[waveform].table, SPAN, harmonics)
    signal = {"waveform": waveform, "harmonics": harmonics, "frequency": frequency}
    runs = {design: run("simulated-ideal", design, **signal) for design in COLOURS}
    true_ratios = amplitudes / amplitudes[0]
    found = {design: 1e6 * np.abs(each.results["ratio"]["value"] - true_ratios) for design, each in runs.items()}
    cost = samples(runs["interleaved"]) / samples(runs["classic"])
    target(
        f"{waveform}, m = {harmonics}, {frequency} Hz: largest error {found['interleaved'].max():.3f}e-6 (0.5), "
        f"classic {found['classic'].max():.0f}e-6; {cost:.2f} times the samples (1.25)",
        found["interleaved"].max() < 0.5 and cost <= 1.25,
    )
    return found


def uncertainties():
    """Each design's standard uncertainties of the ratios, in millionths."""
    found = {}
    for design in COLOURS:
        noisy = run("simulated", design)
        found[design] = 1e6 * np.array(noisy.results["ratio"]["u"])
        amplitude = noisy.results["amplitude"]
        fundamental = 1e6 * amplitude["u"][0] / amplitude["value"][0]
        text = (
            f"triac, {design}: u(ratio) {found[design][1:].min():.2f} to {found[design].max():.2f}e-6, "
            f"u(V1) {fundamental:.1f} µV/V, bench time {noisy.data['bench_time']:.0f} s"
        )
        if design == "classic":
            note(text)
        else:
            target(f"{text} (4, 5)", found[design].max() <= 4 and fundamental <= 5)
    return found


def draw(path, *panels):
    figure = Figure(figsize=(9, 3.4), dpi=110, layout="constrained")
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
    aliasing = errors("triac", harmonics=100, frequency=60)
    errors("triac", harmonics=100, frequency=50)
    errors("trapezoid", harmonics=80, frequency=60)
    errors("trapezoid", harmonics=80, frequency=50)
    stated = uncertainties()
    if sys.argv[1:]:
        draw(sys.argv[1], aliasing, stated)
    finish()
