"""Replaying a record: with another job, and without the plug-ins that the run had."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import procedure, write

import harmocal
from harmocal.files import plugins
from harmocal.laboratory.job import Job
from harmocal.records.run import RunRecord
from harmocal.runs.replaying import replay
from harmocal.steps import step_kinds

pytestmark = pytest.mark.usefixtures("no_drafts")


def test_another_job_replaces_the_details_and_leaves_the_parameters():
    procedure("""
        parameters: {level: 1 V}
        conditions: {temperature: [18 °C, 28 °C]}
        steps: [{budget: {model: {y: level, room: job.conditions.temperature}}}]
    """)
    write("job.yaml", "format: 1\nid: first\nconditions: {temperature: 23 °C}\nparameters: {level: 2 V}")
    run = harmocal.run("trial.yaml", job="job.yaml")
    keys = {"format": 1, "id": "second", "conditions": {"temperature": "30 °C"}, "parameters": {"level": "3 V"}}
    found = replay(RunRecord(run.folder), job=Job.read(keys, "job"))
    assert (found.job.id, found.results["y"].value, found.results["room"].value) == ("second", 2, 30)
    assert found.outside_conditions == ["The temperature, 30 °C, is outside the procedure's 18 °C to 28 °C."]


def test_a_replay_loads_nothing_that_renders_simulates_or_opens_visa(demo):
    program = (
        "import pathlib, sys\n"
        "from harmocal.runs.replaying import RunRecord, replay\n"
        "replay(RunRecord(pathlib.Path(sys.argv[1])))\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", program, demo.folder], capture_output=True, text=True, check=True)
    unwanted = {"pyvisa", "reportlab", "matplotlib", "harmocal.simulator", "harmocal.certificate.rendering"}
    assert unwanted & set(loaded.stdout.split()) == set()


@pytest.fixture
def uninstall(monkeypatch, tmp_path):
    """Installs the packages 'used' and 'idle', each with a step of its own name."""

    def forget():
        plugins._installed.cache_clear()
        step_kinds.cache_clear()

    def remove(name):
        shutil.rmtree(f"site/{name}-1.0.dist-info")
        forget()

    for name in ("used", "idle"):
        write(f"site/{name}_step.py", f"from harmocal.extend import Step\nclass Own(Step): kind = title = '{name}'")
        write(f"site/{name}-1.0.dist-info/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        write(f"site/{name}-1.0.dist-info/entry_points.txt", f"[harmocal.steps]\n{name} = {name}_step:Own\n")
    monkeypatch.syspath_prepend(tmp_path / "site")
    forget()
    yield remove
    forget()
    for name in ("used", "idle"):
        del sys.modules[f"{name}_step"]


@pytest.mark.parametrize("steps", ["[used]", "[{call: inner.yaml}]"])
def test_a_replay_names_only_the_plug_in_that_it_needs(uninstall, steps):
    procedure("steps: [used]", "inner.yaml")
    run = harmocal.run(procedure(f"steps: {steps}"))
    uninstall("idle")
    assert replay(RunRecord(run.folder)).status == "complete"
    uninstall("used")
    with pytest.raises(harmocal.Mistakes) as refusal:
        replay(RunRecord(run.folder))
    assert str(refusal.value) == "The run had the plug-in used 1.0, which is not here. Install it."

    record = RunRecord(run.folder)
    assert json.loads(Path(run.folder, "run.json").read_bytes())["plugins"]["harmocal.steps"]["used"] == "used"
    del record.header["plugins"]  # as in the first release, which did not say what each package provides
    with pytest.raises(harmocal.Mistakes, match="(?s)idle 1.0.*used 1.0"):
        replay(record)
