"""What a run tells its listeners, and how they answer it."""

import dataclasses
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import APPLY, INSTRUMENTS, Scripted, bench, cli, journal, outputs, procedure, write
from pytest import approx

import harmocal
from harmocal import (
    ConfirmationQuestion,
    InputError,
    Listener,
    OutputsChanged,
    Question,
    QuestionClosed,
    ReadingQuestion,
    ResultReported,
    RetryBegan,
    ReviewQuestion,
    RunBegan,
    RunControl,
    RunEnded,
    RunError,
    StepBegan,
    StepFinished,
)

pytestmark = pytest.mark.usefixtures("no_drafts")
TYPED = """
    conditions: {temperature: [18 °C, 28 °C]}
    steps:
      - {prompt: Connect it., as: connect}
      - {wait: 0 s, as: pause}
      - {enter: {text: Display, unit: mV, count: 2, min: 0.3, max: 0.02 V, resolution: 1}, as: shown, title: At 10 mV}
      - {budget: {model: {twice: 2 * shown}}, as: model}
"""


class Watcher(Listener):
    def __init__(self):
        self.events = []

    def notify(self, event):
        self.events.append(event)

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]


class Typist(Watcher):
    """Confirms instructions, and gives each other question the next answer: a method of the control and its value."""

    def __init__(self, *answers, interactive=False):
        super().__init__()
        self.answers = list(answers)
        self.interactive = interactive

    def ask(self, question, control):
        if isinstance(question, ConfirmationQuestion):
            control.confirm(question.id)
        elif not self.answers:
            control.stop("Out of answers.")
        else:
            method, *values = self.answers.pop(0)
            assert getattr(control, method)(question.id, *values)


def test_the_order_and_content_of_events():
    listener = Typist(("enter", "10"), ("enter", "12"))
    run = harmocal.run(procedure(TYPED), out="r", listeners=[listener])
    reading = ["ReadingQuestion", "QuestionClosed"]
    assert [type(event).__name__ for event in listener.events] == [
        *("RunBegan", "WarningGiven"),
        *("StepBegan", "ConfirmationQuestion", "QuestionClosed", "StepFinished"),
        *("StepBegan", "WaitBegan", "ProgressMade", "StepFinished"),
        *("StepBegan", *reading, *reading, "ResultReported", "StepFinished"),
        *("StepBegan", "ResultReported", "StepFinished"),
        *("ProgressMade", "RunEnded"),
    ]
    began = listener.events[0]
    assert (began.folder, began.id, began.procedure.id, began.resumed) == (Path("r"), run.data["run"], "trial", False)
    assert [(step.id, step.kind, step.title, step.own_title, step.acquires) for step in listener.of(StepBegan)] == [
        ("connect", "prompt", "Instruction", False, True),
        ("pause", "wait", "Wait", False, True),
        ("shown", "enter", "At 10 mV", True, True),
        ("model", "budget", run.data["steps"][3]["title"], False, False),
    ]
    assert [(each.step, each.result.value) for each in listener.of(ResultReported)] == [
        ("shown", approx(11)),
        ("model", approx(22)),
    ]
    assert [each.result.to_json() for each in listener.of(ResultReported)] == list(run.results.values())
    assert [each.record.to_json() for each in listener.of(StepFinished)] == run.data["steps"]
    assert listener.events[-1] == RunEnded(status="complete", error=None, resumable=False)
    with pytest.raises(dataclasses.FrozenInstanceError):
        began.id = "another"


