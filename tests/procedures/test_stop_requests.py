"""A request to stop: where it takes effect, what it leaves, and that resuming gives the same numbers."""

import json
import threading
from pathlib import Path

import interruptions
import pytest
from helpers import APPLY, INSTRUMENTS, journal, outputs, procedure, statuses, write
from pyvisa.resources import MessageBasedResource

import harmocal
from harmocal import Listener, OutputsChanged, ProgressMade, Question, RunControl, RunEnded, RunError, StepBegan

pytestmark = pytest.mark.usefixtures("no_drafts")
NAME = "generator-verification"
TEARDOWN = "\nteardown: [{prompt: Unplug it., as: unplug}]"
REASON = "The run was stopped on request. Smoke."


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("undisturbed"))
        patch.setattr("harmocal.runs.running.write_drafts", lambda *_: None)
        return interruptions.run(NAME, Path("run").resolve())


class Stopper(Listener):
    """At the first event that fits, has another thread ask for a stop. It confirms any question but that event."""

    def __init__(self, fits, *, at_that_moment=True, **options):
        self.fits = fits
        self.at_that_moment = at_that_moment
        self.control = RunControl()
        self.thread = threading.Timer(0 if at_that_moment else 0.02, self.control.stop, ["Smoke."], options)
        self.events = []
        self.trigger = None

    def notify(self, event):
        self.events.append(event)
        if self.trigger is None and self.fits(event):
            self.trigger = event
            self.thread.start()
            if self.at_that_moment:
                self.thread.join()

    def ask(self, question, control):
        if question is not self.trigger:
            control.confirm(question.id)

    def run(self, *files, **options):
        """Returns the stopped run's results.json."""
        with pytest.raises(RunError, match=REASON) as stop:
            harmocal.run(*files, out="r", listeners=[self], control=self.control, **options)
        assert (stop.value.record, stop.value.resumable) == (Path("r"), True)
        assert self.events[-1] == RunEnded(status="stopped", error=str(stop.value), resumable=True)
        stored = json.loads(Path("r/results.json").read_bytes())
        assert (stored["status"], stored["error"]) == ("stopped", str(stop.value))
        return stored

    def verify_generator(self):
        return self.run(NAME, interruptions.write_bench(), parameters=interruptions.CASES[NAME][0], seed=1)


def after_five_bursts(event):
    return event == ProgressMade(task="Sampling", done=5, total=getattr(event, "total", 0))


def plans_bursts():
    return sum("index" in event["data"] for event in journal("r", "observation"))


def resumes_to_the_same_numbers(undisturbed):
    resumed = harmocal.resume("r")
    assert journal("r", "resumed")[0]["after"].endswith(REASON)
    return not interruptions.taken_twice("r") and interruptions.distance(resumed, undisturbed) <= interruptions.SAME


def test_a_stop_between_bursts(undisturbed):
    Stopper(after_five_bursts).verify_generator()
    assert plans_bursts() == 5
    assert outputs("r")[-2:] == [True, False]
    assert resumes_to_the_same_numbers(undisturbed)


def test_a_stop_in_the_middle_of_a_burst(undisturbed, monkeypatch):
    """From the sixth burst the meter stays busy, so that only the request can end the driver's polling."""
    stopper = Stopper(lambda event: False)
    read_status = MessageBasedResource.read_stb
    busy_polls = []

    def poll(resource):
        if not any(map(after_five_bursts, stopper.events)):
            return read_status(resource)
        busy_polls.append(resource)
        if len(busy_polls) == 3:
            stopper.control.stop("Smoke.")
        return 0

    with monkeypatch.context() as patch:
        patch.setattr(MessageBasedResource, "read_stb", poll)
        stopper.verify_generator()
    assert (len(busy_polls), plans_bursts(), journal("r", "retry")) == (3, 5, [])
    assert outputs("r")[-2:] == [True, False]
    assert resumes_to_the_same_numbers(undisturbed)


def test_a_stop_at_a_question(undisturbed):
    stopper = Stopper(lambda event: isinstance(event, Question) and "again" in event.text, at_that_moment=False)
    stopper.verify_generator()
    assert harmocal.QuestionClosed(id=stopper.trigger.id, answered=False) in stopper.events
    assert not stopper.control.confirm(stopper.trigger.id)
    assert resumes_to_the_same_numbers(undisturbed)


def test_no_output_goes_on_after_a_request():
    name = procedure(INSTRUMENTS + f"steps:\n- {APPLY}")
    Stopper(lambda event: isinstance(event, OutputsChanged)).run(name, "simulated")
    assert outputs("r") == [False]


def waiting(event):
    return isinstance(event, ProgressMade) and event.task == "Waiting"


class Patient(harmocal.Operator):
    def wait(self, seconds):
        super().wait(seconds)


@pytest.mark.parametrize("operator", [None, Patient()])
def test_a_stop_ends_a_wait_of_a_day(operator):
    name = procedure("steps: [{wait: 86400 s, as: long}, {prompt: Later., as: later}]" + TEARDOWN)
    stored = Stopper(waiting, at_that_moment=False).run(name, operator=operator)
    assert statuses(stored) == {"long": "failed", "later": "not run", "stop-1.unplug": "done"}


def settling_by_hand():
    write("bench.yaml", "format: 1\nlaboratory: {name: Lab}\ninstruments: {supply: {driver: manual-source}}")
    step = "apply_harmonics: {source: supply, frequency: 50 Hz, voltage: 1 V, settle: 86400 s}"
    return procedure(f"instruments: {{supply: harmonic_source}}\nsteps:\n- {step}" + TEARDOWN), "bench.yaml"


def test_a_stop_while_a_source_settles_has_it_switched_off_before_the_teardown():
    stopper = Stopper(waiting, at_that_moment=False)
    stopper.run(*settling_by_hand())
    after = stopper.events[stopper.events.index(stopper.trigger) :]
    seen = [
        getattr(event, "text", None) or event.live for event in after if isinstance(event, Question | OutputsChanged)
    ]
    assert seen[:2] == ["Switch the output of 'supply' off.", ()]
    assert "Unplug it." in seen[2:]


def test_with_nobody_left_to_answer_the_run_still_ends_and_warns():
    stopper = Stopper(waiting, unattended=True)
    stored = stopper.run(*settling_by_hand())
    after = stopper.events[stopper.events.index(stopper.trigger) :]
    assert not any(isinstance(event, Question) for event in after)
    assert any(text.startswith("THE OUTPUT OF 'supply' MAY STILL BE ON.") for text in stored["warnings"])
    assert statuses(stored)["stop-1.unplug"] == "failed"


def test_asking_twice_does_not_cut_the_teardown_short():
    class Insistent(Stopper):
        def ask(self, question, control):
            control.stop("Again.")
            super().ask(question, control)

    name = procedure("steps: [{wait: 1 s}]" + TEARDOWN)
    stored = Insistent(lambda event: isinstance(event, StepBegan)).run(name)
    assert statuses(stored)["stop-1.unplug"] == "done"


def test_a_stop_as_the_last_step_ends_does_not_lose_the_teardown():
    name = procedure("steps: [{prompt: Ready?, as: ready}]" + TEARDOWN)
    stored = Stopper(lambda event: isinstance(event, harmocal.StepFinished)).run(name)
    assert statuses(stored) == {"ready": "done", "unplug": "not run", "stop-1.unplug": "done"}
    assert statuses(harmocal.resume("r").data) == {"ready": "done", "unplug": "done"}
