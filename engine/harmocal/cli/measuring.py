"""The commands that set up a laboratory and run procedures."""

from __future__ import annotations

import sys
import time
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import harmocal
from harmocal.cli.app import Json, command, described, print_json, say
from harmocal.errors import InputError
from harmocal.formats import OUTPUT_FORMAT

if TYPE_CHECKING:
    from harmocal.cli.terminal import Terminal

Out = Annotated[Path | None, Option(metavar="DIR", help="The run's own folder, new or empty. By default one in runs/.")]
Yes = Annotated[bool, Option("--yes", "-y", help="Confirm prompts that only ask for confirmation.")]
Seed = Annotated[int | None, Option(metavar="N", help="Seeds a simulated bench's noise and hidden errors.")]
Settings = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Sets a parameter. May be repeated.")]
Job = Annotated[str | None, Option(metavar="FILE", help="The customer, the item and the conditions.")]
_POINT_FAILED = 1
"""The exit status of a run that is complete, and has a point beyond its limits."""
_PROLOGIX_PORT = 1234
"""The one that a real adapter listens on."""
_IDLE_SECONDS = 0.2
"""How long the command sleeps at a time while the simulator's own threads serve."""


def _parameters(settings: list[str] | None) -> dict[str, str]:
    remedy = 'Give each once, as in --set "frequency=50 Hz".'
    parameters = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"'{setting}' is not NAME=VALUE.", remedy, "--set")
        if name in parameters:
            raise InputError(f"'{name}' is set twice.", remedy, "--set")
        parameters[name] = value
    return parameters


def _terminal(yes: bool) -> Terminal:
    from harmocal.cli.terminal import Terminal

    return Terminal(yes)


def _conclude(finished: harmocal.Run, as_json: bool) -> int:
    if as_json:
        print_json(finished.data | {"folder": str(finished.folder), "certificate": str(finished.certificate)})
    else:
        from harmocal.cli.display import show_run
        from harmocal.results.run import RunResults

        show_run(RunResults.model_validate(finished.data))
        say(f"Record: {finished.folder}\nReport for the reviewer: {finished.folder / 'report.html'}")
        say(f"Draft certificate: {finished.certificate}")
    return 0 if finished.passed else _POINT_FAILED


@command
def demo(out: Out = None, seed: Seed = 1, as_json: Json = False) -> int:
    """Verify a simulated generator, unattended, and write a draft certificate."""
    from harmocal.files.library import shipped_files

    procedure = shipped_files("procedure")["generator-verification"]
    bench = shipped_files("bench")["simulated"]
    with _terminal(yes=True) as terminal:
        finished = harmocal.run(procedure, bench, seed=seed, out=out, listeners=[terminal])
    return _conclude(finished, as_json)


@command
def init(
    folder: Annotated[Path, Argument(metavar="DIR")],
    trial_key: Annotated[bool, Option("--trial-key", help="Also make a self-signed key, to try issuing.")] = False,
    as_json: Json = False,
) -> None:
    """Lay out a laboratory's folder, with a bench, a job and procedures to edit."""
    from harmocal.reference.starter import lay_out

    files = lay_out(folder, trial_key)
    if as_json:
        print_json({"format": OUTPUT_FORMAT, "folder": str(folder), "files": files})
        return
    say(
        f"Wrote {len(files)} files in {folder}. Try it there with no instruments:\n"
        "  harmocal run procedures/generator-verification.yaml --bench simulated.yaml --job job.yaml\n"
        "Then describe your instruments in bench.yaml and the work in job.yaml, and check them:\n"
        "  harmocal check procedures/generator-verification.yaml bench.yaml job.yaml"
    )


@command
def check(
    files: Annotated[list[str], Argument(metavar="FILE...")], settings: Settings = None, as_json: Json = False
) -> int:
    """Find every mistake that can be found without instruments.

    Given one bench or one job, the procedures are checked with it.
    """
    from harmocal.runs.checking import encoding_doubts, safety_warnings

    mistakes = harmocal.check(*files, parameters=_parameters(settings))
    warnings = encoding_doubts(*files) + safety_warnings(*files)
    if as_json:
        print_json({"format": OUTPUT_FORMAT, "errors": [described(each) for each in mistakes], "warnings": warnings})
    else:
        for warning in warnings:
            say(f"Warning: {warning}", "yellow")
        for mistake in mistakes:
            say(str(mistake))
        noun = "mistake" if len(mistakes) == 1 else "mistakes"
        say(f"{len(mistakes) or 'No'} {noun} found.", "bold")
    return InputError.exit_status if mistakes else 0


