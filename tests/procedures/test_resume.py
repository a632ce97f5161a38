"""Interrupted runs, faulty buses and locks."""

import errno
import json
import os
import subprocess
import sys
from datetime import date, datetime, timedelta
from pathlib import Path

import interruptions
import pytest
from helpers import APPLY, INSTRUMENTS, ROOT, Scripted, bench, cli, edit, journal, pages, procedure, write
from interruptions import SAME, distance, faulted, kill_study, taken_twice

import harmocal
from harmocal import InputError, RunError
from harmocal.files.library import Library
from harmocal.laboratory.bench import read_bench
from harmocal.runs.simulated import server_for

NAME = "generator-verification"
PARAMETERS = interruptions.CASES[NAME].parameters


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("clean"))
        return interruptions.run(NAME, Path("run").resolve())


class DuringSampling(Scripted):
    """Does something after the fifth burst."""

    def __init__(self, action):
        super().__init__()
        self.action = action

    def progress(self, task, done, total):
        if (task, done) == ("Sampling", 5):
            self.action()


def press_ctrl_c():
    raise KeyboardInterrupt


def start(action=press_ctrl_c, more=""):
    write("own.yaml", (ROOT / "procedures" / f"{NAME}.yaml").read_text(encoding="utf-8"))
    on = interruptions.write_bench(more)
    return harmocal.run("own.yaml", on, parameters=PARAMETERS, seed=1, out="r", operator=DuringSampling(action))


@pytest.fixture
def interrupted():
    with pytest.raises(RunError, match="interrupted"):
        start()


def came_through(run, clean):
    return not taken_twice(run.folder) and distance(run, clean) <= SAME and harmocal.verify(run.folder).ok


def test_resume_asks_for_the_connection_restores_the_source_and_says_so(interrupted, clean):
    run = harmocal.resume("r", operator=(person := Scripted()))
    assert person.confirmed[:2] == [
        "The run was interrupted. Check that this still holds: Connect the generator to the meter.",
        "Connect the DC standard to the meter again.",
    ]
    assert came_through(run, clean)
    assert [each["after"] for each in journal("r", "resumed")] == ["The run was interrupted."]
    assert "Interruptions" in " ".join(pages(run.certificate))
    assert "already complete" in cli("resume", "r").output


@pytest.mark.parametrize("damage", ["half a line", "zeros", "readings lost"])
def test_a_power_cut_that_tore_the_last_write(interrupted, clean, damage):
    lines = Path("r/journal.jsonl").read_bytes().splitlines(keepends=True)
    last = max(n for n, line in enumerate(lines) if b'"index"' in line)
    end = {"half a line": lines[last][:40], "zeros": bytes(99) + b"\n", "readings lost": lines[last]}[damage]
    Path("r/journal.jsonl").write_bytes(b"".join(lines[:last]) + end)
    if damage == "readings lost":
        os.truncate("r/readings.bin", Path("r/readings.bin").stat().st_size - 7)
    assert came_through(harmocal.resume("r"), clean)


def test_a_full_disk_stops_the_run_with_the_source_off(clean, monkeypatch):
    def half_written(file, content, length):
        file.write(bytes(content)[:9])
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(RunError, match="No space left on device"):
        start(lambda: patch.setattr("harmocal.records.journal._append_whole", half_written))
    last = [line for line in Path("r/transcript.log").read_text(encoding="utf-8").splitlines() if "generator >" in line]
    assert "APPLY DCV 0" in " ".join(last[-4:])
    assert came_through(harmocal.resume("r"), clean)


def test_a_changed_procedure_is_refused_until_it_is_put_back(interrupted):
    edit("own.yaml", "10e-6", "99e-6")
    with pytest.raises(InputError, match="own.yaml: The file has changed.*Put it back"):
        harmocal.resume("r")
    edit("own.yaml", "99e-6", "10e-6")
    assert harmocal.resume("r").data["status"] == "complete"


