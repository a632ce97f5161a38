"""The examples of the manual, taken from its pages."""

import inspect
import math
import re
import runpy
import socketserver
import sys
import threading
import tomllib
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, Scripted, bench, budget, cli_json, edit, journal, published, write
from pytest import approx
from scipy import optimize, stats

import harmocal
import harmocal.extend
from harmocal.files.library import shipped_files
from harmocal.formulas.vocabulary import FUNCTIONS
from harmocal.instruments.registry import drivers
from harmocal.steps import step_kinds

pytestmark = pytest.mark.usefixtures("no_drafts")


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def examples(name):
    """A page's code, by the comment in its first line."""
    return dict(re.findall(r"^```\w+\n# ([^\n]+)\n(.*?)^```", page(name), re.M | re.S))


def save(name, *files):
    for file in files:
        write(file, examples(name)[file])


def unnamed(name, words):
    return [word for word in words if not re.search(rf"`(harmocal\.)?{re.escape(word)}[`(]", page(name))]


def test_the_complete_procedure():
    save("procedures", "display.yaml")
    operator = Scripted(*["1.001", "1003 mV"] * 2, *["10.004", "10.008"] * 2)
    run = harmocal.run("display.yaml", operator=operator)
    variances = [1 / 3, 4 / 3, 1 / 12, 1 / 12, (0.025 + 0.25) ** 2]  # in mV²: scatter, resolution, one calibrator
    assert (run.results["overall"]["value"], run.results["overall"]["u"]) == approx((4, math.sqrt(sum(variances)) / 2))
    assert run.results["rounds[1].result.error"]["value"] == approx(6)
    assert operator.confirmed[1:] == ["Set the calibrator to 10 V.", "Put the calibrator on standby."]


def test_the_call():
    save("procedures", "point.yaml", "twice.yaml")
    run = harmocal.run("twice.yaml", operator=Scripted("-10.012", "-10.001"))
    assert (run.results["before.result.error"]["verdict"], run.data["verdict"]) == ("fail", "pass")
    change = run.results["change"]
    assert (change["value"], change["u"]) == approx((11, math.sqrt(2 / 12)))  # the calibrator cancels
    assert "change" not in harmocal.run("twice.yaml", operator=Scripted("-10.006")).results


def test_every_shipped_file_and_function_is_in_the_manual():
    assert set(re.findall(r"^### (.+)", page("procedures"), re.M)) == set(shipped_files("procedure"))
    assert unnamed("procedures", FUNCTIONS) == []
    assert unnamed("budgets", shipped_files("budget")) == []
    assert unnamed("python", harmocal.__all__ + harmocal.extend.__all__) == []


def test_the_budget_files():
    save("budgets", "voltmeter.yaml", "difference.yaml", "roles.yaml")
    error = cli_json("budget", "voltmeter.yaml")["results"]["error"]
    scatter = 2 / 3 / 4  # in mV²
    levels = (np.arange(400) + 0.5) / 400
    others = (levels - 0.5)[:, None] + stats.norm.ppf(levels, scale=0.2)  # the resolution and the standard
    expanded = optimize.brentq(lambda x: stats.t.sf(x - others, 3, scale=math.sqrt(scatter)).mean() - 0.025, 1, 2)
    assert (error["value"], error["U"], error["verdict"]) == (approx(2), approx(expanded, rel=1e-3), "pass")
    assert f"2.0 mV with U = {expanded:.1f} mV" in page("budgets")
    assert harmocal.budget("difference.yaml")["results"]["difference"]["u"] == approx(0.1)
    roles = [result["role"] for result in harmocal.budget("roles.yaml")["results"].values()]
    assert roles == ["reference", "indication", "error"]


def test_each_kind_of_input_has_the_uncertainty_that_its_row_states():
    rows = re.findall(r"^\|[^|]+\| `([^`]+)` \|[^|]+\| ([\d.]+) \|$", page("budgets"), re.M)
    assert len(rows) == 18
    for stated, u in rows:
        found = budget(f"model: {{y: x}}\ninputs:\n  x: {stated}", "linear")["results"]["y"]
        assert found["u"] == approx(float(u), rel=4e-3), stated


