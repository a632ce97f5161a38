"""The bench's limits and switching-off govern every source; and the teardown runs whatever went wrong."""

import io
import json
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest
from helpers import Scripted, cli, edit, procedure, write

import harmocal
from harmocal import InputError, RunError
from harmocal.analysis.waveform import Waveform
from harmocal.cli.terminal import Terminal
from harmocal.extend import (
    ArbitrarySource,
    Channel,
    Fault,
    Identity,
    Instrument,
    Observation,
    Output,
    Role,
    Source,
    Step,
    Stimulus,
    Text,
    Volts,
    unit,
)
from harmocal.instruments.registry import drivers
from harmocal.steps import step_kinds

pytestmark = pytest.mark.usefixtures("no_drafts")
LOG = []
LIVE = set()
BENCH = """
format: 1
laboratory: {name: Example Laboratory}
limits: {voltage: 12 V}
instruments: {a: {driver: supply}, b: {driver: supply}, generator: {driver: generator}}
"""
ON = "direct: {source: a, voltage: 5 V}"


class Supply(Source):
    """As the first release allowed: it declares nothing, and has no `start`."""

    name = title = "supply"
    Config = Instrument

    def set(self, volts):
        LOG.append(f"{self.label} {volts:g} V")

    def switch(self, on):
        if on != (self.label in LIVE):
            LOG.append(f"{self.label} {'on' if on else 'off'}")
        (LIVE.add if on else LIVE.discard)(self.label)


class Generator(Supply, ArbitrarySource):
    name = title = "generator"

    def play(self, frequency, channels):
        self.set(channels[0].amplitude)


class Direct(Step):
    kind = title = "direct"
    source: Annotated[Text, Role("source")]
    voltage: Volts

    def acquire(self, session):
        driver = session.driver(self.source)
        driver.set(self.voltage)
        driver.switch(True)
        session.operator.wait(30)
        yield Observation("set")


class Asked(Direct):
    kind = title = "asked"
    settle: float

    def sources(self, context):
        return {self.source: (lambda driver: driver.set(self.voltage), self.settle)}

    def acquire(self, session):
        session.signal()
        yield Observation("set")


ACTIONS = {}


class Do(Step):
    kind = title = "do"
    shorthand = "action"
    action: Text

    def acquire(self, session):
        ACTIONS[self.action](session)
        yield Observation("done")


class Person(Scripted):
    def confirm(self, text):
        LOG.append(f"{text} with {sorted(LIVE)} on" if LIVE else text)
        if text == "Stop" and not self.answers:
            raise RunError("The operator stopped the run.")

    def wait(self, seconds):
        LOG.append(f"{seconds:g} s")


@pytest.fixture(autouse=True)
def plug_ins(monkeypatch):
    LOG.clear()
    LIVE.clear()
    for driver in (Supply, Generator):
        monkeypatch.setitem(drivers(), driver.name, driver)
    for step in (Direct, Asked, Do):
        monkeypatch.setitem(step_kinds(), step.kind, step)
    write("bench.yaml", BENCH)


def written(*steps, teardown=(), name="trial.yaml"):
    lines = ["instruments: {a: source, b: source, generator: arbitrary_source}", "steps:"]
    lines += [f"  - {each}" for each in steps]
    lines += [f"teardown: [{', '.join(f'{{{each}}}' for each in teardown)}]"]
    return procedure("\n".join(lines), name)


def run(*steps, teardown=(), person=None):
    return harmocal.run(written(*steps, teardown=teardown), "bench.yaml", out="r", operator=person or Person())


def raising(error):
    def action(*_):
        raise error

    return action


def test_a_source_that_a_step_switched_on_is_off_at_a_prompt_and_comes_back_settled():
    run(ON, "prompt: Move", "prompt: Look", "wait: 1 s")
    assert LOG == ["a 5 V", "a on", "30 s", "a off", "Move", "Look", "a on", "30 s", "1 s", "a off"]


def test_one_that_a_step_switched_off_stays_off():
    ACTIONS["off"] = lambda session: session.driver("a").switch(False)
    run(ON, "do: off", "prompt: Move", "wait: 1 s")
    assert LOG[3:] == ["a off", "Move", "1 s"]


def test_one_that_went_on_without_its_switch_is_off_at_a_prompt():
    ACTIONS["on"] = lambda session: LIVE.add(session.driver("a").label)
    run("do: on", "prompt: Move")
    assert LOG == ["a off", "Move"]


