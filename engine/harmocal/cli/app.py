"""What every command shares: its output, and how it ends."""

from __future__ import annotations

import json
import os
import sys
import traceback
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.text import Text

from harmocal.errors import HarmocalError, InputError, unfold
from harmocal.formats import OUTPUT_FORMAT
from harmocal.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
_WIDTH_IN_A_FILE = 160
"""In columns. A table of results then needs no wrapping."""


def console(errors: bool = False) -> Console:
    """Standard output, or standard error. Users' text is never markup."""
    stream = sys.stderr if errors else sys.stdout
    width = None if stream.isatty() else _WIDTH_IN_A_FILE
    return Console(file=stream, markup=False, highlight=False, emoji=False, width=width)


def _printable_character(character: str) -> str:
    if character.isprintable() or character == "\n":
        return character
    return " " if character.isspace() else "?"


def printable(text: str) -> str:
    """The text without the control characters that a terminal would obey."""
    return "".join(map(_printable_character, text))


def say(text: str, style: str = "", errors: bool = False) -> None:
    """Print a line, unwrapped. With `errors`, on standard error."""
    console(errors).print(Text(printable(text), style), soft_wrap=True)


def print_json(data: Any) -> None:
    """The one line that `--json` prints."""
    sys.stdout.write(json.dumps(data, allow_nan=False) + "\n")


def described(error: HarmocalError) -> dict[str, str]:
    """An error as `--json` gives it."""
    return {"place": error.place, "cause": error.cause, "remedy": error.remedy}


def _report(error: HarmocalError, as_json: bool) -> None:
    for each in unfold(error):
        say(f"Error: {each}", "red", errors=True)
    if error.record:
        again = f" To continue it: harmocal resume {error.record}" if error.resumable else ""
        say(f"The record is kept in {error.record}.{again}", errors=True)
    if as_json:
        errors = [described(each) for each in unfold(error)]
        folder = str(error.record) if error.record else None
        print_json({"format": OUTPUT_FORMAT, "errors": errors, "folder": folder})


def command(function: Callable[..., int | None]) -> Callable[..., None]:
    """Register a command, which returns its exit status."""

    @wraps(function)
    def guarded(**arguments: Any) -> None:
        try:
            status = function(**arguments)
        except BrokenPipeError:
            raise
        except (Exception, KeyboardInterrupt, SystemExit) as caught:
            if os.environ.get("HARMOCAL_DEBUG"):
                raise
            error = _as_refusal(caught)
            _report(error, arguments.get("as_json", False))
            status = error.exit_status
        raise typer.Exit(status or 0)

    return app.command()(guarded)


def _as_refusal(caught: BaseException) -> HarmocalError:
    if isinstance(caught, HarmocalError):
        return caught
    if isinstance(caught, KeyboardInterrupt):
        return HarmocalError("Interrupted.")
    if isinstance(caught, SystemExit):  # its status may be 0, as if the run had passed
        return HarmocalError(f"A plug-in ended the program: {caught!r}.", "Correct it, and resume any run.")
    if isinstance(caught, MemoryError):
        return HarmocalError("The computer ran out of memory.", "Ask for fewer samples or harmonics.")
    if isinstance(caught, OSError):
        return InputError(
            f"{caught.strerror or caught}.", "Check the path and its permissions.", str(caught.filename or "")
        )
    frame = traceback.extract_tb(caught.__traceback__)[-1]
    return HarmocalError(
        f"harmocal itself failed, in {frame.name}: {caught!r}.", "Please report it; HARMOCAL_DEBUG=1 shows the details."
    )


def _version(asked: bool) -> None:
    if asked:
        say(f"harmocal {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Run calibration procedures on sampling voltmeters, with uncertainty budgets and certificates.

    Exit status: 0 done; 1 a point or a verification failed; 2 bad input; 3 instrument or run error.
    """