def test_a_check_that_has_gone_stale_is_refused(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(RunError):
        patch.setattr("harmocal.records.journal.now", (datetime.now().astimezone() - timedelta(hours=30)).isoformat)
        start()
    before = len(journal("r", "observation"))
    with pytest.raises(RunError, match="'DC reference check' has gone stale: it is 30.0 h old"):
        harmocal.resume("r")
    assert len(journal("r", "observation")) == before


def test_another_instrument_is_refused(interrupted, monkeypatch, no_drafts):
    from harmocal.instruments.drivers.hp3458a import Hp3458a
    from harmocal.instruments.roles import Identity

    with monkeypatch.context() as patch, pytest.raises(RunError, match="the run began with"):
        patch.setattr(Hp3458a, "identify", lambda _: Identity("HP3458A, another", ""))
        harmocal.resume("r")
    assert harmocal.resume("r").data["status"] == "complete"


def test_typed_readings_are_not_asked_for_again():
    steps = "steps: [{enter: {text: Reading, unit: V, count: 3}, as: x}, {budget: {model: {y: x}}}]"
    teardown = "\nteardown: [{prompt: Tidy up.}]"
    with pytest.raises(harmocal.HarmocalError):
        harmocal.run(procedure(steps + teardown), out="r", operator=(first := Scripted("1", "2")))
    assert first.confirmed == ["Tidy up."]
    assert harmocal.resume("r", operator=Scripted("6")).results["y"]["value"] == 3


def test_two_runs_cannot_share_a_folder_or_a_bench(no_drafts):
    said = []

    def intrude():
        for command in (["resume", "r"], ["run", "ac-voltage", "--bench", "bench.yaml", "--out", "other"]):
            done = subprocess.run([sys.executable, "-m", "harmocal", *command, "--yes"], capture_output=True, text=True)
            said.append((done.returncode, done.stderr.partition(" is in use by another run")[0][:22]))

    with server_for(read_bench(interruptions.write_bench(), Library(), date.today()), date.today(), 1) as server:
        assert start(intrude, f"server: '127.0.0.1:{server.port}'").data["status"] == "complete"
    assert said == [(3, "Error: The folder r"), (3, "Error: The bench's 'ge")]
    assert not Path("other").exists()


def test_kills_at_random_moments():
    assert kill_study(3) == []


@pytest.mark.parametrize(
    ("kind", "after", "times", "ending"),
    [
        *(
            (kind, 100, 1, "a recorded retry")
            for kind in ("timeout", "late", "short", "garbled", "disconnect", "reset")
        ),
        ("missed_trigger", 20, 1, "a recorded retry"),
        ("timeout", 100, 9, "a stop, then resumed"),
        ("overload", 20, 1, "a stop, then resumed"),
        ("slipped_trigger", 20, 1, "a stop for good"),
    ],
)
def test_a_fault_ends_in_a_retry_or_a_stop_and_never_in_another_number(kind, after, times, ending, clean, no_drafts):
    found, apart = faulted(NAME, {"kind": kind, "instrument": "meter", "after": after, "times": times}, clean, "r")
    assert (found, apart <= SAME) == (ending, True)


def test_faults_at_random_on_every_instrument():
    endings, wrong = interruptions.fault_study(6, seed=2)
    assert (endings.total(), wrong) == (6, [])


@pytest.mark.parametrize(("encoding", "options"), [("ascii", []), ("cp850", []), ("cp850", ["--json"])])
def test_a_console_that_lacks_the_symbols(encoding, options):
    environment = os.environ | {
        "PYTHONIOENCODING": encoding,
        "PYTHONUTF8": "0",
        "LC_ALL": "C",
        "PYTHONCOERCECLOCALE": "0",
    }
    command = [sys.executable, "-m", "harmocal", "run", procedure("steps: [{budget: {model: {Ω: 2 Ω}}}]")]
    done = subprocess.run([*command, *options], env=environment, capture_output=True)
    assert done.returncode == 0
    assert not options or json.loads(done.stdout)["results"]["Ω"]["unit"] == "Ω"


@pytest.mark.parametrize(("typed", "advised"), [("stop\n", True), ("x\n", True), ("5\n", False)])
def test_resuming_is_advised_only_where_it_can_help(typed, advised):
    name = procedure("steps: [{enter: Reading, as: x}, {require: {that: =x < 1, otherwise: Too large.}}]")
    result = cli("run", name, typed=typed)
    assert (result.exit_code > 1, "harmocal resume" in result.output) == (True, advised)


def test_a_resumption_that_is_refused_still_switches_off_what_a_kill_left_on(no_drafts):
    with server_for(read_bench("simulated", Library(), date.today()), date.today(), 1) as server:
        on = bench(f"{{server: '127.0.0.1:{server.port}'}}")
        procedure(f"{INSTRUMENTS}steps:\n  - {APPLY}\n  - enter: {{text: A reading, unit: V}}")
        program = (
            "import harmocal, os, sys\n"
            "harmocal.Operator.ask = lambda *_: os._exit(9)\n"
            "harmocal.run('trial.yaml', sys.argv[1], out='r')"
        )
        assert subprocess.run([sys.executable, "-c", program, on]).returncode == 9
        assert server.world.live_output(1) is not None
        edit("trial.yaml", "A reading", "Another")
        with pytest.raises(InputError, match="has changed"):
            harmocal.resume("r")
        assert server.world.live_output(1) is None
