"""Parameters, formulas, prompts, loops, conditions, calls and teardown."""

import json
import math
import sys
from pathlib import Path

import pytest
from helpers import (
    APPLY,
    HEAD,
    INSTRUMENTS,
    Scripted,
    bench,
    cli,
    cli_json,
    journal,
    line,
    outputs,
    procedure,
    statuses,
    write,
)
from pytest import approx

import harmocal
from harmocal import InputError, RunError

pytestmark = pytest.mark.usefixtures("no_drafts")


def test_the_sketch_of_the_design_runs_as_written():
    procedure(f"""
        parameters:
          waveform: {{default: triac}}
          frequency: {{default: 60 Hz, min: 2 Hz, max: 1 kHz}}
          amplitude: {{default: 6 V, help: Peak-to-peak span of a table from -1 to 1}}
          harmonics: {{default: 100}}
        {INSTRUMENTS}
        steps:
          - prompt: Connect the 10 V standard to the meter.
          - dc_reference_check: {{meter: meter, standard: standard, limit: 10 µV/V}}
            as: dc
          - prompt: Connect the generator to the meter.
          - apply_waveform: {{source: generator, waveform: =waveform, frequency: =frequency, amplitude: =amplitude}}
            as: applied
          - count_frequency: {{meter: meter}}
            as: count
          - select_parameters: {{count: =count, harmonics: =harmonics}}
            as: plan
          - sample: {{meter: meter, plan: =plan}}
            as: bursts
          - fit_harmonics: {{samples: =bursts, gain: =dc.correction}}
            as: spectrum
          - compare_fourier: {{measured: =spectrum, waveform: =applied, tolerance: 100 µV/V, rule: guard_band}}
          - budget: {{model: {{third: 'spectrum.amplitude[2] / spectrum.amplitude[0]'}}}}
    """)
    data = cli_json(
        "run",
        "trial.yaml",
        "--bench",
        "simulated",
        "--yes",
        "--seed",
        3,
        "--set",
        "harmonics=5",
        "--set",
        "frequency=50",
    )
    assert (data["format"], data["verdict"]) == (1, "pass")
    assert {"bursts", "samples", "interval", "aperture"} <= data["plan"].keys()
    assert all({"value", "u", "U", "unit", "budget"} <= each.keys() for each in data["results"].values())
    assert data["results"]["frequency"]["value"] == approx(50, rel=1e-5)
    assert data["results"]["third"]["u"] == approx(data["results"]["ratio"]["u"][2])


def test_loops_conditions_calls_and_entered_readings():
    write("lib/point.yaml", HEAD + """
parameters: {nominal: {unit: V}, times: 2}
steps:
  - enter: {text: "Reading at {{ nominal }}", unit: V, count: =times, resolution: 10 mV}
    as: reading
outputs: {error: =reading - nominal}
""")  # fmt: skip
    procedure("""
        parameters: {points: {default: [1 V, 2 V]}, thorough: false}
        steps:
          - for_each: level
            in: =points
            title: At {{ level }}
            as: rounds
            steps:
              - call: lib/point.yaml
                with: {nominal: =level}
                as: point
          - if: =thorough
            then: [{prompt: Look again., as: again}]
            else: [{let: {worst: =max(abs(rounds.point.error))}}]
          - prompt: Never.
            when: =len(points) > 2
            as: never
          - budget: {model: {worst: worst, total: sum(rounds.point.error)}}
    """)
    operator = Scripted("1.01", "1030 mV", "1,9", "1.9")
    run = harmocal.run("trial.yaml", operator=operator)
    assert operator.asked[2] == "Reading at 2 V, in V (1 of 2)"
    assert (run.results["worst"]["value"], run.results["total"]["value"]) == approx((0.1, -0.08))
    assert run.results["total"]["u"] == approx(math.sqrt(0.01**2 + 2 * 0.01**2 / 12))
    assert run.results["rounds[0].point.reading.reading"]["value"] == approx(1.02)
    assert run.data["steps"][1]["group"] == "At 2 V"
    assert (statuses(run.data)["again"], statuses(run.data)["never"], operator.confirmed) == ("skipped", "skipped", [])
    assert len(run.data["procedure"]["calls"]) == 1


