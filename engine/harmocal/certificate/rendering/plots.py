"""Plots of a run's results, as PNG."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray
from PIL import Image

from harmocal.certificate.rendering.markup import Plot
from harmocal.certificate.rendering.wording import AXIS_PHRASES, Wording
from harmocal.results.model import ReportedResult
from harmocal.results.terms import AxisKind, Verdict

Array = NDArray[np.float64]
_SIZE = (6.7, 2.15)
"""In inches: the width of the page's text."""
_DOTS_PER_INCH = 200
_AXES_BOX = (0.11, 0.19, 0.875, 0.74)
"""Left, bottom, width and height, as fractions of the figure. It is fixed, so that plots line up down the page."""
_INK = "#1f3a5f"
_FAINT = "#9aa5b1"
_LIMIT = "#8a6d00"
_BAD = "#b3261e"
_GRID = "#e6e9ed"
_CHANNEL_COLOURS = (_INK, _LIMIT, "#1b6b3a", "#7b3294", "#008b9a", "#55606c")
_TEXT_SIZE = 7
_LABEL_SIZE = 7.5
_WIDEST_BAR = 5
_ALL_BARS = 220
"""In points: the bars of a spectrum take about half of the axis."""
_SPECTRUM_RANGE = 1e9
"""The largest component over the smallest that is drawn."""
_FEWEST_STEPS = 30
"""Across an axis of frequencies, so that its margins stay narrow however few the values are."""
_MANY_POINTS = 30
"""More than this get smaller dots."""
_FARTHEST_LIMIT = 10
"""Times the largest result. Limits beyond would flatten the results; the table still states them."""
_PNG_EFFORT = 3
"""zlib's level. More takes twice as long, to save a tenth."""


def _in_reported_unit(result: ReportedResult, figures: Sequence[object]) -> Array:
    """With NaN for None."""
    return np.array(figures, dtype=np.float64) * float(result.reported.factor)


def _axis_label(label: str, unit: str) -> str:
    """A second language goes on a second line."""
    text = label if unit == "1" else f"{label} ({unit})"
    return text.replace(" / ", "\n")


def _set_up_axes(axes: Axes, result: ReportedResult, words: Wording) -> tuple[Array, float]:
    """Label the axes for a list. Gives where its values stand, and the step from one to the next."""
    assert result.axis is not None
    positions = np.array(result.axis.values, dtype=float)
    name = words.say(AXIS_PHRASES[result.axis.kind])
    step = 1.0
    if result.axis.kind is AxisKind.FREQUENCIES:
        axes.set_xlabel(f"{name} (Hz)")
        gaps = np.diff(np.unique(positions))
        step = float(min(*gaps, gaps.sum() / _FEWEST_STEPS)) if len(gaps) else step
    else:
        axes.set_xlabel(name)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlim(positions.min() - step, positions.max() + step)
    axes.set_ylabel(_axis_label(words.label(result.label), result.reported.unit))
    return positions, step


def _waveform(axes: Axes, plot: Plot, words: Wording) -> None:
    channels = plot.description["channels"]
    for index, channel in enumerate(channels):
        colour = _CHANNEL_COLOURS[index % len(_CHANNEL_COLOURS)]
        axes.plot(channel["x"], channel["y"], ".", color=colour, markersize=1.6, label=str(index + 1))
    if len(channels) > 1:
        axes.legend(loc="upper right", frameon=False, fontsize=_TEXT_SIZE, markerscale=4)
    axes.set_xlim(0, 360)
    axes.set_xticks(range(0, 361, 45))
    axes.set_xlabel(_axis_label(words.brief("phase_of_fundamental"), "°"))
    axes.set_ylabel(_axis_label(words.say("readings"), plot.description["unit"]))


