"""A program written against the first release, which every later one must run.

Run it in an empty folder, with plugins/ on PYTHONPATH. It checks itself, and its last line is "All held."
"""

import json
import math
import os
import shutil
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from made_up_world import WIRES, served

import harmocal
import harmocal.extend
from harmocal import HarmocalError, InputError, Issued, Mistakes, Operator, Run, RunError, Verification

PLUGINS = Path(__file__).resolve().parent / "plugins"
SIGNATORY, REVIEWER, PASSPHRASE = "The signatory", "The reviewer", "for a trial"
FILES = {
    "office.yaml": """\
format: 1
laboratory: {name: Example Laboratory, address: No address, country: BR}
instruments:
  calibrator: {driver: reference, serial: R-1, certificate: {number: R-C1, issuer: An example issuer, due: never}}
""",
    "order.yaml": """\
format: 1
id: Order 1
customer: {name: Example Customer, address: No address}
item: {description: A multimeter, model: M-1, serial: M-0001}
operator: The operator
conditions: {temperature: 23 °C}
""",
    "typed.yaml": """\
format: 1
id: typed
title: A typed reading
method: The multimeter is read at one setting of a calibrator.
parameters:
  point: 10 V
  tolerance: {default: 20 mV, min: 1 mV}
instruments: {calibrator: reference}
steps:
  - prompt: Set the calibrator to {{ point }}.
  - wait: 1 s
  - {enter: {text: The reading, unit: V, count: 2, resolution: 1 mV}, as: shown, certificate: false}
  - budget:
      model: {error: {formula: shown - applied, unit: mV, limits: {tolerance: =tolerance}}}
      inputs: {applied: {value: =point, U: 50 µV/V, k: 2}}
""",
    "wrong.yaml": "format: 1\nid: wrong\ntitle: Two mistakes\nsteps:\n  - promt: Hello\n  - wait: 1 V\n",
    "digitiser.yaml": "format: 1\ngain: {value: 1, u: 1e-5}\ntimebase: {value: 1, u: 1e-6}\n",
}


class Person(Operator):
    """Gives the answers in order, and stops the run when there is none left."""

    def __init__(self, *answers, interactive=False):
        self.answers, self.interactive = list(answers), interactive
        self.confirmed, self.told, self.warned, self.tasks, self.waited = [], [], [], [], []

    def confirm(self, text):
        self.confirmed.append(text)

    def ask(self, text):
        if not self.answers:
            raise RunError("The operator has left.", "Come back.")
        return self.answers.pop(0)

    def tell(self, text):
        self.told.append(text)

    def warn(self, text):
        self.warned.append(text)
        super().warn(text)

    def progress(self, task, done, total):
        self.tasks.append((task, done, total))

    def wait(self, seconds):
        self.waited.append(seconds)


def refused(kind, function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except kind as error:
        assert isinstance(error, HarmocalError) and error.cause in str(error)
        assert isinstance(error.place, str) and isinstance(error.remedy, str)
        return error
    raise AssertionError(f"{function.__name__} did not raise {kind.__name__}")


def near(found, expected, within=1e-9):
    assert abs(found - expected) <= within, (found, expected)


def values(run):
    return {name: result["value"] for name, result in run.results.items()}


def verified(path, **keywords):
    found = harmocal.verify(path, **keywords)
    assert isinstance(found, Verification) and found.ok and found.failure is None, found.failure
    assert found.passed and all(isinstance(line, str) for line in (*found.passed, *found.unchecked))
    return found


def lay_out():
    assert not any(Path().iterdir()), "Run this in an empty folder."
    os.environ.pop("HARMOCAL_REGISTER", None)
    command = [sys.executable, "-m", "harmocal", "init", "lab", "--trial-key"]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"HARMOCAL_KEY_PASSPHRASE": PASSPHRASE})
    for name, text in FILES.items():
        Path(name).write_text(text, "utf-8")
    for path in (*PLUGINS.glob("*.yaml"), *PLUGINS.glob("*.txt")):
        shutil.copy(path, ".")