def test_the_scope_raises_an_uncertainty():
    scope = examples("budgets")["in a bench file, under laboratory"].replace("\n", "\n  ")
    on = bench("{}", ("country: BR", f"country: BR\n  {scope}"))
    rms = harmocal.run("ac-voltage", on, seed=1).results["rms"]
    assert (rms["U"], rms["raised_to_cmc"]) == (approx(10e-6 + 7 * 50e-6, rel=1e-3), True)


def test_a_run_from_python_and_its_record():
    save("python", "measure.py")
    found = runpy.run_path("measure.py")
    assert found["third"] == approx(float(published("parabolic-13")[2]["computed"]) / 100, abs=1e-6)
    run = found["run"]
    keys = {*run.data, *run.data["plan"], *(key for result in run.results.values() for key in result)}
    keys |= {event["event"] for event in journal(run.folder)}
    keys |= {path.name + "/" * path.is_dir() for path in run.folder.iterdir()}
    assert unnamed("records", keys) == []

    run.folder.rename("first")
    save("records", "bursts.py")
    volts = runpy.run_path("bursts.py")["volts"]
    assert np.shape(volts) == (run.data["plan"]["bursts"], run.data["plan"]["samples"])
    assert np.std(volts) == approx(3 * math.sqrt(8 / 15), rel=5e-3)


def test_the_signatures():
    for name, listed in re.findall(r"`(\w+)\(([^`]*)\)`", page("python").split("## Errors")[0]):
        words = re.findall(r"(?:^|, )\*?(\w+)", listed)
        parameters = list(inspect.signature(getattr(harmocal, name)).parameters)
        assert words == (parameters[: len(words)] if "…" in listed else parameters)


def test_the_operator(monkeypatch):
    save("python", "console.py")
    save("procedures", "display.yaml")
    typed = iter(["", "50", *["5.001"] * 4, "", ""])  # a prompt, a slip, the readings, the review, the teardown
    monkeypatch.setattr("builtins.input", lambda _: next(typed))
    run = harmocal.run(
        "display.yaml", parameters={"points": ["5 V"]}, operator=runpy.run_path("console.py")["Console"]()
    )
    assert run.results["rounds[0].result.error"]["value"] == approx(1)


def test_the_listener(capsys):
    save("python", "watch.py")
    runpy.run_path("watch.py")
    lines = capsys.readouterr().out.splitlines()
    assert [each for each in lines if each.startswith("Live")][-2:] == ["Live: generator", "Live: nothing"]
    assert any(each.endswith(" V") for each in lines)


def test_stopping(capsys, monkeypatch):
    save("python", "stop.py")
    monkeypatch.setattr("threading.Timer.start", lambda timer: timer.function(*timer.args))
    runpy.run_path("stop.py")
    assert f"# {capsys.readouterr().out}" in examples("python")["stop.py"]


def test_the_added_step_and_driver(monkeypatch, tmp_path):
    save("python", "room_driver.py", "room_step.py", "warming.yaml")
    groups = tomllib.loads(examples("python")["pyproject.toml"])["project"]["entry-points"]
    points = [f"[{group}]\n{name} = {value}\n" for group, each in groups.items() for name, value in each.items()]
    write("room-1.0.dist-info/entry_points.txt", "".join(points))
    write("room-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: room\nVersion: 1.0\n")
    write("room.txt", "22.9\n23.4\n")
    write("simulated.yaml", Path(bench()).read_text("utf-8") + examples("python")["simulated.yaml, at the end"])
    monkeypatch.syspath_prepend(tmp_path)
    try:
        drivers.cache_clear(), step_kinds.cache_clear()
        results = harmocal.run("warming.yaml", "simulated.yaml").results
    finally:
        drivers.cache_clear(), step_kinds.cache_clear()
        sys.modules.pop("room_driver", None), sys.modules.pop("room_step", None)
    assert results["temperature"]["value"] == approx(23.4)
    assert results["temperature"]["u"] == approx(math.hypot(0.3, 0.05) / math.sqrt(3))
    assert results["rise"]["u"] == approx(0.05 * math.sqrt(2 / 3))