def test_readings_have_their_unit_and_limits_and_can_be_corrected():
    answers = [("enter", "1"), ("go_back",), ("enter", "10"), ("enter", "99"), ("enter", "13")]
    listener = Typist(*answers, ("correct", 1), ("enter", "12"), ("confirm",), interactive=True)
    run = harmocal.run(procedure(TYPED), listeners=[listener])
    readings = listener.of(ReadingQuestion)
    assert {(each.unit, each.minimum, each.maximum) for each in readings} == {("mV", 0.3, 20)}
    first, second = "Display, in mV (1 of 2)", "Display, in mV (2 of 2)"
    assert [(each.text, each.replaces) for each in readings] == [
        (first, None),
        (second, None),
        (first, "1"),
        (second, None),
        (second, None),
        (second, "13"),
    ]
    assert [[(entry.question, entry.typed) for entry in each.entries] for each in listener.of(ReviewQuestion)] == [
        [(first, "10"), (second, "13")],
        [(first, "10"), (second, "12")],
    ]
    assert run.results["shown"]["value"] == approx(11)
    assert run.data["steps"][2]["remarks"][0]["values"] == {"question": first, "replaces": "1", "typed": "10"}


def test_a_resumed_run_tells_its_earlier_steps_again_and_repeats_no_id():
    before, after = Typist(("enter", "10")), Typist(("enter", "12"))
    with pytest.raises(RunError, match="Out of answers"):
        harmocal.run(procedure(TYPED), out="r", listeners=[before])
    assert before.of(StepFinished)[-1].record.status == "failed"
    harmocal.resume("r", listeners=[after])
    assert after.of(RunBegan)[0].resumed
    assert [(each.id, each.replayed, each.acquires) for each in after.of(StepBegan)] == [
        ("connect", True, False),
        ("pause", True, False),
        ("shown", False, True),
        ("model", False, False),
    ]
    ids = [question.id for question in before.of(Question) + after.of(Question)]
    assert len(ids) == len(set(ids)) == 5
    closed = before.of(QuestionClosed) + after.of(QuestionClosed)
    assert [(each.id, each.answered) for each in closed] == list(zip(ids, [True, True, False, True, True], strict=True))

    again = Watcher()
    harmocal.resume("r", listeners=[again])
    assert [type(event).__name__ for event in again.events] == ["RunBegan", "MessageGiven", "RunEnded"]


def test_of_many_threads_that_answer_one_question_one_counts():
    threads = 8
    start = threading.Barrier(threads)
    attempts = []

    def answer(control, question, value):
        start.wait()
        return control.enter(question.id, str(value))

    class Crowd(Listener):
        def ask(self, question, control):
            attempts.extend(pool.submit(answer, control, question, value) for value in range(threads))

    with ThreadPoolExecutor(threads) as pool:
        run = harmocal.run(procedure("steps: [{enter: Display, as: x}]"), listeners=[Crowd()])
    counted = [value for value, attempt in enumerate(attempts) if attempt.result()]
    assert counted == [run.results["x"]["value"]]
    assert len(journal(run.folder, "observation")) == 1


def test_a_late_answer_does_not_answer_the_next_question():
    class Repeating(Listener):
        earlier = "no such id"

        def ask(self, question, control):
            assert not control.confirm(self.earlier)
            assert control.question == question
            assert control.confirm(question.id)
            assert not control.confirm(question.id)
            assert control.question is None
            self.earlier = question.id

    run = harmocal.run(procedure("steps: [{prompt: One.}, {prompt: Two.}]"), listeners=[Repeating()])
    assert [event["data"]["text"] for event in journal(run.folder, "observation")] == ["One.", "Two."]


def test_an_answer_of_the_wrong_kind_is_refused_and_the_question_stays_open():
    class Clumsy(Listener):
        interactive = True

        def ask(self, question, control):
            if isinstance(question, ReadingQuestion):
                with pytest.raises(InputError, match="'confirm' does not answer a ReadingQuestion"):
                    control.confirm(question.id)
                with pytest.raises(InputError, match="An entry is text"):
                    control.enter(question.id, 1.2)
                assert control.enter(question.id, "1.20")
            else:
                for index in (-1, 1, "0"):
                    with pytest.raises(InputError, match="There is no entry"):
                        control.correct(question.id, index)
                assert control.confirm(question.id)

    run = harmocal.run(procedure("steps: [{enter: Display, as: x}]"), listeners=[Clumsy()])
    assert run.results["x"]["value"] == 1.2


