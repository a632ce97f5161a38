import csv
import json
import shutil
import tempfile
import textwrap
from itertools import pairwise
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
from typer.testing import CliRunner

import harmocal
from harmocal.cli import app
from harmocal.files.library import shipped, shipped_files

ROOT = Path(__file__).parents[1]
HEAD = "format: 1\nid: trial\ntitle: Trial\n"
INSTRUMENTS = "instruments: {meter: sampling_voltmeter, generator: arbitrary_source, standard: dc_standard}\n"
APPLY = "apply_waveform: {source: generator, waveform: sine, frequency: 50 Hz, amplitude: 2 V}"


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return name


def procedure(text, name="trial.yaml"):
    """A procedure whose own text starts on line 4."""
    return write(name, HEAD + textwrap.dedent(text).lstrip("\n"))


def bench(simulation="{}", *changes, name="bench.yaml"):
    """The simulated bench, with other simulation settings and with pieces of its text replaced."""
    text = shipped_files("bench")["simulated"].read_text(encoding="utf-8")
    for old, new in (("simulation: {}", f"simulation: {simulation}"), *changes):
        assert old in text
        text = text.replace(old, new)
    return write(name, text)


def verify_generator(on="simulated", seed=1, out=None, **parameters):
    out = out or tempfile.mkdtemp(dir=".")
    return harmocal.run("generator-verification", on, parameters=parameters, seed=seed, out=out)


def budget(text, method=None, **options):
    return harmocal.budget(write("budget.yaml", "format: 1\n" + textwrap.dedent(text).lstrip("\n")), method, **options)


def figures(result, key="value"):
    return np.array(result[key], dtype=float)


def line(result, start):
    """The one line of a result's budget whose input starts so."""
    (found,) = [row for row in result["budget"] if row["input"].startswith(start)]
    return found


def published(name):
    """A table of Kyriazis (2005)."""
    lines = (shipped("procedures") / "reference" / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(each for each in lines if not each.startswith("#")))


def cli(*arguments, typed=None):
    result = CliRunner().invoke(app, [str(each) for each in arguments], input=typed, catch_exceptions=False)
    assert "harmocal itself failed" not in result.output, result.output
    return result


def cli_json(*arguments, status=0, typed=None):
    result = cli(*arguments, "--json", typed=typed)
    assert result.exit_code == status, result.output
    return json.loads(result.stdout)


def pages(path):
    """As read by another library than the one that `verify` uses."""
    document = pypdfium2.PdfDocument(Path(path).read_bytes())
    return [" ".join(page.get_textpage().get_text_range().split()) for page in document]


def journal(folder, *kinds):
    events = map(json.loads, Path(folder, "journal.jsonl").read_text(encoding="utf-8").splitlines())
    return [event for event in events if not kinds or event["event"] in kinds]


def statuses(data):
    return {step["id"]: step["status"] for step in data["steps"]}


def outputs(folder):
    """Each switching of the generator's first channel."""
    lines = [
        each.partition(" > ")[2] for each in Path(folder, "transcript.log").read_text(encoding="utf-8").splitlines()
    ]
    changes = [
        command == "TERM FRONT" for before, command in pairwise(lines) if before == "USE 0" and "TERM" in command
    ]
    return [on for on, before in zip(changes, [None, *changes], strict=False) if on != before]


class Scripted(harmocal.Operator):
    """Gives these answers in turn, and notes what it was asked."""

    def __init__(self, *answers, interactive=False):
        self.answers, self.interactive = list(answers), interactive
        self.confirmed, self.asked, self.told = [], [], []

    def confirm(self, text):
        self.confirmed.append(text)

    def ask(self, text):
        self.asked.append(text)
        return self.answers.pop(0) if self.answers else super().ask(text)

    def tell(self, text):
        self.told.append(text)


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


def short_run():
    """In the `laboratory` fixture's folder."""
    return harmocal.run("short.yaml", "bench.yaml", job="job.yaml").folder


def issued(run=None, **options):
    return harmocal.issue(run or short_run(), "The signatory", **options)


def program(name):
    if not (path := shutil.which(name)):
        pytest.skip(f"{name} is not installed")
    return path