def test_the_coverage_factors_of_the_default_method():
    rows = re.findall(r"^\| `(\{[^`]+)` \| ([\d.]+) \| ([\d.]+) \|$", page("budgets"), re.M)
    assert len(rows) == 5
    for stated, *factors in rows:
        found = [
            budget(f"model: {{y: x}}\ninputs:\n  x: {stated}", each)["results"]["y"] for each in ("auto", "linear")
        ]
        assert [f"{each['k']:.2f}" for each in found] == factors, stated


def test_the_line_and_the_fixed_factor():
    save("budgets", "line.yaml", "fixed.yaml")
    correction = harmocal.budget("line.yaml")["results"]["correction"]
    assert (correction["value"], correction["u"]) == approx((2.5, 0.047), abs=5e-4)
    assert harmocal.budget("fixed.yaml")["results"]["voltage"]["probability"] == 0.8165


class _AcmeHandler(socketserver.StreamRequestHandler):
    """Either of the manual's made-up sources. It notes what changes its output."""

    def handle(self):
        server = self.server
        for command in (line.decode().strip() for line in self.rfile):
            replies = {"*IDN?": f"Acme,{server.model},0042,1.0", "OUTP?": str(int(server.on))}
            if command in replies:
                self.wfile.write(f"{replies[command]}\n".encode())
            elif command != "*RST" and (command != "OUTP OFF" or server.on):
                server.log.append(f"{server.model} {command}")
                server.on = command == "OUTP ON"


@pytest.fixture
def acme(monkeypatch, tmp_path):
    """The manual's package of sources, installed, with its instruments served. Gives what they were sent."""
    save("python", "acme.py", "acme-bench.yaml", "powered.yaml")
    groups = tomllib.loads(examples("python")["pyproject.toml, for the sources"])["project"]["entry-points"]
    sections = [f"[{group}]\n" + "".join(f"{a} = {b}\n" for a, b in each.items()) for group, each in groups.items()]
    write("acme-1.0.dist-info/entry_points.txt", "".join(sections))
    write("acme-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    monkeypatch.syspath_prepend(tmp_path)
    drivers.cache_clear(), step_kinds.cache_clear()
    log = []
    with ExitStack() as stack:
        for model, port in (("AC-1", 5025), ("DC-1", 5026)):
            server = stack.enter_context(socketserver.ThreadingTCPServer(("127.0.0.1", 0), _AcmeHandler))
            vars(server).update(daemon_threads=True, model=model, on=False, log=log)
            threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
            stack.callback(server.shutdown)
            edit("acme-bench.yaml", f"::{port}::", f"::{server.server_address[1]}::")
        yield log
    drivers.cache_clear(), step_kinds.cache_clear()
    sys.modules.pop("acme", None)


def test_the_added_sources(acme):
    operator = Scripted()
    operator.wait = operator.confirm = acme.append
    run = harmocal.run("powered.yaml", "acme-bench.yaml", operator=operator)
    assert acme == [
        *("DC-1 VOLT 9", "DC-1 OUTP ON", 60),
        *("AC-1 HARM:CLEAR;:FREQ 50", "AC-1 HARM 1,5,0", "AC-1 HARM 3,0.5,30", "AC-1 OUTP ON", 5),
        *("AC-1 OUTP OFF", "DC-1 OUTP OFF", "Move the leads to the second input."),
        *("AC-1 OUTP ON", "DC-1 OUTP ON", 60, 10, "AC-1 OUTP OFF", "DC-1 OUTP OFF"),
    ]
    assert not any("does not declare" in text for text in operator.told)
    assert harmocal.verify(run.folder).reproduced
    (refusal,) = harmocal.check("powered.yaml", "acme-bench.yaml", parameters={"supply_level": 90})
    assert "limit of 12 V" in refusal.cause