def calculations():
    assert harmocal.__version__[0].isdecimal()
    assert all(hasattr(module, name) for module in (harmocal, harmocal.extend) for name in module.__all__)

    found = harmocal.budget("jcgm101-normal")
    assert {"format", "title", "verdict", "results", "correlation", "notes", "warnings"} <= found.keys()
    (result,) = found["results"].values()
    near(result["u"], 2)
    found = harmocal.budget(file="jcgm101-normal", method="monte-carlo", probability=0.9, trials=20_000, seed=3)
    (result,) = found["results"].values()
    assert (result["probability"], result["monte_carlo"]["trials"], result["monte_carlo"]["seed"]) == (0.9, 20_000, 3)
    near(result["U"], 3.29, 0.1)
    assert harmocal.budget(Path("lab/budgets/gum-h2.yaml"), "linear")["correlation"].keys() >= {"names", "matrix"}

    found = harmocal.plan(60, 6, "classic")
    assert {"format", "plan", "signal", "curves", "notes"} <= found.keys()
    assert len(found["plan"]["delays"]) == found["plan"]["bursts"] == 24
    found = harmocal.plan(
        frequency="50 Hz",
        harmonics=3,
        design="interleaved",
        waveform="parabolic",
        amplitude="4 V",
        target=1e-4,
        time_limit="60 s",
        estimator="stationary",
    )
    assert (found["plan"]["design"], found["plan"]["harmonics"]) == ("interleaved", 3)

    assert harmocal.waveform("square", 3)["results"].keys() >= {"ratio", "phase", "thd"}
    near(harmocal.waveform(name="square", harmonics=3, bits=12)["results"]["ratio"]["value"][2], 1 / 3, 1e-5)

    person = Person()
    found = harmocal.validate(out="validation", operator=person)
    assert found["passed"] and found["cases"] and Path(found["report"]).is_file() and person.tasks


def errors():
    assert issubclass(Mistakes, InputError) and issubclass(InputError, HarmocalError)
    assert issubclass(RunError, HarmocalError) and not issubclass(RunError, InputError)
    assert harmocal.check("typed.yaml", Path("office.yaml"), "order.yaml", parameters={"point": "1 V"}) == []
    assert len(harmocal.check("typed.yaml", parameters={"tolerance": "0 V"})) == 1
    found = harmocal.check("wrong.yaml")
    assert len(found) == 2 and all(each.place.startswith("wrong.yaml:") and each.remedy for each in found)
    error = refused(Mistakes, harmocal.run, "wrong.yaml")
    assert (len(error.errors), error.exit_status, error.record) == (2, 2, None)
    assert refused(InputError, harmocal.budget, "missing.yaml").exit_status == 2
    assert refused(RunError, Operator().ask, "A reading").exit_status == 3


