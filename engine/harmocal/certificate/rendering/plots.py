"""Plots of a run's results, as PNG."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from harmocal.certificate.rendering.templates import Wording

SIZE = (6.7, 2.15)
"""In inches."""
INK, FAINT, LIMIT, BAD = "#1f3a5f", "#9aa5b1", "#8a6d00", "#b3261e"


def _series(summary: Mapping[str, Any], key: str) -> Any:
    return np.array(summary[key], dtype=float) * summary["reported"]["factor"]


def _orders(axes: Any, summary: Mapping[str, Any], words: Wording) -> Any:
    orders = np.array(summary.get("orders") or range(1, len(summary["value"]) + 1))
    axes.set_xlabel(words.say("order" if "orders" in summary else "point"))
    axes.set_xlim(orders.min() - 1, orders.max() + 1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return orders


def _name(label: str, unit: str) -> str:
    return (label if unit == "1" else f"{label} ({unit})").replace(" / ", "\n")


def _waveform(axes: Any, plot: Mapping[str, Any], words: Wording) -> None:
    for number, (channel, colour) in enumerate(zip(plot["channels"], (INK, LIMIT), strict=False), 1):
        axes.plot(channel["x"], channel["y"], ".", color=colour, markersize=1.6, label=str(number))
    if len(plot["channels"]) > 1:
        axes.legend(loc="upper right", frameon=False, fontsize=7, markerscale=4)
    axes.set(xlim=(0, 360), xticks=range(0, 361, 45), xlabel=_name(words.brief("phase_of_fundamental"), "°"))
    axes.set_ylabel(_name(words.say("readings"), plot["unit"]))


def _spectrum(axes: Any, plot: Mapping[str, Any], words: Wording) -> None:
    summary = plot["summary"]
    orders, values, bounds = _orders(axes, summary, words), _series(summary, "value"), _series(summary, "upper_bound")
    present = np.isnan(bounds)
    shown = np.where(present, values, bounds)
    floor = max(shown[shown > 0].min(), shown.max() * 1e-9) / 4
    axes.vlines(orders[present], floor, values[present], color=INK, linewidth=min(220 / len(orders), 5))
    if not present.all():
        axes.plot(orders[~present], bounds[~present], "v", color=FAINT, markersize=2.5, label=words.say("upper_bound"))
        axes.legend(loc="upper right", frameon=False, fontsize=7)
    axes.set(
        yscale="log",
        ylim=(floor, 3 * shown.max()),
        ylabel=_name(words.label(summary["label"]), summary["reported"]["unit"]),
    )
    axes.minorticks_off()


def _errors(axes: Any, plot: Mapping[str, Any], words: Wording) -> None:
    summary = plot["summary"]
    orders, values, expanded = _orders(axes, summary, words), _series(summary, "value"), _series(summary, "U")
    failed = np.array([verdict not in (None, "pass") for verdict in summary.get("verdict", [None] * len(orders))])
    axes.axhline(0, color=FAINT, linewidth=0.6)
    for chosen, colour in ((~failed, INK), (failed, BAD)):
        axes.vlines(
            orders[chosen], (values - expanded)[chosen], (values + expanded)[chosen], color=colour, linewidth=0.7
        )
        axes.plot(orders[chosen], values[chosen], "o", color=colour, markersize=1.8 if len(orders) > 30 else 3)
    if "tolerance" in summary:
        limits = _series(summary, "tolerance")
        reach = np.fmax.reduce(np.abs(values) + expanded)
        # Limits far beyond the results would flatten them; the table still states those.
        if (near := np.abs(limits) < 10 * reach).any():
            rows, _ = np.nonzero(near)
            axes.hlines(
                limits[near],
                orders[rows] - 0.5,
                orders[rows] + 0.5,
                color=LIMIT,
                linewidth=0.9,
                label=words.say("tolerance"),
            )
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), frameon=False, fontsize=7, borderpad=0)
    axes.set_ylabel(_name(words.label(summary["label"]), summary["reported"]["unit"]))


def _curves(axes: Any, plot: Mapping[str, Any], words: Wording) -> None:
    for key, colour in (("fundamental", INK), ("ratio", LIMIT)):
        axes.loglog(
            plot["harmonics"], np.array(plot[key]) * 1e6, color=colour, linewidth=1, label=words.say(f"u_{key}")
        )
    axes.axvline(plot["chosen"], color=FAINT, linewidth=0.8, linestyle="--")
    axes.set(xlabel=words.say("harmonics_fitted"), ylabel=_name(words.say("predicted_u"), "µV/V"))
    axes.legend(frameon=False, fontsize=7)


_KINDS = {"waveform": _waveform, "spectrum": _spectrum, "errors": _errors, "curves": _curves}


def draw(plot: Mapping[str, Any], words: Wording) -> bytes:
    from PIL import Image

    figure = Figure(figsize=SIZE, dpi=200)
    canvas: Any = FigureCanvasAgg(figure)
    axes = figure.add_axes((0.11, 0.19, 0.875, 0.74))
    _KINDS[plot["kind"]](axes, plot, words)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=7, width=0.6)
    axes.grid(color="#e6e9ed", linewidth=0.5)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(size=7.5, parse_math=False)  # a dollar sign in a user's label is no formula
        axis.set_major_formatter(FuncFormatter(lambda value, _: words.number(f"{value + 0:.6g}")))
    canvas.draw()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(
        buffer := io.BytesIO(), "PNG", compress_level=3
    )
    return buffer.getvalue()