def _spectrum(axes: Axes, plot: Plot, words: Wording) -> None:
    result = plot.result
    assert result is not None
    positions, _ = _set_up_axes(axes, result, words)
    values = _in_reported_unit(result, [point.value for point in result.points])
    bounds = _in_reported_unit(result, [point.upper_bound for point in result.points])
    present = np.isnan(bounds)
    shown = np.where(present, values, bounds)
    floor = max(shown[shown > 0].min(), shown.max() / _SPECTRUM_RANGE) / 4
    width = min(_ALL_BARS / len(positions), _WIDEST_BAR)
    axes.vlines(positions[present], floor, values[present], color=_INK, linewidth=width)
    if not present.all():
        label = words.say("upper_bound")
        axes.plot(positions[~present], bounds[~present], "v", color=_FAINT, markersize=2.5, label=label)
        axes.legend(loc="upper right", frameon=False, fontsize=_TEXT_SIZE)
    axes.set_yscale("log")
    axes.set_ylim(floor, 3 * shown.max())
    axes.minorticks_off()


def _errors(axes: Axes, plot: Plot, words: Wording) -> None:
    result = plot.result
    assert result is not None
    positions, step = _set_up_axes(axes, result, words)
    values = _in_reported_unit(result, [point.value for point in result.points])
    expanded = _in_reported_unit(result, [point.U for point in result.points])
    doubted = np.array([point.verdict not in (None, Verdict.PASS) for point in result.points])
    dot_size = 1.8 if len(positions) > _MANY_POINTS else 3
    axes.axhline(0, color=_FAINT, linewidth=0.6)
    for chosen, colour in ((~doubted, _INK), (doubted, _BAD)):
        lowest = values[chosen] - expanded[chosen]
        highest = values[chosen] + expanded[chosen]
        axes.vlines(positions[chosen], lowest, highest, color=colour, linewidth=0.7)
        axes.plot(positions[chosen], values[chosen], "o", color=colour, markersize=dot_size)
    if result.decision is None:
        return
    limits = _in_reported_unit(result, [point.tolerance for point in result.points])
    near = np.abs(limits) < _FARTHEST_LIMIT * np.fmax.reduce(np.abs(values) + expanded)
    if near.any():
        centres = positions[np.nonzero(near)[0]]
        label = words.say("tolerance")
        axes.hlines(limits[near], centres - step / 2, centres + step / 2, color=_LIMIT, linewidth=0.9, label=label)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), frameon=False, fontsize=_TEXT_SIZE, borderpad=0)


def _curves(axes: Axes, plot: Plot, words: Wording) -> None:
    """The predicted uncertainties against the number of harmonics that are fitted."""
    data = plot.description
    for key, colour in (("fundamental", _INK), ("ratio", _LIMIT)):
        in_millionths = np.array(data[key]) * 1e6
        axes.loglog(data["harmonics"], in_millionths, color=colour, linewidth=1, label=words.say(f"u_{key}"))
    axes.axvline(data["chosen"], color=_FAINT, linewidth=0.8, linestyle="--")
    axes.set_xlabel(words.say("harmonics_fitted"))
    axes.set_ylabel(_axis_label(words.say("predicted_u"), "µV/V"))
    axes.legend(frameon=False, fontsize=_TEXT_SIZE)


_KINDS: dict[str, Callable[[Axes, Plot, Wording], None]] = {
    "waveform": _waveform,
    "spectrum": _spectrum,
    "errors": _errors,
    "curves": _curves,
}


def _apply_style(axes: Axes, words: Wording) -> None:
    def tick_text(value: float, _: int) -> str:
        return words.number(f"{value + 0:.6g}")  # adding zero turns -0.0 into 0.0

    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=_TEXT_SIZE, width=0.6)
    axes.grid(color=_GRID, linewidth=0.5)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(size=_LABEL_SIZE, parse_math=False)  # a dollar sign in a user's label is no formula
        axis.set_major_formatter(FuncFormatter(tick_text))


def draw(plot: Plot, words: Wording) -> bytes:
    """The plot as a PNG file."""
    figure = Figure(figsize=_SIZE, dpi=_DOTS_PER_INCH)
    canvas = FigureCanvasAgg(figure)
    axes = figure.add_axes(_AXES_BOX)
    _KINDS[plot.description["kind"]](axes, plot, words)
    _apply_style(axes, words)
    pixels, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
    buffer = io.BytesIO()
    Image.frombytes("RGBA", size, pixels).convert("RGB").save(buffer, "PNG", compress_level=_PNG_EFFORT)
    return buffer.getvalue()