def runs():
    first = Person("10.001")
    error = refused(
        RunError,
        harmocal.run,
        procedure="typed.yaml",
        bench="office.yaml",
        job="order.yaml",
        parameters={"point": "10 V"},
        seed=1,
        out="runs/typed",
        operator=first,
    )
    assert (error.cause, error.remedy, error.exit_status) == ("The operator has left.", "Come back.", 3)
    assert error.record == Path("runs/typed") and first.waited == [1]
    assert first.confirmed == ["Set the calibrator to 10 V."]

    second = Person("a slip", "10.003", "", interactive=True)
    run = harmocal.resume(folder=error.record, operator=second)
    assert isinstance(run, Run) and run.passed and second.told
    assert run.folder == Path("runs/typed") and run.certificate == run.folder / "certificate.pdf"
    assert run.certificate.read_bytes().startswith(b"%PDF") and run.results == run.data["results"]
    assert run.data == json.loads((run.folder / "results.json").read_bytes())
    assert (run.data["status"], run.data["verdict"], run.data["interruptions"]) == ("complete", "pass", 1)
    near(run.results["error"]["value"], 2)
    near(run.results["error"]["u"], math.sqrt(1 + 1 / 12 + 0.25**2))
    assert harmocal.resume("runs/typed").results == run.results

    failed = harmocal.run(Path("typed.yaml"), Path("office.yaml"), job="order.yaml", operator=Person("10.1", "10.1"))
    assert not failed.passed and failed.folder.parent == Path("runs")

    turns = 2 * np.pi * 50.1 * np.arange(1000) / 5000
    signal = 1000 * np.sin(turns) + 50 * np.sin(3 * turns) + np.random.RandomState(1).normal(0, 0.01, 1000)
    np.save("recording.npy", np.column_stack([signal / 2, signal]))
    analysed = harmocal.analyse(
        file="recording.npy",
        harmonics=3,
        rate="5 kHz",
        channel=2,
        samples="100:900",
        frequency=50,
        unit="mV",
        digitiser="digitiser.yaml",
        bench="office.yaml",
        job="order.yaml",
        out="runs/recording",
        operator=Person(),
    )
    assert isinstance(analysed, Run) and analysed.passed and analysed.data["verdict"] is None
    near(values(analysed)["ratio"][2], 0.05, 1e-5)
    near(values(analysed)["frequency"], 50.1, 1e-4)
    return run, failed


def issuing(run, again):
    office = {"bench": "office.yaml", "register": "register.sqlite"}
    signing = {"key": "lab/signing-key.p12", "passphrase": lambda: PASSPHRASE, **office}
    Path("corrected.yaml").write_text(FILES["order.yaml"].replace("Order 1", "Order 2"), "utf-8")

    approval = harmocal.approve("typed.yaml", SIGNATORY, **office)
    assert (approval["id"], approval["revision"], len(approval["sha256"])) == ("typed", "1", 64)
    harmocal.approve(procedure="typed.yaml", signatory=SIGNATORY, revoke=True, **office)
    refused(Mistakes, harmocal.issue, run.folder, SIGNATORY, **signing)
    harmocal.approve("typed.yaml", SIGNATORY, revoke=False, **office)
    refused(InputError, harmocal.issue, run.folder, SIGNATORY, schema="no-such-folder", **signing)

    issued = harmocal.issue(run=run.folder, signatory=SIGNATORY, reviewer=REVIEWER, job="order.yaml", **signing)
    assert isinstance(issued, Issued) and issued.number.startswith("CAL-") and issued.number.endswith("-0001")
    assert issued.path.is_file() and issued.specimen is False and isinstance(issued.warnings, list)
    assert verified(issued.path, trust=["lab/signing-certificate.pem"], **office).unchecked == []

    amended = harmocal.amend(
        number=issued.number,
        signatory=SIGNATORY,
        reason="Measured again",
        run=again.folder,
        job="corrected.yaml",
        reviewer=REVIEWER,
        schema=None,
        **signing,
    )
    replaced = harmocal.verify(path=issued.path, **office)
    assert not replaced.ok and amended.number in replaced.failure
    (series,) = harmocal.history(item="M-0001", **office)
    assert [each["number"] for each in series["values"]] == [amended.number]
    found = harmocal.certificates(
        search="Order 2",
        item="M-0001",
        standard="R-C1",
        since=date.today() - timedelta(days=1),
        until=str(date.today() + timedelta(days=1)),
        **office,
    )
    assert amended.number in [each["number"] for each in found]

    notice = harmocal.withdraw(number=amended.number, signatory=SIGNATORY, reason="A trial", **signing)
    assert isinstance(notice, Issued) and notice.path.is_file()
    states = {each["number"]: each["state"] for each in harmocal.certificates(**office)}
    assert (len(states), states[amended.number]) == (3, "withdrawn")
    verified("register.sqlite")


def the_manuals_plugins():
    with Path("lab/simulated.yaml").open("a", encoding="utf-8") as bench:
        bench.write("  logger: {driver: room-logger, file: room.txt}\n")
    run = harmocal.run("warming.yaml", "lab/simulated.yaml")
    near(run.results["temperature"]["value"], 23.4)
    near(run.results["rise"]["u"], 0.05 * math.sqrt(2 / 3))
    assert run.data["software"]["room"] == "1.0"
    verified(run.folder)


