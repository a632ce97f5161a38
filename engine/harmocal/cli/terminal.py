"""The operator at a terminal. Everything goes to standard error, which keeps standard output for results."""

from __future__ import annotations

import sys
from typing import Self

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from harmocal.cli.app import console, printable, say
from harmocal.errors import RunError
from harmocal.instruments.operator import Operator


class Terminal(Operator):
    def __init__(self, yes: bool) -> None:
        self._yes = yes
        self.interactive = bool(sys.stdin) and sys.stdin.isatty()
        self._bar: Progress | None = None
        self._task, self._quarter = "", 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end_bar()

    def _end_bar(self) -> None:
        if self._bar:
            self._bar.stop()
        self._bar = None

    def _line(self, text: str) -> str | None:
        self._end_bar()
        sys.stderr.write(printable(text))
        sys.stderr.flush()
        line = sys.stdin.readline() if sys.stdin else ""
        if not self.interactive:
            sys.stderr.write(printable(line.rstrip("\r\n")) + "\n")
        return line.lstrip("\ufeff") or None

    def confirm(self, text: str) -> None:
        if self._yes:
            self.tell(f"{text} (confirmed)")
        elif (answer := self._line(f"{text}\nPress Enter when it is done, or type 'stop': ")) is None:
            raise RunError(f"Nobody is there to confirm: {text}", "Run it in a terminal, or add --yes.")
        elif answer.strip().lower() in ("stop", "n", "no", "q", "quit", "abort"):
            raise RunError("The operator stopped the run.")

    def ask(self, text: str) -> str:
        answer = self._line(f"{text}: ")
        if answer and answer.strip().lower() == "stop":
            raise RunError("The operator stopped the run.")
        return super().ask(text) if answer is None else answer

    def tell(self, text: str) -> None:
        self._end_bar()
        say(text, errors=True)

    def warn(self, text: str) -> None:
        self._end_bar()
        say(f"Warning: {text}", "yellow", errors=True)

    def progress(self, task: str, done: int, total: int) -> None:
        if not total:
            self._end_bar()
            self._quarter = 0
            if not task.endswith("Instruction"):
                say(f"{task}...", "dim", errors=True)
        elif sys.stderr.isatty():
            if self._bar is None or task != self._task:
                self._end_bar()
                columns = (
                    TextColumn("  {task.description}", markup=False),
                    BarColumn(),
                    MofNCompleteColumn(),
                    TimeRemainingColumn(),
                )
                self._bar, self._task = Progress(*columns, console=console(errors=True), transient=True), task
                self._bar.add_task(printable(task), total=total)
                self._bar.start()
            self._bar.update(self._bar.task_ids[0], completed=done, total=total)
        elif total >= 100 and 4 * done // total > self._quarter:
            self._quarter = 4 * done // total
            say(f"  {done} of {total}", errors=True)