@pytest.mark.parametrize("step", ["direct: {source: a, voltage: 90 V}", "asked: {source: a, voltage: 90 V, settle: 0}"])
def test_90_volts_are_refused_on_a_bench_of_12(step):
    (refusal,) = harmocal.check(written(step), "bench.yaml")
    assert refusal.cause == "A peak of 90 V is beyond this bench's limit of 12 V."
    with pytest.raises(InputError, match="limit of 12 V"):
        run(step)
    assert LOG == []


def test_so_are_they_where_a_driver_with_give_is_set_by_a_method_of_its_own():
    with pytest.raises(InputError, match="limit of 12 V"):
        run("direct: {source: generator, voltage: 90 V}")
    assert "generator on" not in LOG


def test_a_level_that_only_the_run_knows_is_refused_before_it_is_set():
    steps = ("{enter: {text: Level, unit: V, resolution: 1 V}, as: x}", "direct: {source: a, voltage: =estimate(x)}")
    with pytest.raises(InputError, match="limit of 12 V"):
        run(*steps, person=Person("90"))
    assert LOG == []


@pytest.mark.parametrize(
    "command",
    [
        lambda driver: driver.give(Stimulus({"U1": Output(unit=unit("V"), frequency=50, fundamental=9)})),
        lambda driver: driver.play(50, channels=[Channel(Waveform("square", np.array([1.0, -1.0])), 25)]),
        lambda driver: driver.declare_output(-13, unit("V")),
    ],
)
def test_what_a_step_gives_the_driver_is_limited(command):
    ACTIONS["set"] = lambda session: command(session.driver("generator"))
    with pytest.raises(InputError, match="limit of 12 V"):
        run("do: set")
    assert LOG == []


def test_a_driver_that_declares_nothing_is_warned_of_once():
    run(ON, "prompt: Move", "wait: 1 s", person=(person := Person()))
    assert len([text for text in person.told if "'a' does not declare its output" in text]) == 1


def test_each_source_has_its_own_switching_off_and_settling():
    a = "asked: {source: a, voltage: 5 V, settle: 600}"
    b = "asked: {source: b, voltage: 1 V, settle: 2}"
    run(a, b, "prompt: Move", "wait: 1 s", "switch_off: b", "wait: 3 s", b)
    assert LOG[:6] == ["a 5 V", "a on", "600 s", "b 1 V", "b on", "2 s"]
    assert LOG[6:13] == ["a off", "b off", "Move", "a on", "b on", "600 s", "1 s"]
    assert LOG[13:] == ["b off", "3 s", "b 1 V", "b on", "2 s", "a off", "b off"]


def test_a_setting_that_a_stop_has_lost_is_not_measured_with():
    with pytest.raises(RunError, match="operator stopped"):
        run(ON, "prompt: Stop", "wait: 1 s")
    LOG.clear()
    with pytest.raises(RunError, match="cannot be restored"):
        harmocal.resume("r", operator=Person("go on"))
    assert LOG == ["Stop"]


def test_nor_is_one_that_a_fault_has_lost():
    faults = [Fault("No answer.")]
    ACTIONS["read"] = lambda session: raising(faults.pop())() if faults else session.signal()
    with pytest.raises(RunError, match="cannot be restored"):
        run(ON, "do: read")
    assert LOG[3:] == ["a off"]


@pytest.mark.parametrize("error", [ValueError("A slip"), SystemExit(0), KeyboardInterrupt(), Fault("No answer.")])
def test_the_teardowns_of_callee_and_caller_run_after_any_exception(error):
    ACTIONS["fail"] = raising(error)
    written(ON, "do: fail", teardown=["prompt: Inner"], name="inner.yaml")
    with pytest.raises(RunError if isinstance(error, KeyboardInterrupt) else type(error)):
        run("call: inner.yaml", teardown=["prompt: Outer"])
    assert LOG[3:] == ["a off", "Inner", "Outer"]


@pytest.mark.parametrize(("step", "raised"), [("do: fail", ValueError), ("wait: 1 s", SystemExit)])
def test_a_failing_step_of_the_teardown_hides_nothing_and_stops_no_other(step, raised):
    ACTIONS.update(fail=raising(ValueError()), exit=raising(SystemExit(0)))
    with pytest.raises(raised):
        run(step, teardown=[ON, "do: exit", "wait: 2 s", "prompt: Last"])
    assert LOG[-3:] == ["a off", "2 s", "Last"]