def drivers_for_shipped_roles():
    person = Person()
    run = harmocal.run("items.yaml", "made-up-bench.yaml", operator=person)
    found = values(run)
    near(found["sine_rms"], 3 / math.sqrt(2), 1e-4)
    near(found["shift"], 30, 1e-3)
    near(found["quotient"], 1, 1e-4)
    near(found["table_deviation"], 0, 1e-4)
    near(found["first_error"], 0.005, 2e-4)
    near(found["read_phase"], 30, 1e-6)
    near(found["counter_error"], 0.002, 1e-4)
    assert ("analyser", "prepare voltage") in WIRES.calls and not WIRES.on
    assert any(text.startswith("source: ") for text in person.told)
    assert run.data["simulated"] and run.data["software"]["made-up"] == "1.0"
    verified(run.folder)


def steps_and_links():
    person, bench = Person("green"), Path("network-bench.yaml")
    with served() as meter, served() as probe:
        text = bench.read_text("utf-8").replace("METER_ADDRESS", meter).replace("PROBE_ADDRESS", probe)
        bench.write_text(text, "utf-8")
        for parameters in ({"frequency": "2 kHz"}, {"level": "13 V"}):
            assert harmocal.check("probing.yaml", bench, parameters=parameters)
        run = harmocal.run("probing.yaml", bench, operator=person)
    found, (step,) = values(run), [each for each in run.data["steps"] if each["id"] == "probed"]
    near(found["error"], 10)
    near(found["span"], 0.002004)
    near(found["twice"], 10.02)
    near(found["peaks"][2], 0.15 * math.sqrt(2), 1e-4)
    assert (run.results["error"]["probability"], run.results["error"]["verdict"]) == (0.99, "pass")
    assert run.results["mean"]["raised_to_cmc"] and run.results["each"]["orders"] == [1, 2, 3]
    assert [run.results[name]["reported"]["value"] for name in ("third", "seventh")] == ["0.333", "0.14"]
    assert (step["facts"], step["notes"]) == ({"Lamp": "green"}, ["A note of the plug-in."])
    assert step["figures"]["readings"] == [4.999, 5, 5.001] and step["plots"][0]["kind"] == "errors"
    assert {"The probe is made up.", "A warning of the plug-in."} <= set(person.warned)
    assert "The probe was read." in person.told and any("The probe is made up." in text for text in person.told)
    assert person.confirmed.count("Connect the probe to 5 V.") == 1 and ("Probed voltage", 1, 1) in person.tasks
    assert run.data["retries"] == 1 and (run.folder / "probe.txt").is_file()
    assert "OFFS 0.00125" in (run.folder / "transcript.log").read_text("utf-8")
    hooks, supply = ([hook for label, hook in WIRES.calls if label == name] for name in ("probe", "supply"))
    assert hooks[:2] == ["identify", "start"] and hooks[-1] == "make_safe"
    assert supply.index("set 5") < supply.index("on") and supply[-1] == "off"
    verified(run.folder)


def parts_of_results():
    run = harmocal.run("parts.yaml", "simulated", seed=1)
    found = values(run)
    near(found["first_amplitude"], 230, 0.1)
    near(found["second_amplitude"], 5, 0.01)
    near(found["second_thd"], 0.3, 1e-3)
    near(found["second_rms"], found["rms_2"])
    near(found["impedance"], found["quotient"])
    near(found["shift"], -60, 0.1)
    near(found["power_fundamental_active"], 575, 2)
    near(found["meter_gain"], 1, 1e-5)
    assert run.data["seed"] == 1
    verified(run.folder)


if __name__ == "__main__":
    lay_out()
    calculations()
    errors()
    issuing(*runs())
    the_manuals_plugins()
    drivers_for_shipped_roles()
    steps_and_links()
    parts_of_results()
    print("All held.")