def test_nothing_confirms_a_prompt_for_a_listener_that_has_yet_to_answer():
    """Had the default operator been asked too, the listener would find the question closed."""
    still_open = []

    class Slow(Listener):
        def ask(self, question, control):
            def later():
                still_open.append(control.confirm(question.id))

            self.timer = threading.Timer(0.05, later)
            self.timer.start()

    harmocal.run(procedure("steps: [{prompt: Connect it.}]"), listeners=[slow := Slow()])
    slow.timer.join()
    assert still_open == [True]


def test_a_listener_that_only_watches_leaves_the_answers_to_the_operator():
    watcher = Watcher()
    run = harmocal.run(procedure(TYPED), operator=Scripted("10", "12"), listeners=[watcher])
    assert (run.results["shown"]["value"], len(watcher.of(Question))) == (approx(11), 3)
    assert harmocal.run(procedure("steps: [{prompt: Ready?}]"), listeners=[watcher]).data["status"] == "complete"


@pytest.mark.parametrize("listeners", [Watcher(), [Watcher], [harmocal.Operator()]])
def test_what_is_no_list_of_listeners_is_refused(listeners):
    with pytest.raises(InputError, match="listeners: This must be a list of instances of harmocal.Listener"):
        harmocal.run(procedure(TYPED), listeners=listeners)


def test_an_operator_gets_the_calls_that_it_always_got():
    """The expected calls are those that the first release makes."""
    calls = []
    answers = iter(["1", "back", "10", "12", "7", ""])

    class Person(harmocal.Operator):
        interactive = True

        def __init__(self):
            for method in ("confirm", "tell", "warn", "progress", "wait"):
                setattr(self, method, lambda *values, method=method: calls.append((method, *values)))

        def ask(self, text):
            calls.append(("ask", text))
            return next(answers)

    harmocal.run(procedure(TYPED), operator=Person())
    review = [
        ("tell", "  1. Display, in mV (1 of 2): 10\n  2. Display, in mV (2 of 2): 12"),
        ("ask", "Press Enter to accept these, or type the number of one to correct"),
    ]
    assert calls == [
        ("warn", "The job does not state the temperature, which the procedure limits to 18 °C to 28 °C."),
        ("progress", "Instruction", 0, 0),
        ("confirm", "Connect it."),
        ("progress", "Wait", 0, 0),
        ("wait", 0),
        ("progress", "At 10 mV", 0, 0),
        ("ask", "Display, in mV (1 of 2)"),
        ("ask", "Display, in mV (2 of 2)"),
        ("ask", "Display, in mV (1 of 2) (was 1)"),
        ("ask", "Display, in mV (2 of 2)"),
        *review,
        *review,
        ("progress", "Writing the certificate", 0, 0),
    ]


def test_the_terminal_knows_a_prompt_by_its_kind():
    steps = "steps: [{prompt: One.}, {prompt: Two., title: Wiring}, {wait: 0 s, title: An Instruction}]"
    lines = cli("run", procedure(steps), "--yes").stderr.splitlines()
    assert lines[:4] == ["One. (confirmed)", "Wiring...", "Two. (confirmed)", "An Instruction..."]


def test_live_outputs_and_retries_are_told():
    procedure(INSTRUMENTS + f"steps:\n- {APPLY}\n- prompt: Move the lead.\n- count_frequency: {{meter: meter}}")
    watcher = Watcher()
    harmocal.run("trial.yaml", "simulated", seed=1, listeners=[watcher])
    seen = [getattr(event, "live", "prompt") for event in watcher.of(OutputsChanged | ConfirmationQuestion)]
    assert seen == [("generator",), (), "prompt", ("generator",), ()]

    watcher = Watcher()
    faulty = bench("{faults: [{kind: garbled, instrument: meter, after: 2}]}")
    run = harmocal.run("trial.yaml", faulty, seed=1, listeners=[watcher])
    (retry,) = watcher.of(RetryBegan)
    (noted,) = journal(run.folder, "retry")
    assert (retry.step, retry.faults) == (noted["during"], 1)
    assert noted["error"].startswith(f"{retry.place}: {retry.cause}")