def test_a_require_in_the_teardown_guards_what_follows():
    steps = ("{enter: {text: Level, unit: V, resolution: 1 V}, as: x}", "do: fail")
    ACTIONS["fail"] = raising(ValueError())
    teardown = ["prompt: First", "require: {that: =x < 1 V, otherwise: Not safe.}", "prompt: Last"]
    with pytest.raises(ValueError):
        run(*steps, teardown=teardown, person=Person("90"))
    assert LOG == ["First"]


def test_a_make_safe_that_fails_is_warned_of_before_the_teardown_and_leaves_nothing_on(monkeypatch):
    monkeypatch.setattr(Supply, "make_safe", raising(SystemExit(1)), raising=False)
    person = Person()
    person.warn = LOG.append
    run(ON, teardown=["prompt: Last"], person=person)
    assert not LIVE and LOG[-1] == "Last"
    assert any("'a' MAY STILL BE ON" in each for each in LOG)


def test_the_teardowns_prompt_appears_when_an_instrument_no_longer_answers(monkeypatch):
    def fail(session):
        monkeypatch.setattr(Generator, "identify", raising(Fault("No answer.")), raising=False)
        raise Fault("No answer.")

    ACTIONS["fail"] = fail
    with pytest.raises(Fault):
        run(ON, "do: fail", teardown=["prompt: Last"])
    assert LOG[-2:] == ["a off", "Last"]


def test_a_plug_ins_exit_is_not_taken_for_a_pass():
    ACTIONS["exit"] = raising(SystemExit(0))
    assert cli("run", written("do: exit"), "--bench", "bench.yaml").exit_code == 3


@pytest.fixture
def killed():
    """The record as a kill leaves it, and the source on."""
    with pytest.raises(RunError, match="operator stopped"):
        run("asked: {source: a, voltage: 5 V, settle: 1}", "prompt: Stop")
    *lines, last = Path("r/journal.jsonl").read_bytes().splitlines(keepends=True)
    assert json.loads(last)["event"] == "stopped"
    Path("r/journal.jsonl").write_bytes(b"".join(lines))
    Path("r/SHA256SUMS").unlink()
    LIVE.add("a")


@pytest.mark.parametrize("cause", ["file has changed", "Overdue", "No answer", "listener"])
def test_a_resumed_run_that_stops_at_once_resets_what_a_kill_left_on(killed, monkeypatch, cause):
    class Failing(harmocal.Listener):
        def notify(self, event):
            if cause == "listener":
                raise RunError(cause)

    if cause == "file has changed":
        edit("trial.yaml", "5 V", "6 V")
    if cause == "Overdue":
        monkeypatch.setattr("harmocal.procedure.setup.Setup.overdue", lambda *_: [RunError(cause)])
    if cause == "No answer":
        monkeypatch.setattr(Generator, "__init__", raising(Fault(cause)), raising=False)
    with pytest.raises(harmocal.HarmocalError, match=cause):
        harmocal.resume("r", operator=Person(), listeners=[Failing()])
    assert not LIVE


def test_another_instrument_at_its_address_is_left_alone_and_the_operator_is_warned(killed, monkeypatch):
    with monkeypatch.context() as swapped:
        swapped.setattr(Supply, "identify", lambda self: Identity("Another"), raising=False)
        edit("trial.yaml", "5 V", "6 V")
        with pytest.raises(InputError, match="has changed"):
            harmocal.resume("r", operator=(person := Person()))
    assert LIVE and any("'a' MAY STILL BE ON" in text for text in person.told)


@pytest.mark.parametrize("typed", ["back", "no, wait", "10.002", "nope", "yes?", "no"])
def test_a_script_confirms_with_nothing_but_enter_or_yes(typed):
    result = cli("run", written("prompt: Move", ON), "--bench", "bench.yaml", typed=f"{typed}\n\n")
    assert result.exit_code == 3 and LOG == []


@pytest.mark.parametrize("typed", ["\n", " \r\n", "y\n", "YES\n", "\ufeff\n"])
def test_what_confirms(typed):
    assert cli("run", procedure("steps: [{prompt: Move}]"), typed=typed).exit_code == 0


def test_a_person_is_asked_again(monkeypatch, capsys):
    keyboard = io.StringIO("back\nno, wait\n\n")
    keyboard.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", keyboard)
    harmocal.run(procedure("steps: [{prompt: Move}]"), listeners=[Terminal(yes=False)])
    assert capsys.readouterr().err.count("Move\nPress Enter") == 3
