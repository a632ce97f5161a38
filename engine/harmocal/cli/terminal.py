"""The operator at a terminal. Everything goes to standard error, which keeps standard output for results."""

from __future__ import annotations

import sys
from typing import Self

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from harmocal.cli.app import console, printable, say
from harmocal.errors import RunError
from harmocal.events.control import Declined, RunControl
from harmocal.events.dialogue import answer_by_dialogue
from harmocal.events.kinds import MessageGiven, ProgressMade, RetryBegan, RunEvent, StepBegan, WarningGiven
from harmocal.events.listener import Listener
from harmocal.events.publisher import Publisher
from harmocal.events.questions import Question
from harmocal.files.scalars import QUOTED_LENGTH
from harmocal.instruments.operator import Operator, RunOperator
from harmocal.steps.control.basic import Prompt

_STOP = "stop"
_CONFIRMATIONS = ("", "y", "yes")
_REFUSALS = (_STOP, "n", "no", "q", "quit", "abort")
"""Typed at an instruction, each stops the run. For a reading only the first does, since a plug-in may ask for text."""
_BYTE_ORDER_MARK = "\ufeff"
"""PowerShell puts one before what it pipes."""
_LONG_TASK = 100
"""In a log, where there is no bar, a task of this many parts gets a line for each quarter."""
_QUARTERS = 4


def _keyboard() -> bool:
    """Whether standard input is a person's. Otherwise it is a script, or closed."""
    return bool(sys.stdin) and sys.stdin.isatty()


class _Screen:
    """Lines, and one bar of progress that gives way to them."""

    def __init__(self) -> None:
        self._bar: Progress | None = None
        self._task = ""
        self._quarters_logged = 0

    def end_bar(self) -> None:
        if self._bar:
            self._bar.stop()
        self._bar = None

    def line(self, text: str, style: str = "") -> None:
        self.end_bar()
        say(text, style, errors=True)

    def begin_task(self, heading: str | None) -> None:
        self.end_bar()
        self._quarters_logged = 0
        if heading is not None:
            self.line(f"{heading}...", "dim")

    def progress(self, event: ProgressMade) -> None:
        if not event.total:
            self.begin_task(event.task)
        elif sys.stderr.isatty():
            bar = self._bar_for(event)
            bar.update(bar.task_ids[0], completed=event.done, total=event.total)
        elif event.total >= _LONG_TASK:
            quarters = _QUARTERS * event.done // event.total
            if quarters > self._quarters_logged:
                self._quarters_logged = quarters
                self.line(f"  {event.done} of {event.total}")

    def _bar_for(self, event: ProgressMade) -> Progress:
        if self._bar is None or event.task != self._task:
            self.end_bar()
            self._task = event.task
            self._bar = Progress(
                TextColumn("  {task.description}", markup=False),
                BarColumn(),
                MofNCompleteColumn(),
                TimeRemainingColumn(),
                console=console(errors=True),
                transient=True,
            )
            self._bar.add_task(printable(event.task), total=event.total)
            self._bar.start()
        return self._bar


class _TypedDialogue(Operator):
    """Answers from standard input."""

    def __init__(self, screen: _Screen, yes: bool) -> None:
        self._screen = screen
        self._yes = yes

    def _read_line(self, prompt: str) -> str | None:
        """None at the end of the input."""
        self._screen.end_bar()
        sys.stderr.write(printable(prompt))
        sys.stderr.flush()
        line = sys.stdin.readline() if sys.stdin else ""
        if not _keyboard():  # a terminal would have echoed it
            sys.stderr.write(printable(line.rstrip("\r\n")) + "\n")
        return line.lstrip(_BYTE_ORDER_MARK) or None

    def confirm(self, text: str) -> None:
        if self._yes:
            self.tell(f"{text} (confirmed)")
            return
        while True:
            line = self._read_line(f"{text}\nPress Enter when it is done, or type '{_STOP}': ")
            if line is None:
                raise RunError(f"Nobody is there to confirm: {text}", "Run it in a terminal, or add --yes.")
            answer = line.strip()
            if answer.lower() in _CONFIRMATIONS:
                return
            if answer.lower() in _REFUSALS:
                raise Declined("The operator stopped the run.")
            not_confirmed = f"'{answer[:QUOTED_LENGTH]}' does not confirm"
            if not _keyboard():  # a script is out of step, and its next line was meant for something else
                raise Declined(
                    f"{not_confirmed}: {text}", "Give each instruction an empty line or 'yes'; or add --yes."
                )
            self.tell(f"{not_confirmed} it. Only Enter or 'yes' does.")

    def ask(self, text: str) -> str:
        answer = self._read_line(f"{text}: ")
        if answer is None:
            return super().ask(text)
        if answer.strip().lower() == _STOP:
            raise Declined("The operator stopped the run.")
        return answer

    def tell(self, text: str) -> None:
        self._screen.line(text)


class Terminal(Listener):
    """Shows a run's events, and reads its answers. With `yes`, it confirms every instruction itself."""

    def __init__(self, yes: bool) -> None:
        self.interactive = _keyboard()
        self._screen = _Screen()
        self._dialogue = _TypedDialogue(self._screen, yes)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._screen.end_bar()

    def notify(self, event: RunEvent) -> None:
        match event:
            case StepBegan(acquires=True):
                speaks_for_itself = event.kind == Prompt.kind and not event.own_title
                self._screen.begin_task(None if speaks_for_itself else event.heading)
            case ProgressMade():
                self._screen.progress(event)
            case MessageGiven() | RetryBegan():
                self._screen.line(event.text)
            case WarningGiven():
                self._screen.line(f"Warning: {event.text}", "yellow")

    def ask(self, question: Question, control: RunControl) -> None:
        answer_by_dialogue(question, control, self._dialogue)

    def as_operator(self) -> Operator:
        """For a function that reports to an operator, and takes no listeners."""
        return RunOperator(Publisher([self]), Operator())