def test_a_job_sets_parameters_and_set_overrides_it():
    procedure("parameters: {a: 1 V, b: 1 V, c: {default: =a + b, unit: V}}\nsteps: [{budget: {model: {y: c}}}]")
    write("job.yaml", "format: 1\nparameters: {a: 200 mV, b: 5}")
    assert harmocal.run("trial.yaml", job="job.yaml", parameters={"b": 3}).results["y"]["reported"]["value"] == "3200"


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("frequency=5 V", "in V, where a value in Hz"),
        ("frequency=1 Hz", "at least 2 Hz"),
        ("frequncy=50", "Did you mean 'frequency'?"),
        ("design=clasic", "Did you mean 'classic'?"),
        ("harmonics=2.5", "whole number"),
        ("harmonics=1,000", "ambiguous"),
        ("amplitude=6 MV", "ambiguous"),
        ("waveform=triak", "Did you mean 'triac'?"),
        ("harmonics", "not NAME=VALUE"),
    ],
)
def test_a_wrong_parameter_is_exit_status_2(setting, words):
    result = cli("run", "generator-verification", "--bench", "simulated", "--yes", "--set", setting)
    assert result.exit_code == 2
    assert words in result.stderr


def test_yes_never_invents_a_reading():
    procedure("steps: [{prompt: Ready?}, {enter: The display, as: shown}]")
    assert "nobody is there" in cli_json("run", "trial.yaml", "--yes", "--out", "r", status=3)["errors"][0]["cause"]
    assert cli_json("resume", "r", "--yes", typed="4.5\n")["results"]["shown"]["value"] == 4.5


def test_without_yes_a_prompt_waits_for_the_operator():
    procedure("steps: [{prompt: Ready?}]")
    assert [cli("run", "trial.yaml", typed=typed).exit_code for typed in ("\n", "stop\n", "")] == [0, 3, 3]


def test_a_mistyped_reading_is_corrected_and_both_entries_stay():
    procedure("steps: [{enter: {text: Display, unit: V, count: 3, max: 20}, as: shown}]")
    operator = Scripted("10.1", "back", "10.0", "1o", "100", "12", "10.2", "2", "10.1", "", interactive=True)
    run = harmocal.run("trial.yaml", operator=operator)
    assert run.results["shown"]["value"] == approx(10.1)
    assert line(run.results["shown"], "Repeatability")["dof"] == 2
    assert [event["data"]["typed"] for event in journal(run.folder, "observation")] == [
        "10.1",
        "10.0",
        "1o",
        "100",
        "12",
        "10.2",
        "10.1",
    ]
    assert "'12' was corrected to '10.1'" in run.data["steps"][0]["notes"][1]


def test_outputs_go_off_for_a_prompt_and_come_back_when_needed():
    procedure(INSTRUMENTS + f"steps:\n- {APPLY}\n- prompt: Move the lead.\n- count_frequency: {{meter: meter}}")
    assert outputs(harmocal.run("trial.yaml", "simulated").folder) == [False, True, False, True, False]


class Interrupting(harmocal.Operator):
    def __init__(self, error):
        self.error = error

    def confirm(self, text):
        if text == "Look.":
            raise self.error


@pytest.mark.parametrize("error", [KeyboardInterrupt(), RunError("Stop."), ZeroDivisionError()], ids=repr)
def test_every_exit_leaves_the_sources_safe_and_says_what_never_ran(error):
    steps = f"steps:\n- {APPLY}\n- {{prompt: {{text: Look., live: true}}, as: look}}\n- {{wait: 1 s, as: later}}\n"
    procedure(INSTRUMENTS + steps + "teardown: [{prompt: Unplug it., as: unplug}]")
    with pytest.raises((RunError, ZeroDivisionError)):
        harmocal.run("trial.yaml", "simulated", out="r", operator=Interrupting(error))
    assert outputs("r") == [False, True, False]
    data = json.loads(Path("r/results.json").read_text(encoding="utf-8"))
    assert (data["status"], statuses(data)["look"], statuses(data)["later"]) == ("stopped", "failed", "not run")
    assert statuses(data)["stop-1.unplug"] == "done"


def test_a_requirement_stops_the_run_with_its_own_words():
    procedure("steps:\n- {enter: Humidity, as: h}\n- require: {that: =h < 70, otherwise: 'At {{ h }} it is too damp.'}")
    with pytest.raises(RunError, match="trial.yaml:6: At 80 it is too damp"):
        harmocal.run("trial.yaml", operator=Scripted("80"))