def test_analyse_takes_listeners_and_a_control():
    np.save("sine.npy", np.sin(2 * np.pi * 50.1 * np.arange(500) / 5000))
    watcher, control = Watcher(), RunControl()
    control.stop()
    with pytest.raises(RunError, match="stopped on request"):
        harmocal.analyse("sine.npy", 2, rate=5000, listeners=[watcher], control=control)
    assert [type(event) for event in watcher.events] == [RunBegan, RunEnded]


class Broken(Listener):
    """Raises at an event of one kind, once the output is on, and at every event after it."""

    def __init__(self, kind, error):
        self.kind = kind
        self.error = error
        self.live = self.broken = False

    def notify(self, event):
        self.broken |= self.live and isinstance(event, self.kind)
        self.live |= isinstance(event, OutputsChanged)
        if self.broken:
            raise self.error


@pytest.mark.parametrize(
    ("kind", "error"),
    [
        (harmocal.WaitBegan, ValueError("A slip.")),
        (StepFinished, SystemExit("A slip.")),
        (Question, RunError("A slip.")),
        (ResultReported, ValueError("A slip.")),
    ],
)
def test_a_listener_that_raises_leaves_no_source_on_and_loses_no_record(kind, error):
    steps = f"steps:\n- {APPLY}\n- prompt: {{text: Look., live: true}}\n- budget: {{model: {{y: 1}}}}\n"
    procedure(INSTRUMENTS + steps + "teardown: [{prompt: Unplug it.}]")
    watcher = Watcher()
    with pytest.raises(type(error), match="A slip"):
        harmocal.run("trial.yaml", "simulated", out="r", listeners=[Broken(kind, error), watcher])
    assert outputs("r") == [False, True, False]
    assert watcher.of(Question)[-1].text == "Unplug it."
    assert watcher.of(OutputsChanged)[-1].live == ()
    stored = json.loads(Path("r/results.json").read_bytes())
    assert (stored["status"], stored["error"]) == (watcher.events[-1].status, watcher.events[-1].error)
    assert stored["error"].endswith("A slip.")
    assert harmocal.resume("r").data["status"] == "complete"


def test_a_listener_that_fails_on_the_end_does_not_spoil_a_finished_run(caplog):
    class Late(Listener):
        def notify(self, event):
            if isinstance(event, RunEnded):
                raise ValueError("A slip.")

    assert harmocal.run(procedure("steps: [{prompt: Ready?}]"), listeners=[Late()]).data["status"] == "complete"
    assert "A listener failed on RunEnded" in caplog.text


def test_a_source_that_nobody_can_switch_off_does_not_keep_another_on():
    on = bench("{}", ("instruments:\n", "instruments:\n  supply: {driver: manual-source}\n"))
    head = "instruments: {supply: harmonic_source, generator: arbitrary_source}\n"
    by_hand = "apply_harmonics: {source: supply, frequency: 50 Hz, voltage: 1 V}"
    write("trial.yaml", f"format: 1\nid: t\ntitle: T\n{head}steps:\n- {APPLY}\n- {by_hand}\n- enter: Display")
    generator_on = []

    class Crashing(Watcher):
        crashed = False

        def ask(self, question, control):
            if self.crashed:
                generator_on.append(outputs("r")[-1])
            self.crashed |= isinstance(question, ReadingQuestion)
            if self.crashed:
                raise ZeroDivisionError
            control.confirm(question.id)

    with pytest.raises(ZeroDivisionError):
        harmocal.run("trial.yaml", on, out="r", listeners=[listener := Crashing()])
    assert generator_on and not any(generator_on)
    assert listener.of(OutputsChanged)[-1].live == ("supply",)
    (warning,) = json.loads(Path("r/results.json").read_bytes())["warnings"]
    assert warning.startswith("THE OUTPUT OF 'supply' MAY STILL BE ON.")