@command
def run(
    procedure: Annotated[str, Argument(help="A file, or the name of a shipped procedure.")],
    bench: Annotated[
        str | None, Option("--bench", metavar="BENCH", help="A file, 'simulated' or 'simulated-ideal'.")
    ] = None,
    job: Job = None,
    settings: Settings = None,
    seed: Seed = None,
    out: Out = None,
    yes: Yes = False,
    as_json: Json = False,
) -> int:
    """Run a procedure, and write its record and a draft certificate."""
    with _terminal(yes) as terminal:
        finished = harmocal.run(
            procedure, bench, job=job, parameters=_parameters(settings), seed=seed, out=out, listeners=[terminal]
        )
    return _conclude(finished, as_json)


@command
def resume(folder: Annotated[Path, Argument(metavar="RUN")], yes: Yes = False, as_json: Json = False) -> int:
    """Continue an interrupted run."""
    with _terminal(yes) as terminal:
        finished = harmocal.resume(folder, listeners=[terminal])
    return _conclude(finished, as_json)


@command
def analyse(
    file: Annotated[str, Argument(help="CSV, TSV, xlsx, WAV, COMTRADE, NumPy, or a TWM folder.")],
    harmonics: Annotated[int, Option(metavar="M", help="The highest order to fit.")],
    rate: Annotated[str | None, Option(metavar="HZ", help="The sampling rate, if the file does not state it.")] = None,
    channel: Annotated[str | None, Option(metavar="C", help="A name, or a number from 1.")] = None,
    samples: Annotated[
        str | None, Option(metavar="A:B", help="A stretch. Samples count from 0; B is left out.")
    ] = None,
    frequency: Annotated[str | None, Option(metavar="HZ", help="About where a weak fundamental is.")] = None,
    unit: Annotated[
        str | None, Option("--unit", metavar="UNIT", help="The samples' unit, if the file does not state it.")
    ] = None,
    digitiser: Annotated[str | None, Option(metavar="FILE", help="A description of the digitiser.")] = None,
    bench: Annotated[
        str | None, Option("--bench", metavar="BENCH", help="For the laboratory's name and templates.")
    ] = None,
    job: Job = None,
    out: Out = None,
    as_json: Json = False,
) -> int:
    """Give the spectrum of a recording, with budgets and a PDF."""
    with _terminal(yes=True) as terminal:
        finished = harmocal.analyse(
            file,
            harmonics,
            rate=rate,
            channel=channel,
            samples=samples,
            frequency=frequency,
            unit=unit,
            digitiser=digitiser,
            bench=bench,
            job=job,
            out=out,
            listeners=[terminal],
        )
    return _conclude(finished, as_json)


@command
def simulate(
    bench: Annotated[str, Option("--bench", metavar="BENCH", help="The simulated bench to serve.")] = "simulated",
    port: Annotated[
        int, Option(metavar="N", help="The port of the Prologix adapter; 0 takes a free one.")
    ] = _PROLOGIX_PORT,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Serve the virtual bench on this computer, for any VISA client, until Ctrl-C."""
    from harmocal.files.library import Library
    from harmocal.laboratory.bench import read_bench
    from harmocal.runs.simulated import gateway_at, server_for
    from harmocal.simulator.server import HOST

    served = read_bench(bench, Library(), date.today())
    with server_for(served, date.today(), abs(seed or 0), port=port) as server, suppress(KeyboardInterrupt):
        gateway = gateway_at(server.port)
        if as_json:
            print_json(
                {"format": OUTPUT_FORMAT, "gateway": gateway, "port": server.port, "addresses": server.addresses}
            )
        else:
            say(f"Serving a SIMULATED bench. Open {gateway} with pyvisa-py, and then:")
            for name, address in server.addresses.items():
                say(f"  {address}  {name}, a {served.instruments[name].driver.title}")
            say(f"To run procedures on it, add 'server: {HOST}:{server.port}' under 'simulation' in the bench file.")
            say("Press Ctrl-C to stop.")
        sys.stdout.flush()
        while True:
            time.sleep(_IDLE_SECONDS)


@command
def reference(folder: Annotated[Path, Argument(metavar="DIR")], as_json: Json = False) -> None:
    """Write the reference pages and the JSON Schemas, with any steps and drivers that other packages add."""
    from harmocal.records.storage import write_whole
    from harmocal.reference.pages import reference_files

    files = reference_files()
    for name, content in files.items():
        write_whole(folder / name, content)
    if as_json:
        print_json({"format": OUTPUT_FORMAT, "files": list(files)})
    else:
        say(f"Wrote {', '.join(files)} in {folder}.")