def test_the_benchs_limit_is_enforced_before_any_output_goes_on():
    procedure(INSTRUMENTS + f"steps:\n- {APPLY}")
    with pytest.raises(InputError, match="beyond this bench's limit of 900 mV"):
        harmocal.run("trial.yaml", bench("{}", ("voltage: 500 V", "voltage: 0.9 V")), out="r")
    assert outputs("r") == []


def test_another_package_adds_a_step_and_a_driver(monkeypatch, tmp_path):
    from harmocal.instruments.registry import drivers
    from harmocal.steps import step_kinds

    write("site/thermo.py", '''
        from typing import Annotated
        from harmocal.extend import Driver, Instrument, Observation, Outcome, Result, Role, Step, Text, bounded, unit

        class Thermometer(Driver):
            name, title, role, Config = "thermometer", "Thermometer", "thermometer", Instrument

            def read(self):
                return 23.4

        class Temperature(Step):
            """Read the room's temperature."""

            kind, title = "temperature", "Temperature"
            probe: Annotated[Text, Role("thermometer")]

            def acquire(self, session):
                yield Observation("reading", {"celsius": session.driver(self.probe).read()})

            def evaluate(self, observations, context):
                found = bounded("Probe", observations[0]["celsius"], 0.3, unit("°C"))
                return Outcome(found, {"room": Result(found, "Room temperature")})
    ''')  # fmt: skip
    write("site/thermo-1.2.dist-info/METADATA", "Metadata-Version: 2.1\nName: thermo\nVersion: 1.2\n")
    points = (
        "[harmocal.steps]\ntemperature = thermo:Temperature\n[harmocal.drivers]\nthermometer = thermo:Thermometer\n"
    )
    write("site/thermo-1.2.dist-info/entry_points.txt", points)
    monkeypatch.syspath_prepend(tmp_path / "site")
    procedure("instruments: {probe: thermometer}\nsteps: [{temperature: {probe: probe}}]")
    write("bench.yaml", "format: 1\nlaboratory: {name: Lab}\ninstruments: {probe: {driver: thermometer}}")
    try:
        drivers.cache_clear(), step_kinds.cache_clear()
        run = harmocal.run("trial.yaml", "bench.yaml")
    finally:
        drivers.cache_clear(), step_kinds.cache_clear(), sys.modules.pop("thermo")
    assert (run.results["room"]["value"], run.results["room"]["u"]) == approx((23.4, 0.3 / math.sqrt(3)))
    assert (run.data["software"]["thermo"], run.data["simulated"]) == ("1.2", False)


def test_the_items_of_a_list_take_its_defaults_unit():
    name = procedure("parameters: {shifts: [10°, 20°]}\nsteps: [{budget: {model: {y: 'sin(shifts[1])'}}}]")
    assert harmocal.run(name, parameters={"shifts": "[0, 30]"}).results["y"]["value"] == pytest.approx(0.5)
    with pytest.raises(harmocal.InputError, match="This is in V"):
        harmocal.run(name, parameters={"shifts": "[1 V, 2 V]"})


def test_a_corrected_entry_does_not_set_the_resolution():
    name = procedure("steps: [{enter: {text: Reading, unit: V, count: 2, digits_shown: true}, as: x}]")
    run = harmocal.run(name, operator=Scripted("200.1234", "back", "200.1", "200.1"))
    assert run.results["x"]["u"] == approx(0.1 / math.sqrt(12))


@pytest.mark.parametrize(("level", "inside", "expanded"), [("2 V", True, 50), ("20 V", False, 1.96)])
def test_an_error_is_looked_up_in_the_scope_at_its_level(level, inside, expanded):
    scope = "[{measurand: voltage, range: [1 V, 10 V], frequency: [40 Hz, 70 Hz], U: 100 µV}]"
    write("bench.yaml", f"format: 1\nlaboratory: {{name: Lab, scope: {scope}}}")
    model = f"{{e: {{formula: x, measurand: voltage, level: {level}, frequency: 50 Hz}}}}"
    name = procedure(f"steps: [{{budget: {{model: {model}, inputs: {{x: {{value: 3 µV/V, u: 1}}}}}}}}]")
    found = harmocal.run(name, "bench.yaml").results["e"]
    assert (found["in_scope"], found["U"]) == (inside, approx(expanded, rel=1e-3))
