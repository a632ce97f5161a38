"""The commands that need no bench."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import harmocal
from harmocal.cli.app import Json, command, print_json, say
from harmocal.errors import InputError


@command
def plan(
    frequency: Annotated[str, Option(metavar="HZ", help="The fundamental, from 2 Hz to 1 kHz.")],
    harmonics: Annotated[str, Option(metavar="M", help="The highest order, or 'auto'.")],
    design: Annotated[str, Option(metavar="D", help="interleaved, classic or synchronous.")] = "interleaved",
    waveform: Annotated[
        str, Option(metavar="NAME_OR_FILE", help="The signal to predict the uncertainty for.")
    ] = "sine",
    amplitude: Annotated[str, Option(metavar="VOLTS", help="Its peak-to-peak span.")] = "6 V",
    target: Annotated[
        str | None, Option(metavar="U", help="The shortest plan with every u(ratio) within this.")
    ] = None,
    time_limit: Annotated[str | None, Option(metavar="SECONDS", help="The best plan within this bench time.")] = None,
    estimator: Annotated[str | None, Option(metavar="E", help="stationary or non_stationary.")] = None,
    as_json: Json = False,
) -> None:
    """Give the sampling parameters, with the predicted uncertainty and bench time."""
    data = harmocal.plan(
        frequency,
        harmonics,
        design,
        waveform=waveform,
        amplitude=amplitude,
        target=target,
        time_limit=time_limit,
        estimator=estimator,
    )
    if as_json:
        print_json(data)
        return
    from harmocal.cli.display import show_table

    found = data["plan"]
    signal = data["signal"]
    sweeps = f" ({found['repeats']} at each delay)" if found["repeats"] > 1 else ""
    rows = {
        "Harmonics": found["harmonics"],
        "Bursts": f"{found['bursts']}{sweeps}",
        "Samples a burst": found["samples"],
        "Interval": f"{1e6 * found['interval']:.1f} µs",
        "Aperture": f"{1e6 * found['aperture']:.1f} µs",
        "Bench time, predicted": f"{found['bench_time']:.0f} s",
        "Largest u(ratio), predicted": f"{1e6 * found['predicted']['u_ratio']:.2g} µV/V",
        "u(fundamental), predicted": f"{1e6 * found['predicted']['u_fundamental']:.3g} µV/V",
    }
    show_table(["Design", found["design"]], list(rows.items()))
    for note in data["notes"]:
        say(note)
    say(f"Predicted for '{signal['waveform']}' at {signal['amplitude']:g} V, from the data sheet, with no DC check.")


def _phase_text(phase: float | None) -> str:
    return "–" if phase is None else f"{phase:z.4f}"


@command
def waveform(
    name: Annotated[
        str,
        Argument(metavar="NAME_OR_FILE", help="sine, stepped-sine, parabolic, half-wave, triac, trapezoid, or a file."),
    ],
    harmonics: Annotated[int, Option(metavar="M", help="The highest order.")],
    bits: Annotated[int | None, Option(metavar="N", help="Round the table to a converter's bits first.")] = None,
    as_json: Json = False,
) -> None:
    """Give a waveform's computed Fourier coefficients."""
    data = harmocal.waveform(name, harmonics, bits=bits)
    if as_json:
        print_json(data)
        return
    from harmocal.cli.display import show_table

    pairs = zip(data["results"]["ratio"]["value"], data["results"]["phase"]["value"], strict=True)
    rows = [[order, f"{100 * ratio:.6f}", _phase_text(phase)] for order, (ratio, phase) in enumerate(pairs, 1)]
    show_table(["Order", "Ratio (%)", "Phase (°, sine basis)"], rows, "nnn")
    say(f"THD to order {harmonics}: {100 * data['results']['thd']['value']:.6f} %")


def _refuse_to_overwrite(path: Path | None, suffix: str) -> None:
    if path and path.exists() and path.suffix.lower() != suffix:
        raise InputError("This file is of another kind, and would be overwritten.", f"Name a {suffix} file.", str(path))


@command
def budget(
    file: Annotated[str, Argument(help="A budget file, or the name of a shipped example.")],
    method: Annotated[
        str | None, Option(metavar="M", help="linear, monte-carlo, convolution, interval or auto.")
    ] = None,
    probability: Annotated[str | None, Option(metavar="P", help="The coverage probability.")] = None,
    coverage_factor: Annotated[str | None, Option(metavar="K", help="In place of that: U is K times u.")] = None,
    trials: Annotated[int | None, Option(metavar="N", help="For Monte Carlo. By default, until it is stable.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="For Monte Carlo.")] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Also write the budgets as CSV.")] = None,
    pdf: Annotated[Path | None, Option(metavar="FILE", help="Also write them as a PDF.")] = None,
    as_json: Json = False,
) -> int:
    """Evaluate a stand-alone uncertainty budget."""
    from harmocal.records.storage import write_whole
    from harmocal.records.tables import budgets_csv
    from harmocal.results.budget import BudgetResults

    _refuse_to_overwrite(csv, ".csv")
    _refuse_to_overwrite(pdf, ".pdf")
    data = harmocal.budget(
        file, method, probability=probability, coverage_factor=coverage_factor, trials=trials, seed=seed
    )
    evaluated = BudgetResults.model_validate(data)
    if csv:
        write_whole(csv, budgets_csv(evaluated.results.values()))
    if pdf:
        from harmocal.certificate.rendering.documents import budget_pdf

        write_whole(pdf, budget_pdf(evaluated))
    if as_json:
        print_json(data)
    else:
        from harmocal.cli.display import show_budget

        show_budget(evaluated)
    return 1 if evaluated.verdict and evaluated.verdict.failed else 0
